"""Exact power series in ε, through ε²."""

from dataclasses import dataclass
from fractions import Fraction

Rational = Fraction | int


@dataclass(frozen=True, slots=True)
class EpsilonSeries:
    """a + b ε + c ε²."""

    a: Rational = 0
    b: Rational = 0
    c: Rational = 0

    def __add__(self, other: "EpsilonSeries | Rational") -> "EpsilonSeries":
        other = other if isinstance(other, EpsilonSeries) else EpsilonSeries(other)
        return EpsilonSeries(self.a + other.a, self.b + other.b, self.c + other.c)

    def __mul__(self, x: "EpsilonSeries | Rational") -> "EpsilonSeries":
        if isinstance(x, EpsilonSeries):
            return EpsilonSeries(self.a * x.a, self.a * x.b + self.b * x.a, self.a * x.c + self.b * x.b + self.c * x.a)
        return EpsilonSeries(self.a * x, self.b * x, self.c * x)

    def __truediv__(self, x: "EpsilonSeries | Rational") -> "EpsilonSeries":
        x = x if isinstance(x, EpsilonSeries) else EpsilonSeries(x)
        b, c = Fraction(x.b, x.a), Fraction(x.c, x.a)
        return self * EpsilonSeries(1, -b, b * b - c) * Fraction(1, x.a)

    def __sub__(self, other: "EpsilonSeries | Rational") -> "EpsilonSeries":
        return self + -1 * other

    def __rsub__(self, other: Rational) -> "EpsilonSeries":
        return -1 * self + other

    __radd__, __rmul__ = __add__, __mul__


EPSILON = EpsilonSeries(0, 1)
