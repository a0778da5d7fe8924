"""Finds what a study names on disk: its file, its data, its prior set and its tow tables."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_fish.inputs import bundled
from bayes_fish.inputs.errors import InputError, suggestion
from bayes_fish.inputs.files import read_toml, read_tows
from bayes_fish.inputs.files.text import locate_file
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
    """Replaces each survey's file of tows by its densities, so that the study stands alone."""

    def inline(survey: dict[str, Any]) -> dict[str, Any]:
        if "tows" not in survey:
            return survey
        strata = {
            name: {"area_km2": float(area), "densities": [float(density) for density in densities]}
            for name, (area, densities) in read_tows(locate_file(folder, survey["tows"]), mass).items()
        }
        return {key: value for key, value in survey.items() if key != "tows"} | {"strata": strata}

    if "survey" not in tables:
        return dict(tables)
    return {**tables, "survey": [inline(survey) for survey in tables["survey"]]}
