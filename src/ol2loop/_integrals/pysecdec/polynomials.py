"""Sparse polynomials, as dictionaries from monomials to coefficients."""

import math
from collections import defaultdict
from collections.abc import Iterable

Monomial = tuple[int, ...]
"""The numbers of its variables, sorted and with repeats: x0² x3 is (0, 0, 3)."""
Polynomial = dict[Monomial, complex]


def linear(coefficients: Iterable[complex]) -> Polynomial:
    return {(variable,): complex(value) for variable, value in enumerate(coefficients) if value}


def dot(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Σ left × right, without the monomials that cancel exactly."""
    total: Polynomial = defaultdict(complex)
    for left, right in pairs:
        for first, a in left.items():
            for second, b in right.items():
                total[tuple(sorted(first + second))] += a * b
    return {monomial: value for monomial, value in total.items() if value}


def scaled(polynomial: Polynomial, factor: complex) -> Polynomial:
    return dot([(polynomial, {(): factor})])


def stretched(polynomial: Polynomial, factors: dict[int, float]) -> Polynomial:
    """With x_i replaced by factors[i] x_i."""
    return {monomial: value * math.prod(factors.get(x, 1) for x in monomial) for monomial, value in polynomial.items()}


def derivative(polynomial: Polynomial, variable: int) -> Polynomial:
    result = {}
    for monomial, value in polynomial.items():
        if variable in monomial:
            place = monomial.index(variable)
            result[monomial[:place] + monomial[place + 1 :]] = monomial.count(variable) * value
    return result


def exponents(monomial: Monomial, variables: int) -> list[int]:
    return [monomial.count(variable) for variable in range(variables)]
