"""The price model as plain data: ln p[t] ~ Normal(ln p(h[t]) + trend (t - last year), price_sd).

It shares no parameter with the stock model, so the two are sampled apart and paired draw by draw.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_fish.fishery import demand
from bayes_fish.fishery.demand import DemandForm
from bayes_fish.fishery.maths import Array, Number, log
from bayes_fish.inputs.defaults import prior
from bayes_fish.inputs.priors import Prior
from bayes_fish.inputs.study import Study


@dataclass(frozen=True)
class PriceDesign:
    """One element for each year that has a price; none, if the curve rests on its priors."""

    form: DemandForm
    priors: dict[str, Prior]
    years: Array
    elapsed: Array
    catch: Array
    log_price: Array
    reference_catch: float

    @property
    def free(self) -> list[str]:
        return [name for name, distribution in self.priors.items() if not distribution.is_fixed]

    def coefficients(self, values: Mapping[str, Number]) -> tuple[Number, ...]:
        """The a, b and c of `fishery.demand`."""
        own = [values[name] for name in demand.PARAMETERS[self.form]]
        return (*own, 1.0, self.reference_catch)[:3] if len(own) == 1 else (*own, self.reference_catch)[:3]

    def expected(self, values: Mapping[str, Number]) -> Number:
        price = demand.price(demand.FORMS.index(self.form), self.catch, *self.coefficients(values))
        return log(price) + values.get("price_trend", 0.0) * self.elapsed


def price_design_of(study: Study, form: DemandForm) -> PriceDesign:
    data, settings = study.observed, study.settings
    priced = data.priced
    names = list(demand.PARAMETERS[form])
    if priced.any():
        names += ["price_sd"] + ["price_trend"] * bool(
            settings.model.price_trend or settings.priors.price_trend
        )
    catches = data.catch[data.catch > 0]
    reference = settings.economics.reference_catch or (
        np.exp(np.log(catches).mean()) if catches.size else None
    )
    if reference is None:  # a quarter of r K is the Schaefer MSY
        reference = prior(study, "r").median * prior(study, "K").median / 4
    years = data.years[priced]
    elapsed = (years - data.years[-1]).astype(float) if years.size else np.zeros(0)
    priors = {name: prior(study, name) for name in names}
    return PriceDesign(
        form, priors, years, elapsed, data.catch[priced], np.log(data.price[priced]), float(reference)
    )
