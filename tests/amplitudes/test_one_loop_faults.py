"""Faults that users have met in other amplitude programs."""

import ctypes
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import approx, each_way_to_integrate, lorentz_matrix, point_of, with_soft_leg

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.rescue import RESULT
from ol2loop._plan.request.request import Weighting


def numbers(result):
    return np.array([result.tree, result.finite, result.ir1, result.ir2, result.accuracy])


@pytest.mark.parametrize("softness", [1e-2, 1e-4, 1e-6])
@each_way_to_integrate
def test_a_soft_point_is_the_same_in_every_frame_or_says_that_it_is_not(softness, integrals):
    amplitude, reference = Amplitude("u u~ -> e+ e- g", **integrals), Amplitude("u u~ -> e+ e- g", reduction="collier")
    point = with_soft_leg(point_of(Amplitude("u u~ -> e+ e-")), [0] * 4, 1000 * softness, np.array([0.3, -0.8, 0.5]))
    expected = reference.virtual(point)
    for rapidity in (0, 3, 6):
        found = amplitude.virtual(point @ lorentz_matrix((0, 0, rapidity)).T)
        if not found.problem:
            assert found.tree == approx(expected.tree, rel=1e-8)
            tolerance = 1e-8 + 100 * (found.accuracy + expected.accuracy)
            assert expected.finite == approx(found.finite, rel=tolerance)


@pytest.mark.parametrize("tilt", [1e-14, 1e-10, 1e-6])
@each_way_to_integrate
def test_a_tilt_of_the_beams_changes_nothing_at_one_loop(tilt, integrals):
    amplitude = Amplitude("e- e+ -> mu- mu+", Parameters(masses={13: 0.10566}), **integrals)
    point = point_of(amplitude)
    tilted = amplitude.virtual(point @ lorentz_matrix(angles=(0, tilt, 0)).T)
    assert tilted.finite == approx(amplitude.virtual(point).finite, rel=1e-8)


@pytest.mark.parametrize("spoil", [0.0, np.nan, np.inf, 1.01])
@each_way_to_integrate
def test_a_bad_point_is_named_or_marked_and_leaves_no_trace(spoil, integrals):
    used, fresh = (Amplitude("u u~ -> Z g", **integrals) for _ in range(2))
    points = used.random_points(3, seed=1)
    points[1, 3] *= spoil
    with pytest.raises(InputError, match="point 1 "):
        used.virtual(points)
    marked = used.virtual(points, on_error="mark")
    assert [bool(problem) for problem in marked.problem] == [False, True, False]
    assert np.array_equal(numbers(marked)[:, 1], [np.nan] * 4 + [np.inf], equal_nan=True)
    assert np.array_equal(numbers(marked)[:, 2], numbers(fresh.virtual(points[2])))
    assert np.array_equal(used.tree(points, on_error="mark"), marked.tree, equal_nan=True)


@each_way_to_integrate
def test_degenerate_kinematics_are_flagged_or_right_in_silence(integrals, tmp_path):
    program = f"""
import numpy as np, ol2loop
amplitude = ol2loop.Amplitude("g g -> t t~", **{integrals!r})
def point(angle):
    p = np.sqrt(500**2 - 172**2) * np.array([np.sin(angle), 0, np.cos(angle)])
    return [[500, 0, 0, 500], [500, 0, 0, -500], [500, *p], [500, *-p]]
found = amplitude.virtual([point(0), point(1e-3), point(1)])
if found.problem[0]:
    assert np.isnan(found.finite[0]) and found.accuracy[0] == np.inf
else:
    assert abs(found.finite[0] / found.finite[1] - 1) < 1e-3 + 100 * found.accuracy[0]
assert found.finite[2] == amplitude.virtual(point(1)).finite
print("went on")
"""
    child = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (child.stdout, child.stderr, list(tmp_path.iterdir())) == ("went on\n", "", [])


@pytest.mark.parametrize("angle", [1e-2, 1e-3, 1e-4])
@each_way_to_integrate
def test_forward_higgs_pairs_have_the_accuracy_that_they_claim(angle, integrals):
    p = np.sqrt(500**2 - 125**2) * np.array([np.sin(angle), 0, np.cos(angle)])
    point = [[500, 0, 0, 500], [500, 0, 0, -500], [500, *p], [500, *-p]]
    found, expected = (Amplitude("g g -> H H", **way).loop_squared(point) for way in (integrals, {}))
    assert found.finite == approx(expected.finite, rel=100 * (found.accuracy + expected.accuracy))


@each_way_to_integrate
def test_the_electrons_small_mass_fails_no_integral(integrals):
    found, expected = (Amplitude("Z -> e- e+ a", Parameters(masses={11: 0.000511}), **way) for way in (integrals, {}))
    points = found.random_points(10, seed=1)
    np.testing.assert_allclose(found.virtual(points).finite, expected.virtual(points).finite, rtol=1e-6)


@each_way_to_integrate
def test_threads_get_the_bits_of_a_serial_run(integrals):
    shared = [
        Amplitude("g g -> t t~", Parameters(mu=mu, masses={6: m}), **integrals) for mu, m in ((100, 172), (7, 90))
    ]
    jobs = [(amplitude, amplitude.random_points(20, seed=seed)) for seed in range(8) for amplitude in shared]

    def work(job):
        return numbers(job[0].virtual(job[1]))

    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(work, jobs))
    assert np.array_equal(threaded, [work(job) for job in jobs])


@each_way_to_integrate
def test_c_callers_change_the_couplings_and_mu_without_python(integrals):
    planned = Amplitude("u u~ -> t t~ a", **integrals)
    kernel = bound_of(planned).rescue(Weighting.BORN).chain(3)
    capsule = bound_of(planned).plans.kernels.__pyx_capi__["rescued"]
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    virtual = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 5)(pointer(capsule, name))  # releases the GIL

    point, couplings, out = point_of(planned), np.array([0.2, 0.01, 33.0]), np.zeros(1, RESULT)
    arrays = couplings, point, np.zeros(kernel.workspace), out
    assert virtual(kernel.address, *(array.ctypes.data for array in arrays)) == 0
    expected = Amplitude("u u~ -> t t~ a", Parameters(alpha_s=0.2, alpha=0.01, mu=33), **integrals).virtual(point)
    assert np.array_equal(numbers(out.view(np.recarray)[0]), numbers(expected))
