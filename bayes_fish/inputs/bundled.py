"""The studies and prior sets that come with the package."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries data/ and priors/ inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def studies() -> dict[str, Path]:
    return {path.parent.name: path for path in sorted((_ROOT / "data").glob("*/study.toml"))}


def prior_sets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_ROOT / "priors").glob("*.toml"))}


@cache
def prior_set(name: str) -> dict[str, Any]:
    return tomllib.loads(prior_sets()[name].read_text(encoding="utf-8"))
