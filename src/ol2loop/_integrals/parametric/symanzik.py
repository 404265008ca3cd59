"""The Symanzik polynomials of a term, with one parameter x_e for each distinct propagator D_e.

Completing the square in the loop momenta q gives

    Σ_e x_e D_e = (q - mean) M (q - mean) - F/U,   with   M = Σ_e x_e routing_e routing_e^T,
    U = det M,   F = U Σ_e x_e m_e² - Σ_cuts p_cut² Π_(e in cut) x_e.

For a graph with L loops, U is a sum over the sets of L propagators whose removal leaves a tree. A cut is a set of L + 1
propagators whose removal leaves two trees, and p_cut flows from one to the other. See Bogner and Weinzierl, "Feynman
graph polynomials", arXiv:1002.3458. The Cauchy-Binet formula writes both sums with minors of the routing, so that no
graph is needed. The minors are whole numbers, and so the topology says exactly which momentum each cut carries.
"""

from itertools import combinations

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._terms.propagators import DistinctPropagators

from .polynomials import ONE, Polynomial, sum_of_products


def symanzik_u(propagators: DistinctPropagators) -> Polynomial:
    chosen = _subsets(len(propagators), propagators.loops)
    return _multilinear(len(propagators), chosen, _minors(propagators.routing[chosen]) ** 2)


def symanzik_f(propagators: DistinctPropagators, tolerance: float) -> Polynomial:
    """F in GeV². The `tolerance` is that of `DistinctPropagators.squares`."""
    masses = symanzik_u(propagators), Polynomial.linear(propagators.masses2)
    return sum_of_products([masses, (sum_over_cuts(propagators, tolerance), ONE.scaled(-1))])


def sum_over_cuts(propagators: DistinctPropagators, tolerance: float) -> Polynomial:
    """Σ_cuts p_cut² Π x_e in GeV², which is -F without the masses."""
    cuts, weights = cuts_of(propagators)
    return _multilinear(len(propagators), cuts, propagators.squares(weights, tolerance))


def cuts_of(propagators: DistinctPropagators) -> tuple[Array, Array]:
    """The propagators of each cut, and its momentum as a combination of the offsets."""
    cuts = _subsets(len(propagators), propagators.loops + 1)
    # The loop momenta cancel in the combination of a cut's propagators whose weights are the cofactors of the routing.
    weights = np.zeros((len(cuts), len(propagators)), np.int64)
    for place, left_out in enumerate(cuts.T):
        others = [other for other in range(cuts.shape[1]) if other != place]
        weights[np.arange(len(cuts)), left_out] = (-1) ** place * _minors(propagators.routing[cuts[:, others]])
    return cuts, weights


def adjugate_of(propagators: DistinctPropagators) -> list[list[Polynomial]]:
    """[loop][loop]: the matrix U M⁻¹."""
    if propagators.loops == 1:
        return [[ONE]]
    first, second = propagators.routing.T
    mixed = Polynomial.linear(-first * second)
    return [[Polynomial.linear(second**2), mixed], [mixed, Polynomial.linear(first**2)]]


def _subsets(count: int, size: int) -> Array:
    return np.array(list(combinations(range(count), size)), np.int64).reshape(-1, size)


def _minors(matrices: Array) -> Array:
    """The determinants of a list of integer matrices, with one row or two."""
    if matrices.shape[1] == 1:
        return matrices[:, 0, 0]
    return np.asarray(matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0])


def _multilinear(count: int, subsets: Array, coefficients: Array) -> Polynomial:
    """Σ_n coefficients[n] Π_(e in subsets[n]) x_e."""
    return Polynomial.of(np.eye(count, dtype=np.int64)[subsets].sum(axis=1), coefficients)
