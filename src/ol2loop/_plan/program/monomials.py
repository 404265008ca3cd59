"""Monomials in the components of the loop momenta.

A monomial is packed into one integer, with a few bits for the exponent of each component and q1^0 lowest. Multiplying
two monomials is then adding their integers.

The *variables* are the loop momenta q1 and q2, and q12 = q1 + q2, which a numerator may hold while it is built. One
loop with a counterterm has one more bit, for 1/ε, so that the pole and the finite part share all the steps that come
before the counterterm.

In more than four dimensions the two loop momenta span two extra directions. These are chosen so that q1 has five
components and q2 six, and there is no variable q12.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement, product, zip_longest
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import distinct
from ol2loop._base.errors import Error

Degrees = tuple[tuple[int, ...], ...]
"""Says which monomials a polynomial can have, as the sorted pairs (rank in q1, rank in q2). All lower pairs are listed
too. The rank in q12 and the power of 1/ε are appended to a pair, up to the last of them that is not 0."""

CONSTANT: Degrees = ((0, 0),)
LINEAR: Degrees = ((0, 0), (1, 0))
QUADRATIC: Degrees = ((0, 0), (1, 0), (2, 0))

VARIABLES = 3  # q1, q2 and q12
MAX_RANK = 15  # in each variable; no exponent can be higher than the rank
MAX_POLE = 1  # the highest power of 1/ε
POLE = 1 << VARIABLES * 4 * MAX_RANK.bit_length()  # the monomial 1/ε


class Components(NamedTuple):
    counts: tuple[int, int, int]  # how many components each variable has
    max_rank: int  # in each variable; one less than a power of two

    @property
    def exponent_bits(self) -> int:
        return self.max_rank.bit_length()


FOUR_DIMENSIONS, EXTRA_DIMENSIONS = Components((4, 4, 4), MAX_RANK), Components((5, 6, 0), 7)


def component(variable: int, index: int, components: Components = FOUR_DIMENSIONS) -> int:
    """The monomial that is one Lorentz component of one variable."""
    if variable >= VARIABLES:
        raise Error(f"a monomial of the planner holds at most {VARIABLES} loop momenta (VARIABLES)")
    if index >= (count := components.counts[variable]):
        raise Error(f"a loop momentum of the planner has {count} components, and none with the index {index}")
    return 1 << components.exponent_bits * (sum(components.counts[:variable]) + index)


def exponents(
    monomials: NDArray[np.int64], loops: int = 2, components: Components = FOUR_DIMENSIONS
) -> NDArray[np.int64]:
    """The exponents [monomial, component] of the first `loops` variables."""
    shifts = components.exponent_bits * np.arange(sum(components.counts[:loops]))
    return monomials[:, None] >> shifts & components.max_rank


def ranks_of(monomials: NDArray[np.int64], components: Components = FOUR_DIMENSIONS) -> NDArray[np.int64]:
    """For each monomial, its rank in each variable and then its power of 1/ε."""
    ranks = exponents(monomials, VARIABLES, components) @ np.eye(VARIABLES, dtype=int).repeat(components.counts, axis=0)
    return np.column_stack([ranks, monomials // POLE])


def check_ranks(ranks: Sequence[int], most: int = MAX_RANK) -> None:
    """Refuses ranks, as `ranks_of` lists them, at which an exponent could run over into its neighbour."""
    if (rank := max(ranks[:VARIABLES])) > most:
        raise Error(f"a numerator has rank {rank} in a loop momentum; the planner holds at most {most} (MAX_RANK)")
    if (power := sum(ranks[VARIABLES:])) > MAX_POLE:
        raise Error(f"a numerator has the power {power} of 1/ε; the planner holds at most {MAX_POLE} (MAX_POLE)")


def degrees_of(monomials: NDArray[np.int64], components: Components = FOUR_DIMENSIONS) -> Degrees:
    found = set(map(tuple, ranks_of(distinct(monomials), components).tolist()))
    return union(product(*(range(rank + 1) for rank in ranks)) for ranks in found)


def rank_of(degrees: Degrees) -> int:
    return max(map(sum, degrees), default=0)


def union(parts: Iterable[Iterable[tuple[int, ...]]]) -> Degrees:
    """The degrees that have all these ranks. All degrees are made here, so this is where their limits are checked."""
    degrees = tuple(sorted({_trimmed(ranks) for part in parts for ranks in part}))
    if degrees:
        check_ranks([max(column) for column in zip_longest(*degrees, fillvalue=0)])
    return degrees


def _trimmed(ranks: tuple[int, ...]) -> tuple[int, ...]:
    """Drops the zeros that follow the ranks in q1 and q2."""
    if any(ranks[3:]):
        return ranks
    return ranks[:3] if any(ranks[2:]) else ranks[:2]


def multiplied(first: Degrees, second: Degrees) -> Degrees:
    return union([[tuple(map(sum, zip_longest(a, b, fillvalue=0))) for a in first for b in second]])


def expanded(degrees: Degrees) -> Degrees:
    """The degrees of a polynomial after q1 + q2 is substituted for q12."""
    if all(len(ranks) != 3 for ranks in degrees):
        return degrees
    return union([(r1 + k, r2 + sum(r12) - k) for k in range(sum(r12) + 1)] for r1, r2, *r12 in degrees)


def binomials(monomial: int) -> list[tuple[int, int]]:
    """Expands a monomial in q12 by the binomial theorem, into pairs (monomial in q1 and q2, coefficient)."""
    terms = [(0, 1)]
    for index, power in enumerate(exponents(np.array([monomial]), VARIABLES)[0, -4:].tolist()):
        parts = [
            (k * component(0, index) + (power - k) * component(1, index), comb(power, k)) for k in range(power + 1)
        ]
        terms = [(a + b, x * y) for a, x in terms for b, y in parts]
    return terms


def monomials_of(degrees: Degrees, components: Components = FOUR_DIMENSIONS) -> NDArray[np.int64]:
    """All monomials of these degrees, in the order in which their coefficients are stored.

    The factor in q1 runs fastest and the factor in q2 slowest, each by rising rank. Multiplying by a monomial keeps
    this order. The monomials with 1/ε follow all others.
    """
    if with_pole := tuple(ranks[:2] for ranks in degrees if ranks[3:]):
        return np.append(
            monomials_of(tuple(ranks for ranks in degrees if not ranks[3:])), POLE + monomials_of(with_pole)
        )

    check_ranks([max(map(max, degrees), default=0)], components.max_rank)

    def graded(loop: int, ranks: Iterable[int]) -> list[int]:
        linear = [component(loop, index, components) for index in range(components.counts[loop])]
        return [sum(factors) for rank in ranks for factors in combinations_with_replacement(linear, rank)]

    def times(loop: int, cofactors: dict[int, NDArray[np.int64]]) -> NDArray[np.int64]:
        return np.concatenate([np.add.outer(graded(loop, [r]), cofactors[r]).ravel() for r in sorted(cofactors)])

    nested: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for r1, r2, *r12 in degrees:
        nested[r2][sum(r12)] += graded(0, [r1])
    return times(1, {r2: times(2, {r12: np.array(q1) for r12, q1 in inner.items()}) for r2, inner in nested.items()})
