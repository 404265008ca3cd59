"""Phase-space points and their wave functions, modulo a prime. All momenta are taken as incoming."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Protocol, Self

import numpy as np
from flint import nmod

from ol2loop._base.arrays import Array
from ol2loop._base.residues import residue
from ol2loop._model.dirac import GAMMA_UPPER

_GAMMA = (1j * GAMMA_UPPER).real.round().astype(int).astype(object)  # iγ^μ is real
_ALONG_Z = _GAMMA[0] - _GAMMA[3]  # ip̸, whose columns solve Dirac's equation
_IN_THE_PLANE = np.eye(4, dtype=int)[[0, 1, 3]].astype(object)
_ANY_SPINORS = np.array([[1, 2, 3, 5], [7, 1, -4, 2]], object)


class ExactPoint(Protocol):
    @property
    def prime(self) -> int: ...

    @property
    def ratios(self) -> tuple[int, ...]:
        """The invariants after the first, which is 1."""

    @property
    def mass(self) -> int:
        """The value of every symbol for a mass."""

    @property
    def momenta(self) -> Array:
        """[leg, 4]."""

    def polarisations(self, leg: int) -> Array:
        """[state, 3]: the spatial components of the two states of a massless vector."""

    @property
    def currents(self) -> Array:
        """[state, 4]: the three states of a massive vector."""

    def spinors(self, leg: int, *, is_barred: bool) -> Array:
        """[state, 4]: two real solutions of Dirac's equation."""


@dataclass(frozen=True)
class RationalPoint:
    """A point of massless 2 -> 2 scattering.

    The energy is √s = 1, the beams run along z, and the scattering plane is that of x and z. Then x = -t/s = sin²(θ/2).
    Everything is a polynomial in cos(θ/2) and sin(θ/2), so no square root is needed.
    """

    prime: int
    cosine: int
    sine: int
    """Of half the scattering angle."""
    mass, currents = 1, _IN_THE_PLANE  # only a Yukawa mass can occur

    @classmethod
    def at(cls, prime: int, ratios: tuple[int, ...]) -> Self | None:
        """From t. A square root exists for half of all residues, and a point only if it has those that it needs."""
        cosine, sine = (_square_root(each, prime) for each in (1 + ratios[0], -ratios[0]))
        return cls(prime, cosine, sine) if cosine and sine else None

    @property
    def ratios(self) -> tuple[int, ...]:
        return (-(self.sine**2) % self.prime,)

    @property
    def momenta(self) -> Array:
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


@dataclass(frozen=True)
class PointWithAMass(RationalPoint):
    """The same, for loops with the mass m. The ratios are t and m²."""

    mass: int
    """m/i."""

    @classmethod
    def at(cls, prime: int, ratios: tuple[int, ...]) -> Self | None:
        legs, mass = RationalPoint.at(prime, ratios), _square_root(-ratios[1], prime)
        return cls(prime, legs.cosine, legs.sine, mass) if legs and mass else None

    @property
    def ratios(self) -> tuple[int, ...]:
        return *super().ratios, -(self.mass**2) % self.prime


@dataclass(frozen=True)
class TwoBodyPoint:
    """Two legs with the masses `signs` × m, where m² = 1, and a third leg. All momenta lie in the plane of t and z."""

    prime: int
    ratios: tuple[int, ...]
    signs: tuple[int, int]
    light_cone: tuple[tuple[int, int], tuple[int, int]]
    """E + p_z and E - p_z of the two legs."""
    currents = _IN_THE_PLANE

    @classmethod
    def at(cls, signs: tuple[int, int], prime: int, ratios: tuple[int, ...]) -> Self | None:
        """From s. The two legs add up to (s, 1) on the light cone."""
        (s,), (first, second) = ratios, map(abs, signs)
        if not (root := _square_root((s + first - second) ** 2 - 4 * first * s, prime)):
            return None
        plus = (s + first - second + root) * pow(2, -1, prime) % prime or (s - second) % prime
        minus = first * pow(plus, -1, prime) % prime
        return cls(prime, ratios, signs, ((plus, minus), (s - plus, 1 - minus)))

    @classmethod
    def at_zero_transfer(cls, is_massive: bool, prime: int, ratios: tuple[int, ...]) -> Self:
        """A massive leg has the momentum m/i along z, and a massless one has none."""
        z, sign = _square_root(-1, prime) * is_massive, int(is_massive)
        return cls(prime, ratios, (sign, sign), ((z, -z), (-z, z)))

    @property
    def mass(self) -> int:
        """m/i, with which the propagator i p̸ + i m is real."""
        return _square_root(-1, self.prime)

    @property
    def momenta(self) -> Array:
        legs = np.array([[plus + minus, 0, 0, plus - minus] for plus, minus in self.light_cone], object)
        return np.asarray(np.vstack([legs, -legs.sum(axis=0)]) * pow(2, -1, self.prime) % self.prime)

    def polarisations(self, leg: int) -> Array:
        return np.eye(3, dtype=int)[:2].astype(object)

    def spinors(self, leg: int, *, is_barred: bool) -> Array:
        return _any_spinors(self.momenta[leg], self.signs[leg] * self.mass, is_barred) % self.prime


class _WithTwoBeams:
    """The first two legs are those of a `RationalPoint`, and all momenta lie in its plane."""

    prime: int

    @property
    def momenta(self) -> Array:
        raise NotImplementedError

    def polarisations(self, leg: int) -> Array:
        energy, x, _, z = self.momenta[leg]
        return np.array([np.array([z, 0, -x], object) * pow(energy, -1, self.prime), [0, 1, 0]], object) % self.prime

    def spinors(self, leg: int, *, is_barred: bool) -> Array:
        return RationalPoint(self.prime, 1, 0).spinors(leg, is_barred=is_barred)

    def bilinear(self, first_leg: int, *vectors: Sequence[int]) -> Array:
        """ū (i v·γ) ... u for these spatial vectors v, over the states of this leg and of the next."""
        slashed = (np.tensordot(np.array(each, object), _GAMMA[1:], 1) for each in vectors)
        barred = reduce(np.matmul, slashed, self.spinors(first_leg, is_barred=True))
        return np.ravel(barred @ self.spinors(first_leg + 1, is_barred=False).T % self.prime)


@dataclass(frozen=True)
class JetPoint(_WithTwoBeams):
    """Three massless legs and a fourth leg. The ratios are s13 and s23."""

    prime: int
    ratios: tuple[int, ...]
    transverse: int
    """p_x of the third leg."""
    mass = 1

    @classmethod
    def at(cls, prime: int, ratios: tuple[int, ...]) -> Self | None:
        root = _square_root(ratios[0] * ratios[1], prime)
        return cls(prime, ratios, root) if root else None

    @property
    def momenta(self) -> Array:
        s13, s23 = self.ratios
        doubled = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [s23 + s13, 2 * self.transverse, 0, s23 - s13]], object)
        return np.asarray(np.vstack([doubled, -doubled.sum(axis=0)]) * pow(2, -1, self.prime) % self.prime)

    @property
    def currents(self) -> Array:
        """A unit vector in the plane that is orthogonal to p1 and p4, the one across the plane, and p1."""
        shift = self.transverse * pow(1 + self.ratios[0], -1, self.prime)
        return np.vstack([np.array([[shift, 1, 0, shift], [0, 0, 1, 0]], object) % self.prime, self.momenta[0]])


@dataclass(frozen=True)
class HeavyPairPoint(_WithTwoBeams):
    """2 -> 2 scattering into two legs with the mass m. The ratios are t1 and m²."""

    prime: int
    ratios: tuple[int, ...]
    transverse: int
    """-p_x of the third leg."""
    mass: int
    """m/i."""
    currents = _IN_THE_PLANE

    @classmethod
    def at(cls, prime: int, ratios: tuple[int, ...]) -> Self | None:
        t1, mass2 = ratios
        transverse, mass = (_square_root(each, prime) for each in (t1 * (1 - t1) - mass2, -mass2))
        return cls(prime, ratios, transverse, mass) if transverse and mass else None

    @property
    def momenta(self) -> Array:
        x, z = 2 * self.transverse, 1 - 2 * self.ratios[0]
        doubled = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [-1, -x, 0, -z], [-1, x, 0, z]], object)
        return np.asarray(doubled * pow(2, -1, self.prime) % self.prime)

    def spinors(self, leg: int, *, is_barred: bool) -> Array:
        if leg < 2:
            return super().spinors(leg, is_barred=is_barred)
        return _any_spinors(self.momenta[leg], self.mass, is_barred) % self.prime


def _any_spinors(momentum: Array, mass: int, is_barred: bool) -> Array:
    """Any two spinors, times the numerator of the propagator. They are neither orthogonal nor normalised."""
    lowered = momentum * np.array([1, -1, -1, -1]) * (-1 if is_barred else 1)
    numerator = np.tensordot(lowered, _GAMMA, 1) - mass * np.eye(4, dtype=int).astype(object)
    return np.asarray(_ANY_SPINORS @ (numerator if is_barred else numerator.T)) if numerator.any() else _ANY_SPINORS


def _square_root(value: int, prime: int) -> int:
    """A square root, or 0 if there is none."""
    return int(nmod(value % prime, prime).sqrt()) if pow(value, prime // 2, prime) == 1 else 0


def _independent_columns(matrix: Array) -> Array:
    first = matrix[:, 0]
    return np.column_stack([first, next(column for column in matrix.T if column.any() and not column @ first)])
