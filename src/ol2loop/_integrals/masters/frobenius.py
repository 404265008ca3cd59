"""Solutions x^λ Σ c_n x^n of a linear differential equation at a regular singular point x = 0, by Frobenius' method.

For a numeric ε, the limits of a large and of a small mass bring no logarithms: each region has its own power x^λ.
"""

from typing import Any, NamedTuple

from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat

from ol2loop._base.errors import Error

from .precision import GUARD_BITS, NO_CONVERGENCE
from .rational import RationalMatrix, Row, order_of

_MOST_SHEARINGS = 40  # for each unknown
_TERMS_BETWEEN_CHECKS = 8


def fuchsian_form(matrix: RationalMatrix, outputs: RationalMatrix) -> tuple[RationalMatrix, RationalMatrix]:
    """Changes the unknowns of x dJ/dx = matrix J until the matrix has no pole at 0. `outputs` J stays what it was.

    While a row has a pole with the leading coefficients v, the last J_k with v_k ≠ 0 is replaced by (v·J)/x. That ends
    if the singularity is regular (Gérard and Levelt, Ann. Inst. Fourier 23 (1973) 157).
    """
    rows, results = [dict(row) for row in matrix.rows], [dict(row) for row in outputs.rows]
    denominator, first = matrix.denominator, 0
    for _ in range(_MOST_SHEARINGS * len(rows) + 1):
        pole = order_of(denominator)
        orders = ((i, min(map(order_of, rows[i].values()), default=pole)) for i in range(first, len(rows)))
        i, order = next((each for each in orders if each[1] < pole), (None, 0))
        if i is None:
            regular = RationalMatrix(rows, denominator, len(rows))
            return regular.in_lowest_terms(), outputs._replace(rows=results).in_lowest_terms()
        leading = {j: entry[order] for j, entry in rows[i].items() if entry[order]}
        k = max(leading)
        v = {j: value / leading[k] for j, value in leading.items()}
        for row in rows + results:
            if k in row:  # J_k = x J'_k - Σ v_j J_j, with the other j
                entry = row[k]
                _add(row, {j: -entry * value for j, value in v.items()})
                row[k] = entry.left_shift(1)
        combined: Row = {k: -denominator.left_shift(1)}
        for j, value in v.items():
            _add(combined, {column: entry * value for column, entry in rows[j].items()})
        if any(entry[0] for entry in combined.values()):
            rows = [{j: entry.left_shift(1) for j, entry in row.items()} for row in rows]
            rows[k], denominator = combined, denominator.left_shift(1)
        else:
            rows[k] = {j: entry.right_shift(1) for j, entry in combined.items()}
    raise Error("the differential equation of the master integrals has an irregular singularity")


def _add(row: Row, other: Row) -> None:
    for column, entry in other.items():
        if total := row.pop(column, 0) + entry:
            row[column] = total


class Series(NamedTuple):
    """x^exponent Σ_n terms[n] x^n. Each column is a solution."""

    exponent: fmpq
    terms: list[arb_mat]

    def times(self, constants: arb_mat) -> "Series":
        return Series(self.exponent, [term * constants for term in self.terms])


class SingularPoint:
    """The equation q(x) x dJ/dx = P(x) J, with q(0) ≠ 0. With μ = λ + n, its series obey

    (μ q_0 - P_0) c_n = Σ_(k>0) [P_k - (μ - k) q_k] c_(n-k).
    """

    def __init__(self, matrix: RationalMatrix) -> None:
        self._size, scale = matrix.n_columns, 1 / matrix.denominator[0]
        self._q = matrix.denominator * scale
        self._exact = [each * scale for each in matrix.numerators()]
        self._rounded = list(map(arb_mat, self._exact))
        self._unit = fmpq_mat([[int(i == j) for j in range(self._size)] for i in range(self._size)])
        roots = self._exact[0].charpoly().roots()
        self._exponents = [root for root, _ in roots]
        self.n_whole = sum(multiplicity for root, multiplicity in roots if root.q == 1)
        """How many solutions have whole powers, with logarithms or without."""

    def solutions(self, exponent: fmpq) -> Series | None:
        """All solutions without logarithms whose powers differ from this one by whole numbers, or None if none does.

        The terms are found exactly as long as new solutions can start, which is where μ is an eigenvalue of P_0/q_0.
        """
        starts = [root for root in self._exponents if (root - exponent).q == 1]
        if not starts:
            return None
        lowest, size = min(starts), self._size
        terms: list[Any] = []
        for n in range(int((max(starts) - lowest).p) + 1):
            left = self._unit * (lowest + n) - self._exact[0]
            right = self._source(self._exact, terms, lowest + n) if terms else fmpq_mat(size, 0)
            if lowest + n not in starts:
                terms.append(left.solve(right))
                continue
            # The unknowns are the new term and the constants so far, some of which may be ruled out here.
            basis = _null_space(fmpq_mat([a + b for a, b in zip(left.tolist(), (-right).tolist(), strict=True)]))
            terms = [*(term * fmpq_mat(basis[size:]) for term in terms), fmpq_mat(basis[:size])]
        return Series(lowest, list(map(arb_mat, terms)))

    def extended(self, series: Series, length: int) -> Series:
        terms = list(series.terms)
        while len(terms) < length:
            power = series.exponent + len(terms)
            left = arb_mat(self._unit * power) - self._rounded[0]
            terms.append(left.solve(self._source(self._rounded, terms, power), algorithm="approx").mid())
        return Series(series.exponent, terms)

    def value(self, series: Series, x: acb) -> acb_mat:
        """The sum, for x well within the distance to the next pole."""
        total, power, done = acb_mat(self._size, series.terms[0].ncols()), x ** acb(series.exponent), 0
        while done < 4 * ctx.prec:
            series = self.extended(series, len(series.terms) + _TERMS_BETWEEN_CHECKS)
            terms = [acb_mat(term) * (power * x**n) for n, term in enumerate(series.terms[done:], done)]
            total, done = sum(terms, total), len(series.terms)
            if _is_negligible(terms[-1], total) and _is_negligible(terms[-2], total):
                return total.mid()
        raise Error(NO_CONVERGENCE)

    def _source(self, matrices: list[Any], terms: list[Any], power: fmpq) -> Any:
        total = terms[-1] * 0
        for k in range(1, min(len(matrices), len(terms) + 1)):
            total += matrices[k] * terms[-k] - terms[-k] * ((power - k) * self._q[k])
        return total


def expanded(outputs: RationalMatrix, point: SingularPoint, series: Series, last: fmpq) -> Series:
    """The series of outputs × J, through the power `last`."""
    pole = order_of(outputs.denominator)
    q, length = outputs.denominator.right_shift(pole), max(int((last - series.exponent).p) + pole + 1, 1)
    divided: list[arb_mat] = []
    for term in point.extended(series, length).terms[:length]:
        for k in range(1, min(q.length(), len(divided) + 1)):
            term = term - divided[-k] * arb(q[k])
        divided.append(term / arb(q[0]))
    numerators = [arb_mat(each) for each in outputs.numerators()[:length]]
    terms = [numerators[0] * term for term in divided]
    for k, numerator in enumerate(numerators[1:], 1):
        terms[k:] = [term + numerator * each for term, each in zip(terms[k:], divided, strict=False)]
    return Series(series.exponent - pole, terms)


def _is_negligible(term: acb_mat, total: acb_mat) -> bool:
    """Compares entry by entry. An entry that is all rounding error has no size of its own, so sizes have a floor."""
    sizes, tolerance = [entry.abs_upper() for entry in total.entries()], arb(2) ** (GUARD_BITS - ctx.prec)
    floor = max(sizes) * arb(2) ** (-ctx.prec // 2)
    return all(
        each.abs_upper() <= max(size, floor) * tolerance for each, size in zip(term.entries(), sizes, strict=True)
    )


def _null_space(matrix: Any) -> list[list[fmpq]]:
    """[unknown, solution]."""
    reduced, rank = matrix.rref()
    rows = {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}
    free = [j for j in range(matrix.ncols()) if j not in rows]
    return [[-rows[i][j] if i in rows else fmpq(int(i == j)) for j in free] for i in range(matrix.ncols())]
