"""Swept-area biomass with its uncertainty, and how it stands against the surveys.

Each survey i in a year with catch and effort measures the true catchability:

    ln(catch per effort / survey) = ln q - ln bias + error

The error holds the survey's own, the between-survey error, and that of the year's catch per
effort. With a flat prior on ln q, the surveys alone give its posterior. The overall ratio of
swept-area to true biomass is that q over the gear's, which no survey has touched.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayes_fish.findings.analysis import Analyses, Analysis
from bayes_fish.findings.check import judged
from bayes_fish.findings.statistics import by_draw, share
from bayes_fish.findings.swept_area import Comparison, SweptArea
from bayes_fish.findings.tables import Rows, Tabulator
from bayes_fish.fishery.maths import Array
from bayes_fish.fishery.swept_area import swept_catchability
from bayes_fish.inference.fitting import generator
from bayes_fish.inference.predictive import prior_draws
from bayes_fish.inputs.defaults import gear_priors, prior
from bayes_fish.inputs.study import Study
from bayes_fish.inputs.surveys import SurveyEstimate

CONFLICT_BELOW = 0.05
_DRAWS = 20_000
_NUISANCE_DRAWS = 400
_GRID = 400
_FOUR_IN_FIVE = 2.80  # standard errors at which a two-sided 5% test finds an error 80% of the time


@dataclass(frozen=True)
class Pair:
    """A survey, and the catch per effort of its year."""

    survey: SurveyEstimate
    rate: float


def pairs(study: Study) -> list[Pair]:
    data = study.observed
    rates = dict(zip(data.years.tolist(), data.present_catch_per_effort, strict=True))
    return [
        Pair(s, rates[s.year])
        for s in data.surveys
        if not s.unfished and np.isfinite(rates.get(s.year, np.nan))
    ]


def _noise(study: Study, rng: np.random.Generator) -> Array:
    model = study.settings.model
    return (
        rng.standard_t(model.degrees_of_freedom, _DRAWS)
        if model.survey_error == "student_t"
        else rng.standard_normal(_DRAWS)
    )


def surveyed_log_q(study: Study, paired: Sequence[Pair], index_sd: Array, rng: np.random.Generator) -> Array:
    """Draws of ln q from the surveys alone, by a grid over ln q and draws of the two unknown errors."""
    log_bias = [np.log(p.survey.bias.sample(rng, _DRAWS)) if p.survey.bias else np.zeros(1) for p in paired]
    seen = np.array(
        [np.log(p.rate / p.survey.value) + bias.mean() for p, bias in zip(paired, log_bias, strict=True)]
    )
    between = prior(study, "survey_sd").quantile((np.arange(_NUISANCE_DRAWS) + 0.5) / _NUISANCE_DRAWS)
    of_index, years = rng.choice(index_sd, _NUISANCE_DRAWS), [p.survey.year for p in paired]
    # Surveys of one year share that year's catch per effort, so its error does not average out among them.
    variances = np.array(
        [
            p.survey.log_sd**2 + bias.var() + between**2 + years.count(p.survey.year) * of_index**2 + 1e-6
            for p, bias in zip(paired, log_bias, strict=True)
        ]
    )
    reach = 8 * np.median(variances, axis=1).min() ** 0.5
    grid = np.linspace(seen.min() - reach, seen.max() + reach, _GRID)
    model, total = study.settings.model, np.zeros((_GRID, _NUISANCE_DRAWS))
    for value, variance in zip(seen, variances, strict=True):
        square, tails = (grid[:, None] - value) ** 2 / variance, model.degrees_of_freedom
        total -= 0.5 * (
            np.log(variance)
            + ((tails + 1) * np.log1p(square / tails) if model.survey_error == "student_t" else square)
        )
    weights = special.softmax(special.logsumexp(total, axis=1))
    return rng.choice(grid, _DRAWS, p=weights) + (rng.random(_DRAWS) - 0.5) * (grid[1] - grid[0])


def conflict_p(ratio: Array) -> float:
    return 2 * min(share(ratio > 1), share(ratio < 1))


def _band(tab: Tabulator, study: Study, gear: dict[str, Array]) -> Analysis[SweptArea]:
    data, priors = study.observed, gear_priors(study)
    q, known = swept_catchability(gear), np.isfinite(data.present_catch_per_effort)
    biomass = by_draw(data.present_catch_per_effort[known, None] / q, year=data.years[known])
    variances = np.array(
        [0.0 if priors[name].is_fixed else np.log(draws).var() for name, draws in gear.items()]
    )
    inputs = {"quantity": list(gear), "prior": [str(p) for p in priors.values()], "log_sd": variances**0.5}
    return Analysis.of(
        SweptArea(q=tab.interval(q), log_sd=float(variances.sum() ** 0.5)),
        tab.summary({"swept_area_biomass": biomass}),
        Rows("swept_area_width", pd.DataFrame(inputs | {"share": variances / (variances.sum() or 1.0)})),
    )


def _ratios(
    tab: Tabulator, study: Study, gear: dict[str, Array], index_sd: Array, rng: np.random.Generator
) -> Analysis[Comparison]:
    rows: list[Rows] = []
    paired, q = pairs(study), swept_catchability(gear)
    between, overall = (
        prior(study, "survey_sd").sample(rng, _DRAWS),
        np.exp(surveyed_log_q(study, paired, index_sd, rng)) / q,
    )
    for pair in paired:
        survey, others = pair.survey, [other for other in paired if other is not pair]
        found = survey.value * np.exp(np.hypot(survey.log_sd, between) * _noise(study, rng))
        ratio = pair.rate / q / found * (survey.bias.sample(rng, _DRAWS) if survey.bias else 1.0)
        without = np.exp(surveyed_log_q(study, others, index_sd, rng)) / q if others else None
        influence = {"p_above_1": share(ratio > 1)} | {
            "overall_without": np.nan if without is None else float(np.median(without)),
            "conflict_p_without": np.nan if without is None else conflict_p(without),
        }
        variable = {"swept_area_to_survey": by_draw(ratio)}
        rows.append(tab.summary(variable, survey.name))
        rows.append(tab.table("survey_ratios", variable, survey=survey.name, year=survey.year, **influence))
    efficiency, p = gear["wing_spread"] * gear["retention"], conflict_p(overall)
    record = Comparison(
        ratio=tab.interval(overall),
        p_above_1=share(overall > 1),
        conflict_p=p,
        conflict=p < CONFLICT_BELOW,
        efficiency=tab.interval(efficiency),
        reconciling=tab.interval(efficiency * overall),
        p_impossible=share(efficiency * overall > 1),
        detectable=float(np.exp(_FOUR_IN_FIVE * np.log(overall).std())),
        surveys=len(paired),
    )
    return Analysis.of(
        record,
        rows,
        tab.summary(
            {
                "swept_area_to_surveys": by_draw(overall),
                "reconciling_efficiency": by_draw(efficiency * overall),
            }
        ),
        judged(
            "Data",
            "Swept area against surveys",
            f"conflict p = {p:.2f}",
            f"p of {CONFLICT_BELOW} or more",
            p >= CONFLICT_BELOW,
            "They cannot both be right. Re-examine the gear inputs and each survey's bias, and read the "
            "anchored fits side by side.",
        ),
    )


def surveys(tab: Tabulator, study: Study, fitted: bool) -> Analysis[None]:
    z, anchored = special.ndtri((1 + tab.level) / 2), study.settings.model.anchor in ("both", "surveys")
    paired = {pair.survey.name for pair in pairs(study)}
    rows = [
        {
            "survey": s.name,
            "year": s.year,
            "unfished": s.unfished,
            "given_as": s.given_as,
            "log_sd": s.log_sd,
            "density": s.density,
        }
        | {
            "fitted": fitted and (s.unfished or (s.usable and anchored)),
            "compared": bool(study.settings.swept_area) and s.name in paired,
        }
        | {
            "unit": tab.units.mass or "",
            "median": s.value,
            "lower": s.value * np.exp(-z * s.log_sd),
            "upper": s.value * np.exp(z * s.log_sd),
        }
        for s in study.observed.surveys
    ]
    return Analysis.of(None, Rows("surveys", pd.DataFrame(rows)))


def swept_area(tab: Tabulator, study: Study, index_sd: Array) -> Analyses:
    """`index_sd` holds draws of the error of catch per effort, from a fit that these surveys do not
    inform.
    """
    if not study.settings.swept_area or not np.isfinite(study.observed.present_catch_per_effort).any():
        return
    rng = generator(study, "swept area")
    gear = prior_draws(gear_priors(study), rng, _DRAWS)
    yield _band(tab, study, gear)
    if pairs(study):
        yield _ratios(tab, study, gear, index_sd, rng)
