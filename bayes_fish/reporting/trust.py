"""How far the answer can be trusted, and why."""

from typing import NamedTuple

from bayes_fish.findings.quantities import label
from bayes_fish.reporting.numbers import listed, percent
from bayes_fish.reporting.view import View


class Trust(NamedTuple):
    """`tone` is fail, warn or pass."""

    tone: str
    verdict: str
    reasons: list[str]


def trust(view: View) -> Trust:
    facts, checks = view.facts, view.findings.checks
    failed, warned = (
        [check.name for check in checks if check.verdict == verdict] for verdict in ("fail", "warn")
    )

    reasons = []
    if facts["job"] == "economics":
        reasons.append("Nothing was fitted: every number follows from the study's priors.")
    if facts.get("catch_only"):
        reasons.append("This is a fit to catch alone, and its status rests on the priors.")
    if facts.get("one_way"):
        reasons.append("The index lacks contrast, so the data say little about r and K apart.")
    if echoes := [
        label(name)
        for name in facts.get("echoes", [])
        if name in ("r", "schaefer_r", "K", "msy", "b_over_bmsy")
    ]:
        reasons.append(f"The data add little to the prior for {listed(echoes)}.")
    if facts.get("guessed_cost"):
        reasons.append("The cost of effort is a default guess, and every economic figure rests on it.")
    if 0 < (lacking := facts.get("economics", {}).get("p_no_optimum", 0)) < 1:
        reasons.append(
            f"{percent(lacking)} of draws have no economic optimum, and the economic figures leave them out."
        )
    if warned:
        shown = warned if len(warned) <= 5 else [*warned[:4], f"{len(warned) - 4} more"]
        reasons.append(
            f"{len(warned)} of {len(checks)} checks warn{'s' * (len(warned) == 1)}: {'; '.join(shown)}."
        )
    if failed:
        cause = f"The fit did not converge: it failed on {listed(failed)}. The checks say what to do."
        return Trust("fail", "Do not rely on these numbers.", [cause, *reasons])
    if reasons:
        return Trust("warn", "Use with care.", ["The fit converged."] * view.fitted + reasons)
    if not view.fitted:
        return Trust(
            "warn",
            "Classical estimates only.",
            ["Their intervals leave out process error, and are often too narrow."],
        )
    scope = "" if facts["job"] == "assess" else " `assess` runs more of them."
    return Trust(
        "pass",
        "No check warns.",
        [
            f"The fit converged, and none of its {len(checks)} checks found fault.{scope} The intervals "
            "still assume that the model is right."
        ],
    )
