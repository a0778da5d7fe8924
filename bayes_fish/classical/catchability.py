"""q in h = q E x^s from a biomass series, and the two related figures of Khan (2003)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_fish.classical.estimates import Estimate, NotEstimated, complete_years, too_few
from bayes_fish.classical.ols import Line, fit_line
from bayes_fish.fishery.cost import catch_per_effort
from bayes_fish.fishery.maths import Array

_BY_CONSTRUCTION = 1e-4  # ratios that agree this closely differ only by the rounding of a table


def fit_catchability(
    catch: ArrayLike, effort: ArrayLike, biomass: ArrayLike, *, schooling: float = 1.0, level: float = 0.95
) -> Line | NotEstimated:
    """h on E x^s through the origin; the slope is q. Swept-area biomass gives back its own q."""
    h, E, x = complete_years(catch, effort, biomass)
    fished = (E > 0) & (x > 0)
    if fished.sum() < 2:
        return too_few(int(fished.sum()), 2, "years with catch, effort and biomass")
    exposure = E[fished] * catch_per_effort(x[fished], 1.0, schooling)
    return fit_line(exposure, h[fished], level, through_origin=True)


def q_per_vessel(
    catch: ArrayLike, effort: ArrayLike, vessels: ArrayLike, fishing_days: float, *, level: float = 0.95
) -> Estimate | NotEstimated:
    """The mean over years of (h/E) / (vessels x fishing days).

    A replica only: it changes with the unit of mass, so it is no catchability.
    """
    h, E, boats, days = complete_years(catch, effort, vessels, fishing_days)
    fished = (E > 0) & (boats * days > 0)
    yearly = h[fished] / E[fished] / (boats * days)[fished]
    if (n := len(yearly)) < 2:
        return too_few(n, 2, "years with catch, effort and a count of vessels")
    return Estimate.from_t(yearly.mean(), yearly.std(ddof=1) / n**0.5, n - 1, level)


@dataclass(frozen=True)
class PredictedCatch:
    """q E x^s by year, and its largest error as a share of the actual catch.

    `by_construction` says that the prediction is the actual catch times a constant. The biomass
    was then made from catch per effort, and the agreement proves nothing.
    """

    predicted: Array
    largest_error: float
    by_construction: bool


def predict_catch(
    catch: ArrayLike, effort: ArrayLike, biomass: ArrayLike, q: float, *, schooling: float = 1.0
) -> PredictedCatch | NotEstimated:
    E, x = np.asarray(effort, dtype=float), np.asarray(biomass, dtype=float)
    predicted = E * catch_per_effort(np.where(x >= 0, x, np.nan), q, schooling)
    actual, expected = complete_years(catch, predicted)
    ratio = expected[actual > 0] / actual[actual > 0]
    if len(ratio) < 2:
        return too_few(len(ratio), 2, "years with catch, effort and biomass")
    constant = bool(np.ptp(ratio) < _BY_CONSTRUCTION * ratio.mean())
    return PredictedCatch(predicted, float(np.max(np.abs(ratio - 1))), constant)
