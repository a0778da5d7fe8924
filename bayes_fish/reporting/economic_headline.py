"""The optimum, the most profitable catch and the losses, in plain sentences."""

import math

from bayes_fish.findings.advice import ProfitableCatch
from bayes_fish.findings.economics import DemandCurve, Economics
from bayes_fish.reporting.numbers import (
    estimate,
    parts,
    percent,
)
from bayes_fish.reporting.view import Row, View

_OFTEN = 0.25  # share of draws


def _without_model_error(view: View, subject: str) -> str:
    return f" {subject} out model error." if view.fitted else ""


def optimum(view: View) -> str:
    economics = view[Economics]
    at: Row = {"case": "dynamic", "discount_rate": view.rate}
    if economics.p_no_optimum == 1:
        return "There is no economic optimum: with demand this inelastic, a smaller catch always earns more."
    if economics.p_never_pays > 0.5:
        return (
            f"At these prices and costs fishing never pays in {percent(economics.p_never_pays)} of "
            "draws, and the optimum is not to fish. Check the units of price and cost."
        )
    text = (
        f"In the long run, optimal management would hold the stock at {view.say('optimal_biomass', **at)} "
        f"and take {view.say('optimal_harvest', **at)} a year, with an effort of "
        f"{view.say('optimal_effort', **at)}"
    )
    text += f" against {parts(economics.effort)[0]} today." if math.isfinite(economics.effort.median) else "."
    return text + _without_model_error(view, "This optimum leaves")


def profitable_catch(view: View) -> str:
    if not (found := view.get(ProfitableCatch)):
        return ""
    value = "present value" if found.discount_rate else "benefit"
    text = f"Counting what the stock left would earn later, the most profitable catch for {found.year} alone"
    if found.unrestricted <= found.within_advice:
        text += (
            f" is {view.amount(found.within_advice)}. That is within the advice, so caution costs nothing."
        )
    else:
        text += (
            f" within the advice is {view.amount(found.within_advice)}. Without that limit it would be "
            f"{view.amount(found.unrestricted)}, so this year's caution costs "
            f"{view.amount(found.cost_of_caution, 'npv', 2)} of expected {value}."
        )
    return text + _without_model_error(view, "These figures leave")


def loss(view: View) -> str:
    rent, notional, avoidable = map(view.total, ("rent_forgone", "notional_loss", "avoidable_loss"))
    if not rent or not notional:
        return ""
    years, money = view.series("rent_forgone", "path")["year"], view.unit("rent_forgone")
    span = f"From {years.min():.0f} to {years.max():.0f}"
    discounted = f", discounted to {years.min():.0f}" * (view.rate > 0)
    what = "rent" if view[Economics].objective == "profit" else "welfare"
    if avoidable:
        text = f"{span} the avoidable loss of {what} was {estimate(avoidable, money)}{discounted}. "
        text += "Quote this figure: it is what one harvest rule, acting on noisy estimates, would have added"
        if avoidable["median"] <= 0:
            text += ". Its median is not above zero, so the fishery did about as well as that rule, or better"
        elif avoidable["lower"] <= 0:
            text += ". Its interval includes zero, so a loss is not certain"
        text += f". Rent forgone, {estimate(rent, money)}, assumes a manager who knew the true stock."
    else:
        pulses = view[Economics].p_unsteady >= _OFTEN
        text = (
            f"{span} the fishery gave up {estimate(rent, money)} of {what}{discounted}"
            f"{', measured against fishing in pulses' * pulses}. Quote this only as an upper limit: it "
            "assumes a manager who knew the true stock."
        )
    return (
        f"{text} The notional loss, {estimate(notional, money)}, "
        f"{'is not discounted, ' * (view.rate > 0)}counts the same gap in the stock every year, and gives "
        "no credit for excess catch."
        + _without_model_error(view, "All of them leave" if avoidable else "Both leave")
    )


def no_economics(view: View) -> str:
    if view.study.job not in ("assess", "economics") or Economics in view:
        return ""
    lacking = "cost of effort" if view.study.fleet_index else "index of catch over effort in its fit"
    return (
        f"The study has no {lacking if DemandCurve in view else 'prices'}, so there is no economic optimum "
        "and no cost of mismanagement to give."
    )
