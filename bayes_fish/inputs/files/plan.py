"""What each column of a wide table is: by the study's word, or else by its header."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, TypeAlias, get_args

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.grid import shown
from bayes_fish.inputs.files.headers import Role, heading, squeezed, year_rank
from bayes_fish.inputs.files.key_columns import is_row_names, runs_through_years, stock_column, year_column
from bayes_fish.inputs.files.numbers import is_missing, is_number
from bayes_fish.inputs.files.source import DataSource, SdKind
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.limits import MOST_INDICES

# What a file is for: everything, everything but the indices, the indices, or their errors.
Part: TypeAlias = Literal["all", "catch", "index", "errors"]

_INDICES: tuple[Role, ...] = ("index", "biomass")
_SINGLE: tuple[Role, ...] = ("catch", "effort", "price", "deflator", "vessels")
_GENERIC = {"", "index", "cpue", "lpue", "i", "obs", "obsi", "survey", "log"}


@dataclass
class Column:
    """`sd` and `time` are the positions of the columns that give this one's errors and times."""

    position: int
    role: Role
    weight: float | None = None
    apart: bool = False  # one of several for a role that takes one
    sd: int | None = None
    sd_is: SdKind = "log_sd"
    time: int | None = None


@dataclass
class Plan:
    year: int
    stock: int | None
    columns: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def used(self) -> list[int]:
        """The columns whose cells must be numbers."""
        taken = [column for column in self.columns if column.role != "other"]
        return [at for column in taken for at in (column.position, column.sd) if at is not None]


def plan_columns(table: Table, source: DataSource, part: Part = "all") -> Plan:
    return _Planner(table, source, part).run()


class _Planner:
    """Takes columns out of `free` one rule at a time. What is left is kept as "other", with a warning."""

    def __init__(self, table: Table, source: DataSource, part: Part) -> None:
        self.table, self.source, self.part = table, source, part
        self.faults: list[str] = []
        warnings: list[str] = []
        year = year_column(table, source, warnings, first_will_do=part != "all")
        self.plan = Plan(year, stock_column(table, source, year), warnings=warnings)
        self.headings = [heading(table.full_header(at)) for at in range(len(table.headers))]
        self.free = dict.fromkeys(at for at in range(len(table.headers)) if at not in (year, self.plan.stock))
        self.named: set[Role] = set()

    def run(self) -> Plan:
        self._take_named()
        self._take_ignored()
        self._drop_blank()
        if self.part == "errors":
            for at in [at for at in self.free if not self._has_only_words(at)]:
                self._take(at, "index")
        self._take_indices()
        if self.part in ("all", "catch"):
            for role in _SINGLE:
                self._take_single(role)
            self._take_unnamed_catch()
        self._take_companions()
        self._take_later_years()
        self._keep_the_rest()
        if len(self._taken(*_INDICES)) > MOST_INDICES:
            self.faults.append(
                f"{self.table.name}: over the limit of {MOST_INDICES} indices. "
                "List those to fit in columns = { index = [...] } under [data]."
            )
        if self.faults:
            raise InputError(*self.faults)
        self.plan.columns.sort(key=lambda column: column.position)
        return self.plan

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.extend(error.faults)

    def _taken(self, *roles: Role) -> list[Column]:
        return [column for column in self.plan.columns if column.role in roles]

    def _take(self, position: int, role: Role, weight: float | None = None) -> None:
        del self.free[position]
        self.plan.columns.append(Column(position, role, weight))

    def _claim(self, header: str, setting: str) -> int:
        position = self.table.find(header, setting)
        if position not in self.free:
            raise InputError(
                f"{self.table.name}: [data] {setting} names {shown(header)}, which already has a role. "
                "Give each column one."
            )
        return position

    def _headers(self, positions: list[int]) -> str:
        return ", ".join(shown(self.table.headers[at]) for at in positions[:12])

    def _take_named(self) -> None:
        for role in get_args(Role)[:-1]:
            headers = self.source.columns.of(role)
            if headers is None or (self.part != "all" and (role in _INDICES) != (self.part == "index")):
                continue
            self.named.add(role)
            for header in headers:
                with self._noting_faults():
                    self._take(self._claim(header, f"columns.{role}"), role)
        for header, weight in self.source.effort_weights.items() if self.part in ("all", "catch") else ():
            self.named.add("effort")
            with self._noting_faults():
                self._take(self._claim(header, "effort_weights"), "effort", weight)

    def _take_ignored(self) -> None:
        for header in self.source.ignore:
            if self.part == "all" and not self.table.matching(header):
                with self._noting_faults():
                    self.table.find(header, "ignore")
            for position in self.table.matching(header):
                if position in self.free and self._is_numeric(position):
                    self._take(position, "other")
                self.free.pop(position, None)

    def _is_numeric(self, position: int) -> bool:
        cells = [cell for row in self.table.rows if not is_missing(cell := row.at(position))]
        sample = cells[:: len(cells) // 500 + 1]
        return sum(map(is_number, sample)) > len(sample) / 2

    def _drop_blank(self) -> None:
        for at in list(self.free):
            blank = not self.table.headers[at] and all(is_missing(row.at(at)) for row in self.table.rows)
            if blank or (at < self.plan.year and is_row_names(self.table, at)):
                del self.free[at]

    def _take_indices(self) -> None:
        if self.part == "catch":
            return
        with_errors = {squeezed(h.about) for h in self.headings if h.companion in ("log_sd", "cv")} - _GENERIC
        implied: list[int] = []
        for at in list(self.free):
            found = self.headings[at]
            if found.role in _INDICES:
                if found.role not in self.named:
                    self._take(at, found.role)
            elif "index" in self.named or not self.table.headers[at]:
                continue
            elif self.part == "index":
                if not self._owner_is_here(at) and not self._has_only_words(at):
                    self._take(at, "index")
            elif found.unknown and squeezed(found.words) in with_errors:
                implied.append(at)
                self._take(at, "index")
        if implied:
            self.plan.warnings.append(
                f"{self.table.name}: {self._headers(implied)} taken as indices, for each has a column of "
                "errors. Confirm or change this with columns = { index = [...] } under [data]."
            )
        names = sorted(
            (self.table.headers[column.position], column.position) for column in self._taken(*_INDICES)
        )
        for (name, _), (twin, at) in pairwise(names):
            if name == twin:
                self.faults.append(f"{self.table.name}, column {at + 1}: a second {shown(name)}. Rename one.")

    def _has_only_words(self, at: int) -> bool:
        cells = [cell for row in self.table.rows if not is_missing(cell := row.at(at))]
        return bool(cells) and not any(map(is_number, cells))

    def _owner_is_here(self, at: int) -> bool:
        found = self.headings[at]
        owners = _GENERIC | {squeezed(other.words) for other in self.headings}
        return found.companion is not None and squeezed(found.about) in owners and len(self.headings) > 2

    def _take_single(self, role: Role) -> None:
        found = [] if role in self.named else [at for at in self.free if self.headings[at].role == role]
        if len(found) > 1:
            totals = [at for at in found if "total" in self.headings[at].words.split()]
            plain = [at for at in found if len(self.headings[at].words.split()) == 1]
            if len(totals) == 1 or (len(plain) == 1 and role != "catch"):
                found = totals if len(totals) == 1 else plain
        if len(found) == 1:
            self._take(found[0], role)
        elif found and role in ("catch", "effort", "price"):
            self._take_rivals(found, role)

    def _take_rivals(self, found: list[int], role: Role) -> None:
        first, second = (self.table.headers[at] for at in found[:2])
        if len({self.table.headers[at] for at in found}) < len(found):
            self.faults.append(
                f"{self.table.name}: {self._headers(found)} repeat a header. Give each its own."
            )
        more = ", ..." * (len(found) > 2)
        summing = f', or sum fleets with columns = {{ {role} = ["{first}", "{second}"{more}] }}'
        self.plan.warnings.append(
            f"{self.table.name}: the {role} could be any of {self._headers(found)}, and they are not summed "
            "unasked. Under [data], choose one with columns = "
            f'{{ {role} = "{first}" }}{summing * (role != "price")}.'
        )
        for at in found:
            self._take(at, role)
            self.plan.columns[-1].apart = True

    def _take_unnamed_catch(self) -> None:
        if "catch" in self.named or self._taken("catch"):
            return
        unknown = [at for at in self.free if self.headings[at].role == "other" and self._is_numeric(at)]
        if self.part == "catch":
            if len(unknown) > 1:
                self._take_rivals(unknown, "catch")
            elif unknown:
                self._take(unknown[0], "catch")
            return
        weights = [at for at in unknown if self.headings[at].mass and not self.headings[at].words]
        if len(weights) == 1:
            self._take(weights[0], "catch")
            self.plan.warnings.append(
                f"{self.table.name}: {self._headers(weights)} is taken as the catch. "
                'Confirm or change this with columns = { catch = "..." } under [data].'
            )

    def _take_companions(self) -> None:
        indices = self._taken(*_INDICES)
        for kind in ("log_sd", "cv") if self.part != "catch" else ():
            named = getattr(self.source.columns, kind)
            for index, header in named.items() if isinstance(named, dict) else [(None, named)] * bool(named):
                with self._noting_faults():
                    owners = [c for c in indices if index is None or c.position in self.table.matching(index)]
                    if len(owners) != 1:
                        raise InputError(
                            f"{self.table.name}: [data] columns.{kind} does not say which index "
                            f"{shown(header)} "
                            f'belongs to. Write {kind} = {{ "INDEX" = "{header}" }}, with the header '
                            "of an index."
                        )
                    self._attach(owners[0], self._claim(header, f"columns.{kind}"), kind)
        for at in list(self.free):
            companion = self.headings[at].companion
            owner = self._owner(at, indices) if companion else None
            if companion and owner and (owner.time if companion == "time" else owner.sd) is None:
                self._attach(owner, at, companion)

    def _take_later_years(self) -> None:
        """In "year, catch, year, index", as in "year, catch, survey year, index", the index has its own."""
        for at in [at for at in self.free if at > self.plan.year + 1]:
            found = self.headings[at]
            again = self.table.headers[at] == self.table.headers[self.plan.year] or found.about.isdigit()
            if not (year_rank(self.table.headers[at]) == 2 or found.companion == "time"):
                continue
            after = [
                column for column in self.plan.columns if column.position > at and column.role != "other"
            ]
            after = [
                c for c in after if again or (c.position == at + 1 and c.role in _INDICES and c.time is None)
            ]
            if after and runs_through_years(self.table, at, dense=False):
                del self.free[at]
                for column in after:
                    column.time = at

    def _attach(self, owner: Column, position: int, companion: str) -> None:
        del self.free[position]
        if companion == "time":
            owner.time = position
            return
        percent = any(sign in self.table.full_header(position).casefold() for sign in ("%", "pct", "percent"))
        owner.sd, owner.sd_is = position, "cv_percent" if percent else "cv" if companion == "cv" else "log_sd"

    def _owner(self, at: int, indices: list[Column]) -> Column | None:
        """The column that the errors or times at `at` belong to."""
        found = self.headings[at]
        about, timed = squeezed(found.about), found.companion == "time"
        for column in self._taken(*_INDICES, "catch", "effort") if timed else indices:
            header = self.table.headers[column.position]
            names = {squeezed(self.headings[column.position].words), squeezed(header)}
            if names & {about, f"obs{about}"} or (about.startswith("i") and f"index{about[1:]}" in names):
                return column
        if about not in _GENERIC or (timed and not about):
            return None
        before = [column for column in indices if column.position == at - 1 and not about]
        if before or len(indices) != 1:
            return before[0] if before else None
        return indices[0] if about or at > indices[0].position else None

    def _keep_the_rest(self) -> None:
        for at in list(self.free):
            header, role = self.table.headers[at], self.headings[at].role
            start = f"{self.table.name}, {self.table.column(at)}"
            if not header:
                self.plan.warnings.append(f"{start} has no header, and is not used. Give it one to use it.")
            elif not self._is_numeric(at):
                self.plan.warnings.append(
                    f'{start} holds no numbers, and is not used. ignore = ["{header}"] under [data] says so.'
                )
            else:
                reason = "is not recognised" if role == "other" else f"is not the column taken for {role}"
                likely = role if role != "other" else "index" if self._taken("catch") else "catch"
                example = f'{likely} = "{header}"'
                self.plan.warnings.append(
                    f"{start} {reason}, and is not fitted. Under [data], give its role, as in "
                    f'columns = {{ {example} }}, or write ignore = ["{header}"].'
                )
            if self._is_numeric(at):
                self._take(at, "other")
