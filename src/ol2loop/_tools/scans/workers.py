"""Runs the jobs of a scan in this process, on the cores of this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import Any

from ol2loop._base.processes import cluster, process_pool

from .measure import ErrorMeter
from .settings import ScanSettings

Job = tuple[Any, ...]
Runner = Callable[[str, Iterable[Job]], Iterator[tuple[Job, Any]]]
"""Calls the named method of an `ErrorMeter` with each job as its arguments, and yields (job, result) as they finish."""


@contextmanager
def runner(settings: ScanSettings, meter: ErrorMeter, workers: int, scheduler: str | None) -> Iterator[Runner]:
    """Yields a `Runner`, whose workers live as long as the block. A single worker is this process, with its `meter`."""
    if scheduler is None and workers == 1:
        yield lambda method, jobs: ((job, getattr(meter, method)(*job)) for job in jobs)
        return
    with _pool(workers) if scheduler is None else cluster(scheduler) as (executor, capacity):

        def run(method: str, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
            waiting = iter(jobs)
            running: dict[Future[Any], Job] = {}
            while True:
                for job in islice(waiting, max(capacity() - len(running), 0)):  # few at a time, to bound the memory
                    running[executor.submit(_work, settings.as_json(), method, job)] = job
                if not running:
                    return
                # Failures come last, so that the finished work is stored before one of them raises.
                done = sorted(wait(running, return_when=FIRST_COMPLETED).done, key=_has_failed)
                yield from ((running.pop(future), future.result()) for future in done)

        yield run


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _work(settings: str, method: str, job: Job) -> Any:
    return getattr(_meter(settings), method)(*job)


@lru_cache(1)
def _meter(settings: str) -> ErrorMeter:
    """The meter of a worker, which keeps its plans from one job to the next. The calling process never fills this."""
    return ErrorMeter(ScanSettings.from_json(settings))


@contextmanager
def _pool(workers: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yields local worker processes, and a function that says how many jobs may be under way at once."""
    with process_pool(workers) as pool:
        yield pool, lambda: 3 * workers
