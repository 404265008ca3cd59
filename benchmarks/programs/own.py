"""The programs that time ol2loop, through its public interfaces alone."""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

import ol2loop
from ol2loop._base.arrays import Floats

from .timing import FIELDS, HERE, PARAMETERS, Program, Run, cpu_seconds, driven, execute

_FIRST = """\
import ol2loop
parameters = ol2loop.Parameters(alpha_s={parameters.alpha_s}, alpha={parameters.alpha}, mu={parameters.mu})
result = ol2loop.Amplitude({process!r}, parameters).virtual({point})
print(*(getattr(result, field) for field in {fields}))
"""


def timed(function: Callable[[Floats], Floats], points: Floats) -> Program:
    function(points)  # the first call plans the process, and is not timed

    def program() -> Run:
        start = time.process_time()
        values = function(points)
        return Run(values, time.process_time() - start)

    return program


def trees(process: str, points: Floats) -> Program:
    amplitude = ol2loop.Amplitude(process, PARAMETERS)
    return timed(lambda points: amplitude.tree(points)[:, None], points)


def loops(process: str, points: Floats, reduction: str | None = None) -> Program:
    amplitude = ol2loop.Amplitude(process, PARAMETERS, reduction=reduction)

    def virtual(points: Floats) -> Floats:
        result = amplitude.virtual(points)
        return np.column_stack([getattr(result, field) for field in FIELDS])

    return timed(virtual, points)


def squares(process: str, points: Floats) -> Program:
    amplitude = ol2loop.Amplitude(process, PARAMETERS)

    def loop_squared(points: Floats) -> Floats:
        result = amplitude.loop_squared(points)
        return np.column_stack([np.zeros(len(points)), result.finite, result.ir1, result.ir2])  # there is no tree

    return timed(loop_squared, points)


def calls(process: str, points: Floats, folder: Path, run: Sequence[Path] = ()) -> AbstractContextManager[Program]:
    """A Fortran host. It is built each time, against the ol2loop that runs now, or that of another script `run`."""
    build = 'gfortran -O2 $(ol2loop config --fflags) "$@" $(ol2loop config --libs) -o host'
    execute(folder, *run, "bash", "-ec", build, "-", HERE / "own_calls.f90", HERE / "driver.f90")
    command = [*run, "./host", process, str(PARAMETERS.alpha_s), str(PARAMETERS.masses[6])]
    return driven(folder, command, points, warm_up=20)


def first(process: str, points: Floats) -> Program:
    """A whole Python program that has nothing cached, and prints the loop of one point."""
    code = _FIRST.format(parameters=PARAMETERS, process=process, point=points[0].tolist(), fields=FIELDS)

    def program() -> Run:
        with tempfile.TemporaryDirectory() as cache:
            start = cpu_seconds()
            words = execute(Path(cache), sys.executable, "-c", code, OL2LOOP_CACHE=cache).split()
            return Run(np.array([words], dtype=float), cpu_seconds() - start)

    return program
