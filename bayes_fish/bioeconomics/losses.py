"""What a fishery's history cost against the optimum, draw by draw.

Notional loss = max(h* - h, 0) p(h*) + max(E - E*, 0) c + max(x* - x, 0) shadow price, after
Khan (2003). It counts one stock gap again every year and ignores excess catch, so it overstates
the loss. Rent forgone is the benefit that the optimal policy would have earned through the same
good and bad years, less the benefit that was earned. Prices are net of the crew's share.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayes_fish.bioeconomics.benefit import all_draws, benefit, effort_for, net_price
from bayes_fish.bioeconomics.policy import Policy
from bayes_fish.bioeconomics.steady import shadow_price
from bayes_fish.fishery.draws import Fishery, Year
from bayes_fish.fishery.dynamics import REMNANT
from bayes_fish.fishery.maths import Array, Number


class _Record(NamedTuple):
    biomass: Array
    catch: Array
    effort: Array


def _notional(
    fishery: Fishery, best: _Record, actual: _Record, stock_price: Array, interest: Number
) -> dict[str, Array]:
    def priced(gap: Array, price: Array) -> Array:
        return np.where(gap <= 0, 0.0, gap * price)

    parts = {
        "harvest_loss": priced(best.catch - actual.catch, net_price(all_draws(fishery), best.catch)),
        "effort_loss": priced(actual.effort - best.effort, fishery.effort_cost),
        "stock_loss": priced(best.biomass - actual.biomass, stock_price),
    }
    loss = np.sum(list(parts.values()), axis=0)
    return parts | {"notional_loss": loss, "compounded_loss": loss * interest}


def _known_effort(fishery: Fishery, effort: Number, catch: Number, year: Year) -> Array:
    """The effort on record, and where there is none, the effort that the catch implies."""
    return np.where(np.isnan(effort), effort_for(fishery, catch, year.fished), effort)


def _by_year(values: Number, years: int, draws: int) -> Array:
    table = np.asarray(values, dtype=float)
    if len(table) != years:
        raise ValueError(f"Expected {years} rows, one for each year; got {len(table)}.")
    return np.array(np.broadcast_to(table.reshape(years, -1), (years, draws)))


def losses(
    fishery: Fishery,
    policy: Policy,
    years: Sequence[int] | Array,
    biomass: Number,
    catch: Number,
    effort: Number,
    compound_rate: float = 0.0,
    compound_to: int | None = None,
) -> xr.Dataset:
    """The optimal path from the first year's biomass, and both losses, at the policy's rate.

    `biomass` opens each year and has one more row, for the year after the last catch. A NaN
    after the first row is filled by the step from the year before. A NaN effort is replaced by
    the effort that the catch implies. Each series is (year, draw), or (year,) if all draws share
    it. The shadow price is that of each year of the path. Losses are compounded to the last year
    by default.

    By `year` and `draw`: path_biomass, path_harvest, path_effort; harvest_loss, effort_loss and
    stock_loss, which sum to notional_loss; compounded_loss; rent_forgone, undiscounted.

    By `draw`: total_notional_loss, total_compounded_loss; final_stock_value, which is
    V(the policy's last stock) - V(the actual one), undiscounted; total_rent_forgone, which
    discounts the years and that term to the first year; and catch_exceeds_stock, true where the
    draw's stock could not have given some year's catch. A year that would have left no stock has
    no deviation to measure, and takes 1.
    """
    calendar, count = np.asarray(years), len(years)
    stock = _by_year(biomass, count + 1, len(fishery))
    catch, effort = (_by_year(series, count, len(fishery)) for series in (catch, effort))
    for t in np.flatnonzero(np.isnan(stock[1:]).any(axis=1)):
        expected = fishery.step(stock[t], "catch", catch[t]).biomass
        stock[t + 1] = np.where(np.isnan(stock[t + 1]), expected, stock[t + 1])
    modelled = fishery.step(stock[:-1], "catch", catch)
    actual = _Record(stock[:-1], catch, _known_effort(fishery, effort, catch, modelled))
    deviations = np.where(modelled.biomass > 2 * REMNANT * fishery.K, stock[1:] / modelled.biomass, 1.0)

    path = policy.path(stock[0], count)
    best = _Record(path.biomass[:-1], path.catch, effort_for(fishery, path.catch, path.fished))
    target = calendar[-1] if compound_to is None else compound_to
    interest = (1.0 + compound_rate) ** (target - calendar[:, None])
    yearly = _notional(
        fishery, best, actual, shadow_price(fishery, policy.rate, path.fished, path.catch), interest
    )

    run = policy.path(stock[0], count, deviations)
    earned = benefit(fishery, run.catch, effort_for(fishery, run.catch, run.fished))
    rent = earned - benefit(fishery, actual.catch, actual.effort)
    final = policy.value(run.biomass[-1]) - policy.value(stock[-1])
    discounts = (1.0 + policy.rate) ** -np.arange(count + 1.0)

    yearly |= dict(zip(("path_biomass", "path_harvest", "path_effort"), best, strict=True), rent_forgone=rent)
    totals = {
        "total_notional_loss": yearly["notional_loss"].sum(axis=0),
        "total_compounded_loss": yearly["compounded_loss"].sum(axis=0),
        "final_stock_value": final,
        "total_rent_forgone": discounts[:-1] @ rent + discounts[-1] * final,
        "catch_exceeds_stock": (modelled.catch < catch * (1 - 1e-6)).any(axis=0),
    }
    return xr.Dataset(
        {name: (("year", "draw"), value) for name, value in yearly.items()}
        | {name: ("draw", value) for name, value in totals.items()},
        {"year": calendar, "discount_rate": policy.rate},
    )


def steady_losses(
    fishery: Fishery,
    steady: xr.Dataset,
    year: int,
    biomass: Number,
    catch: Number,
    effort: Number,
    compound_rate: float = 0.0,
    compound_to: int | None = None,
) -> xr.Dataset:
    """One year against the steady states of this same fishery, with the dimensions of `steady`.

    The variables are the yearly losses of `losses`. Here rent_forgone is the steady benefit less
    that year's, and leaves out the cost of getting there.
    """
    implied = _known_effort(fishery, effort, catch, fishery.step(biomass, "catch", catch))
    best = _Record(steady.optimal_biomass.values, steady.optimal_harvest.values, steady.optimal_effort.values)
    interest = (1.0 + compound_rate) ** (0 if compound_to is None else compound_to - year)
    parts = _notional(fishery, best, _Record(biomass, catch, implied), steady.shadow_price.values, interest)
    parts["rent_forgone"] = steady.benefit.values - benefit(fishery, catch, implied)
    return xr.Dataset({name: (steady.kind.dims, value) for name, value in parts.items()}, steady.coords)
