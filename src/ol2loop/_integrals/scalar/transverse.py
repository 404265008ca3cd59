"""Averages a numerator over the directions that no external momentum has, and takes its dimension to D.

The external momenta span the directions t, x and z. A loop momentum q_i also has the component y_i, and extra ones:
(a, 0) for q1 and (b, c) for q2. Let T_ij be the scalar product of the parts outside the span. Then a² = T_11 + y_1²,
ab = T_12 + y_1 y_2 and b² + c² = T_22 + y_2². Since y is one of d = D - 3 directions that are all alike,

    <y_1^m y_2^n> = Σ_pairings Π (-T_ij) / (d (d + 2) ... (d + m + n - 2)).

What is left is a polynomial in the components t, x and z and in the T_ij. With fewer external momenta, the directions
x, t and z leave the span in this order. Each is averaged in the same way, as one of d + 1, d + 2 and d + 3 directions.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import prod

import numpy as np
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from ol2loop._base.arrays import Array
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues, residue
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.lorentz import pairings
from ol2loop._plan.program.monomials import EXTRA_DIMENSIONS, Degrees, exponents, monomials_of

_LEAVING = 1, 0, 3  # the directions x, t and z
_OUTSIDE = [2, 4, 7, 9, 10]  # y1, a, y2, b, c, as columns of the exponents
_Q2 = EXTRA_DIMENSIONS.counts[0]  # the first column of q2
Weight = tuple[int, int]
"""A whole number, and how many factors the denominator d (d + 2) ... has."""
_Block = tuple[tuple[tuple[int, ...], int], ...]
"""A sum of whole numbers, each after the number of factors in the denominator of each average."""


def span_of(n_momenta: int) -> list[int]:
    """The directions in which so many independent external momenta lie."""
    return sorted(_LEAVING[3 - n_momenta :])


def dimensions_for(loops: int) -> tuple[int, ...]:
    """A numerator is a polynomial in its dimension, of the degree of the number of loops. These determine it."""
    return (6, 7, 8)[: loops + 1]


class TransverseAverage:
    """Its results are multiplied by `denominator`, and so are polynomials in ε. They are given at the `epsilons`."""

    def __init__(self, loops: int, rank: int, n_momenta: int = 3) -> None:
        self._loops, self._pairs, self._leaving = loops, rank // 2, _LEAVING[: 3 - n_momenta]
        self._inside = [_Q2 * loop + direction for loop in range(loops) for direction in span_of(n_momenta)]
        self.epsilons = range(loops + self._pairs * (4 - n_momenta) + 1)
        self._blocks: dict[_Block, int] = {}

    def denominator(self, epsilon: int, skipped: Sequence[int] = (0, 0, 0, 0)) -> int:
        """d (d + 2) ... for each average, without its first `skipped` factors."""
        steps = range(len(self._leaving) + 1)
        return prod(step + 1 - 2 * epsilon + 2 * k for step in steps for k in range(skipped[step], self._pairs))

    @memoised
    def of(self, degrees: Degrees) -> tuple[Array, Array]:
        """The exponents of the new monomials, in the components of each loop momentum in the span and then in the T_ij;
        and the entries (new monomial, old monomial, block) of the map, for the `blocks`."""
        old = exponents(monomials_of(degrees, EXTRA_DIMENSIONS), 2, EXTRA_DIMENSIONS)
        averaged = [*_OUTSIDE, *(_Q2 * loop + direction for direction in self._leaving for loop in (0, 1))]
        distinct, kinds = np.unique(old[:, averaged], axis=0, return_inverse=True)
        new, entries = [], []
        for kind, outside in enumerate(distinct.tolist()):
            (columns,) = np.nonzero(kinds == kind)
            for powers, weights in self._averaged(*outside):
                inside = old[columns][:, self._inside]
                new.append(np.hstack([inside, np.tile(powers[: 2 * self._loops - 1], (len(columns), 1))]))
                block = self._blocks.setdefault(weights, len(self._blocks))
                entries.append(np.column_stack([columns, np.full(len(columns), block)]))
        monomials, rows = np.unique(np.vstack(new), axis=0, return_inverse=True)
        return monomials, np.column_stack([rows, np.vstack(entries)]).astype(np.int32)

    @memoised
    def blocks(self, prime: int) -> Residues:
        """[block, ε, dimension]. All maps must have been made by now."""
        dimensions = dimensions_for(self._loops)
        weights = [[residue(each, prime) for each in lagrange(dimensions, 4 - 2 * eps)] for eps in self.epsilons]
        sums = [
            [sum(number * self.denominator(eps, pairs) for pairs, number in block) for eps in self.epsilons]
            for block in self._blocks
        ]
        table = np.array(sums, object).reshape(-1, len(self.epsilons), 1) * np.array(weights, object)
        return np.asarray((table % prime).astype(np.uint64))

    @memoised
    def _averaged(self, *outside: int) -> list[tuple[tuple[int, ...], _Block]]:
        """For one monomial in all directions outside the span: the powers of the T_ij, each with its block."""
        found: list[tuple[tuple[int, ...], tuple[int, ...], int]]
        if len(outside) == len(_OUTSIDE):
            found = [(powers, (pairs,), number) for powers, (number, pairs) in self.of_monomial(*outside)]
        else:
            sign = int(METRIC_SIGNS[self._leaving[(len(outside) - len(_OUTSIDE)) // 2 - 1]])
            found = [
                (new, (*earlier, pairs), number * factor)
                for powers, block in self._averaged(*outside[:-2])
                for new, (factor, pairs) in _along_one_direction(powers, outside[-2], outside[-1], sign)
                for earlier, number in block
            ]
        sums: dict[tuple[int, ...], Counter[tuple[int, ...]]] = defaultdict(Counter)
        for powers, all_pairs, number in found:
            sums[powers][all_pairs] += number
        blocks = ((powers, tuple(sorted(each for each in sums[powers].items() if each[1]))) for powers in sums)
        return [(powers, block) for powers, block in blocks if block]

    @memoised
    def of_monomial(self, y1: int, a: int, y2: int, b: int, c: int) -> list[tuple[tuple[int, ...], Weight]]:
        """For one monomial: the powers of T_11, T_12 and T_22, each with its weight."""
        if (y1 + y2) % 2 or (a + b) % 2 or c % 2:
            return []
        ring = fmpz_mpoly_ctx.get(("v", 6))
        t11, t12, t22, first, second, beta = ring.gens()
        # The whole numerator depends on b through ab and b² + c² alone, so powers of b beyond those of a cancel.
        result = ring.constant(0)
        for (_, _, k, _, _, power), coefficient in ((t22 - beta**2) ** (c // 2) * beta**b).terms():
            if power <= a:
                products = (t11 + first**2) ** ((a - power) // 2) * (t12 + first * second) ** power
                result += coefficient * products * (t22 + second**2) ** k
        return _paired(result * first**y1 * second**y2, -1)


@cache
def _along_one_direction(powers: tuple[int, ...], m: int, n: int, sign: int) -> list[tuple[tuple[int, ...], Weight]]:
    """Averages u1^m u2^n times powers of the T_ij over a direction with this sign, which the new T_ij include."""
    if (m + n) % 2:
        return []
    t11, t12, t22, first, second, _ = fmpz_mpoly_ctx.get(("v", 6)).gens()
    old = t11 - sign * first**2, t12 - sign * first * second, t22 - sign * second**2
    return _paired(prod(each**power for each, power in zip(old, powers, strict=True)) * first**m * second**n, sign)


def _paired(polynomial: fmpz_mpoly, sign: int) -> list[tuple[tuple[int, ...], Weight]]:
    """Replaces each pair of the components u1 and u2 by sign × T_ij, in all ways. The variables are T_ij and u_i."""
    weights: Counter[tuple[tuple[int, ...], int]] = Counter()
    for (*powers, m, n, _), coefficient in polynomial.terms():
        for pairs in pairings([0] * m + [1] * n):
            counts = Counter(i + j for i, j in pairs)
            new = tuple(int(power) + counts[k] for k, power in enumerate(powers))
            weights[new, len(pairs)] += sign ** len(pairs) * int(coefficient)
    return [(powers, (number, pairs)) for (powers, pairs), number in weights.items() if number]


def lagrange(nodes: Sequence[int], at: Fraction | int) -> list[Fraction]:
    """What multiplies the value at each node in the value of a polynomial at another place."""
    return [Fraction(prod(Fraction(at - other, node - other) for other in nodes if other != node)) for node in nodes]
