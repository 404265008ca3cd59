"""Nothing of Collier or OneLOop reaches the host: no output, file, exit or shared state."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from integrals.one_loop.loops import (
    LIBRARIES,
    Loop,
    c_integrate,
    c_tensors,
    invariants_of,
    loop_with,
    random_loop,
    random_numerator,
)

from ol2loop._base.errors import InputError
from ol2loop._integrals.one_loop.loading import entry_points
from ol2loop.integrals import IntegralError, Status, scalar_integral, tensor_integrals

PREAMBLE = """
import numpy as np
from integrals.one_loop.loops import *
from ol2loop._integrals.one_loop.loading import entry_points
good = random_loop(np.random.default_rng(0), 4, "real")
"""


def output_of(code, folder, **variables):
    """Runs the code in a new process, which must succeed, be silent on standard error and leave no file."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])} | variables
    command = [sys.executable, "-c", PREAMBLE + textwrap.dedent(code)]
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
    assert (process.returncode, process.stderr, list(folder.iterdir())) == (0, "", [])
    return process.stdout


def test_scan_through_degenerate_points_goes_on_in_silence(tmp_path):
    code = """
        def evaluate(loop):
            rank = min(len(loop.masses2), 4)
            integrand = (loop, rank, np.ones(len(monomials(rank))))
            return [c_tensors(loop, rank, 1.0), *(c_integrate(name, 1.0, [integrand])[0] for name in LIBRARIES)]

        rng, first, failures = np.random.default_rng(1), evaluate(good), np.zeros(3, int)
        for n in [2, 3, 4, 5, 6] * 40:
            loop = loop_with(rng.integers(-1, 2, (n, 4)) * rng.integers(2, size=4), rng.choice([0, 0, 1], n))
            for hook, (status, values) in enumerate(evaluate(loop)):
                assert np.isnan(values).all() if status else np.isfinite(values).all()
                failures[hook] += status != 0
        assert failures.all()
        assert all(np.array_equal(old[1], new[1]) for old, new in zip(first, evaluate(good)))
        print("done")
    """
    assert output_of(code, tmp_path) == "done\n"


def test_loading_loses_no_output_of_other_threads(tmp_path):
    code = """
        import os, threading
        thread = threading.Thread(target=lambda: [os.write(1, b".") for _ in range(20000)])
        thread.start()
        for name in LIBRARIES:
            entry_points(name)
        thread.join()
    """
    assert output_of(code, tmp_path) == "." * 20000


def test_host_that_calls_a_library_itself_keeps_its_output(tmp_path):
    code = """
        import ctypes, sys
        entry_points("collier")
        ctypes.CDLL("libcollier.so")["__collier_init_MOD_writeintro_cll"](ctypes.byref(ctypes.c_int(6)))
    """
    assert "C O L L I E R" in output_of(code, tmp_path)


def test_fork_during_an_integral_leaves_a_working_child(tmp_path):
    code = """
        import os, signal, threading, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        expected, slow = c_tensors(good, 4, 1.0)[1], random_loop(np.random.default_rng(1), 6, "real")
        finished = threading.Event()

        def keep_busy():
            while not finished.is_set():
                c_tensors(slow, 6, 2.0)

        threading.Thread(target=keep_busy, daemon=True).start()
        for _ in range(10):
            if (child := os.fork()) == 0:
                signal.alarm(20)
                os._exit(0 if np.array_equal(c_tensors(good, 4, 1.0)[1], expected) else 1)
            print(os.waitpid(child, 0)[1], end="")
        finished.set()
        c_tensors(good, 0, 1.0)
    """
    assert output_of(code, tmp_path) == "0" * 10


def test_threads_and_order_change_no_bit():
    rng = np.random.default_rng(2)
    sizes = [(n, int(rng.integers(n + 1))) for n in [2, 3, 4, 4, 5, 6] * 30]
    jobs = [(random_loop(rng, n, "real"), rank, random_numerator(rng, rank), rng.uniform(1, 99)) for n, rank in sizes]

    def evaluate(job):
        loop, rank, numerator, mu2 = job
        reduced = [c_integrate(library, mu2, [(loop, rank, numerator)])[0] for library in LIBRARIES]
        return [(status, values.tobytes()) for status, values in [c_tensors(loop, rank, mu2), *reduced]]

    serial = [evaluate(job) for job in jobs]
    assert not any(status for results in serial for status, _ in results)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(evaluate, jobs[::-1])) == serial[::-1]


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("legs", [(0, 0, 0, 0, 0, 0), (0, 0, 0, 0, 0, 5), (0, 0, 0)], ids=str)
def test_scalar_without_a_value_is_an_error_not_a_zero(library, legs):
    invariants = invariants_of(*legs)
    with pytest.raises(IntegralError, match="library failed"):
        scalar_integral(library, invariants, np.zeros(len(invariants)), 1.0)


@pytest.mark.parametrize("field", ["offsets", "invariants", "masses2", "mu2"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_input_that_is_not_finite_is_refused(field, value):
    loop = random_loop(np.random.default_rng(3), 3, "real")
    mu2 = value if field == "mu2" else 1.0
    if field in Loop._fields:
        getattr(loop, field).flat[1] = value
    for status, values in [c_tensors(loop, 0, mu2), *(c_integrate(n, mu2, [(loop, 0, [1])])[0] for n in LIBRARIES)]:
        assert status == Status.BAD_INPUT
        assert np.isnan(values).all()


@pytest.mark.parametrize(
    ("n", "rank", "mass2", "mu2"),
    [(0, 0, 1, 1.0), (8, 0, 1, 1.0), (3, 5, 1, 1.0), (7, 9, 1, 1.0), (3, -1, 1, 1.0), (3, 0, 1j, 1.0), (3, 0, 1, 0.0)],
)
def test_input_out_of_range_is_refused(n, rank, mass2, mu2):
    loop = loop_with(np.random.default_rng(4).normal(size=(n, 4)), [mass2] * n)
    assert c_tensors(loop, rank, mu2)[0] == Status.BAD_INPUT
    assert c_integrate("oneloop", mu2, [(loop, rank, np.ones(715))])[0][0] == Status.BAD_INPUT
    with pytest.raises((InputError, IntegralError)):
        tensor_integrals(*loop, rank, mu2)


@pytest.mark.parametrize(("library", "other"), [LIBRARIES, LIBRARIES[::-1]])
@pytest.mark.parametrize("fault", ["missing", "not a library", "another library"])
def test_unusable_library_is_one_line_that_says_how_to_get_it(library, other, fault, tmp_path):
    paths = {"missing": tmp_path / "none.so", "not a library": __file__, "another library": f"{sys.prefix}/lib/libz.so"}
    code = f"""
        from ol2loop import Error
        try:
            entry_points("{library}")
        except Error as error:
            print(error)
        assert c_integrate("{other}", 1.0, [(good, 0, [1])])[0][0] == 0
    """
    (line,) = output_of(code, tmp_path, **{f"OL2LOOP_{library.upper()}": str(paths[fault])}).splitlines()
    assert f"conda install -c conda-forge {library}" in line
    assert str(paths[fault]) in line


def test_variable_may_name_the_file_or_its_folder(tmp_path):
    code = "print([entry_points(name).library for name in LIBRARIES])"
    folder = f"{sys.base_prefix}/lib"
    assert output_of(code, tmp_path, OL2LOOP_COLLIER=folder, OL2LOOP_ONELOOP=f"{folder}/libavh_olo.so") == "[0, 1]\n"


def test_build_without_fortran_says_how_to_get_it(tmp_path):
    code = """
        import importlib.resources, pathlib
        from ol2loop import Error
        importlib.resources.files = lambda package: pathlib.Path()
        try:
            entry_points("collier")
        except Error as error:
            print(error)
    """
    (line,) = output_of(code, tmp_path).splitlines()
    assert "install gfortran" in line


def test_unknown_library_lists_the_known_ones():
    with pytest.raises(InputError, match="'collier' or 'oneloop'"):
        entry_points("qcdloop")
