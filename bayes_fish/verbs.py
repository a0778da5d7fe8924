"""The jobs that a user can ask for.

Each takes a study as `Study.load` does: a bundled name, a study file, a data file, a DataFrame or
a `Study`. Further keywords are sections of a study file, such as `priors={"r": 0.4}`.
"""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import xarray as xr
from threadpoolctl import threadpool_limits

from bayes_fish.advice.findings import Findings
from bayes_fish.advice.refits import has_both_anchors
from bayes_fish.analysis import analyse
from bayes_fish.fishery.compiled import cores
from bayes_fish.fits import Fitted, Job, run_fits
from bayes_fish.inference.design import design_of
from bayes_fish.inference.fitting import arviz_groups, cost_priors
from bayes_fish.inference.price_design import price_design_of
from bayes_fish.inference.sample import Sample, by_chain
from bayes_fish.inputs.defaults import resolved
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.study import Study, StudyLike
from bayes_fish.progress import Progress
from bayes_fish.reporting.pictures import warm_up
from bayes_fish.result import Result
from bayes_fish.storage import opening, saving
from bayes_fish.storage.folder import claim
from bayes_fish.storage.record import Record
from bayes_fish.storage.sheets import DOUBTFUL

if TYPE_CHECKING:
    import pymc

Folder: TypeAlias = str | os.PathLike[str]
log = logging.getLogger("bayes_fish")


def checked_interval(interval: float) -> float:
    if not 0 < interval < 1:
        raise InputError(f"The interval is {interval:g}, and must lie between 0 and 1. For 95%, give 0.95.")
    return float(interval)


def prepared(source: StudyLike, seed: int | None, sections: dict[str, Any]) -> Study:
    study = Study.load(source, **sections)
    return resolved(study if seed is None else study.replace(sampler={"seed": seed}))


def _posterior_groups(study: Study, samples: dict[str, Sample], findings: Findings) -> dict[str, xr.Dataset]:
    if not samples:
        return {}
    fitted = Fitted(study, samples)
    groups = arviz_groups(fitted.stock, fitted.prices)
    for name, draws in findings.draws.items():
        coords = {dim: draws[dim].values for dim in draws.dims if dim != "draw"}
        values = by_chain(draws.transpose(..., "draw").values, fitted.stock.sample.chains)
        groups["posterior"][name] = xr.DataArray(values, coords, ("chain", "draw", *coords))
    if not findings.converged:
        groups["posterior"].attrs["warning"] = DOUBTFUL
    return groups


def _record(
    study: Study, job: Job, samples: dict[str, Sample], checks: bool, interval: float, bar: Progress
) -> Record:
    findings = analyse(study, job, samples, checks, interval, bar)
    run = saving.run_head(job, study.settings.sampler.seed, interval) | {"refit_checks": checks}
    return Record(study, findings, samples, _posterior_groups(study, samples, findings), run)


def _run(
    job: Job, study: Study, out: Folder | None, interval: float, progress: bool, checks: bool = False
) -> Result:
    interval = checked_interval(interval)
    if out is not None:
        claim(Path(out))
    with Progress(progress) as bar, threadpool_limits(1, "blas"):
        for warning in study.observed.warnings:
            log.warning(warning)
        reported = job not in ("fit", "baselines")
        if reported and out is not None:
            warm_up(cores())
        record = _record(study, job, run_fits(study, job, checks, bar), checks, interval, bar)
        if not record.findings.converged:
            log.warning("The fit failed its convergence checks. Do not rely on its numbers.")
        if out is not None:
            bar.stage("Writing the results")
            saving.save(record, Path(out), reported)
    return Result(record)


def assess(
    study: StudyLike,
    *,
    out: Folder | None = None,
    checks: bool = False,
    seed: int | None = None,
    interval: float = 0.95,
    progress: bool = True,
    **sections: Any,
) -> Result:
    """Everything that the study's data allow: the fit, its checks, baselines, economics and projections.

    With `out`, also writes the result folder and its report. `checks` adds the diagnostics that need
    refits. `interval` is the probability inside every equal-tailed interval. Further keywords are
    sections of a study file:

        assess(frame, priors={"r": {"resilience": "medium"}}, out="cod")

    Raises `InputError` for bad input. A fit that fails its checks is returned, and marked.
    """
    return _run("assess", prepared(study, seed, sections), out, interval, progress, checks)


def fit(
    study: StudyLike,
    *,
    out: Folder | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    progress: bool = True,
    **sections: Any,
) -> Result:
    """The posterior and its summary alone. The arguments are those of `assess`."""
    return _run("fit", prepared(study, seed, sections), out, interval, progress)


def baselines(
    study: StudyLike,
    *,
    out: Folder | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    progress: bool = True,
    **sections: Any,
) -> Result:
    """The least-squares estimates alone, in `tables["baselines"]`. The arguments are those of `assess`."""
    ready = prepared(study, seed, sections)
    if not (ready.stock or ready.settings.vessel):
        raise InputError(f'{ready.origin}: the baselines need data. Add [data] with file = "series.csv".')
    return _run("baselines", ready, out, interval, progress)


def economics(
    study: StudyLike,
    *,
    out: Folder | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    progress: bool = True,
    **sections: Any,
) -> Result:
    """The economics from the priors as they stand, with no fit. The arguments are those of `assess`.

    Numbers are fixed and distributions are sampled. The actual biomass is the swept-area series,
    or else `[economics] initial_biomass`.
    """
    given = Study.load(study, **sections)
    ready = prepared(given, seed, {})
    if not (given.settings.priors.process_sd or given.settings.priors.process_variance):
        ready = ready.replace(priors={"process_variance": None})  # no process error unless the study asks
    return _run("economics", ready, out, interval, progress)


def compare_biomass(
    study: StudyLike,
    *,
    out: Folder | None = None,
    seed: int | None = None,
    interval: float = 0.95,
    progress: bool = True,
    **sections: Any,
) -> Result:
    """Swept-area biomass against the surveys, and the four fits side by side.

    The arguments are those of `assess`.

    See `tables["survey_ratios"]` and `tables["anchors"]`.
    """
    ready = prepared(study, seed, sections)
    if not has_both_anchors(ready):
        raise InputError(
            f"{ready.origin}: the comparison needs catch and effort, [swept_area], and a [[survey]] within "
            "the catch years. Add what is missing."
        )
    return _run("comparison", ready, out, interval, progress)


def load(folder: Folder) -> Result:
    """A saved result, with no refit. Raises `InputError` if it is damaged or in a newer format."""
    return Result(opening.open_record(Path(folder)))


def report(
    folder: Folder, *, out: Folder | None = None, interval: float | None = None, progress: bool = True
) -> Result:
    """Redraws a saved result's report with no refit, in place or as a new result in `out`.

    A new `interval` summarises the saved draws again.
    """
    folder = Path(folder)
    record = saved = opening.open_record(folder)
    with Progress(progress) as bar:
        if interval is not None and checked_interval(interval) != saved.findings.level:
            claim(Path(folder if out is None else out))
            again = _record(
                saved.study,
                saved.run["job"],
                dict(saved.samples),
                saved.run.get("refit_checks", False),
                interval,
                bar,
            )
            record = replace(again, run={**saved.run, "interval": interval})
        bar.stage("Drawing the report")
        if record is saved and out is None:
            saving.redraw(record, folder, opening.checked_manifest(folder))
        else:
            saving.save(record, Path(folder if out is None else out), report=True)
    return Result(record)


def pymc_model(study: StudyLike, **sections: Any) -> "pymc.Model":
    """The study's model in PyMC, to inspect, extend or sample. `fit` samples this same density."""
    from bayes_fish.inference.pymc_model import build

    ready = prepared(study, None, sections)
    return build(
        design_of(ready),
        price_design_of(ready, ready.demand) if ready.demand else None,
        cost_priors(ready) if ready.demand else {},
    )
