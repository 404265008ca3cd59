"""Finds the factors of the denominators, from their values modulo a prime on two lines that cross.

One line is along ε, and the other through the variables. A *letter* has small whole coefficients, so lattice reduction
(Lenstra, Lenstra and Lovász, Math. Ann. 261 (1982) 515) finds it from the one condition that it vanishes on a root.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import comb, prod
from typing import NamedTuple

import numpy as np
from flint import fmpz_mat, nmod_poly

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error

from .functions import Polynomials, monomials

_HIGHEST_DEGREES = 6, 2  # of a letter, in the variables and in ε
_SPARE_BITS = 16  # by which a relation must be shorter than those that any numbers have


class Line(NamedTuple):
    """The variables and ε, as polynomials in a parameter."""

    variables: Sequence[nmod_poly]
    epsilon: nmod_poly

    def terms(self, powers: Array, epsilon_degree: int) -> list[nmod_poly]:
        """Each monomial, times each power of ε."""
        values = (prod(x**n for x, n in zip(self.variables, row, strict=True)) for row in powers.tolist())
        return [value * self.epsilon**n for value in values for n in range(epsilon_degree + 1)]


def letters_of(lines: Sequence[Line], denominators: Sequence[nmod_poly]) -> tuple[Polynomials, list[list[nmod_poly]]]:
    """The letters of a function that has these denominators on the lines, and [line][letter] their values there."""
    powers = monomials(len(lines[0].variables), _HIGHEST_DEGREES[0])
    terms = [line.terms(powers, _HIGHEST_DEGREES[1]) for line in lines]
    letters: list[Array] = []
    values: list[list[nmod_poly]] = [[] for _ in lines]
    rests = list(denominators)
    for k, line in enumerate(lines):
        while rests[k].degree() > 0:
            candidates = (each for factor in _factors(rests[k]) for each in _relations(line, factor))
            for letter in candidates:
                found = [sum((int(c) * t for c, t in zip(letter.flat, own, strict=False)), 0 * own[0]) for own in terms]
                if found[k].degree() > 0 and not any(rest % each for rest, each in zip(rests, found, strict=True)):
                    break
            else:
                raise Error("the coefficients of the master integrals have a denominator that is too intricate")
            letters.append(np.pad(letter, ((0, len(powers) - len(letter)), (0, 0))))
            rests = [rest // each ** multiplicity(each, rest) for rest, each in zip(rests, found, strict=True)]
            for own, each in zip(values, found, strict=True):
                own.append(each)
    dense = np.array(letters, object).reshape(len(letters), len(powers), _HIGHEST_DEGREES[1] + 1)
    return Polynomials.of(dense, powers), values


def multiplicity(factor: nmod_poly, polynomial: nmod_poly) -> int:
    """How often the factor divides the polynomial. A constant does not count."""
    found = 0
    while factor.degree() > 0 and not polynomial % factor:
        polynomial, found = polynomial // factor, found + 1
    return found


def _factors(polynomial: nmod_poly) -> Iterator[nmod_poly]:
    """A letter may split modulo the prime, and have too large coefficients for one of its factors to show them."""
    factors = [factor for factor, _ in polynomial.factor()[1]]
    yield from factors
    yield prod(factors[1:], start=factors[0])


def _relations(line: Line, factor: nmod_poly) -> Iterator[Array]:
    """Small polynomials [monomial, power of ε] that the factor divides on the line, from simple to intricate."""
    n, prime, size = len(line.variables), factor.modulus(), factor.degree()
    degrees = product(range(_HIGHEST_DEGREES[0] + 1 if n else 1), range(_HIGHEST_DEGREES[1] + 1))
    for degree, epsilon_degree in sorted(degrees, key=lambda each: comb(each[0] + n, n) * (each[1] + 1))[1:]:
        terms = line.terms(monomials(n, degree), epsilon_degree)
        rests = np.array([[int((term % factor)[k]) for k in range(size)] for term in terms], object)
        basis = np.eye(len(terms) + size, dtype=int).astype(object)
        basis[:, len(terms) :] = prime * np.vstack([rests, prime * basis[-size:, -size:]])
        shortest = np.array(list(map(int, fmpz_mat(basis.tolist()).lll().tolist()[0])), object)
        if not shortest[-size:].any() and (2 * np.abs(shortest).max()) ** len(terms) << _SPARE_BITS < prime**size:
            letter = shortest[:-size].reshape(-1, epsilon_degree + 1)
            yield np.hstack([letter, np.zeros((len(letter), _HIGHEST_DEGREES[1] - epsilon_degree), object)])
