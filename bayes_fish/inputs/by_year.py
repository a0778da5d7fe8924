"""Tables of a study file whose keys are years, or runs of years: { "1950-1979" = 3, 1990 = 2 }."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from bayes_fish.fishery.maths import Array

_PERIOD = re.compile(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?")


def _period(key: str) -> tuple[int, int]:
    found = _PERIOD.fullmatch(key)
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise ValueError(f"'{key}' is not a year, or a run of years such as \"1950-1979\".")
    return int(found[1]), int(found[2] or found[1])


def year_keys(table: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise ValueError('give a table by year, such as { "1950-1979" = 3, 1990 = 2 }.')
    for (_, last), (first, _) in pairwise(sorted(_period(str(key)) for key in table)):
        if first <= last:
            raise ValueError(f"{first} is given twice. Give each year one value.")
    return {str(key): value for key, value in table.items()}


def factors(table: Mapping[str, float], years: Array) -> Array:
    """1 for a year that the table does not name."""
    found = np.ones(len(years))
    for key, value in table.items():
        first, last = _period(key)
        found[(years >= first) & (years <= last)] = value
    return found
