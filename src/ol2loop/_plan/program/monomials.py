"""Monomials in the components of the loop momenta.

A monomial is an integer with four bits for each exponent, q1^0 lowest, so that multiplying two is adding them. While
a numerator is built it may hold a third loop momentum, q12 = q1 + q2. One loop with a counterterm has one more bit,
for 1/ε, so that the pole and the finite part share all that comes before the counterterm.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations_with_replacement, product, zip_longest
from math import comb

import numpy as np
from numpy.typing import NDArray

Degrees = tuple[tuple[int, ...], ...]
"""The pairs (rank in q1, rank in q2) that a polynomial has, sorted, with every lower pair. A rank in q12 and the power
of 1/ε follow them, up to the last that is not 0."""

CONSTANT: Degrees = ((0, 0),)
LINEAR: Degrees = ((0, 0), (1, 0))
QUADRATIC: Degrees = ((0, 0), (1, 0), (2, 0))
_BITS = 4
POLE = 1 << 12 * _BITS


def component(loop: int, index: int) -> int:
    return 1 << _BITS * (4 * loop + index)


def exponents(monomials: NDArray[np.int64], loops: int = 2) -> NDArray[np.int64]:
    return monomials[:, None] >> _BITS * np.arange(4 * loops) & (1 << _BITS) - 1


def degrees_of(monomials: NDArray[np.int64]) -> Degrees:
    distinct = np.unique(monomials)
    ranks = np.column_stack([exponents(distinct, 3).reshape(-1, 3, 4).sum(axis=2), distinct // POLE])
    found = set(map(tuple, ranks.tolist()))
    return union(product(*(range(rank + 1) for rank in ranks)) for ranks in found)


def rank_of(degrees: Degrees) -> int:
    return max(map(sum, degrees), default=0)


def union(parts: Iterable[Iterable[tuple[int, ...]]]) -> Degrees:
    return tuple(sorted({ranks if any(ranks[3:]) else ranks[: 2 + any(ranks[2:])] for part in parts for ranks in part}))


def multiplied(first: Degrees, second: Degrees) -> Degrees:
    return union([[tuple(map(sum, zip_longest(a, b, fillvalue=0))) for a in first for b in second]])


def expanded(degrees: Degrees) -> Degrees:
    """Once q12 is written as q1 + q2."""
    if all(len(ranks) != 3 for ranks in degrees):
        return degrees
    return union([(r1 + k, r2 + sum(r12) - k) for k in range(sum(r12) + 1)] for r1, r2, *r12 in degrees)


def binomials(monomial: int) -> list[tuple[int, int]]:
    """A monomial in q12 as a sum of (monomial in q1 and q2, coefficient)."""
    terms = [(0, 1)]
    for index, power in enumerate(exponents(np.array([monomial]), 3)[0, 8:].tolist()):
        parts = [
            (k * component(0, index) + (power - k) * component(1, index), comb(power, k)) for k in range(power + 1)
        ]
        terms = [(a + b, x * y) for a, x in terms for b, y in parts]
    return terms


def monomials_of(degrees: Degrees) -> NDArray[np.int64]:
    """All monomials of these degrees. Those of q1 run fastest and those of q2 slowest, and multiplying by a monomial
    keeps the order. Those with 1/ε follow all others."""
    if with_pole := tuple(ranks[:2] for ranks in degrees if ranks[3:]):
        return np.append(
            monomials_of(tuple(ranks for ranks in degrees if not ranks[3:])), POLE + monomials_of(with_pole)
        )

    def graded(loop: int, ranks: Iterable[int]) -> list[int]:
        components = [component(loop, index) for index in range(4)]
        return [sum(factors) for rank in ranks for factors in combinations_with_replacement(components, rank)]

    def times(loop: int, cofactors: dict[int, NDArray[np.int64]]) -> NDArray[np.int64]:
        return np.concatenate([np.add.outer(graded(loop, [r]), cofactors[r]).ravel() for r in sorted(cofactors)])

    nested: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for r1, r2, *r12 in degrees:
        nested[r2][sum(r12)] += graded(0, [r1])
    return times(1, {r2: times(2, {r12: np.array(q1) for r12, q1 in inner.items()}) for r2, inner in nested.items()})
