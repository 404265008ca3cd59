"""The integrals of `TensorIntegrals` that have light-like legs."""

from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement

import mpmath
import numpy as np
import pytest
from flint import acb_mat
from helpers import METRIC, WEAK, approx, lorentz_matrix, points_at_angles
from integrals.double_boxes import NON_PLANAR_SERIES

from ol2loop import Amplitude, Error, InputError, Parameters, TensorIntegrals, Term, contract
from ol2loop._integrals.on_shell import scalars

MU = 1.0
FRAME = lorentz_matrix((0.3, -0.2, 0.5), (1.0, 2.0, 3.0))
K, L, KL = (1, 0), (0, 1), (1, 1)
# A line is its routing and the legs that it carries.
TRIANGLE = [((1,), ()), ((1,), (0,)), ((1,), (0, 1))]
BOX = [*TRIANGLE, ((1,), (0, 1, 2))]
LADDER = [(K, ()), (K, (0,)), (K, (0, 1)), (L, ()), (L, (2, 3)), (KL, ())]
CROSSED_LADDER = [(K, ()), (K, (0, 1)), (L, ()), (L, (0,)), (KL, (0,)), (KL, (0, 1))]
PLANAR_BOX = [*LADDER, (L, (3,))]
CROSSED_BOX = [(K, ()), (K, (0,)), (K, (0, 1)), (L, ()), (L, (2,)), (KL, (0, 1, 2)), (KL, ())]
integrals = cache(lambda: TensorIntegrals(MU))


def legs_at(x, order=(0, 1, 2, 3)):
    """Incoming momenta with s = 1 and t = -x, in a frame that is not special, and then in another order."""
    return (points_at_angles([x], 1.0)[0] * [[1], [1], [-1], [-1]] @ FRAME.T)[list(order)]


def term_of(lines, legs, rank=0, **more):
    routing, offsets = np.array([line[0] for line in lines]), np.array([legs[list(line[1])].sum(0) for line in lines])
    count = 4 * routing.shape[1]
    factors = (each for degree in range(rank + 1) for each in combinations_with_replacement(range(count), degree))
    powers = np.array([np.bincount(np.array(each, int), minlength=count) for each in factors])
    return Term(routing, offsets, np.zeros(len(lines), complex), powers, np.ones(len(powers)), **more)


def series_of(term):
    """[power of ε, row of the powers]."""
    return np.array(list(integrals()(term).values()))


def expansion(function, loops):
    """Five terms from 1/ε^(2 loops) on, of the function times e^(γε) for each loop."""
    with mpmath.workdps(30):
        epsilons = [mpmath.expjpi((2 * mpmath.mpf(k) + 1) / 32) / 16 for k in range(32)]
        values = [function(e) * mpmath.exp(loops * mpmath.euler * e) for e in epsilons]
        terms = (mpmath.fdot(values, [e ** (2 * loops - n) for e in epsilons]) / 32 for n in range(5))
        return np.array(list(map(complex, terms)))


def minus(invariant, power):
    """(-invariant - i0)^power."""
    return mpmath.exp(power * mpmath.log(-mpmath.mpf(invariant)).conjugate())


def assert_close(found, expected, tolerance=1e-13):
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize(("order", "q2"), [((0, 1, 2, 3), 1), ((0, 2, 1, 3), -0.25)])
@pytest.mark.parametrize("powers", [(1, 1, 1), (2, 1, 1), (1, 2, 1)])
def test_a_triangle_is_its_gamma_functions(order, q2, powers):
    (a, b, c), n, gamma = powers, sum(powers), mpmath.gamma

    def triangle(e):
        ratio = gamma(2 - e - a - b) * gamma(2 - e - b - c) * gamma(n - 2 + e) / gamma(4 - 2 * e - n)
        return (-1) ** n * ratio / (gamma(a) * gamma(c)) * minus(q2, 2 - e - n)

    lines = [line for line, power in zip(TRIANGLE, powers, strict=True) for _ in range(power)]
    assert_close(series_of(term_of(lines, legs_at(0.25, order)))[:, 0], expansion(triangle, 1))


def test_a_box_is_its_hypergeometric_functions():
    """In the channel where both of its invariants are negative (Bern, Dixon and Kosower, hep-ph/9306240)."""
    s, t, gamma = -0.25, -0.75, mpmath.gamma

    def box(e):
        # Each half has a cut here, and the two cancel if they are taken on opposite sides.
        first = minus(t, -e) * mpmath.hyp2f1(1, -e, 1 - e, mpmath.mpc(1 + t / mpmath.mpf(s), 1e-40))
        second = minus(s, -e) * mpmath.hyp2f1(1, -e, 1 - e, mpmath.mpc(1 + s / mpmath.mpf(t), -1e-40))
        return 2 * gamma(1 + e) * gamma(1 - e) ** 2 / gamma(1 - 2 * e) / (e**2 * s * t) * (first + second)

    assert_close(series_of(term_of(BOX, legs_at(0.25, (2, 0, 3, 1))))[:, 0], expansion(box, 1))


@pytest.mark.parametrize(("order", "q2"), [((0, 1, 2, 3), 1), ((0, 2, 1, 3), -0.25)])
def test_a_triangle_with_a_bubble_on_its_rung_is_its_gamma_functions(order, q2):
    gamma = mpmath.gamma

    def two_loops(e):
        bubble = gamma(e) * gamma(1 - e) ** 2 / gamma(2 - 2 * e)
        return -bubble * gamma(-2 * e) ** 2 * gamma(1 + 2 * e) / gamma(1 - 3 * e) * minus(q2, -1 - 2 * e)

    lines = [(K, ()), (K, (0,)), (K, (0, 1)), (L, ()), (KL, (0,))]
    assert_close(series_of(term_of(lines, legs_at(0.25, order)))[:, 0], expansion(two_loops, 2))


def test_the_crossed_ladder_has_its_known_series():
    """Gonsalves, Phys. Rev. D 28 (1983) 1542."""
    expected = [1, 0, -(np.pi**2), -83 * float(mpmath.zeta(3)) / 3, -59 * np.pi**4 / 120]
    assert_close(series_of(term_of(CROSSED_LADDER, 2 * legs_at(0.25, (0, 2, 1, 3))))[:, 0], np.array(expected))


@pytest.mark.long
def test_the_non_planar_double_box_has_its_known_series():
    assert series_of(term_of(CROSSED_BOX, legs_at(1 / 3)))[:, 0] == approx(NON_PLANAR_SERIES, rel=1e-12)


SHAPES = [
    pytest.param(BOX, 3, id="box"),
    pytest.param(LADDER, 2, id="ladder"),
    pytest.param(CROSSED_LADDER, 2, id="crossed ladder"),
    pytest.param(CROSSED_BOX, 2, id="non-planar double box", marks=pytest.mark.long),
]


@pytest.mark.parametrize(("lines", "rank"), SHAPES)
def test_a_linear_change_of_the_loop_momenta_only_changes_the_numerator(lines, rank):
    """With q -> -q + shift, the two loops exchanged, and the lines in another order. The numerator is (v·q)^rank."""
    term, generator = term_of(lines, legs_at(1 / 3), rank), np.random.default_rng(1)
    shift, v = generator.normal(size=(2, term.routing.shape[1], 4))
    offsets = -(term.offsets + term.routing @ shift)
    changed = replace(term, routing=term.routing[::-1, ::-1], offsets=offsets[::-1])

    def coefficients(vector, constant):
        """Of (vector·q + constant)^rank."""
        exponents = np.column_stack([term.powers, rank - term.powers.sum(axis=1)])
        factorials = np.cumprod([1, *range(1, rank + 1)])
        return (np.append(vector, constant) ** exponents / factorials[exponents]).prod(axis=1)

    found = series_of(changed) @ coefficients(-v[::-1], (v * shift).sum())
    assert_close(found, series_of(term) @ coefficients(v, 0), 1e-12)


@pytest.mark.parametrize(
    "lines",
    [BOX, LADDER, *(pytest.param(each, marks=pytest.mark.long) for each in (CROSSED_LADDER, CROSSED_BOX, PLANAR_BOX))],
)
def test_total_derivatives_vanish(lines):
    """∂/∂k^μ of (the last component of the loop momenta / denominators), for each μ."""
    legs = legs_at(1 / 3)
    plain = term_of(lines, legs, 2)
    unit = np.eye(plain.powers.shape[1], dtype=int)

    def row(series, powers):
        return series[:, (plain.powers == powers).all(axis=1).argmax()]

    parts = [np.outer(unit[-1, :4], series_of(plain)[:, 0])]
    for line, offset in zip(lines, plain.offsets, strict=True):
        if line[0][0]:
            raised = series_of(term_of([*lines, line], legs, 2))
            momentum = np.outer(offset, row(raised, unit[-1]))
            for loop in np.flatnonzero(line[0]):
                momentum += [row(raised, unit[-1] + unit[4 * loop + mu]) for mu in range(4)]
            parts.append(-2 * METRIC[:, None] * momentum)
    assert np.abs(sum(parts)).max() < 1e-12 * np.abs(parts).max()


def test_a_numerator_cancels_a_denominator_with_the_help_of_qtilde():
    """q² + q̃² is the first denominator. The box with q̃² is of order ε."""
    term = term_of(BOX, legs := legs_at(0.25), 2)
    qtilde2 = series_of(term_of(BOX, legs, qtilde2_power=1))[:, 0]
    assert_close(series_of(term) @ ((term.powers == 2) @ METRIC) + qtilde2, series_of(term_of(BOX[1:], legs))[:, 0])
    assert np.abs(qtilde2[:3]).max() < 1e-15 * abs(qtilde2[3])


@pytest.mark.parametrize(
    ("process", "x"), [("e- e+ -> u u~", 0.3), ("e- u -> e- u", 0.3), ("u u~ -> a a", 0.5), ("u g -> u a", 1e-3)]
)
def test_one_loop_with_its_counterterms_equals_virtual(process, x):
    """The couplings are renormalised in MS-bar in both, and the legs have no loops."""
    parameters = Parameters(mu=MU)
    amplitude = Amplitude(process, parameters, loop_fermions=[1, 2, 3, 4, 5], exclude=WEAK)
    point = points_at_angles([x])[0] @ FRAME.T
    virtual, found = amplitude.virtual(point), contract(amplitude.integrands(point, loops=1), integrals())
    legs = [{power: 2 * virtual.tree * z for power, z in leg.one_loop.items()} for leg in amplitude.leg_factors()]
    total = [sum(part.get(n, 0) for part in (found, amplitude.counterterms(point).ct01, *legs)) for n in (-2, -1, 0)]
    assert total == approx([virtual.ir2, virtual.ir1, virtual.finite - np.pi**2 / 12 * virtual.ir2], rel=1e-10)


def test_a_value_does_not_depend_on_earlier_calls():
    term, used = term_of(BOX, legs_at(0.25), 2), TensorIntegrals(MU)
    used(term_of(BOX, legs_at(0.25, (0, 2, 1, 3)), 4))
    assert np.array_equal(list(used(term).values()), list(TensorIntegrals(MU)(term).values()))


def test_masters_with_too_few_digits_give_an_error_and_no_number(monkeypatch):
    def rounded(*arguments, exact=scalars.master_values):
        return [acb_mat(np.array(each.tolist(), complex).tolist()) for each in exact(*arguments)]

    monkeypatch.setattr(scalars, "master_values", rounded)
    with pytest.raises(Error, match="in ε is unstable"):
        TensorIntegrals(MU)(term_of(BOX, legs_at(0.25)))


def test_a_loop_that_sees_only_a_light_like_leg_vanishes():
    assert integrals()(term_of([(K, ()), (K, (0,)), (K, (0, 1)), (L, ()), (L, (0,))], legs_at(0.25), 1)) == {}


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        (term_of(BOX, legs_at(0.25) * [[1], [1], [0.9], [1]]), "no propagator, form factor or integral of 2 -> 2"),
        (term_of(TRIANGLE, legs_at(0.25) + np.array([1e-9, 0, 0, 0]) * [[1], [0], [0], [0]]), "no propagator, form"),
        (term_of([*BOX, ((1,), (1,))], legs_at(0.25)), "no propagator, form factor or integral of 2 -> 2"),
        (term_of(BOX, legs_at(0.0)), "no propagator, form factor or integral of 2 -> 2"),
        (term_of(BOX, legs_at(0.25), 9), "its rank is above 8"),
        (replace(term_of(BOX, legs_at(0.25)), masses2=np.array([1, 0, 0, 0j])), "it has a mass"),
    ],
    ids=["massive leg", "slightly off shell", "five lines", "forward", "high rank", "massive line"],
)
def test_an_integral_that_does_not_fit_is_named(term, cause):
    with pytest.raises(InputError, match=rf"denominators \(q1\)².*{cause}"):
        integrals()(term)


def test_a_term_whose_components_would_cancel_is_refused():
    amplitude = Amplitude("e- u -> e- u", exclude=WEAK)
    terms = sorted(amplitude.integrands(points_at_angles([1e-6])[0], loops=2), key=lambda term: -term.rank)
    with pytest.raises(InputError, match="would cancel in double precision"):
        contract(terms, integrals())
