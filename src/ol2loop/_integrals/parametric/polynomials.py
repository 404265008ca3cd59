"""Sparse polynomials in several variables, with coefficients in extended precision."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import Array, read_only

_BITS = 5
MAX_EXPONENT = (1 << _BITS) - 1  # Callers make sure that no product goes beyond it.


@dataclass(slots=True)
class Polynomial:
    """A monomial is an integer with five bits for each exponent, so that multiplying two monomials is adding them."""

    monomials: Array  # distinct
    coefficients: Array  # real or complex

    @staticmethod
    def of(exponents: ArrayLike, coefficients: ArrayLike) -> "Polynomial":
        """Σ_n coefficients[n] Π_i x_i^exponents[n, i]. The rows of `exponents` are distinct."""
        rows = np.asarray(exponents)
        return _without_zeros(rows @ _variables(rows.shape[1]), _extended(coefficients))

    @staticmethod
    def linear(coefficients: ArrayLike) -> "Polynomial":
        """Σ_i coefficients[i] x_i."""
        values = _extended(coefficients)
        return _without_zeros(_variables(len(values)), values)

    def __len__(self) -> int:
        return len(self.monomials)

    def exponents(self, variables: int) -> NDArray[np.int64]:
        """[monomial, variable]."""
        return np.asarray(self.monomials[:, None] >> _BITS * np.arange(variables) & MAX_EXPONENT, np.int64)

    def scaled(self, factor: Any) -> "Polynomial":
        """Multiplies by one number, or each monomial by its own."""
        return Polynomial(self.monomials, factor * self.coefficients)


ONE = Polynomial(np.zeros(1, np.int64), np.ones(1, np.longdouble))


def sum_of_products(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Σ left × right, without the monomials that cancel exactly."""
    all_monomials, all_coefficients = [ONE.monomials], [np.zeros(1, np.longdouble)]  # The sum starts at 0.
    for left, right in pairs:
        all_monomials.append((left.monomials[:, None] + right.monomials).ravel())
        all_coefficients.append((left.coefficients[:, None] * right.coefficients).ravel())
    monomials = np.concatenate(all_monomials)
    order = monomials.argsort(kind="stable")
    monomials, is_first = monomials[order], np.empty(len(order), bool)
    is_first[0], is_first[1:] = True, monomials[1:] != monomials[:-1]
    (firsts,) = is_first.nonzero()
    return _without_zeros(monomials[firsts], np.add.reduceat(np.concatenate(all_coefficients)[order], firsts))


def substituted(exponents: Array, coefficients: Array, values: Sequence[Polynomial]) -> Polynomial:
    """Σ_n coefficients[n] Π_i values[i]^exponents[n, i], by Horner's scheme. The rows of `exponents` are distinct."""

    def horner(products: dict[tuple[int, ...], int]) -> Polynomial:
        """Each key lists the factors of a product, and its value is the row n that the product comes from."""
        if len(products) == 1 and () in products:
            return Polynomial(ONE.monomials, coefficients[products[()], None])
        cofactors: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for factors, row in products.items():
            cofactors.setdefault(factors[:1], {})[factors[1:]] = row
        return sum_of_products((values[first[0]] if first else ONE, horner(rest)) for first, rest in cofactors.items())

    listed = (tuple(i for i, power in enumerate(row) for _ in range(power)) for row in exponents.tolist())
    return horner({factors: row for row, factors in enumerate(listed)})


@cache
def _variables(count: int) -> Array:
    """The monomials x_0, x_1, ... Beyond twelve variables they need Python's integers, which are slower."""
    return read_only(1 << _BITS * np.arange(count, dtype=np.int64 if _BITS * count < 64 else object))


def _extended(coefficients: ArrayLike) -> Array:
    return np.asarray(coefficients, np.clongdouble if np.iscomplexobj(coefficients) else np.longdouble)


def _without_zeros(monomials: Array, coefficients: Array) -> Polynomial:
    (kept,) = coefficients.nonzero()
    return Polynomial(monomials[kept], coefficients[kept])
