"""Runs parts of an analysis on a second thread: its solvers free the interpreter, and its tables do not."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Self

from bayes_fish.advice.findings import Findings


class Aside:
    """Each part writes to findings of its own, so the order in which they end changes nothing."""

    def __init__(self, findings: Findings) -> None:
        self.findings, self._pool = findings, ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def start(self, add: Callable[..., None], *arguments: object) -> Callable[[], None]:
        """Starts add(blank findings, *arguments). The call that it returns waits, and takes them in."""
        part = Findings(self.findings.level, self.findings.units)
        done = self._pool.submit(copy_context().run, add, part, *arguments)

        def finish() -> None:
            done.result()
            self.findings.absorb(part)

        return finish
