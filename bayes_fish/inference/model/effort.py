"""Years in which effort sets the catch, on arrays of draws: ln h = ln(q E) + s ln x + error."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_fish.fishery.draws import Fishery, Year
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.model import transitions
from bayes_fish.inference.model.design import Design, stock_of
from bayes_fish.inference.model.observations import Source

_ROUNDS = 40


def unit_fishery(design: Design, values: Mapping[str, Array]) -> Fishery:
    """With a q of 1, so that its effort is q E."""
    given: dict[str, Any] = {name: values[name] for name in ("r", "K", "shape", "schooling")}
    return Fishery.of(continuous=design.continuous, q=1.0, **given)


def year_at_effort(fishery: Fishery, opening: Array, log_effort: Array, weights: Array, shock: Array) -> Year:
    """`weights` are those of `Source.weights`. `shock` is the process error that ends the year."""
    own = log_effort
    usual = weights[2] if fishery.continuous.all() else weights[0]  # x is the fished biomass
    for _ in range(1 if np.all(usual == 1) else _ROUNDS):
        year = fishery.step(opening, "effort", np.exp(own))
        logs = np.log(opening), np.log(year.biomass * shock), np.log(year.fished)
        followed = sum(weight * part for weight, part in zip(weights, logs, strict=True))
        own = 0.5 * (own + log_effort + fishery.schooling * (followed - logs[2]))
    return year


def log_effort_factor(
    design: Design, values: Mapping[str, Array], years: Array, opening: Array, fished: Array, catch: Array
) -> Array:
    """What being an outcome adds to the log likelihood of a catch per effort, by year number and draw."""
    year, K = design.calendar[years, None], values["K"]
    _, r, m = transitions.year_inputs(stock_of(values), year)
    latent = np.log(fished / K)
    if not design.continuous:
        step = transitions.annual_year(latent, catch / K, r, m, year, True)
    elif design.schaefer:
        step = transitions.schaefer_continuous_year(latent, catch / K, r, year, True)
    else:
        step = transitions.continuous_year(np.log(opening / K), latent, catch / K, r, m, year)
    return transitions.log_effort_factor(step, values["schooling"])


@dataclass(frozen=True)
class DrivenPoints:
    """The points of one source whose catch came of its effort. Arrays are by point and draw."""

    design: Design
    source: Source
    values: Mapping[str, Array]

    @property
    def years(self) -> Array:
        return self.source.position[self.source.driven]

    def _column(self, by_point: Array) -> Array:
        return np.broadcast_to(by_point, self.source.driven.shape)[self.source.driven, None]

    def _catch(self) -> Array:
        true_catch = self.values.get("true_catch")
        return self.design.catch[self.years, None] if true_catch is None else true_catch[self.years]

    def log_effort(self) -> Array:
        """That on record, or else what the catch and its rate imply."""
        reported, rate = self.design.catch[self.years, None], self._column(self.source.log_value)
        return np.log(np.where(self._column(self.source.of_catch), reported, self._catch())) - rate

    def log_q(self) -> Array:
        scale = self.source.log_scale({name: v[:, None] for name, v in self.values.items() if v.ndim == 1})
        return np.broadcast_to(scale, (len(self.values["K"]), len(self.source.driven))).T[self.source.driven]

    def weights(self) -> Array:
        return self.source.weights(len(self.design.years))[:, self.source.driven, None]

    def log_factor(self) -> Array:
        opening, fished = (self.values[name][self.years] for name in ("biomass", "fished_biomass"))
        return log_effort_factor(self.design, self.values, self.years, opening, fished, self._catch())

    def replicated(self, errors: Array, rng: np.random.Generator) -> Array:
        """ln(catch per effort) had the same effort met the same opening stock, with these errors."""
        if "simulated_catch" in self.values:  # the stock's path already follows from these catches
            catch = self.values["simulated_catch"][self.years]
        else:
            fishery, biomass = unit_fishery(self.design, self.values), self.values["biomass"]
            opening, rate = biomass[self.years], self._catch() / self.values["fished_biomass"][self.years]
            shock = biomass[self.years + 1] / fishery.step(opening, "rate", rate).biomass
            log_effort = self.log_effort() + self.log_q() + errors
            catch = year_at_effort(fishery, opening, log_effort, self.weights(), shock).catch
        log_sd = self._column(self.source.of_catch) * self.design.catch_log_sd[self.years, None]
        misreported = log_sd * rng.standard_normal(catch.shape) if log_sd.any() else 0.0
        return np.log(np.maximum(catch, 1e-300)) + misreported - self.log_effort()
