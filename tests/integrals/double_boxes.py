"""The families of four massless legs, in the invariants s and t."""

from fractions import Fraction

from flint import acb_mat, arb, ctx

from ol2loop._base.residues import exact
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.regions import simplex
from ol2loop._hard_functions.form_factors.remainder import domain_of
from ol2loop._integrals.ibp.family import IntegralFamily
from ol2loop._integrals.masters.values import EPSILONS, laurent_weights, master_values
from ol2loop._integrals.scalar.kinematics import ANGLES

ZERO = (Fraction(0), Fraction(0))
S, T, U = (Fraction(1, 2), Fraction(0)), (Fraction(0), Fraction(1, 2)), (Fraction(-1, 2), Fraction(-1, 2))
SEVEN_LINES = (1, 1, 1, 1, 1, 1, 1, 0, 0)
_LEFT, _NUMERATORS = ((1, 0, 0, 0, 0), (1, 0, 1, 0, 0), (1, 0, 1, 1, 0)), ((1, 0, 1, 1, 1), (0, 1, 1, 0, 0))


def family(momenta, s=S, t=T, u=U):
    """s, t and u stand for p1·p2, p2·p3 and p1·p3."""
    return IntegralFamily(momenta, (ZERO,) * len(momenta), ((ZERO, s, u), (s, ZERO, t), (u, t, ZERO)))


BOX = family(((1, 0, 0, 0), (1, 1, 0, 0), (1, 1, 1, 0), (1, 1, 1, 1)))
PLANAR = family((*_LEFT, (0, 1, 0, 0, 0), (0, 1, 1, 1, 0), (0, 1, 1, 1, 1), (1, -1, 0, 0, 0), *_NUMERATORS))
NON_PLANAR = family((*_LEFT, (0, 1, 0, 0, 0), (0, 1, 1, 1, 1), (1, -1, 0, 0, -1), (1, -1, 0, 0, 0), *_NUMERATORS))
NON_PLANAR_SERIES = [  # its seven lines at s = 1 and t = -1/3, from 1/ε⁴ to ε⁰
    9,
    19.785184471060 - 28.274333882308j,
    64.684957620900 - 88.089380782380j,
    -181.89305539067 + 917.86869605079j,
    -1776.9280117940 + 2576.9636335524j,
]


@ctx.workprec(600)
def master_series(matrices, loops, row=0, dropped=0):
    """From 1/ε⁴ to ε⁰, with e^(γε) for each loop."""
    epsilons = [arb(exact(epsilon)) for epsilon in EPSILONS]
    column = [
        [m[row, 0] * e**4 * (loops * arb.const_euler() * e).exp()] for m, e in zip(matrices, epsilons, strict=True)
    ]
    return list(map(complex, (acb_mat(laurent_weights(5, dropped)) * acb_mat(column)).entries()))


def domain(*generators):
    return domain_of(simplex("", list(map(tuple, generators)), (Fraction(1),) * (len(generators) - 1)))


def at_angles(integrals, xs, workers=None):
    """At s = 1 and t = -x."""
    return master_values(integrals, ANGLES, (tuple(x / (1 - x) for x in xs),), workers or Workers(2))
