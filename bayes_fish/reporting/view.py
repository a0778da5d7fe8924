"""Looks things up in findings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_fish.findings import quantities
from bayes_fish.findings.analysis import Findings
from bayes_fish.reporting import numbers

Row = dict[str, Any]
POINTS = {"msy": "MSY", "mey": "MEY", "open_access": "Open access", "today": "Today"}


def where(frame: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values. None asks for an empty cell."""
    kept = np.ones(len(frame), bool)
    for column, value in wanted.items():
        if column not in frame:
            kept &= value is None
        elif value is None:
            kept &= pd.isna(frame[column].array)
        else:
            kept &= np.asarray(frame[column].to_numpy(object, na_value=None) == value, bool)
    return frame[kept] if wanted else frame


def first(frame: pd.DataFrame, **wanted: Any) -> Row | None:
    found = where(frame, **wanted)
    return found.iloc[0].to_dict() if len(found) else None


def records(frame: pd.DataFrame) -> list[Row]:
    return frame.to_dict("records")


def distinct(frame: pd.DataFrame, column: str) -> list[Any]:
    return frame[column].dropna().unique().tolist() if column in frame else []


@dataclass(frozen=True)
class View:
    findings: Findings

    @property
    def facts(self) -> dict[str, Any]:
        return dict(self.findings.facts)

    @property
    def level(self) -> str:
        return numbers.rate(self.findings.level)

    @property
    def fitted(self) -> bool:
        return "sampler" in self.facts

    @property
    def certain(self) -> bool:
        """Whether every input was a plain number."""
        return self.facts.get("draws") == 1

    @property
    def basis(self) -> str:
        """The case of the summary that the advice rests on."""
        return "ensemble" if self.has("variants") else ""

    @property
    def rate(self) -> float:
        return self.facts["economics"]["rates"][0]

    def has(self, table: str, **wanted: Any) -> bool:
        return len(self.table(table, **wanted)) > 0

    def table(self, name: str, /, **wanted: Any) -> pd.DataFrame:
        return where(self.findings.tables[name], **wanted) if name in self.findings.tables else pd.DataFrame()

    def series(self, quantity: str, case: str = "", **wanted: Any) -> pd.DataFrame:
        """A quantity of the summary, by year."""
        found = self.table("summary", quantity=quantity, case=case, **wanted)
        return found[found["year"].notna()] if "year" in found else found.iloc[:0]

    def row(self, quantity: str, case: str = "", **wanted: Any) -> Row | None:
        return first(self.table("summary"), quantity=quantity, case=case, **wanted)

    def say(self, quantity: str, case: str = "", **wanted: Any) -> str:
        return numbers.estimate(self.row(quantity, case, **wanted), self.unit(quantity))

    def unit(self, quantity: str) -> str:
        return quantities.unit(quantity, self.findings.units)

    def amount(self, value: float, quantity: str = "catch", digits: int = 3) -> str:
        return numbers.with_unit(numbers.number(value, digits), self.unit(quantity))

    def title(self, quantity: str, name: str = "", case: str = "") -> str:
        """With its unit in brackets."""
        unit = self.unit(quantity)
        return (
            (name or quantities.label(quantity))
            + (f", {case}" if case else "")
            + (f" ({unit})" if unit else "")
        )


def _strategy_name(view: View, kind: str, level: float) -> str:
    if kind in ("catch", "effort"):
        return f"{kind.capitalize()} {view.amount(level, kind, 4)}"
    return {"ices": "ICES rule", "optimal": "Optimal policy"}.get(kind) or f"F = {numbers.number(level)} Fmsy"


def strategies(view: View, table: str) -> list[tuple[str, str, pd.DataFrame]]:
    groups = view.table(table).groupby(["strategy", "level"], sort=False, dropna=False)
    return [(kind, _strategy_name(view, kind, level), rows) for (kind, level), rows in groups]
