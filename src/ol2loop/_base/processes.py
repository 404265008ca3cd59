"""Spreads work that holds the GIL over processes, which live for one call, or over a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager

from .errors import Error, InputError

WORKER_DIED = "a worker died, perhaps for want of memory. Finished work is kept: run again to resume"


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Leaving the block, also by Ctrl-C, ends the workers at once."""
    import loky  # unlike multiprocessing, it does not run the user's script again in each worker

    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pool = loky.ProcessPoolExecutor(workers, initializer=_follow, initargs=(os.getpid(),), env=one_thread)
    try:
        yield pool
    except BrokenExecutor:
        raise Error(WORKER_DIED) from None
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """Yields the workers of a Dask cluster, and a function that says how many jobs may be under way at once."""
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
        raise Error(WORKER_DIED) from None
    except (OSError, CancelledError, distributed.client.ClosedClientError):
        raise Error(f"the scheduler at {address} was lost. Finished work is kept: run again to resume") from None
    finally:
        client.close()  # type: ignore[no-untyped-call]


def _follow(parent: int) -> None:
    """Makes a worker leave Ctrl-C to its parent, and end when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
