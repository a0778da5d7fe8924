"""The elementary functions that the equations are written in.

An equation that uses only these and arithmetic runs unchanged on NumPy arrays (here), on
Numba scalars (`fishery.compiled`), on dual numbers and on PyTensor graphs (`inference`).
"""

from functools import singledispatch
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]
Number: TypeAlias = Any  # a float, an array, a dual number or a tensor

LINEAR_ABOVE = 20.0  # compiled code takes softplus(z) for z beyond this, which errs by 2e-9
SERIES_BELOW = 1e-3  # nearer to zero than this, a removable singularity is summed as a series


@singledispatch
def exp(z: Number) -> Number:
    return np.exp(z)


@singledispatch
def log(z: Number) -> Number:
    return np.log(z)


@singledispatch
def positive_part(z: Number) -> Number:
    return np.maximum(z, 0.0)


@singledispatch
def softplus(z: Number) -> Number:
    """ln(1 + e^z)."""
    return np.logaddexp(0.0, z)


@singledispatch
def exprel(z: Number) -> Number:
    """(e^z - 1) / z, which is 1 at 0."""
    return special.exprel(z)


def log_exprel_slope_series(z: Number) -> Number:
    return 0.5 + z / 12 - z * z * z / 720


@singledispatch
def log_exprel_slope(z: Number) -> Number:
    """The derivative of ln exprel(z), which is 1/2 at 0."""
    near = np.abs(z) < SERIES_BELOW
    safe = np.where(near, 1.0, z)
    return np.where(near, log_exprel_slope_series(z), -1 / np.expm1(-safe) - 1 / safe)


@singledispatch
def log1prel(z: Number) -> Number:
    """ln(1 + z) / z, which is 1 at 0."""
    safe = np.where(z == 0, 1.0, z)
    return np.where(z == 0, 1.0, np.log1p(safe) / safe)


def box_cox(ratio: Number, power: Number) -> Number:
    """(ratio^power - 1) / power, which is ln(ratio) at power 0."""
    log_ratio = log(ratio)
    return log_ratio * exprel(power * log_ratio)


def log_sd_from_cv(cv: Number) -> Number:
    return np.sqrt(np.log1p(np.square(cv)))
