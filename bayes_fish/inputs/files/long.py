"""The long layout, a row for each value: what `bayes-fish read` prints and saved results keep."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import cast, get_args

from bayes_fish.inputs.errors import suggestion
from bayes_fish.inputs.files.draft import Draft, Numbers, Readers, Track
from bayes_fish.inputs.files.grid import Cell, Row, exact, is_comment, label, shown
from bayes_fish.inputs.files.headers import Role, squeezed, year_rank
from bayes_fish.inputs.files.numbers import is_number
from bayes_fish.inputs.files.rows import dated_rows, is_summary
from bayes_fish.inputs.files.source import DataSource
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.files.years import is_year
from bayes_fish.inputs.limits import MOST_CELLS, MOST_COLUMNS
from bayes_fish.inputs.safe_text import cell, from_cell
from bayes_fish.inputs.series import Kind, Point, Stock

_HEADERS = ("stock", "series", "kind", "year", "value", "log_sd", "time")
_NAMES = {"series", "variable", "name", "type", "measure", "quantity", "indicator"}


def long_csv(stocks: Iterable[Stock], *, times: bool = False) -> str:
    """With `times`, the text reads back as equal stocks, given the same units."""
    width = len(_HEADERS) - (not times)
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(_HEADERS[:width])
    for stock in stocks:
        for series in stock.series:
            names = cell(stock.name), cell(series.name), series.kind
            for point in series.points:
                numbers = (point.value, point.log_sd, point.time)
                texts = ["" if number is None else exact(number) for number in numbers]
                writer.writerow((*names, point.year, *texts)[:width])
    return out.getvalue()


def _positions(table: Table) -> dict[str, int]:
    found = {squeezed(header): at for at, header in enumerate(table.headers)}
    return {header: found[squeezed(header)] for header in _HEADERS if squeezed(header) in found}


def is_long(table: Table) -> bool:
    return {"series", "kind", "year", "value"} <= set(_positions(table))


def _name(text: Cell) -> str:
    return from_cell(text) if isinstance(text, str) else label(text)


def long_readers(table: Table, source: DataSource) -> Readers:
    at = _positions(table)
    numeric = [at[header] for header in _HEADERS[4:] if header in at]
    mark = source.decimal or ("." if table.delimiter == "," else table.mark(numeric, None))
    table.warnings += [
        f"{table.name}, {table.column(position)} is no part of the long layout, and is not used."
        for position, header in enumerate(table.headers)
        if header and position not in at.values() and header not in source.ignore
    ]
    groups: dict[str | None, list[Row]] = {}
    for row in table.rows:
        total = not is_year(row.at(at["year"])) and any(map(is_summary, row.cells))
        if (
            not is_comment(row)
            and not total
            and (is_number(row.at(at["value"])) or is_year(row.at(at["year"])))
        ):
            stock = row.at(at["stock"]) if "stock" in at else ""
            groups.setdefault(_name(stock) if stock != "" else None, []).append(row)
    return {
        name: partial(_read, table, at, mark, source, rows) for name, rows in (groups or {None: []}).items()
    }


def _read(
    table: Table, at: dict[str, int], mark: str, source: DataSource, rows: list[Row], draft: Draft
) -> None:
    draft.warnings += table.warnings
    numbers = Numbers(table, mark, draft)
    tracks: dict[tuple[Cell, Cell], Track] = {}
    for row, found in dated_rows(table, rows, at["year"], [at["value"]], draft):
        key = row.at(at["series"]), row.at(at["kind"])
        if key not in tracks:
            name, kind = _name(key[0]), label(key[1]).casefold()
            if kind not in get_args(Kind):
                draft.faults.append(
                    f"{table.place(row, at['kind'])}: {shown(kind)} is not a kind of series. "
                    f"{suggestion(kind, get_args(Kind))}"
                )
            if kind not in get_args(Kind) or name in source.ignore:
                kind = "other"
            role = name if kind == "other" and name in ("deflator", "vessels") else kind
            tracks[key] = Track(name, cast(Role, role), f"{table.name}, series {shown(name)}", apart=True)
        value, log_sd, time = (numbers.read(row, at[name]) if name in at else None for name in _HEADERS[4:])
        for name, number, most in (("log_sd", log_sd, float("inf")), ("time", time, 1.0)):
            if number is not None and not 0 <= number <= most:
                draft.faults.append(
                    f"{table.place(row, at[name])}: {number:g} is not from 0 to {most:g}. Correct it."
                )
        if value is not None:
            place = table.place(row, at["value"])
            tracks[key].points.append(
                Point(found.year, value, log_sd, found.time if time is None else time, place)
            )
    numbers.finish()
    draft.tracks += tracks.values()


def widened(table: Table) -> Table:
    """A table of year, variable and value, with a column for each variable; any other table as it is."""
    keys = [squeezed(header) for header in table.headers]
    names = [at for at, key in enumerate(keys) if key in _NAMES]
    if "value" not in keys or len(names) != 1:
        return table
    value, name = keys.index("value"), names[0]
    kept = [at for at, key in enumerate(keys) if key and at not in (value, name)]
    if not all(year_rank(table.headers[at]) or keys[at] == "stock" for at in kept):
        return table
    variables = list(dict.fromkeys(label(row.at(name)) for row in table.rows if row.at(value) != ""))
    if len(variables) > MOST_COLUMNS or len(variables) * len(table.rows) > MOST_CELLS:
        return table
    rows = [
        Row(
            row.number,
            [
                *(row.at(at) for at in kept),
                *(row.at(value) if one == label(row.at(name)) else "" for one in variables),
            ],
        )
        for row in table.rows
    ]
    return replace(table, headers=[*(table.headers[at] for at in kept), *variables], rows=rows, notes={})
