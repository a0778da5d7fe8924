"""A batch's folder: one small file for each stock, written as it finishes, from which all else is made."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_fish.batching.tasks import Outcome
from bayes_fish.findings.tables import SUMMARY_COLUMNS
from bayes_fish.inputs.safe_text import file_name
from bayes_fish.storage.folder import replace_file, whole_file
from bayes_fish.storage.sheets import DOUBTFUL, csv_text


def _path(folder: Path, name: str) -> Path:
    return folder / "stocks" / f"{file_name(name)}.json"


def keep(folder: Path, outcome: Outcome) -> None:
    replace_file(_path(folder, outcome.name), json.dumps(asdict(outcome)).encode())


def kept(folder: Path, name: str) -> Outcome | None:
    """None if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        return Outcome(**json.loads(_path(folder, name).read_text(encoding="utf-8")))
    return None


def _outcomes(folder: Path, names: Iterable[str]) -> Iterable[Outcome]:
    return (
        kept(folder, name) or Outcome(name, "failed", "Its file in stocks/ is damaged. Run the batch again.")
        for name in names
    )


def _row(outcome: Outcome) -> dict[str, Any]:
    row, status = (
        {"stock": outcome.name, "verdict": outcome.verdict, "year": outcome.status.get("year")},
        outcome.status,
    )
    for name in ("b_over_bmsy", "f_over_fmsy", "msy"):
        row |= {
            name + suffix: status.get(name, {}).get(key, float("nan"))
            for suffix, key in (("", "median"), ("_lower", "lower"), ("_upper", "upper"))
        }
    return (
        row
        | {name: status.get(name, float("nan")) for name in ("p_overfished", "p_overfishing")}
        | {"reason": outcome.reason}
    )


def stock_table(folder: Path, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(map(_row, _outcomes(folder, names))).astype({"year": "Int64"})


def write_summary(folder: Path, stocks: pd.DataFrame) -> None:
    """Stock by stock. If any is in doubt or failed, a last column says so."""
    columns = ["stock", *SUMMARY_COLUMNS] + ["warning"] * bool((stocks["verdict"] != "converged").any())
    with whole_file(folder / "summary.csv") as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        for outcome in _outcomes(folder, stocks["stock"]):
            rows = pd.DataFrame(outcome.summary or {"quantity": ["failed"]})
            warning = {"failed": outcome.reason, "not converged": DOUBTFUL}.get(outcome.verdict, "")
            file.write(
                csv_text(
                    rows.assign(stock=outcome.name, warning=warning).reindex(columns=columns), header=False
                )
            )
