"""What four-dimensional numerators with their counterterms lack on shell, as the manual gives it."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from helpers import approx, points_at_angles

from ol2loop import Amplitude, Parameters, TensorIntegrals, contract
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions
from ol2loop._hard_functions.calculation import Calculation
from ol2loop._hard_functions.colour import ColourSpace
from ol2loop._hard_functions.massless import MasslessProcess
from ol2loop._hard_functions.remainder import _bare_orders
from ol2loop._hard_functions.series import ZETA, LaurentSeries
from ol2loop._hard_functions.subtraction import renormalised
from ol2loop._model.process import Process

MU = 100.0
integrals = cache(lambda: TensorIntegrals(MU))


def missing_terms(cf, ca, t, log):
    """Δ1 from 1/ε² to ε², and Δ2 from 1/ε⁴ to ε⁰."""
    z2, z3 = float(ZETA[2]), float(ZETA[3])
    two_loops = [
        [-2, 15 - 4 * z2 + 4 * log, 183 / 2 - 22 * z2 - 4 * z3 + (46 - 8 * z2) * log + 8 * log**2],
        [-11 / 4, -173 / 36 + 2 * z2 - 11 * log / 6, -178 / 27 + 51 * z2 / 4 + 2 * z3 + (1 / 18 + 4 * z2) * log],
        [2, 26 / 9 + 4 * log / 3, -14 / 27 - 2 * z2 - 8 * log / 9],
    ]
    one_loop = [0, 0, 0, -cf * (4 + 2 * log), -cf * (8 - z2 + 4 * log + log**2)]
    return one_loop, [0, 0, *cf * np.array([cf, ca, t]) @ two_loops]


def in_d_dimensions(fermion, correction, flavours, log):
    """The coefficients of a and a² in the renormalised form factor."""
    massless = MasslessProcess(Process.parse(f"{fermion} -> Z"), correction, flavours, 1)
    bare = Calculation(massless, Workers()).bare((Fraction(1, 3),))
    sums = ColourSpace(massless.process.fields).sums.astype(np.longdouble)
    orders = _bare_orders(massless, bare, sums, np.clongdouble(log - 1j * np.pi))  # it takes ln(μ²/s)
    born, *loops = renormalised(orders, (0, 0), AnomalousDimensions(correction, flavours).beta)
    tree = born[0][0]
    return [{n: complex(np.vdot(tree, each[0]) / np.vdot(tree, tree)) for n, each in loop.items()} for loop in loops]


def in_four_dimensions(amplitude, point, a):
    def integrated(terms):
        return LaurentSeries(contract(terms, integrals(), real=False))

    unit, counterterms = 1 / (2 * amplitude.tree(point)), amplitude.counterterms(point)
    one_loop = (integrated(amplitude.integrands(point, loops=1)) + counterterms.ct01) * unit
    bare = integrated(amplitude.integrands(point, loops=2, part="all"))
    two_loops = (bare + integrated(counterterms.ct11) + counterterms.ct02 + counterterms.ct011) * unit
    for leg in amplitude.leg_factors():
        one_loop, two_loops = one_loop + leg.one_loop, two_loops + one_loop * leg.one_loop + leg.two_loop
    return one_loop * (1 / a), two_loops * a**-2


@pytest.mark.parametrize(
    ("process", "fermion", "correction", "flavours", "colours", "minus_q2"),
    [
        ("e- e+ -> u u~", "u u~", "QCD", (1, 2, 3, 4, 5), (4 / 3, 3, 5 / 2), -(300.0**2)),
        pytest.param("e- u -> e- u", "u u~", "QCD", (), (4 / 3, 3, 0), 150.0**2, marks=pytest.mark.long),
        pytest.param("vm e- -> vm e-", "e- e+", "QED", (13,), (1, 0, 1), 150.0**2, marks=pytest.mark.long),
    ],
)
def test_the_form_factor_lacks_the_terms_of_the_manual(process, fermion, correction, flavours, colours, minus_q2):
    parameters, exclude = Parameters(mu=MU), ["Z"] if correction == "QCD" else []
    amplitude = Amplitude(process, parameters, correction=correction, loop_fermions=flavours, exclude=exclude)
    a = (amplitude.parameters.alpha_s if correction == "QCD" else amplitude.parameters.alpha) / (4 * np.pi)
    log = np.log(MU**2 / minus_q2 + 0j)
    exact = in_d_dimensions(fermion, correction, flavours, log)
    found = in_four_dimensions(amplitude, points_at_angles([1 / 4], 300.0)[0], a)
    for first, whole, part, expected in zip((-2, -4), exact, found, missing_terms(*colours, log), strict=True):
        differences = [whole[n] - part[n] for n in range(first, first + 5)]
        assert differences == approx(expected, abs=1e-12 * abs(whole[first + 4]))


@pytest.mark.long
def test_two_photons_have_the_three_highest_poles_of_the_form_factor():
    """They are those of Z2 + Z1 F1 in the manual of hard functions, less the same rational term. A right angle is the
    hardest one for the reduction."""
    amplitude = Amplitude("u u~ -> a a", Parameters(mu=MU), loop_fermions=[1, 2, 3, 4, 5])
    cf, ca, t, log = 4 / 3, 3, 5 / 2, np.log(-(MU**2) / 300.0**2 + 0j)
    point, a = points_at_angles([1 / 2], 300.0)[0], amplitude.parameters.alpha_s / (4 * np.pi)
    one_loop, two_loops = in_four_dimensions(amplitude, point, a)
    beta0, cusp1 = (11 * ca - 4 * t) / 3, ca * (268 / 9 - 4 * np.pi**2 / 3) - 80 * t / 9
    z1 = LaurentSeries({-2: -2 * cf, -1: -cf * (3 + 2 * log)})
    z2 = z1 * z1 * 0.5 + {-3: 3 * beta0 * cf / 2, -2: -(cf * cusp1 + 4 * beta0 * z1[-1]) / 8}
    expected = z2 + z1 * one_loop[0] + {-2: -missing_terms(cf, ca, t, log)[1][2]}
    assert [two_loops[n] for n in (-4, -3, -2)] == approx([expected[n] for n in (-4, -3, -2)], rel=1e-11)


@pytest.mark.long
def test_four_gluons_have_the_two_highest_poles_of_the_infrared_operator():
    """Z1 starts with -4 CA/ε², and its single pole is that of one loop."""
    amplitude, beta0 = Amplitude("g g -> g g", Parameters(mu=MU), loop_fermions=[1, 2, 3, 4, 5]), 11 - 10 / 3
    a = amplitude.parameters.alpha_s / (4 * np.pi)
    one_loop, two_loops = in_four_dimensions(amplitude, points_at_angles([0.7], 300.0)[0], a)
    assert [two_loops[-4], two_loops[-3]] == approx([72, -12 * one_loop[-1] + 9 * beta0], rel=1e-11)
