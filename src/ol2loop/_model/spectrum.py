"""What a plan knows of the parameters: not their values, but which of them vanish, coincide or are complex."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from .couplings import Cosine, Coupling, Mass, QuarkMixing, Sine, StandardPotential, Symbol, Trilinear, product_of
from .parameters import Parameters, mass_and_width
from .particles import CHI, FERMIONS, GHOST_MINUS, GHOST_PLUS, GHOST_Z, PHI, YUKAWA, W, Z

_PARTNERS = {CHI: Z, GHOST_Z: Z, PHI: W, GHOST_PLUS: W, GHOST_MINUS: W}


def gauge_partner(field: int) -> int:
    """The particle whose mass a field has in Feynman gauge. A Goldstone boson or ghost has that of its gauge boson."""
    return _PARTNERS.get(abs(field), abs(field))


@dataclass(frozen=True)
class Spectrum:
    """The pattern of the masses and of the CKM matrix. Parameters with equal spectra share their plans."""

    twins: tuple[tuple[int, int], ...]
    """Each massive particle, paired with the first particle that has the same mass and width."""
    unstable: tuple[int, ...]
    """The particles that have a width."""
    mixing: tuple[tuple[int, int, bool], ...]
    """For each entry of the CKM matrix that is not 0: its row, its column, and whether it is complex."""
    has_standard_potential: bool
    """Whether `lambda_hhh` is 1."""

    @classmethod
    def of(cls, parameters: Parameters) -> Self:
        first: dict[tuple[float, float], int] = {}
        codes = *parameters.masses, *(YUKAWA + code for code in parameters.yukawas)
        massive = {code: pair for code in codes if (pair := mass_and_width(parameters, code))[0]}
        twins = tuple((code, first.setdefault(pair, code)) for code, pair in massive.items())
        entries = ((i, j, entry) for i, row in enumerate(parameters.ckm, 1) for j, entry in enumerate(row, 1))
        mixing = tuple((i, j, bool(entry.imag)) for i, j, entry in entries if entry)
        unstable = tuple(code for code, (_, width) in massive.items() if width)
        return cls(twins, unstable, mixing, parameters.lambda_hhh == 1)

    @property
    def has_mixing(self) -> bool:
        return any(row != column for row, column, _ in self.mixing)

    def mass_of(self, field: int) -> int:
        """The code of the particle whose mass this field has, or 0 if the field is massless."""
        return self._masses.get(gauge_partner(field), 0)

    @cached_property
    def _masses(self) -> dict[int, int]:
        return dict(self.twins)

    def yukawa_of(self, fermion: int) -> int:
        """The code of the mass that sets this fermion's Yukawa coupling, or 0 if that coupling vanishes."""
        return self.mass_of(YUKAWA + abs(fermion))

    def specialised(self, coupling: Coupling) -> Coupling | None:
        """The coupling with one symbol for all fermions of equal mass, or None if it vanishes."""
        factors = []
        for symbol, power in coupling.powers:
            match symbol:
                case Mass(code) if code % YUKAWA in FERMIONS:
                    if not self.mass_of(code):
                        return None
                    factors.append(Mass(self.mass_of(code)) ** power)
                case QuarkMixing(row, column) if all(entry[:2] != (row, column) for entry in self.mixing):
                    return None
                case Trilinear() | StandardPotential() if self.has_standard_potential:
                    pass
                case _:
                    factors.append(symbol**power)
        return product_of(*factors)

    def is_real(self, coupling: Coupling) -> bool:
        """Whether no mass, mixing angle or CKM entry in the coupling is complex."""
        return not any(map(self._is_complex, coupling.symbols))

    def _is_complex(self, symbol: Symbol) -> bool:
        match symbol:
            case Mass(code):
                return code in self.unstable
            case QuarkMixing(row, column):
                return (row, column, True) in self.mixing
            case Sine() | Cosine():
                return W in self.unstable or Z in self.unstable
        return False
