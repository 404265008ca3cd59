"""Generates, compiles and runs MadLoop's standalone output. MadGraph stays offline, and its folder is only read."""

import math
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import ol2loop

FIELDS = ("tree", "finite", "ir1", "ir2")
WARM_UP = 24  # calls, within which MadLoop finds and checks its helicity filter

_CONFIGURATION = """\
auto_update = 0
automatic_html_opening = False
fortran_compiler = gfortran
cpp_compiler = g++
nb_core = 1
ninja = {ninja}
collier = None
golem = None
samurai = None
"""

_DRIVER = """\
program driver
  implicit none
  integer :: legs, count, warm_up, i, unit, code
  double precision :: start, finish, accuracy(0:8), answer(0:3, 0:8)
  double precision, allocatable :: points(:, :, :), values(:, :)
  read (*, *) legs, count, warm_up
  allocate (points(0:3, legs, count), values(0:3, count))
  read (*, *) points
  call setpara('param_card.dat')
  do i = 1, warm_up
    call ml5_0_sloopmatrix_thres(points(:, :, 1 + mod(i, count)), answer, -1d0, accuracy, code)
  end do
  call cpu_time(start)
  do i = 1, count
    call ml5_0_sloopmatrix_thres(points(:, :, i), answer, -1d0, accuracy, code)
    values(:, i) = answer(:, 0)
  end do
  call cpu_time(finish)
  open (newunit=unit, file='values.dat', status='replace')
  write (unit, '(es26.17e3)') finish - start, values
  close (unit)
end program driver
"""

_RULE = """\
driver: driver.f90 $(PROCESS) $(LIBS)
\t$(FC) -O2 -o $@ driver.f90 $(PROCESS) $(LINKLIBS)
"""


@dataclass(frozen=True)
class Library:
    """The compiled QCD correction to one process, with a massless b quark."""

    folder: Path

    @classmethod
    def of(cls, process: str, madgraph: Path, work: Path) -> "Library":
        """The library in `work`, which is built if it is not there yet."""
        output = work / re.sub(r"\W+", "_", process.replace("~", "x"))
        if not any(output.glob("SubProcesses/P0_*/driver")):
            generate(
                f"{process.replace('->', '>')} [virt=QCD]", "loop_sm-no_b_mass", private_copy(madgraph, work), output
            )
            compile_driver(output)
        return cls(next(output.glob("SubProcesses/P0_*")))

    def evaluate(
        self, points: NDArray[np.float64], parameters: ol2loop.Parameters
    ) -> tuple[NDArray[np.float64], float]:
        """The values [points, FIELDS], and the CPU seconds that they took after the warm-up."""
        write_card(self.folder.parents[1] / "Cards" / "param_card.dat", parameters)
        numbers = "\n".join(map(repr, [points.shape[1], len(points), WARM_UP, *points.ravel().tolist()]))
        result = self.folder / "values.dat"
        result.unlink(missing_ok=True)
        run(self.folder, "./driver", given=numbers + "\n")
        values = np.loadtxt(result)
        return values[1:].reshape(-1, len(FIELDS)), float(values[0])


def run(folder: Path, *command: str, given: str = "") -> None:
    environment = {name: value for name, value in os.environ.items() if not name.endswith("FLAGS")}
    done = subprocess.run(command, cwd=folder, env=environment, input=given, text=True, capture_output=True)
    if done.returncode:
        raise SystemExit(f"{done.stdout[-2000:]}{done.stderr[-2000:]}\n`{' '.join(command)}` failed in {folder}")


def private_copy(madgraph: Path, work: Path) -> Path:
    """A copy of MadGraph that never looks for updates, with Ninja and CutTools as its reduction tools."""
    copy, ninja = work / "madgraph", work / "ninja"
    if not (ninja / "lib" / "libavh_olo.a").exists():
        build_ninja(madgraph / "vendor", ninja)
    if not (copy / "ready").exists():
        shutil.rmtree(copy, ignore_errors=True)
        unwanted = shutil.ignore_patterns("HEPTools", "IREGI", "includects", "*.tar.gz", "*.pkl")
        shutil.copytree(madgraph, copy, ignore=unwanted, symlinks=True)
        (copy / "input" / "mg5_configuration.txt").write_text(_CONFIGURATION.format(ninja=ninja / "lib"))
        (copy / "ready").touch()
    return copy


def build_ninja(vendor: Path, prefix: Path) -> None:
    """Ninja on OneLOop, in double and quadruple precision, from the archives that come with MadGraph."""
    print("Building Ninja", file=sys.stderr)
    oneloop, ninja = prefix / "source" / "oneloop", prefix / "source" / "ninja"
    for source in oneloop, ninja:
        source.mkdir(parents=True, exist_ok=True)
        run(source, "tar", "xf", str(vendor / f"{source.name}.tar.gz"), "--strip-components=1")
    settings = (oneloop / "Config").read_text().replace("#QPKIND = 16", "QPKIND = 16")
    (oneloop / "Config").write_text(settings.replace("FFLAGS = -O", "FFLAGS = -O2 -fPIC"))
    run(oneloop, sys.executable, "create.py", "static")
    (ninja / "VERSION").unlink(missing_ok=True)
    options = ["--enable-higher_rank", "--enable-quadninja", "--disable-shared", f"--with-avholo=-L{oneloop} -lavh_olo"]
    flags = [
        "CXXFLAGS=-O2 -std=gnu++11 -fcx-fortran-rules -fno-exceptions -fno-rtti",
        "CPPFLAGS=-DNINJA_NO_EXCEPTIONS -fPIC",
        "LIBS=-lstdc++",
    ]
    run(ninja, "./configure", f"--prefix={prefix}", *options, *flags, f"FCINCLUDE=-I{oneloop}")
    run(ninja, "make", "install")
    shutil.copy(oneloop / "libavh_olo.a", prefix / "lib")


def generate(process: str, model: str, madgraph: Path, output: Path) -> None:
    print(f"Generating {process}", file=sys.stderr)
    script = output.with_suffix(".mg5")
    script.write_text(f"import model {model}\ngenerate {process}\noutput standalone {output} -f\n")
    run(output.parent, sys.executable, "-O", str(madgraph / "bin" / "mg5_aMC"), str(script))
    if not (output / "Cards" / "param_card.dat").exists():
        raise SystemExit(f"MadGraph failed on {script}: see its debug file in the same folder")


def compile_driver(output: Path) -> None:
    folder = next(output.glob("SubProcesses/P0_*"))
    (folder / "driver.f90").write_text(_DRIVER)
    (folder / "driver.mk").write_text(_RULE)
    run(output / "Source", "make", "GLOBAL_FLAG=-O2", "libdhelas", "libmodel")
    run(folder, "make", "-f", "makefile", "-f", "driver.mk", "GLOBAL_FLAG=-O2", "driver")


def write_card(card: Path, parameters: ol2loop.Parameters) -> None:
    """Sets the entries of a parameter card, with zero widths. MadGraph derives the W mass from G_F."""
    masses = parameters.masses
    fermi = math.pi * parameters.alpha / (math.sqrt(2) * masses[24] ** 2 * (1 - (masses[24] / masses[23]) ** 2))
    values = {"aewm1": 1 / parameters.alpha, "gf": fermi, "as": parameters.alpha_s, "mu_r": parameters.mu}
    values |= {
        "mt": masses[6],
        "ymt": masses[6],
        "mz": masses[23],
        "mh": masses[25],
        "wt": 0,
        "wz": 0,
        "ww": 0,
        "wh": 0,
    }
    text = card.read_text()
    for name, value in values.items():
        number = np.format_float_scientific(value, precision=15, exp_digits=1)  # MadGraph reads 20 characters
        text = re.sub(rf"(?i)\S+(?= # {name}\b)", number, text)
    card.write_text(text)
