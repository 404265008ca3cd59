"""Measures the time of a tree from Fortran, the interface's share of it, and the memory of long runs."""

import argparse
import ctypes
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from programs import own
from programs.timing import PARAMETERS

import ol2loop
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._hosts.prefix import library_folder

HERE = Path(__file__).absolute().parent
CALLS, ROUNDS = 200, 500
LEGS = (21, -1, 0), (21, -1, 0), (6, 1, 172), (-6, 1, 172)  # code, status and mass
TREES = {  # the number of points in a round
    "u u~ -> d d~": 2000,
    "g g -> g g": 1000,
    "g g -> t t~": 1000,
    "u u~ -> e- e+ g g": 500,
    "g g -> t t~ g": 250,
    "g g -> g g g": 250,
    "g g -> t t~ g g": 25,
    "u u~ -> g g g g g": 4,
}


def trees(folder: Path, other: Path | None) -> None:
    """Times whole calls of `evaluate_tree`, each on another point, as the median of many rounds.

    Another checkout takes turns with this one, and the ratio is the median of those of the rounds.
    """
    runs = [[], [other.absolute() / "run"]] if other else [[]]
    print("| Process | A call, µs |" + (" The other checkout, µs | Ratio |" if other else ""))
    print("|---|---:|" + ("---:|---:|" if other else ""))
    for process, count in TREES.items():
        points = ol2loop.Amplitude(process, PARAMETERS).random_points(count, seed=1)
        with ExitStack() as stack:
            folders = [Path(tempfile.mkdtemp(dir=folder)) for _ in runs]
            programs = [
                stack.enter_context(own.calls(process, points, *each)) for each in zip(folders, runs, strict=True)
            ]
            rounds = [[program() for program in programs] for _ in range(100)]
        np.testing.assert_allclose(rounds[0][0].values, rounds[0][-1].values, rtol=1e-9)
        times = np.array([[run.seconds for run in each] for each in rounds]) / count * 1e6
        figures = [*np.median(times, axis=0), *np.median(times[:, 1:] / times[:, :1], axis=0)]
        print(f"| {process} | {' | '.join(f'{figure:.3g}' for figure in figures)} |", flush=True)


def kernel_address(amplitude: ol2loop.Amplitude) -> ctypes.c_void_p:
    """The address of the C function that evaluates a tree, which Cython exports in a capsule."""
    api = ctypes.pythonapi
    capsule = ctypes.py_object(bound_of(amplitude).plans.kernels.__pyx_capi__["tree_terms"])
    api.PyCapsule_GetName.restype, api.PyCapsule_GetPointer.restype = ctypes.c_char_p, ctypes.c_void_p
    return ctypes.c_void_p(api.PyCapsule_GetPointer(capsule, api.PyCapsule_GetName(capsule)))


def calls(folder: Path) -> None:
    """Times trees from a Fortran loop against the bare kernel, and shows the memory after many calls."""
    build = 'gfortran -O2 -shared -fPIC $(ol2loop config --fflags) "$@" $(ol2loop config --libs) -o loops.so'
    subprocess.run(["bash", "-ec", build, "-", HERE / "host_calls.f90", HERE / "host_calls.c"], cwd=folder, check=True)
    loops, library = ctypes.CDLL(folder / "loops.so"), ctypes.CDLL(library_folder() / "libopenloops.so")
    print("| Process | Kernel, µs | From Fortran, µs more | With a new α_s each time, µs more |\n|---|---:|---:|---:|")
    for process in ("Z -> u u~", "u u~ -> d d~", "g g -> t t~"):
        amplitude = ol2loop.Amplitude(process)
        number = library.ol_register_process(process.encode(), 1)
        point = amplitude.random_points(1, seed=1)[0]
        born = bound_of(amplitude).plans.born()
        arena = np.zeros(born.arena_size + 8)
        arena = arena[-arena.ctypes.data // 8 % 8 :]  # aligned to 64 bytes, as in libopenloops.so
        runs = [(loops.run_host, number, len(point), point.ctypes, CALLS, sets) for sets in (0, 1)]
        program = ctypes.c_void_p(born.machine.address)
        runs.insert(0, (loops.run_kernel, kernel_address(amplitude), program, point.ctypes, arena.ctypes, CALLS))
        times = np.empty((ROUNDS, len(runs)))
        for at in np.ndindex(times.shape):  # in turns, so that all meet the same load
            function, *arguments = runs[at[1]]
            start = time.thread_time()
            function(*arguments)
            times[at] = (time.thread_time() - start) / CALLS * 1e6
        more = np.median(times[:, 1:] - times[:, :1], axis=0)
        print(f"| {process} | {np.median(times[:, 0]):.2f} | {more[0]:.2f} | {more[1]:.2f} |")
    number = library.ol_register_process(b"u u~ -> d d~", 1)
    point = np.empty((4, 5))  # a row has E, px, py, pz and the mass
    library.ol_phase_space_point(number, ctypes.c_double(1000), point.ctypes)
    for count in (10**4, 10**6):
        loops.run_host(number, 4, point[:, :4].copy().ctypes, count, 1)
        print(f"after {count:,} more calls: {psutil.Process().memory_info().rss / 2**20:.1f} MiB")


def events(folder: Path) -> None:
    """Shows the peak memory and the time of `ol2loop events`, for a short file and a long one."""
    for count in (10**3, 10**5):
        with (folder / "events.lhe").open("w") as file:
            file.write('<LesHouchesEvents version="1.0">\n<init>\n21 21 500 500 0 0 0 0 3 1\n1 0 1 1\n</init>\n')
            for point in ol2loop.Amplitude("g g -> t t~").random_points(count, seed=1):
                file.write("<event>\n4 1 1 100 0.0078 0.118\n")
                for (code, status, mass), p in zip(LEGS, point, strict=True):
                    file.write(f"{code} {status} 0 0 0 0 {p[1]:.10e} {p[2]:.10e} {p[3]:.10e} {p[0]:.10e} {mass} 0 9\n")
                file.write("</event>\n")
            file.write("</LesHouchesEvents>\n")
        # `getrusage` would include the peak of the parent, so the child reads its own from /proc.
        code = "import sys; from ol2loop._cli.main import main; assert not main(sys.argv[1:]); "
        code += "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
        command = [sys.executable, "-c", code, "events", "events.lhe", "--output", "values.csv"]
        before = os.times().children_user
        peak = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout.split()[-1]
        print(f"{count:,} events: {int(peak) / 1024:.1f} MiB, {os.times().children_user - before:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="some of trees, calls and events; the default is all")
    parser.add_argument("--against", type=Path, metavar="DIR", help="another checkout, whose trees are timed too")
    options = parser.parse_args()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # so that all programs meet the same load
    parts = {"trees": partial(trees, other=options.against), "calls": calls, "events": events}
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.parts or parts:
            parts[part](Path(scratch))


if __name__ == "__main__":
    main()
