"""A bracketing root finder for compiled loops. Chandrupatla (1997)."""

from collections.abc import Callable
from typing import Any

from bayes_fish.fishery.compiled import inner

Solver = Callable[[Any, float, float, float, float], float]


def root_finder(function: Callable[[Any, float], float], tolerance: float) -> Solver:
    """solve(given, a, b, f(a), f(b)) finds where function(given, x) changes sign between a and b.

    The tolerance is relative to the root.
    """

    @inner
    def solve(given: Any, a: float, b: float, at_a: float, at_b: float) -> float:
        step = min(max(at_a / (at_a - at_b), 0.02), 0.98)
        best = a
        for _ in range(120):
            x = a + step * (b - a)
            at_x = function(given, x)
            if (at_x > 0.0) == (at_a > 0.0):
                c, at_c = a, at_a
            else:
                c, at_c, b, at_b = b, at_b, a, at_a
            a, at_a = x, at_x
            best = a if abs(at_a) < abs(at_b) else b
            least = tolerance * abs(best / (b - a))
            if at_a == 0.0 or not least < 0.5:
                break
            spread, rise = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
            step = 0.5
            if rise * rise < spread and (1.0 - rise) * (1.0 - rise) < 1.0 - spread:
                step = at_a / (at_b - at_a) * at_c / (at_b - at_c)
                step += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
                if abs(step) < least:
                    return a + step * (b - a)
            step = min(max(step, least), 1.0 - least)
        return best

    return solve
