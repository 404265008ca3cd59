"""Integrates one term of an ol2loop integrand with pySecDec, and prints its Laurent series as JSON.

The series is that of the integral over mu^(2 eps) d^Dq/(2 pi)^D for each loop, with D = 4 - 2 eps, and with
(4 pi)^eps exp(-EulerGamma eps) taken out for each loop. Its real part is the contribution to the interference.
"""

# This copy is yours to adapt. In integrand.json, "integral" is null if the term is exactly zero. Otherwise the term is
#
#     eps^eps_power factor prefactor(eps) ∫ dx δ(1 - Σx) U(x)^U_exponent (F(x) - i0)^F_exponent N(x, eps, F).
#
# U, F and N have a row [exponents of the variables, real part, imaginary part] for each monomial.

import argparse
import contextlib
import hashlib
import importlib.util
import json
import math
import re
import shutil
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
NAME = "term"
# Further arguments of pySecDec's make_package. A change here or in integrand.json leads to a new build.
OPTIONS = {"decomposition_method": "geometric", "form_optimization_level": 1}

LaurentEstimate = dict[int, tuple[complex, complex]]  # the value and the error for each power of eps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--precision", type=positive, default=1e-4, help="the error, relative to the largest coefficient (1e-4)")
    add("--timeout", type=positive, default=math.inf, help="seconds of integration after which to print what is known")
    add("--jobs", type=int, default=1, help="the number of processor cores to use (1)")
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")

    term = json.loads((HERE / "integrand.json").read_text())
    integral, order, shift = term["integral"], term["order"], term["eps_power"]
    series: LaurentEstimate = {}
    if integral is not None:
        with contextlib.redirect_stdout(sys.stderr):
            library = build(integral, max(order - shift, 0), arguments.jobs)
            series = integrate(library, arguments.precision, arguments.timeout, arguments.jobs)
        factor = complex(*integral["factor"])  # The factor is real or imaginary, so it does not mix the two errors.
        series = {power + shift: (factor * value, factor * error) for power, (value, error) in series.items()}

    rows = []
    for power in range(min([0, *series]), order + 1):
        value, error = series.get(power, (0j, 0j))
        rows.append({"power": power, "value": [value.real, value.imag], "error": [abs(error.real), abs(error.imag)]})
    print("[\n" + ",\n".join(f"  {json.dumps(row)}" for row in rows) + "\n]")


def positive(text: str) -> float:
    if not float(text) > 0:
        raise ValueError(text)
    return float(text)


def build(integral: dict[str, Any], order: int, jobs: int) -> Path:
    """Generates and compiles what earlier runs have not, and returns the description of the library."""
    if importlib.util.find_spec("pySecDec") is None:
        sys.exit("pySecDec is missing: get it with `pip install pySecDec`. It needs make and a C++ compiler.")
    if shutil.which("make") is None:
        sys.exit("make is missing: pySecDec needs it, and a C++ compiler.")
    folder = HERE / "build" / hashlib.sha256(json.dumps([integral, order, OPTIONS]).encode()).hexdigest()[:12]
    library = folder / NAME / "disteval" / f"{NAME}.json"
    if not library.exists():  # pySecDec writes this file last.
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        with contextlib.chdir(folder):
            generate(integral, order, jobs)
    make("source", folder / NAME, jobs)
    for source in (folder / NAME / "distsrc").glob("*.cpp"):
        mend(source, integral)
    make("disteval", folder / NAME, jobs)
    return library


def mend(source: Path, integral: dict[str, Any]) -> None:
    """Adapts pySecDec's C++ to coefficients that are floating-point numbers."""
    # FORM writes fractions of any length, and C++ would cut their integers to 64 bits.
    code = re.sub(r"\b\d{10,}\b(?!\.)", r"\g<0>.0", source.read_text())
    # With widths, the check that the contour lowers Im F must allow for rounding, or every contour fails it.
    if rounding := 1e-14 * sum(abs(imaginary) for _, _, imaginary in integral["F"]):
        code = code.replace("_SignCheckExpression<=0)", f"_SignCheckExpression<={rounding})")
    if code != source.read_text():
        draft = source.with_suffix(".tmp")
        draft.write_text(code)
        draft.replace(source)


def make(target: str, folder: Path, jobs: int) -> None:
    if subprocess.run(["make", f"-j{jobs}", target], cwd=folder, stdout=sys.stderr).returncode:
        sys.exit("pySecDec's code could not be built: see the messages above.")


def generate(integral: dict[str, Any], order: int, jobs: int) -> None:
    import sympy
    from pySecDec.algebra import ExponentiatedPolynomial  # type: ignore[import-untyped]
    from pySecDec.code_writer import make_package  # type: ignore[import-untyped]

    def polynomial(name: str, exponent: str) -> Any:
        # FORM has no floating-point numbers.
        rows = integral[name]
        values = [Fraction(repr(real)) + sympy.I * Fraction(repr(imaginary)) for _, real, imaginary in rows]
        return ExponentiatedPolynomial([row[0] for row in rows], values, sympy.S(exponent), integral["variables"])

    make_package(
        name=NAME,
        integration_variables=integral["variables"][:-3],
        regulators=["eps"],
        requested_orders=[order],
        polynomials_to_decompose=[polynomial("U", integral["U_exponent"]), polynomial("F", integral["F_exponent"])],
        polynomial_names=["U", "F"],
        other_polynomials=[polynomial("N", "1")],
        prefactor=sympy.S(integral["prefactor"], rational=True),
        contour_deformation_polynomial="F" if integral["contour_deformation"] else None,
        positive_polynomials=["U"],
        enforce_complex=any(imaginary for name in "FN" for _, _, imaginary in integral[name]),
        processes=jobs,
        **OPTIONS,
    )


def integrate(library: Path, precision: float, timeout: float, jobs: int) -> LaurentEstimate:
    from pySecDec.integral_interface import DistevalLibrary  # type: ignore[import-untyped]

    worker = [sys.executable, "-m", "pySecDecContrib", "pysecdec_cpuworker"]
    # The library is never closed, as that would wait for all work that a timeout has abandoned. Left alone, a worker
    # ends after its current job.
    evaluate = DistevalLibrary(str(library), workers=[worker] * jobs)
    deadline = time.monotonic() + timeout

    def estimate(**goal: float) -> LaurentEstimate:
        """The result is empty if the time is up before every sector has a value."""
        result = evaluate(format="json", timeout=deadline - time.monotonic(), **goal)["sums"][NAME]
        is_whole = all(math.isfinite(abs(error)) for _, error in result.values())
        return {power: pair for (power,), pair in result.items() if is_whole}

    # A coefficient that vanishes reaches no relative precision, so a first pass sets an absolute one.
    series = estimate(epsrel=1, epsabs=math.inf) or sys.exit("The time was up before there was a first result.")
    goal = precision * max(abs(value) for value, _ in series.values())
    if any(abs(error) > goal for _, error in series.values()):
        series = estimate(epsrel=precision, epsabs=goal) or series
    return series


if __name__ == "__main__":
    main()
