"""The tables through which a study reaches the compiled density of the stock model."""

from typing import Any

import numba
import numpy as np

from bayes_fish.fishery.compiled import inner
from bayes_fish.inference.density.coordinates import PARAMETER
from bayes_fish.inference.density.native import as_pointer
from bayes_fish.inference.model.transitions import YEAR


def _record(integers: str, floats: str) -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


HEAD = _record(
    "parameters roles years sources points out density "  # addresses; the last two may be 0
    "n_parameters n_free n_years n_sources n_points n_edges n_path "
    "continuous deterministic schaefer schaefer_r from_msy catch_error feedback "
    "open_ended "  # the last coordinate of the path is its process error, in sds
    "path_only",  # the gradient in the parameters is left as 0
    "log_typical_index",
)
# For each parameter. One that is `sheared` is a vague q, sampled as q K^s, which the index fixes far
# better; s is 1 unless it `schools`. `gear_power` is its power in the swept area's q.
ROLE = _record("variance sheared schools", "gear_power")
SOURCE = _record("first stop scale creep error schools unit family span is_rate", "degrees_of_freedom")
POINT = _record(
    "before after fished of_catch",
    "weight_before weight_after weight_fished log_value log_sd sd_factor elapsed",
)
OUTPUTS = ("start", "fished", "end", "catch")  # by year, after the parameters


@inner
def tables(head: Any) -> Any:
    """Years, sources and points."""
    return (
        numba.carray(as_pointer(head["years"]), head["n_years"], YEAR),
        numba.carray(as_pointer(head["sources"]), head["n_sources"], SOURCE),
        numba.carray(as_pointer(head["points"]), head["n_points"], POINT),
    )


@inner
def parameter_tables(head: Any) -> Any:
    """Priors and roles. Their first rows are those of `parameters.STOCK`."""
    return (
        numba.carray(as_pointer(head["parameters"]), head["n_parameters"], PARAMETER),
        numba.carray(as_pointer(head["roles"]), head["n_parameters"], ROLE),
    )
