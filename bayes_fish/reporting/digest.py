"""A result in a few lines, for a terminal or a notebook."""

import textwrap

from bayes_fish.findings.analysis import Findings
from bayes_fish.findings.quantities import label
from bayes_fish.reporting.headline import sentences, tiles
from bayes_fish.reporting.numbers import estimate
from bayes_fish.reporting.trust import trust
from bayes_fish.reporting.view import View, records


def main_rows(view: View) -> list[tuple[str, str]]:
    """The few estimates that a terminal or a notebook shows."""
    if view.facts["job"] == "baselines":
        return [
            (
                f"{row['method']}: {row['quantity']}".removesuffix(": "),
                " ".join(filter(None, [estimate(row, row["unit"], "estimate").strip("–"), row["note"]])),
            )
            for row in records(view.table("baselines"))
        ]
    rows = [(label(name), view.say(name, view.basis)) for name in ("r", "K", "msy", "b_msy", "f_msy")]
    rows += [
        (tile.title, f"{tile.value} {tile.unit}".strip() + (f" ({tile.interval})" if tile.interval else ""))
        for tile in tiles(view)
        if tile.title != "MSY"
    ]
    if found := view.facts.get("comparison"):
        rows.append(("Swept area / surveys", estimate(found["ratio"])))
    return rows


def as_text(findings: Findings) -> str:
    view = View(findings)
    rows, doubt = main_rows(view), trust(view)
    width = max((len(name) for name, _ in rows), default=0)
    kind = "estimates" if view.facts["job"] == "baselines" else "medians"
    lines = [view.facts["name"] + ("" if view.certain else f": {kind} and {view.level} intervals"), ""]
    lines += [f"  {name:<{width}}  {value}" for name, value in rows]
    paragraphs = [" ".join([doubt.verdict, *doubt.reasons]), *sentences(view)]
    if sampler := view.facts.get("sampler"):
        ess = min(sampler["ess_bulk"], sampler["ess_tail"])
        paragraphs.append(
            f"Sampler: R-hat {sampler['rhat']:.3f}, ESS {ess:,.0f}, divergences {sampler['divergences']}."
        )
    text = "\n".join(lines) + "".join(f"\n\n{textwrap.fill(paragraph, 100)}" for paragraph in paragraphs)
    return text.replace("−", "-").replace("×", "x").replace("–", "-")
