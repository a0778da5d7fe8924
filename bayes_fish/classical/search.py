"""The compiled search of the observation-error fit: the recursion, and Levenberg-Marquardt on it.

Catch is in units of the largest catch. A point is (ln r, ln rK, ln initial depletion): rK is
proportional to MSY, which the data fix best, so the valley of the fit runs along the first axis.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_fish.fishery.compiled import compiled, inner
from bayes_fish.fishery.dynamics import step_at_rate, step_with_catch
from bayes_fish.fishery.maths import Array

_SHORTFALL_WEIGHT = 30.0  # makes a catch that the stock cannot give cost more than any misfit
_DIFFERENCE = 1e-6


class Problem(NamedTuple):
    """Observation k is of index `series[k]` in `year[k]`; index i has `counts[i]` of them."""

    catch: Array
    year: NDArray[np.int64]
    series: NDArray[np.int64]
    counts: Array
    shape: float
    schooling: float
    continuous: bool
    low: Array
    high: Array


class Run(NamedTuple):
    """By year, to the year after the last catch; and ln q by index."""

    biomass: Array
    rate: Array
    log_fished: Array
    log_q: Array


@inner
def _misfit(problem: Problem, log_index: Array, point: Array, run: Run, residuals: Array) -> float:
    """The sum of squares at a point. The last residual is the penalty on catch not taken."""
    r, K = math.exp(point[0]), math.exp(point[1] - point[0])
    x, F, shortfall = K * math.exp(point[2]), 0.0, 0.0
    years = len(problem.catch)
    for t in range(years + 1):
        run.biomass[t] = x
        if t < years:
            h = problem.catch[t]
            x, taken, F, fished = step_with_catch(x, h, r, K, problem.shape, problem.continuous)
            if taken < h * (1.0 - 1e-9):
                shortfall += 1.0 - taken / h
        else:  # an index may run a year past the catch: the last F then holds
            fished = step_at_rate(x, F, r, K, problem.shape, problem.continuous)[3]
        run.rate[t], run.log_fished[t] = F, math.log(fished)
    for i in range(len(run.log_q)):
        run.log_q[i] = 0.0
    for k in range(len(log_index)):
        residuals[k] = log_index[k] - problem.schooling * run.log_fished[problem.year[k]]
        run.log_q[problem.series[k]] += residuals[k] / problem.counts[problem.series[k]]
    residuals[-1] = _SHORTFALL_WEIGHT * shortfall
    total = residuals[-1] ** 2
    for k in range(len(log_index)):
        residuals[k] -= run.log_q[problem.series[k]]
        total += residuals[k] ** 2
    return total


@inner
def _damped_step(normal: Array, damping: float, work: Array) -> None:
    """Solve (J'J + damping I) step = -J'e by elimination. Both sides are in `normal`, 3 by 4."""
    for i in range(3):
        for j in range(4):
            work[i, j] = normal[i, j] + (damping if i == j else 0.0)
    for i in range(3):
        for row in range(3):
            if row != i:
                factor = work[row, i] / work[i, i]
                for j in range(4):
                    work[row, j] -= factor * work[i, j]
    for i in range(3):
        work[i, 3] /= work[i, i]


@compiled
def descend(problem: Problem, log_index: Array, point: Array, run: Run, table: Array, steps: int) -> float:
    """Move `point` downhill within the bounds, and return its sum of squares.

    `run` is left at that point. Rows 0 to 2 of `table` hold the Jacobian, row 3 the residuals.
    """
    normal, work, trial = np.empty((3, 4)), np.empty((3, 4)), np.empty(3)
    total, damping = _misfit(problem, log_index, point, run, table[3]), 1e-3
    for _ in range(steps):
        for i in range(3):
            if problem.low[i] < problem.high[i]:
                for j in range(3):
                    trial[j] = point[j] + (_DIFFERENCE if i == j else 0.0)
                _misfit(problem, log_index, trial, run, table[i])
                for k in range(table.shape[1]):
                    table[i, k] = (table[i, k] - table[3, k]) / _DIFFERENCE
        for i in range(3):
            for j in range(4):
                product = 0.0
                for k in range(table.shape[1]):
                    product += table[i, k] * table[j, k]
                normal[i, j] = product if j < 3 else -product
        for i in range(3):  # a coordinate that presses on its bound stays there
            if point[i] <= problem.low[i] if normal[i, 3] <= 0.0 else point[i] >= problem.high[i]:
                for j in range(3):
                    normal[i, j] = normal[j, i] = 0.0
                normal[i, 3] = 0.0
        before = total
        while total >= before and damping < 1e9:
            _damped_step(normal, damping, work)
            longest = max(abs(work[0, 3]), abs(work[1, 3]), abs(work[2, 3]), 1.0)
            for i in range(3):
                trial[i] = min(max(point[i] + work[i, 3] / longest, problem.low[i]), problem.high[i])
            tried = _misfit(problem, log_index, trial, run, table[3])
            if tried < total:
                total, damping = tried, max(0.2 * damping, 1e-12)
                for i in range(3):
                    point[i] = trial[i]
            else:
                damping *= 10.0
        if before - total <= 1e-8 * before:
            break
    return _misfit(problem, log_index, point, run, table[3])
