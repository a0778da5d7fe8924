"""A study's indices, surveys and priors on status, as `Source`s. Each adds its parameters to `priors`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bayes_fish.inference.model.observations import GAMMA, STUDENT_T, Errors, Kind, Source
from bayes_fish.inference.model.parameters import key
from bayes_fish.inputs.defaults import driving_index, error_prior, flat_q, prior
from bayes_fish.inputs.indices import Index
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.study import Study


def _errors(study: Study, form: str) -> Errors:
    return Errors(STUDENT_T, study.settings.model.degrees_of_freedom) if form == "student_t" else Errors()


def _of_effort(study: Study, index: Index) -> tuple[np.ndarray, np.ndarray]:
    """Which points are the reported catch over effort, and in which effort set the catch."""
    data = study.observed
    fished = data.years[data.catch > 0]
    recorded = np.isin(index.years, np.intersect1d(fished, data.years[data.effort > 0]))
    of_catch = recorded & (index.name == data.effort_index)
    if index.name != driving_index(study):
        return of_catch, np.zeros_like(of_catch)
    return of_catch, of_catch if data.effort_index else np.isin(index.years, fished)


def index_sources(study: Study, index: Index, priors: dict[str, Prior]) -> Iterator[Source]:
    """One source for each stretch of constant q."""
    options, years = index.options, study.observed.years
    case = index.name if len(study.observed.indices) > 1 else ""
    name, error = (
        ("observation_sd", options.observation_sd)
        if options.observation_sd
        else error_prior(study, "observation")
    )
    priors[key(name, case)] = error
    if options.creep:
        priors[key("creep", case)] = options.creep
    of_catch, driven = _of_effort(study, index)
    edges = [-np.inf, *sorted(set(options.q_break)), np.inf]
    for start, stop in pairwise(edges):
        within = (index.years >= start) & (index.years < stop)
        if not within.any():
            continue
        latest = stop == np.inf  # a prior on q is for the present gear; earlier ones are left free
        scale = key("q", case) if latest else key("earlier_q", f"{index.name} before {stop}")
        given = (options.q or (None if index.absolute else study.settings.priors.q)) if latest else None
        if index.absolute and not given and latest:
            scale = ""
        else:
            priors[scale] = given or flat_q(study, index)
        yield Source(
            index.name,
            "biomass" if index.absolute else "index",
            index.years[within] - years[0],
            index.time[within],
            np.log(index.values[within]),
            index.log_sd[within],
            scale,
            key(name, case),
            key("creep", case) if options.creep else "",
            elapsed=(index.years[within] - years[-1]).astype(float),
            of_catch=of_catch[within],
            driven=driven[within],
            errors=_errors(study, study.settings.model.observation_error),
        )


def _single(name: str, kind: Kind, position: int, time: float, value: float, log_sd: float) -> Source:
    return Source(name, kind, np.array([position]), np.array([time]), np.log([value]), np.array([log_sd]))


def survey_sources(study: Study, priors: dict[str, Prior]) -> Iterator[Source]:
    model, first = study.settings.model, study.observed.years[0]
    for survey in study.observed.surveys:
        if not survey.unfished and not (survey.usable and model.anchor in ("both", "surveys")):
            continue
        priors["survey_sd"], bias = prior(study, "survey_sd"), ""
        if survey.bias:
            priors[bias := key("survey_bias", survey.name)] = survey.bias
        kind: Kind = "unfished" if survey.unfished else "survey"
        position = 0 if survey.unfished else survey.year - first
        yield replace(
            _single(survey.name, kind, position, survey.time, survey.value, survey.log_sd),
            scale=bias,
            error="survey_sd",
            errors=_errors(study, model.survey_error),
        )


def _belief(name: str, kind: Kind, position: int, time: float, belief: Prior) -> Source:
    a, b = belief.a, belief.b
    if belief.family == "gamma":
        return replace(
            _single(name, kind, position, time, a / b, a**-0.5), errors=Errors(GAMMA, gamma_shape=a)
        )
    return _single(name, kind, position, time, a, b)


def status_sources(study: Study) -> Iterator[Source]:
    first = study.observed.years[0]
    for depletion in study.settings.depletion:
        name = f"depletion in {depletion.year}"
        yield _belief(name, "depletion", depletion.year - first, 0.0, depletion.prior)
