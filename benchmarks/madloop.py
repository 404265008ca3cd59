"""CPU time a point of `Amplitude.virtual` against MadLoop, on one core and the same points.

    python benchmarks/madloop.py --madgraph DIR [--work DIR]

It needs gfortran, g++, make, the Python package six, and MadGraph5_aMC@NLO 3.5.7, of which only the files are used.
Unpack the release from https://launchpad.net/mg5amcnlo, or take conda-forge's package without its dependencies:

    micromamba create -p PREFIX \\
        https://conda.anaconda.org/conda-forge/linux-64/mg5amcnlo-3.5.7-py311h9c4fafa_6.conda

DIR is then PREFIX/MG5_aMC. The first run builds Ninja, CutTools and both processes, which takes some minutes.

MadLoop has its default settings: Ninja, and a second evaluation of each point as a stability test. It is compiled with
-O2, and timed in a compiled loop after its initialisation. Each time is the shortest of a few runs.
"""

import argparse
import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from madgraph_library import FIELDS, Library
from numpy.typing import NDArray

import ol2loop

POINTS = {"g g -> t t~": 200, "g g -> t t~ g": 10}
REDUCTIONS = ("collier", "on-the-fly")
REPEATS = 5
TOLERANCE = 1e-7
PARAMETERS = ol2loop.Parameters(alpha_s=0.118, alpha=1 / 128, mu=100.0)

Values = NDArray[np.float64]


def evaluate(amplitude: ol2loop.Amplitude, points: Values) -> tuple[Values, float]:
    """The values [points, FIELDS], and the CPU seconds that they took after planning."""
    amplitude.virtual(points[:2])
    start = time.process_time()
    result = amplitude.virtual(points)
    seconds = time.process_time() - start
    return np.column_stack([getattr(result, field) for field in FIELDS]), seconds


def deviation(values: Values, expected: Values) -> float:
    """The largest difference, in units of its point's largest field."""
    return float(np.max(np.abs(values - expected) / np.abs(expected).max(axis=1, keepdims=True)))


def compare(process: str, library: Library, reductions: list[str]) -> bool:
    """Prints a row for each reduction, and tells whether all values agree."""
    amplitudes = {name: ol2loop.Amplitude(process, PARAMETERS, reduction=name) for name in reductions}
    points = amplitudes[reductions[0]].random_points(POINTS[process], seed=1)
    programs = [partial(library.evaluate, points, PARAMETERS)]
    programs += [partial(evaluate, amplitude, points) for amplitude in amplitudes.values()]
    rounds = [[program() for program in programs] for _ in range(REPEATS)]  # in turn, so that all see the same load
    (expected, peer), *results = (min(runs, key=lambda run: run[1]) for runs in zip(*rounds, strict=True))
    agree = True
    for name, (values, own) in zip(amplitudes, results, strict=True):
        worst = deviation(values, expected)
        agree &= worst < TOLERANCE
        times = f"{1e3 * peer / len(points):.3g} | {1e3 * own / len(points):.3g} | {own / peer:.2f}"
        print(f"| {process} | {name} | {times} | {worst:.0e} |", flush=True)
    return agree


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--madgraph", type=Path, required=True, metavar="DIR", help="the folder with bin/mg5_aMC")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the generated libraries here, and reuse them")
    parser.add_argument("--reduction", nargs="+", choices=REDUCTIONS, default=list(REDUCTIONS))
    arguments = parser.parse_args()
    if not (arguments.madgraph / "vendor" / "ninja.tar.gz").is_file():
        parser.error(f"{arguments.madgraph} is no MadGraph folder: it has no vendor/ninja.tar.gz")
    with tempfile.TemporaryDirectory() as scratch:
        work = (arguments.work or Path(scratch)).resolve()
        libraries = {process: Library.of(process, arguments.madgraph.resolve(), work) for process in POINTS}
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        print("| Process | Reduction | MadLoop, ms | ol2loop, ms | ol2loop / MadLoop | Largest deviation |")
        print("|---|---|" + "---:|" * 4)
        agree = [compare(process, library, arguments.reduction) for process, library in libraries.items()]
    if not all(agree):
        raise SystemExit(f"the values differ by more than {TOLERANCE:g}")


if __name__ == "__main__":
    main()
