"""Chooses the masters of a sector so that no denominator mixes D and the invariants.

Such a factor raises the degrees of all coefficients, and puts poles into the differential equations that their solution
does not have. Exchanging masters removes it (Smirnov and Smirnov, arXiv:2002.08042; Usovitsch, arXiv:2002.08173).
"""

from collections.abc import Callable, Sequence
from random import Random

import numpy as np
from flint import nmod_mat, nmod_poly

from ol2loop._base.residues import Residues, as_matrix, primes, rational_function

_PROBES = 48  # on a line
Reduced = Callable[[int, Sequence[Sequence[int]]], Residues]
"""From a prime and probes to [probe, candidate, master of the sector]."""


def best_basis(reduced: Reduced, n_invariants: int, first: list[int], has_dots: Sequence[bool]) -> list[int]:
    """Starts from the `first` candidates, keeps the very first of all, and takes earlier ones where all else is equal.

    Dots make the reduction larger, so they are taken only against a mixed factor.
    """
    prime, random = next(primes()), Random(1)
    places, (dimension, *point), other, slopes = (
        [random.randrange(prime) for _ in range(size)]
        for size in (_PROBES, 1 + n_invariants, n_invariants, n_invariants)
    )
    lines = (
        [[t, *point] for t in places],
        [[t, *other] for t in places],
        [[dimension, *((a + t * b) % prime for a, b in zip(point, slopes, strict=True))] for t in places],
    )
    tables = [reduced(prime, probes) for probes in lines]
    n_candidates, size = tables[0].shape[1:]
    left, right = (nmod_mat([[random.randrange(prime) for _ in range(n)]], prime) for n in (n_candidates, size))
    sums = [[left * as_matrix(each, prime) for each in table] for table in tables]

    def denominator(line: int, basis: list[int]) -> nmod_poly | None:
        """Of a random sum of all coefficients."""
        pairs = zip(sums[line], tables[line][:, basis], strict=True)
        values = [int((row * as_matrix(matrix, prime).solve(right.transpose()))[0, 0]) for row, matrix in pairs]
        found = rational_function(places, values, prime)
        return found[1] if found else None

    def cost(basis: list[int]) -> tuple[float, float]:
        """The degree in D of the mixed factors, and the degree in the invariants of all distinct factors."""
        if as_matrix(tables[0][0, basis], prime).det() == 0:
            return np.inf, np.inf
        here, there, across = (denominator(line, basis) for line in range(3))
        if here is None or there is None or across is None:
            return _PROBES, _PROBES
        return here.degree() - here.gcd(there).degree(), across.degree() - across.gcd(across.derivative()).degree()

    basis, lowest = first, cost(first)
    while True:
        allowed = [new for new in range(n_candidates) if lowest[0] or not has_dots[new]]
        choices = [[*basis[:k], new, *basis[k + 1 :]] for new in allowed for k in reversed(range(size)) if basis[k]]
        costs = list(map(cost, choices))
        if min(costs, default=lowest) >= lowest:
            return basis
        basis, lowest = choices[costs.index(min(costs))], min(costs)
