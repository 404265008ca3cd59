"""Rewrites a numerator in other loop momenta, q = matrix @ k + shift."""

from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.memo import memoised
from ol2loop._plan.program.monomials import (
    CONSTANT,
    MAX_RANK,
    Degrees,
    component,
    degrees_of,
    exponents,
    monomials_of,
    multiplied,
    union,
)
from ol2loop._plan.program.patterns import Integers
from ol2loop._terms.topology import IntegerMatrix

Coefficients = NDArray[Any]


class _Expansion(NamedTuple):
    """A sparse linear map. Each of its entries does  new[target] += factor × shift^power × old[source]."""

    size: int
    targets: Integers
    sources: Integers
    factors: NDArray[np.float64]
    powers: Integers

    def of(self, old: Coefficients, shift: float = 1.0) -> Coefficients:
        new = np.zeros(self.size, old.dtype)
        np.add.at(new, self.targets, self.factors * (shift ** np.arange(MAX_RANK + 1))[self.powers] * old[self.sources])
        return new


class Substitutions:
    """Remembers the linear maps between coefficients, which many terms and all points have in common."""

    def apply(
        self,
        coefficients: Coefficients,
        degrees: Degrees,
        matrix: IntegerMatrix,
        shift: NDArray[np.float64],
        result: Degrees,
    ) -> Coefficients:
        """The coefficients of the numerator in k, from those in q.

        The given coefficients belong to the monomials of `degrees`. The returned ones belong to the monomials of
        `result`, which may include some that this numerator does not need.
        """
        for variable, value in enumerate(shift.ravel().tolist()):
            if value:
                coefficients = self._shift(degrees, variable).of(coefficients, value)
        return self._mixing(degrees, matrix, result).of(coefficients)

    @memoised
    def degrees(self, degrees: Degrees, matrix: IntegerMatrix) -> Degrees:
        """The ranks in k that a numerator with these ranks in q needs."""
        linear = [degrees_of(np.array([component(loop, 0) for loop, c in enumerate(row) if c])) for row in matrix]
        parts = []
        for ranks in degrees:
            parts.append(CONSTANT)
            for factor in (each for each, rank in zip(linear, ranks, strict=False) for _ in range(rank)):
                parts[-1] = multiplied(parts[-1], factor)
        return union(parts)

    @memoised
    def _shift(self, degrees: Degrees, variable: int) -> _Expansion:
        """Expands (q + shift)^n for one component q of a loop momentum."""
        monomials = monomials_of(degrees)
        sources, powers, factors = _binomials(exponents(monomials)[:, variable])
        return _expansion(
            monomials[sources] - powers * component(*divmod(variable, 4)), monomials, sources, factors, powers
        )

    @memoised
    def _mixing(self, degrees: Degrees, matrix: IntegerMatrix, result: Degrees) -> _Expansion:
        """Expands q^n = (a k1 + b k2)^n for each component of each loop momentum in turn."""
        old = exponents(monomials_of(degrees))
        sources, targets, factors = np.arange(len(old)), np.zeros(len(old), np.int64), np.ones(len(old))
        for loop, mu in np.ndindex(len(matrix), 4):
            (a, b), n = (*matrix[loop], 0)[:2], old[sources, 4 * loop + mu]
            entries, j, binomials = _binomials(n)
            weights = binomials * a ** (n[entries] - j) * b**j
            entries, j, weights = entries[weights != 0], j[weights != 0], weights[weights != 0]
            targets = targets[entries] + (n[entries] - j) * component(0, mu) + j * component(1, mu)
            sources, factors = sources[entries], factors[entries] * weights
        return _expansion(targets, monomials_of(result), sources, factors, 0 * sources)


def _binomials(n: Integers) -> tuple[Integers, Integers, NDArray[np.float64]]:
    """All pairs (i, j) with j ≤ n[i]: the values of i, those of j, and the binomial coefficients (n[i] choose j)."""
    table = np.array([[comb(top, j) for j in range(n.max() + 1)] for top in range(n.max() + 1)], float)[n]
    entries, j = np.nonzero(table)
    return entries, j, table[entries, j]


def _expansion(
    targets: Integers, monomials: Integers, sources: Integers, factors: NDArray[np.float64], powers: Integers
) -> _Expansion:
    by_value = np.argsort(monomials)
    positions = by_value[np.searchsorted(monomials, targets, sorter=by_value)]
    return _Expansion(len(monomials), positions, sources, factors, powers)
