"""Swept area against surveys, and fits side by side, in plain sentences."""

from bayes_fish.findings.stock import Alternatives
from bayes_fish.findings.swept_area import Comparison
from bayes_fish.reporting.numbers import (
    estimate,
    listed,
    number,
    parts,
    with_unit,
)
from bayes_fish.reporting.view import View, one


def comparison(view: View) -> str:
    if not (found := view.get(Comparison)):
        return ""
    text = (
        f"Swept-area biomass is {estimate(found.ratio)} times what the {found.surveys} "
        f"survey{'s' * (found.surveys > 1)} found. "
    )
    if found.conflict:
        return text + "The two conflict: at least one is biased by more than its stated uncertainty."
    return text + (
        "No conflict is shown, but that is not agreement: the test would often miss an error smaller than a "
        f"factor of {number(found.detectable, 2)}."
    )


def depends(view: View, kind: type[Alternatives], subject: str, catches: bool = True) -> str:
    """Whether the results depend on the choice among the fits of one table."""
    found, table = view[kind], view.table(kind.key)

    def ends(medians: dict[str, float], quantity: str) -> list[tuple[str, str]]:
        fits = [pick(medians, key=medians.__getitem__) for pick in (min, max)]
        return [(parts(one(table, fit=fit, quantity=quantity) or {})[0], fit) for fit in fits]

    (low, lowest), (high, highest) = ends(found.status, "b_over_bmsy")
    text = (
        f"The results {'depend' if found.depends else 'do not depend much'} on {subject}: median B/Bmsy runs "
        f"from {low} ({lowest}) to {high} ({highest})"
    )
    if catches:
        (least, _), (most, _) = ends(found.catch, found.catch_is)
        catch = "optimal catch" if found.catch_is == "recommended_catch" else "catch at Fmsy"
        text += f", and next year's {catch} from {least} to {with_unit(most, view.unit('catch'))}"
    return text + "." + (f" These did not converge: {listed(list(found.failed))}." if found.failed else "")
