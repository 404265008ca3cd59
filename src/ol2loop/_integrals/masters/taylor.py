"""Carries a solution of dI/dx = A(x) I towards x = 0, along the real or the imaginary axis, by Taylor series.

A step from x₀ expands in z = (x₀ - x)/(x₀ + x). In this variable the poles at 0 and at infinity are equally far away,
so a series reaches further than one in x. The terms are whole numbers in fixed point, which are faster than balls.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, frexp, lcm
from typing import Any

import numpy as np
from flint import acb, acb_mat, ctx, fmpz_mat, fmpz_poly

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error

from .precision import GUARD_BITS, NO_CONVERGENCE, as_fixed_point, from_fixed_point
from .rational import RationalMatrix

_REACH = 0.44  # of a step in z, as a fraction of the distance to the nearest pole. The cost is least near √2 - 1.
_SHORTEST_STEP = 1e-6
_BITS_OF_A_POINT = 5  # where a step ends, so that the recurrence has small coefficients
_TERMS_BETWEEN_CHECKS = 8


def transported(
    matrix: RationalMatrix, start: Fraction, values: list[acb], points: Sequence[Fraction], is_imaginary: bool = False
) -> list[list[acb]]:
    """The solution at points below the start, in falling order. On the imaginary axis, each number y means x = -iy."""
    equation = _Equation(matrix, is_imaginary)
    poles = [pole * 1j if is_imaginary else pole for pole in matrix.poles()]
    results: list[list[acb]] = []
    while len(results) < len(points):
        reach = _REACH * min([1.0, *(abs((start - pole) / (start + pole)) for pole in poles if pole != -start)])
        if reach < _SHORTEST_STEP:
            raise Error("the differential equation of the master integrals is singular on the way to this point")
        end = max(points[-1], _short(float(start) * (1 - reach) / (1 + reach), reach))
        zs = [(start - x) / (start + x) for x in [*(x for x in points[len(results) :] if x >= end), end]]
        unit = _short(float(zs[-1]), 1.0)
        whole, exponent = as_fixed_point(acb_mat([values]))
        terms = equation.terms(start, unit, whole.ravel().tolist())
        *reached, values = from_fixed_point(_sums(terms, [z / unit for z in zs]), exponent - ctx.prec).tolist()
        results, start = results + reached, end
    return results


def _short(value: float, relative_step: float) -> Fraction:
    """Rounds up to a few bits, but to enough of them to tell a step of this size."""
    unit = Fraction(2) ** (frexp(value * relative_step)[1] - _BITS_OF_A_POINT)
    return ceil(Fraction(value) / unit) * unit


def _sums(terms: list[list[Any]], ws: list[Fraction]) -> Array:
    """[w, unknown, real and imaginary part]: Σ_n terms[n] w^n, times 2 to the working precision."""
    powers = []
    for w in ws:
        powers.append([1 << ctx.prec])
        for _ in terms[1:]:
            powers[-1].append(powers[-1][-1] * w.numerator // w.denominator)
    return np.array(list(map(int, (fmpz_mat(powers) * fmpz_mat(terms)).entries())), object).reshape(len(ws), -1, 2)


class _Equation:
    """q(y) dI/dy = P(y) I along the axis, with whole coefficients."""

    def __init__(self, matrix: RationalMatrix, is_imaginary: bool) -> None:
        self._size = matrix.n_columns
        self._places = [(i, j) for i, row in enumerate(matrix.rows) for j in row]
        # These are q and then the entries of y P, so that the equation is one for y d/dy.
        polynomials = [matrix.denominator, *(matrix.rows[i][j].left_shift(1) for i, j in self._places)]
        scale = lcm(*(int(each.denom()) for each in polynomials))
        lowest = 0 if matrix.denominator[0] else 1
        self._degree = max(each.degree() for each in polynomials) - lowest
        table = [[int((each[k + lowest] * scale).p) for k in range(self._degree + 1)] for each in polynomials]
        phases = [[1, 0, -1, 0], [0, -1, 0, 1]] if is_imaginary else [[1, 1, 1, 1]]  # the parts of (-i)^k or of 1
        self._parts = [fmpz_mat([[c * each[k % 4] for k, c in enumerate(row)] for row in table]) for each in phases]

    def terms(self, start: Fraction, unit: Fraction, first: list[Any]) -> list[list[Any]]:
        """The c_n of I = Σ c_n w^n, with z = unit × w, until they are negligible. Real and imaginary parts alternate.

        If q(w) dI/dw = P(w) I, then (n + 1) q_0 c_(n+1) = Σ_k [P_k + k q_(k+1) - n q_(k+1)] c_(n-k).
        """
        depth, times_i = self._degree + 2, fmpz_mat([[0, 1], [-1, 0]])
        (real, fixed, growing), *imaginary = self._recurrences(start, unit)
        conjugate = fmpz_mat([[real, -imaginary[0][0]], [imaginary[0][0], real]]) if imaginary else None
        divisor = conjugate.det() if conjugate is not None else real
        terms, window, limits = [first], first + [0] * (len(first) * (depth - 1)), None
        for n in range(8 * ctx.prec):
            earlier = fmpz_mat(self._size * depth, 2, window)
            total = fixed * earlier - growing * earlier * n
            for _, other_fixed, other_growing in imaginary:
                total = (total + (other_fixed * earlier - other_growing * earlier * n) * times_i) * conjugate
            below = divisor * (n + 1)
            terms.append([entry // below for entry in total.entries()])
            window = terms[-1] + window[: -len(first)]
            if n % _TERMS_BETWEEN_CHECKS == _TERMS_BETWEEN_CHECKS - 1:
                if limits is None:
                    limits = np.maximum(_bits(terms) + GUARD_BITS - ctx.prec, GUARD_BITS)
                if (_bits(terms[-2:]) <= limits).all():
                    return terms
        raise Error(NO_CONVERGENCE)

    def _recurrences(self, start: Fraction, unit: Fraction) -> list[tuple[Any, Any, Any]]:
        """The real and the imaginary part of q_0, of all P_k + k q_(k+1) side by side, and of all q_(k+1) likewise.

        With y = start (1 - z)/(1 + z), the derivative y d/dy is -½ (1 - z²) d/dz.
        """
        (a, b), size, depth = unit.as_integer_ratio(), self._size, self._degree + 2
        above, below = fmpz_poly([b, -a]) * start.numerator, fmpz_poly([b, a]) * start.denominator
        powers = [above**k * below ** (self._degree - k) for k in range(depth - 1)]
        substitution = fmpz_mat([[power[k] for k in range(depth - 1)] for power in powers])
        recurrences = []
        for part in self._parts:
            denominator, *numerators = (part * substitution).tolist()
            q = fmpz_poly(denominator) * fmpz_poly([b * b, 0, -a * a])
            fixed, growing = fmpz_mat(size, size * depth), fmpz_mat(size, size * depth)
            for (i, j), numerator in zip(self._places, numerators, strict=True):
                for k, coefficient in enumerate(numerator):
                    fixed[i, k * size + j] = -2 * a * b * coefficient
            for k in range(depth):
                for i in range(size):
                    fixed[i, k * size + i] += k * q[k + 1]
                    growing[i, k * size + i] = q[k + 1]
            recurrences.append((q[0], fixed, growing))
        return recurrences


def _bits(terms: list[list[Any]]) -> Array:
    """For each unknown, the length in bits of its largest part in these terms."""
    lengths = np.array([[entry.bit_length() for entry in term] for term in terms])
    return np.asarray(lengths.reshape(len(terms), -1, 2).max(axis=(0, 2)))
