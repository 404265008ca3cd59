"""Spreads work over threads, which live for one call. They run in parallel because the kernels release the GIL."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from time import perf_counter
from typing import Generic, TypeVar

FLINT_LOCK = threading.RLock()
"""python-flint has one working precision for the whole program, so only one thread can calculate with it at a time."""
_AHEAD = 3  # results that each thread may have waiting
_SAMPLE, _LARGEST_SAMPLE = 64, 256  # the first 1/64 of a batch, but at most 256 points, is timed to learn the pace
_SHORTEST, _LONGEST = 1e-3, 0.05  # seconds of work that a thread is given at once
Item = TypeVar("Item")
Result = TypeVar("Result")
StageProgress = Callable[[str, float], object]
"""Is told the name of a stage of the work, and which fraction of it is done. Raising in it stops the work."""
Tick = Callable[[float], object]
"""A callback that is told how many points are done, with the fraction of the next. Raising in it stops the work."""


def ignore(done: float) -> None:
    """The `Tick` of a caller that wants no report of progress."""
    pass


def ignore_stage(stage: str, done: float) -> None:
    """The `StageProgress` of a caller that wants no report."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """Maps `work` over the items on threads, and yields the results in order. Only a few are held at a time."""
    pool = ThreadPoolExecutor(threads)
    waiting = iter(items)
    owner = os.getpid()

    def started(item: Item) -> Callable[[], Result]:
        """Submits an item, and returns a function that waits for its result.

        That function does the work itself where no thread can: in a forked child, which has lost the threads, and after
        the main thread has ended, when Python starts no more.
        """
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
    finally:  # This must not wait, since the garbage collector may run it in one of the pool's own threads.
        if os.getpid() == owner:
            pool.shutdown(wait=False, cancel_futures=True)


def in_pieces(work: Callable[[slice, Tick], Result], count: int, threads: int, progress: Tick = ignore) -> list[Result]:
    """Calls `work` on slices that cover range(count), and returns the results in order.

    Each slice is short, or calls its tick while it runs, so that Ctrl-C is seen soon.
    """
    pieces = _Pieces(work, count, threads, progress)
    results = []
    try:
        for piece, result in pieces.results():
            results.append(result)
            progress(piece.stop)
    finally:
        pieces.is_abandoned = True
    return results


class _Pieces(Generic[Result]):
    """Cuts a batch into slices by the measured time for a point, and runs them on threads if that pays."""

    def __init__(self, work: Callable[[slice, Tick], Result], count: int, threads: int, progress: Tick) -> None:
        self._work, self._count, self._threads, self._progress = work, count, threads, progress
        self._caller = threading.get_ident()
        self._seconds_a_point = 0.0
        self.is_abandoned = False

    def results(self) -> Iterator[tuple[slice, Result]]:
        """Yields each slice with its result. The first runs alone, since it may have to plan the process."""
        sample = self._count if self._count < 3 else min(math.ceil(self._count / _SAMPLE), _LARGEST_SAMPLE)
        yield self._timed(slice(0, sample))
        seconds_left = self._seconds_a_point * (self._count - sample)
        if self._threads == 1 or seconds_left < 4 * _SHORTEST:
            yield from map(self._timed, self._slices(sample, _LONGEST))
        else:
            share = seconds_left / (8 * self._threads)  # several slices for each thread even out their loads
            slices = self._slices(sample, min(max(share, _SHORTEST), _LONGEST))
            yield from in_order(self._timed, slices, self._threads)

    def _slices(self, start: int, seconds: float) -> Iterator[slice]:
        """Yields slices that take about so many seconds. Each is sized by the latest measured pace."""
        while start < self._count:
            stop = min(start + max(int(seconds / self._seconds_a_point), 1), self._count)
            yield slice(start, stop)
            start = stop

    def _timed(self, piece: slice) -> tuple[slice, Result]:
        def tick(done: float) -> None:
            if self.is_abandoned:
                raise CancelledError
            if threading.get_ident() == self._caller:
                self._progress(piece.start + done)

        start = perf_counter()
        result = self._work(piece, tick)
        self._seconds_a_point = max(perf_counter() - start, 1e-7) / max(piece.stop - piece.start, 1)
        return piece, result
