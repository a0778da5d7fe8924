"""One year of the fitted model, in P = x/K, for the PyMC model and the compiled density alike.

Each year has one latent number. Under annual dynamics it is ln P at the start. Under continuous
dynamics it is ln of the year's mean P, which gives F = catch / mean at once, so that no catch is
ever impossible; the start then follows, and the density takes the Jacobian of that change.

Each function returns ln P at the start, ln of the fished P, ln P at the end before process
error, and a term of the log density.
"""

from bayes_fish.fishery import within_year
from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.growth import growth
from bayes_fish.fishery.maths import Number, exp, log, softplus

Year = tuple[Number, Number, Number, Number]

SURVIVAL_FLOOR = 0.04  # the width of the soft floor on the share of biomass that an annual step leaves
JACOBIAN_FLOOR = 0.01
HIGHEST_F = 8.0


@inner
def annual_year(latent: Number, catch: Number, r: Number, m: Number) -> Year:
    """The term is ln P(the stock could give the catch): 0 unless it took nearly all there was."""
    start = exp(latent)
    room = (1.0 + (growth(start, r, 1.0, m) - catch) / start) / SURVIVAL_FLOOR
    floored = softplus(room)
    return latent, latent, latent + log(SURVIVAL_FLOOR * floored), room - floored


@inner
def _change_of_variable(jacobian: Number, F: Number) -> Number:
    """Past the F of greatest catch the Jacobian is negative: the same catch has a lower F, which is
    the one used.
    """
    return log(JACOBIAN_FLOOR * softplus(jacobian / JACOBIAN_FLOOR)) - softplus(2.0 * (F - HIGHEST_F))


@inner
def schaefer_continuous_year(latent: Number, catch: Number, r: Number) -> Year:
    F = catch * exp(-latent)
    start, jacobian = within_year.schaefer_start(latent, F, r)
    end = start + r - F - r * exp(latent)  # the integral of d ln P/dt = r - F - r P
    return start, latent, end, _change_of_variable(jacobian, F)


@inner
def start_guess(latent: Number, catch: Number, r: Number, m: Number) -> Number:
    F = catch * exp(-latent)
    mean = exp(latent)
    return latent + 0.5 * (F - growth(mean, r, 1.0, m) / mean) / (1.0 + 0.15 * (r + F))


@inner
def better_start(start: Number, latent: Number, catch: Number, r: Number, m: Number) -> Number:
    """One Newton step toward the ln P(0) whose mean is `latent`."""
    log_mean, by_start, _ = within_year.mean(start, catch * exp(-latent), r, m)
    return start + (latent - log_mean) / by_start


@inner
def continuous_year(solved: Number, latent: Number, catch: Number, r: Number, m: Number) -> Year:
    """`solved` is the start as a plain number. One more Newton step from it carries its derivatives."""
    F = catch * exp(-latent)
    start = better_start(solved, latent, catch, r, m)
    _, by_start, by_rate = within_year.mean(start, F, r, m)
    end = within_year.path(start, F, r, m, 1.0)[0]
    return start, latent, end, _change_of_variable((1.0 + F * by_rate) / by_start, F)


@inner
def better_rate(F: Number, start: Number, catch: Number, r: Number, m: Number) -> Number:
    """One Newton step toward the F that takes the catch."""
    log_mean, _, by_rate = within_year.mean(start, F, r, m)
    return F + (catch * exp(-log_mean) - F) / (1.0 + F * by_rate)


@inner
def continuous_year_from_start(solved: Number, start: Number, catch: Number, r: Number, m: Number) -> Year:
    """With no process error the start is known, and `solved` is the year's F as a plain number."""
    F = better_rate(solved, start, catch, r, m)
    end = within_year.path(start, F, r, m, 1.0)[0]
    return start, within_year.mean(start, F, r, m)[0], end, 0.0 * start
