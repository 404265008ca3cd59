"""Runs the pieces of a scan here, on the cores of this machine, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import Any

from ol2loop._base.errors import Error, InputError

from .measure import Measurer
from .settings import Settings

Job = tuple[Any, ...]
Runner = Callable[[str, Iterable[Job]], Iterator[tuple[Job, Any]]]
"""Calls the named method of a `Measurer` with the arguments of each job, and gives the results as they come."""
_DEAD = "a worker died, perhaps for want of memory. Finished work is kept: run again to resume"


@contextmanager
def runner(settings: Settings, measurer: Measurer, workers: int, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is None and workers == 1:
        yield lambda method, jobs: ((job, getattr(measurer, method)(*job)) for job in jobs)
        return
    with _pool(workers) if scheduler is None else _cluster(scheduler) as (executor, width):

        def run(method: str, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
            waiting, running = iter(jobs), dict[Future[Any], Job]()
            while True:
                for job in islice(waiting, max(width() - len(running), 0)):  # few at a time: memory stays bounded
                    running[executor.submit(_work, settings.as_json(), method, job)] = job
                if not running:
                    return
                done = sorted(wait(running, return_when=FIRST_COMPLETED).done, key=_has_failed)
                yield from ((running.pop(future), future.result()) for future in done)

        yield run


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _work(settings: str, method: str, job: Job) -> Any:
    return getattr(_measurer(settings), method)(*job)


@lru_cache(1)
def _measurer(settings: str) -> Measurer:
    """Only workers come here."""
    return Measurer(Settings.from_json(settings))


@contextmanager
def _pool(workers: int) -> Iterator[tuple[Executor, Callable[[], int]]]:
    import loky  # unlike multiprocessing, it does not run the user's script again in each worker

    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pool = loky.ProcessPoolExecutor(workers, initializer=_follow, initargs=(os.getpid(),), env=one_thread)
    try:
        yield pool, lambda: 3 * workers
    except BrokenExecutor:
        raise Error(_DEAD) from None
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    try:
        import distributed
    except ImportError:
        raise Error("a scheduler needs Dask: run `pip install distributed`, here and on the workers") from None
    try:
        client = distributed.Client(address, set_as_default=False, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client.get_executor(pure=False), lambda: 4 + 3 * sum(client.nthreads().values())  # type: ignore[no-untyped-call]
    except distributed.KilledWorker:
        raise Error(_DEAD) from None
    except (OSError, CancelledError, distributed.client.ClosedClientError):
        raise Error(f"the scheduler at {address} was lost. Finished work is kept: run again to resume") from None
    finally:
        client.close()  # type: ignore[no-untyped-call]
