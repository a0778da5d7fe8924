"""A fishery from a study's priors as they stand, with no fit. Numbers are fixed and distributions sampled."""

from dataclasses import dataclass

import numpy as np

from bayes_fish.draws.stock import StockDraws, fishery_of, stock_draws
from bayes_fish.fishery.swept_area import swept_catchability
from bayes_fish.inference.fitting import PriceFit, cost_priors, generator
from bayes_fish.inference.model.design import swept_q, with_r_and_K
from bayes_fish.inference.model.parameters import as_sd
from bayes_fish.inference.model.predictive import prior_draws
from bayes_fish.inference.model.price_design import price_design_of
from bayes_fish.inference.sample import Sample
from bayes_fish.inputs.defaults import correlation_prior, gear_priors, prior, size_name
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.study import Study

UNDATED_START = 1


@dataclass(frozen=True)
class PriorDraws:
    priors: dict[str, Prior]
    sample: Sample
    prices: PriceFit | None
    stock: StockDraws


def _priors(study: Study) -> dict[str, Prior]:
    given = study.settings.priors
    priors = {
        name: prior(study, name) for name in ("r", size_name(study), "shape", "schooling")
    } | gear_priors(study)
    priors |= {
        name: found for name in ("q", "process_sd", "process_variance") if (found := getattr(given, name))
    }
    if priors.keys() & {"process_sd", "process_variance"} and (correlation := correlation_prior(study)):
        priors["process_correlation"] = correlation
    if study.settings.economics.initial_biomass:
        priors["initial_biomass"] = study.settings.economics.initial_biomass
    if study.demand:
        design = price_design_of(study, study.demand)
        priors |= {
            name: found for name, found in design.priors.items() if name not in ("price_sd", "price_trend")
        }
    return priors | cost_priors(study)


def _faults(study: Study, priors: dict[str, Prior]) -> list[str]:
    needs = {
        "[priors] q, or a [swept_area] section": study.settings.swept_area
        or ("q" in priors and not priors["q"].is_flat),
        "[priors] effort_cost, or a [vessel] budget": "effort_cost" in priors,
        "[priors] price, or the priors of a demand curve": study.demand or study.settings.market,
    }
    return [
        f"{study.origin}: the economics without a fit need {what}. Add that, or run `assess` to fit the data."
        for what, present in needs.items()
        if not present
    ]


def from_priors(study: Study) -> PriorDraws:
    """The actual biomass is the swept-area series if there is one, and else `initial_biomass`."""
    priors, settings, data = _priors(study), study.settings, study.observed
    if faults := _faults(study, priors):
        raise InputError(*faults)
    count = (
        1 if all(p.is_fixed for p in priors.values()) else settings.sampler.draws * settings.sampler.chains
    )
    values = prior_draws(priors, generator(study, "assumed"), count)
    values |= {as_sd(name): draws**0.5 for name, draws in values.items() if as_sd(name) != name}
    if priors["r"].schaefer:
        values["r"] = values["r"] * values["shape"] / 2
    values = with_r_and_K(values)
    rates = data.present_catch_per_effort
    swept = bool(settings.swept_area) and bool(np.isfinite(rates).any())
    if "q" not in priors or priors["q"].is_flat:
        typical = (
            np.exp(np.nanmean(np.log(rates)))
            if swept
            else np.median(swept_catchability(values) * values["K"]) / 2
        )
        values["q"] = swept_q(values, values["schooling"], float(typical))
    prices = PriceFit(study, study.demand, Sample(values)) if study.demand else None
    fishery = fishery_of(study, values, values["q"], prices)

    after = int(data.years[-1]) + 1 if data.years.size else None
    if swept:
        first = int(np.isfinite(rates).argmax())
        catch, year = data.catch[first:, None], after
        effort = np.where(np.isfinite(data.fleet_effort), data.catch / rates, np.nan)[first:, None]
        biomass = np.append(rates[first:], np.nan)[:, None] / swept_catchability(values)
        for t in np.flatnonzero(np.isnan(biomass[1:, 0])):
            biomass[t + 1] = fishery.step(biomass[t], "catch", catch[t]).biomass
        rate = fishery.step(biomass[:-1], "catch", catch).rate
    else:
        catch = rate = effort = np.zeros((0, count))
        year, biomass = (
            settings.economics.start_year or after,
            values.get("initial_biomass", np.full(count, np.nan))[None],
        )
    stock = stock_draws(
        study, fishery, prices, year or UNDATED_START, biomass, catch, rate / fishery.f_msy, effort
    )
    values |= {"msy": fishery.msy, "b_msy": fishery.b_msy, "f_msy": fishery.f_msy}
    return PriorDraws(priors, Sample(values), prices, stock)
