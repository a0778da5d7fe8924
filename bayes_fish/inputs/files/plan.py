"""What each column of a wide table is: by the study's word, or else by its header."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import NamedTuple, get_args

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files.grid import shown
from bayes_fish.inputs.files.headers import (
    Role,
    denies,
    heading,
    is_label,
    is_model_output,
    is_unit_header,
    squeezed,
    year_rank,
)
from bayes_fish.inputs.files.key_columns import (
    adds_up,
    is_row_names,
    month_column,
    runs_through_years,
    stock_column,
    year_column,
)
from bayes_fish.inputs.files.numbers import is_missing, is_number
from bayes_fish.inputs.files.source import DataSource, SdKind
from bayes_fish.inputs.files.table import Table
from bayes_fish.inputs.limits import MOST_INDICES

_INDICES: tuple[Role, ...] = ("index", "biomass")
_SINGLE: tuple[Role, ...] = ("catch", "effort", "price", "value", "effort_cost", "deflator", "vessels")
_GENERIC = {"", "index", "cpue", "lpue", "i", "obs", "obsi", "survey", "log"}


class Purpose(NamedTuple):
    """What a file is for: the roles that it may fill, and the one of a column whose header does not say."""

    roles: tuple[Role, ...] = (*_SINGLE, *_INDICES)
    main: Role | None = None
    errors: bool = False  # it holds the errors of another file's indices


@dataclass
class Column:
    """`sd` and `time` are the positions of the columns that give this one's errors and times."""

    position: int
    role: Role
    weight: float | None = None
    named: bool = False  # by the study
    apart: bool = False  # one of several for a role that takes one
    sd: int | None = None
    sd_is: SdKind = "log_sd"
    time: int | None = None


@dataclass
class Plan:
    """`parts` are the columns that the study sums over, and `unused` says why each other is left out."""

    year: int
    stock: int | None
    month: int | None = None
    unit: int | None = None
    currency: int | None = None
    parts: list[int] = field(default_factory=list)
    unused: dict[int, str] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def used(self) -> list[int]:
        """The columns whose cells must be numbers."""
        taken = [column for column in self.columns if column.role != "other"]
        return [at for column in taken for at in (column.position, column.sd) if at is not None]


def plan_columns(table: Table, source: DataSource, purpose: Purpose) -> Plan:
    return _Planner(table, source, purpose).run()


class _Planner:
    """Takes columns out of `free` one rule at a time. What is left is kept as "other", with a warning."""

    def __init__(self, table: Table, source: DataSource, purpose: Purpose) -> None:
        self.table, self.source, self.purpose = table, source, purpose
        self.faults: list[str] = []
        warnings: list[str] = []
        year = year_column(table, source, warnings, first_will_do=purpose.main is not None)
        plan = self.plan = Plan(year, stock_column(table, source, year), warnings=warnings)
        plan.month = month_column(table, year, [] if plan.stock is None else [plan.stock])
        plan.unit = next((at for at, header in enumerate(table.headers) if is_unit_header(header)), None)
        ignored = {at for header in source.ignore for at in table.matching(header)}
        plan.currency = next(iter(table.matching("currency")), None)
        found = (None if at in ignored else at for at in (plan.month, plan.unit, plan.currency))
        plan.month, plan.unit, plan.currency = found
        plan.parts = [at for at in map(table.headers.index, table.summed) if at not in (year, plan.month)]
        labels = (
            year,
            plan.stock,
            plan.month,
            plan.unit,
            plan.currency,
            *plan.parts,
            *map(table.headers.index, table.chosen),
        )
        self.headings = [heading(table.full_header(at)) for at in range(len(table.headers))]
        self.free = dict.fromkeys(at for at in range(len(table.headers)) if at not in labels)
        self.named: set[Role] = set()

    def run(self) -> Plan:
        self._take_named()
        self._take_ignored()
        self._drop_blank()
        for at in [at for at in self.free if self.purpose.errors and not self._has_only_words(at)]:
            self._take(at, "index")
        self._take_indices()
        for role in _SINGLE:
            if role in self.purpose.roles:
                self._take_single(role)
        self._take_unnamed()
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
        self.plan.columns.append(Column(position, role, weight, role in self.named))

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
            if headers is None or role not in self.purpose.roles:
                continue
            self.named.add(role)
            for header in headers:
                with self._noting_faults():
                    self._take(self._claim(header, f"columns.{role}"), role)
                    if self._has_only_words(at := self.plan.columns[-1].position):
                        raise InputError(
                            f"{self.table.name}, {self.table.column(at)} holds no numbers. Take it out of "
                            f'columns.{role}, and write ignore = ["{header}"] under [data].'
                        )
        for header, weight in self.source.effort_weights.items() if "effort" in self.purpose.roles else ():
            self.named.add("effort")
            with self._noting_faults():
                self._take(self._claim(header, "effort_weights"), "effort", weight)

    def _take_ignored(self) -> None:
        for header in self.source.ignore:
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
        main, roles = self.purpose.main, [role for role in _INDICES if role in self.purpose.roles]
        with_errors = {squeezed(h.about) for h in self.headings if h.companion in ("log_sd", "cv")} - _GENERIC
        implied: list[int] = []
        for at in list(self.free):
            found = self.headings[at]
            if not roles or not self.table.headers[at] or self._has_only_words(at) or self._is_estimate(at):
                continue
            if found.role in roles:
                if found.role not in self.named:
                    self._take(at, found.role)
            elif main in roles:
                said = denies(self.table.full_header(at), main) or self._owner_is_here(at)
                if main not in self.named and not said and not is_label(self.table.headers[at]):
                    self._take(at, main)
            elif (
                "index" in roles
                and "index" not in self.named
                and found.unknown
                and squeezed(found.words) in with_errors
            ):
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
        """A cell such as "12 t" or "<5" is a number gone wrong, and no word."""
        cells = (cell for row in self.table.rows if not is_missing(cell := row.at(at)))
        first = next(cells, None)
        return first is not None and not any(
            is_number(cell) or re.match(r"[-+<>~=#]|\W*\d", str(cell)) for cell in chain([first], cells)
        )

    def _is_constant(self, at: int) -> bool:
        """Whether each stock has one value. A bare "cost" that is so is no year's total."""
        stock = self.plan.stock
        rows = [row for row in self.table.rows if is_number(row.at(at))]
        names = ["" if stock is None else row.at(stock) for row in rows]
        pairs = {(name, row.at(at)) for name, row in zip(names, rows, strict=True)}
        return len(pairs) == len(set(names)) and not self.headings[at].mass

    def _is_estimate(self, at: int) -> bool:
        """Whether a column is an assessment's output. Beside recruits and spawners, so is the biomass."""
        words = {found.words.partition(" ")[0] for found in self.headings}
        summary = "ssb" in words and bool(words & {"recruitment", "recruits", "fbar"})
        if self.purpose.main in _INDICES:
            return False
        return is_model_output(self.table.headers[at]) or (summary and self.headings[at].role == "biomass")

    def _owner_is_here(self, at: int) -> bool:
        found = self.headings[at]
        owners = _GENERIC | {squeezed(other.words) for other in self.headings}
        return found.companion is not None and squeezed(found.about) in owners and len(self.headings) > 2

    def _take_single(self, role: Role) -> None:
        given = self.named | {column.role for column in self.plan.columns if column.role == "price"}
        if role in self.named or (role in ("price", "value") and given & {"price", "value"}):
            return
        headed = [at for at in self.free if self.headings[at].role == role]
        if role == "effort_cost" and not headed:
            headed = [at for at in self.free if self.headings[at].words == "cost" and self._is_constant(at)]
        found = [at for at in headed if not self._has_only_words(at)] or headed * (role == "catch")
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

    def _take_unnamed(self) -> None:
        """The file's own role, or else the catch, where no header says which column has it."""
        role = self.purpose.main or "catch"
        filled = self.named | {column.role for column in self.plan.columns}
        if role in _INDICES or filled & ({"price", "value"} if role == "price" else {role}):
            return
        unknown = [at for at in self.free if self._is_numeric(at) and not is_label(self.table.headers[at])]
        unknown = [at for at in unknown if not denies(self.table.full_header(at), role)]
        unknown = [at for at in unknown if not self._is_estimate(at) and not self.headings[at].companion]
        totals = [
            at for at in unknown if self.headings[at].words in ("total", "totals", "grand total", "sum")
        ]
        if len(totals) == 1 and adds_up(self.table, totals[0], [at for at in unknown if at not in totals]):
            found, why = totals, ", for it is the sum of the other columns"
        elif not self.purpose.main:
            found, why = [at for at in unknown if self.headings[at].mass and not self.headings[at].words], ""
        else:
            if len(unknown) > 1:
                self._take_rivals(unknown, role)
            elif unknown:
                self._take(unknown[0], role)
            return
        if len(found) == 1:
            self._take(found[0], role)
            self.plan.warnings.append(
                f"{self.table.name}: {self._headers(found)} is taken as the {role}{why}. "
                f'Confirm or change this with columns = {{ {role} = "..." }} under [data].'
            )
            for at in unknown if why else ():
                if at in self.free:
                    self._take(at, "other")

    def _take_companions(self) -> None:
        indices = self._taken(*_INDICES)
        for kind in ("log_sd", "cv") if set(_INDICES) & set(self.purpose.roles) else ():
            named = getattr(self.source.columns, kind)
            for index, header in named.items() if isinstance(named, dict) else [(None, named)] * bool(named):
                if len(set(_INDICES) & set(self.purpose.roles)) == 1 and not self.table.matching(header):
                    continue  # it is in the file of the other kind of index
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
        beside = next((column for column in indices if column.position == at - 1), None)
        if beside and about and self.headings[beside.position].words.startswith(f"{found.about} "):
            return beside  # both stand under the name of one fleet
        if about not in _GENERIC or (timed and not about):
            return None
        before = [column for column in indices if column.position == at - 1 and not about]
        if before or len(indices) != 1:
            return before[0] if before else None
        return indices[0] if about or at > indices[0].position else None

    def _keep_the_rest(self) -> None:
        for at in list(self.free):
            header, start = self.table.headers[at], f"{self.table.name}, {self.table.column(at)}"
            if not header:
                self.plan.unused[at] = f"{start} has no header, and is not used. Give it one to use it."
            elif self._is_numeric(at):
                self.plan.unused[at] = f'{start} {self._why_unfitted(at)}, or write ignore = ["{header}"].'
            else:
                self.plan.unused[at] = (
                    f'{start} holds no numbers, and is not used. ignore = ["{header}"] under [data] says so.'
                ) * (not self.table.melted)
            if self._is_numeric(at):
                self._take(at, "other")

    def _why_unfitted(self, at: int) -> str:
        header, role, main = self.table.headers[at], self.headings[at].role, self.purpose.main
        if self._is_estimate(at):
            return (
                "seems to be a model's output and not data, so it is not fitted. Under [data], fit it all "
                f'the same with columns = {{ index = "{header}" }}'
            )
        if main and role not in (*self.purpose.roles, "other"):
            own = {"value": "price", "effort_cost": "price", "deflator": "price", "vessels": "effort"}.get(
                role, role
            )
            return (
                f"is headed as {role}, so it is not fitted as {main}. Under [data], give its file as "
                f'`{own}`, insist with columns = {{ {main} = "{header}" }}'
            )
        reason = "is not recognised" if role == "other" else f"is not the column taken for {role}"
        reason = "is not needed beside a price" if role == "value" and self._taken("price") else reason
        likely = role if role != "other" else main or ("index" if self._taken("catch") else "catch")
        likely = "value" if likely == "index" and not main and "value" in self.headings[at].words else likely
        return (
            f"{reason}, and is not fitted. Under [data], give its role, as in "
            f'columns = {{ {likely} = "{header}" }}'
        )
