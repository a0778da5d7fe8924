"""From a study and its fits to all that can be said of them. Nothing here samples a posterior."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from bayes_fish.advice import refits, status
from bayes_fish.advice.alternatives import judge_alternatives
from bayes_fish.advice.aside import Aside
from bayes_fish.advice.assumed import assumed
from bayes_fish.advice.decision import add_decision
from bayes_fish.advice.description import add_description
from bayes_fish.advice.findings import Check, Findings, by_draw
from bayes_fish.advice.fleet_plans import add_fleet
from bayes_fish.advice.management import add_management
from bayes_fish.advice.market_risk import add_market
from bayes_fish.advice.model_checks import add_model_checks, annual_step_check
from bayes_fish.advice.outside_checks import outside_checks
from bayes_fish.advice.prices import add_prices
from bayes_fish.advice.prior_checks import add_prior_checks
from bayes_fish.advice.projections import add_projections, after_interim
from bayes_fish.advice.refit_checks import add_refit_checks
from bayes_fish.advice.residual_checks import add_residuals
from bayes_fish.advice.sampler_checks import sampler_checks
from bayes_fish.advice.situation import Situation, fitted_situation, pooled
from bayes_fish.advice.swept_biomass import add_surveys, add_swept_area
from bayes_fish.bioeconomics.policy import Policy
from bayes_fish.comparisons import (
    add_assumed,
    add_biomass_comparison,
    add_ensemble,
    start_anchors,
    start_dynamics,
)
from bayes_fish.findings.stock import FromOutside
from bayes_fish.fishery.demand import FORMS
from bayes_fish.inference.fitting import PriceFit, generator
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.study import Study
from bayes_fish.pipeline.fits import Fitted, Job
from bayes_fish.progress import Progress


def _add_posterior(findings: Findings, fitted: Fitted, state: Situation) -> None:
    stock, prices = fitted.stock, fitted.prices
    assert stock.sample.convergence
    values = stock.sample.values | (prices.sample.values if prices else {})
    status.add_parameters(findings, values, stock.design.priors | (prices.priors if prices else {}))
    status.add_history(findings, state)
    if stock.study.continuous:
        findings.summarise({"fished_biomass": by_draw(values["fished_biomass"][:-1], year=state.years)})
    findings.checks += sampler_checks(stock.sample.convergence)
    if prices and prices.sample.convergence:
        findings.checks += sampler_checks(prices.sample.convergence, "demand")
    findings.facts["sampler"] = asdict(stock.sample.convergence) | {
        "chains": stock.sample.chains,
        "draws": len(stock.sample),
        "method": stock.sample.method,
    }
    findings.facts["swept_q"] = bool(stock.design.swept_q)
    add_model_checks(findings, stock, state)
    findings.facts["process_error"] = not stock.design.deterministic


def _add_advice(
    aside: Aside, study: Study, state: Situation, prices: PriceFit | None, progress: Progress
) -> Policy | None:
    """Returns the annual policy at the base rate, if there are economics."""
    findings, policies, market = aside.findings, [], study.settings.market
    finish_market = None
    if market and state.has_costs and (state.fishery.demand or market.quantity_slope):
        finish_market = aside.start(add_market, study, state, prices)
    status.add_status(findings, state)
    if state.has_economics:
        progress.stage("Solving the economics for every draw")
        policies = add_management(findings, study, state)
        add_fleet(findings, study, state)
    if state.known:
        progress.stage("Projecting")
        add_projections(findings, study, state, policies[0] if policies else None)
        if policies:
            add_decision(findings, study, after_interim(study, state), policies)
    if finish_market:
        progress.stage("Testing the market's stability")
        finish_market()
    asked = {
        "[[scenario]]": (study.settings.scenario, "scenarios"),
        "[market]": (study.settings.market, "market_outcomes"),
    }
    for section in (name for name, (given, table) in asked.items() if given and table not in findings.tables):
        remedy = "It needs a price, a cost of effort and the fleet's q; scenarios also need the stock's size."
        findings.checks.append(Check("Economics", f"{section} was not run", "not run", "run", "warn", remedy))
    return policies[0] if policies else None


def _add_diagnostics(findings: Findings, fitted: Fitted, checks: bool) -> None:
    stock, prices = fitted.stock, fitted.prices
    add_residuals(findings, stock)
    add_prior_checks(findings, stock)
    status.add_densities(findings, stock.sample.values, stock.prior.values, stock.design.priors)
    findings.tabulate(
        "prior_status", {"b_over_bmsy": by_draw(stock.prior.values["b_over_bmsy"], year=stock.prior.years)}
    )
    if prices:
        keys = {form: f"demand:{form}" for form in FORMS}
        rivals: dict[str, PriceFit] = {
            form: PriceFit(fitted.study, form, fitted.samples[key])
            for form, key in keys.items()
            if key in fitted.samples
        }
        add_prices(findings, prices, rivals, float(np.median(stock.sample.values["msy"])))
        if prices.sample.convergence:
            status.add_densities(findings, prices.sample.values, prices.prior.values, prices.design.priors)
    if checks:
        candidates = refits.diagnostics(fitted.study)
        add_refit_checks(
            findings,
            stock,
            list(fitted.among(candidates, "peel").values()),
            fitted.among(candidates, "without"),
        )


def _add_baselines(findings: Findings, study: Study) -> None:
    from bayes_fish.advice.least_squares import add_baselines  # statsmodels takes a second to import

    add_baselines(findings, study)


def _assess(aside: Aside, fitted: Fitted, base: Situation, checks: bool, progress: Progress) -> None:
    findings, study = aside.findings, fitted.study
    progress.stage("Checking the fit")
    finish_anchors, finish_dynamics = start_anchors(aside, fitted), start_dynamics(aside, fitted)
    _add_diagnostics(findings, fitted, checks)
    _add_baselines(findings, study)
    state = add_ensemble(findings, fitted, base) if study.settings.variant else base
    policy = _add_advice(aside, study, state, fitted.prices, progress)
    policy = policy if state is base else None
    progress.stage("Comparing the alternatives")
    if study.settings.variant:  # after the economics, which say whether the optimal catch is advice
        judge_alternatives(findings, "variants", "Variants")
    finish_anchors(policy)
    add_biomass_comparison(findings, fitted)
    finish_dynamics(policy)
    stated = (study.settings.economics.initial_biomass, study.settings.priors.r, study.settings.priors.K)
    if all(given and not given.default for given in stated):
        add_assumed(findings, fitted, base, policy)


def _without_fit(aside: Aside, study: Study, progress: Progress) -> None:
    findings, found = aside.findings, assumed(study)
    status.add_parameters(findings, found.sample.values, found.priors)
    status.add_history(findings, found.situation)
    _add_advice(aside, study, found.situation, found.prices, progress)
    if found.prices:
        add_prices(findings, found.prices, {}, float(np.median(found.sample.values["msy"])))
    add_surveys(findings, study, fitted=False)
    add_swept_area(findings, study, np.zeros(1))
    findings.checks += annual_step_check(found.situation)
    findings.facts["draws"] = len(found.sample)


def _from_outside(aside: Aside, fitted: Fitted, outside: FromOutside, job: Job, progress: Progress) -> None:
    findings, study, prices = aside.findings, fitted.study, fitted.prices
    state = fitted_situation(fitted.stock, prices)
    status.add_parameters(findings, fitted.stock.sample.values | (prices.sample.values if prices else {}), {})
    status.add_history(findings, state)
    findings.facts |= outside.saved()
    findings.checks += outside_checks(outside, state)
    if prices:
        add_prices(findings, prices, {}, float(np.median(state.fishery.msy)))
    if job == "assess":
        _add_baselines(findings, study)
    _add_advice(aside, study, state, prices, progress)
    findings.summarise({"converged": by_draw([float(findings.converged)])})


def advised_draws(study: Study, job: Job, samples: Mapping[str, Sample]) -> Situation:
    """The draws that a result's advice rests on: those of its ensemble, its fit or its priors."""
    if not samples:
        if job != "economics":
            raise InputError("This result has no draws. Use `fit`, `assess` or `economics`.")
        return assumed(study).situation
    fitted = Fitted(study, samples)
    members = [fitted.stock, *fitted.among(refits.variants(study), "variant").values()]
    states = [fitted_situation(fit, fitted.prices) for fit in members]
    weights = [study.settings.weight, *(variant.weight for variant in study.settings.variant)]
    return pooled(states, weights, generator(study, "ensemble")) if len(states) > 1 else states[0]


def analyse(
    study: Study,
    job: Job,
    samples: Mapping[str, Sample],
    checks: bool,
    level: float,
    progress: Progress,
    outside: FromOutside | None = None,
) -> Findings:
    findings = Findings(level, study.settings.units)
    add_description(findings, study, job)
    with (
        Aside(findings) as aside,
        np.errstate(all="ignore"),
    ):  # a draw with no value is NaN, and is counted as such
        if outside:
            _from_outside(aside, Fitted(study, samples), outside, job, progress)
        elif job == "economics" and not samples:
            _without_fit(aside, study, progress)
        elif job == "baselines":
            add_swept_area(findings, study, np.zeros(1))
            _add_baselines(findings, study)
        else:
            fitted = Fitted(study, samples)
            base = fitted_situation(fitted.stock, fitted.prices)
            _add_posterior(findings, fitted, base)
            if job in ("assess", "economics"):
                _assess(aside, fitted, base, checks, progress)
            else:
                status.add_status(findings, base)
            if job == "comparison":
                start_anchors(aside, fitted)(None)
                add_biomass_comparison(findings, fitted)
            findings.summarise({"converged": by_draw([float(findings.converged)])})
    return findings
