"""Feynman rules in Feynman gauge, for the covariant derivative ∂ - i g T·G - i e Q A.

Momenta and vertices have upper Lorentz indices, propagators and polarisations lower ones. Momenta may have leading
axes. An index that a particle lacks (a lepton's colour, a ghost's spin) has length one.
"""

import numpy as np

from .process import GHOST, GLUON, PHOTON, QUARKS, Setup, is_boson, is_fermion

METRIC = np.diag([1.0, -1.0, -1.0, -1.0])
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron(PAULI[0], np.eye(2)), *(np.kron(1j * PAULI[1], sigma) for sigma in PAULI)])  # chiral basis
GELL_MANN = np.array(
    [
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, -1j, 0], [1j, 0, 0], [0, 0, 0]],
        [[1, 0, 0], [0, -1, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, -1j], [0, 0, 0], [1j, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
        [[0, 0, 0], [0, 0, -1j], [0, 1j, 0]],
        np.diag([1, 1, -2]) / np.sqrt(3),
    ]
)
T = GELL_MANN / 2
F = 4 * np.einsum("aij,bjk,cki->abc", T, T, T).imag

# The quartic vertex is a sum of three products of colour and spin: the channels (ab)(cd), (ac)(db) and (ad)(bc).
CHANNELS = ("abcd", "acdb", "adbc")
QUARTIC_COLOUR = np.array([np.einsum(f"{a}{b}x,{c}{d}x->abcd", F, F) for a, b, c, d in CHANNELS])
QUARTIC_SPIN = np.array(
    [
        np.einsum(f"{a}{c},{b}{d}->abcd", METRIC, METRIC) - np.einsum(f"{a}{d},{b}{c}->abcd", METRIC, METRIC)
        for a, b, c, d in CHANNELS
    ]
)


def square(p: np.ndarray) -> np.ndarray:
    return np.sum(p @ METRIC * p, axis=-1)


def slash(p: np.ndarray) -> np.ndarray:
    return np.tensordot(p @ METRIC, GAMMA, 1)


def colours(code: int) -> int:
    return 8 if abs(code) in (GLUON, GHOST) else 3 if abs(code) in QUARKS else 1


def charge(flavour: int) -> float:
    return -1.0 if flavour not in QUARKS else -1 / 3 if flavour % 2 else 2 / 3


def wave_functions(setup: Setup, code: int, p: np.ndarray, incoming: bool) -> np.ndarray:
    """[state, spin index] of an external particle. States are summed over, so any orthonormal pair will do."""
    if is_boson(code):
        transverse = np.linalg.svd(p[None, 1:]).Vh[1:]
        return np.hstack([np.zeros((2, 1)), transverse]) @ METRIC
    sign, mass = np.sign(code), setup.mass(code)
    at_rest = np.vstack([np.eye(2), sign * np.eye(2)]) / np.sqrt(2)
    spinors = ((slash(p) + sign * mass * np.eye(4)) @ at_rest).T / np.sqrt(p[0] + mass)  # u or v
    return spinors if incoming == (code > 0) else spinors.conj() @ GAMMA[0]


def numerator(setup: Setup, code: int, k: np.ndarray) -> np.ndarray:
    """[..., end, start] of a propagator, whose momentum k and arrow both point from start to end."""
    if is_fermion(code):
        return 1j * (slash(k) + np.sqrt(setup.mass2(code)) * np.eye(4))
    return -1j * METRIC if is_boson(code) else np.array([[1j]])


def vertex(setup: Setup, codes: list[int], k: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The factors [channel, *colours] and [..., channel, *spin indices] of a vertex.

    Particles and momenta are incoming. The order is boson, antiparticle, particle.
    """
    g, e = np.sqrt(4 * np.pi * setup.alpha_s), np.sqrt(4 * np.pi * setup.alpha)
    if codes == [GLUON] * 4:
        return QUARTIC_COLOUR, -1j * g**2 * QUARTIC_SPIN
    if codes == [GLUON] * 3:
        spin = (
            np.einsum("ab,...c->...abc", METRIC, k[0] - k[1])
            + np.einsum("bc,...a->...abc", METRIC, k[1] - k[2])
            + np.einsum("ca,...b->...abc", METRIC, k[2] - k[0])
        )
        return F[None], g * spin[..., None, :, :, :]
    boson, antiparticle, particle = codes
    assert is_boson(boson) and -antiparticle == particle > 0, codes
    if particle == GHOST:
        return F[None], -g * k[1][..., None, :, None, None]
    if boson == PHOTON:
        return np.eye(colours(particle))[None, None], 1j * e * charge(particle) * GAMMA[None]
    return T[None], 1j * g * GAMMA[None]
