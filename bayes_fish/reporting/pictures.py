"""Shares the drawing between this process and a second one, as Matplotlib holds the interpreter lock."""

import logging
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from typing import Any

from bayes_fish.findings.analysis import Findings
from bayes_fish.garbage import collect_seldom

_HERE, _AWAY = (0,), (1, 2, 3)  # of each four figures, this process draws one: it also writes the tables
_IDLE_SECONDS = 30


def _draw_share(findings: Findings, places: tuple[int, ...]) -> dict[str, bytes | str]:
    from bayes_fish.reporting.drawing import available, picture

    return {name: picture(findings, name) for i, name in enumerate(available(findings)) if i % 4 in places}


def _drawn(pictures: dict[str, bytes | str]) -> dict[str, bytes]:
    for name, outcome in pictures.items():
        if isinstance(outcome, str):
            logging.getLogger("bayes_fish").warning("The figure '%s' could not be drawn (%s).", name, outcome)
    return {name: png for name, png in pictures.items() if isinstance(png, bytes)}


def _helper() -> Any:
    from loky import get_reusable_executor  # unlike the standard pool, it needs no main guard in a script

    return get_reusable_executor(1, timeout=_IDLE_SECONDS, initializer=collect_seldom)


def _import_drawing() -> None:
    import_module("bayes_fish.reporting.drawing")


def warm_up(cores: int) -> None:
    """Starts the helper, so that its imports are done by the time that there is something to draw."""
    if cores > 1:
        with suppress(OSError):
            _helper().submit(_import_drawing)


def start_drawing(findings: Findings, cores: int) -> Callable[[], dict[str, bytes]]:
    """Returns the call that finishes the work and gives every picture by name."""
    away = None
    if cores > 1:
        with suppress(OSError, BrokenExecutor):
            away = _helper().submit(_draw_share, replace(findings, draws={}), _AWAY)

    def finish() -> dict[str, bytes]:
        pictures = _draw_share(findings, _HERE)
        return _drawn(
            pictures | (away.result() if away and not away.exception() else _draw_share(findings, _AWAY))
        )

    return finish
