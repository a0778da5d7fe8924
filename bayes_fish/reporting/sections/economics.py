"""Demand, the optimum and the losses."""

from bayes_fish.reporting.blocks import Blocks, Caution, Heading, Picture, Table, bands, estimates, medians
from bayes_fish.reporting.numbers import estimate, percent, rate
from bayes_fish.reporting.view import View, first, records, where

_STEADY = (
    "optimal_biomass",
    "optimal_harvest",
    "optimal_effort",
    "benefit",
    "shadow_price",
    "marginal_value",
)
_DRIVERS = {"discount_rate": "Discount rate, +1 point", "price": "Price, +1%", "effort_cost": "Cost, +1%"}


def _by_rate(
    view: View,
    caption: str,
    quantities: tuple[str, ...],
    folded: str = "",
    names: dict[str, str] | None = None,
    **wanted: object,
) -> Table:
    rates = view.facts["economics"]["rates"]
    rows = estimates(
        view, view.table("summary", **wanted), quantities, "discount_rate", rates, **(names or {})
    )
    return Table(caption + medians(view), ["Discount rate", *map(rate, rates)], rows, folded=folded)


def demand(view: View) -> Blocks:
    if not (found := view.facts.get("demand")):
        return
    level = (
        " Prices drift with time, so the curve and all the economics are at the last year's price level."
        if found["trend"]
        else ""
    )
    money = " Prices are deflated to the money of the last year." * found["deflated"]
    yield (
        f"Demand is {found['form']}, and "
        f"{'is fitted to the prices' if found['fitted'] else 'comes from the priors alone'}.{money}{level}"
    )
    if found["fitted"] and found["form"] != "constant" and not found["responds"]:
        yield Caution(
            "Price shows no clear response to catch. The curve slopes down because its prior does. The "
            "static optimum, which holds price constant, shows how much that matters."
        )
    yield Picture("demand", f"Price against the year's catch.{bands(view)}")
    loo = view.table("demand_loo")
    if len(loo):
        clear = loo[(loo["difference"] < -4) & (loo["difference"] < -2 * loo["difference_se"])][
            "form"
        ].tolist()
        yield (
            f"By leave-one-out prediction, these forms do clearly worse than the best: {', '.join(clear)}."
            if clear
            else "The prices cannot tell the forms of demand apart."
        )
    rows = [
        [
            row["form"] + " (not converged)" * (not row["converged"]),
            f"{row['elpd_loo']:.1f}",
            f"{row['difference']:.1f}",
            f"{row['difference_se']:.1f}",
            f"{row['unreliable_points']:.0f}",
        ]
        for row in records(loo)
    ]
    yield Table(
        "The forms by leave-one-out log density. A difference counts only if it is over 4, and over twice "
        "its standard error.",
        ["Form", "ELPD", "Difference", "s.e.", "Points with Pareto k > 0.7"],
        rows,
        folded="The forms compared",
    )


def _rules(view: View) -> Blocks:
    yield Heading("The catch to take at each size of stock")
    closure = first(view.table("closure"), discount_rate=view.rate) or {}
    if closure["p_no_rule"] < 1:
        text = (
            f"Under the feedback rule at {rate(view.rate)}, the fishery closes below "
            f"{view.say('minimum_biomass', discount_rate=view.rate)}."
        )
        if "status" in view.facts:
            below = closure["p_below_minimum"]
            text += (
                f" The stock is now {'below' if below else 'above'} that."
                if view.certain
                else f" The chance that the stock is now below that is {percent(below)}."
            )
        yield text + (
            f" In {percent(closure['p_no_rule'])} of draws there is no such rule, and they are left out of "
            "these figures."
            if closure["p_no_rule"]
            else ""
        )
    local = view.table("harvest_rules", quantity="feedback_harvest", discount_rate=view.rate)[
        "p_only_local"
    ].max()
    yield Picture(
        "harvest_rules",
        "The feedback rule is a rate of fishing in continuous time, and no quota. It is drawn only as far "
        "as half the draws have one: it ends where revenue turns convex, "
        "and at a constant price it is a closure up to the optimal stock. "
        + (
            f"At its upper end it is only locally optimal in up to {percent(local)} of draws. "
            if local > 0
            else ""
        )
        + f"The annual policy gives the year's catch from the opening biomass.{bands(view)}",
    )
    within = rate(view.facts["economics"]["recovered_within"])
    names = {
        "recommended_catch": "Next year's optimal catch",
        "recovery_time": f"Time to within {within} of the optimum",
    }
    yield _by_rate(
        view,
        "Next year under each rule. The time is for the draws whose stock the feedback rule covers.",
        ("recommended_catch", "minimum_biomass", "recovery_time"),
        names=names,
        case="",
    )


def optimum(view: View) -> Blocks:
    if not (found := view.facts.get("economics")):
        return
    if view.facts.get("guessed_cost"):
        yield Caution(
            "The study gives no cost of effort, so it is guessed at about 60% of revenue. Every figure "
            "from here on rests on that guess."
        )
    aim = (
        "the fishery's profit" if found["objective"] == "profit" else "welfare: profit plus what buyers gain"
    )
    yield (
        f"The optimum maximises the present value of {aim}. It is solved separately for every draw. At a "
        "discount rate of 0 it is maximum economic yield (MEY)."
    )
    names = {"benefit": f"Yearly {found['objective']}"}
    yield _by_rate(
        view,
        "The optimal steady state, with price on the demand curve (dynamic).",
        _STEADY,
        names=names,
        case="dynamic",
    )
    yield _by_rate(
        view,
        f"The optimal steady state with price held at {estimate(found['mean_price'], view.unit('price'))} "
        "(static).",
        _STEADY,
        "The same at a constant price",
        names,
        case="static",
    )
    kinds = where(view.table("optimum_kinds"), case="dynamic", discount_rate=view.rate)
    if not view.certain or kinds["kind"].iloc[0] != "one interior optimum":
        yield (
            f"No draw is dropped. At {rate(view.rate)} the counts are: "
            + "; ".join(f"{row['kind']}, {row['draws']:,.0f}" for row in records(kinds))
            + "."
        )
    rows = [
        [row["case"], rate(row["discount_rate"]), row["kind"], f"{row['draws']:,.0f}"]
        for row in records(view.table("optimum_kinds"))
    ]
    yield Table(
        "Draws by kind of optimum. A summary leaves out only those that have no value for it.",
        ["Price", "Discount rate", "Kind", "Draws"],
        rows,
        3,
        "The kinds of optimum at every rate",
    )
    moves = [
        [
            name,
            *(
                estimate(first(view.table("optimum_sensitivity"), quantity=quantity, driver=driver))
                for quantity in _STEADY[:4]
            ),
        ]
        for driver, name in _DRIVERS.items()
    ]
    yield Table(
        f"The change in the optimum, in per cent.{medians(view)}",
        ["Change", "Biomass", "Harvest", "Effort", found["objective"].capitalize()],
        moves,
        folded="How the optimum moves with the discount rate, price and cost",
    )
    yield from _rules(view)
    if not view.row("notional_loss", "path"):
        yield Picture(
            "optimal_path",
            "The optimal approach to the steady state from today's stock, at "
            f"{rate(view.rate)}.{bands(view)}",
        )


def losses(view: View) -> Blocks:
    if not view.row("notional_loss", "path"):
        return
    found, years = view.facts["economics"], view.series("notional_loss", "path")["year"]
    start, end = f"{years.min():.0f}", f"{years.max():.0f}"
    yield (
        f"Each draw's own history is set against the optimal policy, begun in {start}. Rent forgone is what "
        "that policy would have earned through the same good and bad years, "
        "less what was earned, plus the worth of the different stock left at the end. The notional loss "
        "(Khan 2003) prices every shortfall of catch, excess of effort and gap in the stock. "
        "It counts the same gap again each year and ignores years of excess catch, so it is no measure of "
        "money lost."
    )
    yield Picture(
        "optimal_path",
        f"The actual course against the optimal path from {start}, at {rate(view.rate)}. Actual biomass is "
        f"the median.{bands(view)}",
    )
    yield Picture(
        "losses",
        f"The losses by year at {rate(view.rate)}. Left: the mean notional loss in its three parts, with "
        f"the {view.level} interval of their sum. Right: rent forgone, which is negative in a year when the "
        "fishery earned more by running the stock down.",
    )
    names = {
        "rent_forgone": f"Rent forgone, discounted to {start}",
        "compounded_loss": f"Notional loss, compounded at {rate(found['compound_rate'])} to "
        f"{found['compound_to']}",
        "harvest_loss": "… from catch too small",
        "effort_loss": "… from effort too large",
        "stock_loss": "… from stock too small",
    }
    totals = ("rent_forgone", "notional_loss", "harvest_loss", "effort_loss", "stock_loss", "compounded_loss")
    yield _by_rate(
        view,
        f"Totals for {start} to {end}. Medians of the parts need not sum to the median of the whole.",
        totals,
        names=names,
        case="path",
        year=None,
    )
    for case in ("dynamic", "static"):
        yield _by_rate(
            view,
            f"{end} alone against the {case} steady state, leaving out the cost of reaching it.",
            totals[:2],
            f"{end} against the {case} steady state",
            case=case,
        )
