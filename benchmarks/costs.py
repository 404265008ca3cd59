"""Measures the costs in time and memory that docs/performance.md states. Each runs in its own program, on one core."""

import io
import os
import resource
import tempfile
import time
import warnings
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from inspect import signature
from itertools import combinations_with_replacement, product
from multiprocessing import get_context
from statistics import median

import numpy as np

import ol2loop
from ol2loop import openloops
from ol2loop._cli.main import main as command

LIGHT_QUARKS = [1, 2, 3, 4, 5]
LARGE = ("g g -> t t~ g g", "virtual"), ("g g -> g g g g", "loop_squared"), ("g g -> g g g g g g", "tree")
WITH_SCALES = (  # a process, a method and a number of points
    ("u u~ -> d d~", "tree", 20_000),
    ("g g -> t t~ g", "tree", 2000),
    ("g g -> t t~", "colour_correlations", 4000),
    ("g g -> t t~", "i_operator", 1000),
    ("g g -> t t~", "amplitudes", 500),
    ("g g -> t t~", "virtual", 30),
    ("g g -> H g", "loop_squared", 30),
)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def with_peak(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    return work(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_program(work: Callable[..., object], *arguments: object) -> tuple[object, float]:
    """Runs the work in a new Python process, and returns its result and the peak memory in MiB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(with_peak, work, *arguments).result()


def point_seconds(amplitude: ol2loop.Amplitude, part: str, count: int) -> float:
    """The shortest time for the two-loop coefficients of a point."""
    points = amplitude.random_points(count, seed=1)
    return min(seconds(deque, amplitude.integrands(point, part=part), 0) for point in points)


def reducible_over_irreducible() -> float:
    amplitude = ol2loop.Amplitude("g g -> g g g", loop_fermions=LIGHT_QUARKS)
    return point_seconds(amplitude, "reducible", 3) / point_seconds(amplitude, "irreducible", 3)


def counterterms_over_bare(process: str) -> float:
    amplitude = ol2loop.Amplitude(process)
    points = amplitude.random_points(5, seed=1)
    counterterms = min(seconds(lambda each: deque(amplitude.counterterms(each).ct11, 0), point) for point in points)
    return counterterms / point_seconds(amplitude, "all", len(points))


def write_points(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        options = ["--points", str(count), "--part", "all", "--loop-fermions", *map(str, LIGHT_QUARKS)]
        command(["two-loop", "g g -> g g g", *options, "--output", f"{folder}/points.h5"])


def one_point(process: str, method: str) -> str:
    amplitude = ol2loop.Amplitude(process)
    first, second = amplitude.random_points(2, seed=1)
    compute = getattr(amplitude, method)
    return f"{seconds(compute, first):.0f} s at first, then {seconds(compute, second):.2g} s"


def electroweak_over_gluons() -> str:
    def first_and_point(amplitude: ol2loop.Amplitude) -> tuple[float, float]:
        points = amplitude.random_points(100, seed=1)
        return seconds(amplitude.virtual, points[0]), min(seconds(amplitude.virtual, points) for _ in range(3)) / 100

    first, pairs = first_and_point(ol2loop.Amplitude("u u~ -> W+ W-", correction="EW"))
    ratio = pairs / first_and_point(ol2loop.Amplitude("g g -> g g"))[1]
    return f"{first:.1f} s at first, then {1e3 * pairs:.1f} ms, which is {ratio:.1f} times g g -> g g"


def four_leptons() -> str:
    parameters = ol2loop.Parameters(widths={6: 1.4, 23: 2.5, 24: 2.1, 25: 0.004})
    amplitude = ol2loop.Amplitude("u u~ -> e- e+ mu- mu+", parameters, correction="EW")
    points = amplitude.random_points(30, seed=1)
    first = seconds(amplitude.virtual, points[0])
    return f"{first:.0f} s at first, then {median(seconds(amplitude.virtual, point) for point in points):.2g} s"


def own_scales_over_fixed(process: str, method: str, count: int) -> float:
    """The time of a batch in which each point has its own α_s, and mu where that matters, over that without."""
    amplitude = ol2loop.Amplitude(process)
    points, compute = amplitude.random_points(count, seed=1), getattr(amplitude, method)
    scales = {"alpha_s": np.linspace(0.1, 0.13, count)}
    if "mu" in signature(compute).parameters:
        scales["mu"] = np.linspace(50, 500, count)
    fixed, own = np.min([[seconds(compute, points), seconds(partial(compute, **scales), points)] for _ in range(20)], 0)
    return float(own / fixed)


def scan_over_coefficients(process: str) -> float:
    """The time for a point of a scan, over that for its coefficients. The final reruns in mpmath do not count."""
    amplitude, times = ol2loop.Amplitude(process), {}
    with tempfile.TemporaryDirectory() as folder:
        ol2loop.scan(amplitude, 200, folder, workers=1, progress=lambda done: times.update({done: time.process_time()}))
    return (times[200] - times[0]) / 200 / point_seconds(amplitude, "irreducible", 20)


def scan_points(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ol2loop.scan(ol2loop.Amplitude("Z -> e- e+", loop_fermions=[]), count, folder, workers=1)


def register_lepton_pairs() -> str:
    """Registers the loops of p p -> e- e+ with up to two jets as a host does, by trying all combinations of partons."""
    partons, times = [21, *LIGHT_QUARKS, *(-code for code in LIGHT_QUARKS)], defaultdict(list)
    warnings.simplefilter("ignore")
    openloops.set_parameter("order_ew", 2)
    for jets in range(3):
        for first, second, others in product(partons, partons, combinations_with_replacement(partons, jets)):
            start = time.process_time()
            number = openloops.register_process(
                " ".join(map(str, [first, second, "->", 11, -11, *others])), openloops.LOOP
            )
            times["registered" if number > 0 else "refused"].append(time.process_time() - start)
    return ", ".join(f"{len(each)} channels {outcome} in {sum(each):.1f} s" for outcome, each in times.items())


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OL2LOOP_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as os.environ["OL2LOOP_CACHE"]:
        for cache in "empty", "full":
            print(f"p p -> e- e+ + 0, 1, 2 jets, {cache} cache: {in_new_program(register_lepton_pairs)[0]}", flush=True)
        for process, method, count in WITH_SCALES:
            ratio, _ = in_new_program(own_scales_over_fixed, process, method, count)
            print(f"{process}, {method}, time with a scale for each point / with one: {ratio:.2f}", flush=True)
        ratio, _ = in_new_program(reducible_over_irreducible)
        print(f"g g -> g g g, time of reducible / irreducible: {ratio:.2f}", flush=True)
        for process in ("g g -> g g", "g g -> t t~ g"):
            ratio, _ = in_new_program(counterterms_over_bare, process)
            print(f"{process}, time of counterterms / M2: {ratio:.2f}", flush=True)
        in_new_program(write_points, 1)  # fills the cache
        for count in (10, 100):
            _, peak = in_new_program(write_points, count)
            print(f"g g -> g g g, all of two loops to a file, {count} points: {peak:.0f} MiB", flush=True)
        for process, method in LARGE:
            times, peak = in_new_program(one_point, process, method)
            print(f"{process}, {method}: {times}, {peak:.0f} MiB", flush=True)
        print(f"u u~ -> W+ W-, EW: {in_new_program(electroweak_over_gluons)[0]}", flush=True)
        print("u u~ -> e- e+ mu- mu+, EW: {}, {:.0f} MiB".format(*in_new_program(four_leptons)), flush=True)
        for process in ("g g -> t t~", "d d~ -> u u~ g"):
            ratio, _ = in_new_program(scan_over_coefficients, process)
            print(f"{process}, time of a scan / the coefficients: {ratio:.1f}", flush=True)
        in_new_program(scan_points, 1)
        for count in (10**4, 10**5):
            _, peak = in_new_program(scan_points, count)
            print(f"Z -> e- e+, a two-loop scan of {count} points: {peak:.0f} MiB", flush=True)


if __name__ == "__main__":
    main()
