"""Reads parameter cards in the SUSY Les Houches Accord's format (hep-ph/0311123), as MadGraph writes them."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Any

from ol2loop._base.errors import InputError
from ol2loop._base.text import fortran_number

from .inputs import DEFAULT_MASSES, FERMI_CONSTANT, FIXED_ALPHAS, by_code, check_boson_masses, fermi_alpha
from .particles import FERMIONS, GLUON, HIGGS, PHOTON, W, Z

Block = dict[int, float]
_PARTICLES = (*FERMIONS, GLUON, PHOTON, Z, W, HIGGS)
_BLOCKS = ("mass", "sminputs", "yukawa", "wolfenstein", "vckmin", "ckmblock", "loop")
_MASS_INPUTS = {4: Z, 6: 6, 7: 15}  # the entries of SMINPUTS that are masses, with their particles
_MAX_LINES = 100_000
_ROUNDING = 1e-3  # the relative error of an α that follows from masses with five digits


def arguments_in(lines: Iterable[str], name: str) -> dict[str, Any]:
    """The arguments of `Parameters` that a card gives. `name` is what warnings call the card."""
    blocks = _blocks(lines)
    if not blocks.keys() & {"mass", "sminputs", "decay"}:
        raise InputError("it has no block MASS or SMINPUTS and no DECAY, so it is no parameter card")
    return _arguments(blocks, name)


def _blocks(lines: Iterable[str]) -> dict[str, Block]:
    """Reads the blocks that ol2loop uses, with the widths as a block "decay". A width "Auto" counts as not given."""
    blocks: dict[str, Block] = defaultdict(dict)
    current = ""
    bodies = [re.split("[#<]", line)[0].lower() for line in islice(lines, _MAX_LINES + 1)]
    if len(bodies) > _MAX_LINES:
        raise InputError(f"it is past the limit of {_MAX_LINES:,} lines")
    has_points = any("." in body for body in bodies)
    for number, line in enumerate(bodies, 1):
        if not (words := _words(line, has_points=has_points)):
            continue
        if words[0] in ("block", "decay", "xsection"):
            current = "".join(words[1:2]) if words[0] == "block" else ""  # lines after DECAY or XSECTION are skipped
        target, cells = ("decay", words[1:]) if words[0] == "decay" else (current, words)
        is_automatic = target == "decay" and "".join(cells[1:]).startswith("auto")
        if words[0] != "block" and target in (*_BLOCKS, "decay") and not is_automatic:
            try:
                key, value = int(cells[0]), fortran_number(*cells[1:])
            except (ValueError, TypeError, IndexError):
                raise InputError(f"line {number}, {line.strip()[:60]!r}: expected a code and a number") from None
            key = abs(key) if target in ("mass", "decay", "yukawa") else key  # antiparticles share the entry
            if blocks[target].setdefault(key, value) != value:
                raise InputError(f"line {number} gives entry {key} of {target.upper()} again, with another value")
    return blocks


def _words(line: str, *, has_points: bool) -> list[str]:
    """Splits a line, to which a spreadsheet may have added quotes, commas and semicolons.

    A comma is a decimal comma if the card has no decimal point and something else separates the cells.
    """
    line = re.sub(r'(?<=,)"(\d+),(\d[^",]*)"', r"\1.\2", line)  # quotes protect a decimal comma
    cells = [cell for word in re.split(r'[\s;"]', line) if (cell := word.strip(","))]
    if has_points or len(cells) == 1:
        return [word for cell in cells for word in cell.split(",") if word]
    return [cell.replace(",", ".") for cell in cells]


def _arguments(blocks: dict[str, Block], name: str) -> dict[str, Any]:
    inputs = blocks["sminputs"]
    if others := sorted(code for code in blocks["mass"] if code not in _PARTICLES):
        warnings.warn(
            f"{name} has particles beyond the Standard Model, such as {others[0]}: they are left out", stacklevel=1
        )
    masses = {code: inputs[entry] for entry, code in _MASS_INPUTS.items() if entry in inputs}
    masses |= {code: mass for code, mass in blocks["mass"].items() if code in _PARTICLES}
    if min(inputs.get(1, 1), inputs.get(2, 1)) <= 0:
        raise InputError("1/alpha and the Fermi constant must be positive")
    if W not in masses and {1, 2} <= inputs.keys():
        z2 = masses.get(Z, DEFAULT_MASSES[Z]) ** 2
        masses[W] = math.sqrt(
            z2 / 2 + math.sqrt(max(z2**2 / 4 - math.pi * z2 / (math.sqrt(2) * inputs[1] * inputs[2]), 0))
        )
    known = DEFAULT_MASSES | by_code("mass", DEFAULT_MASSES, masses)
    check_boson_masses(known)
    widths = {code: width for code, width in blocks["decay"].items() if known.get(code)}
    yukawas = {
        code: mass
        for code, mass in blocks["yukawa"].items()
        if code in known and not math.isclose(mass, known[code], rel_tol=1e-6)
    }
    given = {"alpha_s": inputs.get(3), "mu": blocks["loop"].get(1), "ckm": _mixing(blocks), "yukawas": yukawas or None}
    arguments = {"masses": masses, "widths": widths} | _charge(inputs, known[W], known[Z])
    return arguments | {key: value for key, value in given.items() if value is not None}


def _charge(inputs: Block, w: float, z: float) -> dict[str, Any]:
    """The arguments that set the electric charge: G_F, α, and the scheme whose α is nearest to the card's.

    The accord defines the card's α as α(M_Z), but MadGraph writes the α of the G_μ scheme there.
    """
    arguments = {"fermi_constant": inputs[2]} if 2 in inputs else {}
    if 1 not in inputs:
        return arguments
    alpha = 1 / inputs[1]
    from_fermi = fermi_alpha(inputs.get(2, FERMI_CONSTANT), w**2, z**2)
    distances = {name: abs(value / alpha - 1) for name, value in ({"Gmu": from_fermi} | FIXED_ALPHAS).items()}
    scheme = "Gmu" if distances["Gmu"] < _ROUNDING else min(distances, key=distances.__getitem__)
    return arguments | {"alpha": alpha, "ew_scheme": scheme} | ({"alpha_mz": alpha} if scheme == "alphaMZ" else {})


def _mixing(blocks: dict[str, Block]) -> list[list[complex]] | None:
    """The CKM matrix from Wolfenstein's parameters or from the Cabibbo angle, or None if the card has neither."""
    if block := blocks["wolfenstein"] or blocks["vckmin"]:
        if block.keys() != {1, 2, 3, 4}:
            raise InputError("quark mixing needs the four entries lambda, A, rho and eta")
        lam, a, apex = block[1], block[2], complex(block[3], block[4])
        if not (0 <= lam < 0.5 and abs(a) < 2 and abs(apex) < 2):
            raise InputError("the Wolfenstein parameters are out of range")
        if blocks["wolfenstein"]:  # cut after λ³, as in MadGraph
            c, s23 = 1 - lam**2 / 2, a * lam**2
            return [[c, lam, s23 * lam * apex.conjugate()], [-lam, c, s23], [s23 * lam * (1 - apex), -s23, 1]]
        # The accord gives the barred rho and eta, which make the matrix exactly unitary.
        s23 = a * lam**2
        return _rotations(lam, s23, s23 * lam * apex * math.sqrt((1 - s23**2) / (1 - lam**2)) / (1 - s23**2 * apex))
    return _rotations(math.sin(blocks["ckmblock"][1]), 0, 0) if 1 in blocks["ckmblock"] else None


def _rotations(s12: float, s23: float, s13: complex) -> list[list[complex]]:
    """The CKM matrix in the standard parametrisation of the Particle Data Group. s13 includes the phase e^(iδ)."""
    c12, c23, c13 = (math.sqrt(1 - abs(sine) ** 2) for sine in (s12, s23, s13))
    return [
        [c12 * c13, s12 * c13, s13.conjugate()],
        [-s12 * c23 - c12 * s23 * s13, c12 * c23 - s12 * s23 * s13, s23 * c13],
        [s12 * s23 - c12 * c23 * s13, -c12 * s23 - s12 * c23 * s13, c23 * c13],
    ]
