"""Whether the market can tip the fishery into a bad equilibrium, with probabilities."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_fish.advice.findings import Findings, quantiles, share
from bayes_fish.advice.prices import adjusted_prices
from bayes_fish.advice.situation import Situation, typical
from bayes_fish.bioeconomics.market import bifurcation, market_stability
from bayes_fish.bioeconomics.market_equilibria import equilibria, multiplicity
from bayes_fish.bioeconomics.price_dynamics import Outcome, price_paths
from bayes_fish.inference.fitting import PriceFit
from bayes_fish.inputs.study import Study

_SHIFTS = ["vanishing_price_shift", "vanishing_demand_shift", "overfishing_price_shift"]
_SCANNED = np.linspace(0, 1, 51)


def _add_outcomes(findings: Findings, found: xr.Dataset, demand: str) -> dict[str, object]:
    shares = xr.Dataset(
        {outcome.name.lower(): (found.outcome == outcome).mean("draw") for outcome in Outcome}
    )
    shares["p_multiple"] = (found.equilibria > 1).mean("draw")
    shares["p_beliefs_consistent"] = found.beliefs_consistent.mean("draw").where(
        found.expectations == "learning"
    )
    frame = shares.to_dataframe(["expectations", "discount_rate"]).reset_index()
    findings.add(
        "market_outcomes", pd.concat([pd.DataFrame({"demand": [demand] * len(frame)}), frame], axis=1)
    )
    multiple = (found.equilibria_by_rate > 1).mean("draw").values
    findings.add(
        "market_multiplicity",
        pd.DataFrame({"demand": demand, "discount_rate": found.scanned_rate.values, "p_multiple": multiple}),
    )
    several = found[["equilibrium_price", "equilibrium_biomass", "equilibrium_catch"]].assign(
        stable=found.stable.where(found.equilibrium_price.notnull()),
        stable_naive=found.stable_naive.where(found.equilibrium_price.notnull()),
    )
    listed = findings.tidy(several, demand=demand)
    findings.add("market_equilibria", listed[listed["defined"] > 0])
    findings.tabulate("market_shifts", found[_SHIFTS], demand=demand)
    critical = found.critical_discount_rate
    return {"critical": findings.interval(critical), "p_no_critical": share(critical.isnull())}


def add_market(findings: Findings, study: Study, state: Situation, prices: PriceFit | None) -> None:
    """Against the study's stylised demand if it gives one, and against the fishery's own."""
    market, fishery = study.settings.market, state.fishery
    assert market
    rates = np.array(study.settings.economics.discount_rates)
    observed = adjusted_prices(prices) if prices else np.zeros(0)
    line = {"quantity_slope": market.quantity_slope, "quantity_intercept": market.quantity_intercept}
    own = "fitted" if prices and prices.sample.convergence else "given"
    first = "assumed" if market.quantity_slope else own
    found = market_stability(fishery, rates, observed, scanned_rates=_SCANNED, maps=False, **line)  # type: ignore[arg-type]
    facts = {first: _add_outcomes(findings, found, first)}
    if market.quantity_slope and fishery.demand:
        met = equilibria(fishery, rates)
        parts = [met, multiplicity(fishery, _SCANNED), price_paths(fishery, met, observed)]
        facts[own] = _add_outcomes(findings, xr.merge(parts, join="exact", compat="override"), own)
    findings.facts["market"] = {
        "demands": facts,
        "first": first,
        "slope": market.quantity_slope,
        "rate": rates[0],
    }
    findings.summarise({"critical_discount_rate": found.critical_discount_rate})
    findings.tabulate("market_curves", found[["supply", "open_access_supply"]])
    if market.quantity_slope:  # so steep a line is summarised across, not up and down
        findings.tabulate(
            "market_demand", {"catch": found.quantity_intercept - market.quantity_slope * found.price}
        )
    else:
        findings.tabulate("market_demand", {"price": found.demand_price.rename(quantity="catch")})
    by_case = [
        name
        for name, v in found.items()
        if set(v.dims) - {"lag"} == {"expectations", "discount_rate", "draw"}
    ]
    findings.tabulate("market_statistics", found[[name for name in by_case if name != "outcome"]])

    # Paths of different draws are out of step, so the pictures follow one fishery: that of the medians.
    one = typical(fishery)
    shown = market_stability(one, rates[:1], observed, **line).isel(draw=0, discount_rate=0)  # type: ignore[arg-type]
    findings.add("market_paths", shown[["price_path", "alpha", "beta"]].to_dataframe().reset_index())
    findings.add("market_map", shown[["implied_map"]].to_dataframe().reset_index())
    critical = np.nan_to_num(quantiles(found.critical_discount_rate.values, [0.5])[0])
    scanned = np.linspace(0, min(max(0.3, 2 * rates.max(), 1.5 * critical), 2.0), 121)
    tree = bifurcation(one, scanned, observed, kept=32, **line)  # type: ignore[arg-type]
    long_run = tree.price_path.to_dataframe("price").reset_index()[["expectations", "discount_rate", "price"]]
    findings.add(
        "bifurcation",
        long_run.dropna()
        .assign(price=lambda f: f["price"].map("{:.5g}".format).astype(float))
        .drop_duplicates(),
    )
    findings.add(
        "bifurcation_equilibria", tree[["equilibrium_price", "stable"]].to_dataframe().reset_index().dropna()
    )
