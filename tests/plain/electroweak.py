"""Electroweak couplings, read off the Lagrangian with its SU(2) × U(1) matrices. All particles are incoming.

    L = -F²/4 + ψ̄ iγ·D ψ + |DΦ|² - λ (Φ†Φ - v²/2)² - [ψ̄_L (y_u Φ̃, y_d Φ) ψ_R + h.c.]
    D = ∂ - i g W·σ/2 - i g' Y B,    Φ = (G⁺, (v + H + iG⁰)/√2),    Φ̃ = iσ₂Φ*

The linear Feynman gauge removes the mixing of vectors and Goldstone bosons, and changes none of these vertices.
Masses and the mixing angle may be complex; "h.c." does not conjugate them.
"""

from itertools import permutations

import numpy as np

from .process import GOLDSTONE_W, GOLDSTONE_Z, HIGGS, PHOTON, QUARKS, Setup, W, Z, anti, doublet

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# What each scalar field adds to Φ, and to Φ†.
PHI = {
    GOLDSTONE_W: np.array([1, 0]),
    -GOLDSTONE_W: np.array([0, 0]),
    HIGGS: np.array([0, 1]) / np.sqrt(2),
    GOLDSTONE_Z: np.array([0, 1j]) / np.sqrt(2),
}
PHI_DAGGER = {code: PHI[anti(code)].conj() for code in PHI}


class Couplings:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        e, cos2 = np.sqrt(4 * np.pi * setup.alpha), setup.mass2(W) / setup.mass2(Z)
        cos, sin = np.sqrt(cos2), np.sqrt(1 - cos2)
        self.g, g_prime = e / sin, e / cos
        self.vev = 2 * np.sqrt(setup.mass2(W)) / self.g
        # What each vector field adds to (W¹, W², W³), and to g'B.
        self.isovector = {
            PHOTON: np.array([0, 0, sin]),
            Z: np.array([0, 0, cos]),
            W: np.array([1, 1j, 0]) / np.sqrt(2),
            -W: np.array([1, -1j, 0]) / np.sqrt(2),
        }
        self.isoscalar = {PHOTON: g_prime * cos, Z: -g_prime * sin, W: 0, -W: 0}

    def generator(self, vector: int, hypercharge: float) -> np.ndarray:
        """The matrix t in D = ∂ - i t V on a doublet, with Q = σ₃/2 + Y."""
        isospin = self.g * np.tensordot(self.isovector[vector], PAULI, 1) / 2
        return isospin + hypercharge * self.isoscalar[vector] * np.eye(2)

    def three_vectors(self, *vectors: int) -> complex:
        """What stands in the place of the gluons' g f^abc."""
        a, b, c = (self.isovector[vector] for vector in vectors)
        return self.g * np.cross(a, b) @ c

    def four_vectors(self, *vectors: int) -> complex:
        """What stands in the place of the gluons' g² f^abx f^cdx."""
        a, b, c, d = (self.isovector[vector] for vector in vectors)
        return self.g**2 * np.cross(a, b) @ np.cross(c, d)

    def vector_two_scalars(self, vector: int, first: int, second: int) -> complex:
        """The factor of i (k_second - k_first)^μ."""
        t = self.generator(vector, 1 / 2)
        return PHI_DAGGER[first] @ t @ PHI[second] - PHI_DAGGER[second] @ t @ PHI[first]

    def two_vectors_two_scalars(self, a: int, b: int, first: int, second: int) -> complex:
        """The factor of i g^μν."""
        s, t = self.generator(a, 1 / 2), self.generator(b, 1 / 2)
        return sum(PHI_DAGGER[x] @ (s @ t + t @ s) @ PHI[y] for x, y in permutations((first, second)))

    def four_scalars(self, *scalars: int) -> complex:
        """The factor of i."""
        pairings = sum((PHI_DAGGER[a] @ PHI[b]) * (PHI_DAGGER[c] @ PHI[d]) for a, b, c, d in permutations(scalars))
        return -self.setup.mass2(HIGGS) / (2 * self.vev**2) * pairings

    def gauge(self, vector: int, barred: int, flavour: int) -> tuple[complex, complex]:
        """The factors of i γ^μ P_L and i γ^μ P_R between two flavours of one doublet."""
        hypercharge = 1 / 6 if flavour in QUARKS else -1 / 2
        charges = np.diag([hypercharge + 1 / 2, hypercharge - 1 / 2])
        entry = barred % 2, flavour % 2
        return self.generator(vector, hypercharge)[entry], self.isoscalar[vector] * charges[entry]

    def yukawa(self, scalar: int, barred: int, flavour: int) -> tuple[complex, complex]:
        """The factors of i P_L and i P_R between two flavours of one doublet."""
        y = np.diag([np.sqrt(2 * self.setup.mass2(code)) / self.vev for code in doublet(flavour)])
        epsilon, entry = 1j * PAULI[1], (barred % 2, flavour % 2)
        right = np.column_stack([epsilon @ PHI_DAGGER[scalar], PHI[scalar]]) @ y
        left = y @ np.vstack([epsilon @ PHI[scalar], PHI_DAGGER[scalar]])
        return -left[entry], -right[entry]
