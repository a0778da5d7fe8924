"""Coordinates in which the yearly biomass is nearly independent of all else.

Sampling ln P directly works when the data pin each year; sampling process deviations works when
they do not. Most stocks lie between, and differently from year to year. So each latent number is

    latent = anchor + keep (predicted - anchor) + scale sqrt(keep) z
    keep = 1/(1 + damping + scale^2 precision)

With no damping this is its exact conditional in a linear Gaussian model, where last year's stock says
"predicted, give or take scale" and the data say "anchor, with this precision". The anchor and the
log precision are linear in the parameters, and are fitted to the draws of an earlier run. Damping
grows where fishing magnifies errors from year to year, as it does on the way to a collapse. It is a
change of variables with its Jacobian: a poor guide slows the sampler, and leaves the posterior as it is.
"""

import numpy as np
from scipy import optimize

from bayes_fish.fishery.maths import Array
from bayes_fish.inference.stock_target import Guide, Outputs
from bayes_fish.inference.year_density import DAMPING_GROWTH

_MOST_DRAWS = 1000
_DAMPING = 0.5


def learn_guide(z: Array, paths: Outputs, free: int) -> tuple[Guide, Array]:
    """The guide under which these draws are most nearly standard normal, and them in its coordinates."""
    chosen = slice(None, None, -(-len(z) // _MOST_DRAWS))
    z, latent, predicted = z[chosen].copy(), paths.latent[chosen].T, paths.predicted[chosen].T
    scale = paths.values["process_sd"][chosen] * np.exp(paths.log_slope[chosen].T)
    instability = paths.instability[chosen].T
    years, count = latent.shape
    centre, spread = z[:, :free].mean(axis=0), z[:, :free].std(axis=0) + 1e-9
    terms = np.column_stack([np.ones(count), (z[:, :free] - centre) / spread])
    products = (terms[:, :, None] * terms[:, None, :]).reshape(count, -1)
    typical = -2 * np.log(np.median(scale, axis=1))

    def residuals(unknown: Array) -> tuple[Array, ...]:
        """The anchors follow by weighted least squares."""
        data = scale**2 * np.exp((typical + unknown[:years])[:, None] + terms[:, 1:] @ unknown[years:])
        keep = 1 / (1 + _DAMPING * np.exp(unknown[:years, None] + DAMPING_GROWTH * instability) + data)
        width = scale * np.sqrt(keep)
        rest, weight = (latent - keep * predicted) / width, (1 - keep) / width
        normal = (weight**2 @ products).reshape(years, free + 1, free + 1)
        normal += np.diag([0.0] + [1.0 / count] * free) * normal[:, :1, :1]
        fitted = np.linalg.solve(normal, ((weight * rest) @ terms)[..., None])[..., 0]
        anchor = fitted @ terms.T
        return rest - weight * anchor, keep, (predicted - anchor) / width, data, fitted

    def misfit(unknown: Array) -> tuple[float, Array]:
        residual, keep, pulled, data, _ = residuals(unknown)
        slope = (residual * keep * pulled + 0.5 * (residual**2 - 1)) / count
        gradient = np.concatenate(
            [((1 - keep) * slope).sum(axis=1), (keep * data * slope).sum(axis=0) @ terms[:, 1:]]
        )
        return 0.5 * float((residual**2 + np.log(keep)).sum()) / count, gradient

    bounds = [(-5.0, 5.0)] * years + [(-1.5, 1.5)] * free
    options = {"maxfun": 20, "ftol": 1e-3}
    best = optimize.minimize(
        misfit, np.r_[np.full(years, -1.0), np.zeros(free)], jac=True, bounds=bounds, options=options
    ).x
    residual, *_, fitted = residuals(best)
    z[:, free : free + years] = residual.T
    slopes = np.vstack([fitted[:, 1:], best[years:]]) / spread
    expected = np.column_stack([np.log(paths.values["initial_depletion"]), paths.end[:, :-1]])
    lowest = np.quantile(expected, 0.005, axis=0) - expected.std(axis=0) - 0.3
    return Guide(
        np.exp(typical + best[:years] - slopes[-1] @ centre),
        _DAMPING * np.exp(best[:years]),
        fitted[:, 0] - slopes[:-1] @ centre,
        lowest,
        slopes,
    ), z
