"""The families of four massless legs, in the invariants s and t."""

from fractions import Fraction

from ol2loop._integrals.ibp.family import IntegralFamily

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
