"""A check, with its verdict and its remedy."""

from dataclasses import dataclass
from typing import Any, Literal

Verdict = Literal["pass", "note", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """`fail` means that the draws cannot be trusted; `warn`, that the model or its data are in doubt."""

    group: str
    name: str
    value: str
    threshold: str
    verdict: Verdict
    remedy: str = ""


def judged(
    group: str, name: str, value: str, threshold: str, sound: Any, remedy: str, otherwise: Verdict = "warn"
) -> Check:
    return Check(group, name, value, threshold, "pass" if sound else otherwise, "" if sound else remedy)
