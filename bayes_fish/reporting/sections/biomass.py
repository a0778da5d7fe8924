"""Swept area against surveys, and the fits side by side."""

from bayes_fish.findings.quantities import label
from bayes_fish.findings.stock import Alternatives, Anchors, Assumptions, Dynamics, PredictedCatch, Variants
from bayes_fish.findings.swept_area import Comparison, SweptArea
from bayes_fish.reporting.blocks import (
    Blocks,
    Caution,
    Heading,
    Main,
    Picture,
    Table,
    bands,
    estimates,
    medians,
)
from bayes_fish.reporting.comparison_headline import depends
from bayes_fish.reporting.numbers import chance, estimate, listed, number, percent
from bayes_fish.reporting.trust import CHOICES
from bayes_fish.reporting.view import View, distinct, one, records

_COMPARED = (
    "r",
    "K",
    "msy",
    "biomass",
    "b_over_bmsy",
    "f_over_fmsy",
    "catch_at_fmsy",
    "optimal_biomass",
    "optimal_harvest",
    "recommended_catch",
    "notional_loss",
    "rent_forgone",
)


def _side_by_side(view: View, kind: type[Alternatives], caption: str) -> Table:
    frame = view.table(kind.key)
    names = distinct(frame, "fit")
    fits = [one(frame, fit=name, quantity="b_over_bmsy") or {} for name in names]
    head = [
        name + " (used)" * (name == view[kind].used) + " (not converged)" * (not row["converged"])
        for name, row in zip(names, fits, strict=True)
    ]
    rows = estimates(
        view,
        frame,
        _COMPARED,
        "fit",
        names,
        biomass="Last biomass",
        catch_at_fmsy="Next catch at Fmsy",
        recommended_catch="Next optimal catch",
    )
    rows.append(["Chance below Bmsy", *(chance(row["p_overfished"]) for row in fits)])
    rows += [["Weight", *(percent(row["weight"]) for row in fits)]] if "weight" in frame else []
    return Table(caption + medians(view), ["", *head], rows)


def _verdict(view: View) -> Blocks:
    found = view[Comparison]
    yield Main(
        f"Taken together, swept-area biomass is {estimate(found.ratio)} times what the "
        f"{found.surveys} survey{'s' * (found.surveys > 1)} "
        f"found, and the chance that it is the larger is {chance(found.p_above_1)}. The two would agree "
        "if the gear's efficiency (wing spread times retention) were "
        f"{estimate(found.reconciling)}, against the {estimate(found.efficiency)} assumed"
        + (
            f"; in {percent(found.p_impossible)} of draws that is more than 1, which no gear can reach."
            if found.p_impossible >= 0.05
            else "."
        )
    )
    if found.conflict:
        p = "p < 0.001" if found.conflict_p < 0.001 else f"p = {found.conflict_p:.3f}"
        yield Main(
            Caution(
                f"The swept area and the surveys conflict ({p}). At least one of them "
                "is biased by more than its stated uncertainty."
            )
        )
    else:
        yield Main(
            f"No conflict is shown (p = {found.conflict_p:.2f}), but that is not agreement. With inputs "
            "this uncertain, the gear constant would have to be wrong by a factor of "
            f"{number(found.detectable, 2)} for the test to find it four times in five."
        )


def _survey_use(row: dict) -> str:
    uses = ["in the fit, as K" if row["unfished"] else "in the fit"] * row["fitted"] + [
        "in the comparison"
    ] * row["compared"]
    return "; ".join(uses) or "unused"


def swept_area(view: View) -> Blocks:
    if SweptArea in view:
        yield Main(
            "Swept-area biomass is catch per effort divided by the share of the ground that a unit of "
            "effort clears (Pauly 1984). It is no new data: "
            "the gear sets the prior on q, and catch per effort is fitted once. For the same reason, the "
            "catch that this biomass “predicts” is the "
            "actual catch, whatever the gear constant. That agreement holds by construction, and "
            "validates nothing"
            + (
                f" (the largest error here is {view[PredictedCatch].predicted_catch_error:.2%})."
                if PredictedCatch in view
                else "."
            )
        )
    yield Main(
        Picture(
            "swept_area",
            f"Each survey, with its own {view.level} interval, over the swept-area biomass where the study "
            f"has one. A survey of the unfished stock is drawn before the first year.{bands(view)}",
        )
    )
    surveys = [
        [
            row["survey"],
            "unfished" if row["unfished"] else f"{row['year']:.0f}",
            row["given_as"],
            _survey_use(row),
            estimate(row),
        ]
        for row in records(view.table("surveys"))
    ]
    yield Table(
        "The surveys.", ["Survey", "Year", "Given as", "Use", view.title("biomass")], surveys, 4, fitted=False
    )
    yield from view.study.survey_notes
    if view.has("swept_area_width") and view[SweptArea].log_sd > 0:
        widest = records(view.table("swept_area_width").nlargest(1, "share"))[0]
        yield Picture(
            "swept_area_width",
            "Which input makes the swept-area band wide. Measuring the first, "
            f"{label(widest['quantity']).lower()}, would narrow it most.",
        )
    if Comparison in view:
        yield from _verdict(view)
        yield Picture(
            "survey_ratios",
            f"Swept-area biomass over each survey, with {view.level} intervals. At 1 they agree. No survey "
            "informs the swept-area side.",
        )
        rows = [
            [
                row["survey"],
                estimate(row),
                chance(row["p_above_1"]),
                number(row["overall_without"], 2),
                number(row["conflict_p_without"], 2),
            ]
            for row in records(view.table("survey_ratios"))
        ]
        yield Table(
            f"The ratio for each survey, and its influence on the whole.{medians(view)}",
            ["Survey", "Ratio", "P(ratio > 1)", "Overall ratio without it", "Conflict p without it"],
            rows,
        )
    if Anchors in view:
        yield Heading("What sets the stock's size")
        unfished = distinct(view.table("surveys", unfished=True), "survey")
        yield Main(
            depends(view, Anchors, CHOICES[Anchors])
            + (
                f" The survey of the unfished stock ({listed(unfished)}) stays in all four fits."
                if unfished
                else ""
            )
        )
        yield _side_by_side(
            view,
            Anchors,
            "Four fits, with the stock's size set by the swept area, the surveys, both or neither.",
        )
        yield Main(
            Picture(
                "anchors",
                f"The four fits side by side: medians and {view.level} intervals, on a log scale where all "
                "are positive. A hollow point did not converge.",
            )
        )


def alternatives(view: View) -> Blocks:
    if Dynamics in view:
        yield Heading("Annual or continuous dynamics")
        model = view.study.model
        yield Main(
            f"This study uses {model.dynamics} dynamics. {model.dynamics_reason} "
            f"{depends(view, Dynamics, CHOICES[Dynamics])}"
        )
        yield Picture(
            "dynamics",
            f"The stock under each kind of dynamics: medians, with the {view.level} interval of the "
            "one used.",
        )
        yield _side_by_side(
            view,
            Dynamics,
            "The same study under each kind of dynamics. F is the catch over the opening biomass in an "
            "annual step, and over the year's mean in a continuous one.",
        )
    if Variants in view:
        yield Heading("Variants and their ensemble")
        yield Main(
            depends(view, Variants, CHOICES[Variants])
            + " The ensemble pools their draws by the study's weights, and feeds the economics and the "
            "projections."
        )
        yield _side_by_side(view, Variants, "The base model, its variants and their ensemble.")
        yield Picture(
            "variants",
            f"The variants side by side: medians and {view.level} intervals. A hollow point did not "
            "converge.",
        )
        yield Picture(
            "variant_histories",
            f"Each variant's median history, over the {view.level} interval of the base model.",
        )
    if Assumptions in view:
        yield Heading("Fitted or assumed")
        yield Main(
            "The study also states the stock's size and catchability outright, and `bayes-fish "
            "economics` works from those alone. Its last biomass is that of its starting year. "
            + depends(view, Assumptions, CHOICES[Assumptions])
        )
        yield _side_by_side(
            view, Assumptions, "The fit, against the study's assumed values with their uncertainty."
        )
