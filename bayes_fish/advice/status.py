"""Where the stock stands: its parameters, its history against the reference points, and its growth curve."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_fish.advice.findings import Findings, by_draw, quantiles, share
from bayes_fish.advice.quantities import unit
from bayes_fish.advice.situation import Situation
from bayes_fish.fishery.maths import Array
from bayes_fish.inference.design import name_and_case
from bayes_fish.inputs.priors import Prior

_KOBE_POINTS = 1000
_BINS = 50


def add_parameters(findings: Findings, values: Mapping[str, Array], priors: Mapping[str, Prior]) -> None:
    for parameter, draws in values.items():
        if draws.ndim == 1:
            name, case = name_and_case(parameter)
            findings.summarise({name: by_draw(draws)}, case)
    rows = []
    for parameter, prior in priors.items():
        name, case = name_and_case(parameter)
        lower, upper = prior.quantile([(1 - findings.level) / 2, (1 + findings.level) / 2])
        rows.append(
            {
                "quantity": name,
                "case": case,
                "prior": str(prior),
                "fixed": prior.is_fixed,
                "flat": prior.is_flat,
            }
            | {"default": prior.default, "source": prior.source, "reason": prior.reason}
            | {"unit": unit(name, findings.units), "median": prior.median, "lower": lower, "upper": upper}
        )
    findings.add("priors", pd.DataFrame(rows))


def add_densities(
    findings: Findings,
    posterior: Mapping[str, Array],
    prior: Mapping[str, Array],
    priors: Mapping[str, Prior],
) -> None:
    """Histograms on the log scale, where a parameter is positive. A flat prior does not widen them."""
    for parameter in [name for name, given in priors.items() if not given.is_fixed] + ["msy"] * (
        "msy" in prior
    ):
        after, before = posterior[parameter], prior[parameter]
        if np.ptp(after) == 0:
            continue
        logged = bool((after > 0).all()) and priors.get(parameter, Prior("fixed")).low >= 0
        scale = (lambda draws: np.log(np.maximum(draws, 1e-300))) if logged else np.asarray
        low, high = np.quantile(scale(after), [0.001, 0.999])
        wide = np.clip(np.quantile(scale(before), [0.01, 0.99]), low - (high - low), high + (high - low))
        edges = np.linspace(min(low, wide[0]), max(high, wide[1]), _BINS + 1)
        middle, (name, case) = (edges[1:] + edges[:-1]) / 2, name_and_case(parameter)
        heights = {
            side: np.histogram(scale(draws), edges)[0] / len(draws) / (edges[1] - edges[0])
            for side, draws in (("prior", before), ("posterior", after))
        }
        if parameter in priors:
            cumulative = priors[parameter].distribution.cdf(np.exp(edges) if logged else edges)
            heights["prior"] = np.diff(cumulative) / np.diff(edges)
        value = np.exp(middle) if logged else middle
        findings.add(
            "densities",
            pd.DataFrame({"quantity": name, "case": case, "log_scale": logged, "value": value, **heights}),
        )


def history(state: Situation) -> dict[str, xr.DataArray]:
    years = np.append(state.years, state.year)
    return {
        "biomass": by_draw(state.biomass, year=years),
        "b_over_bmsy": by_draw(state.biomass / state.fishery.b_msy, year=years),
    } | ({"f_over_fmsy": by_draw(state.f_over_fmsy, year=state.years)} if len(state.years) else {})


def add_history(findings: Findings, state: Situation, case: str = "") -> None:
    if state.known:
        findings.summarise(history(state), case)


def add_status(findings: Findings, state: Situation) -> None:
    """Of the last year of catch, or with no series, of the opening stock."""
    fishery = state.fishery
    findings.facts["msy"] = findings.interval(fishery.msy)
    top = quantiles(fishery.K, [0.9])[0]
    grid = np.linspace(top / 400, top, 80)
    findings.tabulate(
        "production", {"surplus_catch": by_draw(np.maximum(fishery.growth(grid[:, None]), 0), biomass=grid)}
    )
    if not state.known:
        return
    fished = len(state.years) > 0
    b = state.biomass[-2 if fished else -1] / fishery.b_msy
    status = {"year": state.year - fished, "b_over_bmsy": findings.interval(b), "p_overfished": share(b < 1)}
    if fished:
        f = state.f_over_fmsy[-1]
        corners = {
            "green": (b >= 1) & (f <= 1),
            "orange": (b >= 1) & (f > 1),
            "yellow": (b < 1) & (f <= 1),
            "red": (b < 1) & (f > 1),
        }
        status |= {"f_over_fmsy": findings.interval(f), "p_overfishing": share(f > 1)}
        status |= {
            "kobe": {name: share(corner) for name, corner in corners.items()},
            "catch": float(np.median(state.catch[-1])),
        }
        shown = slice(None, None, -(-len(b) // _KOBE_POINTS))
        findings.add("kobe_draws", pd.DataFrame({"b_over_bmsy": b[shown], "f_over_fmsy": f[shown]}))
    findings.facts["status"] = status
