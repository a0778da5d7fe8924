"""Catchability as the share of the ground that one unit of effort clears.

q = speed x time x head rope x nets x wing spread x retention / area. Pauly (1984).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_fish.fishery.maths import Array, Number

KM_PER_METRE = 1e-3

# Each gear input, in its standard unit, with its power in q.
GEAR_POWERS = {
    "area_km2": -1.0,
    "speed_kmh": 1.0,
    "hours_per_effort": 1.0,
    "headrope_m": 1.0,
    "nets": 1.0,
    "wing_spread": 1.0,
    "retention": 1.0,
}


def swept_catchability(gear: Mapping[str, Number]) -> Number:
    q = KM_PER_METRE
    for name, power in GEAR_POWERS.items():
        q = q * gear[name] ** power
    return q


@dataclass(frozen=True)
class StratifiedEstimate:
    density: float
    biomass: float
    cv: float


def stratified_biomass(densities: Mapping[str, Array], areas: Mapping[str, float]) -> StratifiedEstimate:
    """Biomass = sum of area x mean density, with variance sum of area^2 s^2 / n.

    Every stratum needs two tows or more. Empty tows count as a density of zero. Cochran (1977).
    """
    biomass = sum(areas[name] * float(np.mean(tows)) for name, tows in densities.items())
    variance = sum(
        areas[name] ** 2 * float(np.var(tows, ddof=1)) / len(tows) for name, tows in densities.items()
    )
    total_area = sum(areas[name] for name in densities)
    return StratifiedEstimate(biomass / total_area, biomass, variance**0.5 / biomass if biomass else np.nan)
