"""Rebuilds rational functions of x and ε, with exact coefficients, from their values modulo primes.

Their common denominator is a polynomial in x times one in ε, if the masters are well chosen (Smirnov and Smirnov,
arXiv:2002.08042; Usovitsch, arXiv:2002.08173). Each factor is found on one line, and the numerators are interpolated.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import count, islice
from math import prod
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.residues import (
    Residues,
    combined,
    fraction_of,
    interpolation_matrix,
    primes,
    rational_function,
    residue,
)
from ol2loop._base.threads import in_order
from ol2loop._kernels import modular
from ol2loop._phase_space.rational import RationalPoint

Sampler = Callable[[RationalPoint, Sequence[int]], Residues]
"""Gives the values [ε, function] at one point. The same question always gets the same answer."""
_HIGHEST_DEGREE = 200


class RationalFunctions(NamedTuple):
    numerators: Array
    """Fractions [power of x, power of ε, distinct function]."""
    distinct: Array
    """Which of those each function is."""
    x_roots: tuple[Fraction, ...]
    epsilon_roots: tuple[Fraction, ...]
    """The denominator is Π (x - root) Π (ε - root)."""


def reconstructed(sampler: Sampler, first_guess: int, threads: int) -> RationalFunctions:
    """`first_guess` is how many values of ε to try at first. The points are sampled on several threads."""
    prime = next(primes())
    distinct, kept, epsilon_degree, epsilon_roots = _line_in_epsilon(sampler, prime, first_guess)

    def polynomials(prime: int) -> Iterator[tuple[int, Residues]]:
        """For one point after the other, x and the numerators [power of ε, function]."""
        epsilons = _random(prime, "ε", epsilon_degree + 1)
        matrix = _to_numerator(epsilons, epsilon_roots, prime)

        def at(index: int) -> tuple[int, Residues]:
            point = _point(prime, index)
            return point.x, modular.matrix_product(prime, matrix, sampler(point, epsilons)[:, kept])

        for first in count(0, threads):
            yield from list(in_order(at, range(first, first + threads), threads))

    samples, x_degree, x_roots = _line_in_x(polynomials(prime), prime)
    known, modulus = np.zeros((x_degree + 1, (epsilon_degree + 1) * len(kept)), object), 1
    for prime in primes():
        xs, values = zip(*islice(samples if modulus == 1 else polynomials(prime), x_degree + 1), strict=True)
        found = modular.matrix_product(prime, _to_numerator(xs, x_roots, prime), np.reshape(values, known.shape))
        known, modulus = combined(known, modulus, found.astype(object), prime), modulus * prime
        if (numerators := _lifted(known, modulus)) is not None:
            return RationalFunctions(numerators.reshape(x_degree + 1, -1, len(kept)), distinct, x_roots, epsilon_roots)
    raise Error("the coefficients of the master integrals are no fractions")


def _line_in_epsilon(sampler: Sampler, prime: int, first_guess: int) -> tuple[Array, Array, int, tuple[Fraction, ...]]:
    """Also finds the functions that are equal: which distinct one each is, and one of each kind."""
    for size in range(first_guess, _HIGHEST_DEGREE, first_guess):
        epsilons = _random(prime, "ε", size)
        values = sampler(_point(prime, 0), epsilons)
        if function := rational_function(epsilons, [_mixed(row, prime) for row in values], prime):
            _, kept, distinct = np.unique(values[0], return_index=True, return_inverse=True)
            return distinct, kept, max(function[0].degree(), 0), _roots(function[1], prime)
    raise Error("the coefficients of the master integrals are no rational functions of ε")


def _line_in_x(
    samples: Iterator[tuple[int, Residues]], prime: int
) -> tuple[list[tuple[int, Residues]], int, tuple[Fraction, ...]]:
    taken, xs, mixed = [], [], []
    for x, values in islice(samples, _HIGHEST_DEGREE):
        taken.append((x, values))
        xs.append(x)
        mixed.append(_mixed(values, prime))
        if function := rational_function(xs, mixed, prime):
            return taken, max(function[0].degree(), 0), _roots(function[1], prime)
    raise Error("the coefficients of the master integrals are no rational functions of the angle")


def _random(prime: int, purpose: str, size: int) -> list[int]:
    return list(np.random.default_rng([prime, *purpose.encode()]).integers(1, prime, size).tolist())


def _point(prime: int, index: int) -> RationalPoint:
    return RationalPoint.of(prime, _random(prime, "angle", index + 1)[-1])


def _mixed(values: Residues, prime: int) -> int:
    """A random combination, which has the degrees and the denominator of all functions together."""
    weights = np.array(_random(prime, "mixture", values.size), np.uint64)
    return int(modular.matrix_product(prime, values.reshape(1, -1), weights[:, None])[0, 0])


def _roots(denominator: nmod_poly, prime: int) -> tuple[Fraction, ...]:
    roots = [fraction_of(int(root), prime) for root, power in denominator.roots() for _ in range(power)]
    if len(roots) < denominator.degree() or None in roots:
        raise Error("the coefficients of the master integrals have a denominator that mixes ε and the angle")
    return tuple(sorted(root for root in roots if root is not None))


def _to_numerator(points: Sequence[int], roots: Sequence[Fraction], prime: int) -> Residues:
    """Takes the values of a function at the points to the coefficients of its numerator."""
    denominators = [prod(point - residue(root, prime) for root in roots) % prime for point in points]
    return modular.matrix_product(
        prime, interpolation_matrix(points, prime), np.diag(np.array(denominators, np.uint64))
    )


def _lifted(known: Array, modulus: int) -> Array | None:
    """The fractions, if the modulus is large enough for all. They share most of their denominator, which saves bits."""
    fractions, denominator = [], 1
    for value in known.ravel().tolist():
        if (fraction := fraction_of(value * denominator % modulus, modulus)) is None:
            return None
        fractions.append(fraction / denominator)
        denominator *= fraction.denominator
    return np.array(fractions, object).reshape(known.shape)
