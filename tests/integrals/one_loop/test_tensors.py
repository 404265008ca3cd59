"""Collier's tensors, their poles, and the reduction that must give the same."""

import numpy as np
import pytest
from helpers import approx
from integrals.one_loop.loops import (
    LIBRARIES,
    MASSES,
    METRIC,
    assert_close,
    c_integrate,
    c_recursive,
    loop_with,
    monomials,
    random_loop,
    random_numerator,
)

from ol2loop.integrals import reduce, reduction_identity, scalar_integral, tensor_integrals

SIZES = [(1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3), (4, 0), (4, 2), (4, 3), (4, 4), (5, 2), (5, 5), (6, 3), (6, 6)]
each_size = pytest.mark.parametrize(("n", "rank"), SIZES)
each_masses = pytest.mark.parametrize("masses", MASSES)


def assert_poles_govern_the_scale(loop, rank, tolerance):
    (finite, single, double, uv), logarithm = tensor_integrals(*loop, rank, 2.0)[0].T, 1.5
    expected = [finite + (single + uv) * logarithm + double * logarithm**2 / 2, single + double * logarithm, double, uv]
    assert_close(tensor_integrals(*loop, rank, 2.0 * np.exp(logarithm))[0].T, expected, tolerance, loop)


@each_masses
@each_size
def test_poles_govern_the_dependence_on_mu(n, rank, masses):
    rng = np.random.default_rng([n, rank])
    for _ in range(20 if n < 6 else 5):
        assert_poles_govern_the_scale(random_loop(rng, n, masses), rank, 1e-7)


@pytest.mark.parametrize("tilt", [1e-5, 1e-4, 1e-2])
def test_poles_are_right_where_their_partial_fractions_degenerate(tilt):
    """The last two denominators are nearly proportional along the collinear line between the first two."""
    loop = loop_with([(0, 0, 0, 0), (1, 0, 0, 1), (3, 1, 0, 1), (3, 0, 1 + tilt, 1)], [0, 0, 0, 0])
    assert_poles_govern_the_scale(loop, 3, 1e-9)
    assert_close(tensor_integrals(*loop, 3, 2.0)[0][0], scalar_integral("oneloop", *loop[1:], 2.0), 1e-6)


@each_masses
@each_size
def test_tensors_do_not_depend_on_which_denominator_is_first(n, rank, masses):
    loop = random_loop(np.random.default_rng([n, rank, 1]), n, masses)
    values, errors = tensor_integrals(*loop, rank, 2.0)
    assert_close(tensor_integrals(*loop.part(np.roll(range(n), 1)), rank, 2.0)[0], values, 1e-8)
    assert np.all((errors >= 0) & (errors <= 1e-6 * np.abs(values).max()))


@pytest.mark.parametrize("library", LIBRARIES)
@each_masses
@each_size
def test_reduction_equals_the_tensors_with_their_poles(n, rank, masses, library):
    rng = np.random.default_rng([n, rank, 2])
    for _ in range(4):
        loop, numerator = random_loop(rng, n, masses), random_numerator(rng, rank)
        terms = reduce(*loop, rank, numerator)
        by_hand = np.array([terms[0], 0, 0, 0])
        for mask in np.flatnonzero(terms[1:]) + 1:
            part = loop.part(i for i in range(n) if mask >> i & 1)
            by_hand += terms[mask] * scalar_integral(library, part.invariants, part.masses2, 2.0)
        ((status, series),) = c_integrate(library, 2.0, [(loop, rank, numerator)])
        expected = numerator @ tensor_integrals(*loop, rank, 2.0)[0]
        assert status == 0
        assert_close(series, expected, 1e-6, loop)
        assert_close(by_hand, expected, 1e-6, loop)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(("n", "power", "rational"), [(3, 1, -1 / 2), (4, 1, 0)])
def test_powers_of_qtilde2_give_the_known_rational_terms(library, n, power, rational):
    loop = random_loop(np.random.default_rng(3), n, "real")
    ((status, series),) = c_integrate(library, 2.0, [(loop, 0, [1])], power)
    assert status == 0
    assert series == approx([rational, 0, 0, 0])


@each_size
def test_real128_agrees_with_real64(n, rank):
    rng = np.random.default_rng([n, rank, 4])
    # Multiples of 1/64 have exact invariants, so both precisions see the same consistent kinematics.
    loop = loop_with(rng.integers(-256, 256, (n, 4)) / 64, rng.choice(MASSES["complex"], n))
    numerator = random_numerator(rng, rank)
    assert_close(reduce(*loop, rank, numerator), reduce(*loop, rank, numerator, precision="real128"), 1e-8)
    if n == 4:
        assert_close(reduction_identity(*loop), reduction_identity(*loop, precision="real128"), 1e-10)


def test_real128_cancels_a_denominator_where_real64_has_no_digits():
    loop = loop_with([(0, 0, 0, 0), (3, 1, 0, 2), (1, 2, 1, 0), (4, 3, 1, 2 + 2.0**-20)], [1, 2, 3, 4])
    numerator = np.zeros(len(monomials(3)))
    numerator[monomials(3).index((1,))] = -1
    for mu in range(4):
        numerator[monomials(3).index(tuple(sorted((mu, mu, 1))))] = METRIC[mu]
    # q^1 (q² - 1) over the box is q^1 over the triangle without the first denominator, up to a term in q~².
    triangle = reduce(*loop.part([1, 2, 3]), 1, [0, 0, 1, 0, 0], precision="real128")
    box = reduce(*loop, 3, numerator, precision="real128")
    assert_close(box[2::2], triangle[1:], 1e-12)
    assert np.abs(box[1::2]).max() < 1e-12


@pytest.mark.parametrize("library", LIBRARIES)
def test_memo_changes_no_bit(library):
    rng = np.random.default_rng(5)
    loops = [random_loop(rng, 5, "real") for _ in range(6)]
    variants = [loop.part(np.roll(range(5), shift)[::step]) for loop in loops for shift, step in [(0, 1), (2, -1)]]
    integrands = [(loop, 3, random_numerator(rng, 3)) for loop in variants]
    for integrand, (status, series) in zip(integrands, c_integrate(library, 2.0, integrands), strict=True):
        assert status == 0
        assert np.array_equal(series, c_integrate(library, 2.0, [integrand])[0][1])


@each_masses
@pytest.mark.parametrize(("n", "rank"), [*SIZES, (4, 1), (5, 0), (5, 1), (5, 3), (5, 4), (6, 0), (6, 1), (6, 5)])
def test_recursion_equals_colliers_tensors_with_their_poles(n, rank, masses):
    """OneLOop's scalars keep Collier from stepping in. That leaves out light-like legs between two different masses."""
    rng = np.random.default_rng([n, rank, 3])
    loops = (random_loop(rng, n, masses) for _ in range(1000))
    regular = (x for x in loops if not np.any((x.invariants == 0) & (x.masses2[:, None] != x.masses2)))
    for loop in (next(regular) for _ in range(4)):
        status, values, _ = c_recursive("oneloop", loop, rank, 2.0)
        assert status == 0
        assert_close(values, tensor_integrals(*loop, rank, 2.0)[0], 1e-7, loop)


@pytest.mark.parametrize("tilt", [1e-1, 1e-2, 1e-3, 1e-4, 0])
def test_recursion_knows_its_error_near_a_vanishing_gram_determinant_and_collier_takes_over(tilt):
    loop = loop_with([(0, 0, 0, 0), (1, 0, 0, 0), (3, 1, 0, 0), (4, 2, tilt, 0)], [1.25, 0, 0.3, 0])
    expected, uncertainty = tensor_integrals(*loop, 4, 2.0)
    status, alone, errors = c_recursive("oneloop", loop, 4, 2.0)
    assert status if tilt == 0 else np.abs(alone - expected)[:, 0].max() <= errors.max() + uncertainty.max()
    status, backed, _ = c_recursive("collier", loop, 4, 2.0)
    assert status == 0
    assert np.abs(backed - expected)[:, 0].max() <= 2 * uncertainty.max() < 1e-3
