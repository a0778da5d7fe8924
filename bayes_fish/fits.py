"""Runs every fit that a job needs. Each is kept under a key, so that a saved result needs no refit."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, TypeAlias

from bayes_fish.advice import refits
from bayes_fish.advice.model_checks import is_strained
from bayes_fish.advice.prices import FEWEST_PRICES
from bayes_fish.fishery.compiled import cores
from bayes_fish.fishery.demand import FORMS
from bayes_fish.inference.design import design_of
from bayes_fish.inference.fitting import PriceFit, StockFit, fit_prices, fit_stock
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.study import Study
from bayes_fish.progress import Progress

Job: TypeAlias = Literal["assess", "fit", "comparison", "baselines", "economics"]
STOCK, PRICES = "stock", "prices"


@dataclass(frozen=True)
class Fitted:
    """A study's samples, each with the study that it came from."""

    study: Study
    samples: Mapping[str, Sample]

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


def _optional(fit: Callable[..., Sample], *arguments: object) -> Sample | None:
    """For a fit that the user did not ask for: None if its priors cannot give the data."""
    try:
        return fit(*arguments)
    except InputError:
        return None


def _run(tasks: dict[str, Callable[[], Sample | None]], progress: Progress) -> dict[str, Sample]:
    """Two at a time or more, so that one fit's checks overlap another's sampling."""
    pool, samples = ThreadPoolExecutor(max(cores() // 2, min(cores(), 2))), {}
    try:
        for key, future in [(key, pool.submit(copy_context().run, task)) for key, task in tasks.items()]:
            if (sample := future.result()) is not None:
                samples[key] = sample
            progress.advance()
    finally:
        pool.shutdown(cancel_futures=True)
    return samples


def run_fits(study: Study, job: Job, checks: bool, progress: Progress) -> dict[str, Sample]:
    if job in ("baselines", "economics"):
        return {}
    design_of(study)
    others = refits.anchors(study) if job != "fit" else []
    if job == "assess":
        others += refits.variants(study) + (refits.diagnostics(study) if checks else [])
        others[:0] = refits.other_dynamics(study) if study.continuous else []  # often the slowest, so first
    tasks: dict[str, Callable[[], Sample | None]] = {STOCK: partial(fit_stock, study)}
    for refit in (refit for refit in others if not refit.repeats(study)):
        required = refit.role == "variant"
        tasks[refit.key] = (
            partial(fit_stock, refit.study) if required else partial(_optional, fit_stock, refit.study)
        )
    if study.demand:
        tasks[PRICES] = partial(fit_prices, study, study.demand)
    if job == "assess" and study.observed.priced.sum() >= FEWEST_PRICES:
        tasks |= {
            f"demand:{form}": partial(_optional, fit_prices, study, form)
            for form in FORMS
            if form != study.demand
        }
    progress.stage("Fitting the model" if len(tasks) == 1 else f"Fitting {len(tasks)} models", len(tasks))
    samples = _run(tasks, progress)
    if job == "assess" and is_strained(StockFit(study, samples[STOCK])):
        progress.stage("Fitting with continuous dynamics too")
        samples |= _run(
            {refit.key: partial(_optional, fit_stock, refit.study) for refit in refits.other_dynamics(study)},
            progress,
        )
    return samples
