"""The good and bad years to come: lognormal process error, correlated from year to year."""

import numpy as np

from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.maths import Array, Number


def process_shocks(fishery: Fishery, years: int, rng: np.random.Generator, last: Number = np.nan) -> Array:
    """Factors by year and draw, whose logs have the draw's process sd and lag-1 correlation.

    They carry on from the `last` log deviation. Where that is NaN, the first is like any other.
    """
    deviations = fishery.process_sd * rng.standard_normal((years, len(fishery)))
    correlation = fishery.process_correlation
    for year, fresh in enumerate(deviations):
        carried = correlation * last + np.sqrt(1 - correlation**2) * fresh
        last = deviations[year] = np.where(np.isnan(last), fresh, carried)
    return np.exp(deviations)
