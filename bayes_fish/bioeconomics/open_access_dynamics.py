"""Entry and exit with no manager: E[t+1] = E[t] + k profit[t], never below 0. Smith (1969)."""

from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayes_fish.bioeconomics.fleet import accounts
from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.dynamics import REMNANT
from bayes_fish.fishery.maths import Array, Number

ASSUMED_ENTRY = 0.2  # with nothing to go on: effort grows by this share in a year whose profit is c E


class EntrySource(IntEnum):
    GIVEN = 0
    CALIBRATED = 1
    ASSUMED = 2


ENTRY_SOURCE_NAMES: dict[int, str] = {
    EntrySource.GIVEN: "given",
    EntrySource.CALIBRATED: "fitted to past effort and profit",
    EntrySource.ASSUMED: f"assumed: effort grows by {ASSUMED_ENTRY:.0%} a year when profit equals cost",
}


def calibrate_entry(effort: ArrayLike, profit: ArrayLike) -> Array:
    """k by least squares of E[t+1] - E[t] on profit[t], through the origin.

    Both are by year, or by year and draw, with NaN for missing. k is NaN with fewer than two
    changes to go on, and where effort did not follow profit.
    """
    E, earned = (np.atleast_2d(np.asarray(series, dtype=float).T).T for series in (effort, profit))
    change, earned = np.broadcast_arrays(np.diff(E, axis=0), earned[: max(len(E) - 1, 0)])
    known = np.isfinite(change + earned)
    with np.errstate(divide="ignore", invalid="ignore"):
        k = np.sum(change * earned, axis=0, where=known) / np.sum(earned**2, axis=0, where=known)
    return np.where((known.sum(axis=0) >= 2) & (k > 0), k, np.nan)


def open_access_path(
    fishery: Fishery,
    biomass: Number,
    effort: Number,
    start_year: int,
    *,
    years: int = 50,
    k: Number | None = None,
    history: tuple[ArrayLike, ArrayLike] | None = None,
) -> xr.Dataset:
    """The path by `year` and `draw`, with `k` and its `EntrySource` by draw.

    Unless k is given it is fitted to `history`, a pair (effort, profit); a draw for which that
    fails takes ASSUMED_ENTRY / c. A stock that is gone stays gone.
    """
    if k is None:
        fitted = np.nan if history is None else calibrate_entry(*history)
        source = np.where(np.isnan(fitted), EntrySource.ASSUMED, EntrySource.CALIBRATED)
        with np.errstate(divide="ignore"):
            k = np.where(np.isnan(fitted), ASSUMED_ENTRY / fishery.effort_cost, fitted)
    else:
        source = np.array(EntrySource.GIVEN)
    x, E, k, source, _ = np.broadcast_arrays(biomass, effort, k, source, fishery.r)
    rows = []
    for _ in range(years):
        year = fishery.step(x, "effort", E)
        fate = np.where(np.isnan(x + E + fishery.q), np.nan, x > REMNANT * fishery.K)
        money = accounts(fishery, fate * year.catch, E)
        rows.append({"biomass": x, "effort": E, "catch": fate * year.catch, **money})
        x = fate * np.where(year.biomass > 1.001 * REMNANT * fishery.K, year.biomass, 0.0)
        with np.errstate(invalid="ignore"):
            E = np.maximum(E + k * money["profit"], 0.0)
    paths = {name: (("year", "draw"), np.array([row[name] for row in rows])) for name in rows[0]}
    by_draw = {"k": ("draw", k.astype(float)), "k_source": ("draw", source.astype(np.int8))}
    return xr.Dataset({**paths, **by_draw}, {"year": start_year + np.arange(years)})
