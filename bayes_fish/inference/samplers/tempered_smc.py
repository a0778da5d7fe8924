"""Finds every regime of the parameters, by sequential Monte Carlo on Laplace's marginal density.

A cloud drawn from a broad normal is reweighted toward the posterior by degrees, and moved by
Metropolis steps at each. It gives the first `mixture` and the chains' starts, and no draw of the result.
"""

import numpy as np

from bayes_fish.fishery.compiled import over_draws
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.density.native import PathTarget
from bayes_fish.inference.samplers import mixture
from bayes_fish.inference.samplers.mixture_metropolis import marginals

_BREADTH = 2.0  # of the first cloud, in coordinates whose unit is at most the prior's sd
_KEPT = 0.5  # the effective share of the cloud that each reweighting leaves
_PERSISTENCE = (0.0, 0.6, 0.9)  # of each step
_MOST_STAGES = 60


def _marginal(target: PathTarget, points: Array, paths: Array) -> Array:
    density, addresses, size = np.empty(len(points)), target.addresses(), target.target.size
    over_draws(lambda i, j: marginals(addresses, size, points[i:j], paths[i:j], density[i:j]), len(points))
    return np.where(np.isfinite(density), density, -np.inf)


def _broad(points: Array) -> Array:
    return -0.5 * (points**2).sum(axis=1) / _BREADTH**2


def _step(log_ratio: Array, most: float) -> float:
    """How far the posterior's power can rise."""
    finite = log_ratio[np.isfinite(log_ratio)] - log_ratio.max()

    def surplus(log_step: float) -> float:
        weight = np.exp(np.exp(log_step) * finite)
        return weight.sum() ** 2 / (weight**2).sum() - _KEPT * len(finite)

    low, high = np.log(1e-3 / max(-np.median(finite), 1.0) * most), np.log(most)
    if surplus(high) >= 0:
        return most
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (middle, high) if surplus(middle) > 0 else (low, middle)
    return float(np.exp(low))


def first_cloud(
    target: PathTarget, guess: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Parameters from the broad normal, with the mode of the path and the marginal density for each."""
    points = _BREADTH * rng.standard_normal((count, target.parameters))
    paths = np.tile(guess, (count, 1))
    return points, paths, _marginal(target, points, paths)


def tempered_smc(
    target: PathTarget, guess: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Parameters, and the mode of the path for each; none if the density is nowhere finite."""
    (points, paths, density), left = first_cloud(target, guess, count, rng), 1.0
    if not np.isfinite(density).any():
        return points[:0], paths[:0]
    for _ in range(_MOST_STAGES):
        log_ratio = density - _broad(points)
        step = _step(log_ratio, left)
        left, weight = left - step, np.exp(step * (log_ratio - log_ratio.max())).cumsum()
        chosen = np.searchsorted(weight, (np.arange(count) + rng.random()) / count * weight[-1])
        points, paths, density = points[chosen], paths[chosen], density[chosen]
        proposal = mixture.fitted(points, paths[:, :0], rng, rounds=3)
        proposed, shares = mixture.log_density(proposal, points)
        for kept in _PERSISTENCE * (1 if left else 2):
            new, new_paths = mixture.proposed(proposal, points, shares, kept, rng), paths.copy()
            new_density = _marginal(target, new, new_paths)
            new_proposed, new_shares = mixture.log_density(proposal, new)
            gain = (1 - left) * (new_density - density) + left * (_broad(new) - _broad(points))
            moved = np.log(rng.random(count)) < gain + proposed - new_proposed
            for old, offered in zip(
                (points, paths, density, proposed, shares),
                (new, new_paths, new_density, new_proposed, new_shares),
                strict=True,
            ):
                old[moved] = offered[moved]
        if not left:
            break
    return points, paths
