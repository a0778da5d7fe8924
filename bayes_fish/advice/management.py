"""Optimal management for every draw, and what the fishery's history cost against it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_fish.advice.avoidable import avoidable_loss
from bayes_fish.advice.findings import UNSTEADY, Check, Findings, by_draw, judged, quantiles, share
from bayes_fish.advice.projections import after_interim
from bayes_fish.advice.situation import Situation
from bayes_fish.bioeconomics.feedback import feedback_rule
from bayes_fish.bioeconomics.kinds import KIND_NAMES, Kind
from bayes_fish.bioeconomics.losses import losses, steady_losses
from bayes_fish.bioeconomics.policy import Policy, annual_policy
from bayes_fish.bioeconomics.sensitivity import optimum_sensitivity
from bayes_fish.bioeconomics.steady import open_access, steady_state
from bayes_fish.fishery.cost import catch_per_effort
from bayes_fish.fishery.demand import Demand
from bayes_fish.fishery.maths import Array
from bayes_fish.inputs.study import Study

_STEADY = [
    "optimal_biomass",
    "optimal_harvest",
    "optimal_effort",
    "shadow_price",
    "marginal_value",
    "benefit",
]
_PATH = ["path_biomass", "path_harvest", "path_effort"]
_LOSSES = ["notional_loss", "compounded_loss", "rent_forgone"]
_PARTS = ["harvest_loss", "effort_loss", "stock_loss"]
_APPROACH_YEARS = 15
_GRID = 24
RECOVERED_WITHIN = 0.05


def compounding(study: Study, state: Situation) -> tuple[float, int]:
    """Unless the study says otherwise: at the base discount rate, to the last year of catch."""
    given = study.settings.economics
    rate = given.discount_rates[0] if given.compound_rate is None else given.compound_rate
    return rate, given.compound_to or state.year - 1


def path_losses(study: Study, state: Situation, policy: Policy) -> xr.Dataset:
    return losses(
        state.fishery,
        policy,
        state.years,
        state.biomass,
        state.catch,
        state.past_effort,
        *compounding(study, state),
    )


def _count_kinds(findings: Findings, case: str, rate: float, kind: Array, unsolved: int = 0) -> None:
    counts = {KIND_NAMES[code]: int((kind == code).sum()) for code in Kind} | {
        "policy solved only roughly": unsolved
    }
    rows = [(case, rate, name, count, count / len(kind)) for name, count in counts.items() if count]
    findings.add(
        "optimum_kinds", pd.DataFrame(rows, columns=["case", "discount_rate", "kind", "draws", "share"])
    )


def _add_steady_states(findings: Findings, study: Study, state: Situation) -> None:
    rates, fishery = study.settings.economics.discount_rates, state.fishery
    ones = np.ones(len(fishery))
    cases = {
        "static": replace(fishery, demand=Demand("constant", state.mean_price, ones, ones)),
        "dynamic": fishery,
    }
    kept = []
    for case, priced in cases.items():
        steady = steady_state(priced, rates)
        findings.summarise(steady[_STEADY], case)
        kept.append(steady[_STEADY[:5]])
        if len(state.years):
            last = (state.biomass[-2], state.catch[-1], state.past_effort[-1])
            lost = steady_losses(
                priced,
                steady,
                state.year - 1,
                *last,
                *compounding(study, state),
                study.settings.projection.limit,
            )
            findings.summarise(lost[_LOSSES + _PARTS], case, year=state.year - 1)
        for rate, kind in zip(rates, steady.kind.values, strict=True) if case == "static" else ():
            _count_kinds(findings, case, rate, kind)
    findings.draws |= {
        str(name): v for name, v in xr.concat(kept, pd.Index(list(cases), name="case", dtype=object)).items()
    }
    mey = steady_state(fishery, [0.0]).optimal_biomass.isel(discount_rate=0)
    findings.summarise({"mey_biomass": mey, "open_access_biomass": open_access(fishery).biomass})


def _add_path(findings: Findings, study: Study, state: Situation, policy: Policy) -> xr.Dataset | None:
    """Returns the totals, if there is a history to judge."""
    if not len(state.years):
        path = policy.path(state.opening, _APPROACH_YEARS)
        effort = path.catch / catch_per_effort(path.fished, state.fishery.q, state.fishery.schooling)
        years = state.year + np.arange(_APPROACH_YEARS)
        series = zip(_PATH, (path.biomass[:-1], path.catch, effort), strict=True)
        findings.summarise(
            {name: by_draw(draws, year=years) for name, draws in series}, discount_rate=policy.rate
        )
        return None
    lost = path_losses(study, state, policy)
    totals = xr.Dataset(
        {name: lost[f"total_{name}"] for name in _LOSSES}
        | {name: lost[name].sum("year", skipna=False) for name in _PARTS}
    )
    avoidable = avoidable_loss(study, state, policy)
    totals["avoidable_loss"] = by_draw(avoidable.loss)
    rule = {"discount_rate": policy.rate, "rate": avoidable.rate, "trigger": avoidable.trigger}
    findings.add(
        "avoidable_rule", pd.DataFrame([rule | {"estimate_cv": study.settings.decision.estimate_cv}])
    )
    findings.summarise(lost[_PATH], discount_rate=policy.rate)
    findings.summarise(lost[_LOSSES + _PARTS], "path", discount_rate=policy.rate)
    findings.summarise(
        {**totals, "final_stock_value": lost.final_stock_value}, "path", discount_rate=policy.rate
    )
    return totals[[*_LOSSES, "avoidable_loss"]]


def _add_rules(findings: Findings, study: Study, state: Situation, policies: list[Policy]) -> None:
    fishery, rates = state.fishery, study.settings.economics.discount_rates
    top = quantiles(fishery.K, [0.5])[0]
    grid = np.linspace(top / _GRID, top, _GRID)
    rule = feedback_rule(fishery, rates, grid, state.opening if state.known else fishery.K, RECOVERED_WITHIN)
    findings.summarise(rule[["minimum_biomass"] + ["recovery_time"] * state.known])
    findings.tabulate("harvest_rules", {"feedback_harvest": rule.harvest_rate})
    base = policies[0]
    findings.tabulate(
        "harvest_rules",
        {"annual_catch": by_draw(base.catch(grid[:, None]), biomass=grid)},
        discount_rate=base.rate,
    )
    local = rule.only_local.mean("draw").to_dataframe("p_only_local").reset_index()
    findings.tables["harvest_rules"] = findings.tables["harvest_rules"].merge(local, how="left")
    solved = ~rule.no_rule
    below = (by_draw(state.opening) < rule.minimum_biomass).sum("draw") / solved.sum("draw").clip(1)
    shares = {
        "p_below_minimum": below if state.known else below * np.nan,
        "p_no_rule": 1 - solved.mean("draw"),
    }
    findings.add("closure", xr.Dataset(shares).to_dataframe().reset_index())
    for policy in policies if state.known else ():
        findings.summarise(
            {"recommended_catch": by_draw(policy.catch(state.opening))},
            discount_rate=policy.rate,
            year=state.year,
        )


def _add_checks(findings: Findings, state: Situation, policy: Policy) -> None:
    never, none = share(policy.kind == Kind.NEVER_PAYS), share(policy.kind >= Kind.NO_OPTIMUM)
    odd, rough = share(np.isin(policy.kind, (Kind.EXTINCTION, Kind.PULSE))), share(policy.unconverged)
    findings.checks += [
        judged(
            "Economics",
            "Draws in which fishing never pays",
            f"{never:.1%}",
            "under 50%",
            never < 0.5,
            "Check the units: is the price per kg or lb while the catch is in tonnes? Declare that with "
            "[units] price_per, and check the cost of effort.",
        ),
        judged(
            "Economics",
            "Draws with no optimum",
            f"{none:.1%}",
            "under 5%",
            none < 0.05,
            "The economic figures describe the other draws only. Isoelastic demand needs an elasticity "
            "above 1, and each variant needs the fleet's index.",
        ),
        judged(
            "Economics",
            "Draws in which pulses or extinction pay best",
            f"{odd:.1%}",
            f"under {UNSTEADY:.0%}",
            odd < UNSTEADY,
            "Paths, losses and advice use a steady approach in those draws, since nobody would manage so. "
            "An annual step favours pulses, as it costs the whole catch at the opening stock.",
            "note",
        ),
        judged(
            "Economics",
            "Draws whose policy is solved only roughly",
            f"{rough:.1%}",
            "under 1%",
            rough < 0.01,
            "Their paths and losses are approximate. Try the welfare objective, which is better behaved.",
        ),
    ]
    findings.facts["economics"] |= {"p_never_pays": never, "p_no_optimum": none, "p_unsteady": odd}


def add_management(findings: Findings, study: Study, state: Situation) -> list[Policy]:
    """Returns the annual policy at each discount rate."""
    settings = study.settings.economics
    compound_rate, compound_to = compounding(study, state)
    findings.facts["economics"] = {
        "rates": list(settings.discount_rates),
        "objective": settings.objective,
        "compound_rate": compound_rate,
        "compound_to": compound_to,
        "mean_price": findings.interval(state.mean_price),
        "effort": findings.interval(state.effort),
        "recovered_within": RECOVERED_WITHIN,
    }
    _add_steady_states(findings, study, state)
    policies = [
        annual_policy(state.fishery, rate, study.settings.projection.limit)
        for rate in settings.discount_rates
    ]
    for policy in policies:
        _count_kinds(findings, "dynamic", policy.rate, policy.kind, int(policy.unconverged.sum()))
        odd = np.isin(policy.kind, (Kind.EXTINCTION, Kind.PULSE))
        if odd.any():
            gain = by_draw(np.where(odd, policy.pulse_gain, np.nan))
            findings.summarise({"pulse_gain": gain}, discount_rate=policy.rate)
    totals = [
        found
        for policy in policies
        if state.known and (found := _add_path(findings, study, state, policy)) is not None
    ]
    if totals:
        findings.draws |= {str(name): v for name, v in xr.concat(totals, "discount_rate").items()}
        findings.facts["economics"]["p_rent_forgone"] = (
            share(totals[0].rent_forgone.dropna("draw") > 0) if totals[0].rent_forgone.count() else np.nan
        )
    _add_rules(findings, study, after_interim(study, state), policies)
    findings.tabulate("optimum_sensitivity", optimum_sensitivity(state.fishery, settings.discount_rates[0]))
    findings.tables["optimum_sensitivity"]["unit"] = "%"
    _add_checks(findings, state, policies[0])
    data, costed = study.observed, settings.index or findings.facts.get("guessed_cost")
    if data.fleet_index and not data.effort_is_fleets and not costed:
        remedy = (
            "The cost of effort must be that of one such unit, or every economic figure is wrong. Add an "
            "effort column, or confirm the unit by naming the index in [economics] index."
        )
        findings.checks.append(
            Check(
                "Economics",
                "Unit of effort",
                f"catch over '{data.fleet_index}'",
                "an effort series",
                "warn",
                remedy,
            )
        )
    return policies
