"""Polynomials with many terms, in up to twelve variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

_BITS = 5
MAX_EXPONENT = (1 << _BITS) - 1


@dataclass(frozen=True)
class Polynomial:
    codes: NDArray[np.int64]  # five bits for each exponent
    values: NDArray[np.longdouble]

    @classmethod
    def linear(cls, coefficients: ArrayLike) -> Self:
        values = np.asarray(coefficients, np.longdouble)
        return cls(1 << _BITS * np.flatnonzero(values), values[values != 0])

    def exponents(self, variables: int) -> NDArray[np.int64]:
        return self.codes[:, None] >> _BITS * np.arange(variables) & MAX_EXPONENT

    def scaled(self, factor: float | np.longdouble) -> "Polynomial":
        return Polynomial(self.codes, factor * self.values)


ONE = Polynomial(np.zeros(1, np.int64), np.ones(1, np.longdouble))


def dot(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Σ left × right."""
    factors = [(ONE, ONE.scaled(0)), *pairs]
    codes, places = np.unique(
        np.concatenate([np.add.outer(a.codes, b.codes).ravel() for a, b in factors]), return_inverse=True
    )
    values = np.zeros(len(codes), np.longdouble)
    np.add.at(values, places, np.concatenate([np.multiply.outer(a.values, b.values).ravel() for a, b in factors]))
    return Polynomial(codes[values != 0], values[values != 0])
