"""Runs of `hopping` chains, each with a better mixture and more sweeps to a draw than the last.

The mixture is fixed during a run, so each run is a plain Markov chain on the posterior.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bayes_fish.fishery.compiled import cores
from bayes_fish.fishery.maths import Array
from bayes_fish.inference import mixture
from bayes_fish.inference.design import Design
from bayes_fish.inference.exploring import explore
from bayes_fish.inference.hopping import STATISTICS, hop
from bayes_fish.inference.native import Target
from bayes_fish.inference.sample import Sample
from bayes_fish.inference.stock_sample import stock_sample
from bayes_fish.inference.stock_target import outputs, stock_target
from bayes_fish.inputs.settings import Sampler

_CLOUD = 500
_SCOUTS = 50  # short chains, whose draws teach the first run's mixture
_SWEEPS = (2, 3, 6, 12)
_POOL = 2000  # the most draws that a mixture is fitted to
_BLOCK = 500  # sweeps between chances to be interrupted
_APART = 1.15  # an R-hat that more sweeps will not mend


def hop_target(design: Design) -> Target:
    """The year after the last catch is left open unless something was observed in it."""
    last = len(design.years)
    observed = any(
        ((np.array(source.neighbours(last)) == last) & (np.array(source.weights(last)) != 0)).any()
        for source in design.sources
    )
    return stock_target(design, open_ended=not observed)


def _chains(
    target: Target,
    proposal: mixture.Mixture,
    starts: Array,
    draws: int,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Array, dict[str, Array]]:
    """Each chain has its own stream of random numbers, so the number of cores changes nothing."""
    z, records = np.empty((len(starts), draws, target.size)), np.zeros((len(starts), draws, len(STATISTICS)))
    streams, address, length = rng.spawn(len(starts)), target.functions()[0].address, max(_BLOCK // sweeps, 1)

    def advance(chain: int, first: int) -> None:
        start, block = z[chain, first - 1] if first else starts[chain], (chain, slice(first, first + length))
        hop(address, target.head, proposal, start, sweeps, streams[chain], z[block], records[block])

    with ThreadPoolExecutor(cores()) as pool:
        for first in range(0, draws, length):
            list(pool.map(advance, range(len(starts)), [first] * len(starts)))
    return z, {name: records[..., i].astype(kind) for i, (name, kind) in enumerate(STATISTICS.items())}


def _some(z: Array, count: int, rng: np.random.Generator) -> Array:
    flat = z.reshape(-1, z.shape[-1])
    return flat[rng.choice(len(flat), min(count, len(flat)), replace=False)]


def hop_runs(design: Design, settings: Sampler, rng: np.random.Generator) -> Iterator[Sample]:
    """None at all if no parameters are found at which the density is finite."""
    target, free = hop_target(design), len(design.free)
    years = len(design.years) + 1 - int(target.head["open_ended"][0])
    points, paths = explore(target, np.full(years, -0.5), _CLOUD, rng)
    if not len(points):
        return
    cloud = np.hstack([points, paths, np.zeros((len(points), target.size - free - years))])
    scouts, length = _some(cloud, max(_SCOUTS, settings.chains), rng), max(2 * settings.tune // 5, 20)
    z = _chains(target, mixture.fitted(points, paths, rng), scouts, length, 1, rng)[0]
    pool = _some(z[:, length // 4 :], _POOL, rng)
    for attempt in range(settings.retries + 1):
        proposal = mixture.fitted(pool[:, :free], pool[:, free : free + years], rng)
        sweeps = _SWEEPS[min(attempt, len(_SWEEPS) - 1)]
        z, statistics = _chains(target, proposal, z[: settings.chains, -1], settings.draws, sweeps, rng)
        yield (
            sample := stock_sample(design, outputs(design, target, z.reshape(-1, target.size)), statistics)
        )
        assert sample.convergence
        if sweeps == _SWEEPS[-1] or (attempt and sample.convergence.rhat > _APART):
            return
        pool = np.vstack([_some(pool, _POOL // 2, rng), _some(z, _POOL // 2, rng)])
