"""The [swept_area] section: the gear, in whichever units the study gives it."""

from typing import Self

from pydantic import model_validator

from bayes_fish.inputs.prior_forms import Fraction, Positive
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.series import Section
from bayes_fish.inputs.units import factor

# Each standard key, its unit, and the keys that may stand in for it.
OTHER_UNITS = {
    "area_km2": ("km2", {"area_nm2": "nm2"}),
    "speed_kmh": ("km/h", {"speed_knots": "knots"}),
    "hours_per_effort": ("h", {"minutes_per_effort": "min"}),
    "headrope_m": ("m", {"headrope_ft": "ft"}),
}


class SweptArea(Section):
    area_km2: Positive | None = None
    area_nm2: Positive | None = None
    speed_kmh: Positive | None = None
    speed_knots: Positive | None = None
    hours_per_effort: Positive | None = None
    minutes_per_effort: Positive | None = None
    headrope_m: Positive | None = None
    headrope_ft: Positive | None = None
    nets: Positive | None = None
    wing_spread: Fraction | None = None
    retention: Fraction | None = None

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for key, (_, others) in OTHER_UNITS.items():
            if sum(getattr(self, name) is not None for name in (key, *others)) != 1:
                raise ValueError(f"give exactly one of {key} and {', '.join(others)}.")
        return self

    def standard(self) -> dict[str, Prior]:
        """The inputs that are given, under their standard keys and in standard units."""
        given = {name: prior for name, prior in self if prior is not None}
        for key, (unit, others) in OTHER_UNITS.items():
            for name in given.keys() & others.keys():
                given[key] = given.pop(name).scaled(factor(others[name], unit))
        return given
