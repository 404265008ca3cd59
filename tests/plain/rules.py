"""Feynman rules in Feynman gauge, for the covariant derivative ∂ - i g T·G - i e Q A.

Momenta and vertices have upper Lorentz indices, propagators and polarisations lower ones. Momenta may have leading
axes. An index that a particle lacks (a lepton's colour, a scalar's spin) has length one.
"""

import numpy as np

from .electroweak import PAULI, Couplings
from .process import GHOST, GLUON, HIGGS, QUARKS, Setup, is_boson, is_fermion, is_vector

METRIC = np.diag([1.0, -1.0, -1.0, -1.0])
GAMMA = np.array([np.kron(PAULI[0], np.eye(2)), *(np.kron(1j * PAULI[1], sigma) for sigma in PAULI)])  # chiral basis
GAMMA5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
LEFT, RIGHT = (np.eye(4) - GAMMA5) / 2, (np.eye(4) + GAMMA5) / 2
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


def wave_functions(setup: Setup, code: int, p: np.ndarray, incoming: bool) -> np.ndarray:
    """[state, spin index] of an external particle. States are summed over, so any orthonormal set will do."""
    sign, mass = np.sign(code), setup.mass(code)
    if code == HIGGS:
        return np.ones((1, 1))
    if is_vector(code) and mass:  # the three axes of the rest frame, boosted
        return np.column_stack([p[1:] / mass, np.eye(3) + np.outer(p[1:], p[1:]) / (mass * (p[0] + mass))]) @ METRIC
    if is_vector(code):
        transverse = np.linalg.svd(p[None, 1:]).Vh[1:]
        return np.hstack([np.zeros((2, 1)), transverse]) @ METRIC
    at_rest = np.vstack([np.eye(2), sign * np.eye(2)]) / np.sqrt(2)
    spinors = ((slash(p) + sign * mass * np.eye(4)) @ at_rest).T / np.sqrt(p[0] + mass)  # u or v
    return spinors if incoming == (code > 0) else spinors.conj() @ GAMMA[0]


def numerator(setup: Setup, code: int, k: np.ndarray) -> np.ndarray:
    """[..., end, start] of a propagator, whose momentum k and arrow both point from start to end."""
    if is_fermion(code):
        return 1j * (slash(k) + np.sqrt(setup.mass2(code)) * np.eye(4))
    return -1j * METRIC if is_vector(code) else np.array([[1j]])


def place_in_vertex(code: int) -> tuple[bool, bool, int]:
    """The sort key for the order that `vertex` takes: vectors, scalars, antiparticle, particle."""
    return not is_vector(code), not is_boson(code), code


def vertex(setup: Setup, codes: list[int], k: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The factors [channel, *colours] and [..., channel, *spin indices] of a vertex with incoming particles."""
    if (codes[0], codes[-1]) == (GLUON, HIGGS):
        return _effective_vertex(setup, codes[:-1], k)
    if codes[0] == GLUON:
        return _strong_vertex(np.sqrt(4 * np.pi * setup.alpha_s), codes, k)
    if is_boson(codes[-1]):
        return np.ones((1,) * (1 + len(codes))), _boson_vertex(Couplings(setup), codes, k)
    return np.eye(colours(codes[-1]))[None, None], _fermion_vertex(Couplings(setup), *codes)


def _strong_vertex(g: float, codes: list[int], k: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if len(codes) == 4:
        return QUARTIC_COLOUR, -1j * g**2 * QUARTIC_SPIN
    if codes[-1] == GLUON:
        return F[None], g * _cubic_spin(k)
    if codes[-1] == GHOST:
        return F[None], -g * k[1][..., None, :, None, None]
    return T[None], 1j * g * GAMMA[None]


def _effective_vertex(setup: Setup, gluons: list[int], k: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """From α_s/(12π v) H G², which is -α_s/(3π v) H times the Lagrangian of the gluons."""
    if len(gluons) == 2:
        product = np.sum(k[0] @ METRIC * k[1], axis=-1)[..., None, None]
        crossed = k[1][..., :, None] * k[0][..., None, :]
        colour, spin = np.eye(8)[None], 1j * (product * METRIC - crossed)[..., None, :, :]
    else:
        colour, spin = _strong_vertex(np.sqrt(4 * np.pi * setup.alpha_s), gluons, k)
    return colour[..., None], -setup.alpha_s / (3 * np.pi * Couplings(setup).vev) * spin[..., None]


def _fermion_vertex(couplings: Couplings, boson: int, antiparticle: int, particle: int) -> np.ndarray:
    if is_vector(boson):
        left, right = couplings.gauge(boson, -antiparticle, particle)
        return 1j * (GAMMA @ (left * LEFT + right * RIGHT))[None]
    left, right = couplings.yukawa(boson, -antiparticle, particle)
    return 1j * (left * LEFT + right * RIGHT)[None, None]


def _boson_vertex(couplings: Couplings, codes: list[int], k: list[np.ndarray]) -> np.ndarray:
    vectors = sum(map(is_vector, codes))
    match vectors, len(codes) - vectors:
        case 4, 0:
            leg = dict(zip("abcd", codes, strict=True))
            factors = [couplings.four_vectors(*map(leg.get, channel)) for channel in CHANNELS]
            return -1j * np.tensordot(factors, QUARTIC_SPIN, 1)[None]
        case 3, 0:
            return couplings.three_vectors(*codes) * _cubic_spin(k)
        case 2, 2:
            return 1j * couplings.two_vectors_two_scalars(*codes) * METRIC[None, :, :, None, None]
        case 1, 2:
            return 1j * couplings.vector_two_scalars(*codes) * (k[2] - k[1])[..., None, :, None, None]
        case 0, 4:
            return 1j * couplings.four_scalars(*codes) * np.ones((1,) * 5)
        case (2, 1) | (0, 3):  # Φ holds v + H, so v takes the place of a Higgs boson in a quartic vertex
            return couplings.vev * _boson_vertex(couplings, [*codes, HIGGS], k)[..., 0]
    return np.zeros(1)


def _cubic_spin(k: list[np.ndarray]) -> np.ndarray:
    spin = (
        np.einsum("ab,...c->...abc", METRIC, k[0] - k[1])
        + np.einsum("bc,...a->...abc", METRIC, k[1] - k[2])
        + np.einsum("ca,...b->...abc", METRIC, k[2] - k[0])
    )
    return spin[..., None, :, :, :]
