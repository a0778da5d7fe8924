"""What a model expects of each observation, and draws from its priors alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bayes_fish.fishery.draws import Fishery
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.design import Design
from bayes_fish.inference.price_design import PriceDesign
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.priors import Prior


@dataclass(frozen=True)
class Prediction:
    """One series on the log scale. `mean` and `sd` are by point and draw."""

    name: str
    kind: str
    years: Array
    observed: Array
    mean: Array
    sd: Array
    tails: float = np.inf
    gamma: bool = False

    @property
    def standard_residuals(self) -> Array:
        return (self.observed[:, None] - self.mean) / self.sd

    def log_likelihood(self) -> Array:
        if self.gamma:
            return stats.loggamma.logpdf(self.mean - self.observed[:, None], self.sd**-2, 2 * np.log(self.sd))
        family = stats.t(self.tails) if np.isfinite(self.tails) else stats.norm
        return family.logpdf(self.standard_residuals) - np.log(self.sd)

    def noise(self, rng: np.random.Generator) -> Array:
        shape = self.mean.shape
        return rng.standard_t(self.tails, shape) if np.isfinite(self.tails) else rng.standard_normal(shape)

    def replicated(self, rng: np.random.Generator) -> Array:
        return self.mean + self.sd * self.noise(rng)


def columns(values: Mapping[str, Array]) -> dict[str, Array]:
    """The parameters as (draw, 1), to broadcast against points."""
    return {name: draws[:, None] for name, draws in values.items() if draws.ndim == 1}


def stock_predictions(design: Design, sample: Sample) -> list[Prediction]:
    """One for each index, survey and prior on depletion. The stretches of an index are joined."""
    values = columns(sample.values)
    start, fished = (np.log(sample.values[name].T / values["K"]) for name in ("biomass", "fished_biomass"))
    parts: dict[tuple[str, str, float, bool], list[tuple[Array, ...]]] = {}
    for source in design.sources:
        mean = source.expected(values, len(design.years), start, fished)
        sd = np.broadcast_to(source.sd(values), mean.shape)
        part = (design.years[0] + source.position, source.log_value, mean.T, sd.T)
        parts.setdefault((source.name, source.kind, source.tails, source.gamma), []).append(part)
    predictions = []
    for (name, kind, tails, gamma), stretches in parts.items():
        years, observed, mean, sd = map(np.concatenate, zip(*stretches, strict=True))
        predictions.append(Prediction(name, kind, years, observed, mean, sd, tails, gamma))
    return predictions


def price_prediction(design: PriceDesign, sample: Sample) -> Prediction:
    values = columns(sample.values)
    with np.errstate(divide="ignore"):  # a prior's linear demand may reach zero
        mean = design.expected(values).T
    return Prediction(
        "price",
        "price",
        design.years,
        design.log_price,
        mean,
        np.broadcast_to(values["price_sd"].T, mean.shape),
    )


def prior_draws(priors: Mapping[str, Prior], rng: np.random.Generator, count: int) -> dict[str, Array]:
    """Independent draws, except that a price ceiling lies above its floor."""
    values = {name: prior.sample(rng, count) for name, prior in priors.items()}
    if "price_floor" not in values:
        return values
    for _ in range(1000):
        if not (crossed := values["price_ceiling"] < values["price_floor"]).any():
            return values
        for name in ("price_floor", "price_ceiling"):
            values[name][crossed] = priors[name].sample(rng, int(crossed.sum()))
    raise InputError("[priors]: price_floor must be below price_ceiling. Move them apart.")


def stock_prior(design: Design, rng: np.random.Generator, count: int) -> Sample:
    """Stocks drawn from the priors and given the reported catch. `gave_catch` is 0 where one ran out."""
    values = design.completed(prior_draws(design.priors, rng, count))
    sd = np.minimum(values["process_sd"], 10.0)
    fishery = Fishery.of(r=values["r"], K=values["K"], shape=values["shape"], continuous=design.continuous)
    biomass, fished = np.full((2, len(design.years) + 1, count), np.nan)
    shocks, gave = np.exp(sd * rng.standard_normal(biomass.shape)), np.ones(count)
    biomass[0] = values["initial_depletion"] * values["K"] * shocks[0]
    for t, reported in enumerate(design.catch):
        catch = reported * np.exp(design.catch_log_sd * rng.standard_normal(count))
        year = fishery.step(biomass[t], "catch", catch)
        biomass[t + 1], fished[t] = year.biomass * shocks[t + 1], year.fished
        gave *= year.catch >= catch * (1 - 1e-6)
    values |= {"msy": fishery.msy, "b_msy": fishery.b_msy, "f_msy": fishery.f_msy, "gave_catch": gave}
    values |= {"biomass": biomass, "fished_biomass": fished, "b_over_bmsy": biomass / fishery.b_msy}
    return Sample(values, np.append(design.years, design.years[-1] + 1))
