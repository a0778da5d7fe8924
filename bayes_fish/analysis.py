"""From a study and its fits to all that can be said of them. Nothing here samples a posterior."""

from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np

from bayes_fish.advice import refits, status
from bayes_fish.advice.alternatives import add_alternative, judge_alternatives
from bayes_fish.advice.assumed import assumed
from bayes_fish.advice.decision import add_decision
from bayes_fish.advice.description import add_description
from bayes_fish.advice.findings import Check, Findings, by_draw
from bayes_fish.advice.fleet_plans import add_fleet
from bayes_fish.advice.management import add_management
from bayes_fish.advice.market_risk import add_market
from bayes_fish.advice.model_checks import add_model_checks, annual_step_check
from bayes_fish.advice.prices import add_prices
from bayes_fish.advice.prior_checks import add_prior_checks
from bayes_fish.advice.projections import add_projections, after_interim
from bayes_fish.advice.refit_checks import add_refit_checks
from bayes_fish.advice.residual_checks import add_residuals
from bayes_fish.advice.sampler_checks import sampler_checks
from bayes_fish.advice.situation import Situation, fitted_situation, pooled
from bayes_fish.advice.swept_biomass import add_surveys, add_swept_area
from bayes_fish.bioeconomics.policy import Policy, annual_policy
from bayes_fish.fishery.demand import FORMS
from bayes_fish.fits import PRICES, STOCK, Job
from bayes_fish.inference.design import as_sd
from bayes_fish.inference.fitting import PriceFit, StockFit, generator
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.study import Study
from bayes_fish.progress import Progress

BASE = "base"


@dataclass(frozen=True)
class Fitted:
    """A study's samples, each with the study that it came from."""

    study: Study
    samples: Mapping[str, Sample]
    policies: dict[int, Future[Policy]] = field(default_factory=dict)  # solved ahead, by id of the sample

    @cached_property
    def stock(self) -> StockFit:
        return StockFit(self.study, self.samples[STOCK])

    @cached_property
    def prices(self) -> PriceFit | None:
        form = self.study.demand
        return PriceFit(self.study, form, self.samples[PRICES]) if form else None

    def among(self, candidates: list[refits.Refit], role: refits.Role) -> dict[str, StockFit]:
        return {
            refit.name: self.stock
            if refit.repeats(self.study)
            else StockFit(refit.study, self.samples[refit.key])
            for refit in candidates
            if refit.role == role and (refit.key in self.samples or refit.repeats(self.study))
        }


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
    }
    findings.facts["swept_q"] = bool(stock.design.swept_q)
    add_model_checks(findings, stock)
    findings.facts["process_error"] = not stock.design.deterministic


def _add_ensemble(findings: Findings, fitted: Fitted, base: Situation) -> Situation:
    study = fitted.study
    members = {BASE: fitted.stock} | fitted.among(refits.variants(study), "variant")
    weights = np.array([study.settings.weight, *(variant.weight for variant in study.settings.variant)])
    states = [
        base if fit is fitted.stock else fitted_situation(fit, fitted.prices) for fit in members.values()
    ]
    for (name, fit), state, weight in zip(members.items(), states, weights / weights.sum(), strict=True):
        add_alternative(findings, "variants", name, study, state, fit.sample.converged, weight=weight)
        if weight and fit is not fitted.stock and fit.sample.convergence:
            findings.checks += [
                check for check in sampler_checks(fit.sample.convergence, name) if check.verdict == "fail"
            ]
    judge_alternatives(findings, "variants", "Variants")
    ensemble = pooled(states, weights.tolist(), generator(study, "ensemble"))
    sound = all(fit.sample.converged for fit, weight in zip(members.values(), weights, strict=True) if weight)
    add_alternative(findings, "variants", "ensemble", study, ensemble, sound, weight=1.0)
    pooled_values = {name: getattr(ensemble.fishery, name) for name in ("r", "K", "msy", "b_msy", "f_msy")}
    findings.summarise({name: by_draw(draws) for name, draws in pooled_values.items()}, "ensemble")
    status.add_history(findings, ensemble, "ensemble")
    findings.draws |= {f"ensemble_{name}": by_draw(draws) for name, draws in pooled_values.items()}
    findings.draws |= {f"ensemble_{name}": path for name, path in status.history(ensemble).items()}
    return ensemble


def _add_side_by_side(
    findings: Findings,
    fitted: Fitted,
    table: str,
    title: str,
    fits: dict[str, StockFit],
    policy: Policy | None,
) -> None:
    """`policy` is that of the study's own fit, if it has been solved."""
    for name, fit in fits.items():
        ahead = fitted.policies.pop(id(fit.sample), None)
        known = policy if fit is fitted.stock else ahead.result() if ahead else None
        add_alternative(
            findings,
            table,
            name,
            fitted.study,
            fitted_situation(fit, fitted.prices),
            fit.sample.converged,
            known,
        )
    judge_alternatives(findings, table, title)
    findings.facts[table]["used"] = next((name for name, fit in fits.items() if fit is fitted.stock), "")


def _add_biomass_comparison(findings: Findings, fitted: Fitted, policy: Policy | None) -> None:
    anchored = fitted.among(refits.anchors(fitted.study), "anchor")
    if anchored:
        _add_side_by_side(findings, fitted, "anchors", "What sets the stock's size", anchored, policy)
    free = anchored.get("neither", fitted.stock)
    errors = [
        source.error for source in free.design.sources if source.name == free.study.observed.fleet_index
    ]
    add_surveys(findings, fitted.study, fitted=True)
    add_swept_area(findings, fitted.study, free.sample.values[as_sd(errors[0])] if errors else np.zeros(1))


def _add_assumed(findings: Findings, fitted: Fitted, base: Situation, policy: Policy | None) -> None:
    """A study that states its stock's size is shown from that statement too."""
    try:
        stated = assumed(fitted.study).situation
    except InputError:  # it states too little
        return
    add_alternative(findings, "assumed", "fitted", fitted.study, base, fitted.stock.sample.converged, policy)
    add_alternative(findings, "assumed", "assumed", fitted.study, stated, True)
    judge_alternatives(findings, "assumed", "Fitted against assumed")


def _add_advice(
    findings: Findings, study: Study, state: Situation, prices: PriceFit | None, progress: Progress
) -> Policy | None:
    """Returns the annual policy at the base rate, if there are economics."""
    policies = []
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
    if (
        study.settings.market
        and state.has_costs
        and (state.fishery.demand or study.settings.market.quantity_slope)
    ):
        progress.stage("Testing the market's stability")
        add_market(findings, study, state, prices)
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


def _assess(findings: Findings, fitted: Fitted, base: Situation, checks: bool, progress: Progress) -> None:
    study = fitted.study
    progress.stage("Checking the fit")
    with ThreadPoolExecutor(1) as pool:  # the checks hold the interpreter, and the solver does not
        others = fitted.among(refits.anchors(study), "anchor") | fitted.among(
            refits.other_dynamics(study), "dynamics"
        )
        for fit in others.values():
            if fit is not fitted.stock and (state := fitted_situation(fit, fitted.prices)).has_economics:
                rate = study.settings.economics.discount_rates[0]
                fitted.policies[id(fit.sample)] = pool.submit(
                    copy_context().run, annual_policy, state.fishery, rate
                )
        _add_diagnostics(findings, fitted, checks)
        _add_baselines(findings, study)
    state = _add_ensemble(findings, fitted, base) if study.settings.variant else base
    policy = _add_advice(findings, study, state, fitted.prices, progress)
    policy = policy if state is base else None
    progress.stage("Comparing the alternatives")
    _add_biomass_comparison(findings, fitted, policy)
    if other := fitted.among(refits.other_dynamics(study), "dynamics"):
        fits = {study.settings.model.dynamics: fitted.stock} | other
        _add_side_by_side(findings, fitted, "dynamics", "Annual against continuous dynamics", fits, policy)
    stated = (study.settings.economics.initial_biomass, study.settings.priors.r, study.settings.priors.K)
    if all(given and not given.default for given in stated):
        _add_assumed(findings, fitted, base, policy)


def _without_fit(findings: Findings, study: Study, progress: Progress) -> None:
    found = assumed(study)
    status.add_parameters(findings, found.sample.values, found.priors)
    status.add_history(findings, found.situation)
    _add_advice(findings, study, found.situation, found.prices, progress)
    if found.prices:
        add_prices(findings, found.prices, {}, float(np.median(found.sample.values["msy"])))
    add_surveys(findings, study, fitted=False)
    add_swept_area(findings, study, np.zeros(1))
    findings.checks += annual_step_check(found.situation)
    findings.facts["draws"] = len(found.sample)


def analyse(
    study: Study, job: Job, samples: Mapping[str, Sample], checks: bool, level: float, progress: Progress
) -> Findings:
    findings = Findings(level, study.settings.units)
    add_description(findings, study, job)
    with np.errstate(all="ignore"):  # a draw with no value is NaN, and is counted as such
        if job == "economics":
            _without_fit(findings, study, progress)
        elif job == "baselines":
            add_swept_area(findings, study, np.zeros(1))
            _add_baselines(findings, study)
        else:
            fitted = Fitted(study, samples)
            base = fitted_situation(fitted.stock, fitted.prices)
            _add_posterior(findings, fitted, base)
            if job == "assess":
                _assess(findings, fitted, base, checks, progress)
            else:
                status.add_status(findings, base)
            if job == "comparison":
                _add_biomass_comparison(findings, fitted, None)
            findings.summarise({"converged": by_draw([float(findings.converged)])})
    return findings
