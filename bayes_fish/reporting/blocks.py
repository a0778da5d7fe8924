"""The pieces that a section is made of. The template escapes all their text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from bayes_fish.reporting.numbers import NONE, estimate
from bayes_fish.reporting.view import View, first


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Picture:
    """Left out if the result has no such figure."""

    name: str
    caption: str


@dataclass(frozen=True)
class Table:
    """Left out if it has no rows. The first `words` columns are text. `tones` marks rows by verdict."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    folded: str = ""
    tones: Sequence[str] = ()
    fitted: bool = True


Block: TypeAlias = str | Heading | Caution | Picture | Table
Blocks: TypeAlias = Iterator[Block]


def estimates(
    view: View,
    frame: pd.DataFrame,
    quantities: Iterable[str],
    column: str,
    cases: Iterable[object],
    **names: str,
) -> list[list[str]]:
    """A row for each quantity that has a value, and a column for each case. `names` replaces labels."""
    cases = list(cases)
    rows = [
        [
            view.title(name, names.get(name, "")),
            *(estimate(first(frame, quantity=name, **{column: case})) for case in cases),
        ]
        for name in quantities
    ]
    return [row for row in rows if set(row[1:]) != {NONE}]


def medians(view: View) -> str:
    return "" if view.certain else f" Medians, with {view.level} intervals."


def bands(view: View) -> str:
    return (
        ""
        if view.certain
        else f" The line is the median, the dark band the middle half, and the pale band the {view.level} "
        "interval."
    )
