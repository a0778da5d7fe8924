"""Markov chains for a posterior with several regimes, or with cliffs, on which NUTS alone fails.

A sweep proposes new parameters from a `mixture`, a few times, and carries the path along so that
its standard residual (`laplace`) is unchanged. Metropolis's rule accepts or refuses each by the
exact density. A Hamiltonian trajectory then moves the path, given the parameters.

The mixture's component is part of a chain's state, with its share as conditional probability.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayes_fish.fishery.compiled import compiled, inner
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.laplace import MODE, approximate, departure, standard_pull, standardise, workspace
from bayes_fish.inference.mixture import TAILS, Mixture, shares
from bayes_fish.inference.native import call_density

STATISTICS = {  # all but the last are of the last trajectory, under nutpie's names; its depth is its halvings
    "diverging": bool,
    "energy": float,
    "logp": float,
    "step_size": float,
    "n_steps": np.uint64,
    "depth": np.uint64,
    "mean_tree_accept": float,
    "hop_accept": float,
}
_PERSISTENCE = (0.0, 0.7, 1.0, 1.0)  # of each hop in a sweep: the share of the old parameters that it keeps
_STRIDE = 2.0  # of a random walk's step, in a component's sds
_DURATION = 1.5  # a quarter turn takes a standard normal to an independent draw
_TOLERANCE = 3.0  # the range of energy allowed along a trajectory
_MOST_HALVINGS = 8
_DIVERGENT = 1000.0  # an error of energy, as in Stan, PyMC and nutpie


class _Place(NamedTuple):
    """`point` has the density's coordinates, and `pull` its gradient and then its value."""

    point: Array
    pull: Array
    shape: Array


@inner
def _place(size: int, years: int) -> Any:
    return _Place(np.zeros(size), np.zeros(size + 1), np.zeros((5, years)))


@inner
def _density(function: int, heads: Array, place: Any, residual: Array) -> float:
    """Completes the point, whose parameters are set, from the residual of its path and its catch errors."""
    point, pull, shape = place
    size, free = len(point), len(point) - len(residual)
    path = point[free:]
    departure(shape, residual, path)
    for t in range(len(residual)):
        path[t] = path[t] + shape[MODE, t] if t < shape.shape[1] else residual[t]
    at = pull.ctypes.data
    failed = call_density(function, size, point.ctypes.data, at, at + 8 * size, heads.ctypes.data)
    return -math.inf if failed else pull[size]


@compiled
def marginals(function: int, heads: Array, size: int, points: Array, paths: Array, out: Array) -> None:
    """Laplace's log density of each row of parameters. `paths` holds guesses, and receives the modes."""
    free, years = points.shape[1], paths.shape[1]
    work, place, residual = workspace(heads[0], size), _place(size, years), np.zeros(size - free)
    for i in range(len(points)):
        for j in range(free):
            place.point[j] = points[i, j]
        for t in range(years):
            place.shape[MODE, t] = paths[i, t]
        out[i] = approximate(place.point, heads[0], work, place.shape) + _density(
            function, heads, place, residual
        )
        for t in range(years):
            paths[i, t] = place.shape[MODE, t]


@inner
def _chosen(probability: Array, chance: float) -> int:
    for k in range(len(probability) - 1):
        chance -= probability[k]
        if chance < 0.0:
            return k
    return len(probability) - 1


@inner
def _shape_at(mixture: Mixture, k: int, v: Array, head: Any, work: Any, place: Any) -> float:
    paths, shape = mixture.paths, place.shape
    for t in range(shape.shape[1]):
        shape[MODE, t] = paths[k, 0, t]
    for j in range(len(v)):
        for t in range(shape.shape[1]):
            shape[MODE, t] += v[j] * paths[k, 1 + j, t]
    return approximate(place.point, head, work, shape)


@inner
def _propose(mixture: Mixture, k: int, v: Array, kept: float, rng: Any, new: Array, point: Array) -> float:
    """A Crank-Nicolson step that leaves Student's t unchanged (Grumitt et al. 2024), or if all is kept,
    a random walk's. That frees a chain from a place that the mixture slights.

    Returns what the log of Hastings's ratio has beyond the mixture's own density.
    """
    free, square, chi_square, new_square = len(v), 0.0, 0.0, 0.0
    for j in range(free):
        square += v[j] * v[j]
    for _ in range(int(TAILS) + free):
        chi_square += rng.standard_normal() ** 2
    walk = kept == 1.0
    noise = math.sqrt(_STRIDE**2 / free if walk else (1.0 - kept * kept) * (TAILS + square) / chi_square)
    for i in range(free):
        new[i], point[i] = kept * v[i] + noise * rng.standard_normal(), mixture.centre[k, i]
        new_square += new[i] * new[i]
        for j in range(i + 1):
            point[i] += mixture.root[k, i, j] * new[j]
    return 0.5 * (TAILS + free) * math.log((TAILS + square) / (TAILS + new_square)) if walk else 0.0


@inner
def _push(place: Any, momentum: Array, time: float, force: Array) -> float:
    """Returns the kinetic energy."""
    pull, kinetic = place.pull[len(place.point) - len(momentum) :], 0.0
    standard_pull(place.shape, pull, force)
    for t in range(len(momentum)):
        momentum[t] += time * (force[t] if t < place.shape.shape[1] else pull[t])
        kinetic += 0.5 * momentum[t] * momentum[t]
    return kinetic


@inner
def _glide(
    function: int, heads: Array, start: Any, begun: Array, time: float, steps: int, end: Any, ended: Array
) -> tuple[float, float, float]:
    """Leapfrogs, backward if `time` is negative. `begun` and `ended` are rows of residual and momentum.

    Returns the energy at the start and at the end, and its range. It stops once that is past mending.
    """
    residual, momentum, force = ended[0], ended[1], ended[2]
    for t in range(len(residual)):
        residual[t], momentum[t] = begun[0, t], begun[1, t]
    for j in range(len(start.point) - len(residual)):
        end.point[j] = start.point[j]
    first = energy = lowest = highest = _push(start, momentum, 0.0, force) - start.pull[-1]
    step = time / steps
    for i in range(steps):
        _push(end if i else start, momentum, 0.5 * step, force)
        for t in range(len(residual)):
            residual[t] += step * momentum[t]
        energy = -_density(function, heads, end, residual)
        energy += _push(end, momentum, 0.5 * step, force)
        lowest, highest = min(lowest, energy), max(highest, energy)
        if not (energy < math.inf and highest - lowest < _DIVERGENT):
            return first, math.inf, math.inf
    return first, energy, highest - lowest


@inner
def _move_path(
    function: int, heads: Array, here: Any, others: Any, phases: Array, rng: Any, record: Array
) -> None:
    """Halves the step until the energy holds, and accepts only if the way back would halve it as often
    (Bou-Rabee et al. 2024). So a cliff costs time, where a fixed step would diverge.
    """
    there, back = (
        _Place(others[0].point, others[0].pull, here.shape),
        _Place(others[1].point, others[1].pull, here.shape),
    )
    begun, ended, count = phases[0], phases[1], phases.shape[2]
    for t in range(count):
        begun[1, t] = rng.standard_normal()
    time, fewest = _DURATION * (0.6 + 0.6 * rng.random()), math.ceil(1.2 * count**0.25)
    for halvings in range(_MOST_HALVINGS + 1):
        first, last, error = _glide(function, heads, here, begun, time, fewest << halvings, there, ended)
        if error < _TOLERANCE:
            break
    chance = math.exp(min(first - last, 0.0))
    for fewer in range(halvings):
        if (
            chance
            and _glide(function, heads, there, ended, -time, fewest << fewer, back, phases[2])[2] < _TOLERANCE
        ):
            chance = 0.0
    if rng.random() < chance:
        first = last
        for j in range(len(here.point)):
            here.point[j] = there.point[j]
        here.pull[-1] = there.pull[-1]
    record[0] = max(record[0], 1.0 if error == math.inf else 0.0)
    record[1], record[2], record[3] = first, here.pull[-1], time / (fewest << halvings)
    record[4], record[5], record[6] = fewest << halvings, halvings, chance


@compiled
def hop(
    function: int,
    heads: Array,
    mixture: Mixture,
    start: Array,
    sweeps: int,
    rng: Any,
    draws: Array,
    records: Array,
) -> None:
    """Fills `draws`, one every `sweeps`, and their STATISTICS in `records`, which must come as zeros."""
    head, size = heads[0], len(start)
    free, years = head["n_free"], mixture.paths.shape[2]
    work, phases, share = workspace(head, size), np.zeros((3, 3, size - free)), np.zeros(len(mixture.weight))
    here, there, spare = _place(size, years), _place(size, years), _place(size, years)
    v, new, residual = np.zeros(free), np.zeros(free), phases[0, 0]
    for j in range(size):
        here.point[j] = start[j]
    for sweep in range(sweeps * len(draws)):
        record, proposed = records[sweep // sweeps], shares(mixture, here.point, share)
        k = _chosen(share, rng.random())
        for i in range(free):
            v[i] = 0.0
            for j in range(i + 1):
                v[i] += mixture.inverse_root[k, i, j] * (here.point[j] - mixture.centre[k, j])
        weight = _shape_at(mixture, k, v, head, work, here) - proposed
        if math.isfinite(weight):  # or else the chain waits for another component
            standardise(here.shape, here.point[free:], residual)
            for t in range(years, size - free):
                residual[t] = here.point[free + t]
            weight += _density(function, heads, here, residual)
            for kept in _PERSISTENCE:
                to = k if kept else _chosen(mixture.weight, rng.random())
                correction = _propose(mixture, to, v, kept, rng, new, there.point)
                offered = _shape_at(mixture, to, new, head, work, there)
                offered += _density(function, heads, there, residual) - shares(mixture, there.point, share)
                if math.log(rng.random()) < offered - weight + correction:
                    here, there, v, new, k, weight = there, here, new, v, to, offered
                    record[7] += 1.0 / (sweeps * len(_PERSISTENCE))
            _move_path(function, heads, here, (there, spare), phases, rng, record)
        for j in range(size):
            draws[sweep // sweeps, j] = here.point[j]
