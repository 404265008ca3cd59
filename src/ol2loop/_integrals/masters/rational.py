"""Sparse matrices of rational functions of one variable x, with exact coefficients."""

from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_poly, fmpq_mat, fmpq_poly

Row = dict[int, fmpq_poly]
X, ONE = fmpq_poly([0, 1]), fmpq_poly([1])


def order_of(polynomial: fmpq_poly) -> int:
    """The lowest power of x in a polynomial that is not zero."""
    return next(power for power in range(polynomial.length()) if polynomial[power])


def roots_of(polynomial: fmpq_poly) -> list[complex]:
    return [complex(root) for root, _ in polynomial.complex_roots()]


class RationalMatrix(NamedTuple):
    rows: list[Row]
    """The numerators that are not zero, by column."""
    denominator: fmpq_poly
    n_columns: int

    @property
    def degree(self) -> int:
        return max([self.denominator.degree(), *(entry.degree() for row in self.rows for entry in row.values())])

    def in_lowest_terms(self) -> "RationalMatrix":
        common = self.denominator
        for row in self.rows:
            for entry in row.values():
                common = common.gcd(entry)
        common *= self.denominator.leading_coefficient() / common.leading_coefficient()
        return self._mapped(lambda entry: entry // common)

    def times(self, factor: fmpq_poly, divisor: fmpq_poly) -> "RationalMatrix":
        return self._mapped(factor.__mul__)._replace(denominator=self.denominator * divisor).in_lowest_terms()

    def of_inverse(self) -> "RationalMatrix":
        """The matrix at 1/x."""
        degree = self.degree
        return self._mapped(lambda entry: fmpq_poly(entry.coeffs()[::-1]).left_shift(degree - entry.degree()))

    def transposed(self) -> "RationalMatrix":
        rows = [{i: row[j] for i, row in enumerate(self.rows) if j in row} for j in range(self.n_columns)]
        return RationalMatrix(rows, self.denominator, len(self.rows))

    def numerators(self) -> list[Any]:
        """The `fmpq_mat` that multiplies each power of x."""
        matrices = [fmpq_mat(len(self.rows), self.n_columns) for _ in range(self.degree + 1)]
        for i, row in enumerate(self.rows):
            for j, entry in row.items():
                for matrix, coefficient in zip(matrices, entry.coeffs(), strict=False):
                    matrix[i, j] = coefficient
        return matrices

    def at(self, x: acb) -> acb_mat:
        matrix = acb_mat(len(self.rows), self.n_columns)
        for i, row in enumerate(self.rows):
            for j, entry in row.items():
                matrix[i, j] = acb_poly(entry)(x)
        return matrix / acb_poly(self.denominator)(x)

    def _mapped(self, function: Any) -> "RationalMatrix":
        rows = [{column: function(entry) for column, entry in row.items()} for row in self.rows]
        return RationalMatrix(rows, function(self.denominator), self.n_columns)
