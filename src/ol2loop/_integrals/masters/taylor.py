"""Carries a solution of dI/dx = A(x) I along the positive real or the negative imaginary axis, by Taylor series.

A step from x₀ expands in z = (x₀ - x)/(x₀ + x). In this variable the poles at 0 and at infinity are equally far away,
so a series reaches further than one in x. The solution is regular at a pole on its way, which is passed at a distance.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from math import ceil, frexp, lcm

import numpy as np
from flint import acb, acb_mat, ctx, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import as_bytes

from .gaussian import Gaussian
from .precision import GUARD_BITS, NO_CONVERGENCE, as_fixed_point, from_fixed_point
from .rational import ONE, Row, roots_of
from .recurrence import LIMB_BYTES, Series

_REACH = 0.44  # of a step in z. The cost is least near √2 - 1.
_REACH_TO_A_POLE = 0.75  # as a fraction of its distance. Most poles nearer than 0 and infinity are not the solution's.
_SHORTEST_STEP = 1e-10
_BITS_OF_A_POINT = 5  # where a step ends, so that the recurrence has small coefficients
_DETOUR = Gaussian(Fraction(1), Fraction(1, 2))  # times a pole
_NEAR_THE_AXIS = 0.02  # the angle within which a pole is in the way
_LIMB_BITS = 8 * LIMB_BYTES
_SPARE_LIMBS = 3  # by which a term may outgrow the first one
Fractions = tuple[Row, fmpq_poly]
"""A row of A, and its denominator."""


def transported(
    matrix: Sequence[Fractions],
    start: Fraction,
    values: list[acb],
    points: Sequence[Fraction],
    is_imaginary: bool = False,
) -> list[list[acb]]:
    """The solution at these positive points. On the imaginary axis, each number y means x = -iy."""
    equation, found = _Equation(matrix), {start: values}
    ray = Gaussian(Fraction(0), Fraction(-1)) if is_imaginary else Gaussian(Fraction(1), Fraction(0))
    turned = (pole / complex(ray) for pole in equation.poles)
    poles = [pole.real for pole in turned if abs(pole.imag) < _NEAR_THE_AXIS * pole.real]

    def between(first: Fraction, last: Fraction) -> list[float]:
        return sorted((pole for pole in poles if min(first, last) < pole < max(first, last)), reverse=last < first)

    for side in sorted({x for x in points if x < start}, reverse=True), sorted({x for x in points if x > start}):
        here = start
        while side:
            reached, place, known = [x for x in side if not between(here, x)], ray * here, found[here]
            for pole in between(here, side[0]):
                above = ray * _DETOUR * _short(pole, 1.0)
                (known,), place, reached = _walk(equation, place, known, [above]), above, side[:1]
            found |= zip(reached, _walk(equation, place, known, [ray * x for x in reached]), strict=True)
            here, side = reached[-1], side[len(reached) :]
    return [found[x] for x in points]


def _walk(equation: "_Equation", start: Gaussian, values: list[acb], points: list[Gaussian]) -> list[list[acb]]:
    """The solution at one point, or at several that lie in this order on the ray from 0 through the start."""
    results: list[list[acb]] = []
    while len(results) < len(points):
        here, end = complex(start), points[-1]
        distances = (abs((here - pole) / (here + pole)) for pole in equation.poles if pole != -here)
        reach = min(_REACH, _REACH_TO_A_POLE * min(distances, default=1.0))
        if reach < _SHORTEST_STEP:
            raise Error(
                "the differential equation of the master integrals is singular at this point or on the way to it"
            )
        if abs(z := complex((start - end) / (start + end))) > reach:
            z *= reach / abs(z)
            near = here * (1 - z) / (1 + z)
            end = Gaussian(
                *(_short(part, reach * abs(near / part)) if part else Fraction(0) for part in (near.real, near.imag))
            )
        *zs, last = ((start - x) / (start + x) for x in (*points[len(results) :], end))
        unit = last if last.imag else Gaussian(_short(float(last.real), 1.0), Fraction(0))
        ws = [(z / unit).real for z in (*(z for z in zs if z.norm <= last.norm and not (z / unit).imag), last)]
        *reached, values = equation.solved(start, unit, values, ws)
        results, start = results + reached, end
    return results


def _short(value: float, relative_step: float) -> Fraction:
    """Rounds away from 0 to a few bits, but to enough of them to tell a step of this size."""
    unit = Fraction(2) ** (frexp(value * relative_step)[1] - _BITS_OF_A_POINT)
    return ceil(abs(Fraction(value)) / unit) * (unit if value > 0 else -unit)


class _Equation:
    """q_i(x) x dI_i/dx = Σ_j P_ij(x) I_j, with whole coefficients. Each row has its own denominator."""

    def __init__(self, matrix: Sequence[Fractions]) -> None:
        size, places, common = len(matrix), [], ONE
        self._rows: list[tuple[fmpz_mat, fmpz_mat]] = []
        for i, (row, denominator) in enumerate(matrix):
            q, *p = _whole_coefficients([denominator, *(entry.left_shift(1) for entry in row.values())])
            self._rows.append((fmpz_mat([q]), fmpz_mat(len(p), len(q), [c for each in p for c in each])))
            places.append([*((size + i, k) for k in range(len(q) + 1)), *product(row, range(len(q)))])
            common *= fmpq_poly(q) // common.gcd(fmpq_poly(q))
        self.poles = roots_of(common)
        self._starts = np.cumsum([0, *map(len, places)], dtype=np.int32)
        self._columns, self._lags = np.concatenate(places).T

    def solved(self, start: Gaussian, unit: Gaussian, values: list[acb], ws: list[Fraction]) -> list[list[acb]]:
        """The solution at these w, from its series I = Σ c_n w^n with z = unit × w."""
        whole, exponent = as_fixed_point(acb_mat([values]))
        fraction = max(map(int.bit_length, whole.ravel())) // _LIMB_BITS + 1
        coefficients = as_bytes(self._recurrence(start, unit, fraction * _LIMB_BITS), LIMB_BYTES)
        first = as_bytes(whole[0], LIMB_BYTES * (fraction + _SPARE_LIMBS))
        series = Series(self._starts, self._columns, self._lags, coefficients, fraction, first)
        if not series.extend(ctx.prec - GUARD_BITS, GUARD_BITS, 8 * ctx.prec):
            raise Error(NO_CONVERGENCE)
        points = np.array([(w.numerator << fraction * _LIMB_BITS) // w.denominator for w in ws], object)
        limbs = series.sums(as_bytes(points, LIMB_BYTES))
        units = np.array([1 << _LIMB_BITS * limb for limb in range(limbs.shape[-1])], object)
        return list(from_fixed_point(limbs.astype(object) @ units, exponent).tolist())

    def _recurrence(self, start: Gaussian, unit: Gaussian, bits: int) -> Array:
        """The coefficients [entry, part] of `Series`, with so many bits behind the point.

        With x = start (1 - z)/(1 + z), the derivative x d/dx is -½ (1 - z²) d/dz. If then q(w) dI/dw = P(w) I, the
        terms obey (n + 1) q_0 c_(n+1) = Σ_k [P_k c_(n-k) - q_(k+1) (n - k) c_(n-k)].
        """
        (a, b), (c, d), found = unit.as_integer_ratio(), start.as_integer_ratio(), []
        z, one = a * fmpz_poly([0, 1]), Gaussian(fmpz_poly([b]), fmpz_poly([]))
        above, below = (one - z) * c, (one + z) * d

        @cache
        def substitutions(length: int) -> list[list[fmpz_mat]]:
            """[real and imaginary part][q and P]."""
            powers = [above**k * below ** (length - 1 - k) for k in range(length)]
            factors = (one * one - z * z, length + 2), (a * (2 * b), length)
            tables = [([each * factor for each in powers], width) for factor, width in factors]
            return [
                [fmpz_mat([[each[part][k] for k in range(n)] for each in own]) for own, n in tables] for part in (0, 1)
            ]

        for row in self._rows:
            parts = substitutions(row[0].ncols())[: 2 if a.imag or c.imag else 1]
            numbers = [[int(x) for k in (0, 1) for x in (row[k] * part[k]).entries()] for part in parts]
            found.append(_over_the_first(np.array(numbers, object), bits))
        return np.vstack(found)


def _over_the_first(parts: Array, bits: int) -> Array:
    """[number, part]: the other numbers over minus the first, with so many bits behind the point.

    They come as their real parts, and perhaps their imaginary ones.
    """
    if len(parts) == 1:
        return np.column_stack([(parts[0, 1:] << bits) // -parts[0, 0], np.zeros(parts.size - 1, object)])
    real, imaginary = parts
    spare, norm = max(map(int.bit_length, parts.ravel())), real[0] ** 2 + imaginary[0] ** 2
    (u, v), x, y = ((each << bits + spare) // norm for each in (-real[0], imaginary[0])), real[1:], imaginary[1:]
    return np.column_stack([x * u - y * v, x * v + y * u]) >> spare


def _whole_coefficients(polynomials: list[fmpq_poly]) -> list[list[fmpz]]:
    """[polynomial, power], after their common factors are taken out."""
    common = reduce(fmpq_poly.gcd, polynomials)
    reduced = [each // common for each in polynomials]
    scale, length = lcm(*(int(each.denom()) for each in reduced)), max(each.length() for each in reduced)
    whole = [(each * scale).numer() for each in reduced]
    content = reduce(fmpz.gcd, (each.content() for each in whole))
    return [(each / content).coeffs() + [fmpz(0)] * (length - each.length()) for each in whole]
