"""Auxiliary mass flow (Liu, Ma and Wang, arXiv:1711.09572; Liu and Ma, arXiv:2107.01864).

One line, or a closed massive loop, gets the further squared mass η. The integrals are simple at large η, and their
differential equation brings them from -i∞ to 0, which is Feynman's prescription.
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import ceil, floor, log2

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq

from ol2loop._base.errors import Error
from ol2loop._base.residues import exact

from .frobenius import Series, SingularPoint, expanded, fuchsian_form
from .planning import Flow
from .precision import LostPrecision, fitted, require_zero
from .rational import ONE, RationalMatrix, X, order_of, roots_of
from .regular_part import limit_at_zero
from .taylor import transported

_MARGIN = 31  # the series at infinity and at 0 are summed at least this factor inside their circles of convergence
_MORE_BITS = 112
Values = dict[Hashable, acb]
"""By canonical form."""


def flowed(flows: Sequence[Flow], epsilon: Fraction) -> list[acb]:
    """The integrals of the last flow at η = 0. The flows before it give its boundary.

    Integrals that must be equal show how many bits were lost. If those are too many, all is done again with more.
    """
    with suppress(LostPrecision):
        return _flowed(flows, epsilon, ctx.prec)
    return _flowed(flows, epsilon, ctx.prec + _MORE_BITS)


def _flowed(flows: Sequence[Flow], epsilon: Fraction, bits: int) -> list[acb]:
    known: Values = {}
    for flow in flows:
        with ctx.workprec(bits):
            values = _solved(flow, epsilon, known)
        pairs = [(value, known.setdefault(form, value)) for form, value in zip(flow.forms, values, strict=True) if form]
        require_zero([a - b for a, b in pairs], values, "master integrals that must be equal differ")
    return values


def _solved(flow: Flow, epsilon: Fraction, known: Values) -> list[acb]:
    rows, denominator, size = flow.equations.matrix.at(epsilon)
    derivative = RationalMatrix(rows[:size], denominator, size).in_lowest_terms()
    outputs = RationalMatrix([*({j: denominator} for j in range(size)), *rows[size:]], denominator, size)
    distances = [abs(pole) for pole in roots_of(derivative.denominator) if pole] or [1.0]
    far = Fraction(2) ** ceil(log2(_MARGIN * max(distances)))
    near = Fraction(2) ** floor(log2(min(distances) / _MARGIN))
    at_far = _from_infinity(flow, exact(epsilon), known, derivative, outputs, acb(0, -exact(far)))
    (at_near,) = transported(
        [(row, derivative.denominator) for row in derivative.rows], far, at_far, [near], is_imaginary=True
    )
    return limit_at_zero(derivative, outputs, acb(0, -exact(near)), at_near)


def _from_infinity(
    flow: Flow, epsilon: fmpq, known: Values, derivative: RationalMatrix, outputs: RationalMatrix, eta: acb
) -> list[acb]:
    """The masters at a large η, from their series in x = 1/η: one for each number of large loops."""
    conditions = _leading_terms(flow, epsilon, known, outputs)
    matrix, outputs = fuchsian_form(derivative.of_inverse().times(-ONE, X), outputs.of_inverse())
    point, size = SingularPoint(matrix), matrix.n_columns
    total = acb_mat(size, 1)
    for loops, leading in enumerate(conditions):
        if not any(value != 0 for _, value in leading.values()):
            continue
        solutions = point.solutions(loops * epsilon)
        if solutions is None:
            raise Error("a region of the master integrals is missing from their differential equation")
        last = max(order for order, _ in leading.values())
        series = expanded(outputs, point, solutions, loops * epsilon + last)
        first = int((series.exponent - loops * epsilon).p)
        vanishing = dict.fromkeys(flow.boundary, (last, acb(0)))
        constants = fitted(list(_equations(series, first, vanishing | leading)), "the leading terms at large mass")
        total += point.value(solutions.times(constants), 1 / eta) * acb_mat([[1], [acb(0, 1)]])
    return list((outputs._replace(rows=outputs.rows[:size]).at(1 / eta) * total).mid().entries())


def _leading_terms(
    flow: Flow, epsilon: fmpq, known: Values, outputs: RationalMatrix
) -> list[dict[int, tuple[int, acb]]]:
    """For 0, 1 and 2 large loops, the order in 1/η and the coefficient of the leading term of some integrals.

    With no large loop, a line with η is the factor -1/η. The integrals without it do not depend on η.
    """
    integrals, lowest = flow.integrals, order_of(outputs.denominator)
    unit = outputs.denominator[lowest]

    def constant(row: int | None) -> acb:
        entries = {} if row is None else outputs.rows[row]
        return sum((known[flow.forms[j]] * (entry[lowest] / unit) for j, entry in entries.items()), acb(0))

    powers = np.take(integrals, flow.heavy, axis=1)
    terms = [{row: (0, constant(row)) for row in np.flatnonzero(~powers.any(axis=1)).tolist()}, {}, {}]
    for row, (rest, regions) in flow.boundary.items():
        power = int(powers[row].sum())
        terms[0][row] = power, (-1) ** power * constant(rest)
        for region in regions:
            value = region.vacuum_integral(epsilon) * (known[region.small] if region.small else acb(1))
            _, earlier = terms[region.large_loops].get(row, (0, 0))
            terms[region.large_loops][row] = region.order, earlier + value
    return terms


def _equations(series: Series, first: int, leading: dict[int, tuple[int, acb]]) -> Iterator[tuple[list[arb], acb]]:
    """Each leading term has its value, and the terms before it vanish. The series starts at the order `first`."""
    tables = [term.mid().tolist() for term in series.terms]
    for row, (order, value) in leading.items():
        yield from ((table[row], acb(0)) for table in tables[: max(order - first, 0)])
        yield tables[order - first][row] if order >= first else [arb(0)] * len(tables[0][row]), value
