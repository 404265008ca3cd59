"""Numbers modulo primes, and the way back from them to fractions and rational functions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import gcd, isqrt, lcm
from typing import Any, TypeVar

import numpy as np
from flint import fmpq, fmpz, nmod_mat, nmod_poly
from numpy.typing import ArrayLike, NDArray

from .errors import Error

Residues = NDArray[np.uint64]
Whole = TypeVar("Whole", int, NDArray[Any])  # a whole number, or an array of them as objects
_SPARE_BITS = 20  # of a modulus, so that a wrong fraction is taken for right once in a million times


def primes() -> Iterator[int]:
    """The primes 2^60 - c with c below 2^12, for which `residues.h` is written, and for which -1 is a square."""
    yield from (candidate for gap in range(3, 1 << 12, 4) if fmpz(candidate := (1 << 60) - gap).is_prime())
    raise Error("the numbers of an exact calculation have grown too large")


def exact(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def residue(value: Fraction | int, prime: int) -> int:
    return value.numerator * pow(value.denominator, -1, prime) % prime


def matrix_product(left: ArrayLike, right: ArrayLike, prime: int) -> Residues:
    return as_residues(as_matrix(left, prime) * as_matrix(right, prime))


def as_residues(matrix: nmod_mat) -> Residues:
    return np.array(list(map(int, matrix.entries())), np.uint64).reshape(matrix.nrows(), matrix.ncols())


def as_matrix(array: ArrayLike, prime: int) -> nmod_mat:
    rows, columns = np.shape(array)
    return nmod_mat(rows, columns, np.ravel(array).tolist(), prime)


def interpolation_matrix(points: Sequence[int], prime: int) -> Residues:
    """[power, point]: takes the values at the points to the coefficients of the polynomial through them."""
    powers = nmod_mat([[pow(point, power, prime) for power in range(len(points))] for point in points], prime)
    return as_residues(powers.inv())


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


def whole_multiple(residues: NDArray[Any], modulus: int, spare_bits: int) -> tuple[NDArray[Any], int] | None:
    """The multiple of the residues in which all are small, and its factor; or None if the modulus is too small."""
    limit, scale = modulus >> spare_bits, 1
    while scale < limit:
        whole = (residues * scale + modulus // 2) % modulus - modulus // 2
        large = whole[np.abs(whole) > limit]
        if not len(large):
            return (whole, scale) if scale * np.abs(whole).min(initial=limit, where=whole != 0) <= limit else None
        fractions = [fraction_of(value % modulus, modulus) for value in large[:: len(large) // 32 + 1]]
        if not any(fractions):
            return None
        scale *= max(2, lcm(*(each.denominator for each in fractions if each)))
    return None


def as_bytes(whole: NDArray[Any], multiple: int = 1) -> NDArray[Any]:
    """Whole numbers of any size, with a last axis for their bytes, whose count is a multiple of the given one."""
    numbers = whole.ravel().tolist()
    width = ((max(map(int.bit_length, numbers), default=0) + 1) // (8 * multiple) + 1) * multiple
    data = b"".join([number.to_bytes(width, "little", signed=True) for number in numbers])
    return np.frombuffer(data, np.uint8).reshape(*whole.shape, width)


def from_bytes(digits: NDArray[Any]) -> NDArray[Any]:
    chunks = digits.reshape(-1).view(f"V{digits.shape[-1]}").tolist()
    whole = [int.from_bytes(chunk, "little", signed=True) for chunk in chunks]
    return np.array(whole, object).reshape(digits.shape[:-1])
