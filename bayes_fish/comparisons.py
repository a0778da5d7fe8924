"""Sets a study's fits beside one another: its anchors, its dynamics, its variants and its assumptions."""

import numpy as np

from bayes_fish.advice import refits, status
from bayes_fish.advice.alternatives import add_alternative, judge_alternatives
from bayes_fish.advice.assumed import assumed
from bayes_fish.advice.findings import Findings, by_draw
from bayes_fish.advice.sampler_checks import sampler_checks
from bayes_fish.advice.situation import Situation, fitted_situation, pooled
from bayes_fish.advice.swept_biomass import add_surveys, add_swept_area
from bayes_fish.bioeconomics.policy import Policy
from bayes_fish.fits import Fitted
from bayes_fish.inference.design import as_sd
from bayes_fish.inference.fitting import StockFit, generator
from bayes_fish.inputs.errors import InputError

BASE = "base"


def add_ensemble(findings: Findings, fitted: Fitted, base: Situation) -> Situation:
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


def add_side_by_side(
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


def add_biomass_comparison(findings: Findings, fitted: Fitted, policy: Policy | None) -> None:
    anchored = fitted.among(refits.anchors(fitted.study), "anchor")
    if anchored:
        add_side_by_side(findings, fitted, "anchors", "What sets the stock's size", anchored, policy)
    free = anchored.get("neither", fitted.stock)
    errors = [
        source.error for source in free.design.sources if source.name == free.study.observed.fleet_index
    ]
    add_surveys(findings, fitted.study, fitted=True)
    add_swept_area(findings, fitted.study, free.sample.values[as_sd(errors[0])] if errors else np.zeros(1))


def add_assumed(findings: Findings, fitted: Fitted, base: Situation, policy: Policy | None) -> None:
    """A study that states its stock's size is shown from that statement too."""
    try:
        stated = assumed(fitted.study).situation
    except InputError:  # it states too little
        return
    add_alternative(findings, "assumed", "fitted", fitted.study, base, fitted.stock.sample.converged, policy)
    add_alternative(findings, "assumed", "assumed", fitted.study, stated, True)
    judge_alternatives(findings, "assumed", "Fitted against assumed")
