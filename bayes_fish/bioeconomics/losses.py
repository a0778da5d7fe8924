"""What a fishery's history cost against the optimum, draw by draw.

Notional loss = max(h* - h, 0) p(h*) + max(E - E*, 0) c + max(x* - x, 0) shadow price, after
Khan (2003). It counts one stock gap again every year and ignores excess catch, so it overstates
the loss. Rent forgone is the benefit that the optimal policy would have earned through the same
good and bad years, less the benefit that was earned. Avoidable loss is the same for a rule that sees
only an estimate of the stock. Prices are net of the crew's share.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayes_fish.bioeconomics.benefit import all_draws, benefit, effort_for, net_price
from bayes_fish.bioeconomics.policy import Policy
from bayes_fish.bioeconomics.steady import shadow_price, sustained
from bayes_fish.fishery.draws import Fishery, Year
from bayes_fish.fishery.dynamics import REMNANT
from bayes_fish.fishery.maths import Array, Number


class _Record(NamedTuple):
    biomass: Array
    catch: Array
    effort: Array


class _History(NamedTuple):
    actual: _Record
    final_biomass: Array
    deviations: Array
    catch_exceeds_stock: Array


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


def _history(fishery: Fishery, biomass: Number, catch: Number, effort: Number, years: int) -> _History:
    stock = _by_year(biomass, years + 1, len(fishery))
    catch, effort = (_by_year(series, years, len(fishery)) for series in (catch, effort))
    for t in np.flatnonzero(np.isnan(stock[1:]).any(axis=1)):
        expected = fishery.step(stock[t], "catch", catch[t]).biomass
        stock[t + 1] = np.where(np.isnan(stock[t + 1]), expected, stock[t + 1])
    modelled = fishery.step(stock[:-1], "catch", catch)
    return _History(
        _Record(stock[:-1], catch, _known_effort(fishery, effort, catch, modelled)),
        stock[-1],
        np.where(modelled.biomass > 2 * REMNANT * fishery.K, stock[1:] / modelled.biomass, 1.0),
        (modelled.catch < catch * (1 - 1e-6)).any(axis=0),
    )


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
    actual, final_biomass, deviations, exceeds = _history(fishery, biomass, catch, effort, count)

    path = policy.path(actual.biomass[0], count)
    best = _Record(path.biomass[:-1], path.catch, effort_for(fishery, path.catch, path.fished))
    target = calendar[-1] if compound_to is None else compound_to
    interest = (1.0 + compound_rate) ** (target - calendar[:, None])
    yearly = _notional(
        fishery, best, actual, shadow_price(fishery, policy.rate, path.fished, path.catch), interest
    )

    run = policy.path(actual.biomass[0], count, deviations)
    earned = benefit(fishery, run.catch, effort_for(fishery, run.catch, run.fished))
    rent = earned - benefit(fishery, actual.catch, actual.effort)
    final = policy.value(run.biomass[-1]) - policy.value(final_biomass)
    discounts = (1.0 + policy.rate) ** -np.arange(count + 1.0)

    yearly |= dict(zip(("path_biomass", "path_harvest", "path_effort"), best, strict=True), rent_forgone=rent)
    totals = {
        "total_notional_loss": yearly["notional_loss"].sum(axis=0),
        "total_compounded_loss": yearly["compounded_loss"].sum(axis=0),
        "final_stock_value": final,
        "total_rent_forgone": discounts[:-1] @ rent + discounts[-1] * final,
        "catch_exceeds_stock": exceeds,
    }
    return xr.Dataset(
        {name: (("year", "draw"), value) for name, value in yearly.items()}
        | {name: ("draw", value) for name, value in totals.items()},
        {"year": calendar, "discount_rate": policy.rate},
    )


def loss_against_rule(
    policy: Policy,
    act: Callable[[Array, Array], Year],
    errors: Array,
    biomass: Number,
    catch: Number,
    effort: Number,
) -> Array:
    """Total rent forgone by draw, with a harvest rule in the place of the policy.

    `act` gives the year that follows from the true biomass and its estimate. `errors` holds estimate
    over truth by year, run and draw, and the result is the mean over the runs. The history is as in
    `losses`. The policy gives the discount rate, and values the stock that is left.
    """
    fishery = policy.fishery
    actual, final_biomass, deviations, _ = _history(fishery, biomass, catch, effort, len(errors))
    discounts = (1.0 + policy.rate) ** -np.arange(len(errors) + 1.0)
    x, total = np.broadcast_to(actual.biomass[0], errors.shape[1:]), np.zeros(errors.shape[1:])
    for discount, error, deviation in zip(discounts[:-1], errors, deviations, strict=True):
        year = act(x, x * error)
        total += discount * benefit(fishery, year.catch, effort_for(fishery, year.catch, year.fished))
        x = year.biomass * deviation
    total += discounts[-1] * (policy.value(x) - policy.value(final_biomass))
    return total.mean(axis=0) - discounts[:-1] @ benefit(fishery, actual.catch, actual.effort)


def steady_losses(
    fishery: Fishery,
    steady: xr.Dataset,
    year: int,
    biomass: Number,
    catch: Number,
    effort: Number,
    compound_rate: float = 0.0,
    compound_to: int | None = None,
    limit: float = 0.3,
) -> xr.Dataset:
    """One year against the steady states of this same fishery, with the dimensions of `steady`.

    The variables are the yearly losses of `losses`. Here rent_forgone is the steady benefit less
    that year's, and leaves out the cost of getting there. Where extinction is optimal, the year is set
    against a stock held at `limit` times Bmsy.
    """
    implied = _known_effort(fishery, effort, catch, fishery.step(biomass, "catch", catch))
    held = steady.optimal_biomass.values
    held = np.where(held == 0, np.minimum(limit * fishery.b_msy, fishery.K), held)
    best = _Record(held, *sustained(fishery, held))
    stock_price = np.where(
        steady.optimal_biomass.values == 0,
        shadow_price(fishery, steady.discount_rate.values[..., None], held, best.catch),
        steady.shadow_price.values,
    )
    interest = (1.0 + compound_rate) ** (0 if compound_to is None else compound_to - year)
    parts = _notional(fishery, best, _Record(biomass, catch, implied), stock_price, interest)
    parts["rent_forgone"] = benefit(fishery, best.catch, best.effort) - benefit(fishery, catch, implied)
    return xr.Dataset({name: (steady.kind.dims, value) for name, value in parts.items()}, steady.coords)
