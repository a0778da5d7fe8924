"""The fleet's accounts, its course with no manager, and plans for its effort."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_fish.advice.findings import Findings, quantiles
from bayes_fish.advice.situation import Situation
from bayes_fish.bioeconomics import scenarios_plans as plans
from bayes_fish.bioeconomics.fleet import Fleet, accounts, reference_points, sustainable_curves
from bayes_fish.bioeconomics.open_access_dynamics import ENTRY_SOURCE_NAMES, open_access_path
from bayes_fish.bioeconomics.scenarios import Start, effort_scenarios
from bayes_fish.bioeconomics.steady import steady_state
from bayes_fish.fishery.draws import Fishery
from bayes_fish.inference.fitting import generator
from bayes_fish.inputs.study import Study

_YEARS = 30
_SHOWN_PATHS = 20


def _fleet(study: Study, fishery: Fishery) -> tuple[Fleet, Fishery, Fleet]:
    """The fleet as the study costs it; then the fishery and the fleet with every cost counted."""
    given, vessel = study.settings.fleet, study.settings.vessel
    fleet = Fleet(
        effort_per_boat=(vessel and vessel.fishing_days) or 1.0,
        crew=np.nan if given.crew is None else given.crew,
        compensation=given.compensation or np.nan,
        compensation_years=given.compensation_years,
    )
    if not vessel or not (fixed := sum(vessel.fixed_costs.values())):
        return fleet, fishery, fleet
    variable = sum(vessel.variable_costs.values())
    if vessel.horizon == "long_run":
        fleet = replace(
            fleet, fixed_cost=fishery.effort_cost * fixed / (fixed + variable), cost_lag=given.fixed_cost_lag
        )
        return fleet, fishery, fleet
    extra = fishery.effort_cost * fixed / variable if variable else 0.0
    return fleet, replace(fishery, effort_cost=fishery.effort_cost + extra), replace(fleet, fixed_cost=extra)


def _add_curves(findings: Findings, fishery: Fishery, fleet: Fleet) -> None:
    curves = sustainable_curves(fishery, fleet, 50)
    findings.tabulate("sustainable_curves", curves[["biomass", "effort", "revenue", "cost", "stable"]])


def _add_open_access(findings: Findings, study: Study, state: Situation, fishery: Fishery) -> None:
    effort = state.past_effort
    past = (effort, accounts(fishery, state.catch, effort)["profit"]) if len(effort) else None
    path = open_access_path(
        fishery,
        state.opening,
        state.effort,
        state.year,
        years=_YEARS,
        k=study.settings.fleet.entry_rate,
        history=past,
    )
    findings.tabulate("open_access", path[["biomass", "effort", "profit"]])
    shown = path[["biomass", "effort"]].isel(draw=slice(None, None, -(-len(fishery) // _SHOWN_PATHS)))
    findings.add("open_access_draws", shown.to_dataframe().reset_index())
    findings.facts["fleet"]["entry"] = ENTRY_SOURCE_NAMES[int(np.bincount(path.k_source).argmax())]


def _plans(study: Study, state: Situation) -> dict[str, plans.Plan]:
    """A plan is the same for every draw, except that the most rapid approach follows each stock."""
    settings = study.settings
    steady = steady_state(state.fishery, settings.economics.discount_rates[:1]).isel(discount_rate=0)
    today, target = quantiles(np.stack([state.effort, steady.optimal_effort]), [0.5])[0]
    made = {}
    if np.isfinite(today):
        made["today's effort"] = plans.held(today)
    if np.isfinite(target):
        made["most rapid approach"] = plans.most_rapid(state.effort, steady.optimal_biomass.values)
    if np.isfinite(today + target):
        made["limited change"] = plans.moderate(today, target, settings.fleet.yearly_change)
    own = {scenario.name: plans.listed(scenario.effort) for scenario in settings.scenario}
    return made | own


def _add_scenarios(findings: Findings, study: Study, state: Situation, fleet: Fleet) -> None:
    settings = study.settings
    if not (chosen := _plans(study, state)):
        return
    seed = int(generator(study, "scenarios").integers(2**32)) if state.fishery.process_sd.any() else None
    start, rates = Start(state.year, state.opening, state.effort), settings.economics.discount_rates
    found = effort_scenarios(
        state.fishery,
        chosen,
        start,
        rates,
        fleet,
        years=_YEARS,
        collapse_below=settings.fleet.collapse_share,
        seed=seed,
    )
    for name in chosen:
        findings.summarise({"npv": found.npv.sel(scenario=name)}, name)
    findings.tabulate("scenario_paths", found[["biomass", "catch", "effort", "profit"]])
    totals: dict[str, xr.DataArray] = {
        name: found[name]
        for name in (
            "npv",
            "npv_tail",
            "peak_jobs_lost",
            "lasting_jobs_lost",
            "compensation_cost",
            "collapse",
            "collapse_year",
        )
    }
    findings.tabulate("scenarios", totals)
    findings.facts["fleet"] |= {
        "collapse_share": settings.fleet.collapse_share,
        "yearly_change": settings.fleet.yearly_change,
        "years": _YEARS,
    }


def add_fleet(findings: Findings, study: Study, state: Situation) -> None:
    fleet, whole, whole_fleet = _fleet(study, state.fishery)
    vessel = study.settings.vessel
    counted = bool(
        vessel
        or study.settings.fleet.boats
        or "boat" in (findings.units.effort or "")
        or "vessel" in (findings.units.effort or "")
    )
    findings.facts["fleet"] = {"per_boat": counted, "horizon": vessel.horizon if vessel else "long_run"}
    last = (
        (state.biomass[-2], state.effort, state.catch[-1])
        if len(state.years)
        else (state.opening, state.effort)
    )
    points = reference_points(whole, whole_fleet, *last)
    findings.tabulate(
        "fleet_points", {name: v for name, v in points.items() if counted or "boat" not in str(name)}
    )
    _add_curves(findings, whole, whole_fleet)
    if state.known:
        _add_scenarios(findings, study, state, fleet)
        if np.isfinite(state.effort).any():
            _add_open_access(findings, study, state, whole)
