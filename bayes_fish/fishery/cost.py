"""Harvest h = q E x^s, what it costs, and what a vessel budget says of that cost."""

from collections.abc import Mapping

from bayes_fish.fishery.maths import Number


def catch_per_effort(x: Number, q: Number, s: Number) -> Number:
    return q * x**s


def unit_cost(x: Number, effort_cost: Number, q: Number, s: Number) -> Number:
    """u(x) = c / (q x^s), the cost of a unit of catch."""
    return effort_cost / catch_per_effort(x, q, s)


def budget_cost(items: Mapping[str, float], annual_effort: float, exchange_rate: float) -> float:
    """A vessel's yearly costs in local money, as a cost of one unit of effort in the study's."""
    return sum(items.values()) / exchange_rate / annual_effort


def standard_effort(classes: Mapping[str, Number], weights: Mapping[str, float]) -> Number:
    """Effort in standard vessels: the weighted sum over vessel classes."""
    return sum(weight * classes[name] for name, weight in weights.items())
