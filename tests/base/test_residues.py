from fractions import Fraction
from itertools import islice
from math import prod

import numpy as np
from flint import nmod_poly
from hypothesis import given
from hypothesis import strategies as st

from ol2loop._base.residues import combined, fraction_of, primes, rational_function, residue
from ol2loop._kernels import modular

PRIMES = list(islice(primes(), 4))
PRIME = PRIMES[0]
coefficients = st.lists(st.integers(1, 10**9), min_size=1, max_size=8)


@given(st.integers(-(10**40), 10**40), st.integers(1, 10**20))
def test_a_fraction_comes_back_from_its_residues(above, below):
    known, modulus = 0, 1
    for prime in PRIMES:
        known, modulus = combined(known, modulus, residue(Fraction(above, below), prime), prime), modulus * prime
    assert (modulus, fraction_of(known, modulus)) == (prod(PRIMES), Fraction(above, below))


def test_a_random_residue_is_no_fraction():
    values = np.random.default_rng(1).integers(PRIME, size=1000).tolist()
    assert {fraction_of(value, PRIME) for value in values} == {None}


@given(coefficients, coefficients)
def test_a_rational_function_comes_back_from_enough_values_and_not_from_fewer(above, below):
    above, below = nmod_poly(above, PRIME), nmod_poly([*below, 1], PRIME)
    common = above.gcd(below)
    above, below = above // common, below // common
    points = np.random.default_rng(1).integers(PRIME, size=above.degree() + below.degree() + 3).tolist()
    values = [int(above(point) / below(point)) for point in points]
    assert rational_function(points, values, PRIME) == (above, below)
    assert rational_function(points[1:], values[1:], PRIME) is None


def test_long_sums_of_the_largest_residues_do_not_overflow():
    left = PRIME - 1 - np.random.default_rng(1).integers(3, size=(2, 1000), dtype=np.uint64)
    expected = left.astype(object) @ left.T.astype(object) % PRIME
    assert modular.matrix_product(PRIME, left, left.T).tolist() == expected.tolist()
