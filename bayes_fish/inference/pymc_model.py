"""The model's definition, in PyMC. A fit samples a compiled copy of it, which tests hold to this."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph.basic import Variable

from bayes_fish.fishery import growth, maths, within_year
from bayes_fish.inference import transitions
from bayes_fish.inference.design import Design, key
from bayes_fish.inference.price_design import PriceDesign
from bayes_fish.inputs.priors import Prior

_NEWTON_STEPS = 12


def _away_from_zero(z: Any, exact: Any, series: Any) -> Any:
    near = pt.abs(z) < maths.SERIES_BELOW
    return pt.switch(near, series(z), exact(pt.switch(near, 1.0, z)))


for _primitive, _on_tensors in {
    maths.exp: pt.exp,
    maths.log: pt.log,
    maths.softplus: pt.softplus,
    maths.positive_part: lambda z: pt.maximum(z, 0.0),
    maths.exprel: lambda z: _away_from_zero(
        z, lambda z: pt.expm1(z) / z, lambda z: 1 + z / 2 + z**2 / 6 + z**3 / 24
    ),
    maths.log1prel: lambda z: _away_from_zero(
        z, lambda z: pt.log1p(z) / z, lambda z: 1 - z / 2 + z**2 / 3 - z**3 / 4
    ),
    maths.log_exprel_slope: lambda z: _away_from_zero(
        z, lambda z: -1 / pt.expm1(-z) - 1 / z, maths.log_exprel_slope_series
    ),
}.items():
    _primitive.register(Variable, _on_tensors)


@within_year.mean.register(Variable)
def _mean(log_start: Any, F: Any, r: Any, m: Any) -> tuple[Any, Any, Any]:
    """All nodes at once, which keeps the graph small."""
    log_p, by_start, by_rate = within_year.path(
        log_start[..., None], F[..., None], r, m, np.array(within_year.NODES)
    )
    shares = np.array(within_year.WEIGHTS) * pt.exp(log_p)
    total = shares.sum(axis=-1)
    return pt.log(total), (shares * by_start).sum(axis=-1) / total, (shares * by_rate).sum(axis=-1) / total


def _variable(name: str, prior: Prior) -> Any:
    name = name.replace("/", "_")  # PyMC keeps the slash for nested models
    a, b, low, high = (np.float64(number) for number in (prior.a, prior.b, prior.low, prior.high))
    match prior.family:
        case "fixed":
            return pt.constant(a)
        case "lognormal":
            return pm.LogNormal(name, np.log(a), b)
        case "normal" if np.isinf([low, high]).all():
            return pm.Normal(name, a, b)
        case "normal":
            return pm.TruncatedNormal(
                name, a, b, lower=low if low > -np.inf else None, upper=high if high < np.inf else None
            )
        case "uniform":
            return pm.Uniform(name, low, high)
        case "loguniform":
            return pm.Deterministic(name, pt.exp(pm.Uniform(f"log_{name}", np.log(low), np.log(high))))
        case "beta" if (low, high) == (0, 1):
            return pm.Beta(name, a, b)
        case "beta":
            return pm.Deterministic(name, low + (high - low) * pm.Beta(f"unit_{name}", a, b))
        case "gamma":
            return pm.Gamma(name, a, b)
    return pm.InverseGamma(name, a, b)


def _scan(step: Any, **arguments: Any) -> Any:
    return pytensor.scan(step, return_updates=False, **arguments)


def _solved(newton_step: Any, guess: Any, *arguments: Any) -> Any:
    held = [disconnected_grad(argument) for argument in (guess, *arguments)]
    steps = _scan(newton_step, outputs_info=held[0], non_sequences=held[1:], n_steps=_NEWTON_STEPS)
    return disconnected_grad(steps[-1])


def _random_years(design: Design, values: dict[str, Any], catch: Any) -> tuple[Any, Any]:
    r, m, shape = values["r"], values["shape"], design.priors["shape"]
    latent = pm.Flat("latent", dims="year")
    if not design.continuous:
        year = transitions.annual_year(latent[:-1], catch, r, m)
    elif shape.is_fixed and shape.a == 2:
        year = transitions.schaefer_continuous_year(latent[:-1], catch, r)
    else:
        guess = transitions.start_guess(latent[:-1], catch, r, m)
        solved = _solved(transitions.better_start, guess, latent[:-1], catch, r, m)
        year = transitions.continuous_year(solved, latent[:-1], catch, r, m)
    start, fished, end, term = year
    start = pt.concatenate([start, latent[-1:]])
    expected = pt.concatenate([pt.log(values["initial_depletion"])[None], end])
    pm.Potential("process", pm.logp(pm.Normal.dist(expected, values["process_sd"]), start).sum() + term.sum())
    return start, fished


def _deterministic_years(design: Design, values: dict[str, Any], catch: Any) -> tuple[Any, Any]:
    def step(taken: Any, start: Any, r: Any, m: Any) -> tuple[Any, Any, Any]:
        if design.continuous:
            F = _solved(transitions.better_rate, 0.0 * taken, start, taken, r, m)
            _, fished, end, term = transitions.continuous_year_from_start(F, start, taken, r, m)
        else:
            _, fished, end, term = transitions.annual_year(start, taken, r, m)
        return end, fished, term

    first = pt.log(values["initial_depletion"])
    ends, fished, terms = _scan(
        step, sequences=catch, outputs_info=[first, None, None], non_sequences=[values["r"], values["shape"]]
    )
    pm.Potential("process", terms.sum())
    return pt.concatenate([first[None], ends]), fished


def _stock(design: Design) -> None:
    given = {name: _variable(name, prior) for name, prior in design.priors.items()}
    values = design.completed(given)
    for name in values.keys() - given.keys():
        pm.Deterministic(name.replace("/", "_"), values[name])
    r, K, m = values["r"], values["K"], values["shape"]
    catch = design.catch / K
    if design.catch_log_sd:
        catch = catch * pt.exp(design.catch_log_sd * pm.Normal("catch_error", shape=len(design.years)))
    start, fished = (_deterministic_years if design.deterministic else _random_years)(design, values, catch)

    for source in design.sources:
        name = key(
            f"log_{source.kind}",
            source.name
            if source.kind == "depletion"
            else f"{source.name} from {design.years[0] + source.position[0]}",
        )
        mean, sd = source.expected(values, len(design.years), start, fished), source.sd(values)
        if source.gamma:
            density = pm.Gamma.dist(mu=np.exp(source.log_value), sigma=np.exp(source.log_value) * sd)
            pm.Potential(name, (pm.logp(density, pt.exp(mean)) + mean).sum())
        elif np.isfinite(source.tails):
            pm.StudentT(name.replace("/", "_"), nu=source.tails, mu=mean, sigma=sd, observed=source.log_value)
        else:
            pm.Normal(name.replace("/", "_"), mean, sd, observed=source.log_value)
    pm.Deterministic("biomass", K * pt.exp(start), dims="year")
    pm.Deterministic("b_over_bmsy", pt.exp(start) / growth.b_msy(1.0, m), dims="year")
    pm.Deterministic("msy", growth.msy(r, K, m))
    pm.Deterministic("b_msy", growth.b_msy(K, m))
    pm.Deterministic("f_msy", growth.f_msy(r, m))


def _prices(design: PriceDesign) -> None:
    values = {name: _variable(name, prior) for name, prior in design.priors.items()}
    if "price_floor" in values:
        pm.Potential(
            "ceiling_above_floor", pt.switch(values["price_ceiling"] > values["price_floor"], 0.0, -np.inf)
        )
    if design.years.size:
        pm.Normal("log_price", design.expected(values), values["price_sd"], observed=design.log_price)


def build(stock: Design | None, prices: PriceDesign | None, unobserved: dict[str, Prior]) -> pm.Model:
    coords = {"year": np.append(stock.years, stock.years[-1] + 1)} if stock else {}
    with pm.Model(coords=coords) as model:
        if stock:
            _stock(stock)
        if prices:
            _prices(prices)
        for name, prior in unobserved.items():
            _variable(name, prior)
    return model
