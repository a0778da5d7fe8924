"""The Schaefer r, 2 Fmsy, that a life history implies.

Fish grow by von Bertalanffy's curve, mature and enter the fishery at one age a, and then die at
Z = M + F. Their biomass per recruit is proportional to

    B(F) = sum over n = 0..3 of U[n] exp(-n k a) / (Z + n k),    U = (1, -3, 3, -1).

With steepness h, recruitment at equilibrium is proportional to 4 h - (1 - h) B(0)/B(F), and Fmsy
maximises F B(F) times that. Beverton and Holt (1957).
"""

import numpy as np

USUAL_STEEPNESS = 0.75
_MORTALITY_OVER_GROWTH = 1.5  # Jensen (1996)
_RATES = np.geomspace(1e-3, 5, 2000)  # F over M


def schaefer_r(mortality: float, maturity: float, steepness: float, growth_k: float | None = None) -> float:
    """From natural mortality a year, the age at maturity, steepness and von Bertalanffy's k."""
    k, order = growth_k or mortality / _MORTALITY_OVER_GROWTH, np.arange(4)[:, None]
    rates = mortality * np.append(0.0, _RATES)
    terms = np.array([[1], [-3], [3], [-1]]) * np.exp(-order * k * maturity) / (mortality + rates + order * k)
    biomass = terms.sum(axis=0)
    recruits = 4 * steepness - (1 - steepness) * biomass[0] / biomass
    return float(2 * rates[np.argmax(rates * biomass * recruits)])
