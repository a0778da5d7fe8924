"""How the optimal steady state moves with the discount rate, the price and the cost."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_fish.bioeconomics.benefit import benefit
from bayes_fish.bioeconomics.steady import discount_rates, optimal_biomass, sustained
from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.maths import Array

DRIVERS = ("discount_rate", "price", "effort_cost")
_QUANTITIES = ("optimal_biomass", "optimal_harvest", "optimal_effort", "benefit")
_NUDGE = 1e-6


def optimum_sensitivity(fishery: Fishery, rate: float) -> xr.Dataset:
    """The percentage change in the optimum for a small rise in each `driver`, by `draw`.

    The rise is of one percentage point in the discount rate, of one per cent in the whole demand
    curve, or of one per cent in the cost of effort. The variables are optimal_biomass,
    optimal_harvest, optimal_effort and benefit. One that rests at zero does not move.
    """
    rates = discount_rates(rate)

    def optimum(rate_step: float, cost_step: float) -> Array:
        nudged = replace(fishery, effort_cost=fishery.effort_cost * np.exp(cost_step))
        x = optimal_biomass(nudged, rates + rate_step)[0][0]
        harvest, effort = sustained(nudged, x)
        return np.array([x, harvest, effort, benefit(nudged, harvest, effort)])

    def response(up: Array, down: Array) -> Array:
        return (up - down) / np.where(up == down, 1.0, _NUDGE * (up + down))

    to_rate = response(optimum(_NUDGE, 0), optimum(-_NUDGE, 0))
    dearer = optimum(0, _NUDGE)
    to_cost = response(dearer, optimum(0, -_NUDGE))
    # Raising price and cost together leaves the optimum where it is, and scales its benefit.
    to_price = 0.0 - to_cost
    to_price[-1] += dearer[-1] != 0
    changes = np.stack([to_rate, to_price, to_cost], axis=1)
    return xr.Dataset(
        {name: (("driver", "draw"), change) for name, change in zip(_QUANTITIES, changes, strict=True)},
        {"driver": list(DRIVERS), "discount_rate": rate},
    )
