"""Swept area against surveys, and fits side by side."""

import numpy as np
from matplotlib.figure import Figure

from bayes_fish.findings.quantities import label
from bayes_fish.findings.swept_area import Comparison, SweptArea
from bayes_fish.reporting.figures.checks import overlaid
from bayes_fish.reporting.figures.style import (
    BLUE,
    INK,
    MARKERS,
    band,
    by_year,
    figure,
    from_zero,
    legend,
    log_scale,
    look,
    panels,
    ranges,
    reference,
    short,
    single,
)
from bayes_fish.reporting.view import View, distinct, one, records

_NAMED_SURVEYS = 7


@figure(
    lambda view: (
        len(view.series("swept_area_biomass")) or (view.has("surveys") and len(view.series("f_over_fmsy")))
    )
)
def swept_area(view: View) -> Figure:
    page, panel = single(3.6)
    swept, surveys = view.series("swept_area_biomass"), records(view.table("surveys"))
    fitted = view.series("fished_biomass") if len(view.series("fished_biomass")) else view.series("biomass")
    if len(swept):
        band(panel, swept, "year", "Swept area")
    if view.fitted:
        panel.plot(fitted["year"], fitted["median"], label="Fitted biomass", **look(1))
    start = view.study.years[0]
    places = [start - 1.5 if survey["unfished"] else survey["year"] for survey in surveys]
    for number, (survey, place) in enumerate(zip(surveys, places, strict=True)):
        offset = 0.25 * (places[:number].count(place) - (places.count(place) - 1) / 2)
        name = (
            short(survey["survey"], 24) + " (unfished)" * survey["unfished"]
            if len(surveys) <= _NAMED_SURVEYS
            else "Surveys"
        )
        panel.plot([place + offset] * 2, [survey["lower"], survey["upper"]], color=INK, linewidth=1)
        panel.plot(
            place + offset,
            survey["median"],
            MARKERS[number] if len(surveys) <= _NAMED_SURVEYS else "o",
            color=INK,
            markerfacecolor="white",
            markersize=6,
            label=name,
        )
    from_zero(panel, view.title("biomass"))
    by_year(panel, 8)
    legend(page)
    return page


@figure(lambda view: view.has("swept_area_width") and view[SweptArea].log_sd > 0)
def swept_area_width(view: View) -> Figure:
    page, panel = single(1.7)
    rows = view.table("swept_area_width").sort_values("share")
    panel.barh(range(len(rows)), 100 * rows["share"], color=BLUE)
    panel.set_yticks(range(len(rows)), [label(name) for name in rows["quantity"]])
    panel.set_xlabel("Share of the variance of log biomass (%)")
    return page


@figure("survey_ratios")
def survey_ratios(view: View) -> Figure:
    rows = records(view.table("survey_ratios"))[:40]
    page, panel = single(0.9 + 0.3 * len(rows))
    ranges(
        panel,
        [row["survey"] for row in rows] + ["All together"],
        [*rows, dict(view[Comparison].ratio) | {"number": 1}],
    )
    reference(panel, x=1.0)
    log_scale(panel, "x", 9)
    panel.set_xlabel("Swept-area biomass / survey (log scale)")
    return page


def _side_by_side(view: View, table: str) -> Figure:
    rows, names = view.table(table), distinct(view.table(table), "fit")
    wanted = (
        "biomass",
        "b_over_bmsy",
        "msy",
        "optimal_biomass",
        "rent_forgone",
        "notional_loss",
        "f_over_fmsy",
        "catch_at_fmsy",
        "K",
    )
    shown = [
        name
        for name in wanted
        if view.table(table, quantity=name).get("defined", np.zeros(1)).any()
        and len(view.table(table, quantity=name)) == len(names)
    ][:6]
    page, axes = panels(len(shown), 3, 0.75 + 0.27 * len(names))
    for place, (panel, quantity) in enumerate(zip(axes, shown, strict=True)):
        found = [one(rows, fit=name, quantity=quantity) or {} for name in names]
        ranges(
            panel, names, [row | {"doubtful": not row["converged"]} for row in found], labelled=place % 3 == 0
        )
        panel.set_title(view.title(quantity, "Catch at Fmsy" * (quantity == "catch_at_fmsy")), size=8.5)
        if quantity.endswith("msy") and "over" in quantity:
            reference(panel, x=1.0)
        if min(row["lower"] for row in found) > 0:
            log_scale(panel, "x", 4)
        else:
            panel.locator_params(axis="x", nbins=3)
    return page


@figure("anchors")
def anchors(view: View) -> Figure:
    return _side_by_side(view, "anchors")


@figure("variants")
def variants(view: View) -> Figure:
    return _side_by_side(view, "variants")


@figure("variants_paths")
def variant_histories(view: View) -> Figure:
    return overlaid(view, "variants_paths")


@figure("dynamics_paths")
def dynamics(view: View) -> Figure:
    return overlaid(view, "dynamics_paths")
