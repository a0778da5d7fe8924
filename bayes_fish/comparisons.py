"""Sets a study's fits beside one another: its anchors, its dynamics, its variants and its assumptions."""

from collections.abc import Callable

import numpy as np

from bayes_fish.advice import refits, status
from bayes_fish.advice.alternatives import add_alternative, judge_alternatives
from bayes_fish.advice.aside import Aside
from bayes_fish.advice.assumed import assumed
from bayes_fish.advice.findings import Findings, by_draw
from bayes_fish.advice.sampler_checks import sampler_checks
from bayes_fish.advice.situation import Situation, fitted_situation, pooled
from bayes_fish.advice.swept_biomass import add_surveys, add_swept_area
from bayes_fish.bioeconomics.policy import Policy
from bayes_fish.inference.design import as_sd
from bayes_fish.inference.fitting import StockFit, generator
from bayes_fish.inputs.errors import InputError
from bayes_fish.pipeline.fits import Fitted

BASE = "base"

Finish = Callable[[Policy | None], None]  # takes the policy of the study's own fit, if it has been solved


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
    ensemble = pooled(states, weights.tolist(), generator(study, "ensemble"))
    sound = all(fit.sample.converged for fit, weight in zip(members.values(), weights, strict=True) if weight)
    add_alternative(findings, "variants", "ensemble", study, ensemble, sound, weight=1.0)
    pooled_values = {name: getattr(ensemble.fishery, name) for name in ("r", "K", "msy", "b_msy", "f_msy")}
    findings.summarise({name: by_draw(draws) for name, draws in pooled_values.items()}, "ensemble")
    status.add_history(findings, ensemble, "ensemble")
    findings.draws |= {f"ensemble_{name}": by_draw(draws) for name, draws in pooled_values.items()}
    findings.draws |= {f"ensemble_{name}": path for name, path in status.history(ensemble).items()}
    return ensemble


def _start_side_by_side(
    aside: Aside, fitted: Fitted, table: str, title: str, fits: dict[str, StockFit]
) -> Finish:
    def add_row(findings: Findings, name: str, policy: Policy | None = None) -> None:
        state = fitted_situation(fits[name], fitted.prices)
        add_alternative(findings, table, name, fitted.study, state, fits[name].sample.converged, policy)

    others = {name: aside.start(add_row, name) for name, fit in fits.items() if fit is not fitted.stock}

    def finish(policy: Policy | None) -> None:
        for name in fits:
            if name in others:
                others[name]()
            else:
                add_row(aside.findings, name, policy)
        if fits:
            judge_alternatives(aside.findings, table, title)
            aside.findings.facts[table]["used"] = next((name for name in fits if name not in others), "")

    return finish


def start_anchors(aside: Aside, fitted: Fitted) -> Finish:
    anchored = fitted.among(refits.anchors(fitted.study), "anchor")
    return _start_side_by_side(aside, fitted, "anchors", "What sets the stock's size", anchored)


def start_dynamics(aside: Aside, fitted: Fitted) -> Finish:
    other = fitted.among(refits.other_dynamics(fitted.study), "dynamics")
    fits = {fitted.study.settings.model.dynamics: fitted.stock} | other if other else {}
    return _start_side_by_side(aside, fitted, "dynamics", "Annual against continuous dynamics", fits)


def add_biomass_comparison(findings: Findings, fitted: Fitted) -> None:
    anchored = fitted.among(refits.anchors(fitted.study), "anchor")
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
