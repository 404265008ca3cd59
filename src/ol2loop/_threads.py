"""Spreads work over threads. They live for one call, and the kernels run without the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from time import perf_counter
from typing import TypeVar

_AHEAD = 3  # results that each thread may have waiting
_SAMPLE = 64  # one point in so many tells how long a batch takes
_SHORTEST, _LONGEST = 1e-3, 0.05  # seconds of work that a thread is given at once
Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """As `map`, with only a few results held at a time."""
    pool, waiting, owner = ThreadPoolExecutor(threads), iter(items), os.getpid()

    def started(item: Item) -> Callable[[], Result]:
        """A forked child has lost the threads, and once the main thread has ended Python starts no more."""
        with suppress(RuntimeError):
            if os.getpid() == owner:
                future = pool.submit(work, item)
                return lambda: future.result() if os.getpid() == owner else work(item)
        return lambda: work(item)

    try:
        results = deque(map(started, islice(waiting, _AHEAD * threads)))
        while results:
            result = results.popleft()()
            results.extend(map(started, islice(waiting, 1)))
            yield result
        if os.getpid() == owner:
            pool.shutdown()
    finally:  # does not wait, as the garbage collector may get here in one of the pool's own threads
        if os.getpid() == owner:
            pool.shutdown(wait=False, cancel_futures=True)


def in_pieces(work: Callable[[slice], Result], count: int, threads: int) -> list[Result]:
    """The results for slices that cover range(count). The first runs alone, since it may have to plan."""
    if threads == 1 or count < 3:
        return [work(slice(count))]
    start, sample = perf_counter(), -(-count // _SAMPLE)
    first = work(slice(sample))
    seconds = (perf_counter() - start) * (count - sample) / sample
    if seconds < 4 * _SHORTEST:
        return [first, work(slice(sample, count))]
    pieces = threads * max(round(seconds / threads / _LONGEST), min(round(seconds / threads / _SHORTEST), 8), 1)
    size = -(-(count - sample) // pieces)
    return [first, *in_order(work, (slice(at, at + size) for at in range(sample, count, size)), threads)]
