"""What four-dimensional numerators with their counterterms lack in the form factor, as the manual gives it."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from helpers import approx, points_at_angles

from ol2loop import Amplitude, Parameters, TensorIntegrals, contract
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
    bare = Calculation(massless, 1, lambda stage, done: None).bare((Fraction(1, 3),))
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
    leg = next(each for each in amplitude.leg_factors() if each.one_loop)  # the other one is the same
    first, second = LaurentSeries(leg.one_loop), LaurentSeries(leg.two_loop)
    return (one_loop + first * 2) * (1 / a), (two_loops + first * one_loop * 2 + second * 2 + first * first) * a**-2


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
