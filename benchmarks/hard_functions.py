"""Measures what the hard functions of the given processes cost: their first value, and a later point.

Each first value is timed by the clock on the wall, in a new program that may use all cores. Later points run on one.
Where the table has patches, they are copies of the first point, so that no further patch is built.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import get_context

import psutil

import ol2loop
from ol2loop._amplitudes.amplitude import bound_of

REPEATS, POINTS, LOOP_POINTS = 5, 100_000, 200


def first_value(process: str, options: dict[str, list[str] | list[int] | None]) -> float:
    """The seconds from the name of the process to its first value."""
    start = time.perf_counter()
    amplitude = ol2loop.Amplitude(process, **options)
    amplitude.hard_function(amplitude.random_points(1, seed=1)[0])
    return time.perf_counter() - start


def memory_of_children() -> int:
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += child.memory_info().rss
    return total


def in_new_program(process: str, options: dict[str, list[str] | list[int] | None]) -> tuple[float, float]:
    """The seconds of the first value, and the peak memory in MiB of the program together with its workers."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        future, peak = pool.submit(first_value, process, options), 0
        while not wait([future], timeout=0.1).done:
            peak = max(peak, memory_of_children())
        return future.result(), max(peak, memory_of_children()) / 2**20


def microseconds_a_point(method: Callable[..., object], points: object, count: int) -> float:
    """The shortest of several runs, of which the first also plans the process."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        method(points)
        times.append(time.process_time() - start)
    return 1e6 * min(times) / count


def later_points(process: str, options: dict[str, list[str] | list[int] | None]) -> dict[str, float]:
    """The microseconds for a point of a batch, by method."""
    amplitude = ol2loop.Amplitude(process, **options, threads=1)
    points = amplitude.random_points(POINTS, seed=1)
    if bound_of(amplitude).tables("msbar").coverage.parts:
        points[:] = amplitude.random_points(1, seed=1)
    counts = {"loop_squared": LOOP_POINTS} if amplitude.is_loop_induced else {"tree": POINTS, "virtual": LOOP_POINTS}
    return {
        name: microseconds_a_point(getattr(amplitude, name), points[:count], count)
        for name, count in ({"hard_function": POINTS} | counts).items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("processes", nargs="+", metavar="PROCESS", help='such as "u u~ -> a a"')
    parser.add_argument("--exclude", nargs="+", default=[], metavar="PARTICLE", help="particles to ban from the trees")
    parser.add_argument("--loop-fermions", nargs="+", type=int, metavar="CODE", help="the flavours on closed loops")
    options = vars(parser.parse_args())
    for process in options.pop("processes"):
        with tempfile.TemporaryDirectory() as os.environ["OL2LOOP_CACHE"]:
            for cache in "an empty", "a full":
                seconds, peak = in_new_program(process, options)
                print(f"{process}, first value from {cache} cache: {seconds:.3g} s, {peak:.0f} MiB", flush=True)
            times = later_points(process, options)
        print(f"{process}, a later point:", ", ".join(f"{name} {us:.3g} µs" for name, us in times.items()), flush=True)


if __name__ == "__main__":
    main()
