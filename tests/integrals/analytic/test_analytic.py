from dataclasses import replace
from itertools import product

import mpmath
import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import InputError, TensorIntegrals, Term

P = np.array([3.0, 2.0, -5.0, 7.0])
K, L, KL = (1, 0), (0, 1), (-1, -1)
KITE = [(K, 0, 0), (K, 1, 0), (L, 0, 0), (L, -1, 0), (KL, 0, 0)]


def term_of(lines, rank=0, p=P, **more):
    """A line is (routing, multiple of p, mass²)."""
    routing, multiples, masses2 = map(np.array, zip(*lines, strict=True))
    powers = np.array([each for each in product(range(rank + 1), repeat=4 * routing.shape[1]) if sum(each) <= rank])
    return Term(routing, np.outer(multiples, p), masses2.astype(complex), powers, np.ones(len(powers)), **more)


def test_the_kite_is_six_zeta_three():
    found = TensorIntegrals(1.0)(term_of(KITE))
    assert [found[power][0] * (P**2 @ METRIC) for power in (-2, -1, 0)] == approx([0, 0, 6 * mpmath.zeta(3)], abs=1e-14)


def test_a_kite_with_a_numerator_equals_pysecdec():
    """pySecDec 1.6.6 has -0.125/ε - 2.6155852(1) for (k·p)(l·p) at p² = -1, if the lines are k, k + p, l and l + p."""
    term = term_of(KITE, 2, np.array([0, 0, 0, 1.0]))
    (row,) = np.flatnonzero((term.powers == [0, 0, 0, 1, 0, 0, 0, 1]).all(axis=1))
    found = TensorIntegrals(1.0)(term)
    assert [-found[power][row] for power in (-1, 0)] == approx([-0.125, -2.6155852], abs=3e-7)


@pytest.mark.parametrize("mass2", [0, 90.0, 90 - 4j])
def test_a_numerator_cancels_a_denominator_with_the_help_of_qtilde(mass2):
    """q² + q̃² - m² is the first denominator. With a mass, orders beyond 20 are below the rounding."""
    lines, integrals = [((1,), 0, mass2), ((1,), 0, mass2), ((1,), 1, mass2)], TensorIntegrals(3.0, 20)
    p = P / 4
    term = term_of(lines, 2, p)
    coefficients = (term.powers == 2) @ METRIC - mass2 * ~term.powers.any(axis=1)
    tensors, qtilde2, cancelled = map(
        integrals, (term, term_of(lines, 0, p, qtilde2_power=1), term_of(lines[1:], 0, p))
    )
    for power in range(-1, 3):
        assert coefficients @ tensors[power] + qtilde2[power][0] == approx(cancelled[power][0], rel=1e-13)


@pytest.mark.parametrize(
    "lines",
    [
        [*KITE, (K, 1, 0)],
        [(K, 0, 4), (K, 1, 4), (L, 0, 4), (L, -1, 4), (KL, 0, 0)],
        [(K, 0, 0), (K, 1, 4), (L, 0, 4), (KL, 0, 4)],
        [(K, 0, 4), (K, 1, 4), (L, 0, 0), (KL, 0, 0)],
        [(K, 0, 0), (K, 1, 0), (L, 0, 0), (L, 1, 0)],
    ],
)
def test_total_derivatives_vanish(lines):
    """∂/∂k^0 of (k^0 l^3 / denominators), which raises each line that carries k."""
    integrals, p = TensorIntegrals(2.0, 8), P / 100
    plain = term_of(lines, 3, p)

    def row(term, *powers):
        (place,) = np.flatnonzero((term.powers == powers).all(axis=1))
        return np.array([values[place] for values in integrals(term).values()])

    parts = [row(plain, 0, 0, 0, 0, 0, 0, 0, 1)]
    for line in (line for line in lines if line[0][0]):
        (a, b), raised = line[0], term_of([*lines, line], 3, p)
        momentum = a * row(raised, 2, 0, 0, 0, 0, 0, 0, 1) + b * row(raised, 1, 0, 0, 0, 1, 0, 0, 1)
        parts.append(-2 * a * (momentum + line[1] * p[0] * row(raised, 1, 0, 0, 0, 0, 0, 0, 1)))
    assert np.abs(sum(parts)).max() < 1e-12 * np.abs(parts).max()


def test_the_finite_vacuum_integral_with_three_masses_equals_its_bessel_integral():
    """In position space a squared propagator is K0(x)/(8π²)."""
    found = TensorIntegrals(1.0)(term_of([(line, 0, 1.0) for line in (K, L, KL)] * 2))
    expected = mpmath.quad(lambda x: x**3 * mpmath.besselk(0, x) ** 3, [0, 1, 5, 20])
    assert found[0][0] == approx(float(expected), rel=1e-12)


def test_the_expansion_holds_for_several_small_momenta():
    """The triangle is -∫ 1/(m² - x1 x2 s12 - ...) over Feynman parameters."""
    offsets = np.array([[0, 0, 0, 0], [0.1, 0.2, 0, 0.1], [-0.2, 0, 0.1, 0.1]])
    term = replace(term_of([((1,), 0, 1.0)] * 3), offsets=offsets)
    a, b, c = ((offsets - np.roll(offsets, 1, axis=0)) ** 2 @ METRIC).tolist()
    expected = mpmath.fp.quad(
        lambda x, y: x / (x * (1 - x) * (b * y + a * (1 - y)) + c * x * x * y * (1 - y) - 1), [0, 1], [0, 1]
    )
    assert TensorIntegrals(1.0, 14)(term)[0][0] == approx(expected, rel=1e-12)


@pytest.mark.parametrize("p", [0 * P, np.array([5.0, 0, 3, 4])])
def test_scaleless_integrals_vanish(p):
    assert TensorIntegrals(1.0)(term_of(KITE, 1, p)) == {}


@pytest.mark.parametrize(
    ("lines", "order", "cause"),
    [
        ([*KITE, (K, 2, 0)], None, r"\(q1 \+ \(6, 4, -10, 14\)\)²: it is massless, but no propagator"),
        ([(K, 0, 1), (L, 0, 2), (KL, 0, 0)], 4, r"\(q2\)² - 2.*several masses"),
        ([(K, 0, 1), (L, 0, 1), (KL, 1, 0)], None, "no order"),
        ([(K, 0, 0), (K, 1, 0), (L, 0, 1), (KL, 0, 1)], 4, "pass through massless"),
        ([(K, 0, 1), (L, 0, 1), ((1, -1), 0, 0)], 4, "neither"),
    ],
)
def test_an_integral_outside_both_classes_is_named(lines, order, cause):
    with pytest.raises(InputError, match=cause):
        TensorIntegrals(1.0, order)(term_of(lines))


@pytest.mark.parametrize("lines", [KITE, [(K, 0, 0), (L, 0, 0), (KL, 1, 0)], [(K, 0, 4), (L, 0, 4), (KL, 0, 0)]])
def test_a_shift_of_the_loop_momenta_only_shifts_the_numerator(lines):
    term, shift = term_of(lines, 1), np.random.default_rng(1).normal(size=(2, 4))
    plain, shifted = (
        TensorIntegrals(1.0)(replace(term, offsets=term.offsets + term.routing @ x))[0] for x in (0 * shift, shift)
    )
    assert shifted == approx(plain - plain[0] * term.powers @ shift.ravel(), rel=1e-12)
