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

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array
from bayes_fish.fishery.swept_area import KM_PER_METRE
from bayes_fish.inference.coordinates import ENTRY, PARAMETER, enter, leave
from bayes_fish.inference.layout import (
    END,
    FISHED,
    HEAD,
    INSTABILITY,
    LOG_SLOPE,
    POINT,
    PREDICTED,
    SCHOOLING,
    SOURCE,
    START,
    STATE,
    YEAR,
)
from bayes_fish.inference.native import as_pointer, status
from bayes_fish.inference.observation_density import observe
from bayes_fish.inference.year_density import backward, forward


@inner
def tables(head: Any) -> Any:
    """Parameters, years, sources, points and the guide's slopes."""
    n = head["n_years"]
    return (
        numba.carray(as_pointer(head["parameters"]), head["n_parameters"], PARAMETER),
        numba.carray(as_pointer(head["years"]), n + 1, YEAR),
        numba.carray(as_pointer(head["sources"]), head["n_sources"], SOURCE),
        numba.carray(as_pointer(head["points"]), head["n_points"], POINT),
        numba.carray(as_pointer(head["slopes"]), (n + 2, head["n_free"]), np.float64),
    )


@inner
def scratch(head: Any) -> Any:
    """Room for the parameters' entries, and for each year's state and parts."""
    n = head["n_years"]
    return np.empty(head["n_parameters"] + 1, ENTRY), np.empty(n + 1, STATE), np.empty((n + 1, 7, 5))


@inner
def enter_parameters(z: Array, head: Any, table: Any, entries: Any) -> tuple[float, float]:
    """All but a sheared q. Returns their log prior, and ln of the gear's q over the typical index."""
    total, log_swept = 0.0, math.log(KM_PER_METRE) - head["log_typical_index"]
    for k in range(len(table)):
        if not table[k]["sheared"]:
            total += enter(table[k], z, 0.0, table[k]["lower"], entries[k])
        if table[k]["power"] != 0.0:
            log_swept += table[k]["power"] * math.log(entries[k]["value"])
    swept = entries[len(table)]  # the last entry is the gear's q
    swept["value"] = math.exp(head["log_typical_index"] + entries[SCHOOLING]["value"] * log_swept)
    swept["pull"] = 0.0
    return total, log_swept


def log_density(size: int, z_address: Any, gradient_address: Any, result: Any, head_address: Any) -> int:
    """In the form that nutpie calls. If `out` is set, it receives the parameters and then the paths."""
    head = numba.carray(head_address, 1, HEAD)[0]
    z, gradient = numba.carray(z_address, size), numba.carray(gradient_address, size)
    n, count = head["n_years"], head["n_parameters"]
    table, years, sources, points, slopes = tables(head)
    entries, states, parts = scratch(head)
    for i in range(size):
        gradient[i] = 0.0

    total, log_swept = enter_parameters(z, head, table, entries)
    total += forward(z, head, years, slopes, entries, states, parts)
    for j in range(len(sources)):
        total += observe(z, gradient, sources[j], points, table, entries, states, parts)
    backward(z, gradient, head, slopes, entries, states, parts)

    swept, schooling = entries[count], entries[SCHOOLING]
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
