"""Rebuilds the matrix of a flow, with whole coefficients, from its values modulo primes.

Its denominator has factors of high degree in both the mass x and ε, so it is interpolated too.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly, nmod_poly

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields
from ol2loop._base.errors import Error
from ol2loop._base.residues import (
    Residues,
    as_bytes,
    combined,
    from_bytes,
    interpolation_matrix,
    primes,
    rational_function,
    whole_multiple,
)
from ol2loop._kernels.modular import matrix_product

from .rational import RationalMatrix

Sampler = Callable[[int, Sequence[int], Sequence[int], bool], Residues]
"""From a prime and values of x and ε to [x, ε, row, column]. The flag asks for one row: a fixed random sum of all."""
_LENGTHS_OF_A_LINE = 16, 32, 64, 128, 256, 512
_SPARE_BITS = 10  # by which a coefficient must be smaller than the modulus, before another prime checks it


class ExactMatrix(NamedTuple):
    n_rows: int
    n_columns: int
    places: Array
    """The row and column of each numerator."""
    polynomials: Array
    """[the denominator and then each numerator, power of x, power of ε]."""

    def fields(self) -> Fields:
        return {"shape": (self.n_rows, self.n_columns), "places": self.places, "digits": as_bytes(self.polynomials)}

    @staticmethod
    def of(fields: Fields) -> "ExactMatrix":
        n_rows, n_columns = fields["shape"]
        return ExactMatrix(n_rows, n_columns, fields["places"], from_bytes(fields["digits"]))

    def at(self, epsilon: Fraction) -> RationalMatrix:
        """All polynomials are scaled alike, so that their coefficients stay whole."""
        p, q, length = epsilon.numerator, epsilon.denominator, self.polynomials.shape[2]
        powers = np.array([p**power * q ** (length - 1 - power) for power in range(length)], object)
        denominator, *numerators = map(fmpq_poly, (self.polynomials @ powers).tolist())
        matrix = RationalMatrix([{} for _ in range(self.n_rows)], denominator, self.n_columns)
        for (row, column), numerator in zip(self.places.tolist(), numerators, strict=True):
            if numerator:
                matrix.rows[row][column] = numerator
        return matrix


def reconstructed(sample: Sampler) -> ExactMatrix:
    """Adds primes until the result is right at a point of the next one, which it has not seen."""
    random, degrees, modulus = Random(1), None, 1
    known, matrix = np.zeros(1, object), None
    for prime in primes():
        x, epsilon = random.randrange(prime), random.randrange(prime)
        values = sample(prime, [x], [epsilon], False)[0, 0]
        if matrix and _agrees(matrix, values, prime, x, epsilon):
            return matrix
        if degrees is None:
            degrees, places = degrees_of(sample, prime, random), np.argwhere(values)
        residues = _polynomials(sample, prime, random, degrees, places)
        known, terms = known + np.zeros(residues.shape, object), (known != 0) | (residues != 0)
        known[terms], modulus = combined(known[terms], modulus, residues[terms].astype(object), prime), modulus * prime
        matrix = None
        if lifted := whole_multiple(known[terms], modulus, _SPARE_BITS):
            matrix = ExactMatrix(len(values), values.shape[1], places, np.zeros_like(known))
            matrix.polynomials[terms] = lifted[0]
    raise AssertionError("`primes` raises when it runs out")


def _on_lines(sample: Sampler, prime: int, xs: list[int], epsilons: list[int]) -> Array:
    """[x, ε]: a random sum of all entries, whose denominator is their common one."""
    values, random = sample(prime, xs, epsilons, True), Random(2)
    weights = np.array([[random.randrange(prime)] for _ in range(values.shape[3])], np.uint64)
    return np.asarray(matrix_product(prime, values.reshape(-1, len(weights)), weights).reshape(values.shape[:2]))


def degrees_of(sample: Sampler, prime: int, random: Random) -> list[tuple[int, int]]:
    """The degrees of the numerators and of the denominator, in x and in ε."""

    def along(axis: int) -> tuple[int, int]:
        for length in _LENGTHS_OF_A_LINE:
            points = [[random.randrange(prime) for _ in range(length if each == axis else 1)] for each in range(2)]
            if found := rational_function(points[axis], _on_lines(sample, prime, *points).ravel().tolist(), prime):
                return max(found[0].degree(), 0), found[1].degree()
        raise Error("the differential equation of the master integrals has too high a degree")

    return [along(0), along(1)]


def _polynomials(sample: Sampler, prime: int, random: Random, degrees: list[tuple[int, int]], places: Array) -> Array:
    """The polynomials of an `ExactMatrix` modulo the prime. The denominator's last coefficient that is not 0 is 1."""
    long_xs, long_epsilons = ([random.randrange(prime) for _ in range(sum(pair) + 3)] for pair in degrees)
    xs, epsilons = long_xs[: max(degrees[0]) + 1], long_epsilons[: max(degrees[1]) + 1]

    def denominator(points: list[int], values: Array) -> nmod_poly:
        if found := rational_function(points, values.tolist(), prime):
            return found[1]
        raise Error("the degree of the differential equation of the master integrals depends on the probe")

    # Each line of fixed ε gives the denominator up to a factor, and one line across them gives these factors.
    across = denominator(long_epsilons, _on_lines(sample, prime, xs[:1], long_epsilons)[0])
    lines = [denominator(long_xs, values) for values in _on_lines(sample, prime, long_xs, epsilons[:2]).T]
    if lines[0] == lines[-1]:  # as usual, no factor depends on both x and ε
        lines = [lines[0]] * len(epsilons)
    elif epsilons[2:]:
        lines += [denominator(long_xs, values) for values in _on_lines(sample, prime, long_xs, epsilons[2:]).T]
    scaled = [line * (across(epsilon) / line(xs[0])) for line, epsilon in zip(lines, epsilons, strict=True)]
    denominators = np.array([[[[int(line(x))]] for line in scaled] for x in xs], np.uint64)
    grid = np.empty((len(xs), len(epsilons), 1 + len(places)), np.uint64)
    for x, factors, out in zip(xs, denominators, grid, strict=True):
        entries = np.insert(sample(prime, [x], epsilons, False)[0][:, places[:, 0], places[:, 1]], 0, 1, axis=1)
        out[:] = [matrix_product(prime, factor, row[None])[0] for factor, row in zip(factors, entries, strict=True)]
    for points in xs, epsilons:  # each pass turns the first axis into powers, and moves it to the end
        powers = matrix_product(prime, interpolation_matrix(points, prime), grid.reshape(len(points), -1))
        grid = np.moveaxis(powers.reshape(grid.shape), 0, -1)
    unit = np.array([[pow(int(grid[0][grid[0] != 0][-1]), -1, prime)]], np.uint64)
    return np.asarray(matrix_product(prime, unit, grid.reshape(1, -1)).reshape(grid.shape))


def _agrees(matrix: ExactMatrix, values: Residues, prime: int, x: int, epsilon: int) -> bool:
    rows, denominator, _ = matrix.at(Fraction(epsilon))
    expected = np.zeros(values.shape, object)
    for i, j in matrix.places.tolist():
        expected[i, j] = int(rows[i][j](x).p) if j in rows[i] else 0
    return not ((values.astype(object) * int(denominator(x).p) - expected) % prime).any()
