"""Numbers modulo primes, and the way back from them to fractions and rational functions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import gcd, isqrt
from typing import Any, TypeVar

import numpy as np
from flint import fmpz, nmod_mat, nmod_poly
from numpy.typing import ArrayLike, NDArray

from .errors import Error

Residues = NDArray[np.uint64]
Whole = TypeVar("Whole", int, NDArray[Any])  # a whole number, or an array of them as objects
_SPARE_BITS = 20  # of a modulus, so that a wrong fraction is taken for right once in a million times


def primes() -> Iterator[int]:
    """The primes 2^60 - c with c below 2^12, for which `residues.h` is written."""
    yield from (candidate for gap in range(1, 1 << 12, 2) if fmpz(candidate := (1 << 60) - gap).is_prime())
    raise Error("the numbers of an exact calculation have grown too large")


def residue(value: Fraction | int, prime: int) -> int:
    return value.numerator * pow(value.denominator, -1, prime) % prime


def matrix_product(left: ArrayLike, right: ArrayLike, prime: int) -> Residues:
    product = as_matrix(left, prime) * as_matrix(right, prime)
    return np.array(list(map(int, product.entries())), np.uint64).reshape(product.nrows(), product.ncols())


def as_matrix(array: ArrayLike, prime: int) -> nmod_mat:
    rows, columns = np.shape(array)
    return nmod_mat(rows, columns, np.ravel(array).tolist(), prime)


def interpolation_matrix(points: Sequence[int], prime: int) -> Residues:
    """[power, point]: takes the values at the points to the coefficients of the polynomial through them."""
    powers = nmod_mat([[pow(point, power, prime) for power in range(len(points))] for point in points], prime)
    return np.array(list(map(int, powers.inv().entries())), np.uint64).reshape(len(points), len(points))


def rational_function(points: Sequence[int], values: Sequence[int], prime: int) -> tuple[nmod_poly, nmod_poly] | None:
    """The numerator and the monic denominator that take these values, or None unless two points are to spare.

    It is the step of Euclid's algorithm with the largest quotient (Monagan, ISSAC 2004, 243).
    """
    modulus, polynomial = nmod_poly([1], prime), nmod_poly([], prime)
    for point, value in zip(points, values, strict=True):  # Newton's interpolation
        polynomial += modulus * ((value - polynomial(point)) / modulus(point))
        modulus *= nmod_poly([prime - point, 1], prime)
    before, now = (modulus, nmod_poly([], prime)), (polynomial, nmod_poly([1], prime))
    if polynomial.is_zero():
        return now if len(points) >= 2 else None
    while not now[0].is_zero():
        quotient, rest = divmod(before[0], now[0])
        if quotient.degree() > 2:
            unit = 1 / now[1].leading_coefficient()
            return now[0] * unit, now[1] * unit
        before, now = now, (rest, before[1] - quotient * now[1])
    return None


def combined(known: Whole, modulus: int, value: Whole, prime: int) -> Whole:
    """The number modulo modulus × prime that has both residues, by the Chinese remainder theorem."""
    both: Whole = known + modulus * ((value - known) * pow(modulus, -1, prime) % prime)
    return both


def fraction_of(value: int, modulus: int) -> Fraction | None:
    """The fraction with this residue, or None if none is small enough to be more than chance.

    It is the step of Euclid's algorithm with the largest quotient, which unlike Wang's rule (SYMSAC 1981, 212) needs no
    more bits for a whole number than it has.
    """
    if not value:
        return Fraction(0)
    before, now = (modulus, 0), (value, 1)
    best, largest = None, (1 << _SPARE_BITS) * isqrt(modulus.bit_length())
    while now[0] and before[0] > largest:
        quotient = before[0] // now[0]
        if quotient > largest:
            best, largest = now, quotient
        before, now = now, (before[0] - quotient * now[0], before[1] - quotient * now[1])
    return Fraction(*best) if best and gcd(*best) == 1 else None
