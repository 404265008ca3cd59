"""Monomials in the components of the loop momenta.

A monomial is an integer with four bits for each exponent, q1^0 lowest, so that multiplying two is adding them.
"""

from collections.abc import Iterable
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

Degrees = tuple[tuple[int, int], ...]
"""The pairs (rank in q1, rank in q2) that a polynomial has, sorted, with every lower pair."""

CONSTANT: Degrees = ((0, 0),)
LINEAR: Degrees = ((0, 0), (1, 0))
QUADRATIC: Degrees = ((0, 0), (1, 0), (2, 0))
_BITS = 4


def component(loop: int, index: int) -> int:
    return 1 << _BITS * (4 * loop + index)


def exponents(monomials: NDArray[np.int64], loops: int = 2) -> NDArray[np.int64]:
    return monomials[:, None] >> _BITS * np.arange(4 * loops) & (1 << _BITS) - 1


def degrees_of(monomials: NDArray[np.int64]) -> Degrees:
    ranks = {(r1, r2) for r1, r2 in exponents(np.unique(monomials)).reshape(-1, 2, 4).sum(axis=2).tolist()}
    return union(product(range(r1 + 1), range(r2 + 1)) for r1, r2 in ranks)


def rank_of(degrees: Degrees) -> int:
    return max(map(sum, degrees), default=0)


def union(parts: Iterable[Iterable[tuple[int, int]]]) -> Degrees:
    return tuple(sorted({pair for part in parts for pair in part}))


def multiplied(first: Degrees, second: Degrees) -> Degrees:
    return union([[(a1 + b1, a2 + b2) for a1, a2 in first for b1, b2 in second]])


def monomials_of(degrees: Degrees) -> NDArray[np.int64]:
    """All monomials of these degrees. Those of q1 run fastest, and multiplying by a monomial keeps the order."""

    def graded(loop: int, ranks: Iterable[int]) -> list[int]:
        components = [component(loop, index) for index in range(4)]
        return [sum(factors) for rank in ranks for factors in combinations_with_replacement(components, rank)]

    return np.concatenate(
        [
            np.add.outer(graded(1, [rank2]), graded(0, (r1 for r1, r2 in degrees if r2 == rank2))).ravel()
            for rank2 in sorted({r2 for _, r2 in degrees})
        ]
    )
