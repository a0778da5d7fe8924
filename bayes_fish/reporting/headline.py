"""The answer, in a few numbers and plain sentences that follow from them."""

import math
from typing import NamedTuple

from bayes_fish.reporting.numbers import estimate, listed, parts, percent, rate
from bayes_fish.reporting.view import Row, View, first

_CHOICES = {
    "dynamics": "the choice of annual or continuous dynamics",
    "variants": "the variant",
    "assumed": "whether the stock is fitted or assumed",
}


class Tile(NamedTuple):
    title: str
    value: str
    unit: str
    interval: str
    note: str


def _likelihood(p_above: float, reference: str, certain: bool) -> str:
    side, chance = ("above", p_above) if p_above >= 0.5 else ("below", 1 - p_above)
    if certain:
        return f"{side} {reference}"
    if chance < 0.66:
        return f"about as likely to be above {reference} as below ({percent(chance)} chance {side})"
    return f"{'very likely' if chance >= 0.9 else 'probably'} {side} {reference} ({percent(chance)} chance)"


def _recommended(view: View) -> Row | None:
    found = view.row("recommended_catch", discount_rate=view.rate) if "economics" in view.facts else None
    return found if found and found["defined"] > 0 else None


def _loss(view: View, quantity: str) -> Row | None:
    found = (
        view.row(quantity, "path", discount_rate=view.rate, year=None) if "economics" in view.facts else None
    )
    return found if found and found["defined"] > 0 else None


def tiles(view: View) -> list[Tile]:
    def tile(title: str, found: Row, unit: str, note: str) -> Tile:
        value, interval = parts(found)
        return Tile(title, value, unit, interval, note)

    facts, made, mass = view.facts, [], view.unit("catch")
    if status := facts.get("status"):
        chance = "" if view.certain else f"{percent(status['p_overfished'])} chance below Bmsy"
        made.append(tile(f"Stock, {status['year']}", status["b_over_bmsy"], "× Bmsy", chance))
        if "f_over_fmsy" in status:
            chance = "" if view.certain else f"{percent(status['p_overfishing'])} chance above Fmsy"
            made.append(tile(f"Fishing, {status['year']}", status["f_over_fmsy"], "× Fmsy", chance))
    if catch := _recommended(view):
        made.append(
            tile(f"Optimal catch, {catch['year']:.0f}", catch, mass, f"at a {rate(view.rate)} discount rate")
        )
    elif outlook := facts.get("projection"):
        catch = first(view.table("projections"), strategy="ices", quantity="catch", year=outlook["year"])
        made += (
            [
                tile(
                    f"ICES rule catch, {outlook['year']}",
                    catch,
                    mass,
                    f"advice {view.amount(outlook['ices_advice'])} (35th percentile)",
                )
            ]
            if catch
            else []
        )
    if loss := _loss(view, "rent_forgone"):
        made.append(
            tile(
                "Cost of mismanagement",
                loss,
                view.unit("loss"),
                "rent forgone",
            )
        )
    if "msy" in facts and len(made) < 4:
        made.append(tile("MSY", facts["msy"], mass, "the largest lasting catch"))
    return made


def _status(view: View) -> str:
    status = view.facts["status"]
    text = (
        f"In {status['year']} the stock was {_likelihood(1 - status['p_overfished'], 'Bmsy', view.certain)}"
    )
    if "p_overfishing" in status:
        text += f", and fishing was {_likelihood(status['p_overfishing'], 'Fmsy', view.certain)}"
    text += f". MSY is {estimate(view.facts['msy'], view.unit('msy'))}"
    return text + (f"; that year's catch was {view.amount(status['catch'])}." if "catch" in status else ".")


def _optimum(view: View) -> str:
    economics = view.facts["economics"]
    at: Row = {"case": "dynamic", "discount_rate": view.rate}
    if economics["p_no_optimum"] == 1:
        return "There is no economic optimum: with demand this inelastic, a smaller catch always earns more."
    if economics["p_never_pays"] > 0.5:
        return (
            f"At these prices and costs fishing never pays in {percent(economics['p_never_pays'])} of "
            "draws, and the optimum is not to fish. Check the units of price and cost."
        )
    text = (
        f"Optimal management would hold the stock at {view.say('optimal_biomass', **at)} and take "
        f"{view.say('optimal_harvest', **at)} a year, with an effort of {view.say('optimal_effort', **at)}"
    )
    today = economics["effort"]["median"]
    text += f" against {parts(economics['effort'])[0]} today." if math.isfinite(today) else "."
    if economics["p_unsteady"] >= 0.25:
        share = "" if view.certain else f" in {percent(economics['p_unsteady'])} of draws"
        text += f" On paper, fishing in pulses or to extinction pays more still{share}."
    return text


def _cost(view: View, rent: Row, notional: Row) -> str:
    years, money = view.series("rent_forgone", "path")["year"], view.unit("loss")
    what = "rent" if view.facts["economics"]["objective"] == "profit" else "welfare"
    text = (
        f"From {years.min():.0f} to {years.max():.0f} the fishery gave up {estimate(rent, money)} of {what}"
    )
    text += f", discounted to {years.min():.0f}" * (view.rate > 0)
    text += ", so the record may have done as well as the optimum" * (rent["lower"] <= 0)
    return text + (
        f". The notional loss is {estimate(notional, money)}. The two differ because the notional loss "
        f"{'is not discounted, ' * (view.rate > 0)}counts the same gap in the stock again every year, and "
        "gives no credit for years of excess catch. "
        + (
            f"Quote the avoidable loss, {estimate(avoidable, money)}, which one harvest rule could save."
            if (avoidable := _loss(view, "avoidable_loss"))
            else "The first is the one to quote."
        )
    )


def _outlook(view: View) -> str:
    outlook = view.facts["projection"]
    limit = (
        f"the chance of falling below {outlook['limit']:g} Bmsy within {rate(outlook['risk'])} in each of "
        f"the next {outlook['years']} years"
    )
    text = f"For {outlook['year']} the ICES rule advises {view.amount(outlook['ices_advice'])}. "
    if math.isnan(outlook["safe_catch"]):
        return text + f"Not even a closure keeps {limit}."
    return text + f"A constant catch of up to {view.amount(outlook['safe_catch'])} keeps {limit}."


def depends(view: View, table: str, subject: str) -> str:
    """Whether the advice depends on the choice among one table's fits."""
    found = view.facts[table]
    low, high = (pick(found["status"], key=found["status"].get) for pick in (min, max))
    status = {
        name: parts(first(view.table(table), fit=name, quantity="b_over_bmsy") or {})[0]
        for name in (low, high)
    }
    catches = [
        parts(
            first(
                view.table(table),
                fit=pick(found["catch"], key=found["catch"].get),
                quantity=found["catch_is"],
            )
            or {}
        )[0]
        for pick in (min, max)
    ]
    catch = "optimal catch" if found["catch_is"] == "recommended_catch" else "catch at Fmsy"
    return (
        f"The advice {'depends' if found['depends'] else 'does not depend much'} on {subject}: median "
        f"B/Bmsy runs from {status[low]} ({low}) to {status[high]} ({high}), "
        f"and next year's {catch} from {catches[0]} to "
        f"{catches[1]}{' ' + view.unit('catch') if view.unit('catch') else ''}."
        + (f" These did not converge: {listed(found['failed'])}." if found["failed"] else "")
    )


def sentences(view: View) -> list[str]:
    facts, made = view.facts, []
    if "status" in facts:
        made.append(_status(view))
    if "economics" in facts:
        made.append(_optimum(view))
    if (rent := _loss(view, "rent_forgone")) and (notional := _loss(view, "notional_loss")):
        made.append(_cost(view, rent, notional))
    if "projection" in facts:
        made.append(_outlook(view))
    if "anchors" in facts:
        made.append(depends(view, "anchors", "what sets the stock's size"))
    made += [
        depends(view, table, subject)
        for table, subject in _CHOICES.items()
        if facts.get(table, {}).get("depends")
    ]
    if facts["job"] in ("assess", "economics") and "economics" not in facts:
        lacking = "cost of effort" if facts["fleet_index"] else "index of catch over effort in its fit"
        lacking = lacking if "demand" in facts else "prices"
        made.append(
            f"The study has no {lacking}, so there is no economic optimum and no cost of mismanagement "
            "to give."
        )
    return made
