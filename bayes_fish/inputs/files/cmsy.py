"""A table by stock, as CMSY's ID file is: years, priors, what `bt` is, and prices and costs."""

from dataclasses import dataclass
from pathlib import Path

from bayes_fish.inputs.errors import InputError, suggestion
from bayes_fish.inputs.files.draft import Draft, Numbers
from bayes_fish.inputs.files.grid import Key, Row, is_comment, label, shown
from bayes_fish.inputs.files.headers import squeezed, stock_rank
from bayes_fish.inputs.files.money import MoneyColumns
from bayes_fish.inputs.files.numbers import is_missing
from bayes_fish.inputs.files.rows import check_widths
from bayes_fish.inputs.files.source import DataSource
from bayes_fish.inputs.files.table import Table, keyed_table, load_grid

_KEY = Key(lambda cell: stock_rank(cell) == 2, lambda cell: cell != "")
_LOOSE = Key(lambda cell: stock_rank(cell) > 0, _KEY.is_value)
_RANGES = ("r", "stb", "intb", "endb")
_NUMBERS = (
    "StartYear",
    "EndYear",
    "int.yr",
    "e.creep",
    *(f"{n}.{end}" for n in _RANGES for end in ("low", "hi")),
)
_WORDS = {"Resilience": ("Very low", "Low", "Medium", "High"), "btype": ("CPUE", "biomass", "None")}
_HIGHEST_DEPLETION = 2.0


@dataclass(frozen=True)
class IdFile:
    table: Table
    positions: dict[str, int]
    mark: str
    rows: dict[str, list[Row]]
    money: MoneyColumns


def read_id_file(path: Path, source: DataSource, sheet: str | None = None) -> IdFile:
    own = DataSource(encoding=source.encoding, stock=source.stock, sheet=sheet)
    table = keyed_table(load_grid(path, _KEY, own), _KEY) or keyed_table(load_grid(path, _LOOSE, own), _LOOSE)
    found = {squeezed(header): at for at, header in enumerate(table.headers)} if table else {}
    positions = {name: found[squeezed(name)] for name in (*_NUMBERS, *_WORDS) if squeezed(name) in found}
    if table is None or not ((money := MoneyColumns.of(table)).positions or positions):
        raise InputError(
            f"{path.name}: not a CMSY ID file, which has a row for each stock under headers such as Stock, "
            "StartYear, EndYear and Resilience, nor a table of Stock, price and effort_cost. Check "
            "`settings` under [data]."
        )
    stock = max(range(len(table.headers)), key=lambda at: stock_rank(table.headers[at]))
    used = [*positions.values(), *money.positions.values()]
    rows: dict[str, list[Row]] = {}
    for row in table.rows:
        if row.at(stock) != "" and not is_comment(row) and any(row.at(at) != "" for at in used):
            rows.setdefault(label(row.at(stock)), []).append(row)
    numeric = [at for name, at in positions.items() if name in _NUMBERS]
    numeric += [at for name, at in money.positions.items() if name != "currency"]
    return IdFile(table, positions, table.mark(numeric, None, alone=True), rows, money)


class Entry:
    """One stock's row. Making it narrows the draft's years; `apply` follows once the series are read."""

    def __init__(self, ids: IdFile, draft: Draft) -> None:
        self.ids, self.draft = ids, draft
        self.row, *repeats = ids.rows[draft.name]
        for repeat in repeats:
            draft.faults.append(f"{ids.table.line(repeat)}: a second row for {shown(draft.name)}. Keep one.")
        check_widths(ids.table, [self.row], draft)
        numbers = Numbers(ids.table, ids.mark, draft)
        self.values = {
            n: numbers.read(self.row, ids.positions[n]) if n in ids.positions else None for n in _NUMBERS
        }
        self.start, self.end = self._year("StartYear"), self._year("EndYear")
        draft.first_year = self.start if draft.first_year is None else draft.first_year
        draft.last_year = self.end if draft.last_year is None else draft.last_year

    def _fault(self, name: str, text: str) -> None:
        self.draft.faults.append(f"{self.ids.table.place(self.row, self.ids.positions[name])}: {text}")

    def _year(self, name: str) -> int | None:
        year = self.values[name]
        if year is not None and not (year.is_integer() and 0 <= year < 10_000):
            self._fault(name, f"{year:g} is not a year. Write one such as 1981, or NA.")
            return None
        return None if year is None else int(year)

    def _word(self, name: str) -> str | None:
        cell = self.row.at(self.ids.positions[name]) if name in self.ids.positions else ""
        known = next((word for word in _WORDS[name] if squeezed(word) == squeezed(label(cell))), None)
        if known is None and not is_missing(cell):
            self._fault(name, f"{shown(cell)} is not known. {suggestion(label(cell), _WORDS[name])}")
        return known

    def _range(self, name: str) -> dict[str, object] | None:
        low, high = self.values[f"{name}.low"], self.values[f"{name}.hi"]
        if low is None or high is None:
            if low is not None or high is not None:
                given = f"{name}.{'hi' if low is None else 'low'}"
                self.draft.warn_of(
                    [self.ids.table.place(self.row, self.ids.positions[given])],
                    "the other end of this range is missing, so it is not used.",
                )
            return None
        if not 0 < low < high or (name != "r" and high > _HIGHEST_DEPLETION):
            what = "r" if name == "r" else "biomass as a share of K"
            self._fault(
                f"{name}.low", f"{low:g} to {high:g} is no range of {what}. Make 0 < {name}.low < {name}.hi."
            )
            return None
        source = f"{self.ids.table.name}, {name}.low and {name}.hi"
        if name == "r":
            return {"low": low, "high": high, "schaefer": True, "source": source}
        # CMSY++ gives a range of depletion this mean and sd. A low end of 0.01 means only "nearly
        # nothing", and a lognormal stretched down to it would stretch as far upward.
        return {"dist": "gamma", "mean": (low + high) / 2, "sd": (high - low) / 3.92, "source": source}

    def apply(self) -> None:
        draft, priors = self.draft, {}
        resilience = self._word("Resilience")
        if r := self._range("r"):
            priors["r"] = r
        elif resilience:
            priors["r"] = {"resilience": resilience, "source": f"{self.ids.table.name}, Resilience"}
        years = [point.year for track in draft.of_role("catch") for point in track.points] or [0]
        first, last = min(years), max(years)
        start = first if self.start is None or draft.first_year == self.start else self.start
        end = last if self.end is None or draft.last_year == self.end else self.end
        for name, year in (("stb", start), ("intb", self._year("int.yr")), ("endb", end)):
            if not (prior := self._range(name)):
                continue
            if name == "stb" and year == first:
                priors["initial_depletion"] = prior
            elif year is not None and first <= year <= last:
                draft.settings.setdefault("depletion", []).append({"year": year, **prior})
            else:
                draft.warnings.append(
                    f"{self.ids.table.line(self.row)}: the range {name} is for "
                    f"{year or 'no given year'}, outside the years read, so it is not used."
                )
        if priors:
            draft.settings.setdefault("priors", {}).update(priors)
        self.ids.money.add_to(draft, self.row, self.ids.mark)
        self._set_indices()

    def _set_indices(self) -> None:
        btype, creep = self._word("btype"), self.values["e.creep"]
        for track in self.draft.of_role("index"):
            track.named = track.named or btype is not None or bool(creep)
            if btype == "None":
                track.role = "other"
                if track.points:
                    self.draft.warnings.append(
                        f"{track.where} is not fitted, as btype is None in the ID file."
                    )
            elif btype == "biomass":
                track.role = "biomass"
            elif creep and track.points:
                self.draft.set_index(track.name, creep=creep / 100)
