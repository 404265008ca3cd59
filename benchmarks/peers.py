"""CPU times of other generators against ol2loop's, on one core and the same points.

    python benchmarks/peers.py --madgraph DIR [--amplicol PYTHON] [--work DIR] [--only PART ...] [--json FILE]

It needs gfortran, g++, make, the Python package six, and MadGraph5_aMC@NLO 3.5.7, of which only the files are used.
Unpack the release from https://launchpad.net/mg5amcnlo, or take conda-forge's package without its dependencies:

    micromamba create -p PREFIX \\
        https://conda.anaconda.org/conda-forge/linux-64/mg5amcnlo-3.5.7-py311h9c4fafa_6.conda

DIR is then PREFIX/MG5_aMC. The first run builds Ninja, CutTools and all processes at -O2, in about 15 minutes.
For loop-induced processes MadLoop is linked to the Collier that ol2loop uses, which must be conda-forge's.
pyAmpliCol 1.0.1 is optional: install it from PyPI in an environment of its own. It generates with Symbolica, which is
proprietary: see the terms in its THIRD_PARTY_NOTICES.md.

The programs run in turns after their warm-up, and each time is the shortest of a few runs. A ratio is the time of its
column over that of ol2loop, so that above 1 ol2loop is faster. The deviation is the largest from ol2loop's values.
"""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from programs import amplicol, own
from programs.madgraph import MadGraph
from programs.timing import PARAMETERS, Floats, Program

import ol2loop

LOOP_POINTS = {"g g -> g g": 100, "g g -> t t~": 200, "g g -> t t~ g": 8, "g g -> g g g": 4}
PROCESSES = tuple(LOOP_POINTS)
SEVEN_LEG_POINTS = {"u u~ -> e- e+ d d~ g": 100, "u u~ -> e- e+ g g g": 40}
SQUARE_POINTS = {"g g -> H g": 200, "g g -> Z Z": 50, "g g -> H H g": 20, "g g -> H g g": 10}
TREE_POINTS = 4000
OTHER_REDUCTION = "collier"
TOLERANCE = 1e-7
UNITS = {"µs": 1e-6, "ms": 1e-3, "s": 1.0}


@dataclass(frozen=True)
class Row:
    process: str
    seconds: dict[str, float]  # the time for a point in each program, with ol2loop first
    deviation: float
    note: str = ""


@dataclass(frozen=True)
class Peers:
    """The other generators, and the folder in which they are built. `amplicol` is a Python that has pyAmpliCol."""

    madgraph: MadGraph
    amplicol: Path | None
    work: Path


def points_of(process: str, count: int) -> Floats:
    return ol2loop.Amplitude(process, PARAMETERS).random_points(count, seed=1)


def race(process: str, programs: dict[str, Program], repeats: int, note: str = "") -> Row:
    """Runs the programs in turns, and returns the shortest time of each and the largest deviation from the first."""
    rounds = [[program() for program in programs.values()] for _ in range(repeats)]  # so that all see the same load
    expected = rounds[0][0].values
    differences = np.abs([run.values - expected for runs in rounds for run in runs])
    deviation = np.max(differences / np.abs(expected).max(axis=1, keepdims=True))  # not by entry: a pole may be 0
    shortest = np.min([[run.seconds for run in runs] for runs in rounds], axis=0) / len(expected)
    return Row(process, dict(zip(programs, shortest.tolist(), strict=True)), float(deviation), note)


def trees(process: str, peers: Peers) -> Row:
    points = points_of(process, TREE_POINTS)
    with ExitStack() as stack:
        programs = {"ol2loop": own.trees(process, points)}
        programs["MadGraph"] = stack.enter_context(peers.madgraph.program(process, "trees", points))
        if peers.amplicol:
            programs["pyAmpliCol"] = stack.enter_context(amplicol.trees(process, points, peers.amplicol, peers.work))
        return race(process, programs, repeats=5)


def calls(process: str, peers: Peers) -> Row:
    points = points_of(process, TREE_POINTS // 4)
    with own.calls(process, points, peers.work) as host, peers.madgraph.program(process, "trees", points) as peer:
        return race(process, {"ol2loop": host, "MadGraph": peer}, repeats=9)


def loops(process: str, peers: Peers) -> Row:
    points = points_of(process, LOOP_POINTS[process])
    default, other = own.loops(process, points), own.loops(process, points, OTHER_REDUCTION)
    with peers.madgraph.program(process, "loops", points) as peer:
        return race(process, {"ol2loop": default, "MadLoop": peer, f"ol2loop {OTHER_REDUCTION}": other}, repeats=4)


def seven_legs(process: str, peers: Peers) -> Row:
    points = points_of(process, SEVEN_LEG_POINTS[process])
    with peers.madgraph.program(process, "loops", points) as peer:
        return race(process, {"ol2loop": own.loops(process, points), "MadLoop": peer}, repeats=2)


def squares(process: str, peers: Peers) -> Row:
    points = points_of(process, SQUARE_POINTS[process])
    with peers.madgraph.program(process, "squares", points) as peer:
        return race(process, {"ol2loop": own.squares(process, points), "MadLoop": peer}, repeats=5)


def first(process: str, peers: Peers) -> Row:
    is_old = peers.madgraph.is_built(process, "loops")
    points, run = peers.madgraph.first(process)
    note = "MadLoop's time is the one recorded when its library was built." if is_old else ""
    return race(process, {"ol2loop": own.first(process, points), "MadLoop": lambda: run}, repeats=3, note=note)


@dataclass(frozen=True)
class Part:
    """One table of the comparison."""

    measure: Callable[[str, Peers], Row]
    unit: str
    title: str
    processes: tuple[str, ...] = PROCESSES


PARTS = {
    "trees": Part(trees, "µs", f"A tree, in a batch of {TREE_POINTS} points"),
    "calls": Part(calls, "µs", "A tree, one point a call from Fortran"),
    "loops": Part(loops, "ms", "A one-loop point, with five massless quarks and the top"),
    "seven-legs": Part(seven_legs, "ms", "A one-loop point with seven legs", tuple(SEVEN_LEG_POINTS)),
    "squares": Part(squares, "ms", "The squared loop of a loop-induced process", tuple(SQUARE_POINTS)),
    "first": Part(first, "s", "From nothing to the first one-loop value", PROCESSES[2:]),
}


def table(part: Part, rows: list[Row]) -> str:
    base, *others = rows[0].seconds
    head = [f"{base}, {part.unit}", *(cell for name in others for cell in (f"{name}, {part.unit}", "Ratio"))]
    lines = [f"### {part.title}\n", f"| Process | {' | '.join(head)} | Deviation |", "|---|---:|" + "---:|" * len(head)]
    for row in rows:
        time, *rest = (seconds / UNITS[part.unit] for seconds in row.seconds.values())
        numbers = [time, *(number for other in rest for number in (other, other / time))]
        lines.append(f"| {row.process} | {' | '.join(map(rounded, numbers))} | {row.deviation:.0e} |")
    return "\n".join([*lines, *(f"\n{note}" for note in {row.note for row in rows} if note), ""])


def rounded(number: float) -> str:
    return np.format_float_positional(number, precision=3, fractional=False, trim="-")


def pin() -> None:
    """Restarts this script on one core. A restart is needed because libraries have sized their thread pools by now."""
    if len(cores := os.sched_getaffinity(0)) > 1:
        os.sched_setaffinity(0, {max(cores)})
        os.execv(sys.executable, sys.orig_argv)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--madgraph", type=Path, required=True, metavar="DIR", help="the folder with bin/mg5_aMC")
    parser.add_argument("--amplicol", type=Path, metavar="PYTHON", help="the path of a Python that has pyamplicol")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the generated libraries here, and reuse them")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="measure these parts alone")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the seconds a point here")
    arguments = parser.parse_args()
    if not (arguments.madgraph / "vendor" / "ninja.tar.gz").is_file():
        parser.error(f"{arguments.madgraph} is no MadGraph folder: it has no vendor/ninja.tar.gz")
    if arguments.amplicol and not arguments.amplicol.is_file():
        parser.error(f"there is no Python at {arguments.amplicol}")
    pin()
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        work = (arguments.work or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        python = arguments.amplicol and arguments.amplicol.absolute()  # a link must stay one, to find its packages
        peers = Peers(MadGraph(arguments.madgraph.resolve(), work), python, work)
        for name in arguments.only:
            part = PARTS[name]
            rows = [part.measure(process, peers) for process in part.processes]
            for row in rows:
                if not row.deviation < TOLERANCE:  # this also catches NaN
                    raise SystemExit(f"{name} of {row.process}: the values differ by {row.deviation:.1e}")
            print(table(part, rows), flush=True)
            results[name] = list(map(asdict, rows))
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
