"""The compiled years of an effort plan, and its discounted sums to an infinite horizon."""

import math
from typing import NamedTuple

import numpy as np

from bayes_fish.bioeconomics.benefit import Draw, pack, revenue, unpack
from bayes_fish.bioeconomics.roots import root_finder
from bayes_fish.bioeconomics.scenarios_plans import Plan
from bayes_fish.fishery.compiled import compiled, inner, over_draws
from bayes_fish.fishery.cost import catch_per_effort
from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.dynamics import HIGHEST_RATE, REMNANT, step_at_rate, step_with_effort
from bayes_fish.fishery.maths import Array, Number

_AT_REST = 1e-9  # a yearly change in biomass, as a share of it
_NEGLIGIBLE = 1e-7  # the discount factor beyond which the last year stands for all the rest
_LONGEST_RUN = 5000


class Run(NamedTuple):
    """Opening biomass, catch and effort by year and draw; R(h) and effort summed by rate and draw."""

    biomass: Array
    catch: Array
    effort: Array
    present_revenue: Array
    present_effort: Array
    final_effort: Array


@inner
def _overshoot(problem: tuple[Draw, float, float], F: float) -> float:
    draw, x, target = problem
    return math.log(step_at_rate(x, F, draw.r, draw.K, draw.m, draw.continuous)[0] / target)


_rate_between = root_finder(_overshoot, 1e-12)


@inner
def _effort_to_reach(draw: Draw, x: float, target: float) -> float:
    target = max(target, REMNANT * draw.K)
    problem = (draw, x, target)
    unfished = _overshoot(problem, 0.0)
    if unfished <= 0.0 or target >= draw.K:
        return 0.0
    if not draw.continuous:
        F = target * math.expm1(unfished) / x
    else:
        F = HIGHEST_RATE
        hardest = _overshoot(problem, F)
        if hardest < 0.0:
            F = _rate_between(problem, 0.0, F, unfished, hardest)
    _, catch, _, fished = step_at_rate(x, F, draw.r, draw.K, draw.m, draw.continuous)
    return catch / catch_per_effort(fished, draw.q, draw.s)


@compiled
def _run(
    table: Array, aims: Array, listed: Array, shocks: Array, rates: Array, out: Run, start: int, stop: int
) -> None:
    """`aims` has the first biomass, the target (negative for none) and the highest effort."""
    weights = np.empty(len(rates))
    for j in range(start, stop):
        draw, x, target = unpack(table, j), aims[0, j], aims[1, j]
        for i in range(len(rates)):
            weights[i] = 1.0
        for t in range(max(_LONGEST_RUN, len(shocks))):
            gone = x < 1.001 * REMNANT * draw.K
            if t < len(listed) or target < 0.0:
                effort = listed[min(t, len(listed) - 1), j]
            else:
                effort = 0.0 if gone else min(_effort_to_reach(draw, x, target), aims[2, j])
            x, following, catch = 0.0 if gone else x, 0.0, 0.0
            if not gone:
                following, catch, _, _ = step_with_effort(
                    x, effort, draw.q, draw.s, draw.r, draw.K, draw.m, draw.continuous
                )
            if t < len(shocks):
                out.biomass[t, j], out.catch[t, j], out.effort[t, j] = x, catch, effort
                if following > 1.001 * REMNANT * draw.K:
                    following *= shocks[t, j]
            earned, heaviest = revenue(draw, catch), 0.0
            for i in range(len(rates)):
                heaviest = max(heaviest, weights[i])
            at_rest = abs(following - x) <= _AT_REST * x or heaviest < _NEGLIGIBLE or t + 1 >= _LONGEST_RUN
            last = at_rest and t + 1 >= len(shocks) and t >= len(listed)
            for i in range(len(rates)):
                weight = weights[i] * (1.0 + rates[i]) / rates[i] if last else weights[i]
                out.present_revenue[i, j] += weight * earned
                out.present_effort[i, j] += weight * effort
                weights[i] /= 1.0 + rates[i]
            if last:
                out.final_effort[j] = effort
                break
            x = following


def run_plan(fishery: Fishery, plan: Plan, biomass: Number, shocks: Array, rates: Array) -> Run:
    """`shocks` multiplies each year's closing biomass, and sets how many years are kept.

    The rates must be above zero. A stock that is gone stays gone. A draw that lacks a number is NaN.
    """
    table, count = pack(fishery), len(fishery)
    target = -1.0 if plan.target_biomass is None else plan.target_biomass
    aims = np.array(np.broadcast_arrays(biomass, target, plan.highest_effort, fishery.r)[:3], dtype=float)
    listed = np.broadcast_to(plan.effort, (len(plan.effort), count)).copy()
    missing = np.isnan(table[:, :6].sum(axis=1) + aims.sum(axis=0) + listed.sum(axis=0))
    aims[0, missing] = 0.0
    by_year, by_rate = np.empty((3, *shocks.shape)), np.zeros((2, len(rates), count))
    out = Run(by_year[0], by_year[1], by_year[2], by_rate[0], by_rate[1], np.empty(count))
    over_draws(lambda start, stop: _run(table, aims, listed, shocks, rates, out, start, stop), count)
    for values in out:
        values[..., missing] = np.nan
    return out
