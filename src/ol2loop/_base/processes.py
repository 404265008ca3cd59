"""Spreads work that holds the GIL over processes, which live for one call."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from .errors import Error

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


def _follow(parent: int) -> None:
    """Makes a worker leave Ctrl-C to its parent, and end when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
