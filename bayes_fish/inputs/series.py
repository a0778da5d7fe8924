"""A stock's data as understood, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict

Kind: TypeAlias = Literal["catch", "effort", "index", "biomass", "price", "other"]
FROM_EFFORT = "cpue"  # the name of catch over effort


class Section(BaseModel):
    """A part of a study file: immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Units(Section):
    """The study's units. Those left out come from the data's headers, or stay unnamed."""

    mass: str | None = None
    effort: str | None = None
    currency: str | None = None
    price_per: str | None = None  # the mass that the file's prices refer to, if not `mass`


@dataclass(frozen=True)
class Point:
    """One value. `time` is the share of its year gone by, where the file gives one."""

    year: int
    value: float
    log_sd: float | None = None
    time: float | None = None
    place: str = field(default="", compare=False)  # file, row and column, for messages


@dataclass(frozen=True)
class Series:
    """Points in order of time. A missing value has no point."""

    name: str
    kind: Kind
    points: tuple[Point, ...]

    def by_year(self) -> dict[int, float]:
        return {point.year: point.value for point in self.points}


@dataclass(frozen=True)
class Stock:
    """Every series of one stock, in `units`, with prices per unit of `units.mass`.

    The series named "deflator" and "vessels" are of kind "other". `settings` holds what another
    tool's file says of the model, laid out as in a study file; the study's own entries win.
    """

    name: str
    series: tuple[Series, ...]
    units: Units = field(default_factory=Units)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    settings: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def of_kind(self, *kinds: Kind) -> tuple[Series, ...]:
        return tuple(series for series in self.series if series.kind in kinds)

    def named(self, name: str) -> Series | None:
        return next((series for series in self.series if series.name == name), None)
