"""The Symanzik polynomials and the Gaussian averages, against linear algebra at given parameters."""

from itertools import product

import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import Term
from ol2loop._integrals.parametric.polynomials import substituted
from ol2loop._integrals.parametric.symanzik import symanzik_f, symanzik_u
from ol2loop._integrals.parametric.wick import GaussianAverages
from ol2loop._terms.propagators import DistinctPropagators

each_routing = pytest.mark.parametrize(
    "routing",
    [[[1]] * 3, [[1]] * 14, [[1, 0], [1, 0], [0, 1], [-1, -1]], [[1, 0], [0, 1], [1, -1], [2, 1], [0, 0], [1, 1]]],
    ids=["triangle", "more variables than fit 64 bits", "two loops", "no graph"],
)


def random_case(routing):
    """Propagators with random offsets and masses, random parameters x, and M and the mean of the loop momenta."""
    generator, routing = np.random.default_rng(1), np.array(routing)
    offsets, (masses2, x) = generator.normal(size=(len(routing), 4)), generator.random((2, len(routing)))
    term = Term(routing, offsets, masses2 * (1 - 0.1j), np.zeros((1, 4 * routing.shape[1]), int), np.ones(1))
    matrix = routing.T * x @ routing
    return term, x, matrix, -np.linalg.solve(matrix, routing.T * x @ offsets)


def value_of(polynomial, x):
    return complex(polynomial.coefficients @ (x ** polynomial.exponents(len(x))).prod(axis=1))


@each_routing
def test_u_and_f_complete_the_square(routing):
    term, x, matrix, mean = random_case(routing)
    propagators, u = DistinctPropagators(term), np.linalg.det(matrix)
    at_the_mean = x @ ((term.routing @ mean + term.offsets) ** 2 @ METRIC - term.masses2)
    assert value_of(symanzik_u(propagators), x) == approx(u, rel=1e-13)
    assert value_of(symanzik_f(propagators, tolerance=0), x) == approx(-u * at_the_mean, rel=1e-13)


@each_routing
def test_the_averages_of_rank_two_are_the_covariances_plus_the_products_of_the_means(routing):
    term, x, matrix, mean = random_case(routing)
    averages, u, unit = GaussianAverages(DistinctPropagators(term)), np.linalg.det(matrix), np.eye(mean.size, dtype=int)
    moments = [moment.scaled(1 / u) for moment in averages.moments]
    expected = np.outer(mean, mean) - np.kron(np.linalg.inv(matrix), np.diag(METRIC)) / 2
    for c, d in product(range(mean.size), repeat=2):
        average = averages.of(tuple(unit[c] + unit[d]))
        found = substituted(average.exponents(len(moments)), average.coefficients, moments)
        assert value_of(found, x) == approx(expected[c, d], rel=1e-12)
