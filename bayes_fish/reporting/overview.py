"""The page of a batch: every stock on one Kobe plot, and each one's verdict."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import pandas as pd

from bayes_fish.reporting.blocks import Table
from bayes_fish.reporting.drawing import as_png
from bayes_fish.reporting.figures.stock import kobe_ground
from bayes_fish.reporting.figures.style import BLUE, RED, SETTINGS, legend, single
from bayes_fish.reporting.layout import credit
from bayes_fish.reporting.numbers import chance, estimate, rate
from bayes_fish.reporting.page import template
from bayes_fish.reporting.view import records, where

_RIGHT, _TOP = 2.5, 4.0
_TONES = {"converged": "", "not converged": "warn", "failed": "fail"}


def _kobe(stocks: pd.DataFrame) -> bytes:
    with mpl.rc_context(SETTINGS):  # type: ignore[arg-type]
        page, panel = single(4.4)
        kobe_ground(panel, _RIGHT, _TOP)
        for verdict, marker, colour in (("converged", "o", BLUE), ("not converged", "x", RED)):
            if len(rows := where(stocks, verdict=verdict)):
                b, f = rows["b_over_bmsy"].clip(upper=_RIGHT), rows["f_over_fmsy"].clip(upper=_TOP)
                panel.plot(
                    b,
                    f,
                    marker,
                    color=colour,
                    alpha=0.75,
                    clip_on=False,
                    label=f"{verdict.capitalize()} ({len(rows)})",
                )
        legend(page)
    return as_png(page)


def overview(stocks: pd.DataFrame, run: Mapping[str, Any]) -> tuple[str, bytes]:
    """The page, and its figure."""

    def shown(row: dict[str, Any], name: str) -> str:
        return estimate({"median": row[name], "lower": row[f"{name}_lower"], "upper": row[f"{name}_upper"]})

    rows = [
        [
            row["stock"],
            row["verdict"],
            row["reason"],
            str(row["year"] or ""),
            *(shown(row, name) for name in ("b_over_bmsy", "f_over_fmsy", "msy")),
            chance(row["p_overfished"]),
        ]
        for row in records(stocks)
    ]
    caption = (
        f"Each stock in its last year: medians, with {rate(run['interval'])} intervals. MSY is in the unit "
        "of the catch. Do not rely on a stock that did not converge."
    )
    head = ["Stock", "Verdict", "Notes", "Year", "B/Bmsy", "F/Fmsy", "MSY", "Chance below Bmsy"]
    table = Table(
        caption, head, rows, 3, tones=[_TONES[verdict] for verdict in stocks["verdict"]], number="1"
    )
    sound, kobe = where(stocks, verdict="converged"), _kobe(stocks)
    counts = {verdict: len(where(stocks, verdict=verdict)) for verdict in _TONES}
    low, high = int((sound["b_over_bmsy"] < 1).sum()), int((sound["f_over_fmsy"] > 1).sum())
    return template("overview.html").render(
        table=table, kobe=kobe, counts=counts, low=low, high=high, credit=credit(run)
    ), kobe
