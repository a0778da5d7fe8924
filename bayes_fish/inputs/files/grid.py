"""Rows of cells, before anything is known of what they mean."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import NamedTuple, TypeAlias

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS

Cell: TypeAlias = str | float  # text is trimmed; only workbooks and DataFrames give floats

HEADER_WITHIN = 300  # rows from the top
_DATA_WITHIN = 5  # rows below the header


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass
class Grid:
    """The rows that are not blank. `delimiter` is a space for aligned text, and None if not text."""

    name: str
    rows: list[Row]
    delimiter: str | None = None
    warnings: list[str] = field(default_factory=list)
    garbled: bool = False  # its letters beyond ASCII are in a code page that is not known


class Key(NamedTuple):
    """The column that marks a table: how to tell its header, and a value under it."""

    is_header: Callable[[Cell], bool]
    is_value: Callable[[Cell], bool]


def label(cell: Cell) -> str:
    """A cell as a name."""
    if isinstance(cell, float):
        return exact(cell)
    return " ".join(unicodedata.normalize("NFC", cell).split())


def exact(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(float(number)).removesuffix(".0")


def shown(cell: Cell) -> str:
    """A cell in quotes, fit for a message."""
    text = "".join(letter if letter.isprintable() else "?" for letter in label(cell)[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def to_cell(value: object) -> Cell:
    """A workbook's or a DataFrame's value."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return "inf"
        return number if number - number == 0 else str(number)
    return str(value).strip()


def gather(name: str, rows: Iterable[tuple[int, list[Cell]]]) -> list[Row]:
    """The rows that are not blank, within the limits."""
    kept: list[Row] = []
    count = 0
    for number, cells in rows:
        count += len(cells)
        if len(cells) > MOST_COLUMNS and any(cell != "" for cell in cells[MOST_COLUMNS:]):
            raise InputError(
                f"{name}, row {number}: over the limit of {MOST_COLUMNS:,} columns. Trim the table."
            )
        if cells.count("") < len(cells):
            kept.append(Row(number, cells[:MOST_COLUMNS]))
        check_size(name, len(kept), count)
    return kept


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"{name}: over the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Split it, or trim it."
        )


def is_comment(row: Row) -> bool:
    """A line that starts with #, unless that is a spreadsheet's error."""
    first = row.cells[0]
    return isinstance(first, str) and first[:1] == "#" and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", first)


def header_rows(rows: Sequence[Row], key: Key) -> list[int]:
    """Where the header may be: the rows with the key's header that stand just above its first value."""
    found: list[int] = []
    end = HEADER_WITHIN
    for at, row in enumerate(rows[:HEADER_WITHIN]):
        if at >= end:
            break
        if len(row.cells) < 2:
            continue
        positions = list(islice((n for n, cell in enumerate(row.cells) if key.is_header(cell)), 3))
        below = (n for n in range(at + 1, min(at + HEADER_WITHIN, len(rows))) if not is_comment(rows[n]))
        for under in islice(below, _DATA_WITHIN) if positions else ():
            if any(_has_value(rows[under], position, len(row.cells), key) for position in positions):
                found.append(at)
                end = min(end, under)
                break
    return found


def _has_value(row: Row, position: int, width: int, key: Key) -> bool:
    named_rows = len(row.cells) == width + 1  # R gives its row names no header
    return len(row.cells) > 1 and (
        key.is_value(row.at(position)) or (named_rows and key.is_value(row.at(position + 1)))
    )
