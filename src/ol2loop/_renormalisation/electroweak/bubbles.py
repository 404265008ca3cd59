"""The Feynman-parameter integrals of one-loop self-energies, and their derivatives by p².

The moments are F_j = ∫ dx x^j Δ^(-ε)/ε from 0 to 1, with Δ = (1 - x) m0² + x m1² - x (1 - x) p² - i0. F_0 is the scalar
two-point function B0. Each result is an array [j, (finite part at mu = 1 GeV, UV pole, IR pole)] of mpmath's numbers.
"""

from math import comb
from typing import Any, TypeAlias

import numpy as np

from ol2loop._base.arithmetic import Number, context

Array: TypeAlias = Any  # of mpmath's numbers
_POWERS = range(5)
# The closed form loses many digits where scales lie far apart, and the derivative is a difference quotient.
_MP = context(1024)
_STEP, _INFINITESIMAL = _MP.mpf(2) ** -80, _MP.mpf(2) ** -260


def moments(p2: Number, first: Number, second: Number) -> Array:
    """The F_j for the squared masses m0² and m1². p² may be complex only if it equals one and the other is 0."""
    if not (p2 or first or second):
        return np.array([[0, _MP.one / (j + 1), -_MP.one / (j + 1)] for j in _POWERS])
    if _is_soft(p2, first, second):
        finite = [(_MP.mpf(2) / (j + 1) - _MP.ln(p2)) / (j + 1) for j in _POWERS]
        return _oriented(np.array([[finite[j], _MP.one / (j + 1), 0] for j in _POWERS]), second)
    return np.array([[-each, _MP.one / (j + 1), 0] for j, each in enumerate(_logarithms(p2, first, second))])


def slopes(p2: Number, first: Number, second: Number) -> Array:
    """The derivatives of the F_j by p²."""
    if not (p2 or first or second):
        return np.zeros((len(_POWERS), 3), object)  # scaleless, and without a logarithmic divergence
    if _is_soft(p2, first, second):  # Δ = x² m², so this is ∫ x^(j - 1 - 2ε) (1 - x) / m^(2 + 2ε)
        rows = [[_MP.ln(p2) / 2 - 1, 0, -_MP.one / 2], *([_MP.one / (j * (j + 1)), 0, 0] for j in _POWERS[1:])]
        return _oriented(np.array(rows) / p2, second)
    p2, step = _MP.mpc(p2), _STEP * (abs(p2) or max(abs(first), abs(second)))
    return (moments(p2 + step, first, second) - moments(p2 - step, first, second)) / (2 * step)


def _is_soft(p2: Number, first: Number, second: Number) -> bool:
    """Whether one line is massless and p² is the other's squared mass, where the derivative has an IR pole."""
    return bool(p2) and not (first and second) and p2 == first + second


def _oriented(rows: Array, second: Number) -> Array:
    """Takes moments that hold for a massless first line, and replaces x by 1 - x if the second is the massless one."""
    return rows if second else np.array([[(-1) ** k * comb(j, k) for k in _POWERS] for j in _POWERS], object) @ rows


def _logarithms(p2: Number, first: Number, second: Number) -> list[Number]:
    """The integrals ∫ dx x^j ln Δ, which integration by parts gives in terms of the roots of Δ."""
    p2, below = _MP.mpc(p2), _MP.mpc(0, _INFINITESIMAL * max(abs(p2), abs(first), abs(second)))
    start, end = _MP.mpc(first) - below, _MP.mpc(second) - below
    slope = end - start - p2
    if p2:
        root = _MP.sqrt(slope**2 - 4 * p2 * start)
        roots = [(sign * root - slope) / (2 * p2) for sign in (1, -1)]
    else:
        roots = [-start / slope] if slope else []
    fractions, logarithm, found = [_MP.ln(1 - 1 / root) for root in roots], _MP.ln(end), []
    for j in _POWERS:  # ∫ x^(j + 1)/(x - root)
        fractions = [root * each + _MP.one / (j + 1) for root, each in zip(roots, fractions, strict=True)]
        found.append((logarithm - sum(fractions)) / (j + 1))
    return found
