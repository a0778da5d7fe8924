"""What a plan for effort does to the stock, the fleet's profit and its jobs. Hossain (2013).

x[t+1] = x[t] + G - q E[t] x^s, or the continuous year. Fixed costs may lag behind the fleet:
f[t] = (1 - a) fixed E[t] + a f[t-1], from f = fixed x today's effort.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_fish.bioeconomics.benefit import benefit
from bayes_fish.bioeconomics.fleet import Fleet, accounts
from bayes_fish.bioeconomics.scenarios_plans import Plan
from bayes_fish.bioeconomics.scenarios_run import Run, run_plan
from bayes_fish.bioeconomics.shocks import process_shocks
from bayes_fish.bioeconomics.steady import discount_rates
from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.maths import Array, Number

_NOISY_RUNS = 1000  # at least this many in all, shared among the draws


@dataclass(frozen=True)
class Start:
    """The first year, its opening biomass, and today's effort: the fleet before any plan acts.

    `deviation` is the log process deviation already in that biomass, or NaN if it is not known.
    """

    year: int
    biomass: Number
    effort: Number
    deviation: Number = np.nan


def effort_scenarios(
    fishery: Fishery,
    plans: Mapping[str, Plan],
    start: Start,
    rates: Sequence[float] | Array,
    fleet: Fleet | None = None,
    *,
    years: int = 30,
    collapse_below: float = 0.1,
    seed: int | None = None,
) -> xr.Dataset:
    """Every plan, by `scenario`, then `discount_rate` or `year`, then `draw`.

    `npv` discounts the fishery's benefit (profit, unless the objective is welfare) to the first
    year, for ever, and is NaN at a rate of 0. `npv_tail` is its part after the years shown.
    Compensation is a transfer, so it is beside the NPV and not in it.

    `collapse_year` is the first later year to open below `collapse_below` K, or NaN. Paths and
    values have no process error. `collapse` is 0 or 1, or with a seed the share of the draw's
    runs that collapse under process error, the same errors for every plan.
    """
    if not plans or years < 2:
        raise ValueError(f"Scenarios need a plan and two years or more; got {len(plans)} and {years}.")
    vector, fleet = discount_rates(rates), fleet or Fleet()
    calendar = start.year + np.arange(years)
    results = []
    for plan in plans.values():
        kept = max(years, len(plan.effort)) + fleet.compensation_years
        run = run_plan(fishery, plan, start.biomass, np.ones((kept, len(fishery))), vector[vector > 0])
        below = run.biomass[1:years] < collapse_below * fishery.K
        risk = (
            below.any(axis=0)
            if seed is None
            else _collapse_risk(fishery, plan, start, years, collapse_below, seed)
        )
        result = _value(fishery, fleet, run, start, vector, years).merge(
            _jobs(fleet, run, start, vector, years)
        )
        result["collapse"] = "draw", np.where(np.isnan(run.final_effort), np.nan, risk)
        result["collapse_year"] = (
            "draw",
            np.where(below.any(axis=0), calendar[1:][below.argmax(axis=0)], np.nan),
        )
        results.append(result)
    return xr.concat(results, "scenario").assign_coords(
        scenario=list(plans), year=calendar, discount_rate=vector
    )


def _discount_factors(rates: Array, years: int) -> Array:
    return (1 + rates[:, None]) ** -np.arange(years)


def _value(fishery: Fishery, fleet: Fleet, run: Run, start: Start, rates: Array, years: int) -> xr.Dataset:
    catch, effort = run.catch[:years], run.effort[:years]
    fixed, lag = fleet.sunk_cost(fishery), fleet.cost_lag
    first = np.where(np.asarray(lag) > 0, start.effort, 0.0)
    owed, overhang = first, np.empty_like(effort)  # the fixed costs paid beyond those of this year's fleet
    for t in range(years):
        owed = (1 - lag) * effort[t] + lag * owed
        overhang[t] = fixed * (owed - effort[t])
    money = accounts(fishery, catch, effort)
    yearly = {"biomass": run.biomass[:years], "catch": catch, "effort": effort, "revenue": money["revenue"]}
    yearly |= {"cost": money["cost"] + overhang, "profit": money["profit"] - overhang}
    yearly["benefit"] = benefit(fishery, catch, effort) - overhang

    present_owed = ((1 - lag) * run.present_effort + lag * first) / (1 - lag / (1 + rates[rates > 0, None]))
    npv = np.full((len(rates), len(fishery)), np.nan)
    npv[rates > 0] = (
        run.present_revenue - (fishery.effort_cost - fixed) * run.present_effort - fixed * present_owed
    )
    present = {"npv": npv, "npv_tail": npv - _discount_factors(rates, years) @ yearly["benefit"]}
    return xr.Dataset(
        {name: (("year", "draw"), value) for name, value in yearly.items()}
        | {name: (("discount_rate", "draw"), value) for name, value in present.items()}
    )


def _jobs(fleet: Fleet, run: Run, start: Start, rates: Array, years: int) -> xr.Dataset:
    """A job is paid for while it stays lost, for at most `compensation_years` on end."""
    lost = fleet.jobs(np.maximum(start.effort - run.effort, 0.0))
    span = fleet.compensation_years
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(lost, ((span, 0), (0, 0))), span + 1, axis=0)
    paid = fleet.compensation * (lost - windows.min(axis=-1))
    return xr.Dataset(
        {
            "jobs": (("year", "draw"), fleet.jobs(run.effort[:years])),
            "jobs_lost": (("year", "draw"), lost[:years]),
            "compensation": (("year", "draw"), paid[:years]),
            "peak_jobs_lost": ("draw", lost.max(axis=0)),
            "lasting_jobs_lost": ("draw", fleet.jobs(np.maximum(start.effort - run.final_effort, 0.0))),
            "compensation_cost": (("discount_rate", "draw"), _discount_factors(rates, len(paid)) @ paid),
        }
    )


def _collapse_risk(fishery: Fishery, plan: Plan, start: Start, years: int, share: float, seed: int) -> Array:
    copies = -(-_NOISY_RUNS // len(fishery))
    owner = np.tile(np.arange(len(fishery)), copies)

    def spread(value: Number) -> Array:
        return np.broadcast_to(value, (*np.shape(value)[:-1], len(fishery)))[..., owner]

    target = None if plan.target_biomass is None else spread(plan.target_biomass)
    many, repeated = (
        fishery.take(owner),
        Plan(spread(plan.effort[:years]), target, spread(plan.highest_effort)),
    )
    shocks = process_shocks(many, years, np.random.default_rng(seed), spread(start.deviation))
    run = run_plan(many, repeated, spread(start.biomass), shocks, np.empty(0))
    return (run.biomass[1:] < share * many.K).any(axis=0).reshape(copies, -1).mean(axis=0)
