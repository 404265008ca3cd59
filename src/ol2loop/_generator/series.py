"""Exact power series in ε, through ε²."""

from dataclasses import dataclass
from fractions import Fraction

Rational = Fraction | int


@dataclass(frozen=True, slots=True)
class Series:
    """a + b ε + c ε²."""

    a: Rational = 0
    b: Rational = 0
    c: Rational = 0

    def __add__(self, other: "Series | Rational") -> "Series":
        other = other if isinstance(other, Series) else Series(other)
        return Series(self.a + other.a, self.b + other.b, self.c + other.c)

    def __mul__(self, x: "Series | Rational") -> "Series":
        if isinstance(x, Series):
            return Series(self.a * x.a, self.a * x.b + self.b * x.a, self.a * x.c + self.b * x.b + self.c * x.a)
        return Series(self.a * x, self.b * x, self.c * x)

    def __truediv__(self, x: "Series | Rational") -> "Series":
        x = x if isinstance(x, Series) else Series(x)
        b, c = Fraction(x.b, x.a), Fraction(x.c, x.a)
        return self * Series(1, -b, b * b - c) * Fraction(1, x.a)

    def __sub__(self, other: "Series | Rational") -> "Series":
        return self + -1 * other

    def __rsub__(self, other: Rational) -> "Series":
        return -1 * self + other

    __radd__, __rmul__ = __add__, __mul__


EPSILON = Series(0, 1)
