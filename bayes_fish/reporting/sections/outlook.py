"""Projections, and the decision."""

from bayes_fish.reporting.blocks import Blocks, Caution, Picture, Table, bands
from bayes_fish.reporting.numbers import estimate, listed, number, percent, rate
from bayes_fish.reporting.view import View, first, records, strategies

_MATRICES = {"p_both": "B ≥ Bmsy and F ≤ Fmsy", "p_b_above_bmsy": "B ≥ Bmsy", "p_f_below_fmsy": "F ≤ Fmsy"}
_MOST_YEARS = 10


def _matrix(view: View, column: str, event: str, folded: bool) -> Table:
    every = [
        (name, rows[rows["year"] >= view.facts["projection"]["year"]])
        for _, name, rows in strategies(view, "projection_risks")
    ]
    count = len(every[0][1])
    shown = sorted({*range(0, count, -(-count // _MOST_YEARS)), count - 1})
    head = ["Strategy", *(f"{year:.0f}" for year in every[0][1]["year"].iloc[shown])]
    rows = [[name, *map(percent, found[column].iloc[shown])] for name, found in every]
    return Table(
        f"{'The Kobe II matrix: the' if not folded else 'The'} chance that {event}, by year.",
        head,
        rows,
        folded=f"The chance that {event}" * folded,
    )


def projections(view: View) -> Blocks:
    if not (found := view.facts.get("projection")):
        return
    interim = (
        f" Catches of {listed([view.amount(catch) for catch in found['interim']])} come first."
        if found["interim"]
        else ""
    )
    yield (
        f"Each strategy begins in {found['year']}, and all meet the same good and bad years.{interim} The "
        "strategies that follow F, the ICES rule and the optimal policy "
        "act on each draw's true stock, which no manager knows, so they flatter what can be done."
    )
    yield Picture(
        "projections",
        "The stock under some of the strategies. The dashed line is Bmsy, and the dotted line the limit of "
        f"{found['limit']:g} Bmsy.{bands(view)}",
    )
    for place, (column, event) in enumerate(_MATRICES.items()):
        yield _matrix(view, column, event, place > 0)
    for threshold in found["thresholds"]:
        yield _matrix(view, f"p_below_{threshold:g}_bmsy", f"B < {threshold:g} Bmsy", True)
    short = [
        (name, records(rows)[-1])
        for _, name, rows in strategies(view, "projection_risks")
        if rows["p_shortfall"].any()
    ]
    rows = [[name, percent(row["p_shortfall"]), number(row["mean_shortfall"], 2)] for name, row in short]
    yield Table(
        "A catch that the stock cannot give is capped. These are for the last year projected.",
        ["Strategy", "Chance of a shortfall", view.title("catch", "Mean shortfall")],
        rows,
        folded="Catches that the stock cannot give",
    )
    catches = [
        [
            name,
            *(
                estimate(first(rows, quantity="catch", year=year))
                for year in (found["year"], rows["year"].max())
            ),
        ]
        for kind, name, rows in strategies(view, "projections")
        if kind != "catch"
    ]
    yield Table(
        f"The catch under each rule: medians, with {view.level} intervals.",
        ["Strategy", view.title("catch", "First year"), view.title("catch", "Last year")],
        catches,
        folded="The catch under each rule",
    )


def decision(view: View) -> Blocks:
    if not (found := view.facts.get("decision")):
        return
    bounds = view.facts["projection"]
    limit = (
        f"the chance of a stock below {bounds['limit']:g} Bmsy within {rate(bounds['risk'])} in every year"
    )
    yield (
        "The optimum of each draw is no policy, since nobody knows which draw is true. Here one rule must "
        "serve for all of them, acting on an estimate of biomass "
        f"with a CV of {rate(found['estimate_cv'])}. It is chosen for the highest expected NPV that keeps "
        f"{limit}. It is chosen on half the draws, and scored on the other half."
    )
    if not found["meets_limit"]:
        yield Caution(f"No rule keeps {limit}, not even a closure. The rule below is the best of the safest.")
    elif found["risk"] > bounds["risk"]:
        yield f"On the draws that it was not chosen on, its risk is {found['risk']:.1%}, above the limit."
    if found["rate"] == 0:
        yield "The chosen rule is not to fish."
    else:
        shape = " at any size of stock"
        if found["trigger"]:
            shape = (
                f" when the estimate is {view.amount(found['trigger'])} or more, and less below that, down "
                f"to a closure at {view.amount(found['closes_at'])}"
            )
        yield (
            f"The chosen rule fishes at F = {number(found['rate'], 2)}{shape}. In {bounds['year']} that is a "
            f"catch of {view.say('rule_catch')}."
        )
    chosen, *rivals, _ = records(view.table("decision"))
    if better := [
        row["rule"] for row in rivals[1:] if row["mean"] > chosen["mean"] and row["risk"] <= bounds["risk"]
    ]:
        yield Caution(
            f"Outside that family of rules, {listed(better)} also keeps within the limit, and is worth more."
        )
    value = "NPV" if found["discount_rate"] else "yearly benefit"
    rows = [
        [row["rule"][:1].upper() + row["rule"][1:], number(row["mean"]), estimate(row), f"{row['risk']:.1%}"]
        for row in records(view.table("decision"))
    ]
    yield Table(
        f"The rules at a discount rate of {rate(found['discount_rate'])}.",
        [
            "Rule",
            view.title("npv", f"Mean {value}"),
            f"Median and {view.level} interval",
            "Risk in the worst year",
        ],
        rows,
    )
    yield Picture(
        "decision",
        "Value against risk. The best rules are at the upper left, and the dashed line is the risk limit. "
        "The grey points are scored on the first half of the draws.",
    )
    yield (
        "A manager who knew the true parameters and biomass would earn "
        f"{view.amount(found['evpi'], 'npv', 2)} more, on average, than the most valuable of the other "
        f"rules (simulation error {view.amount(found['evpi_se'], 'npv', 1)}). That expected value of "
        "perfect information is the most that better data could add to the fishery's value."
    )
