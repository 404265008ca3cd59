"""The Feynman rules of the Standard Model in Feynman gauge. `rules` gives the notation.

QCD has the signs of D = ∂ - i g T A. The electroweak rules are those of Denner, Fortsch. Phys. 41 (1993) 307,
arXiv:0709.1075, appendix A. Each rule lacks its power of e or g/√2. S and C are the sine and cosine of the weak mixing
angle.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from ol2loop._model.couplings import COSINE, ONE, SINE, SQRT2, STANDARD_POTENTIAL, TRILINEAR, Factor, Mass, QuarkMixing
from ol2loop._model.lorentz import GAMMA5, IDENTITY, LEFT, RIGHT, Lorentz, gamma, product
from ol2loop._model.model import Model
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
    PARTICLES,
    PHI,
    PHOTON,
    QUARKS,
    YUKAWA,
    Spin,
    W,
    Z,
    anti,
    particle,
)
from ol2loop._model.rules import COLOURLESS, Colour, Rule, Structure, colour_delta, string, structure, traces

HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)
S, C, MW, MH = SINE, COSINE, Mass(W), Mass(HIGGS)
I, GAMMA = 1j * IDENTITY, gamma(2)  # noqa: E741
G01_G23, G02_G13, G03_G12 = product((0, 1), (2, 3)), product((0, 2), (1, 3)), product((0, 3), (1, 2))


@cache
def standard_model() -> Model:
    vertices = *_strong(), *_neutral_currents(), *_charged_currents(), *_gauge(), *_gauge_scalar(), *_scalar()
    return Model("sm", tuple(PARTICLES.items()), tuple(map(_propagator, PARTICLES)), vertices, tuple(_weak_ghosts()))


def _propagator(field: int) -> Rule:
    """The numerator of a propagator, whose denominator is p² - M²."""
    ports, colour = (anti(field), field), colour_delta(field)
    if particle(field).spin is Spin.VECTOR:
        return Rule(ports, 0, (structure(-1j * product((0, 1)), colour=colour),))
    if particle(field).spin is Spin.SCALAR:
        return Rule(ports, 0, (structure(I, colour=colour),))
    return Rule(ports, 0, (structure(1j * GAMMA, colour=colour, momenta=(1,)), structure(I, 1, Mass(field), colour)))


def _yukawa(fermion: int, tensor: Lorentz, factor: Fraction | int, coupling: Factor = ONE) -> Structure:
    """A structure on a fermion line that is proportional to m/(s M_W), where m is the fermion's Yukawa mass."""
    return structure(tensor, factor, Mass(YUKAWA + fermion) * coupling / (S * MW), colour_delta(fermion))


def _three_vectors(phase: complex, coupling: Factor, colour: Colour) -> tuple[Structure, ...]:
    """phase × [g_01 (k0 - k1)_2 + g_12 (k1 - k2)_0 + g_20 (k2 - k0)_1]; the axis 3 takes the momentum."""
    tensors = G01_G23 - G02_G13, G03_G12 - G01_G23, G02_G13 - G03_G12
    return tuple(structure(phase * tensor, 1, coupling, colour, (port,)) for port, tensor in enumerate(tensors))


def _strong() -> Iterator[Rule]:
    """The vertices of QCD. In the notation of `rules`, f is F^abc and ff is F^abe F^cde."""

    def f(a: int, b: int, c: int) -> Colour:
        return traces((1, (a, b, c)), (-1, (b, a, c)))

    def ff(a: int, b: int, c: int, d: int) -> Colour:
        return traces((1, (a, b, c, d)), (-1, (b, a, c, d)), (-1, (a, b, d, c)), (1, (b, a, d, c)))

    for quark in QUARKS:
        yield Rule((-quark, quark, GLUON), 0, (structure(1j * GAMMA, colour=string(0, 2, 1)),))
    yield Rule((-GHOST, GHOST, GLUON), 0, (structure(-1j * product((2, 3)), colour=f(0, 2, 1), momenta=(0,)),))
    yield Rule((GLUON,) * 3, 0, _three_vectors(-1j, ONE, f(0, 1, 2)))
    channels = (
        structure(1j * (G02_G13 - G03_G12), colour=ff(0, 1, 2, 3)),
        structure(1j * (G01_G23 - G03_G12), colour=ff(0, 2, 1, 3)),
        structure(1j * (G01_G23 - G02_G13), colour=ff(0, 3, 1, 2)),
    )
    yield Rule((GLUON,) * 4, 0, channels)


def _neutral_currents() -> Iterator[Rule]:
    """The vertices of a fermion with a photon, a Z, a Higgs boson and the neutral Goldstone boson."""
    for f in FERMIONS:
        charge, isospin, delta = particle(f).charge, -HALF if f % 2 else HALF, colour_delta(f)
        to_z = [structure(1j * GAMMA * LEFT, isospin, ONE / (S * C), delta)]
        if charge:
            yield Rule((-f, f, PHOTON), 1, (structure(1j * GAMMA, -charge, ONE, delta),))
            to_z.append(structure(1j * GAMMA, -charge, S / C, delta))
        yield Rule((-f, f, Z), 1, tuple(to_z))
        yield Rule((-f, f, HIGGS), 1, (_yukawa(f, I, -HALF),))
        yield Rule((-f, f, CHI), 1, (_yukawa(f, GAMMA5, -isospin),))


def _charged_currents() -> Iterator[Rule]:
    """The vertices of a fermion doublet with a W, and with its Goldstone boson."""
    entries = [(i, j) for i in (1, 2, 3) for j in (1, 2, 3)]
    doublets: list[tuple[int, int, Factor, Factor]] = [
        *((2 * i, 2 * j - 1, QuarkMixing(i, j), QuarkMixing(i, j, is_conjugate=True)) for i, j in entries),
        *((lepton + 1, lepton, ONE, ONE) for lepton in CHARGED_LEPTONS),
    ]
    for up, down, mixing, conjugate in doublets:
        for leaving, entering, sign, entry in ((up, down, 1, mixing), (down, up, -1, conjugate)):
            current = structure(1j * GAMMA * LEFT, 1, entry / (SQRT2 * S), colour_delta(up))
            yield Rule((-leaving, entering, sign * W), 1, (current,))
            left = _yukawa(leaving, 1j * LEFT, sign, entry / SQRT2)
            right = _yukawa(entering, 1j * RIGHT, -sign, entry / SQRT2)
            yield Rule((-leaving, entering, sign * PHI), 1, (left, right))


def _rule(ports: tuple[int, ...], tensor: Lorentz, *couplings: tuple[Fraction | int, Factor]) -> Rule:
    """A colourless vertex: tensor × Σ factor × coupling."""
    return Rule(ports, len(ports) - 2, tuple(structure(tensor, *coupling) for coupling in couplings))


def _gauge() -> Iterator[Rule]:
    """The vertices of three and four electroweak gauge bosons."""
    yield Rule((PHOTON, W, -W), 1, _three_vectors(1j, ONE, COLOURLESS))
    yield Rule((Z, W, -W), 1, _three_vectors(-1j, C / S, COLOURLESS))
    tensor = 1j * (2 * G01_G23 - G03_G12 - G02_G13)
    yield _rule((W, W, -W, -W), tensor, (1, ONE / S**2))
    yield _rule((W, -W, Z, Z), tensor, (-1, C**2 / S**2))
    yield _rule((W, -W, PHOTON, Z), tensor, (1, C / S))
    yield _rule((W, -W, PHOTON, PHOTON), tensor, (-1, ONE))


def _gauge_scalar() -> Iterator[Rule]:
    """The vertices of gauge bosons with the Higgs boson and the Goldstone bosons."""

    def derivative(ports: tuple[int, ...], phase: complex, *couplings: tuple[Fraction | int, Factor]) -> Rule:
        """i × phase × coupling × (k1 - k2)_μ."""
        summands = (
            structure(1j * phase * product((0, 3)), sign * factor, coupling, momenta=(port,))
            for factor, coupling in couplings
            for port, sign in ((1, 1), (2, -1))
        )
        return Rule(ports, 1, tuple(summands))

    ig = 1j * product((0, 1))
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
    for pair, weight, factor in ((hh, 3, TRILINEAR), (chichi, 1, ONE), (phiphi, 1, ONE)):
        yield _rule((HIGGS, *pair), I, (-weight * HALF, factor * MH**2 / (S * MW)))
    weights = {hh + hh: 3, chichi + chichi: 3, phiphi + phiphi: 2, hh + chichi: 1, hh + phiphi: 1, chichi + phiphi: 1}
    for ports, weight in weights.items():
        mark = STANDARD_POTENTIAL if ports.count(HIGGS) == 2 else ONE
        yield _rule(ports, I, (-weight * QUARTER, mark * MH**2 / (S**2 * MW**2)))


def _weak_ghosts() -> Iterator[Rule]:
    """The vertices of the Faddeev-Popov ghosts of γ, Z and W, which only electroweak loops need."""

    def vector(ports: tuple[int, ...], sign: int, coupling: Factor) -> Rule:
        return Rule(ports, 1, (structure(1j * product((2, 3)), sign, coupling, momenta=(0,)),))

    yield _rule((-GHOST_Z, GHOST_Z, HIGGS), I, (-HALF, MW / (S * C**2)))
    for sign, own, other in ((1, GHOST_PLUS, GHOST_MINUS), (-1, GHOST_MINUS, GHOST_PLUS)):
        for boson, neutral, factor, coupling in ((PHOTON, GHOST_A, sign, ONE), (Z, GHOST_Z, -sign, C / S)):
            yield vector((-own, own, boson), factor, coupling)
            yield vector((-neutral, other, sign * W), factor, coupling)
            yield vector((-other, neutral, -sign * W), factor, coupling)
        yield _rule((-own, own, HIGGS), I, (-HALF, MW / S))
        yield _rule((-own, own, CHI), IDENTITY, (sign * HALF, MW / S))
        yield _rule((-GHOST_Z, other, sign * PHI), I, (HALF, MW / (S * C)))
        yield _rule((-own, GHOST_Z, sign * PHI), I, (HALF, MW * S / C), (-HALF, MW * C / S))
        yield _rule((-own, GHOST_A, sign * PHI), I, (1, MW))
