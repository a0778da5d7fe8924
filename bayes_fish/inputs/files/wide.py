"""A table with a row for each year and a column for each series, of one stock or many."""

from dataclasses import dataclass
from functools import partial

from bayes_fish.inputs.files.draft import Draft, Numbers, Readers, Track
from bayes_fish.inputs.files.grid import Row, shown
from bayes_fish.inputs.files.headers import heading, squeezed
from bayes_fish.inputs.files.index_errors import attach_errors
from bayes_fish.inputs.files.numbers import is_missing, parse
from bayes_fish.inputs.files.plan import Column, Part, Plan, plan_columns
from bayes_fish.inputs.files.rows import by_stock, dated_rows
from bayes_fish.inputs.files.source import DataSource, SdKind
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.files.years import Moment, read_moments
from bayes_fish.inputs.series import Point


def wide_readers(table: Table, source: DataSource, part: Part = "all") -> Readers:
    plan = plan_columns(table, source, part)
    used = plan.used() or [column.position for column in plan.columns]
    layout = _Wide(table, plan, table.mark(used, source.decimal), source)
    return {name: partial(layout.read, rows) for name, rows in by_stock(table, plan.stock, plan.year).items()}


@dataclass(frozen=True)
class _Wide:
    table: Table
    plan: Plan
    mark: str
    source: DataSource

    def read(self, rows: list[Row], draft: Draft) -> None:
        draft.warnings += [*self.table.warnings, *self.plan.warnings]
        numbers = Numbers(self.table, self.mark, draft)
        shared = [column.position for column in self.plan.columns if column.time is None]
        dated = dated_rows(self.table, rows, self.plan.year, shared, draft)
        for column in self.plan.columns:
            own = dated if column.time is None else self._own_times(rows, dated, column, column.time, draft)
            draft.tracks.append(self._track(own, column, numbers))
        numbers.finish()
        names = [track.name for track in draft.of_role("index", "biomass")]
        names += [draft.name] * (self.plan.stock is not None)
        if self.table.garbled and (name := next((name for name in names if not name.isascii()), None)):
            draft.faults.append(
                f"{self.table.name}: the name {shown(name)} is in a code page that cannot be told. Save the "
                'file as UTF-8, or give the code page under [data], such as encoding = "cp1251".'
            )

    def _own_times(
        self, rows: list[Row], dated: list[tuple[Row, Moment]], column: Column, time: int, draft: Draft
    ) -> list[tuple[Row, Moment]]:
        """The rows of a series with its own times: decimal years, or shares of the row's year."""
        shares = [parse(row.at(time), self.mark) for row in rows if not is_missing(row.at(time))]
        if all(share is not None and 0 <= share < 1 for share in shares):
            return [(row, Moment(found.year, parse(row.at(time), self.mark))) for row, found in dated]
        labelled = {row.number for row, _ in dated}
        counted = any(found.year < 1000 for _, found in dated)  # else 6 is a month, and no year
        own = []
        for row, found in zip(rows, read_moments([row.at(time) for row in rows]), strict=True):
            if found and (found.year >= 1000 or counted):
                own += [(row, found)] * draft.wants(found.year)
            elif not is_missing(row.at(column.position)) and (row.number in labelled or row.at(time) != ""):
                draft.faults.append(
                    f"{self.table.place(row, time)}: {shown(row.at(time))} is not a time, and "
                    f"{self.table.column(column.position)} has a value. Write it as 1993 or 1993.875."
                )
        return own

    def _track(self, dated: list[tuple[Row, Moment]], column: Column, numbers: Numbers) -> Track:
        table, at = self.table, column.position
        track = Track(
            table.headers[at] or f"column {at + 1}",
            column.role,
            f"{table.name}, {table.column(at)}",
            heading(table.full_header(at), column.role),
            apart=column.apart,
            weight=column.weight,
        )
        zero_is_missing = squeezed(track.name) == "bt"  # CMSY's convention
        strict, header = column.role != "other", table.column(at)
        for row, found in dated:
            place = f"{table.line(row)}, {header}"
            value = numbers.read(row, at, strict=strict)
            if value is None or (value == 0 and zero_is_missing):
                track.blanks[found.year] = place
                continue
            track.points.append(Point(found.year, value, None, found.time, place))
        if column.sd is not None:
            self._add_errors(track, dated, column.sd, column.sd_is, numbers)
        return track

    def _add_errors(
        self, track: Track, dated: list[tuple[Row, Moment]], at: int, kind: SdKind, numbers: Numbers
    ) -> None:
        """Cells such as 25% make the column one of percentages, and then every cell must be so."""
        signed = any(str(row.at(at)).endswith("%") for row, _ in dated)
        errors = []
        for row, found in dated:
            cell, place = row.at(at), self.table.place(row, at)
            error = parse(str(cell)[:-1].strip(), self.mark) if str(cell).endswith("%") else None
            if error is None and (error := numbers.read(row, at)) is not None and signed:
                numbers.draft.faults.append(
                    f"{place}: {shown(cell)} has no %, unlike others. Write all alike."
                )
            if error is not None:
                errors.append(Point(found.year, error, None, found.time, place))
        kind = "cv_percent" if signed else self.source.sd_is or kind
        attach_errors(track, errors, kind, self.source.sd_is is not None, numbers.draft)
