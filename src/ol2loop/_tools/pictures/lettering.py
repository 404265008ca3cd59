"""The texts in a picture. Particles and momenta are written in mathtext, which is matplotlib's subset of TeX."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ol2loop._model.particles import name_of

# By `name_of`, without the ~ of an antiparticle and the sign of a charge. Other names are their own symbols.
_SYMBOLS = {
    **{"a": r"\gamma", "mu": r"\mu", "ta": r"\tau", "ve": r"\nu_e", "vm": r"\nu_\mu", "vt": r"\nu_\tau", "G0": "G^0"},
    **{"gh": r"\eta_g", "ghA": r"\eta_\gamma", "ghZ": r"\eta_Z"},
}
_CHARGED_SPECIES = {"G+": r"G^{\pm}", "gh+": r"\eta_{+}", "gh-": r"\eta_{-}"}


class Role(Enum):
    """What a text is for, which sets its font."""

    TITLE = auto()
    HEADING = auto()
    REMARK = auto()
    FORMULA = auto()
    LEG = auto()
    PROPAGATOR = auto()


class Text(NamedTuple):
    words: str
    role: Role
    position: complex
    """The middle of the left end, for a title, heading or formula. The centre, for the other roles."""


def species_symbol(field: int) -> str:
    """The symbol for an inner line, which is the same for a particle and its antiparticle."""
    name = name_of(abs(field))
    return _CHARGED_SPECIES.get(name) or _SYMBOLS.get(bare := name.rstrip("+-"), bare)


def particle_symbol(field: int) -> str:
    name, symbol = name_of(field), species_symbol(field)
    if name.endswith("~"):
        return re.sub(r"^\\?[a-z]+", r"\\bar{\g<0>}", symbol)
    return f"{symbol}^{{{name[-1]}}}" if name[-1] in "+-" else symbol


def propagator_formula(text: str) -> str:
    """Typesets one of `Family.propagators`, such as "(k1 + p1)^2 - m_t^2"."""
    text = re.sub(r"m_(\w+)", lambda mass: f"m_{{{_SYMBOLS.get(mass[1], mass[1])}}}", text)
    return re.sub(r"([kp])(\d)", r"\1_\2", text)
