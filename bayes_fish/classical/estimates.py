"""What every baseline returns: estimates with their uncertainty, or the reason that there are none."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayes_fish.fishery.maths import Array


@dataclass(frozen=True)
class NotEstimated:
    """The data cannot support this baseline. `reason` is a clause that can follow a colon."""

    reason: str


def t_multiplier(df: int, level: float) -> float:
    """How many standard errors an equal-tailed interval reaches on each side."""
    return float(special.stdtrit(df, 0.5 + 0.5 * level))


@dataclass(frozen=True)
class Estimate:
    """A value, its standard error, and an equal-tailed interval."""

    value: float
    se: float
    lower: float
    upper: float

    @classmethod
    def from_t(cls, value: float, se: float, df: int, level: float) -> Self:
        reach = t_multiplier(df, level) * se
        return cls(float(value), float(se), float(value - reach), float(value + reach))

    @classmethod
    def from_draws(cls, value: float, draws: Array, level: float) -> Self:
        """The percentile interval of bootstrap draws."""
        if len(draws) < 2:
            return cls(float(value), np.nan, np.nan, np.nan)
        lower, upper = np.quantile(draws, [0.5 - 0.5 * level, 0.5 + 0.5 * level])
        return cls(float(value), float(np.std(draws, ddof=1)), float(lower), float(upper))


def complete_years(*series: ArrayLike) -> Array:
    """The series as rows, keeping only the years in which all of them have a value."""
    table = np.array(np.broadcast_arrays(*series), dtype=float).reshape(len(series), -1)
    return table[:, np.isfinite(table).all(axis=0)]


def too_few(found: int, needed: int, what: str) -> NotEstimated:
    return NotEstimated(f"it needs at least {needed} {what}, and the data have {found}")


def varies(values: Array) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(np.ptp(values) > 1e-10 * np.max(np.abs(values)))
