"""Where the stocks are fitted. Only a few tasks are out at a time, so memory stays level."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any

from bayes_fish.batching.tasks import Outcome, Task, failure, fit_one
from bayes_fish.inputs.errors import InputError

_QUEUED = 3  # tasks out for each worker
_IDLE_SECONDS = 20  # after which a worker whose run was killed ends itself
_CONNECT_SECONDS = 15


def _local_pool(workers: int) -> Any:
    from loky import ProcessPoolExecutor  # unlike the standard one, it needs no main guard in a script

    return ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env={"OPENBLAS_NUM_THREADS": "1"})


def _until_broken(
    tasks: Iterator[Task], workers: int, lost: list[Task], work: Callable[[Task], Outcome]
) -> Generator[Outcome, None, None]:
    """If a worker dies, the tasks that were out go to `lost`."""
    pool, out = _local_pool(workers), dict[Future[Outcome], Task]()
    try:
        while not lost:
            for task in islice(tasks, _QUEUED * workers - len(out)):
                try:
                    out[pool.submit(work, task)] = task
                except BrokenExecutor:
                    lost.append(task)
            if not out:
                return
            for future in wait(out, return_when=FIRST_COMPLETED).done:
                if future.exception():
                    lost.append(out.pop(future))
                else:
                    del out[future]
                    yield future.result()
        lost += out.values()
    finally:
        pool.shutdown(kill_workers=bool(out))


def on_processes(
    tasks: Iterator[Task], workers: int, work: Callable[[Task], Outcome] = fit_one
) -> Generator[Outcome, None, None]:
    """After a death, the tasks that were out run again on one worker, so that only the one at fault fails."""
    while True:
        lost: list[Task] = []
        yield from _until_broken(tasks, workers, lost, work)
        if not lost:
            return
        for task in lost:
            again: list[Task] = []
            yield from _until_broken(iter([task]), 1, again, work)
            if again:
                yield Outcome(
                    task.name, "failed", "Its process died twice. It may need more memory than there is."
                )


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it with: pip install "bayes-fish[cluster]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, such as tcp://host:8786."
        ) from None


def on_cluster(tasks: Iterator[Task], address: str) -> Generator[Outcome, None, None]:
    """The scheduler gives a lost worker's tasks to another."""
    with _client(address) as client:
        from distributed import as_completed

        out, names = as_completed(loop=client.loop), dict[str, str]()
        while True:
            room = _QUEUED * max(sum(client.nthreads().values()), 1) - len(names)
            for task in islice(tasks, max(room, 0)):
                future = client.submit(fit_one, task, pure=False)
                names[future.key] = task.name
                out.add(future)
            if not names:
                return
            future = next(out)
            try:
                outcome = future.result()
            except Exception as error:  # the worker lacks bayes_fish, or this task killed several
                outcome = failure(names[future.key], error)
            del names[future.key]
            future.release()
            yield outcome
