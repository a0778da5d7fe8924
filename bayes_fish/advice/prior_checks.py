"""What the data added to the priors, and where a result only echoes its prior."""

import numpy as np
import pandas as pd

from bayes_fish.advice.findings import Check, Findings, judged, quantiles
from bayes_fish.advice.quantities import label
from bayes_fish.fishery.maths import Array
from bayes_fish.inference import compat
from bayes_fish.inference.design import name_and_case
from bayes_fish.inference.fitting import StockFit

SENSITIVE = 0.05
_DELTA = 0.01
_LITTLE_NARROWER = 0.7  # posterior over prior variance of the log
_HALVED = 0.5
_LITTLE_MOVED = 0.5  # in prior standard deviations
_FAR_MOVED = 1.96
_ECHOES = "only echoes its prior"
AT_ODDS = "is pulled outside its prior's 95% interval"
_MAIN = ("r", "schaefer_r", "K", "shape", "schooling", "initial_depletion", "msy", "b_over_bmsy")


def _log_densities(fit: StockFit) -> tuple[Array, Array]:
    """Of the priors and of the data. A positive parameter is taken on the log scale, where it has no unit."""
    values, count = fit.sample.values, len(fit.sample)
    priors, data = np.zeros(count), np.zeros(count)
    for name in fit.design.free:
        given = fit.design.priors[name]
        if not given.is_flat:
            priors += given.distribution.logpdf(values[name]) + (
                np.log(values[name]) if given.low >= 0 else 0.0
            )
    for prediction in fit.predictions:
        total = priors if prediction.kind == "depletion" else data
        total += prediction.log_likelihood().sum(axis=0)
    return np.nan_to_num(priors), data


def _powered(log_density: Array) -> list[Array]:
    if np.ptp(log_density) == 0:
        return []
    powers = np.array([1 / (1 + _DELTA), 1 + _DELTA])
    return list(np.exp(compat.smoothed_log_weights((powers[:, None] - 1) * log_density)[0]))


def _reading(by_prior: float, by_data: float, narrowing: float, shift: float) -> str:
    """Power-scaling alone would mislead: where process error dominates, the data's weight hardly matters."""
    unmoved = narrowing > _LITTLE_NARROWER and shift < _LITTLE_MOVED
    if unmoved or (by_data < SENSITIVE <= by_prior and narrowing > _HALVED and shift < 1):
        return _ECHOES
    if shift > _FAR_MOVED:
        return AT_ODDS
    return "rests on both prior and data" if by_prior >= SENSITIVE else "set by the data"


def add_prior_checks(findings: Findings, fit: StockFit) -> None:
    """PPMR and PPVR (Winker et al. 2018), and power-scaling sensitivity (Kallioinen et al. 2024)."""
    weights, rows = [_powered(density) for density in _log_densities(fit)], []
    for parameter in (*fit.design.free, "msy", "b_over_bmsy"):
        after, before = (
            s.values[parameter][-2] if parameter == "b_over_bmsy" else s.values[parameter]
            for s in (fit.sample, fit.prior)
        )
        if np.ptp(after) <= 1e-9 * abs(after[0]):
            continue
        given, (name, case) = fit.design.priors.get(parameter), name_and_case(parameter)
        if parameter == "b_over_bmsy" and (lasted := fit.prior.values["gave_catch"] > 0).sum() > 50:
            before = before[lasted]
        signed = bool(given and given.low < 0)
        scaled, prior_scaled = (
            draws if signed else np.log(np.maximum(draws, 1e-300)) for draws in (after, before)
        )
        (low, middle, high), (prior_low, prior_middle, prior_high) = (
            quantiles(d, [0.16, 0.5, 0.84]) for d in (scaled, prior_scaled)
        )
        width = (prior_high - prior_low) / 2
        narrowing, shift = ((high - low) / 2 / width) ** 2, abs(middle - prior_middle) / width
        by_prior, by_data = (
            compat.power_sensitivity(scaled, pair[0], pair[1], _DELTA) if pair else 0.0 for pair in weights
        )
        with np.errstate(all="ignore"):
            ratios = (
                after.mean() / before.mean(),
                (after.var() / after.mean() ** 2) / (before.var() / before.mean() ** 2),
            )
        ppmr, ppvr = (np.nan, np.nan) if signed or (given and given.is_flat) else ratios
        rows.append(
            (name, case, ppmr, ppvr, by_prior, by_data, _reading(by_prior, by_data, narrowing, shift))
        )
    table = pd.DataFrame(
        rows,
        columns=[
            "quantity",
            "case",
            "ppmr",
            "ppvr",
            "prior_sensitivity",
            "likelihood_sensitivity",
            "reading",
        ],
    )
    findings.add("prior_influence", table)
    for name, _, ppmr, ppvr, by_prior, by_data, reading in (row for row in rows if row[0] in _MAIN):
        value = (
            f"PPMR {ppmr:.2f}, PPVR {ppvr:.2f}; sensitivity to prior {by_prior:.2f}, to data {by_data:.2f}"
        )
        findings.checks.append(
            judged(
                "Priors",
                label(name),
                value,
                "the data narrow or move it",
                reading != _ECHOES,
                "This result only echoes its prior. It is as good as the grounds for that prior.",
                "warn" if name in ("msy", "b_over_bmsy") else "note",
            )
        )
    if pulled := [label(row[0]) for row in rows if row[0] in _MAIN[:-2] and row[-1] == AT_ODDS]:
        findings.checks.append(
            Check(
                "Priors",
                "Prior against data",
                f"{', '.join(pulled)}: median outside the prior's 95% interval",
                "inside it",
                "warn",
                "The data and this prior disagree. Re-examine both, and fit a variant with a wider prior.",
            )
        )
    findings.facts["echoes"] = [row[0] for row in rows if row[0] in _MAIN and row[-1] == _ECHOES]
    gave = float(fit.prior.values["gave_catch"].mean())
    findings.checks.append(
        judged(
            "Priors",
            "Prior stocks that could give the catch",
            f"{gave:.1%}",
            "1% or more",
            gave >= 0.01,
            "The priors describe a stock too small or too slow for its catch. Check that K is in the unit "
            "of the catch.",
        )
    )
