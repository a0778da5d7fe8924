"""Packs a `Design` into the tables that the compiled density reads, and unpacks its outputs."""

from typing import NamedTuple

import numpy as np

from bayes_fish.fishery.maths import Array
from bayes_fish.fishery.swept_area import GEAR_POWERS
from bayes_fish.inference import stock_density
from bayes_fish.inference.coordinates import tabulate
from bayes_fish.inference.design import Design, as_sd
from bayes_fish.inference.layout import HEAD, POINT, SOURCE, YEAR
from bayes_fish.inference.native import Target

_VAGUE_Q = 20.0  # a q whose 95% prior interval spans more than this ratio is left to the data
_STARTING_SD = 0.12


class Guide(NamedTuple):
    """By year; see `guide`."""

    precision: Array
    damping: Array
    anchor: Array
    lowest: Array
    slopes: Array  # one row for each year's anchor, then one for the log precision


class Outputs(NamedTuple):
    """By draw: every parameter, and paths of ln x/K (the catch as a share of K) over years and one more."""

    values: dict[str, Array]
    start: Array
    fished: Array
    end: Array
    catch: Array
    latent: Array
    predicted: Array
    log_slope: Array
    instability: Array


def _power(error: str) -> float:
    return 1.0 if as_sd(error) == error else 0.5


def _parameters(design: Design) -> Array:
    """Chains start from a stock large enough to give its catch with ease."""
    priors = design.priors
    starts = {
        name: _STARTING_SD ** (1 / _power(name))
        for name in priors
        if name.startswith(("process_", "observation_"))
    }
    roomy = design.catch.max() * (2 + 4 / priors[design.growth_rate].median)
    starts["K"] = max(priors["K"].median, min(roomy, float(priors["K"].quantile(0.99))))
    table, rows = tabulate(priors, starts), list(priors)
    for name in GEAR_POWERS if design.swept_q else ():
        table[rows.index(name)]["power"] = GEAR_POWERS[name]
    for source in design.sources:
        if source.kind in ("index", "biomass") and source.scale in priors:
            low, high = priors[source.scale].quantile([0.025, 0.975])
            if high > _VAGUE_Q * low:
                row = table[rows.index(source.scale)]
                row["sheared"], row["centre"], row["spread"] = True, source.log_value.mean() + 0.5, 0.3
    return table


def _observations(design: Design) -> tuple[Array, Array]:
    last = len(design.years)
    rows = {name: row for row, name in enumerate([*design.priors, design.swept_q])} | {"": -1}
    sources = np.zeros(len(design.sources), SOURCE)
    points = np.zeros(sum(len(source.position) for source in design.sources), POINT)
    first = 0
    for row, source in zip(sources, design.sources, strict=True):
        stop = first + len(source.position)
        row["first"], row["stop"], row["tails"] = first, stop, source.tails
        row["scale"], row["creep"], row["error"] = rows[source.scale], rows[source.creep], rows[source.error]
        row["schooling"], row["of_capacity"] = source.kind == "index", source.kind != "depletion"
        row["error_power"], row["gamma"] = _power(source.error), source.gamma
        own, first = points[first:stop], stop
        own["before"], own["after"], own["fished"] = source.neighbours(last)
        own["weight_before"], own["weight_after"], own["weight_fished"] = source.weights(last)
        own["log_value"], own["variance"], own["elapsed"] = source.log_value, source.log_sd**2, source.elapsed
    return sources, points


def stock_target(design: Design, guide: Guide | None = None, open_ended: bool = False) -> Target:
    n, free = len(design.years), len(design.free)
    table, (sources, points) = _parameters(design), _observations(design)
    years, slopes = np.zeros(n + 1, YEAR), np.zeros((n + 2, free))
    years["lowest"] = -30.0
    years["catch"][:n] = design.catch
    if guide:
        years["precision"], years["damping"], years["anchor"], years["lowest"], slopes[:] = guide
    tables = {"parameters": table, "years": years, "sources": sources, "points": points, "slopes": slopes}
    shape = design.priors["shape"]
    settings = {name: values.ctypes.data for name, values in tables.items()} | {
        "n_parameters": len(table),
        "n_free": free,
        "n_years": n,
        "n_sources": len(sources),
        "n_points": len(points),
        "continuous": design.continuous,
        "deterministic": design.deterministic,
        "guided": guide is not None,
        "open_ended": open_ended,
        "schaefer_r": design.growth_rate == "schaefer_r",
        "schaefer": shape.is_fixed and shape.a == 2,
        "catch_log_sd": design.catch_log_sd,
        "process_power": _power(design.process),
        "log_typical_index": np.log(design.typical_index),
    }
    head = np.zeros(1, HEAD)
    for name, value in settings.items():
        head[name] = value
    size = free + (0 if design.deterministic else n + 1) + (n if design.catch_log_sd else 0)
    return Target(stock_density.log_density, size, len(table) + 8 * (n + 1), head, tuple(tables.values()))


def outputs(design: Design, target: Target, z: Array) -> Outputs:
    out, count = target.evaluate(z)[2], len(design.priors)
    values = design.completed(dict(zip(design.priors, out[:, :count].T, strict=True)))
    return Outputs(values, *out[:, count:].reshape(len(z), 8, -1).swapaxes(0, 1))


def starting_points(design: Design, target: Target, rng: np.random.Generator, count: int) -> Array:
    """Scattered points for a target with no guide."""
    z = rng.uniform(-0.5, 0.5, (count, target.size))
    if not design.deterministic:
        latents = slice(len(design.free), len(design.free) + len(design.years) + 1)
        level = np.log(min(design.priors["initial_depletion"].median, 0.8))
        z[:, latents] = level + 0.05 * z[:, latents] + rng.uniform(-0.2, 0.1, (count, 1))
    return z
