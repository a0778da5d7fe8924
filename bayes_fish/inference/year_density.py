"""The compiled density of the stock's path through the years, and its gradient."""

import math
from typing import Any

from bayes_fish.fishery import within_year
from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.dynamics import rate_for_catch
from bayes_fish.fishery.growth import growth
from bayes_fish.fishery.maths import Array, exp, log, softplus
from bayes_fish.inference import transitions
from bayes_fish.inference.duals import constant, inputs
from bayes_fish.inference.layout import (
    END,
    FISHED,
    INITIAL,
    INSTABILITY,
    LOG_SLOPE,
    PREDICTED,
    PROCESS,
    SHAPE,
    START,
    TERM,
    K,
    R,
)

DAMPING_GROWTH = 2.0  # see `guide`
_SOFTNESS = 0.08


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
        return transitions.continuous_year_from_start(
            constant(F if possible else math.nan), x, h, rate, shape
        )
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
    """Roughly the latent number that no process error gives, ln of its slope in that error, and
    the rate at which the year magnifies a change in the stock.

    All are duals in (expected, catch, r, m). Only the guide uses them, so they need not be exact.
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
def forward(z: Array, head: Any, years: Any, slopes: Array, entries: Any, states: Any, parts: Array) -> float:
    """Fills `parts` (year, part, value and derivatives), and returns the process's log density."""
    n, free = head["n_years"], head["n_free"]
    m = entries[SHAPE]["value"]
    r = entries[R]["value"] * (0.5 * m if head["schaefer_r"] else 1.0)
    sd = entries[PROCESS]["value"] ** head["process_power"]
    errors = free + (0 if head["deterministic"] else n + 1)
    expected, total, tilt = math.log(entries[INITIAL]["value"]), 0.0, 0.0
    for k in range(free):
        tilt += slopes[n + 1, k] * z[k]
    tilted, spreads = math.exp(tilt), 1.0
    for t in range(n + 1):
        year, state = years[t], states[t]
        state["catch"], state["start_pull"], state["fished_pull"] = (
            year["catch"] / entries[K]["value"],
            0.0,
            0.0,
        )
        if t < n and head["catch_log_sd"] > 0.0:
            state["catch"] *= math.exp(head["catch_log_sd"] * z[errors + t])
            total -= 0.5 * z[errors + t] ** 2
        if head["guided"] or head["out"]:
            predicted, log_slope, instability = _prediction(
                expected, year["lowest"], state["catch"], r, m, head["continuous"] and t < n
            )
            _keep(parts, t, PREDICTED, predicted)
            _keep(parts, t, LOG_SLOPE, log_slope)
            _keep(parts, t, INSTABILITY, instability)
        if head["guided"]:
            anchor = year["anchor"]
            for k in range(free):
                anchor += slopes[t, k] * z[k]
            scale = sd * math.exp(parts[t, LOG_SLOPE, 0]) if head["continuous"] else sd
            state["weight"] = scale * scale * year["precision"] * tilted
            state["damping"] = year["damping"] * math.exp(DAMPING_GROWTH * parts[t, INSTABILITY, 0])
            keep = 1.0 / (1.0 + state["damping"] + state["weight"])
            state["keep"], state["spread"], state["pulled"] = (
                keep,
                scale * math.sqrt(keep),
                parts[t, PREDICTED, 0] - anchor,
            )
            state["latent"] = anchor + keep * state["pulled"] + state["spread"] * z[free + t]
            spreads *= state["spread"]
            if t % 8 == 7 or t == n:  # one logarithm for several years
                total, spreads = total + math.log(spreads), 1.0
        elif t == n and head["open_ended"]:
            state["latent"], total = expected + sd * z[free + t], total + math.log(sd)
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
def backward(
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
            pulls = _pulled(parts, t, INSTABILITY, by_sum * state["damping"] * DAMPING_GROWTH, pulls)
            by_expected, by_catch, by_r, by_m = _pulled(parts, t, LOG_SLOPE, by_log_scale, pulls)
            for k in range(free):
                gradient[k] += by_latent * (1.0 - keep) * slopes[t, k]
        elif head["deterministic"]:
            by_expected = by_latent
        elif t == n and head["open_ended"]:
            gradient[free + t], by_expected = by_latent * sd, by_expected + by_latent
            by_log_sd += 1.0 + by_latent * sd * z[free + t]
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
