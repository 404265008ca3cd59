"""Spreads work over threads. They live for one call, and the kernels run without the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from time import perf_counter
from typing import Generic, TypeVar

_AHEAD = 3  # results that each thread may have waiting
_SAMPLE, _LARGEST_SAMPLE = 64, 256  # one point in so many tells how long a batch takes
_SHORTEST, _LONGEST = 1e-3, 0.05  # seconds of work that a thread is given at once
Item = TypeVar("Item")
Result = TypeVar("Result")
Tick = Callable[[float], object]
"""Is told how many points are done, with the part of the next one. It stops the work by raising."""


def ignore(done: float) -> None:
    pass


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


def in_pieces(work: Callable[[slice, Tick], Result], count: int, threads: int, progress: Tick = ignore) -> list[Result]:
    """The results for slices that cover range(count). Each is short, or calls its tick, so Ctrl-C is seen soon."""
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
    def __init__(self, work: Callable[[slice, Tick], Result], count: int, threads: int, progress: Tick) -> None:
        self._work, self._count, self._threads, self._progress = work, count, threads, progress
        self._caller, self._seconds_a_point, self.is_abandoned = threading.get_ident(), 0.0, False

    def results(self) -> Iterator[tuple[slice, Result]]:
        """The first piece runs alone, since it may have to plan."""
        sample = self._count if self._count < 3 else min(-(-self._count // _SAMPLE), _LARGEST_SAMPLE)
        yield self._timed(slice(0, sample))
        if self._threads == 1 or self._seconds_a_point * (self._count - sample) < 4 * _SHORTEST:
            yield from map(self._timed, self._slices(sample, _LONGEST))
        else:
            share = self._seconds_a_point * (self._count - sample) / (8 * self._threads)
            slices = self._slices(sample, min(max(share, _SHORTEST), _LONGEST))
            yield from in_order(self._timed, slices, self._threads)

    def _slices(self, start: int, seconds: float) -> Iterator[slice]:
        """Each is cut when it is asked for, by the pace of the last one."""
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
