"""The model of one study as plain data: its parameters, and what each observation says of them.

The PyMC model, the compiled density and the predictive draws are all built from a `Design`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from bayes_fish.fishery.maths import Array, Number, exp, log
from bayes_fish.fishery.swept_area import GEAR_POWERS, swept_catchability
from bayes_fish.inputs.defaults import error_prior, flat_q, gear_priors, prior
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.indices import Index
from bayes_fish.inputs.limits import FEWEST_YEARS
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.study import Study


def key(name: str, case: str = "") -> str:
    return f"{name}[{case}]" if case else name


def name_and_case(parameter: str) -> tuple[str, str]:
    name, _, case = parameter.partition("[")
    return name, case[:-1]


@dataclass(frozen=True)
class Source:
    """Observations with ln value ~ ln(scale (1 + creep)^elapsed x^s), one element for each.

    `scale`, `creep` and `error` are keys of parameters, or empty. x is biomass in year number
    `position` at `time` (NaN: the fished biomass); K for the unfished stock; x/K for a depletion
    prior. s is 1 except for a relative index. `tails` is Student's degrees of freedom, or infinite.
    With `gamma`, x/K instead has a gamma prior, whose mean is the value and whose CV is `log_sd`.
    """

    name: str
    kind: Literal["index", "biomass", "survey", "unfished", "depletion"]
    position: Array
    time: Array
    log_value: Array
    log_sd: Array
    scale: str = ""
    error: str = ""
    creep: str = ""
    elapsed: Array = field(default_factory=lambda: np.zeros(1))
    tails: float = np.inf
    gamma: bool = False

    def neighbours(self, years: int) -> tuple[Array, Array, Array]:
        """Each point's place among the year starts before and after it, and among the fished years."""
        return self.position, np.minimum(self.position + 1, years), np.minimum(self.position, years - 1)

    def weights(self, years: int) -> Array:
        """The weights of those three in ln x/K. Past the last catch, only the start is known."""
        fished, share = np.isnan(self.time) & (self.position < years), np.nan_to_num(self.time)
        return np.array([~fished * (1 - share), ~fished * share, fished]) * (self.kind != "unfished")

    def expected(self, values: Mapping[str, Number], years: int, start: Number, fished: Number) -> Number:
        """The mean of ln value. `start` and `fished` are ln x/K, with the year as last axis."""
        level = log(values["K"]) * float(self.kind != "depletion")
        for path, place, weight in zip(
            (start, start, fished), self.neighbours(years), self.weights(years), strict=True
        ):
            level = level + weight * path[..., place]
        if self.kind == "index":
            level = level * values["schooling"]
        if self.scale:
            level = level + log(values[self.scale])
        return level + self.elapsed * log(1.0 + values[self.creep]) if self.creep else level

    def sd(self, values: Mapping[str, Number]) -> Number:
        extra = values[as_sd(self.error)] if self.error else 0.0
        return (self.log_sd**2 + extra**2) ** 0.5


def as_sd(error: str) -> str:
    name, case = name_and_case(error)
    return key(name.replace("_variance", "_sd"), case)


@dataclass(frozen=True)
class Design:
    """`priors` holds every free or fixed parameter by key. `swept_q` is the q that the gear sets, if any."""

    years: Array
    catch: Array
    continuous: bool
    catch_log_sd: float
    priors: dict[str, Prior]
    process: str
    sources: tuple[Source, ...]
    fleet_q: str = ""
    swept_q: str = ""
    typical_index: float = 1.0

    @property
    def growth_rate(self) -> str:
        return "schaefer_r" if "schaefer_r" in self.priors else "r"

    @property
    def deterministic(self) -> bool:
        return self.priors[self.process].is_fixed and self.priors[self.process].a == 0

    @property
    def free(self) -> list[str]:
        return [name for name, distribution in self.priors.items() if not distribution.is_fixed]

    def completed(self, given: Mapping[str, Number]) -> dict[str, Number]:
        """The parameters, and those that follow from them."""
        values = dict(given)
        if "schaefer_r" in given:
            values["r"] = given["schaefer_r"] * given["shape"] / 2
        values |= {as_sd(name): given[name] ** 0.5 for name in given if as_sd(name) != name}
        if self.swept_q:
            values[self.swept_q] = swept_q(given, given["schooling"], self.typical_index)
        return values


def swept_q(gear: Mapping[str, Number], schooling: Number, typical_index: float) -> Number:
    """q from the gear. With schooling, the swept area is taken to be right at the typical catch rate."""
    return typical_index * exp(schooling * log(swept_catchability(gear) / typical_index))


def _tails(study: Study, form: str) -> float:
    return study.settings.model.degrees_of_freedom if form == "student_t" else np.inf


def _index_sources(study: Study, index: Index, case: str, priors: dict[str, Prior]) -> Iterator[Source]:
    """One source for each stretch of constant q. Adds their parameters to `priors`."""
    options, years = index.options, study.observed.years
    name, error = (
        ("observation_sd", options.observation_sd)
        if options.observation_sd
        else error_prior(study, "observation")
    )
    priors[key(name, case)] = error
    if options.creep:
        priors[key("creep", case)] = options.creep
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
            (index.years[within] - years[-1]).astype(float),
            _tails(study, study.settings.model.observation_error),
        )


def _single(name: str, kind: str, position: int, time: float, value: float, log_sd: float) -> Source:
    return Source(name, kind, *(np.array([v]) for v in (position, time, np.log(value), log_sd)))  # type: ignore[arg-type]


def _survey_sources(study: Study, priors: dict[str, Prior]) -> Iterator[Source]:
    model, first = study.settings.model, study.observed.years[0]
    for survey in study.observed.surveys:
        if not survey.unfished and not (survey.usable and model.anchor in ("both", "surveys")):
            continue
        priors["survey_sd"] = prior(study, "survey_sd")
        if survey.bias:
            priors[key("survey_bias", survey.name)] = survey.bias
        kind, position = ("unfished", 0) if survey.unfished else ("survey", survey.year - first)
        yield replace(
            _single(survey.name, kind, position, survey.time, survey.value, survey.log_sd),
            scale=key("survey_bias", survey.name) if survey.bias else "",
            error="survey_sd",
            tails=_tails(study, model.survey_error),
        )


def _faults(study: Study, design: Design) -> Iterator[str]:
    if len(design.years) < FEWEST_YEARS:
        yield f"a fit needs at least {FEWEST_YEARS} years of catch, and there are {len(design.years)}."
    if not design.sources:
        yield (
            "there is no effort, index or survey to fit. Add one, or name its column in [data] columns. "
            "For a fit to catch alone, give a prior on depletion: [[depletion]] with year, low and high."
        )
    for source in design.sources:
        error = design.priors.get(source.error)
        if error and error.is_fixed and error.a == 0 and not source.log_sd.all():
            yield f"'{source.name}' has no error at all. Give {source.error} a value above zero."
    if not design.free and design.deterministic:
        yield "every parameter is fixed, so there is nothing to fit. Use `economics`, or give some priors."


def design_of(study: Study) -> Design:
    data, model = study.observed, study.settings.model
    if not data.years.size:
        raise InputError(f'{study.origin}: a fit needs data. Add [data] with file = "series.csv".')
    r = prior(study, "r")
    priors = {"schaefer_r" if r.schaefer and study.growth != "schaefer" else "r": r}
    priors |= {name: prior(study, name) for name in ("K", "shape", "initial_depletion", "schooling")}
    process, priors[process] = (
        error_prior(study, "process") if model.process_error else ("process_sd", Prior("fixed"))
    )

    sources: list[Source] = []
    for index in data.indices:
        sources += _index_sources(study, index, index.name if len(data.indices) > 1 else "", priors)
    sources += _survey_sources(study, priors)
    for depletion in study.settings.depletion:
        a, b, gamma = depletion.prior.a, depletion.prior.b, depletion.prior.family == "gamma"
        centre, spread = (a / b, a**-0.5) if gamma else (a, b)
        name, position = f"depletion in {depletion.year}", depletion.year - data.years[0]
        sources.append(replace(_single(name, "depletion", position, 0.0, centre, spread), gamma=gamma))

    fleet_q = key("q", data.fleet_index if len(data.indices) > 1 else "") if data.fleet_index else ""
    fleet_q = fleet_q if fleet_q in priors else ""
    design = Design(
        data.years, data.catch, study.continuous, model.catch_log_sd, priors, process, tuple(sources), fleet_q
    )
    gear = gear_priors(study)
    if gear and fleet_q and priors[fleet_q].default and model.anchor in ("both", "swept_area"):
        index_level = next(source.log_value.mean() for source in sources if source.scale == fleet_q)
        others = {name: distribution for name, distribution in priors.items() if name != fleet_q}
        gear = {name: gear[name] for name in GEAR_POWERS}
        design = replace(
            design, priors=others | gear, swept_q=fleet_q, typical_index=float(np.exp(index_level))
        )
    if faults := list(_faults(study, design)):
        raise InputError(*(f"{study.origin}: {fault}" for fault in faults))
    return design
