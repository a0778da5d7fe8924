"""Shares the drawing between this process and a second one, as Matplotlib holds the interpreter lock."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import replace

from bayes_fish.advice.findings import Findings

_HERE_EVERY = 5  # of each five figures this process, which also writes the tables, draws two


def _draw_share(findings: Findings, places: tuple[int, ...]) -> dict[str, bytes | str]:
    from bayes_fish.reporting.drawing import available, picture

    return {
        name: picture(findings, name)
        for i, name in enumerate(available(findings))
        if i % _HERE_EVERY in places
    }


def _drawn(pictures: dict[str, bytes | str]) -> dict[str, bytes]:
    for name, outcome in pictures.items():
        if isinstance(outcome, str):
            logging.getLogger("bayes_fish").warning("The figure '%s' could not be drawn (%s).", name, outcome)
    return {name: png for name, png in pictures.items() if isinstance(png, bytes)}


@contextmanager
def drawing_ahead(findings: Findings, cores: int) -> Iterator[Callable[[], dict[str, bytes]]]:
    """Yields the call that finishes the work and gives every picture by name."""
    if cores < 2:
        yield lambda: _drawn(_draw_share(findings, (0, 1, 2, 3, 4)))
        return
    from loky import ProcessPoolExecutor

    helper = ProcessPoolExecutor(1)
    away = helper.submit(_draw_share, replace(findings, draws={}), (0, 2, 4))

    def finish() -> dict[str, bytes]:
        pictures = _draw_share(findings, (1, 3))
        try:
            return _drawn(pictures | away.result())
        except BrokenExecutor:
            return _drawn(pictures | _draw_share(findings, (0, 2, 4)))

    try:
        yield finish
    finally:
        helper.shutdown(kill_workers=not away.done())
