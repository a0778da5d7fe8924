"""The sampler's one door: a design in, draws and a verdict out.

A short pilot teaches the coordinates (`guide`, `whitening`) in which the real run is made.
A run that fails its checks is repeated with smaller steps, and if it mixed badly, with longer
chains that are then thinned to the length asked for. Divergences are counted before thinning.
"""

import logging
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bayes_fish.fishery import growth
from bayes_fish.fishery.compiled import cores
from bayes_fish.fishery.maths import Array
from bayes_fish.inference import compat
from bayes_fish.inference.convergence import Convergence, convergence
from bayes_fish.inference.design import Design
from bayes_fish.inference.guide import learn_guide
from bayes_fish.inference.native import Target
from bayes_fish.inference.price_density import price_target, slots
from bayes_fish.inference.price_design import PriceDesign
from bayes_fish.inference.sample import Sample
from bayes_fish.inference.stock_target import Outputs, outputs, starting_points, stock_target
from bayes_fish.inference.whitening import MOST_COORDINATES, whitened
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.settings import Sampler

_STRICTER = (0.985, 0.995, 0.999)
_AIM = 650  # the effective sample size that a longer run aims for
_STIFF = 100.0  # a guide's damping; an infinite one means no guide at all
_MANY = 0.005  # divergences, as a share of the draws
_APART = 1.15  # an R-hat at which the chains sit in different modes, and more effort is wasted
_MOST_THINNED = 12
_HOPELESS = 1.5  # a shortfall that one more attempt will not make up: about 20 divergences, or an ESS of 200
_DEEPEST = 7  # doublings of a trajectory: bounds the time that a hopeless fit can take
_CANDIDATES = 200
_TRIAL_DRAWS = 200
_WINDING = 15  # steps to a draw of the pilot, beyond which the posterior is far from normal
_BATCHES = 20

log = logging.getLogger("bayes_fish")


class _Effort(NamedTuple):
    target_accept: float
    tune: int
    draws: int
    thin: int = 1
    damping: float = 0.5
    attempt: int = 1


def _run(
    target: Target,
    starts: Array,
    chains: int,
    effort: _Effort,
    rng: np.random.Generator,
    low_rank: bool = True,
) -> Any:
    """Flat draws, and statistics by chain."""
    z, statistics = compat.run_nuts(
        target,
        lambda seed: starts[seed % len(starts)].copy(),
        chains=chains,
        cores=min(cores(), chains),
        seed=int(rng.integers(2**63)),
        tune=effort.tune,
        draws=effort.draws * effort.thin,
        target_accept=effort.target_accept,
        maxdepth=_DEEPEST,
        low_rank=low_rank,
    )
    diverging = statistics["diverging"].reshape(chains, effort.draws, effort.thin).any(axis=2)
    statistics = {name: values[:, :: effort.thin] for name, values in statistics.items()}
    return z[:, :: effort.thin].reshape(-1, target.size), statistics | {"diverging": diverging}


def _best_of(
    attempt: Callable[[_Effort], Sample], effort: _Effort, retries: int, may_stiffen: bool = False
) -> Sample:
    tried = []
    for _ in range(retries + 1):
        sample = attempt(effort)
        verdict = sample.convergence
        assert verdict
        log.debug("%s: %s", effort, verdict)
        tried.append((verdict.shortfall, sample))
        if verdict.passed:
            return sample
        last_resort = np.isinf(effort.damping) or effort.thin == _MOST_THINNED
        if (effort.thin > 1 and verdict.rhat > _APART) or (last_resort and verdict.shortfall > _HOPELESS):
            break
        effort = _stricter(effort, verdict, len(sample), may_stiffen)
    return min(tried, key=lambda entry: entry[0])[1]


def _stricter(effort: _Effort, verdict: Convergence, draws: int, may_stiffen: bool) -> _Effort:
    """Divergences call for smaller steps.

    If there are many, or they persist, the guide is stiffened and then dropped: that removes the
    cliff beyond which the stock collapses, at the price of slower mixing.
    """
    first = effort.attempt == effort.thin == 1
    longer = max(_AIM / max(min(verdict.ess_bulk, verdict.ess_tail), 1.0), 1.0 if verdict.mixed else 1.5)
    thin = round(effort.thin * (min(longer, 3.0) if first else longer))  # a better guide will mend much
    damping, target_accept = effort.damping, effort.target_accept
    if verdict.divergences:
        target_accept = next((level for level in _STRICTER if level > target_accept), target_accept)
        persistent = effort.attempt > 2 or (verdict.divergences > 2 and not first)
        if may_stiffen and (verdict.divergences > _MANY * draws or persistent) and damping < np.inf:
            # The old guide's mixing says little of the new one's.
            damping, thin = (
                (_STIFF, min(max(thin, 3), 4)) if damping < _STIFF else (np.inf, min(max(thin, 4), 8))
            )
    return _Effort(
        target_accept, effort.tune, effort.draws, min(thin, _MOST_THINNED), damping, effort.attempt + 1
    )


def _refined(target: Target, z: Array, chains: int, effort: _Effort, rng: np.random.Generator) -> Any:
    """A run that starts from, and is shaped by, the draws z of an earlier one."""
    if target.size > MOST_COORDINATES:
        return _run(target, z, chains, effort._replace(tune=2 * effort.tune), rng)
    shaped = whitened(target, z)
    y, statistics = _run(shaped.target, shaped.from_inner(z), chains, effort, rng, low_rank=False)
    return shaped.to_inner(y), statistics


def _sound(target: Target, candidates: Iterator[Array], remedy: str) -> Array:
    """The better half of the first batch of points at which the density is finite."""
    for points in candidates:
        density = target.evaluate(points)[0]
        if (finite := np.isfinite(density)).any():
            return points[finite & (density >= np.median(density[finite]))]
    raise InputError(f"No values that the priors allow can give these data. {remedy}")


def _stock_values(design: Design, out: Outputs) -> dict[str, Array]:
    values = dict(out.values)
    r, K, m = values["r"], values["K"], values["shape"]
    values |= {"msy": growth.msy(r, K, m), "b_msy": growth.b_msy(K, m), "f_msy": growth.f_msy(r, m)}
    flow = np.append(np.ones(len(design.years)), np.nan)[:, None]
    biomass, fished, catch = K * np.exp(out.start.T), flow * K * np.exp(out.fished.T), flow * K * out.catch.T
    values |= {
        "biomass": biomass,
        "fished_biomass": fished,
        "b_over_bmsy": biomass / values["b_msy"],
        "f_over_fmsy": catch / fished / values["f_msy"],
    }
    if design.catch_log_sd:
        values["true_catch"] = catch
    if not design.deterministic:
        values["process_deviation"] = out.start.T - np.vstack(
            [np.log(values["initial_depletion"]), out.end.T[:-1]]
        )
    return {name: np.ascontiguousarray(draws) for name, draws in values.items()}


def _watched(design: Design, values: dict[str, Array]) -> dict[str, Array]:
    """Every free parameter, MSY, the last year, and the years whose stock wanders most slowly."""
    watched = {name: values[name] for name in (*design.free, "msy")}
    for name in ("biomass", "b_over_bmsy"):
        logs = np.log(values[name])
        batches = (
            logs[:, : logs.shape[1] // _BATCHES * _BATCHES].reshape(len(logs), _BATCHES, -1).mean(axis=2)
        )
        slowness = batches.var(axis=1) / (logs.var(axis=1) + 1e-12)
        for t in {*np.argsort(slowness)[-2:], len(logs) - 2}:
            watched[f"{name} in {design.years[0] + t}"] = values[name][t]
    watched[f"f_over_fmsy in {design.years[-1]}"] = values["f_over_fmsy"][-2]
    return {name: v for name, v in watched.items() if name in design.free or np.ptp(v) > 1e-9 * abs(v[0])}


def sample_stock(design: Design, settings: Sampler) -> Sample:
    rng = np.random.default_rng([settings.seed, 0])
    target = stock_target(design)
    candidates = (spread * starting_points(design, target, rng, _CANDIDATES) for spread in (1, 3, 10))
    z = _sound(target, candidates, "Check the units of K against the catch, and widen the priors on r and K.")
    z, pilot = _run(target, z, settings.chains, _Effort(0.8, 150, 100), rng)
    out = outputs(design, target, z)

    def attempt(effort: _Effort) -> Sample:
        nonlocal target, z, out
        if np.isinf(effort.damping):
            target, free = stock_target(design), len(design.free)
            z[:, free : free + out.latent.shape[1]] = out.latent
        elif not design.deterministic:
            guide, z = learn_guide(z, out, len(design.free), effort.damping)
            target = stock_target(design, guide)
        z, statistics = _refined(target, z, settings.chains, effort, rng)
        out = outputs(design, target, z)
        values = _stock_values(design, out)
        verdict = convergence(_watched(design, values), statistics, effort.attempt)
        return Sample(values, np.append(design.years, design.years[-1] + 1), statistics, verdict)

    may_stiffen = not (design.continuous or design.deterministic)
    effort = _Effort(settings.target_accept, settings.tune, settings.draws)
    if settings.retries and (pilot["diverging"].any() or pilot["n_steps"].mean() > _WINDING):
        trial = attempt(_Effort(0.9, 100, _TRIAL_DRAWS))  # a full run on so rough a guide would be wasted
        effort = effort._replace(target_accept=max(effort.target_accept, _STRICTER[0]))
        if may_stiffen and trial.statistics["diverging"].mean() > 4 * _MANY:
            effort = effort._replace(damping=_STIFF, thin=3)
    return _best_of(attempt, effort, settings.retries, may_stiffen)


def sample_prices(design: PriceDesign, settings: Sampler) -> Sample:
    """The design must have prices, and a free parameter."""
    rng = np.random.default_rng([settings.seed, 1])
    target = price_target(design)
    candidates = (rng.uniform(-spread, spread, (_CANDIDATES, target.size)) for spread in (0.5, 2, 6))
    starts = _sound(
        target, candidates, f"The {design.form} demand curve falls to zero at a catch that was sold."
    )

    def attempt(effort: _Effort) -> Sample:
        z, statistics = _run(target, starts, settings.chains, effort, rng)
        columns = dict(zip(slots(design), np.ascontiguousarray(target.evaluate(z)[2].T), strict=True))
        verdict = convergence({name: columns[name] for name in design.free}, statistics, effort.attempt)
        return Sample(
            {name: columns[name] for name in design.priors}, statistics=statistics, convergence=verdict
        )

    return _best_of(
        attempt, _Effort(settings.target_accept, 2 * settings.tune, settings.draws), settings.retries
    )
