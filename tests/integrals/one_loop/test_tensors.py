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
SIZES += [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (7, 2), (7, 3)]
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


@each_masses
@pytest.mark.parametrize(("n", "rank"), [(6, 7), (7, 7), (7, 8)])
def test_the_three_methods_agree_within_their_errors_at_the_highest_ranks(n, rank, masses):
    """Among so many subsets one often has a small Gram determinant, so only most loops keep eight digits."""
    rng, gaps = np.random.default_rng([n, rank, 6]), []
    for loop in (random_loop(rng, n, masses) for _ in range(5)):
        numerator = random_numerator(rng, rank)
        expected, uncertainty = tensor_integrals(*loop, rank, 2.0)
        status, values, errors = c_recursive("oneloop", loop, rank, 2.0)
        ((other_status, series),) = c_integrate("oneloop", 2.0, [(loop, rank, numerator)])
        assert status == other_status == 0
        assert np.abs(values - expected)[:, 0].max() <= 3 * (errors.max() + uncertainty.max())
        gaps.append(np.abs(series - numerator @ values).max() / np.abs(series).max())
    assert np.median(gaps) < 1e-8


@pytest.mark.parametrize("masses2", [(0, 0), (1.25, 1.25), (0, 2.25), (2.25, 0), (1.25 - 0.25j, 3.5)])
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_a_light_like_leg_between_any_masses_is_right_at_the_highest_rank(n, masses2):
    offsets = [(1, 0.5, 0, 0.25), (3, 0.5, 0, 2.25), (-2, 1, 0.75, 0), (4, -1, 2, 1), (2.5, -1.5, -2, 3)]
    loop, rank = loop_with(offsets[:n], [*masses2, 1, 0, 2][:n]), n + 1
    numerator = random_numerator(np.random.default_rng(n), rank)
    expected = tensor_integrals(*loop, rank, 2.0)[0]
    status, values, _ = c_recursive("oneloop", loop, rank, 2.0)
    ((other_status, series),) = c_integrate("oneloop", 2.0, [(loop, rank, numerator)])
    assert status == other_status == 0
    assert_close(values, expected, 1e-9)
    assert_close(series, numerator @ expected, 1e-9)


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_qtilde2_is_a_denominator_less_its_part_in_four_dimensions(n):
    rng = np.random.default_rng([n, 7])
    loop = loop_with([np.zeros(4), *rng.normal(size=(n - 1, 4))], rng.uniform(1, 2, n))
    numerator, places = random_numerator(rng, n - 1), monomials(n + 1)
    product = np.zeros(len(places), complex)  # (q² - m_0²) times the numerator
    for monomial, coefficient in zip(monomials(n - 1), numerator, strict=True):
        product[places.index(monomial)] -= loop.masses2[0] * coefficient
        for mu in range(4):
            product[places.index(tuple(sorted((*monomial, mu, mu))))] += METRIC[mu] * coefficient
    expected = numerator @ tensor_integrals(*loop.part(range(1, n)), n - 1, 2.0)[0]
    expected -= product @ tensor_integrals(*loop, n + 1, 2.0)[0]
    ((status, series),) = c_integrate("oneloop", 2.0, [(loop, n - 1, numerator)], qtilde2_power=1)
    assert status == 0
    assert_close(series, expected, 1e-7)
