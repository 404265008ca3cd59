"""Triangles and boxes whose scales lie far apart, where the libraries by themselves lose all digits."""

import itertools

import mpmath
import numpy as np
import pytest
from integrals.one_loop.loops import LIBRARIES, MASSES, assert_close, c_precise_scalar, invariants_of, random_loop

from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW
from ol2loop.integrals import scalar_integral, tensor_integrals

ELECTRON, W, Z = 2.6111992690110255e-07, 6463.9992010000005, 8315.178393760001


@pytest.mark.parametrize("masses", MASSES)
@pytest.mark.parametrize("n", [3, 4])
def test_the_mass_flow_equals_oneloop_or_the_closed_form_in_quadruple_precision(n, masses):
    rng = np.random.default_rng(n)
    for _ in range(25):
        _, invariants, masses2 = random_loop(rng, n, masses)
        own, theirs = (c_precise_scalar(library, invariants, masses2) for library in (PRECISE_FLOW, PRECISE))
        assert abs((own - theirs).sum()) <= 1e-28 * abs(own[0])


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("s", [-8e-7, 3e-3, -0.5])
def test_a_triangle_with_heavy_masses_follows_its_series_in_the_invariant(library, s):
    with mpmath.workdps(40):
        expected = 2 * mpmath.asin(mpmath.sqrt(mpmath.mpc(s) / (4 * mpmath.mpf(W)))) ** 2 / -mpmath.mpf(s)
    assert_close(scalar_integral(library, invariants_of(s, 0, 0), [W] * 3, 1.0), [complex(expected), 0, 0, 0], 1e-13)


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_weak_box_at_low_energy_has_its_heavy_limit_in_every_orientation(library):
    """The W and the Z shrink to points, which leaves a bubble of the neutrino and the electron, plus a vacuum part."""
    s, masses2 = 4e-6, np.array([0, W, ELECTRON, Z])
    invariants = invariants_of(ELECTRON, 0, ELECTRON, 0, s, -2.6744830048278745e-06)
    bubble = scalar_integral(library, invariants_of(s), [0, ELECTRON], W)[0]
    expected = (bubble - 1 - W / (Z - W) * np.log(Z / W)) / (W * Z)
    for order in map(list, itertools.permutations(range(4))):
        found = scalar_integral(library, invariants[np.ix_(order, order)], masses2[order], 1.0)
        assert_close(found, [expected, 0, 0, 0], 1e-7)


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_box_is_smooth_where_its_gram_determinant_is_rounding(library):
    """Forward Higgs pairs have t u = M_H⁴."""
    higgs, t = 125.0**2, -4500.0
    steps = 1 + np.finfo(float).eps * np.arange(-20, 21)
    boxes = [
        scalar_integral(library, invariants_of(0, higgs, 0, higgs, t, higgs**2 / t * step), [172.0**2] * 4, 1.0)[0]
        for step in (1 + 1e-3, 1 - 1e-3, *steps)
    ]
    assert_close(boxes[2:], np.full(len(steps), np.mean(boxes[:2])), 1e-7)


def test_collier_keeps_a_triangle_without_momenta_that_no_scalar_routine_has():
    values, _ = tensor_integrals(np.zeros((3, 4)), np.zeros((3, 3)), [1.5] * 3, 0, 1.0)
    assert_close(values[0], [-1 / 3, 0, 0, 0], 1e-13)
