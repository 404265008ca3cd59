"""Averages a numerator over the directions that no external momentum has, and takes its dimension to D.

The external momenta span the directions t, x and z. A loop momentum q_i also has the component y_i, and extra ones:
(a, 0) for q1 and (b, c) for q2. Let T_ij be the scalar product of the parts outside the span. Then a² = T_11 + y_1²,
ab = T_12 + y_1 y_2 and b² + c² = T_22 + y_2². Since y is one of d = D - 3 directions that are all alike,

    <y_1^m y_2^n> = Σ_pairings Π (-T_ij) / (d (d + 2) ... (d + m + n - 2)).

What is left is a polynomial in the components t, x and z and in the T_ij.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import prod

import numpy as np
from flint import fmpz_mpoly_ctx

from ol2loop._base.arrays import Array
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues, residue
from ol2loop._model.lorentz import pairings
from ol2loop._plan.program.monomials import EXTRA_DIMENSIONS, Degrees, exponents, monomials_of

_IN_THE_SPAN = {1: [0, 1, 3], 2: [0, 1, 3, 5, 6, 8]}  # columns of the exponents, by the number of loops
_OUTSIDE = [2, 4, 7, 9, 10]  # y1, a, y2, b, c
Weight = tuple[int, int]
"""A whole number, and how many factors the denominator d (d + 2) ... has."""


def dimensions_for(loops: int) -> tuple[int, ...]:
    """A numerator is a polynomial in its dimension, of the degree of the number of loops. These determine it."""
    return (6, 7, 8)[: loops + 1]


class TransverseAverage:
    """Its results are multiplied by `denominator`, and so are polynomials in ε. They are given at the `epsilons`."""

    def __init__(self, loops: int, rank: int) -> None:
        self._loops, self._pairs = loops, rank // 2
        self.epsilons = range(loops + self._pairs + 1)
        self._weights: dict[Weight, int] = {}

    def denominator(self, epsilon: int, skipped: int = 0) -> int:
        """d (d + 2) ..., without the first `skipped` factors."""
        return prod(1 - 2 * epsilon + 2 * k for k in range(skipped, self._pairs))

    @memoised
    def of(self, degrees: Degrees) -> tuple[Array, Array]:
        """The exponents of the new monomials, in q^t, q^x and q^z of each loop and then in the T_ij; and the entries
        (new monomial, old monomial, block) of the map, for the `blocks`."""
        old = exponents(monomials_of(degrees, EXTRA_DIMENSIONS), 2, EXTRA_DIMENSIONS)
        distinct, kinds = np.unique(old[:, _OUTSIDE], axis=0, return_inverse=True)
        new, entries = [], []
        for kind, outside in enumerate(distinct.tolist()):
            (columns,) = np.nonzero(kinds == kind)
            for powers, weight in self.of_monomial(*outside):
                inside = old[columns][:, _IN_THE_SPAN[self._loops]]
                new.append(np.hstack([inside, np.tile(powers[: 2 * self._loops - 1], (len(columns), 1))]))
                block = self._weights.setdefault(weight, len(self._weights))
                entries.append(np.column_stack([columns, np.full(len(columns), block)]))
        monomials, rows = np.unique(np.vstack(new), axis=0, return_inverse=True)
        return monomials, np.column_stack([rows, np.vstack(entries)]).astype(np.int32)

    def blocks(self, prime: int) -> Residues:
        """[block, ε, dimension], for all the maps that have been made."""
        dimensions = dimensions_for(self._loops)
        table = [
            [
                [
                    residue(number * self.denominator(eps, pairs) * weight, prime)
                    for weight in lagrange(dimensions, 4 - 2 * eps)
                ]
                for eps in self.epsilons
            ]
            for number, pairs in self._weights
        ]
        return np.array(table, np.uint64).reshape(-1, len(self.epsilons), len(dimensions))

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
        weights: Counter[tuple[tuple[int, ...], int]] = Counter()
        for (*powers, m, n, _), coefficient in (result * first**y1 * second**y2).terms():
            for pairs in pairings([0] * m + [1] * n):
                counts = Counter(i + j for i, j in pairs)
                new = tuple(int(power) + counts[k] for k, power in enumerate(powers))
                weights[new, len(pairs)] += (-1) ** len(pairs) * int(coefficient)
        return [(powers, (number, pairs)) for (powers, pairs), number in weights.items() if number]


def lagrange(nodes: Sequence[int], at: Fraction | int) -> list[Fraction]:
    """What multiplies the value at each node in the value of a polynomial at another place."""
    return [Fraction(prod(Fraction(at - other, node - other) for other in nodes if other != node)) for node in nodes]
