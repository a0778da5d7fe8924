"""Everything that an analysis finds, as tidy tables and plain facts. The report reads nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_fish.advice.quantities import unit
from bayes_fish.findings.facts import Facts
from bayes_fish.fishery.maths import Array
from bayes_fish.inputs.series import Units

STATISTICS = ["mean", "median", "lower", "upper"]
SUMMARY_COLUMNS = ["quantity", "case", "discount_rate", "year", "unit", *STATISTICS]
DOUBTFUL = "NOT CONVERGED: do not rely on these numbers"
UNSTEADY = 0.25  # share of draws

F = TypeVar("F", bound=Facts)
Verdict = Literal["pass", "note", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """`fail` means that the draws cannot be trusted; `warn`, that the model or its data are in doubt."""

    group: str
    name: str
    value: str
    threshold: str
    verdict: Verdict
    remedy: str = ""


def judged(
    group: str, name: str, value: str, threshold: str, sound: Any, remedy: str, otherwise: Verdict = "warn"
) -> Check:
    return Check(group, name, value, threshold, "pass" if sound else otherwise, "" if sound else remedy)


def quantiles(draws: Array, shares: list[float]) -> Array:
    """Along the last axis, leaving out NaN. The shares become the first axis."""
    ordered = np.sort(draws, axis=-1)
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    place = last * np.array(shares)
    below, above = (
        np.take_along_axis(ordered, edge(place).astype(int), axis=-1) for edge in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (place % 1)
    return np.moveaxis(np.where(np.isfinite(between), between, below), -1, 0)


def statistics(draws: Any, level: float) -> dict[str, Array]:
    """Of the draws that have a value. `defined` is their share."""
    draws = np.asarray(draws, float)
    known = ~np.isnan(draws)
    median, lower, upper, quarter, three_quarters = quantiles(
        draws, [0.5, (1 - level) / 2, (1 + level) / 2, 0.25, 0.75]
    )
    with np.errstate(invalid="ignore", over="ignore"):
        mean = np.where(lower == upper, median, np.nan)
        mean = np.where(
            np.ptp(draws, axis=-1) == 0, mean, draws.sum(axis=-1, where=known) / known.sum(axis=-1)
        )
    found = {"mean": mean, "median": median, "lower": lower, "upper": upper}
    return found | {"q25": quarter, "q75": three_quarters, "defined": known.mean(axis=-1)}


@dataclass
class Findings:
    """`level` is the probability inside each equal-tailed interval.

    `draws` keeps the main economic results draw by draw, for the saved posterior.
    """

    level: float
    units: Units
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    draws: dict[str, xr.DataArray] = field(default_factory=dict)

    def get(self, kind: type[F]) -> F | None:
        """The record of this kind, or None if the result has none."""
        return kind.read(self.facts)

    def __getitem__(self, kind: type[F]) -> F:
        if (record := self.get(kind)) is None:
            raise KeyError(kind.__name__)
        return record

    def __contains__(self, kind: type[Facts]) -> bool:
        return self.get(kind) is not None

    def interval(self, draws: Any) -> dict[str, float]:
        return {name: float(value) for name, value in statistics(draws, self.level).items()}

    def tidy(self, variables: Mapping[Any, xr.DataArray], **labels: Any) -> pd.DataFrame:
        """A row for each variable at each of its coordinates, summarised over `draw`."""
        frames = []
        for name, variable in variables.items():
            dims = [dim for dim in variable.dims if dim != "draw"]
            found = statistics(variable.transpose(*dims, "draw").values, self.level)
            places = list(product(*(variable[dim].values.tolist() for dim in dims)))
            coords = {str(dim): [place[i] for place in places] for i, dim in enumerate(dims)}
            numbers = {key: value.ravel() for key, value in found.items()}
            frames.append(
                pd.DataFrame(
                    {"quantity": name, **labels, **coords, "unit": unit(name, self.units), **numbers}
                )
            )
        return _joined(frames)

    def add(self, name: str, frame: pd.DataFrame) -> None:
        """Rows for a table, new or begun."""
        if len(frame):
            self.tables[name] = (
                _joined([self.tables[name], frame]) if name in self.tables else frame.reset_index(drop=True)
            )

    def tabulate(self, name: str, variables: Mapping[Any, xr.DataArray], **labels: Any) -> None:
        self.add(name, self.tidy(variables, **labels))

    def summarise(self, variables: Mapping[Any, xr.DataArray], case: str = "", **labels: Any) -> None:
        """Rows for the summary. The variables may vary by `discount_rate` and `year`."""
        self.tabulate("summary", variables, case=case, **labels)

    def absorb(self, part: "Findings") -> None:
        """As if what was added to `part` had been added here."""
        for name, frame in part.tables.items():
            self.add(name, frame)
        self.facts |= part.facts
        self.checks += part.checks
        self.draws |= part.draws

    @property
    def converged(self) -> bool:
        return not any(check.verdict == "fail" for check in self.checks)

    @property
    def summary(self) -> pd.DataFrame:
        frame = self.tables.get("summary", pd.DataFrame()).reindex(columns=SUMMARY_COLUMNS)
        return frame.astype({"year": "Int64", "discount_rate": float}).fillna({"case": "", "unit": ""})


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Labels stay to the left of the unit and the numbers."""
    frame = pd.concat(frames, ignore_index=True)
    last = [name for name in ("unit", *STATISTICS, "q25", "q75", "defined") if name in frame]
    return frame[[name for name in frame if name not in last] + last]


def by_draw(draws: Any, **coords: Any) -> xr.DataArray:
    """An array whose axes are the given coordinates, and then the draw."""
    return xr.DataArray(
        np.asarray(draws), {name: np.asarray(values) for name, values in coords.items()}, (*coords, "draw")
    )


def share(event: Any) -> float:
    return float(np.mean(event))


def is_unsteady(facts: Mapping[str, Any]) -> bool:
    """Whether the optimum is so often a pulse or extinction that next year's optimal catch is no advice."""
    return facts.get("economics", {}).get("p_unsteady", 0) >= UNSTEADY
