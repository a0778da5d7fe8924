"""The compiled likelihood of an index, a survey or a prior on depletion, and its gradient."""

import math
from typing import Any

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array, exprel
from bayes_fish.inference.coordinates import enter, leave
from bayes_fish.inference.layout import FISHED, SCHOOLING, START, K


@inner
def calibration(z: Array, source: Any, table: Any, entries: Any) -> tuple[float, ...]:
    """The log prior of a sheared q, which is entered here; then the source's power s, its ln K,
    ln scale and ln(1 + creep), and the variance that it adds to each point's own.
    """
    power = entries[SCHOOLING]["value"] if source["schooling"] else 1.0
    log_K = source["of_capacity"] * math.log(entries[K]["value"])
    scale, log_prior = source["scale"], 0.0
    if _is_sheared(scale, table):
        log_prior = enter(table[scale], z, power * log_K, table[scale]["lower"], entries[scale])
    log_scale = math.log(entries[scale]["value"]) if scale >= 0 else 0.0
    log_creep = math.log1p(entries[source["creep"]]["value"]) if source["creep"] >= 0 else 0.0
    extra = (
        entries[source["error"]]["value"] ** (2.0 * source["error_power"]) if source["error"] >= 0 else 0.0
    )
    return log_prior, power, log_K, log_scale, log_creep, extra


@inner
def _is_sheared(scale: int, table: Any) -> bool:
    """A vague q is sampled as q K^s, which the index fixes far better."""
    return 0 <= scale < len(table) and table[scale]["sheared"] != 0


@inner
def observe(
    z: Array, gradient: Array, source: Any, points: Any, table: Any, entries: Any, states: Any, parts: Array
) -> float:
    """One source's log likelihood, and the pulls that it makes."""
    total, power, log_K, log_scale, log_creep, extra = calibration(z, source, table, entries)
    scale = source["scale"]
    by_log_scale = by_log_creep = by_extra = by_power = 0.0
    known = log_variance = math.nan
    for i in range(source["first"], source["stop"]):
        point = points[i]
        level = (
            log_K
            + point["weight_before"] * parts[point["before"], START, 0]
            + point["weight_after"] * parts[point["after"], START, 0]
            + point["weight_fished"] * parts[point["fished"], FISHED, 0]
        )
        residual = point["log_value"] - log_scale - log_creep * point["elapsed"] - power * level
        variance = point["variance"] + extra
        if variance != known:
            known, log_variance = variance, math.log(variance)
        square, weight = residual * residual / variance, 1.0
        if source["gamma"]:
            weight = exprel(-residual)
            total -= residual * (1.0 - weight) / variance
        elif source["tails"] < math.inf:
            total -= 0.5 * (log_variance + (source["tails"] + 1.0) * math.log1p(square / source["tails"]))
            weight = (source["tails"] + 1.0) / (source["tails"] + square)
        else:
            total -= 0.5 * (log_variance + square)
        pull = weight * residual / variance
        by_log_scale += pull
        by_log_creep += pull * point["elapsed"]
        by_power += pull * level
        by_extra += 0.5 * (weight * square - 1.0) / variance
        states[point["before"]]["start_pull"] += pull * power * point["weight_before"]
        states[point["after"]]["start_pull"] += pull * power * point["weight_after"]
        states[point["fished"]]["fished_pull"] += pull * power * point["weight_fished"]

    by_level = by_log_scale
    if scale >= 0:
        entries[scale]["pull"] += by_log_scale / entries[scale]["value"]
    if _is_sheared(scale, table):
        by_shift = -leave(table[scale], entries[scale], gradient)
        by_level, by_power = by_level + by_shift, by_power + by_shift * log_K
    entries[K]["pull"] += by_level * power * source["of_capacity"] / entries[K]["value"]
    if source["schooling"]:
        entries[SCHOOLING]["pull"] += by_power
    if source["creep"] >= 0:
        entries[source["creep"]]["pull"] += by_log_creep * math.exp(-log_creep)
    if extra > 0.0:
        error = entries[source["error"]]
        error["pull"] += by_extra * 2.0 * source["error_power"] * extra / error["value"]
    return total
