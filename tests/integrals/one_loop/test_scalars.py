"""Scalar integrals: analytic continuation, mass configurations and the conventions for poles."""

import itertools

import mpmath
import numpy as np
import pytest
from integrals.one_loop.loops import (
    LIBRARIES,
    MASSES,
    assert_close,
    c_integrate,
    invariants_of,
    loop_with,
    random_loop,
    scalar_by,
)

from ol2loop.integrals import reduce, scalar_integral, tensor_integrals

each_library = pytest.mark.parametrize("library", LIBRARIES)


def through_reduction(library, invariants, masses2, offsets, mu2):
    terms = reduce(offsets, invariants, masses2, 0, [1])
    assert np.count_nonzero(terms) == 1
    return terms[-1] * scalar_integral(library, invariants, masses2, mu2)


@each_library
def test_box_that_qcdloop_continued_wrongly_is_right_in_every_orientation(library):
    invariants = invariants_of(-521247.5102195139, 0, 6463.999201, 0, -471395.37406005897, 8543.517902172629)
    for shift, direction in itertools.product(range(4), (1, -1)):
        order = np.roll(range(4), shift)[::direction]
        series = scalar_integral(library, invariants[np.ix_(order, order)], np.zeros(4), 1.0)
        assert_close(series[0], -4.86539890373703e-9 + 1.67822293416623e-9j, 1e-11)


@each_library
def test_triangle_that_qcdloop_got_wrong_is_right_in_every_orientation(library):
    invariants, masses2 = invariants_of(3.038049, 0, 3.2368307443778059), np.array([3.038049, 0, 0])
    for order in map(list, itertools.permutations(range(3))):
        series = scalar_integral(library, invariants[np.ix_(order, order)], masses2[order], 1.0)
        assert_close(series[0], -12.3304900637495 + 69.6285486002922j, 1e-12)


@each_library
@pytest.mark.parametrize("signs", list(itertools.product((1, -1), repeat=4)), ids=str)
def test_box_with_two_opposite_masses_follows_its_closed_form_for_all_signs(library, signs):
    values = np.multiply(signs, [5.2, 0.65, 4.7, 0.85])
    with mpmath.workdps(30):
        a, b, s, t = (mpmath.log(mpmath.mpc(-value, -1e-25)) for value in values)

        def dilogarithm(logarithm):
            """Li2(1 - x) on the sheet on which log x has the given value."""
            x = mpmath.exp(logarithm)
            return mpmath.polylog(2, 1 - x) + (mpmath.log(x) - logarithm) * mpmath.log(1 - x)

        ratios = sum(dilogarithm(mass - channel) for mass in (a, b) for channel in (s, t))
        finite = s**2 + t**2 - a**2 - b**2 - (s - t) ** 2 + 2 * dilogarithm(a + b - s - t) - 2 * ratios
        expected = np.array([complex(finite), complex(2 * (a + b - s - t)), 0, 0])
    p1, p3, s12, s23 = values
    series = scalar_integral(library, invariants_of(p1, 0, p3, 0, s12, s23), np.zeros(4), 1.0)
    assert_close(series, expected / (s12 * s23 - p1 * p3), 1e-12)


@each_library
@pytest.mark.parametrize("legs", [(-1, -2, -3), (0, 0, 9), (9, 1, -3), (20, 3, 4), (0, 12, -5)], ids=str)
@pytest.mark.parametrize("masses2", [(1 - 0.5j, 2 - 1j, 1.5 - 0.5j), (1 - 0.5j,) * 3], ids=str)
def test_triangle_is_its_feynman_parameter_integral(library, legs, masses2):
    (s01, s12, s20), (m0, m1, m2) = legs, masses2
    nodes, weights = np.polynomial.legendre.leggauss(150)
    x, weights = (nodes + 1) / 2, weights / 2
    x0, x1, x2 = x[:, None], np.outer(1 - x, x), np.outer(1 - x, 1 - x)
    denominator = x0 * m0 + x1 * m1 + x2 * m2 - x0 * x1 * s01 - x1 * x2 * s12 - x2 * x0 * s20
    expected = -(weights * (1 - x)) @ (1 / denominator) @ weights
    assert_close(scalar_integral(library, invariants_of(*legs), masses2, 2.0), [expected, 0, 0, 0], 1e-10)


@each_library
@pytest.mark.parametrize("s", [-3, 0, 1, 2.25, 30])
@pytest.mark.parametrize("masses2", [(0, 2.25), (0, 1 - 0.5j), (1 - 0.5j, 2.25)], ids=str)
def test_bubble_is_its_feynman_parameter_integral(library, s, masses2):
    def logarithm(x):
        return mpmath.log((x * masses2[1] + (1 - x) * masses2[0] - x * (1 - x) * s - 1e-40j) / 2)

    cuts = sorted({0, 0.25, 0.5, 0.75, 1, 1 - mpmath.mpf(2.25) / max(s, 2.25)})
    expected = [-complex(mpmath.quad(logarithm, cuts)), 0, 0, 1]
    assert_close(scalar_integral(library, invariants_of(s), masses2, 2.0), expected, 1e-10)


@pytest.mark.parametrize("masses", MASSES)
@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_each_choice_agrees_with_plain_collier_for_all_signs_and_masses(n, masses):
    rng = np.random.default_rng(n)
    for _ in range(150 * n):
        offsets, invariants, masses2 = random_loop(rng, n, masses)
        if n == 1 and masses2[0] == 0:
            continue
        collier = scalar_by("collier", "library", invariants, masses2, 1.7).series
        for name in LIBRARIES:
            assert_close(
                through_reduction(name, invariants, masses2, offsets, 1.7), collier, 1e-8, (invariants, masses2)
            )


@each_library
@pytest.mark.parametrize(
    ("legs", "masses2"),
    [
        ((0, -2, -2, 12.757780283509433, 2.22578314466886, -5.703779189255556), (0, 1.3 - 0.2j, 0, 0)),
        ((20, -2, 20, 58.93890408745392, -24.727897602436375, -0.9556989862639647), (0, 0, 1.3 - 0.2j, 2.1)),
        ((20, 3, -2, 23.52277315620092, 2.0505440563039716, -18.183457481263837), (1.3, 1.3, 2.1, 0)),
        ((7.188705435709, 20, 0, -14.727608224037, -15.662827532456, 4.825688960932), (2.25, 1.25, 1.25, 1.25)),
    ],
)
def test_finite_box_is_analytic_in_a_mass_where_plain_oneloop_jumps(library, legs, masses2):
    """The mean over a circle is the value at its centre, and both libraries find the same."""
    invariants, masses2 = invariants_of(*legs), np.array(masses2, complex)
    varied = np.eye(4)[np.flatnonzero(masses2)[0]]
    centre = masses2 - 0.1j * varied
    circle = [centre + 0.02 * np.exp(2j * np.pi * k / 16) * varied for k in range(16)]
    mean = np.mean([scalar_integral(library, invariants, point, 1.0) for point in circle], axis=0)
    assert_close(mean, scalar_integral(library, invariants, centre, 1.0), 1e-8)
    assert_close(*(scalar_integral(name, invariants, masses2, 1.0) for name in LIBRARIES), 1e-9)


@pytest.mark.parametrize("mu2", [1.0, 8315.0])
@pytest.mark.parametrize("step", [(0, 0, 0, 0), (3, 0, 0, 3)], ids=["no momentum", "light-like"])
def test_scaleless_bubble_has_opposite_uv_and_ir_poles_through_every_hook(step, mu2):
    loop = loop_with([(1, 2, 0, 1), np.add((1, 2, 0, 1), step)], [0, 0])
    results = [tensor_integrals(*loop, 0, mu2)[0][0]]
    for library in LIBRARIES:
        results.append(through_reduction(library, loop.invariants, loop.masses2, loop.offsets, mu2))
        results.append(c_integrate(library, mu2, [(loop, 0, [1])])[0][1])
    for series in results:
        assert_close(series, [0, -1, 0, 1], 1e-14)


@each_library
def test_scaleless_tensors_sum_to_zero_and_reduce_alike(library):
    loop = loop_with([(1, 2, 0, 1), (4, 2, 0, 4)], [0, 0])
    values, _ = tensor_integrals(*loop, 2, 3.0)
    assert np.abs(values[:, [0, 2]]).max() < 1e-13
    assert_close(values[:, 1], -values[:, 3], 1e-14)
    assert_close([series for _, series in c_integrate(library, 3.0, [(loop, 2, n) for n in np.eye(15)])], values, 1e-13)


@each_library
def test_scaleless_tadpole_is_zero(library):
    assert not scalar_integral(library, [[0]], [0], 2.0).any()
    assert not tensor_integrals([[1, 2, 3, 4]], [[0]], [0], 1, 2.0)[0].any()
