"""What a plan knows of the parameters, and the values of the symbols that it leaves open."""

import cmath
import math
from dataclasses import dataclass
from typing import Self

from .parameters import Parameters, complex_mass2
from .particles import CHI, PHI, W, Z

Coupling = tuple[tuple[str, int], ...]
"""A product of symbols with their powers. The symbols: s and c, the sine and cosine of the mixing angle; sqrt2;
m6, m24 and so on, the complex masses; and e and g, which no rule holds, because at a fixed order they factor out."""


def parse_coupling(text: str) -> Coupling:
    """Reads "m25 m25 / s m24": all factors after the slash divide."""
    above, _, below = (side.split() for side in text.partition("/"))
    return tuple((symbol, above.count(symbol) - below.count(symbol)) for symbol in sorted({*above, *below}))


def coupling_value(coupling: Coupling, parameters: Parameters) -> complex:
    cosine2 = complex_mass2(parameters, W) / complex_mass2(parameters, Z)
    squares = {"s": 1 - cosine2, "c": cosine2, "sqrt2": 2}
    squares |= {"e": 4 * math.pi * parameters.alpha, "g": 4 * math.pi * parameters.alpha_s}

    def value(symbol: str, power: int) -> complex:
        square = squares[symbol] if symbol in squares else complex_mass2(parameters, int(symbol[1:]))
        return square ** (power // 2) * cmath.sqrt(square) ** (power % 2)

    return complex(math.prod(value(symbol, power) for symbol, power in coupling))


@dataclass(frozen=True)
class Spectrum:
    """Which masses vanish, which coincide and which are complex."""

    twins: tuple[tuple[int, int], ...]  # each massive particle, with the first one that has the same complex mass
    unstable: tuple[int, ...]

    @classmethod
    def of(cls, parameters: Parameters) -> Self:
        first: dict[complex, int] = {}
        massive = [code for code, mass in parameters.masses.items() if mass]
        twins = tuple((code, first.setdefault(complex_mass2(parameters, code), code)) for code in massive)
        return cls(twins, tuple(code for code in massive if parameters.widths[code]))

    def mass_of(self, field: int) -> int:
        """The code of the particle whose mass this field has, or 0 if it has none."""
        code = {CHI: Z, PHI: W}.get(abs(field), abs(field))  # Feynman gauge
        return dict(self.twins).get(code, 0)

    def is_real(self, coupling: Coupling) -> bool:
        complex_symbols = {f"m{code}" for code in self.unstable}
        if W in self.unstable or Z in self.unstable:
            complex_symbols |= {"s", "c"}
        return complex_symbols.isdisjoint(symbol for symbol, _ in coupling)
