"""Runs analyses on a second thread: their solvers free the interpreter, and their tables do not."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Background:
    """An analysis is a pure function, so when it runs changes nothing."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def start(self, work: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> Future[T]:
        context = copy_context()
        return self._pool.submit(lambda: context.run(work, *arguments, **keywords))
