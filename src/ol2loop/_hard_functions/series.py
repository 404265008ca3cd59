"""Laurent series in ε, whose coefficients are stacks of matrices in extended precision."""

from collections.abc import Mapping
from fractions import Fraction
from math import factorial
from typing import Any

import numpy as np

from ol2loop._base.arithmetic import KERNEL_BITS, context
from ol2loop._base.arrays import Array

_mp = context(KERNEL_BITS)
HIGHEST = 4  # a power of ε beyond this one never reaches a finite part


def extended(value: Any) -> np.longdouble:
    """From a fraction or a number of mpmath."""
    exact = _mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction | int) else value
    return np.longdouble(float(exact)) + float(exact - float(exact))


def extended_array(fractions: Array) -> Array:
    return np.asarray(np.frompyfunc(extended, 1, 1)(fractions), np.longdouble)


PI, EULER = extended(_mp.pi), extended(_mp.euler)
ZETA = {k: extended(_mp.zeta(k)) for k in range(2, HIGHEST + 1)}


class LaurentSeries(dict[int, Any]):
    """{power of ε: coefficient}. `*` multiplies the coefficients element by element, and `@` as matrices.

    Nothing keeps track of the power at which a series was cut: its user must carry enough.
    """

    def __add__(self, other: Mapping[int, Any]) -> "LaurentSeries":
        return LaurentSeries({power: self.get(power, 0) + other.get(power, 0) for power in {*self, *other}})

    def __sub__(self, other: "LaurentSeries") -> "LaurentSeries":
        return self + other * -1

    def __mul__(self, other: Any) -> "LaurentSeries":
        return self._product(other if isinstance(other, dict) else {0: other}, np.multiply)

    def __matmul__(self, other: Mapping[int, Any]) -> "LaurentSeries":
        return self._product(other, np.matmul)

    def through(self, highest: int) -> "LaurentSeries":
        return LaurentSeries({power: value for power, value in self.items() if power <= highest})

    def _product(self, other: Mapping[int, Any], multiply: np.ufunc) -> "LaurentSeries":
        result = LaurentSeries()
        for first, a in self.items():
            for second, b in other.items():
                if first + second <= HIGHEST:
                    result[first + second] = result.get(first + second, 0) + multiply(a, b)
        return result


def exponential(exponent: Mapping[int, Any]) -> LaurentSeries:
    """Of a series that starts at ε¹."""
    result = power = LaurentSeries({0: np.longdouble(1)})
    for k in range(1, HIGHEST + 1):
        power = power * dict(exponent)
        result = result + power * extended(Fraction(1, factorial(k)))
    return result


Orders = tuple[LaurentSeries, LaurentSeries, LaurentSeries]
"""The coefficients of 1, a and a². They are kept through ε², ε² and ε⁰."""


def product_of(left: Orders, right: Orders) -> Orders:
    (a0, a1, a2), (b0, b1, b2) = left, right
    return a0 * b0, (a1 * b0 + a0 * b1).through(2), (a2 * b0 + a1 * b1 + a0 * b2).through(0)


def power_of(orders: Orders, exponent: float) -> Orders:
    """Of an expansion that starts with 1."""
    one, first, second = orders
    return one, first * exponent, (second * exponent + first * first * (exponent * (exponent - 1) / 2)).through(0)
