"""The sampler's one door: a design in, draws and a verdict out.

NUTS is the faster on a posterior that is near normal. One that its pilot finds rough, or on which
it fails, goes to chains that can hop between regimes.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from bayes_fish.inference.design import Design
from bayes_fish.inference.hop_runs import hop_runs
from bayes_fish.inference.nuts_runs import price_runs, stock_runs
from bayes_fish.inference.price_design import PriceDesign
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.settings import Sampler

_MOST_HOPPED = 24  # free parameters: a mixture proposes more than these badly

log = logging.getLogger("bayes_fish")


def _first_sound(runs: Iterator[Sample], retries: int) -> Sample:
    """If none passes, the least bad."""
    tried = []
    for attempt, run in enumerate(islice(runs, retries + 1), 1):
        assert run.convergence
        log.debug("Attempt %d, by %s: %s", attempt, run.method, run.convergence)
        sample = replace(run, convergence=replace(run.convergence, attempts=attempt))
        if sample.converged:
            return sample
        tried.append((run.convergence.shortfall, sample))
    return min(tried, key=lambda entry: entry[0])[1]


def _stock_runs(design: Design, settings: Sampler, rng: np.random.Generator) -> Iterator[Sample]:
    hopped = False
    if not design.deterministic and 0 < len(design.free) <= _MOST_HOPPED:
        for sample in hop_runs(design, settings, rng):
            hopped = True
            yield sample
    if not hopped:  # where hopping failed, NUTS could pass by keeping to one regime
        yield from stock_runs(design, settings, rng)


def sample_stock(design: Design, settings: Sampler) -> Sample:
    return _first_sound(
        _stock_runs(design, settings, np.random.default_rng([settings.seed, 0])), settings.retries
    )


def sample_prices(design: PriceDesign, settings: Sampler) -> Sample:
    """The design must have prices, and a free parameter."""
    return _first_sound(
        price_runs(design, settings, np.random.default_rng([settings.seed, 1])), settings.retries
    )
