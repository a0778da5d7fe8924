"""The tables through which a study reaches the compiled (numba) density of the stock model."""

from typing import Any

import numpy as np

R, K, SHAPE, INITIAL, SCHOOLING, PROCESS = range(6)  # the first rows of the parameter table
START, FISHED, END, TERM, PREDICTED, LOG_SLOPE, INSTABILITY = range(7)  # the parts of a year


def _record(integers: str, floats: str) -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


HEAD = _record(
    "parameters years sources points slopes out "  # addresses; `out` may be 0
    "n_parameters n_free n_years n_sources n_points continuous deterministic guided schaefer_r schaefer "
    "open_ended",  # with no guide, the last coordinate of the path is its process error in sds
    "catch_log_sd process_power log_typical_index",
)
YEAR = _record("", "catch precision damping anchor lowest")  # the last four are `guide`'s
SOURCE = _record("first stop scale creep error schooling gamma", "error_power of_capacity tails")
POINT = _record("before after fished", "weight_before weight_after weight_fished log_value variance elapsed")
STATE = _record("", "latent catch weight damping keep spread pulled start_pull fished_pull")
