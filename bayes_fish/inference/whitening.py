"""A linear change of coordinates that makes an earlier run's draws look round to the sampler.

With z = centre + M y, M M' is the geometric mean of the draws' covariance and the inverse of their
gradients'. That is exact for a normal posterior however few the independent draws, and pooling all
chains gives it more to go on than the sampler's own tuning has. nutpie tunes
its own matrix by the same criterion.
"""

from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from bayes_fish.fishery.maths import Array
from bayes_fish.inference.native import Target, as_pointer, call_density

MOST_COORDINATES = 200  # beyond this a dense matrix costs more than the density
_HEAD = np.dtype([(name, "i8") for name in ("density", "head", "matrices", "out")])
_MOST_DRAWS = 1000
_SHRINKAGE = 4.0  # toward no correlation, as this many draws


def _root(matrix: Array, power: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** power) @ vectors.T


def log_density(size: int, y_address: Any, gradient_address: Any, result: Any, head_address: Any) -> int:
    head = numba.carray(head_address, 1, _HEAD)[0]
    y, gradient = numba.carray(y_address, size), numba.carray(gradient_address, size)
    rows = numba.carray(as_pointer(head["matrices"]), (2 * size + 1, size), np.float64)
    z, pull = np.empty(size), np.empty(size)
    for i in range(size):
        z[i], gradient[i] = rows[0, i], 0.0
    for j in range(size):
        step, column = y[j], rows[1 + j]
        for i in range(size):
            z[i] += column[i] * step
    status = call_density(head["density"], size, z.ctypes.data, pull.ctypes.data, result, head["head"])
    for j in range(size):
        step, row = pull[j], rows[1 + size + j]
        for i in range(size):
            gradient[i] += row[i] * step
    return status or int(np.isnan(z[0]))  # the last use of z keeps it alive through the call


@dataclass(frozen=True)
class Whitened:
    inner: Target
    target: Target
    centre: Array
    matrix: Array

    def to_inner(self, y: Array) -> Array:
        return self.centre + y @ self.matrix.T

    def from_inner(self, z: Array) -> Array:
        return np.linalg.solve(self.matrix, (z - self.centre).T).T


def whitened(inner: Target, z: Array) -> Whitened:
    z = z[:: -(-len(z) // _MOST_DRAWS)]
    density, gradient, _ = inner.evaluate(z)
    z, gradient = z[np.isfinite(density)], gradient[np.isfinite(density)]
    scale = np.sqrt((z.std(axis=0) + 1e-12) / (gradient.std(axis=0) + 1e-12))
    spread, steepness = (
        (len(z) * np.atleast_2d(np.cov(values.T)) + _SHRINKAGE * np.eye(inner.size))
        for values in (z / scale, gradient * scale)
    )
    half, inverse_half = _root(steepness, 0.5), _root(steepness, -0.5)
    matrix = scale[:, None] * _root(inverse_half @ _root(half @ spread @ half, 0.5) @ inverse_half, 0.5)
    centre = z.mean(axis=0)
    rows = np.ascontiguousarray(np.vstack([centre, matrix.T, matrix]))
    head = np.array([(inner.functions()[0].address, inner.head.ctypes.data, rows.ctypes.data, 0)], _HEAD)
    return Whitened(inner, Target(log_density, inner.size, 0, head, (rows,)), centre, matrix)
