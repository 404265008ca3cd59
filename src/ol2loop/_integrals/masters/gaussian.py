"""Complex numbers with exact parts."""

from dataclasses import dataclass
from math import lcm
from typing import Any


@dataclass(frozen=True)
class Gaussian:
    """The parts are fractions, whole numbers or polynomials."""

    real: Any
    imag: Any

    def __getitem__(self, part: int) -> Any:
        return (self.real, self.imag)[part]

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __add__(self, other: "Gaussian") -> "Gaussian":
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Gaussian") -> "Gaussian":
        return Gaussian(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Any) -> "Gaussian":
        if not isinstance(other, Gaussian):
            return Gaussian(self.real * other, self.imag * other)
        return Gaussian(
            self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
        )

    def __truediv__(self, other: "Gaussian") -> "Gaussian":
        return self * Gaussian(other.real / other.norm, -other.imag / other.norm)

    def __pow__(self, power: int) -> "Gaussian":
        if not power:
            return Gaussian(self.real**0, self.imag * 0)
        root = self ** (power // 2)
        return root * root * self if power % 2 else root * root

    @property
    def norm(self) -> Any:
        return self.real**2 + self.imag**2

    def as_integer_ratio(self) -> tuple["Gaussian", int]:
        denominator = lcm(self.real.denominator, self.imag.denominator)
        return Gaussian(int(self.real * denominator), int(self.imag * denominator)), denominator
