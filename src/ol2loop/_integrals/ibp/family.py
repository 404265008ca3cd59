"""A family of scalar integrals, stated exactly.

    I(a) = ∫ Π_l d^Dk_l / (iπ^(D/2))  1 / Π_e D_e^(a_e),    D_e = q_e² - m_e² + i0

The D_e are as many as the scalar products with a loop momentum, so a negative index a_e stands for a numerator. A
*sector* is the set of lines with a positive index, as a bit mask. A *dot* is a power above the first, and the *rank* is
the total power of the numerators.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations_with_replacement
from math import lcm

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mat

from ol2loop._base.arrays import Array

Linear = tuple[Fraction, ...]
"""A linear combination of the family's invariants, such as s and t."""
Indices = tuple[int, ...]


def sector_of(indices: Sequence[int]) -> int:
    return sum(1 << line for line, index in enumerate(indices) if index > 0)


@dataclass(frozen=True)
class IntegralFamily:
    momenta: tuple[tuple[int, ...], ...]
    """q_e, as coefficients of the loop momenta and then of the independent external momenta."""
    masses: tuple[Linear, ...]
    """m_e²."""
    gram: tuple[tuple[Linear, ...], ...]
    """The scalar products of the external momenta."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since fractions are slow to hash."""
        return hash((self.momenta, self.masses, self.gram))

    @property
    def loops(self) -> int:
        return len(self.momenta[0]) - len(self.gram)

    @property
    def n_lines(self) -> int:
        return len(self.momenta)

    @property
    def n_invariants(self) -> int:
        return len(self.masses[0])

    @cached_property
    def scalar_products(self) -> Array:
        """[momentum, momentum, term]: each as fractions of the D_e, and then of the invariants."""
        size, loops, momenta = len(self.momenta[0]), self.loops, np.array(self.momenta, object)
        pairs = [(i, j) for i, j in combinations_with_replacement(range(size), 2) if i < loops]
        squares = [[q[i] * q[j] * (1 if i == j else 2) for i, j in pairs] for q in self.momenta]
        inverse = np.array([list(map(_fraction, row)) for row in fmpq_mat(squares).inv().tolist()])
        gram = np.array(self.gram, object).reshape(len(self.gram), len(self.gram), self.n_invariants)
        constants = np.array([q @ gram.transpose(2, 0, 1) @ q for q in momenta[:, loops:]]) - np.array(self.masses)
        products = np.full((size, size, self.n_lines + self.n_invariants), Fraction(0))
        products[loops:, loops:, self.n_lines :] = gram
        for (i, j), row in zip(pairs, np.hstack([inverse, -inverse @ constants]), strict=True):
            products[i, j] = products[j, i] = row
        return products

    def derivative(self, by: int, along: int) -> Array:
        """[e, term]: v·∂D_e/∂p, where p and v are the momenta `by` and `along`, in the terms of `scalar_products`."""
        return np.asarray(self._derivatives[by, along])

    @cached_property
    def _derivatives(self) -> Array:
        """Computed in whole numbers, which are far faster than fractions."""
        scale = lcm(*(value.denominator for value in self.scalar_products.ravel()))
        whole = np.frompyfunc(lambda value: value.numerator * scale // value.denominator, 1, 1)(self.scalar_products)
        momenta = np.array(self.momenta, object)
        derivatives = 2 * momenta.T[:, None, :, None] * (momenta @ whole)
        return np.asarray(np.frompyfunc(cache(lambda value: Fraction(value, scale)), 1, 1)(derivatives))

    @cached_property
    def symanzik(self) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """U and F, in a Feynman parameter for each line and then the invariants (Bogner and Weinzierl, arXiv:1002.3458,
        section 2)."""
        variables = fmpq_mpoly_ctx.get(("x", self.n_lines + self.n_invariants)).gens()
        x, invariants, zero = variables[: self.n_lines], variables[self.n_lines :], 0 * variables[0]

        def value(linear: Linear) -> fmpq_mpoly:
            return sum((fmpq(c.numerator, c.denominator) * v for c, v in zip(linear, invariants, strict=True)), zero)

        def weighted(i: int, j: int) -> fmpq_mpoly:
            return sum((x_e * (q[i] * q[j]) for x_e, q in zip(x, self.momenta, strict=True)), zero)

        loops = range(self.loops)
        if self.loops == 1:
            u, adjugate = weighted(0, 0), [[zero + 1]]
        else:
            u = weighted(0, 0) * weighted(1, 1) - weighted(0, 1) ** 2
            adjugate = [[weighted(1, 1), -weighted(0, 1)], [-weighted(0, 1), weighted(0, 0)]]
        f = u * sum((x_e * value(mass) for x_e, mass in zip(x, self.masses, strict=True)), zero)
        for a, row in enumerate(self.gram, self.loops):
            for b, product in enumerate(row, self.loops):
                shifted = sum((adjugate[i][j] * weighted(i, a) * weighted(j, b) for i in loops for j in loops), zero)
                f += (shifted - u * weighted(a, b)) * value(product)
        return u, f

    @cached_property
    def monomials(self) -> tuple[Array, list[str]]:
        """U + F as the powers [monomial, line] of the Feynman parameters, and the rest of each monomial as text."""
        terms = [term for part in self.symanzik for term in zip(part.monoms(), part.coeffs(), strict=True)]
        powers = np.array([[int(power) for power in each] for each, _ in terms], int)
        rests = [f"{c} {each}" for each, (_, c) in zip(powers[:, self.n_lines :].tolist(), terms, strict=True)]
        return powers[:, : self.n_lines], rests

    @cached_property
    def is_scaleless(self) -> Array:
        """For each sector, whether all its integrals vanish. They do if a rescaling of the Feynman parameters rescales
        U + F (Lee, arXiv:1310.1145, section 3)."""
        exponents = self.monomials[0]
        masks = (exponents > 0) @ (1 << np.arange(self.n_lines))

        scaleless = np.ones(1 << self.n_lines, bool)
        for sector in range(len(scaleless)):
            if not all(scaleless[sector & ~(1 << line)] for line in range(self.n_lines)):
                scaleless[sector] = False  # a subsector has a scale
            elif rows := exponents[masks & ~sector == 0].tolist():
                scaleless[sector] = fmpz_mat(rows).rank() == fmpz_mat([[*row, 1] for row in rows]).rank()
        return scaleless


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
