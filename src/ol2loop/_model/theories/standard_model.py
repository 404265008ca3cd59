"""The Feynman rules of the Standard Model in Feynman gauge. `rules` gives the notation.

QCD has the signs of D = ∂ - i g T A. The electroweak rules are those of Denner, Fortsch. Phys. 41 (1993) 307,
arXiv:0709.1075, appendix A. Each rule lacks its power of e or g/√2. S and C are the sine and cosine of the weak mixing
angle.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ol2loop._model.couplings import COSINE, ONE, SINE, SQRT2, Factor, Mass, QuarkMixing
from ol2loop._model.dirac import GAMMA, GAMMA5, GAMMA_LOWER, IDENTITY, LEFT, METRIC, RIGHT
from ol2loop._model.particles import (
    CHARGED_LEPTONS,
    CHI,
    FERMIONS,
    GHOST,
    GHOST_A,
    GHOST_MINUS,
    GHOST_PLUS,
    GHOST_Z,
    GLUON,
    HIGGS,
    PHI,
    PHOTON,
    QUARKS,
    Spin,
    W,
    Z,
    anti,
    particle,
)
from ol2loop._model.rules import COLOURLESS, Colour, Rule, Structure, string, structure, traces
from ol2loop._model.spectrum import Spectrum

HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)
S, C, MW, MH = SINE, COSINE, Mass(W), Mass(HIGGS)
GAMMA_LEFT = (GAMMA_LOWER @ LEFT).transpose(1, 2, 0)


def vertices(spectrum: Spectrum) -> list[Rule]:
    """Every vertex that does not vanish for this spectrum, each in one order of its ports, except `weak_ghosts`."""
    return list(_vertices(spectrum))


@lru_cache(maxsize=8)
def _vertices(spectrum: Spectrum) -> tuple[Rule, ...]:
    """The rules are kept, because setting up one amplitude asks for them dozens of times."""
    rules = [*_strong(), *_neutral_currents(spectrum), *_charged_currents(spectrum), *_gauge(), *_gauge_scalar()]
    return tuple(rule for rule in (*rules, *_scalar()) if rule.structures)


def propagator(field: int, spectrum: Spectrum) -> Rule:
    """The numerator of a propagator, whose denominator is p² - M². `field` is a positive code."""
    ports, colour = (anti(field), field), colour_delta(field)
    if particle(field).spin is Spin.VECTOR:
        return Rule(ports, 0, (structure(-1j * METRIC, colour=colour),))
    if particle(field).spin is Spin.SCALAR:
        return Rule(ports, 0, (structure(1j, colour=colour),))
    slash = structure(1j * GAMMA, colour=colour, momenta=(1,))
    return Rule(ports, 0, (slash, *_times_mass(field, spectrum.mass_of(field), 1j * IDENTITY, 1, ONE)))


def colour_delta(field: int) -> Colour:
    """The unit matrix in the colour space of a field, between the ports 0 and 1."""
    return {1: COLOURLESS, 3: string(0, 1), 8: traces((1, (0, 1)))}[particle(field).colours]


def _times_mass(
    fermion: int, mass: int, tensor: np.ndarray, factor: Fraction | int, coupling: Factor
) -> list[Structure]:
    """A structure on a fermion line that is proportional to the mass with this code, or none if the code is 0."""
    return [structure(tensor, factor, Mass(mass) * coupling, colour_delta(fermion))] if mass else []


def metrics(indices: str) -> np.ndarray:
    """The product of two metrics, such as "ac,bd" for g_ac g_bd, with the axes a, b, c, d."""
    return np.asarray(np.einsum(f"{indices}->abcd", METRIC, METRIC))


def _three_vectors(phase: complex, coupling: Factor, colour: Colour) -> tuple[Structure, ...]:
    """phase × [g_ab (k0 - k1)_c + g_bc (k1 - k2)_a + g_ca (k2 - k0)_b]; the axis d takes the momentum."""
    ab, bc, ca = metrics("ab,cd"), metrics("bc,ad"), metrics("ca,bd")
    tensors = ab - ca, bc - ab, ca - bc
    return tuple(structure(phase * tensor, 1, coupling, colour, (port,)) for port, tensor in enumerate(tensors))


def _strong() -> Iterator[Rule]:
    """The vertices of QCD. In the notation of `rules`, f is F^abc and ff is F^abe F^cde."""

    def f(a: int, b: int, c: int) -> Colour:
        return traces((1, (a, b, c)), (-1, (b, a, c)))

    def ff(a: int, b: int, c: int, d: int) -> Colour:
        return traces((1, (a, b, c, d)), (-1, (b, a, c, d)), (-1, (a, b, d, c)), (1, (b, a, d, c)))

    for quark in QUARKS:
        yield Rule((-quark, quark, GLUON), 0, (structure(1j * GAMMA, colour=string(0, 2, 1)),))
    yield Rule((-GHOST, GHOST, GLUON), 0, (structure(-1j * METRIC, colour=f(0, 2, 1), momenta=(0,)),))
    yield Rule((GLUON,) * 3, 0, _three_vectors(-1j, ONE, f(0, 1, 2)))
    channels = (
        structure(1j * (metrics("ac,bd") - metrics("ad,bc")), colour=ff(0, 1, 2, 3)),
        structure(1j * (metrics("ab,cd") - metrics("ad,bc")), colour=ff(0, 2, 1, 3)),
        structure(1j * (metrics("ab,cd") - metrics("ac,bd")), colour=ff(0, 3, 1, 2)),
    )
    yield Rule((GLUON,) * 4, 0, channels)


def _neutral_currents(spectrum: Spectrum) -> Iterator[Rule]:
    """The vertices of a fermion with a photon, a Z, a Higgs boson and the neutral Goldstone boson."""
    for f in FERMIONS:
        charge, isospin, delta = particle(f).charge, -HALF if f % 2 else HALF, colour_delta(f)
        to_z = [structure(1j * GAMMA_LEFT, isospin, ONE / (S * C), delta)]
        if charge:
            yield Rule((-f, f, PHOTON), 1, (structure(1j * GAMMA, -charge, ONE, delta),))
            to_z.append(structure(1j * GAMMA, -charge, S / C, delta))
        yield Rule((-f, f, Z), 1, tuple(to_z))
        yield Rule(
            (-f, f, HIGGS), 1, tuple(_times_mass(f, spectrum.yukawa_of(f), 1j * IDENTITY, -HALF, ONE / (S * MW)))
        )
        yield Rule((-f, f, CHI), 1, tuple(_times_mass(f, spectrum.yukawa_of(f), GAMMA5, -isospin, ONE / (S * MW))))


def _charged_currents(spectrum: Spectrum) -> Iterator[Rule]:
    """The vertices of a fermion doublet with a W, and with its Goldstone boson."""
    doublets: list[tuple[int, int, Factor, Factor]] = [
        *((2 * i, 2 * j - 1, QuarkMixing(i, j), QuarkMixing(i, j, is_conjugate=True)) for i, j, _ in spectrum.mixing),
        *((lepton + 1, lepton, ONE, ONE) for lepton in CHARGED_LEPTONS),
    ]
    for up, down, mixing, conjugate in doublets:
        for leaving, entering, sign, entry in ((up, down, 1, mixing), (down, up, -1, conjugate)):
            current = structure(1j * GAMMA_LEFT, 1, entry / (SQRT2 * S), colour_delta(up))
            yield Rule((-leaving, entering, sign * W), 1, (current,))
            coupling = entry / (SQRT2 * S * MW)
            left = _times_mass(leaving, spectrum.yukawa_of(leaving), 1j * LEFT, sign, coupling)
            right = _times_mass(entering, spectrum.yukawa_of(entering), 1j * RIGHT, -sign, coupling)
            yield Rule((-leaving, entering, sign * PHI), 1, (*left, *right))


def _rule(ports: tuple[int, ...], tensor: np.ndarray | complex, *couplings: tuple[Fraction | int, Factor]) -> Rule:
    """A colourless vertex: tensor × Σ factor × coupling."""
    return Rule(ports, len(ports) - 2, tuple(structure(tensor, *coupling) for coupling in couplings))


def _gauge() -> Iterator[Rule]:
    """The vertices of three and four electroweak gauge bosons."""
    yield Rule((PHOTON, W, -W), 1, _three_vectors(1j, ONE, COLOURLESS))
    yield Rule((Z, W, -W), 1, _three_vectors(-1j, C / S, COLOURLESS))
    tensor = 1j * (2 * metrics("ab,cd") - metrics("bc,ad") - metrics("ca,bd"))
    yield _rule((W, W, -W, -W), tensor, (1, ONE / S**2))
    yield _rule((W, -W, Z, Z), tensor, (-1, C**2 / S**2))
    yield _rule((W, -W, PHOTON, Z), tensor, (1, C / S))
    yield _rule((W, -W, PHOTON, PHOTON), tensor, (-1, ONE))


def _gauge_scalar() -> Iterator[Rule]:
    """The vertices of gauge bosons with the Higgs boson and the Goldstone bosons."""

    def derivative(ports: tuple[int, ...], phase: complex, *couplings: tuple[Fraction | int, Factor]) -> Rule:
        """i × phase × coupling × (k1 - k2)_μ."""
        summands = (
            structure(1j * phase * METRIC, sign * factor, coupling, momenta=(port,))
            for factor, coupling in couplings
            for port, sign in ((1, 1), (2, -1))
        )
        return Rule(ports, 1, tuple(summands))

    ig = 1j * METRIC
    yield derivative((Z, CHI, HIGGS), -1j, (HALF, ONE / (S * C)))
    yield derivative((PHOTON, PHI, -PHI), 1, (-1, ONE))
    yield derivative((Z, PHI, -PHI), 1, (HALF, C / S), (-HALF, S / C))
    yield _rule((W, -W, HIGGS), ig, (1, MW / S))
    yield _rule((Z, Z, HIGGS), ig, (1, MW / (S * C**2)))
    yield _rule((W, -W, PHI, -PHI), ig, (HALF, ONE / S**2))
    yield _rule((Z, Z, PHI, -PHI), ig, (HALF, ONE / (S**2 * C**2)), (-2, ONE))
    yield _rule((Z, PHOTON, PHI, -PHI), ig, (1, S / C), (-1, C / S))
    yield _rule((PHOTON, PHOTON, PHI, -PHI), ig, (2, ONE))
    for neutral in (HIGGS, CHI):
        yield _rule((W, -W, neutral, neutral), ig, (HALF, ONE / S**2))
        yield _rule((Z, Z, neutral, neutral), ig, (HALF, ONE / (S**2 * C**2)))
    for sign in (1, -1):
        w, phi = sign * W, -sign * PHI
        yield derivative((w, phi, HIGGS), -sign, (HALF, ONE / S))
        yield derivative((w, phi, CHI), -1j, (HALF, ONE / S))
        yield _rule((w, Z, phi), ig, (-1, MW * S / C))
        yield _rule((w, PHOTON, phi), ig, (-1, MW))
        for vector, coupling in ((Z, ONE / C), (PHOTON, ONE / S)):
            yield _rule((w, vector, phi, HIGGS), ig, (-HALF, coupling))
            yield _rule((w, vector, phi, CHI), 1j * sign * ig, (-HALF, coupling))


def _scalar() -> Iterator[Rule]:
    """The vertices of the Higgs potential."""
    hh, chichi, phiphi = (HIGGS, HIGGS), (CHI, CHI), (PHI, -PHI)
    for pair, weight in ((hh, 3), (chichi, 1), (phiphi, 1)):
        yield _rule((HIGGS, *pair), 1j, (-weight * HALF, MH**2 / (S * MW)))
    weights = {hh + hh: 3, chichi + chichi: 3, phiphi + phiphi: 2, hh + chichi: 1, hh + phiphi: 1, chichi + phiphi: 1}
    for ports, weight in weights.items():
        yield _rule(ports, 1j, (-weight * QUARTER, MH**2 / (S**2 * MW**2)))


def weak_ghosts() -> Iterator[Rule]:
    """The vertices of the Faddeev-Popov ghosts of γ, Z and W, which only electroweak loops need."""

    def vector(ports: tuple[int, ...], sign: int, coupling: Factor) -> Rule:
        return Rule(ports, 1, (structure(1j * METRIC, sign, coupling, momenta=(0,)),))

    yield _rule((-GHOST_Z, GHOST_Z, HIGGS), 1j, (-HALF, MW / (S * C**2)))
    for sign, own, other in ((1, GHOST_PLUS, GHOST_MINUS), (-1, GHOST_MINUS, GHOST_PLUS)):
        for boson, neutral, factor, coupling in ((PHOTON, GHOST_A, sign, ONE), (Z, GHOST_Z, -sign, C / S)):
            yield vector((-own, own, boson), factor, coupling)
            yield vector((-neutral, other, sign * W), factor, coupling)
            yield vector((-other, neutral, -sign * W), factor, coupling)
        yield _rule((-own, own, HIGGS), 1j, (-HALF, MW / S))
        yield _rule((-own, own, CHI), 1, (sign * HALF, MW / S))
        yield _rule((-GHOST_Z, other, sign * PHI), 1j, (HALF, MW / (S * C)))
        yield _rule((-own, GHOST_Z, sign * PHI), 1j, (HALF, MW * S / C), (-HALF, MW * C / S))
        yield _rule((-own, GHOST_A, sign * PHI), 1j, (1, MW))
