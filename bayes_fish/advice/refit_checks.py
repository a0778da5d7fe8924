"""The checks that need refits: retrospective, hindcast, and leaving one index out.

Mohn (1999); Hurtado-Ferro et al. (2015); Kell et al. (2021).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_fish.advice.findings import Check, Findings, by_draw, judged
from bayes_fish.advice.quantities import label
from bayes_fish.advice.situation import fitted_situation
from bayes_fish.advice.status import history
from bayes_fish.inference.fitting import StockFit
from bayes_fish.inference.predictive import columns
from bayes_fish.inputs.indices import Index

_GROUP = "Refits"
_SHORT_LIVED_ABOVE = 0.3  # Fmsy: the lower edge of the high resilience class
_BOUNDS = {"long-lived": (-0.15, 0.20), "short-lived": (-0.22, 0.30)}


def _add_paths(findings: Findings, table: str, name: str, fit: StockFit) -> None:
    paths = {
        key: path.sel(year=fit.design.years) for key, path in history(fitted_situation(fit, None)).items()
    }
    findings.tabulate(table, paths, fit=name, converged=fit.sample.converged)


def mohns_rho(full: StockFit, peels: list[StockFit], quantity: str) -> float:
    """The mean of (peel - full) / full in each peel's last year, by medians.

    NaN if the full fit is 0 in all.
    """
    pairs = [
        [np.median(fit.sample.values[quantity][len(peel.design.years) - 1]) for fit in (peel, full)]
        for peel in peels
    ]
    errors = [cut / whole - 1 for cut, whole in pairs if whole > 0]
    return float(np.mean(errors)) if errors else np.nan


def _forecast(peel: StockFit, index: Index, point: int, catch: float) -> float:
    """The peel's median ln index for a point of the year after its last, given that year's catch."""
    sources = [s for s in peel.design.sources if s.name == index.name and s.kind in ("index", "biomass")]
    if not sources or any(
        peel.design.years[0] + sources[-1].position[-1] < b <= index.years[point]
        for b in index.options.q_break
    ):
        return np.nan
    state = fitted_situation(peel, None)
    year, K = state.fishery.step(state.opening, "catch", catch), state.fishery.K
    ahead = replace(sources[-1], position=np.zeros(1, int), time=index.time[[point]], elapsed=np.ones(1))
    start, fished = np.log([state.opening / K, year.biomass / K]).T, np.log([year.fished / K]).T
    return float(np.median(ahead.expected(columns(peel.sample.values), 1, start, fished)))


def _add_hindcast(findings: Findings, full: StockFit, peels: list[StockFit], index: Index) -> None:
    rows = []
    for peel in peels:
        year, catch = peel.design.years[-1] + 1, full.design.catch[len(peel.design.years)]
        earlier = np.flatnonzero(index.years < year)
        for point in np.flatnonzero(index.years == year) if earlier.size else ():
            rows.append(
                (
                    index.name,
                    year,
                    index.values[point],
                    np.exp(_forecast(peel, index, int(point), catch)),
                    index.values[earlier[-1]],
                )
            )
    table = pd.DataFrame(rows, columns=["series", "year", "observed", "forecast", "persistence"]).dropna()
    findings.add("hindcast", table)
    model, naive = (
        np.abs(np.log(table[name].astype(float) / table["observed"].astype(float))).sum()
        for name in ("forecast", "persistence")
    )
    name = f"Hindcast MASE, {index.name}"
    if naive > 1e-12:
        findings.checks.append(
            judged(
                _GROUP,
                name,
                f"{model / naive:.2f}, from {len(table)} points",
                "under 1",
                model < naive,
                "The model forecasts this index no better than its last value does. Treat short-term "
                "projections with care.",
            )
        )
    else:
        why = (
            "The index does not change in those years."
            if len(table)
            else "The index has no point in those years."
        )
        findings.checks.append(Check(_GROUP, name, "undefined", "under 1", "note", why))


def _add_retrospective(findings: Findings, full: StockFit, peels: list[StockFit]) -> None:
    life = "short-lived" if np.median(full.sample.values["f_msy"]) > _SHORT_LIVED_ABOVE else "long-lived"
    low, high = _BOUNDS[life]
    for fit in (full, *peels):
        _add_paths(
            findings, "retrospective", "all years" if fit is full else f"to {fit.design.years[-1]}", fit
        )
    for quantity in ("biomass", "b_over_bmsy", "f_over_fmsy"):
        rho = mohns_rho(full, peels, quantity)
        findings.summarise({"mohns_rho": by_draw([rho])}, quantity)
        findings.checks.append(
            judged(
                _GROUP,
                f"Mohn's rho, {label(quantity)}",
                f"{rho:+.2f}, from {len(peels)} peels" if np.isfinite(rho) else "undefined",
                f"{low} to {high} ({life})",
                low <= rho <= high,
                "Each new year revises the estimate the same way. Look for a change in q, in productivity "
                "or in reporting.",
                "warn" if np.isfinite(rho) else "note",
            )
        )
    for index in full.study.observed.indices:
        _add_hindcast(findings, full, peels, index)


def _add_left_out(findings: Findings, full: StockFit, without: Mapping[str, StockFit]) -> None:
    status = full.sample.values["b_over_bmsy"][-2]
    low, high = np.quantile(status, [0.1, 0.9])
    _add_paths(findings, "left_out", "all indices", full)
    for name, fit in without.items():
        _add_paths(findings, "left_out", f"without {name}", fit)
        moved = float(np.median(fit.sample.values["b_over_bmsy"][-2]))
        findings.checks.append(
            judged(
                _GROUP,
                f"Without {name}",
                f"B/Bmsy {moved:.2f}",
                f"{low:.2f} to {high:.2f}, the full fit's 80% interval",
                low <= moved <= high,
                "The status hangs on this index. Be sure of it, or show the fit without it as a variant.",
            )
        )


def add_refit_checks(
    findings: Findings, full: StockFit, peels: list[StockFit], without: Mapping[str, StockFit]
) -> None:
    if peels:
        _add_retrospective(findings, full, peels)
    else:
        findings.checks.append(
            Check(
                _GROUP,
                "Retrospective",
                "undefined",
                "a peel that can be fitted",
                "note",
                "The series is too short, or a peel would leave nothing to fit.",
            )
        )
    if without:
        _add_left_out(findings, full, without)
    if failed := sum(not fit.sample.converged for fit in (*peels, *without.values())):
        findings.checks.append(
            Check(
                _GROUP,
                "Convergence of the refits",
                f"{failed} did not converge",
                "all converge",
                "warn",
                "The figures of this group are rough. Raise [sampler] draws.",
            )
        )
