"""One year of a fished stock, given its fishing rate, its catch or its effort.

annual:      x' = x + G(x) - h, with F = h/x.
continuous:  dx/dt = G(x) - F x within the year, with h = F times the mean biomass.

Each step returns (next biomass, catch taken, F, fished biomass). The fished biomass is what
catch per effort follows: the opening biomass under annual dynamics, the year's mean under
continuous. A catch that the stock cannot give is capped, so compare the catch taken with the
catch asked for.
"""

import math

from bayes_fish.fishery import within_year
from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.cost import catch_per_effort
from bayes_fish.fishery.growth import growth
from bayes_fish.fishery.maths import log_exprel_slope

REMNANT = 1e-9  # the share of K that stands for a stock that is gone
HIGHEST_RATE = 12.0  # continuous F beyond which nothing is left to catch

Step = tuple[float, float, float, float]


@inner
def step_at_rate(x: float, F: float, r: float, K: float, m: float, continuous: bool) -> Step:
    x = max(x, REMNANT * K)
    if not continuous:
        available = x + growth(x, r, K, m)
        catch = min(F * x, max(available - REMNANT * K, 0.0))
        return max(available - catch, REMNANT * K), catch, catch / x, x
    if m == 2.0:
        end, mean = within_year.schaefer_year(x / K, F, r)
    else:
        end = math.exp(within_year.path(math.log(x / K), F, r, m, 1.0)[0])
        mean = math.exp(within_year.mean(math.log(x / K), F, r, m)[0])
    return max(end, REMNANT) * K, F * mean * K, F, mean * K


@inner
def _catch_curve(start: float, F: float, r: float, m: float) -> tuple[float, float]:
    """The year's catch as a share of K, and its derivative in F."""
    if m == 2.0:
        end, mean = within_year.schaefer_year(start, F, r)
        # d mean / dF follows from mean = ln(1 + r P exprel(r - F)) / r.
        return F * mean, mean - F * log_exprel_slope(r - F) * (1.0 - end / start * math.exp(F - r)) / r
    log_mean, _, by_rate = within_year.mean(math.log(start), F, r, m)
    mean = math.exp(log_mean)
    return F * mean, mean * (1.0 + F * by_rate)


@inner
def rate_for_catch(start: float, catch: float, r: float, m: float) -> tuple[float, bool]:
    """The least continuous F that takes this catch (as shares of K), and whether one does.

    The catch rises with F to a peak and then falls, as early fishing forestalls growth. It is
    concave up to the peak, so Newton's method climbs to the root from zero without passing it.
    Where there is no root, the F of the peak is returned.
    """
    low = F = 0.0
    for _ in range(60):
        taken, slope = _catch_curve(start, F, r, m)
        if abs(catch - taken) <= 1e-12 * catch:
            return F, True
        if slope <= 0.0 or low >= HIGHEST_RATE:
            break
        low = F
        F = min(F + (catch - taken) / slope, HIGHEST_RATE)
    high = F
    for _ in range(24):
        F = 0.5 * (low + high)
        if _catch_curve(start, F, r, m)[1] > 0.0:
            low = F
        else:
            high = F
    return F, False


@inner
def step_with_catch(x: float, h: float, r: float, K: float, m: float, continuous: bool) -> Step:
    x = max(x, REMNANT * K)
    F = rate_for_catch(x / K, h / K, r, m)[0] if continuous else h / x
    return step_at_rate(x, F, r, K, m, continuous)


@inner
def step_with_effort(
    x: float, effort: float, q: float, s: float, r: float, K: float, m: float, continuous: bool
) -> Step:
    """The year in which h = q E x^s, x being the fished biomass."""
    fished = max(x, REMNANT * K)
    for _ in range(100):
        F = effort * catch_per_effort(fished, q, s) / fished
        year = step_at_rate(x, min(F, HIGHEST_RATE) if continuous else F, r, K, m, continuous)
        if s == 1.0 or abs(year[3] - fished) <= 1e-11 * fished:
            break
        fished = year[3] if s < 1.0 else math.sqrt(fished * year[3])
    return year
