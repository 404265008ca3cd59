"""Carries a solution of dI/dx = A(x) I along a straight line, by Taylor series.

Numbers here are the midpoints of balls, since radii would grow far faster than the errors do.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, ctx

from ol2loop._base.errors import Error

from .rational import RationalMatrix

GUARD_BITS = 48
"""The last bits of the working precision are left to rounding errors, and no series is summed to them."""
_REACH = 0.5  # of a step, as a fraction of the distance to the nearest pole
_MOST_STEPS = 400
_TERMS_BETWEEN_CHECKS = 8


def transported(matrix: RationalMatrix, start: acb, values: list[acb], points: Sequence[acb]) -> list[list[acb]]:
    """The solution at the points, which must lie on one ray from the start, the nearest first."""
    poles = [root for root, _ in matrix.denominator.complex_roots()]
    results: list[list[acb]] = []
    for _ in range(_MOST_STEPS):
        if len(results) == len(points):
            return results
        way = points[-1] - start
        reach = _REACH * min((float(abs(pole - start)) for pole in poles), default=float("inf"))
        if float(abs(way)) > reach:
            with ctx.workprec(24):
                step = (way * (reach / abs(way))).mid()
        else:
            step = way.mid() if way.mid() != 0 else acb(min(reach, 1) / 1024)
        places = [((point - start) / step).mid() for point in points[len(results) :]]
        places = [place for place in places if float(abs(place)) <= 1 + 1e-6]
        terms = _taylor_terms(matrix, start, step, values)
        series = [acb_poly(list(column)) for column in zip(*terms, strict=True)]
        results += [[each(place).mid() for each in series] for place in places]
        start, values = (start + step).mid(), [each(acb(1)).mid() for each in series]
    raise Error("the master integrals have a singularity on the way to this point")


def _taylor_terms(matrix: RationalMatrix, start: acb, step: acb, values: list[acb]) -> list[list[acb]]:
    """The c_n of I = Σ c_n z^n at x = start + z step, until they are negligible at z = 1.

    With q(z) dI/dz = P(z) I and q_0 = 1, they follow from (n + 1) c_(n+1) = Σ_k [P_k - (n - k) q_(k+1)] c_(n-k).
    """
    size = len(values)
    depth, numerators, denominator = _shifted(matrix, start, step)
    terms, window = [values], values + [acb(0)] * (size * (depth - 1))
    tolerances = None
    for n in range(8 * ctx.prec):
        factors = acb_mat(1, depth, [q * (k - n) for k, q in enumerate(denominator)])
        total = numerators * acb_mat(size * depth, 1, window) + (factors * acb_mat(depth, size, window)).transpose()
        terms.append((total / (n + 1)).mid().entries())
        window = terms[-1] + window[:-size]
        if n % _TERMS_BETWEEN_CHECKS == _TERMS_BETWEEN_CHECKS - 1:
            tolerances = tolerances or tolerances_of(terms)
            if are_negligible(terms[-2:], tolerances):
                return terms
    raise Error("a series of the master integrals does not converge, so their precision is lost")


def tolerances_of(terms: Sequence[Sequence[Any]]) -> list[arb]:
    """For each component, the size of a term that is negligible beside these first terms of a series.

    A component that is all rounding error has no size of its own, so none counts as less than a floor.
    """
    sizes = [max(entry.abs_upper() for entry in column) for column in zip(*terms, strict=True)]
    floor = max(sizes) * arb(2) ** (-ctx.prec // 2)
    return [max(size, floor) * arb(2) ** (GUARD_BITS - ctx.prec) for size in sizes]


def are_negligible(terms: Sequence[Sequence[Any]], tolerances: list[arb]) -> bool:
    return all(entry.abs_upper() <= limit for term in terms for entry, limit in zip(term, tolerances, strict=True))


def _shifted(matrix: RationalMatrix, start: acb, step: acb) -> tuple[int, acb_mat, list[acb]]:
    """The number of matrices P_k, these side by side, and as many q_(k+1)."""
    entries = [(i, j, entry) for i, row in enumerate(matrix.rows) for j, entry in row.items()]
    depth = max([1, matrix.denominator.degree(), *(entry.length() for _, _, entry in entries)])
    numerators, line = acb_mat(matrix.n_columns, depth * matrix.n_columns), acb_poly([start, step])
    with ctx.workprec(4 * ctx.prec):  # near a multiple pole, the terms of the polynomials cancel to many digits
        first, *rest = acb_poly(matrix.denominator)(line).coeffs()
        shifted, unit = [acb_poly(entry)(line) for _, _, entry in entries], step / first
    for (i, j, _), entry in zip(entries, shifted, strict=True):
        for k, coefficient in enumerate((entry * unit).coeffs()):
            numerators[i, k * matrix.n_columns + j] = coefficient
    return depth, numerators.mid(), [(q / first).mid() for q in rest] + [acb(0)] * (depth - len(rest))
