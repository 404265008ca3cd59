"""Rational functions of ε and of some *variables*, whose denominators are products of a few *letters*."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq_mat, fmpq_poly, fmpz_mat

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields
from ol2loop._base.memo import memoised
from ol2loop._base.residues import as_bytes, exact, from_bytes

Point = Sequence[Fraction]


def monomials(n_variables: int, degree: int) -> Array:
    """[monomial, variable]: the powers of all monomials up to a total degree, by rising degree."""
    powers = sorted((each for each in product(range(degree + 1), repeat=n_variables) if sum(each) <= degree), key=sum)
    return np.array(powers, int).reshape(len(powers), n_variables)


class Polynomials(NamedTuple):
    """Sparse polynomials with whole coefficients."""

    size: int
    monomials: Array
    """[monomial, variable]."""
    terms: Array
    """[term, (polynomial, monomial, power of ε)], in rising order."""
    coefficients: Array

    @staticmethod
    def of(dense: Array, powers: Array) -> "Polynomials":
        """From [polynomial, monomial, power of ε]."""
        terms = np.argwhere(dense).astype(np.int32)
        return Polynomials(len(dense), powers, terms, dense[tuple(terms.T)])

    def at(self, epsilon: Fraction) -> tuple[fmpz_mat, int]:
        """The coefficients [polynomial, monomial], and the denominator that they have in common."""
        (p, q), degree = epsilon.as_integer_ratio(), int(self.terms[:, 2].max(initial=0))
        powers = np.array([p**power * q ** (degree - power) for power in range(degree + 1)], object)
        dense = np.zeros(self.size * len(self.monomials), object)
        places, starts = np.unique(self.terms[:, 0] * len(self.monomials) + self.terms[:, 1], return_index=True)
        if len(places):
            dense[places] = np.add.reduceat(self.coefficients * powers[self.terms[:, 2]], starts)
        return fmpz_mat(self.size, len(self.monomials), dense.tolist()), q**degree

    def balls(self, epsilon: Fraction, points: Sequence[Point]) -> Array:
        """[polynomial, point], at the working precision of python-flint."""
        (coefficients, denominator), columns = self.at(epsilon), np.array([list(map(exact, each)) for each in points])
        values = np.full((len(self.monomials), len(points)), 1 / arb(denominator))
        for powers, column in zip(self.monomials.T, columns.T, strict=True):
            values *= np.array([[arb(each) ** power for each in column] for power in range(powers.max() + 1)])[powers]
        found = arb_mat(coefficients) * arb_mat(*values.shape, values.ravel().tolist()).mid()
        return np.array(found.mid().entries(), object).reshape(self.size, len(points))

    @property
    def degrees(self) -> Array:
        """Of each polynomial, in all variables together."""
        found = np.zeros(self.size, int)
        np.maximum.at(found, self.terms[:, 0], self.monomials.sum(axis=1)[self.terms[:, 1]])
        return found

    def residues(self, prime: int, point: Sequence[int], epsilons: Sequence[int]) -> Array:
        """[polynomial, ε]."""
        values = [prod(pow(x, n, prime) for x, n in zip(point, row, strict=True)) for row in self.monomials.tolist()]
        powers = [[pow(each, n, prime) for each in epsilons] for n in range(self.terms[:, 2].max(initial=0) + 1)]
        terms = self.coefficients * np.array(values, object)[self.terms[:, 1]]
        found = np.zeros((self.size, len(epsilons)), object)
        np.add.at(found, self.terms[:, 0], terms[:, None] * np.array(powers, object)[self.terms[:, 2]])
        return found % prime


class RationalFunctions(NamedTuple):
    """Function f is numerators[k] / (scales[k] Π_l letters[l]^powers[k, l]), with k = distinct[f]."""

    distinct: Array
    numerators: Polynomials
    scales: Array
    letters: Polynomials
    powers: Array

    def balls(self, epsilon: Fraction, points: Sequence[Point]) -> Array:
        """[distinct function, point], at the working precision of python-flint."""
        inverses, varies = arb(1) / self.letters.balls(epsilon, points), self.letters.degrees > 0
        constants = products_of(inverses[~varies, :1], self.powers[:, ~varies], arb(1)) / self.scales[:, None]
        others = products_of(inverses[varies], self.powers[:, varies], arb(1))
        return np.asarray(self.numerators.balls(epsilon, points) * constants * others)

    def at(self, epsilon: Fraction) -> "AtEpsilon":
        return AtEpsilon(self, self.numerators.at(epsilon), self.letters.at(epsilon))

    def fields(self) -> Fields:
        """For the cache."""
        found = {"distinct": self.distinct, "scales": as_bytes(self.scales), "powers": self.powers}
        for name, each in ("numerators", self.numerators), ("letters", self.letters):
            packed = each._replace(coefficients=as_bytes(each.coefficients))
            found |= {f"{name} {field}": value for field, value in packed._asdict().items()}
        return found

    @staticmethod
    def of(fields: Fields) -> "RationalFunctions":
        def polynomials(name: str) -> Polynomials:
            packed = Polynomials(*(fields[f"{name} {field}"] for field in Polynomials._fields))
            return packed._replace(coefficients=from_bytes(packed.coefficients))

        scales, letters = from_bytes(fields["scales"]), polynomials("letters")
        return RationalFunctions(fields["distinct"], polynomials("numerators"), scales, letters, fields["powers"])


class AtEpsilon(NamedTuple):
    """Rational functions, with the coefficients that their numerators and letters have at one ε."""

    functions: RationalFunctions
    numerators: tuple[fmpz_mat, int]
    letters: tuple[fmpz_mat, int]

    def along(self, variables: Sequence[fmpq_poly], unit: fmpq_poly) -> "OnACurve":
        """On the curve variables/unit."""
        _, numerators, scales, letters, powers = self.functions
        above, below = (
            _on_a_curve(*each, variables, unit) for each in ((numerators, *self.numerators), (letters, *self.letters))
        )
        powers = np.column_stack([powers, numerators.degrees - powers @ letters.degrees])
        return OnACurve(
            [each / scale for each, scale in zip(above, scales.tolist(), strict=True)], [*below, unit], powers
        )


class OnACurve:
    """The distinct function k is numerators[k] / Π_l factors[l]^powers[k, l], where a power can be negative."""

    def __init__(self, numerators: list[fmpq_poly], factors: list[fmpq_poly], powers: Array) -> None:
        self._numerators, self._factors, self._powers = numerators, factors, powers

    def over_one_denominator(self, functions: Array) -> tuple[list[fmpq_poly], fmpq_poly]:
        highest = self._powers[functions].max(axis=0, initial=0)
        lacking = zip(functions.tolist(), (highest - self._powers[functions]).tolist(), strict=True)
        return [self._numerators[k] * self._product(*each) for k, each in lacking], self._product(*highest.tolist())

    @memoised
    def _product(self, *powers: int) -> fmpq_poly:
        if not powers:
            return fmpq_poly([1])
        return self._product(*powers[:-1]) * self._factors[len(powers) - 1] ** powers[-1]


def _on_a_curve(
    polynomials: Polynomials, coefficients: fmpz_mat, scale: int, variables: Sequence[fmpq_poly], unit: fmpq_poly
) -> list[fmpq_poly]:
    """Each polynomial at variables/unit, times the unit to the power of its degree."""
    degrees, images = polynomials.degrees.tolist(), []
    highest = max(degrees, default=0)
    for powers in polynomials.monomials.tolist():
        first = unit ** (highest - sum(powers)) / scale if sum(powers) <= highest else 0 * unit
        images.append(prod((each**power for each, power in zip(variables, powers, strict=True)), start=first))
    length, surplus = max(each.length() for each in images), [unit ** (highest - each) for each in range(highest + 1)]
    rows = (coefficients * fmpq_mat([[each[k] for k in range(length)] for each in images])).tolist()
    return [fmpq_poly(row) // surplus[degree] for row, degree in zip(rows, degrees, strict=True)]


def products_of(factors: Array, powers: Array, one: Any) -> Array:
    """[row, column]: Π_l factors[l, column]^powers[row, l]. Equal rows are computed once."""
    distinct, rows = np.unique(powers, axis=0, return_inverse=True)
    found = np.empty((len(distinct), factors.shape[1]), object)
    found.fill(one)
    for factor, column in zip(factors, distinct.T, strict=True):
        for power in sorted(set(column.tolist()) - {0}):
            found[column == power] *= factor**power
    return np.asarray(found[rows])
