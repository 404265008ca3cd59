"""The fields of the Standard Model, by PDG code. A negative code is the antiparticle."""

import operator
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from ol2loop._base.errors import InputError

GLUON, PHOTON, Z, W, HIGGS = 21, 22, 23, 24, 25
GHOST, CHI, PHI = 82, 250, 251  # the gluon's ghost, and the Goldstone bosons of Z and W+
GHOST_A, GHOST_Z, GHOST_PLUS, GHOST_MINUS = WEAK_GHOSTS = 83, 84, 85, 86  # the ghosts of γ, Z, W+ and W-
YUKAWA = 100  # YUKAWA + f is the code of the mass that sets the Yukawa coupling of the fermion f
QUARKS = (1, 2, 3, 4, 5, 6)
TOP = QUARKS[-1]
CHARGED_LEPTONS = (11, 13, 15)
NEUTRINOS = (12, 14, 16)
FERMIONS = QUARKS + CHARGED_LEPTONS + NEUTRINOS
GENERATIONS = tuple((2 * n + 1, 2 * n + 2, 2 * n + 11, 2 * n + 12) for n in range(3))
WEAK_BOSONS = (Z, W, HIGGS, CHI, PHI)
COMPANIONS = {GLUON: GHOST, Z: CHI, W: PHI}  # the ghost or Goldstone boson that goes with a gauge boson


class Spin(Enum):
    SCALAR = 0
    SPINOR = 1
    VECTOR = 2


@dataclass(frozen=True)
class Particle:
    name: str
    antiname: str
    spin: Spin
    colours: int
    charge: Fraction = Fraction(0)


def _fermion(name: str, antiname: str, colours: int, thirds: int) -> Particle:
    return Particle(name, antiname, Spin.SPINOR, colours, Fraction(thirds, 3))


PARTICLES = {
    **{code: _fermion(q, f"{q}~", 3, -1 if code % 2 else 2) for code, q in zip(QUARKS, "duscbt", strict=True)},
    **{code: _fermion(f"{e}-", f"{e}+", 1, -3) for code, e in zip(CHARGED_LEPTONS, ("e", "mu", "ta"), strict=True)},
    **{code: _fermion(v, f"{v}~", 1, 0) for code, v in zip(NEUTRINOS, ("ve", "vm", "vt"), strict=True)},
    GLUON: Particle("g", "g", Spin.VECTOR, 8),
    PHOTON: Particle("a", "a", Spin.VECTOR, 1),
    Z: Particle("Z", "Z", Spin.VECTOR, 1),
    W: Particle("W+", "W-", Spin.VECTOR, 1, Fraction(1)),
    HIGGS: Particle("H", "H", Spin.SCALAR, 1),
    GHOST: Particle("gh", "gh~", Spin.SCALAR, 8),
    GHOST_A: Particle("ghA", "ghA~", Spin.SCALAR, 1),
    GHOST_Z: Particle("ghZ", "ghZ~", Spin.SCALAR, 1),
    GHOST_PLUS: Particle("gh+", "gh+~", Spin.SCALAR, 1, Fraction(1)),
    GHOST_MINUS: Particle("gh-", "gh-~", Spin.SCALAR, 1, Fraction(-1)),
    CHI: Particle("G0", "G0", Spin.SCALAR, 1),
    PHI: Particle("G+", "G-", Spin.SCALAR, 1, Fraction(1)),
}


def particle(code: int) -> Particle:
    return PARTICLES[abs(code)]


def anti(code: int) -> int:
    return code if particle(code).name == particle(code).antiname else -code


def name_of(code: int) -> str:
    return particle(code).name if code > 0 else particle(code).antiname


def charge_of(code: int) -> Fraction:
    return particle(code).charge if code > 0 else -particle(code).charge


def anticommutes(code: int) -> bool:
    return abs(code) in FERMIONS or abs(code) in (GHOST, *WEAK_GHOSTS)


FIELDS = tuple(dict.fromkeys(code for base in PARTICLES for code in (base, anti(base))))
_PHYSICAL = tuple(code for code in FIELDS if abs(code) not in (*COMPANIONS.values(), *WEAK_GHOSTS))
_NEUTRINO_ALIASES = {12: "ne nu_e", 14: "vmu nm nmu nu_mu", 16: "vta vtau nt nta ntau nu_tau"}
_CODES = {
    **{name_of(code).lower(): code for code in _PHYSICAL},
    **{str(code): code for code in _PHYSICAL},
    **{alias: code for code, aliases in _NEUTRINO_ALIASES.items() for alias in aliases.split()},
    **{f"{alias}~": -code for code, aliases in _NEUTRINO_ALIASES.items() for alias in aliases.split()},
    **{"m-": 13, "m+": -13, "tau-": 15, "tau+": -15, "l-": 15, "l+": -15},
    **{"0": GLUON, "gamma": PHOTON, "γ": PHOTON, "h1": HIGGS},
}
_SPECIES = {"e": 11, "mu": 13, "ta": 15, "tau": 15, "w": W}


def code_of(word: str | int) -> int:
    """The PDG code of a physical particle, given by name in any case or by code."""
    try:
        key = word.lower() if isinstance(word, str) else str(operator.index(word))
    except TypeError:
        raise InputError(f"a particle is a name or a PDG code, not {word!r}") from None
    if key not in _CODES:
        names = " ".join(map(name_of, _PHYSICAL))
        raise InputError(f"unknown particle {word!r}: use PDG codes or these names, with spaces between them: {names}")
    return _CODES[key]


def species_of(word: str | int) -> int:
    """The positive code that a particle shares with its antiparticle. Names may leave out the charge."""
    return _SPECIES.get(str(word).lower()) or abs(code_of(word))
