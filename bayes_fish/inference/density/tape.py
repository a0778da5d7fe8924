"""Reverse-mode differentiation for compiled code (Griewank and Walther 2008).

Arithmetic on a `Var` writes its partial derivatives on a tape, and one sweep back gives the gradient.
A long calculation of few inputs, such as a year's step, is quicker on `duals`; `recorded` puts its
result on the tape.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from bayes_fish.fishery.compiled import inner
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.density.duals import BINARY, OVERLOAD, UNARY
from bayes_fish.inference.density.native import as_pointer

# A node is the row of its first edge, and keeps its adjoint there. Row 0 stands for every constant,
# and counts the edges in `node` and the rows in `parent`. Rows 1 onward begin with the inputs.
EDGE = np.dtype([("node", "i4"), ("parent", "i4"), ("partial", "f8"), ("adjoint", "f8")])


class Var(NamedTuple):
    value: float
    node: int
    tape: int  # its address


@inner
def fixed(value: float) -> Any:
    return Var(float(value), 0, 0)


@inner
def new_tape(inputs: int, edges: int) -> Any:
    tape = np.empty(inputs + edges + 1, EDGE)
    tape[0]["node"], tape[0]["parent"] = inputs, len(tape)
    for i in range(inputs):
        tape[i + 1]["adjoint"] = 0.0
    return tape


@inner
def input_of(tape: int, z: Array, i: int) -> Any:
    return Var(z[i], i + 1, tape)


@inner
def _depends(result: Var, partial: float, on: Var) -> Var:
    if on.node == 0:
        return result
    rows = numba.carray(as_pointer(on.tape), 1, EDGE)
    row = min(rows[0]["node"] + 1, rows[0]["parent"] - 1)  # a full tape writes its last row again
    rows[0]["node"], edge, node = row, rows[row], result.node or row
    edge["node"], edge["parent"], edge["partial"], edge["adjoint"] = node, on.node, partial, 0.0
    return Var(result.value, node, on.tape)


@inner
def from_two(value: float, by_x: float, x: Var, by_y: float, y: Var) -> Any:
    return _depends(_depends(fixed(value), by_x, x), by_y, y)


@inner
def recorded(dual: Any, a: Var, b: Var, c: Var, d: Var) -> Any:
    """A result of `duals.inputs(a.value, b.value, c.value, d.value)`."""
    return _depends(_depends(from_two(dual.value, dual.d0, a, dual.d1, b), dual.d2, c), dual.d3, d)


@inner
def sweep_back(tape: Any, result: Var, gradient: Array) -> bool:
    """Returns whether the tape had room for all."""
    tape[result.node]["adjoint"] = 1.0
    for row in range(tape[0]["node"], len(gradient), -1):
        edge = tape[row]
        tape[edge["parent"]]["adjoint"] += edge["partial"] * tape[edge["node"]]["adjoint"]
    for i in range(len(gradient)):
        gradient[i] = tape[i + 1]["adjoint"]
    return tape[0]["node"] < len(tape) - 1


def _is_var(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Var


def _binary(operation: Any, rule: Callable[[float, float], tuple[float, float, float]]) -> None:
    def both(x: Var, y: Var) -> Var:
        value, by_x, by_y = rule(x.value, y.value)
        return from_two(value, by_x, x, by_y, y)

    def left(x: Var, y: float) -> Var:
        value, by_x, _ = rule(x.value, float(y))
        return _depends(fixed(value), by_x, x)

    def right(x: float, y: Var) -> Var:
        value, _, by_y = rule(float(x), y.value)
        return _depends(fixed(value), by_y, y)

    @overload(operation, **OVERLOAD)
    def choose(x: Any, y: Any) -> Any:
        return {(True, True): both, (True, False): left, (False, True): right}.get((_is_var(x), _is_var(y)))


def _unary(function: Any, rule: Callable[[float], tuple[float, float]]) -> None:
    def apply(z: Var) -> Var:
        value, slope = rule(z.value)
        return _depends(fixed(value), slope, z)

    @overload(function, **OVERLOAD)
    def choose(z: Any) -> Any:
        return apply if _is_var(z) else None


for _pair in BINARY.items():
    _binary(*_pair)
for _single in UNARY.items():
    _unary(*_single)
