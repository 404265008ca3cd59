"""A point of massless 2 -> 2 scattering and its wave functions, modulo a prime.

The energy is √s = 1, the beams run along z, and the scattering plane is that of x and z. Then x = -t/s = sin²(θ/2).
Everything is a polynomial in cos(θ/2) and sin(θ/2), so no square root is needed.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.residues import residue
from ol2loop._model.dirac import GAMMA_UPPER

_GAMMA = (1j * GAMMA_UPPER).real.round().astype(int).astype(object)  # iγ^μ is real
_ALONG_Z = _GAMMA[0] - _GAMMA[3]  # ip̸, whose columns solve Dirac's equation


@dataclass(frozen=True)
class RationalPoint:
    prime: int
    cosine: int
    sine: int
    """Of half the scattering angle."""

    @classmethod
    def of(cls, prime: int, tangent: int) -> Self:
        """From tan(θ/4)."""
        unit = pow(1 + tangent**2, -1, prime)
        return cls(prime, (1 - tangent**2) * unit % prime, 2 * tangent * unit % prime)

    @property
    def x(self) -> int:
        return self.sine**2 % self.prime

    @property
    def momenta(self) -> Array:
        """[leg, 4], all taken as incoming."""
        half = residue(Fraction(1, 2), self.prime)
        physical = np.array([[1, sine, 0, cosine] for cosine, sine in map(self._angle, range(4))], object)
        return np.asarray(physical * np.array([[half], [half], [-half], [-half]], object) % self.prime)

    def polarisations(self, leg: int) -> Array:
        """[state, 3]: the unit vector in the scattering plane, and the one across it."""
        cosine, sine = self._angle(leg)
        return np.array([[cosine, 0, -sine], [0, 1, 0]], object) % self.prime

    def spinors(self, leg: int, *, is_barred: bool) -> Array:
        """[state, 4]: two real solutions of Dirac's equation, orthogonal and of equal length."""
        cosine, sine = self._half_angle(leg)
        rotation = cosine * np.eye(4, dtype=int).astype(object) + sine * _GAMMA[1] @ _GAMMA[3]
        spinors = (rotation @ _independent_columns(_ALONG_Z)).T
        return np.asarray((spinors @ _GAMMA[0] if is_barred else spinors) % self.prime)

    def _half_angle(self, leg: int) -> tuple[int, int]:
        """The cosine and sine of half the polar angle of a leg."""
        cosine, sine = (1, 0) if leg < 2 else (self.cosine, self.sine)
        return (-sine, cosine) if leg % 2 else (cosine, sine)

    def _angle(self, leg: int) -> tuple[int, int]:
        cosine, sine = self._half_angle(leg)
        return cosine**2 - sine**2, 2 * cosine * sine


def _independent_columns(matrix: Array) -> Array:
    first = matrix[:, 0]
    return np.column_stack([first, next(column for column in matrix.T if column.any() and not column @ first)])
