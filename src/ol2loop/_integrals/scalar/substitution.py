"""Writes a polynomial in the loop momenta as one in the inverse propagators D_e of a family."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.residues import Residues, as_matrix, residue
from ol2loop._kernels import modular
from ol2loop._phase_space.rational import ExactPoint

from .placement import Placement
from .transverse import span_of

_SIGNS = np.array([1, -1, -1, -1], object)


class Monomials:
    """All monomials in the D_e up to a degree, by rising degree. The first are 1 and then each D_e."""

    def __init__(self, n_lines: int, degree: int) -> None:
        self._n_lines = n_lines
        factors = (each for r in range(max(degree, 2) + 1) for each in combinations_with_replacement(range(n_lines), r))
        self.exponents = np.array([np.bincount(np.array(each, int), minlength=n_lines) for each in factors])
        keys = self.exponents @ 16 ** np.arange(n_lines)
        order = np.argsort(keys)
        places = np.searchsorted(keys, np.add.outer(keys, keys[: self.count(2)]), sorter=order)
        self.products = order[np.minimum(places, len(keys) - 1)].astype(np.int32)
        """[monomial, monomial up to degree two]. An entry past the highest degree means nothing."""

    def count(self, degree: int) -> int:
        return comb(self._n_lines + degree, degree)


def horner_nodes(exponents: Array, loops: int, monomials: Monomials) -> Array:
    """The tree for `modular.substitute`. The T_ij, whose images are the longest, are nearest to its root."""
    n_variables = exponents.shape[1]
    n_components = n_variables - loops * (loops + 1) // 2
    words = [tuple(np.repeat(np.arange(n_variables), row)[::-1].tolist()) for row in exponents]
    rows = {word: row for row, word in enumerate(words)}
    children: dict[tuple[int, ...], set[tuple[int, ...]]] = {}
    for word in words:
        for length in range(len(word)):
            children.setdefault(word[:length], set()).add(word[: length + 1])
    nodes = []

    def visit(word: tuple[int, ...]) -> int:
        degree = max(
            (visit(child) + (1 if child[-1] < n_components else 2) for child in children.get(word, ())), default=0
        )
        nodes.append((len(word), rows.get(word, -1), word[-1] if word else 0, monomials.count(degree)))
        return degree

    visit(())
    return np.array(nodes, np.int32)


class Images:
    """The variables of `TransverseAverage` as polynomials in the D_e, at one point and in one crossing of a family."""

    def __init__(self, placement: Placement, point: ExactPoint, monomials: Monomials) -> None:
        family, self._prime = placement.family, point.prime
        prime, n_lines, self._loops = self._prime, family.n_lines, family.loops
        products = np.asarray(np.frompyfunc(residue, 2, 1)(family.scalar_products, prime))
        constants = products[..., n_lines:] @ np.array([1, *point.ratios], object)
        self._products = np.concatenate([constants[..., None], products[..., :n_lines]], axis=2) % prime
        span = span_of(size := len(family.gram))
        self._signs = _SIGNS[span]
        lowered = point.momenta[list(placement.crossing[:-1])][:, span] * self._signs
        inverse = np.array(list(map(int, as_matrix(lowered, prime).inv().entries())), object).reshape(size, size)
        self._components = np.tensordot(inverse, self._products[self._loops :], 1).transpose(1, 0, 2) % prime
        """[momentum, direction, term]."""
        self._quadratic, self._width = monomials.products[: n_lines + 1, : n_lines + 1], monomials.count(2)
        self._transverse = np.array([self._transverse_product(i, j) for i, j in self._pairs()], np.uint64)

    def of(self, loop_momenta: Array) -> Residues:
        """[variable, monomial], for a term with these loop momenta."""
        n_components = len(self._signs) * self._loops
        images = np.zeros((n_components + len(self._transverse), self._width), np.uint64)
        components = np.tensordot(loop_momenta.astype(object), self._components, 1) % self._prime
        images[:n_components, : components.shape[2]] = components.reshape(n_components, components.shape[2])
        # External momenta have no transverse part.
        a = loop_momenta.tolist()
        mixing = [
            [a[i][k] * a[j][m] + (a[i][m] * a[j][k] if k != m else 0) for k, m in self._pairs()]
            for i, j in self._pairs()
        ]
        factors = (np.array(mixing) % self._prime).astype(np.uint64)
        images[n_components:] = modular.matrix_product(self._prime, factors, self._transverse)
        return images

    def _pairs(self) -> Iterator[tuple[int, int]]:
        return combinations_with_replacement(range(self._loops), 2)

    def _transverse_product(self, i: int, j: int) -> Array:
        """k_i·k_j, less the product of their parts in the span of the external momenta."""
        polynomial = np.zeros(self._width, object)
        polynomial[: self._products.shape[2]] = self._products[i, j]
        np.subtract.at(polynomial, self._quadratic, (self._components[i].T * self._signs) @ self._components[j])
        return polynomial % self._prime
