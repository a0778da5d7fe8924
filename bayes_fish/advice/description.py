"""What was assessed and how: the data, and the facts from which the methods are written."""

import numpy as np
import pandas as pd

from bayes_fish.advice.findings import Findings
from bayes_fish.inputs.study import Study


def add_description(findings: Findings, study: Study, job: str) -> None:
    settings, data = study.settings, study.observed
    series = {"catch": data.catch, "effort": data.effort, "price": data.price}
    findings.add(
        "data",
        pd.DataFrame({"year": data.years} | {name: v for name, v in series.items() if np.isfinite(v).any()}),
    )
    indices = [
        {
            "name": index.name,
            "absolute": index.absolute,
            "breaks": list(index.options.q_break),
            "points": len(index.years),
        }
        | {"creep": index.options.creep is not None, "given_sd": bool(index.log_sd.any())}
        for index in data.indices
    ]
    findings.facts |= {
        "name": study.name,
        "description": settings.description,
        "job": job,
        "seed": settings.sampler.seed,
        "years": [int(data.years[0]), int(data.years[-1])] if data.years.size else [],
        "model": settings.model.model_dump(mode="json") | {"growth": study.growth, "demand": study.demand},
        "indices": indices,
        "fleet_index": data.fleet_index,
        "depletion_priors": [{"year": given.year, "prior": str(given.prior)} for given in settings.depletion],
        "survey_notes": [f"{survey.name}: {survey.source}" for survey in settings.survey if survey.source],
        "has_market": settings.market is not None,
        "warnings": list(data.warnings),
    }
