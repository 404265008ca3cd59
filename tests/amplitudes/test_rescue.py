import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import amplitude_of, approx, point_of, reference_cases, with_soft_leg

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._plan.request.request import Weighting


def soft_point(energy):
    return with_soft_leg(point_of(Amplitude("u u~ -> t t~")), [0, 0, 172, 172], energy, np.array([0.3, -0.8, 0.5]))


@pytest.mark.parametrize("case", reference_cases("one-loop-qcd"))
def test_the_quadruple_route_equals_madloop(case):
    weighting, expected = (
        (Weighting.BORN, case["virtual"]["finite"]) if "virtual" in case else (Weighting.REAL, case["loop_squared"])
    )
    (found,), codes = bound_of(amplitude_of(case)).rescue(weighting).reference(np.array([case["momenta"]]))
    assert not codes.any()
    assert found["finite"] == approx(expected, rel=1e-9)


@pytest.mark.parametrize("reduction", ["recursive", "collier", "on-the-fly"])
def test_softer_points_go_further_down_the_methods_and_keep_eight_digits(reduction):
    amplitude, alone = (Amplitude("u u~ -> t t~ g", reduction=reduction, target_accuracy=x) for x in (1e-8, None))
    points = np.array([soft_point(energy) for energy in (100, 1, 1e-2, 1e-6)])
    found, exact = amplitude.virtual(points), bound_of(amplitude).rescue(Weighting.BORN).reference(points)[0]["finite"]
    assert (found.method[0], found.method[-1], any(found.problem)) == (reduction, "quadruple", False)
    assert found.accuracy.max() <= 1e-8
    np.testing.assert_allclose(found.finite, exact, rtol=1e-8)
    assert not abs(alone.virtual(points[-1]).finite / exact[-1] - 1) < 1e-8
    assert [amplitude.virtual(point).finite for point in points[::-1]] == found.finite[::-1].tolist()


def test_a_rescued_soft_limit_has_the_logarithms_of_the_eikonal_current():
    """V/B is a quadratic polynomial in the logarithm of the gluon's energy, so its third difference vanishes."""
    found = Amplitude("u u~ -> t t~ g").virtual([soft_point(10.0**-k) for k in range(4, 8)])
    assert abs(np.diff(found.finite / found.tree, 3)) < 1e-5 * abs(np.diff(found.finite / found.tree, 2)).min()


@pytest.mark.parametrize("gap", [1e-7, 1e-9])
def test_an_error_that_both_reductions_share_is_rescued_at_the_top_threshold(gap):
    """There V/B tends to C_F α_s (π/2β - 4/π), up to terms of order β."""
    amplitude = Amplitude("e- e+ -> t t~", Parameters(alpha_s=0.1), correction="QCD", exclude=["Z", "H"])
    point = amplitude.random_points(1, 344 + gap, seed=1)[0]
    found, beta = amplitude.virtual(point), np.linalg.norm(point[2, 1:]) / 172
    assert found.finite / found.tree == approx(0.4 / 3 * (np.pi / (2 * beta) - 4 / np.pi), rel=1e-8)


def test_a_point_that_misses_the_target_is_flagged_and_keeps_its_value():
    greedy, plain = (Amplitude("u u~ -> t t~", Parameters(), target_accuracy=x) for x in (1e-20, 1e-8))
    found = greedy.virtual(point_of(plain))
    assert (found.problem, found.method) == ("the accuracy misses its target", "quadruple")
    assert found.finite == approx(plain.virtual(point_of(plain)).finite, rel=1e-10)


def test_without_oneloop_a_point_is_flagged_with_that_reason():
    program = f"""
import ol2loop
found = ol2loop.Amplitude("u u~ -> t t~ g").virtual({soft_point(1e-3).tolist()})
assert found.finite != 0 and found.accuracy > 1e-8
print(found.problem)
"""
    environment = os.environ | {"OL2LOOP_ONELOOP": "missing"}
    child = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert child.stderr == ""
    assert "quadruple method is missing: OL2LOOP_ONELOOP" in child.stdout


@pytest.mark.parametrize("process", ["e- e+ -> e- e+", "e- e+ -> mu- mu+"])
def test_backward_scattering_with_the_electrons_mass_beside_the_z_keeps_its_digits(process):
    """The libraries' scalar triangles have only eight digits here, and a small Gram determinant takes the rest."""
    parameters, angles = Parameters(masses={11: 0.000511, 13: 0.105}), np.pi - np.geomspace(1e-3, 0.1, 8)
    amplitude = Amplitude(process, parameters, loop_fermions=[11, 13])
    points = np.repeat(amplitude.random_points(1, sqrt_s=91.0, seed=1), len(angles), axis=0)
    points[:, 2, 1:] = np.linalg.norm(points[0, 2, 1:]) * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
    points[:, 3, 1:] = -points[:, 2, 1:]
    expected, _ = bound_of(amplitude).rescue(Weighting.BORN).reference(points)
    np.testing.assert_allclose(amplitude.virtual(points).finite, expected["finite"], rtol=1e-8)
