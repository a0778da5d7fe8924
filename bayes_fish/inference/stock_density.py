"""The log posterior of the stock model and its gradient, compiled once for every study.

Options, priors and data all arrive as tables (see `stock_target`), so a new stock, peel or
variant needs no compilation. `pymc_model` is the definition, and the tests hold this to it.

The coordinates z are the free parameters, then one for each year's latent number (see
`transitions`), then one for each year's catch error.
"""

import math
from typing import Any

import numba
import numpy as np

from bayes_fish.fishery import within_year
from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.dynamics import rate_for_catch
from bayes_fish.fishery.growth import growth
from bayes_fish.fishery.maths import Array, exp, log, softplus
from bayes_fish.fishery.swept_area import KM_PER_METRE
from bayes_fish.inference import transitions
from bayes_fish.inference.coordinates import ENTRY, PARAMETER, enter, leave
from bayes_fish.inference.duals import constant, inputs
from bayes_fish.inference.native import as_pointer, status

R, K, SHAPE, INITIAL, SCHOOLING, PROCESS = range(6)  # the first rows of the parameter table
START, FISHED, END, TERM, PREDICTED, LOG_SLOPE, INSTABILITY = range(7)
_SOFTNESS = 0.08


def _record(integers: str, floats: str) -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


HEAD = _record(
    "parameters years sources points slopes out "  # addresses; `out` may be 0
    "n_parameters n_free n_years n_sources n_points continuous deterministic guided schaefer_r schaefer",
    "kappa catch_log_sd process_power log_typical_index",
)
YEAR = _record("", "catch log_precision damping anchor lowest")  # the last four are `guide`'s
SOURCE = _record("first stop scale creep error schooling", "error_power of_capacity tails")
POINT = _record("before after fished", "weight_before weight_after weight_fished log_value variance elapsed")
_STATE = _record("", "latent catch weight damping keep spread pulled start_pull fished_pull")


@inner
def _year(latent: float, catch: float, r: float, m: float, head: Any) -> Any:
    """The year's four parts as duals in (latent, catch, r, m)."""
    x, h, rate, shape = inputs(latent, catch, r, m)
    if not head["continuous"]:
        if head["schaefer"]:
            return transitions.annual_year(x, h, rate, 2.0)
        return transitions.annual_year(x, h, rate, shape)
    if head["deterministic"]:
        F, possible = rate_for_catch(math.exp(latent), catch, r, m)
        return transitions.continuous_year_from_start(constant(F if possible else math.nan), x, h, rate, shape)
    if head["schaefer"]:
        return transitions.schaefer_continuous_year(x, h, rate)
    start = transitions.start_guess(latent, catch, r, m)
    for _ in range(30):
        previous, start = start, transitions.better_start(start, latent, catch, r, m)
        if not abs(start - previous) > 1e-6:  # the error is now about the square of this
            break
    return transitions.continuous_year(constant(start), x, h, rate, shape)


@inner
def _prediction(expected: float, lowest: float, catch: float, r: float, m: float, continuous: bool) -> Any:
    """Roughly the latent number that no process error gives, and ln of its slope in that error.

    Both are duals in (expected, catch, r, m). Only the guide uses them, so they need not be exact.
    """
    start, h, rate, shape = inputs(expected, catch, r, m)
    start = lowest + _SOFTNESS * softplus((start - lowest) / _SOFTNESS)
    P, crowding, excess = exp(start), rate, constant(0.0)
    if m != 2.0:  # the Schaefer curve that touches this one at P
        crowding = rate * exp((shape - 2.0) * start)
        excess = crowding * (1.0 - P) - growth(P, rate, 1.0, shape) / P
    F = h / (P + 0.1 * h)
    if not continuous:
        return start, constant(0.0), F - crowding * P
    latent = log(within_year.schaefer_year(P, F + excess, crowding)[1])
    reached, slope = within_year.schaefer_start(latent, h / (exp(latent) + 0.02 * h) + excess, crowding)
    slope = 0.25 + _SOFTNESS * softplus((slope + 0.5 * excess - 0.25) / _SOFTNESS)
    return latent + (start - reached) / slope, -log(slope), F - crowding * P


@inner
def _keep(parts: Array, t: int, part: int, dual: Any) -> None:
    for j in range(5):
        parts[t, part, j] = dual[j]


@inner
def _forward(z: Array, head: Any, years: Any, slopes: Array, entries: Any, states: Any, parts: Array) -> float:
    """Fills `parts` (year, part, value and derivatives), and returns the process's log density."""
    n, free = head["n_years"], head["n_free"]
    m = entries[SHAPE]["value"]
    r = entries[R]["value"] * (0.5 * m if head["schaefer_r"] else 1.0)
    sd = entries[PROCESS]["value"] ** head["process_power"]
    errors = free + (0 if head["deterministic"] else n + 1)
    expected, total, tilt = math.log(entries[INITIAL]["value"]), 0.0, 0.0
    for k in range(free):
        tilt += slopes[n + 1, k] * z[k]
    for t in range(n + 1):
        year, state = years[t], states[t]
        state["catch"], state["start_pull"], state["fished_pull"] = year["catch"] / entries[K]["value"], 0.0, 0.0
        if t < n and head["catch_log_sd"] > 0.0:
            state["catch"] *= math.exp(head["catch_log_sd"] * z[errors + t])
            total -= 0.5 * z[errors + t] ** 2
        if head["guided"] or head["out"]:
            predicted, log_slope, instability = _prediction(expected, year["lowest"], state["catch"], r, m, head["continuous"] and t < n)
            _keep(parts, t, PREDICTED, predicted)
            _keep(parts, t, LOG_SLOPE, log_slope)
            _keep(parts, t, INSTABILITY, instability)
        if head["guided"]:
            anchor = year["anchor"]
            for k in range(free):
                anchor += slopes[t, k] * z[k]
            scale = sd * math.exp(parts[t, LOG_SLOPE, 0]) if head["continuous"] else sd
            state["weight"] = scale * scale * math.exp(year["log_precision"] + tilt)
            state["damping"] = year["damping"] * math.exp(head["kappa"] * parts[t, INSTABILITY, 0])
            keep = 1.0 / (1.0 + state["damping"] + state["weight"])
            state["keep"], state["spread"], state["pulled"] = keep, scale * math.sqrt(keep), parts[t, PREDICTED, 0] - anchor
            state["latent"] = anchor + keep * state["pulled"] + state["spread"] * z[free + t]
            total += math.log(state["spread"])
        else:
            state["latent"] = expected if head["deterministic"] else z[free + t]
        if t < n:
            duals = _year(state["latent"], state["catch"], r, m, head)
        else:
            x = inputs(state["latent"], 0.0, 0.0, 0.0)[0]
            duals = (x, x, x, constant(0.0))
        for part in range(4):
            _keep(parts, t, part, duals[part])
        total += parts[t, TERM, 0]
        if not head["deterministic"]:
            total -= 0.5 * ((parts[t, START, 0] - expected) / sd) ** 2
        expected = parts[t, END, 0]
    return total if head["deterministic"] else total - (n + 1) * math.log(sd)


@inner
def _pulled(parts: Array, t: int, part: int, pull: float, so_far: Any) -> Any:
    """Adds a pull on one part to the pulls on the four inputs of its dual."""
    return (
        so_far[0] + pull * parts[t, part, 1],
        so_far[1] + pull * parts[t, part, 2],
        so_far[2] + pull * parts[t, part, 3],
        so_far[3] + pull * parts[t, part, 4],
    )


@inner
def _backward(
    z: Array, gradient: Array, head: Any, slopes: Array, entries: Any, states: Any, parts: Array
) -> None:
    """Carries the pulls on each year's biomass back to the coordinates and the parameters."""
    n, free = head["n_years"], head["n_free"]
    sd = entries[PROCESS]["value"] ** head["process_power"]
    errors = free + (0 if head["deterministic"] else n + 1)
    log_initial = math.log(entries[INITIAL]["value"])
    by_log_sd = by_log_K = by_r = by_m = by_expected = by_tilt = 0.0
    for t in range(n, -1, -1):
        state = states[t]
        pulls = _pulled(parts, t, END, by_expected, (0.0, 0.0, by_r, by_m))
        by_expected = 0.0
        if not head["deterministic"]:
            deviation = (parts[t, START, 0] - (parts[t - 1, END, 0] if t else log_initial)) / sd
            by_expected = deviation / sd
            by_log_sd += deviation * deviation - 1.0
        pulls = _pulled(parts, t, START, state["start_pull"] - by_expected, pulls)
        pulls = _pulled(parts, t, FISHED, state["fished_pull"], pulls)
        by_latent, by_catch, by_r, by_m = _pulled(parts, t, TERM, 1.0, pulls)
        if head["guided"]:
            keep, by_log_spread = state["keep"], 1.0 + by_latent * state["spread"] * z[free + t]
            gradient[free + t] = by_latent * state["spread"]
            by_sum = -keep * (by_latent * keep * state["pulled"] + 0.5 * by_log_spread)
            by_log_precision = by_sum * state["weight"]
            by_log_scale = by_log_spread + 2.0 * by_log_precision
            by_log_sd, by_tilt = by_log_sd + by_log_scale, by_tilt + by_log_precision
            pulls = _pulled(parts, t, PREDICTED, by_latent * keep, (by_expected, by_catch, by_r, by_m))
            pulls = _pulled(parts, t, INSTABILITY, by_sum * state["damping"] * head["kappa"], pulls)
            by_expected, by_catch, by_r, by_m = _pulled(parts, t, LOG_SLOPE, by_log_scale, pulls)
            for k in range(free):
                gradient[k] += by_latent * (1.0 - keep) * slopes[t, k]
        elif head["deterministic"]:
            by_expected = by_latent
        else:
            gradient[free + t] = by_latent
        by_log_K -= by_catch * state["catch"]
        if t < n and head["catch_log_sd"] > 0.0:
            gradient[errors + t] = by_catch * state["catch"] * head["catch_log_sd"] - z[errors + t]
    for k in range(free):
        gradient[k] += by_tilt * slopes[n + 1, k]
    entries[INITIAL]["pull"] += by_expected / entries[INITIAL]["value"]
    entries[K]["pull"] += by_log_K / entries[K]["value"]
    if not head["deterministic"]:
        entries[PROCESS]["pull"] += by_log_sd * head["process_power"] / entries[PROCESS]["value"]
    if head["schaefer_r"]:
        by_r, by_m = 0.5 * by_r * entries[SHAPE]["value"], by_m + 0.5 * by_r * entries[R]["value"]
    entries[R]["pull"] += by_r
    entries[SHAPE]["pull"] += by_m


@inner
def _observe(
    z: Array, gradient: Array, source: Any, points: Any, table: Any, entries: Any, states: Any, parts: Array
) -> float:
    """One source's log likelihood, and the pulls that it makes."""
    power = entries[SCHOOLING]["value"] if source["schooling"] else 1.0
    log_K = source["of_capacity"] * math.log(entries[K]["value"])
    scale, total = source["scale"], 0.0
    sheared = 0 <= scale < len(table) and table[scale]["sheared"]
    if sheared:  # a vague q is sampled as q K^s, which the index fixes far better
        total += enter(table[scale], z, power * log_K, table[scale]["lower"], entries[scale])
    log_scale = math.log(entries[scale]["value"]) if scale >= 0 else 0.0
    log_creep = math.log1p(entries[source["creep"]]["value"]) if source["creep"] >= 0 else 0.0
    extra = entries[source["error"]]["value"] ** (2.0 * source["error_power"]) if source["error"] >= 0 else 0.0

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
        if source["tails"] < math.inf:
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
    if sheared:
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


def log_density(size: int, z_address: Any, gradient_address: Any, result: Any, head_address: Any) -> int:
    """In the form that nutpie calls. If `out` is set, it receives the parameters and then the paths."""
    head = numba.carray(head_address, 1, HEAD)[0]
    z, gradient = numba.carray(z_address, size), numba.carray(gradient_address, size)
    n, count = head["n_years"], head["n_parameters"]
    table = numba.carray(as_pointer(head["parameters"]), count, PARAMETER)
    years = numba.carray(as_pointer(head["years"]), n + 1, YEAR)
    sources = numba.carray(as_pointer(head["sources"]), head["n_sources"], SOURCE)
    points = numba.carray(as_pointer(head["points"]), head["n_points"], POINT)
    slopes = numba.carray(as_pointer(head["slopes"]), (n + 2, head["n_free"]), np.float64)
    entries, states, parts = np.empty(count + 1, ENTRY), np.empty(n + 1, _STATE), np.empty((n + 1, 7, 5))
    for i in range(size):
        gradient[i] = 0.0

    total, log_swept = 0.0, math.log(KM_PER_METRE) - head["log_typical_index"]
    for k in range(count):
        if not table[k]["sheared"]:
            total += enter(table[k], z, 0.0, table[k]["lower"], entries[k])
        if table[k]["power"] != 0.0:
            log_swept += table[k]["power"] * math.log(entries[k]["value"])
    swept, schooling = entries[count], entries[SCHOOLING]  # the last entry is the gear's q
    swept["value"], swept["pull"] = math.exp(head["log_typical_index"] + schooling["value"] * log_swept), 0.0

    total += _forward(z, head, years, slopes, entries, states, parts)
    for j in range(len(sources)):
        total += _observe(z, gradient, sources[j], points, table, entries, states, parts)
    _backward(z, gradient, head, slopes, entries, states, parts)

    by_log_swept = swept["pull"] * swept["value"]
    schooling["pull"] += by_log_swept * log_swept
    for k in range(count):
        if table[k]["power"] != 0.0:
            entries[k]["pull"] += by_log_swept * schooling["value"] * table[k]["power"] / entries[k]["value"]
        if not table[k]["sheared"]:
            leave(table[k], entries[k], gradient)

    if head["out"]:
        values = numba.carray(as_pointer(head["out"]), count, np.float64)
        paths = numba.carray(as_pointer(head["out"] + 8 * count), (8, n + 1), np.float64)
        for k in range(count):
            values[k] = entries[k]["value"]
        for t in range(n + 1):
            paths[0, t], paths[1, t], paths[2, t] = parts[t, START, 0], parts[t, FISHED, 0], parts[t, END, 0]
            paths[3, t], paths[4, t] = states[t]["catch"], states[t]["latent"]
            paths[5, t], paths[6, t] = parts[t, PREDICTED, 0], parts[t, LOG_SLOPE, 0]
            paths[7, t] = parts[t, INSTABILITY, 0]
    result[0] = total
    return status(total, gradient)
