"""What a plan knows of the parameters, and the values of the symbols that it leaves open."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Self

from ol2loop._base.arithmetic import Context, Number

from .parameters import Parameters, coupling_mass2, mass_and_width
from .particles import CHI, GHOST_MINUS, GHOST_PLUS, GHOST_Z, PHI, YUKAWA, W, Z

Coupling = tuple[tuple[str, int], ...]
"""A product of symbols with their powers. The symbols: s and c, the sine and cosine of the mixing angle; sqrt2;
m6, m24 and so on, the complex masses; V12 and V12*, the CKM entry of row 1 and column 2 and its conjugate; and those
of `renormalisation`. The gauge couplings are not among them: at a fixed order they factor out."""


def gauge_partner(field: int) -> int:
    """The particle whose mass a field has in Feynman gauge."""
    return {CHI: Z, GHOST_Z: Z, PHI: W, GHOST_PLUS: W, GHOST_MINUS: W}.get(abs(field), abs(field))


def parse_coupling(text: str) -> Coupling:
    """Reads "m25 m25 / s m24": all factors after the slash divide."""
    above, _, below = (side.split() for side in text.partition("/"))
    return tuple((symbol, above.count(symbol) - below.count(symbol)) for symbol in sorted({*above, *below}))


def product_of(*couplings: Coupling) -> Coupling:
    powers: Counter[str] = Counter()
    for coupling in couplings:
        powers.update(dict(coupling))
    return tuple(sorted((symbol, power) for symbol, power in powers.items() if power))


def coupling_value(coupling: Coupling, parameters: Parameters, mp: Context) -> Number:
    def value(symbol: str, power: int) -> Number:
        if symbol.startswith("V"):
            entry = mp.mpc(parameters.ckm[int(symbol[1]) - 1][int(symbol[2]) - 1])
            return (entry.conjugate() if symbol.endswith("*") else entry) ** power
        if symbol in ("s", "c"):
            cosine2 = coupling_mass2(parameters, W, mp) / coupling_mass2(parameters, Z, mp)
            square = cosine2 if symbol == "c" else 1 - cosine2
        else:
            square = mp.mpf(2) if symbol == "sqrt2" else coupling_mass2(parameters, int(symbol[1:]), mp)
        return square ** (power // 2) * mp.sqrt(square) ** (power % 2)

    return mp.mpc(math.prod(value(symbol, power) for symbol, power in coupling))


@dataclass(frozen=True)
class Spectrum:
    """Which masses vanish, coincide or are complex, and the same for the entries of the CKM matrix."""

    twins: tuple[tuple[int, int], ...]  # each massive particle, with the first one that has the same complex mass
    unstable: tuple[int, ...]
    mixing: tuple[tuple[int, int, bool], ...]  # row, column and whether it is complex, for each entry that is not 0

    @classmethod
    def of(cls, parameters: Parameters) -> Self:
        first: dict[tuple[float, float], int] = {}
        codes = *parameters.masses, *(YUKAWA + code for code in parameters.yukawas)
        massive = {code: pair for code in codes if (pair := mass_and_width(parameters, code))[0]}
        twins = tuple((code, first.setdefault(pair, code)) for code, pair in massive.items())
        entries = ((i, j, entry) for i, row in enumerate(parameters.ckm, 1) for j, entry in enumerate(row, 1))
        mixing = tuple((i, j, bool(entry.imag)) for i, j, entry in entries if entry)
        return cls(twins, tuple(code for code, (_, width) in massive.items() if width), mixing)

    @property
    def has_mixing(self) -> bool:
        return any(row != column for row, column, _ in self.mixing)

    def mass_of(self, field: int) -> int:
        """The code of the particle whose mass this field has, or 0 if it has none."""
        return dict(self.twins).get(gauge_partner(field), 0)

    def yukawa_of(self, fermion: int) -> int:
        """The same for the mass in its Yukawa coupling."""
        return self.mass_of(YUKAWA + abs(fermion))

    def is_real(self, coupling: Coupling) -> bool:
        complex_symbols = {f"m{code}" for code in self.unstable}
        complex_symbols |= {f"V{i}{j}{star}" for i, j, is_complex in self.mixing if is_complex for star in ("", "*")}
        if W in self.unstable or Z in self.unstable:
            complex_symbols |= {"s", "c"}
        return complex_symbols.isdisjoint(symbol for symbol, _ in coupling)
