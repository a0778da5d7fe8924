"""The data, the fit, the stock's state, its parameters and the baselines."""

from bayes_fish.findings.quantities import label
from bayes_fish.reporting.blocks import Blocks, Caution, Picture, Table, bands, medians
from bayes_fish.reporting.numbers import NONE, estimate, exact, listed, number, percent
from bayes_fish.reporting.view import View, first, records, where

_MAIN = (
    "r",
    "schaefer_r",
    "K",
    "shape",
    "initial_depletion",
    "q",
    "schooling",
    "creep",
    "msy",
    "b_msy",
    "f_msy",
)
_BESIDE = (
    "r",
    "K",
    "q",
    "initial_depletion",
    "msy",
    "b_msy",
    "f_msy",
    "demand_intercept",
    "demand_slope",
    "demand_half_catch",
    "demand_decay",
)


def data(view: View) -> Blocks:
    if view.facts["description"]:
        yield view.facts["description"]
    yield from (Caution(warning) for warning in view.facts["warnings"])
    if view.has("data"):
        rows, (start, end) = view.table("data"), view.facts["years"]
        yield Picture("data", f"The series as read, {start} to {end}.")
        names = list(rows)[1:]
        values = [[f"{row['year']:.0f}", *(exact(row[name]) for name in names)] for row in records(rows)]
        yield Table(
            "The series as read.",
            ["Year", *map(view.title, names)],
            values,
            folded="The numbers",
            fitted=False,
        )


def fit(view: View) -> Blocks:
    if view.facts.get("catch_only"):
        yield Caution(
            "There is no index of abundance. The fit follows the catch and the priors on depletion, and "
            "cannot check them."
        )
    yield Picture(
        "fit_to_data",
        f"Each index against the model. The line and band are the fitted index (median and {view.level} "
        f"interval). About {view.level} of the points should lie between the dotted lines, with no long "
        "runs on one side.",
    )
    yield Picture(
        "residuals",
        "Points above zero are observations higher than the model. A process deviation above zero is a "
        "year in which the stock grew more than the model expects. Both should look like noise.",
    )


def status(view: View) -> Blocks:
    found = view.facts.get("status")
    if view.basis:
        yield "This section, and the advice after it, rest on the weighted ensemble of the study's variants."
    if found and "kobe" in found and not view.certain:
        kobe = found["kobe"]
        yield (
            f"In {found['year']} B/Bmsy was {estimate(found['b_over_bmsy'])} and F/Fmsy was "
            f"{estimate(found['f_over_fmsy'])}. The chance that the stock "
            f"was both below Bmsy and fished above Fmsy is {percent(kobe['red'])}; that it was neither, "
            f"{percent(kobe['green'])}."
        )
    yield Picture(
        "stock_history",
        "Biomass at the start of each year, and the year's fishing rate F. The stock is overfished below "
        f"B/Bmsy = 1, and overfishing goes on above F/Fmsy = 1.{bands(view)}",
    )
    yield Picture(
        "kobe",
        "The Kobe plot. The lower right is healthy; the upper left is overfished with overfishing. Each "
        "corner shows its probability for the last year.",
    )
    yield Picture(
        "production",
        "What the stock produces in a year at each size. Its peak is MSY. A catch above the curve shrinks "
        f"the stock.{bands(view)}",
    )
    names = ("biomass", "b_over_bmsy", "f_over_fmsy")
    rows = [
        [f"{year:.0f}", *(estimate(view.row(name, view.basis, year=year)) for name in names)]
        for year in view.series("biomass", view.basis).get("year", [])
    ]
    yield Table(
        f"The stock by year.{medians(view)}",
        ["Year", *map(view.title, names)],
        rows,
        folded="The stock by year",
    )


def parameters(view: View) -> Blocks:
    if not view.fitted:
        return
    priors, influence = view.table("priors"), view.table("prior_influence")
    rows: tuple[list[list[str]], ...] = ([], [])
    derived = [
        {"quantity": name, "case": ""}
        for name in ("r", "q", "msy", "b_msy", "f_msy")
        if view.row(name) and not len(where(priors, quantity=name))
    ]
    for given in records(where(priors, fixed=False)) + derived:
        key = {"quantity": given["quantity"], "case": given["case"]}
        before = "flat" if given.get("flat") else estimate(given) if "median" in given else "derived"
        unobserved = "no data bear on it" * (given["quantity"] in ("effort_cost", "crew_share"))
        reading = (first(influence, **key) or {}).get("reading", unobserved)
        minor = given["quantity"] not in _MAIN
        rows[minor].append(
            [view.title(given["quantity"], case=given["case"]), estimate(view.row(**key)), before, reading]
        )
    head = ["Parameter", "Posterior", "Prior", "Reading"]
    if echoes := view.facts.get("echoes"):
        yield Caution(
            f"These results only echo their priors: {listed([label(name) for name in echoes])}. They are as "
            "good as the grounds for those priors."
        )
    yield Table(
        f"Parameters before and after the data{', in the base model' * bool(view.basis)}.{medians(view)}",
        head,
        rows[0],
    )
    yield Table(
        f"The other parameters.{medians(view)}", head, rows[1], folded="Errors, gear, demand and cost"
    )
    yield Picture(
        "priors_and_posteriors",
        "Priors against posteriors, as densities; positive parameters are on a log scale. Where the two "
        "coincide, the data have said nothing.",
    )
    yield Picture(
        "prior_predictive",
        "The stock as the priors alone would have it, given the catch, against the posterior. The "
        f"difference is what the abundance data add.{bands(view)}",
    )


def baselines(view: View) -> Blocks:
    if not view.has("baselines"):
        return
    table = view.table("baselines")
    yield (
        "Least squares gives the estimates that older assessments used. They have no priors and no process "
        "error, so their intervals are often too narrow, or else unbounded."
    )
    rows = []
    for name in _BESIDE:
        for place, row in enumerate(records(where(table, quantity=name))):
            posterior = estimate(view.row(name)) if place == 0 else ""
            rows.append(
                [
                    view.title(name) * (place == 0),
                    row["method"] + " (doubtful)" * row["doubtful"],
                    estimate(row, centre="estimate"),
                    number(row["se"], 2),
                    posterior,
                ]
            )
    head = ["Quantity", "Method", "Estimate", "s.e.", "Posterior"][: 4 + view.fitted]
    yield Table(
        f"Least-squares estimates with {view.level} "
        f"intervals{', beside the posterior median' * view.fitted}.",
        head,
        [row[: len(head)] for row in rows],
        2,
    )
    yield Picture(
        "baselines",
        f"The posterior against each baseline, on log scales, with {view.level} intervals. A hollow point "
        "is on a bound or not identified.",
    )
    yield from (
        f"{row['method'][:1].upper()}{row['method'][1:]}: {row['note']}"
        for row in records(table)
        if "no MSY" in row["note"]
    )
    everything = [
        [
            row["method"],
            view.title(row["quantity"]) if row["quantity"] else NONE,
            row["note"],
            number(row["estimate"], 5),
            number(row["se"]),
            number(row["df"]),
            number(row["r_squared"]),
        ]
        for row in records(table)
    ]
    yield Table(
        "Every baseline.",
        ["Method", "Quantity", "Note", "Estimate", "s.e.", "df", "R²"],
        everything,
        3,
        "Every baseline",
        fitted=False,
    )
    pairs = [
        [f"{row['first']} against {row['second']}", number(row["z"], 2), number(row["p_value"], 2)]
        for row in records(view.table("demand_correlations"))
    ]
    yield Table(
        "Fisher's z for the correlations of fitted with observed prices. The curves share their data, so "
        "the test seldom finds a difference.",
        ["Curves", "z", "p"],
        pairs,
        1,
        "The least-squares demand curves compared",
        fitted=False,
    )
