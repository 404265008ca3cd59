"""MadGraph's standalone trees, and MadLoop with its defaults: Ninja, and a second evaluation as a stability test.

For a squared loop, its defaults are Collier and that library's own estimate of the error.
"""

import json
import math
import re
import shutil
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ol2loop
from ol2loop._base.arrays import Floats

from .madgraph_setup import OPTIMISED, generate, private_copy
from .timing import HERE, PARAMETERS, Program, Run, cpu_seconds, driven, execute, label

WARM_UP = {"trees": 20, "loops": 24, "squares": 24}  # the calls in which MadGraph finds and checks its helicity filter
_SUBJECTS = {"trees": "madgraph_trees.f90", "loops": "madgraph_loops.f90", "squares": "madgraph_loops.f90"}
_RECORD = "first.json"

_RULE = """\
driver: $(PROCESS) $(LIBS)
\t$(FC) -O2 -o $@ subject.f90 driver.f90 $(PROCESS) $(LINKLIBS)
"""


@dataclass(frozen=True)
class MadGraph:
    """Builds MadGraph's code for each process once, in the folder `work`. A `kind` is "trees", "loops" or "squares"."""

    installation: Path
    work: Path

    def program(self, process: str, kind: str, points: Floats) -> AbstractContextManager[Program]:
        output = self._built_output(process, kind)
        write_card(output)
        return driven(subprocess_folder(output), ["./driver"], points, WARM_UP[kind])

    def is_built(self, process: str, kind: str) -> bool:
        return (self._output(process, kind) / _RECORD).exists()

    def first(self, process: str) -> tuple[Floats, Run]:
        """The first one-loop point, with its value and the time from nothing to it, as recorded during the build."""
        record = json.loads((self._built_output(process, "loops") / _RECORD).read_text())
        return np.array(record["points"]), Run(np.array(record["values"]), record["seconds"])

    def _output(self, process: str, kind: str) -> Path:
        return self.work / f"{kind}_{label(process)}"

    def _built_output(self, process: str, kind: str) -> Path:
        """The folder of the generated and compiled process. It is built and timed if that is not done yet."""
        output = self._output(process, kind)
        if not self.is_built(process, kind):
            copy = private_copy(self.installation, self.work)
            points = ol2loop.Amplitude(process, PARAMETERS).random_points(1, seed=1)
            shutil.rmtree(output, ignore_errors=True)
            start = cpu_seconds()
            generate(process, kind, copy, output)
            compile_driver(subprocess_folder(output), kind)
            write_card(output)
            with driven(subprocess_folder(output), ["./driver"], points, warm_up=0) as program:
                values = program().values
            record = {"seconds": cpu_seconds() - start, "points": points.tolist(), "values": values.tolist()}
            (output / _RECORD).write_text(json.dumps(record))
        return output


def subprocess_folder(output: Path) -> Path:
    return next(output.glob("SubProcesses/P[01]_*"))


def compile_driver(folder: Path, kind: str) -> None:
    shutil.copy(HERE / _SUBJECTS[kind], folder / "subject.f90")
    shutil.copy(HERE / "driver.f90", folder)
    (folder / "driver.mk").write_text(_RULE)
    execute(folder, "make", "-f", "makefile", "-f", "driver.mk", "driver", **OPTIMISED)


def write_card(output: Path) -> None:
    """Sets the entries of the parameter card, with zero widths. MadGraph derives the W mass from G_F."""
    card, masses = output / "Cards" / "param_card.dat", PARAMETERS.masses
    fermi = math.pi * PARAMETERS.alpha / (math.sqrt(2) * masses[24] ** 2 * (1 - (masses[24] / masses[23]) ** 2))
    values = {"aewm1": 1 / PARAMETERS.alpha, "gf": fermi, "as": PARAMETERS.alpha_s, "mu_r": PARAMETERS.mu}
    values |= {"mt": masses[6], "ymt": masses[6], "mz": masses[23], "mh": masses[25]}
    values |= dict.fromkeys(("wt", "wz", "ww", "wh"), 0)
    text = card.read_text()
    for name, value in values.items():
        number = np.format_float_scientific(value, precision=15, exp_digits=1)  # MadGraph reads 20 characters
        text = re.sub(rf"(?i)\S+(?= # {name}\b)", number, text)
    card.write_text(text)
