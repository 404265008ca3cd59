"""What all programs share: the parameters, and how a run is made and timed."""

import os
import resource
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ol2loop
from ol2loop._base.arrays import Floats

HERE = Path(__file__).absolute().parent
PARAMETERS = ol2loop.Parameters(alpha_s=0.118, alpha=1 / 128, mu=100.0, widths=dict.fromkeys((6, 23, 24, 25), 0.0))
FIELDS = ("tree", "finite", "ir1", "ir2")  # the parts of a one-loop value, in MadLoop's order


class Run(NamedTuple):
    values: Floats  # [points, fields]
    seconds: float  # the CPU time for all points


Program = Callable[[], Run]  # each call evaluates all of the program's points


def label(process: str) -> str:
    """The process, spelt so that it can be part of a file name."""
    return process.replace("~", "x").replace(" ", "").replace("->", "_")


def cpu_seconds() -> float:
    """The CPU time of this program, and of all its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def execute(folder: Path, *command: str | Path, given: str = "", **variables: str) -> str:
    """Runs a command and returns its output. Compiler flags are taken out of its environment.

    They would override those in the makefiles of the other generators.
    """
    environment = {name: value for name, value in os.environ.items() if not name.endswith("FLAGS")} | variables
    done = subprocess.run(command, cwd=folder, env=environment, input=given, text=True, capture_output=True)
    if done.returncode:
        words = " ".join(map(str, command))
        raise SystemExit(f"{done.stdout[-2000:]}{done.stderr[-2000:]}\n`{words}` failed in {folder}")
    return done.stdout


@contextmanager
def driven(folder: Path, command: Sequence[str | Path], points: Floats, warm_up: int) -> Iterator[Program]:
    """Starts a child with the input and output of driver.f90. It stays alive, so it warms up once for all runs."""
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:

        def program() -> Run:
            print(file=child.stdin, flush=True)
            answer = next((line for line in child.stdout if line.startswith("result")), None)
            if answer is None:
                raise SystemExit(f"{command[0]} gave no result in {folder}")
            seconds, *values = map(float, answer.split()[1:])
            return Run(np.reshape(values, (len(points), -1)), seconds)

        print(len(points), points.shape[1], warm_up, file=child.stdin)
        print(*points.ravel().tolist(), file=child.stdin)
        yield program
