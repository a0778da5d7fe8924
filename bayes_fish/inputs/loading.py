"""Finds what a study names on disk: its file, its data, its prior set and its tow tables."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_fish.inputs import bundled
from bayes_fish.inputs.errors import InputError, suggestion
from bayes_fish.inputs.files import read_toml
from bayes_fish.inputs.files.text import locate_file
from bayes_fish.inputs.tow_surveys import surveys_from_tows
from bayes_fish.inputs.validation import merged


@dataclass(frozen=True)
class Located:
    """A study's tables, the folder that its paths start from, and its name in messages."""

    tables: dict[str, Any]
    folder: Path
    origin: str


def locate(source: str | os.PathLike[str]) -> Located:
    """A bundled name, a study file, a result folder or a bare data file."""
    path, studies = Path(source), bundled.studies()
    if str(source) in studies and not os.path.isfile(path):  # noqa: PTH113 (never raises)
        path = studies[str(source)]
    elif os.path.isfile(path / "study.toml"):  # noqa: PTH113
        path = path / "study.toml"
    elif not os.path.isfile(path):  # noqa: PTH113
        raise InputError(
            f"{source}: there is no such file. Give a study file, a data file or a bundled study. "
            + suggestion(path.name, studies)
        )
    if path.suffix.casefold() == ".toml" or path.name.casefold().endswith(".toml.txt"):
        return Located(read_toml(path), path.parent, path.name)
    return Located({"data": {"file": path.name}}, path.parent, path.name)


def with_prior_set(tables: Mapping[str, Any], folder: Path, origin: str) -> dict[str, Any]:
    """Puts the set that `[priors] set` names beneath the study's own entries."""
    priors = tables.get("priors")
    if not isinstance(priors, Mapping) or "set" not in priors:
        return dict(tables)
    name = str(priors["set"])
    sets = [known for known in bundled.prior_sets() if known not in ("defaults", "resilience")]
    if name.casefold().endswith(".toml"):
        entries = read_toml(locate_file(folder, name))
    elif name in sets:
        entries = bundled.prior_set(name)
    else:
        raise InputError(f"{origin}, [priors] set: no set is named '{name}'. {suggestion(name, sets)}")
    return merged(entries, {**tables, "priors": {k: v for k, v in priors.items() if k != "set"}})


def with_tows(tables: Mapping[str, Any], folder: Path, mass: str | None) -> dict[str, Any]:
    """Replaces each survey's file of tows by what it gives, so that the study stands alone."""
    if "survey" not in tables:
        return dict(tables)
    surveys = [
        surveys_from_tows(survey, number, folder, mass) if "tows" in survey else [survey]
        for number, survey in enumerate(tables["survey"], 1)
    ]
    return {**tables, "survey": [survey for series in surveys for survey in series]}
