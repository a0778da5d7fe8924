"""SPiCT's long text: time_start, time_end, fleet, obs and stdevfac."""

import math
from collections import defaultdict
from functools import partial
from typing import NamedTuple

from bayes_fish.inputs.files.draft import Draft, Numbers, Readers, Track
from bayes_fish.inputs.files.grid import is_comment
from bayes_fish.inputs.files.headers import Role, squeezed
from bayes_fish.inputs.files.index_errors import attach_errors
from bayes_fish.inputs.files.numbers import is_number
from bayes_fish.inputs.files.rows import check_values, is_summary
from bayes_fish.inputs.files.source import DataSource
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.files.years import from_decimal
from bayes_fish.inputs.series import Point

_HEADERS = ("timestart", "timeend", "fleet", "obs")
_TOTALS: dict[int, Role] = {1: "catch", 999: "effort"}
_SLACK = 0.011  # of a year: months are often written to two places


class _Entry(NamedTuple):
    start: float
    end: float
    value: float | None
    weight: float | None
    place: str


def is_spict(table: Table) -> bool:
    return set(_HEADERS) <= set(map(squeezed, table.headers))


def spict_readers(table: Table, source: DataSource) -> Readers:
    return {None: partial(_read, table, source)}


def _read(table: Table, source: DataSource, draft: Draft) -> None:
    draft.warnings += table.warnings
    fleets = _fleets(table, source, draft)
    starts = [entry.start for entry in fleets.get(1, ()) if entry.end - entry.start > 1 - _SLACK]
    offset = from_decimal(min(starts, default=0.0)).time or 0.0
    if offset:
        draft.warnings.append(
            f"{table.name}: the catch year starts {offset:g} into the calendar year. Each is named for "
            "the year in which it starts, and the indices' times are counted from there."
        )
    for fleet, entries in sorted(fleets.items()):
        role = _TOTALS.get(fleet, "index")
        name = f"fleet {fleet}"
        track = Track(name, "other" if name in source.ignore else role, f"{table.name}, {name}")
        draft.tracks.append(track)
        if role != "index":
            _add_totals(track, entries, offset, draft)
            note_zero_catch(track, draft)
        else:
            _add_snapshots(track, entries, offset, source, draft)
        if role != "index" or not source.sd_is:
            track.factors = [
                Point(
                    _year(entry, role, offset), entry.weight, place=entry.place.replace("'obs'", "'stdevfac'")
                )
                for entry in entries
                if entry.weight is not None and (entry.value or 0) > 0
            ]


def _year(entry: _Entry, role: Role, offset: float) -> int:
    if role == "index":
        return from_decimal((entry.start + entry.end) / 2 - offset).year
    return math.floor(entry.start - offset + _SLACK)


def note_zero_catch(track: Track, draft: Draft) -> None:
    draft.warn_of(
        [point.place for point in track.points if point.value == 0 and track.role == "catch"],
        "a catch of zero is a year with no fishing here, where SPiCT drops it as unknown. If it is unknown, "
        'leave it blank and set missing_catch = "interpolate" under [data].',
    )


def _fleets(table: Table, source: DataSource, draft: Draft) -> dict[int, list[_Entry]]:
    found = {squeezed(header): at for at, header in enumerate(table.headers)}
    positions = [found[header] for header in _HEADERS]
    rows = [row for row in table.rows if not is_comment(row) and not any(map(is_summary, row.cells))]
    table.rows = [row for row in rows if sum(map(is_number, row.cells)) > 1]
    check_values(table, len(table.rows))
    numbers = Numbers(table, source.decimal or table.mark(positions, None), draft)
    fleets: dict[int, list[_Entry]] = defaultdict(list)
    for row in table.rows:
        start, end, fleet, value = (numbers.read(row, at) for at in positions)
        weight = numbers.read(row, found["stdevfac"]) if "stdevfac" in found else None
        if len(row.cells) > len(table.headers) and row.cells[-1] != "":
            draft.faults.append(
                f"{table.line(row)}: more cells than headers. Remove commas from the numbers."
            )
        elif start is None or end is None or not 0 <= start <= end < 10_000:
            draft.faults.append(
                f"{table.line(row)}: give time_start and time_end as decimal years, in order."
            )
        elif fleet is None or not fleet.is_integer() or not 1 <= fleet <= 999:
            draft.faults.append(
                f"{table.place(row, found['fleet'])}: write 1 for catch, 2 to 998 for an index, or 999 "
                "for effort."
            )
        else:
            fleets[int(fleet)].append(_Entry(start, end, value, weight, table.place(row, found["obs"])))
    numbers.finish()
    return fleets


def _add_totals(track: Track, entries: list[_Entry], offset: float, draft: Draft) -> None:
    """Sum each year's intervals, which must cover it with no gap and no overlap."""
    years: dict[int, list[_Entry]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.start):
        years[_year(entry, track.role, offset)].append(entry)
    for year, parts in years.items():
        if not draft.wants(year):
            continue
        ends = [year + offset, *(part.end for part in parts)]
        starts = [*(part.start for part in parts), year + offset + 1]
        values = [part.value for part in parts if part.value is not None and part.value >= 0]
        if any(abs(start - end) > _SLACK for start, end in zip(starts, ends, strict=True)):
            draft.faults.append(
                f"{parts[0].place}: the intervals of {year} do not cover that year exactly once, so "
                "they cannot be summed to it. Correct them, or leave the year out with first_year or "
                "last_year under [data]."
            )
        elif len(values) == len(parts):
            track.points.append(Point(year, sum(values), place=parts[0].place))
        else:
            track.blanks[year] = parts[0].place
            draft.warnings.append(
                f"{parts[0].place}: {year} has a blank or negative value, and is left missing."
            )


def _add_snapshots(
    track: Track, entries: list[_Entry], offset: float, source: DataSource, draft: Draft
) -> None:
    errors, unused = [], []
    for entry in entries:
        year, time, *_ = from_decimal((entry.start + entry.end) / 2 - offset)
        if not draft.wants(year) or entry.value is None:
            continue
        if entry.value <= 0:
            unused.append(entry.place)
            continue
        track.points.append(Point(year, entry.value, None, time, entry.place))
        if entry.weight is not None:
            errors.append(Point(year, entry.weight, None, time, entry.place.replace("'obs'", "'stdevfac'")))
    draft.warn_of(unused, "not positive, so it is left out, as in SPiCT.")
    if source.sd_is:
        attach_errors(track, errors, source.sd_is, True, draft)
