"""The stock's path given the parameters, taken as normal about its mode (Laplace's approximation).

Each year touches only its neighbours, so the precision is tridiagonal, and Gauss-Newton steps cost
no more than the density. Only proposals come from here: a poor one slows the sampler, and leaves
the posterior as it is.

A path's `shape` has five rows: the mode; the reciprocal diagonal and the subdiagonal of L, where
L L' is the precision; a step; and the last good mode. Then path = mode + L'^-1 z for a standard normal z.
"""

import math
from typing import Any

import numpy as np

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.layout import END, INITIAL, PROCESS, START, TERM, K, R
from bayes_fish.inference.observation_density import calibration
from bayes_fish.inference.stock_density import enter_parameters, scratch, tables
from bayes_fish.inference.year_density import forward

MODE, SPREAD, LINK, STEP, RETREAT = range(5)
_MOST_STEPS = 15
_CLOSE = 1.0  # the squared length, in posterior sds, of a step after which no other is needed
_LONGEST_STEP = 1.0  # in ln P


@inner
def workspace(head: Any, size: int) -> Any:
    return scratch(head), np.zeros(size), np.empty((2, head["n_points"]))


@inner
def _calibrate(z: Array, table: Any, sources: Any, points: Any, entries: Any, said: Array) -> None:
    """What each point says that ln x/K is, and with what precision."""
    for j in range(len(sources)):
        _, power, log_K, log_scale, log_creep, extra = calibration(z, sources[j], table, entries)
        for i in range(sources[j]["first"], sources[j]["stop"]):
            said[0, i] = (
                points[i]["log_value"] - log_scale - log_creep * points[i]["elapsed"]
            ) / power - log_K
            said[1, i] = power * power / (points[i]["variance"] + extra)


@inner
def _add_process(head: Any, entries: Any, parts: Array, shape: Array) -> None:
    """Starts the gradient (in STEP) and the precision (in SPREAD and LINK)."""
    precision = entries[PROCESS]["value"] ** (-2.0 * head["process_power"])
    expected, carried = math.log(entries[INITIAL]["value"]), 0.0
    for t in range(shape.shape[1]):
        slope, pull = parts[t, START, 1], (parts[t, START, 0] - expected) * precision
        shape[STEP, t], shape[SPREAD, t] = parts[t, TERM, 1] - pull * slope, slope * slope * precision
        if not head["continuous"] and parts[t, TERM, 0] < -1e-6:  # the curvature of a log logistic
            shape[SPREAD, t] += parts[t, TERM, 1] ** 2 / math.expm1(-parts[t, TERM, 0])
        shape[LINK, t] = -slope * carried * precision
        if t:
            shape[STEP, t - 1] += pull * carried
            shape[SPREAD, t - 1] += carried * carried * precision
        expected, carried = parts[t, END, 0], parts[t, END, 1]


@inner
def _add_points(sources: Any, points: Any, said: Array, parts: Array, shape: Array) -> float:
    """Returns their log likelihood, less what does not depend on the path."""
    total = 0.0
    for j in range(len(sources)):
        source, tails = sources[j], sources[j]["tails"]
        for i in range(source["first"], source["stop"]):
            point, precision = points[i], said[1, i]
            before, after, fished = point["before"], point["after"], point["fished"]
            early, late, mean = point["weight_before"], point["weight_after"], point["weight_fished"]
            gap = said[0, i] - early * parts[before, START, 0] - late * parts[after, START, 0]
            gap -= mean * shape[MODE, fished]
            if source["gamma"]:
                ratio = math.exp(-gap)
                total, pull = total - precision * (gap + ratio), precision * (1.0 - ratio)
                precision *= ratio
            elif tails < math.inf:
                square = precision * gap * gap
                total -= 0.5 * (tails + 1.0) * math.log1p(square / tails)
                precision *= (tails + 1.0) / (tails + square)
                pull = precision * gap
            else:
                total, pull = total - 0.5 * precision * gap * gap, precision * gap
            early, late = early * parts[before, START, 1], late * parts[after, START, 1]
            for t, weight in ((before, early), (after, late), (fished, mean)):
                if weight != 0.0:
                    shape[STEP, t] += pull * weight
                    shape[SPREAD, t] += precision * weight * weight
            if late != 0.0:
                shape[LINK, after] += precision * early * late
    return total


@inner
def _factor(shape: Array) -> None:
    """Cholesky's, in place."""
    inverse = 0.0
    for t in range(shape.shape[1]):
        link = shape[LINK, t]
        shape[LINK, t] = link * math.sqrt(inverse)
        inverse = 1.0 / (shape[SPREAD, t] - link * link * inverse)
        shape[SPREAD, t] = math.sqrt(inverse)


@inner
def standard_pull(shape: Array, pull: Array, out: Array) -> None:
    """From a gradient in the path to one in z."""
    last = 0.0
    for t in range(shape.shape[1]):
        out[t] = last = (pull[t] - shape[LINK, t] * last) * shape[SPREAD, t]


@inner
def departure(shape: Array, z: Array, out: Array) -> None:
    """The path less the mode."""
    carried = 0.0
    for t in range(shape.shape[1] - 1, -1, -1):
        out[t] = (z[t] - carried) * shape[SPREAD, t]
        carried = shape[LINK, t] * out[t]


@inner
def standardise(shape: Array, path: Array, z: Array) -> None:
    carried = 0.0
    for t in range(shape.shape[1] - 1, -1, -1):
        away = path[t] - shape[MODE, t]
        z[t], carried = away / shape[SPREAD, t] + carried, shape[LINK, t] * away


@inner
def approximate(point: Array, head: Any, work: Any, shape: Array) -> float:
    """Fills `shape`, from the guess in its MODE row, at the parameters that `point` begins with.

    Returns the log Jacobian of the path in z. Errors in the catch are taken to be zero.
    """
    (entries, states, parts), z, said = work
    table, years, sources, points, slopes = tables(head)
    free, count = head["n_free"], shape.shape[1]
    for k in range(free):
        z[k] = point[k]
    enter_parameters(z, head, table, entries)
    _calibrate(z, table, sources, points, entries, said)
    rate, step = entries[R]["value"], shape[STEP]
    lean = 1.0 / (entries[K]["value"] * (4.0 if head["continuous"] else 0.9 + 0.8 * rate))
    for t in range(count):  # Newton's method is slow to leave a stock that cannot give its catch
        shape[MODE, t] = max(shape[MODE, t], math.log(years[t]["catch"] * lean))

    best = -math.inf
    for attempt in range(_MOST_STEPS):
        for t in range(count):
            z[free + t] = shape[MODE, t]
        total = forward(z, head, years, slopes, entries, states, parts)
        _add_process(head, entries, parts, shape)
        total += _add_points(sources, points, said, parts, shape)
        if 0 < attempt < _MOST_STEPS - 1 and not total > best:
            for t in range(count):
                shape[MODE, t] -= 0.6 * (shape[MODE, t] - shape[RETREAT, t])
            continue
        _factor(shape)
        standard_pull(shape, step, step)
        best, length, longest = total, 0.0, _LONGEST_STEP
        for t in range(count):
            length += step[t] * step[t]
        departure(shape, step, step)
        for t in range(count):
            longest = max(longest, abs(step[t]))
        for t in range(count):
            shape[RETREAT, t] = shape[MODE, t]
            shape[MODE, t] += step[t] * (_LONGEST_STEP / longest)
        if not length > _CLOSE:
            break
    total, product = 0.0, 1.0
    for t in range(count):
        product *= shape[SPREAD, t]
        if t % 8 == 7 or t == count - 1:  # one logarithm for several years
            total, product = total + math.log(product), 1.0
    return total
