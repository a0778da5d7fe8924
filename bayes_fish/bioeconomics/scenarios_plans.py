"""Plans for effort: a list, the most rapid approach, and a path with a limit on yearly change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_fish.fishery.maths import Array, Number

_LAST_BOATS = 1e-3  # a fleet bound for zero closes once it is this share of today's
_LONGEST_PLAN = 500


@dataclass(frozen=True)
class Plan:
    """`effort` is by year and draw. After it, its last value holds for ever.

    With a `target_biomass`, each later year instead takes the effort that ends the year nearest
    to that biomass, up to `highest_effort`.
    """

    effort: Array
    target_biomass: Number | None = None
    highest_effort: Number = np.inf


def _by_year(efforts: Sequence[Number]) -> Array:
    table = np.array(np.broadcast_arrays(np.zeros(1), *efforts), dtype=float)[1:]
    if np.any(table < 0):
        raise ValueError(f"Effort must be zero or more; got {np.nanmin(table):g}.")
    return table


def listed(efforts: Sequence[Number]) -> Plan:
    if len(efforts) == 0:
        raise ValueError("A scenario needs the effort of at least one year.")
    return Plan(_by_year(efforts))


def held(effort: Number) -> Plan:
    return listed([effort])


def most_rapid(
    today: Number, target_biomass: Number, *, delay: int = 0, highest_effort: Number = np.inf
) -> Plan:
    """After `delay` years at today's effort: closed below the target, fished down to it from above."""
    return Plan(_by_year([today] * delay), target_biomass, highest_effort)


def moderate(today: Number, target_effort: Number, limit: float, *, delay: int = 0) -> Plan:
    """After `delay` years, effort moves to the target by at most `limit` of the year before's.

    The plan does not look at the stock, so it may come too late to save it. A fleet that starts
    from nothing opens at `limit` of the target.
    """
    if not limit > 0:
        raise ValueError(f"The limit on the yearly change in effort must be above zero; got {limit}.")
    efforts, effort = [today] * delay, np.asarray(today, dtype=float)
    for _ in range(_LONGEST_PLAN):
        reach = limit * np.where(effort > 0, effort, target_effort)
        effort = np.clip(target_effort, effort - reach, effort + reach)
        effort = np.where((target_effort == 0) & (effort < _LAST_BOATS * today), 0.0, effort)
        efforts.append(effort)
        if not np.any(np.abs(effort - target_effort) > 0):
            break
    return listed(efforts)
