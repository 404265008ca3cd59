"""The one-loop renormalisation constants of QCD and QED.

Masses and fields are renormalised on shell, with complex masses where there are widths. A gauge coupling is MS-bar at
mu for the massless flavours, and the massive ones are subtracted at zero momentum: that decouples heavy quarks from
α_s, and makes α on-shell. Constants are in units of e²/(16π²) or (g/√2)²/(16π²), times (4π)^ε/Γ(1-ε).
"""

import cmath
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .parameters import Parameters, complex_mass2
from .particles import FERMIONS, GLUON, PHOTON, particle
from .spectrum import Coupling, coupling_value

_PREFIX = "δ"


class Series(NamedTuple):
    """constant + logarithm × ln(mu²/GeV²) + rational + uv/ε + ir/ε, where `rational` is R2."""

    constant: complex = 0
    rational: complex = 0
    uv: complex = 0
    ir: complex = 0
    logarithm: complex = 0


@dataclass(frozen=True)
class Group:
    """QCD or QED. The factors hold a 2 for QCD, because g/√2 is what is factored out."""

    boson: int
    order: int  # in e, of one loop

    def casimir(self, field: int) -> Fraction:
        if self.boson == PHOTON:
            return particle(field).charge ** 2 if abs(field) in FERMIONS else Fraction(0)
        return 2 * {1: Fraction(0), 3: Fraction(4, 3), 8: Fraction(3)}[particle(field).colours]

    def index(self, fermion: int) -> Fraction:
        """T_F of a closed loop."""
        colours = particle(fermion).colours
        return colours * particle(fermion).charge ** 2 if self.boson == PHOTON else Fraction(colours == 3)


GROUPS = {"QCD": Group(GLUON, 0), "QED": Group(PHOTON, 2)}


def symbol_of(group: str, summands: Mapping[str, Fraction | int]) -> Coupling:
    """The symbol for a linear combination of constants. Those are "Z6" for δZ of a field, "m6" for δm/m, "g" for
    δg/g, and "R" for the rational term's unit."""
    terms = " ".join(f"{name}:{factor}" for name, factor in sorted(summands.items()) if factor)
    return ((f"{_PREFIX}{group} {terms}", 1),)


def is_counterterm(coupling: Coupling) -> bool:
    return any(symbol.startswith(_PREFIX) for symbol, _ in coupling)


def series_of(coupling: Coupling, parameters: Parameters, loop_fermions: Collection[int]) -> Series:
    """The value of a coupling that holds one symbol of this module."""
    (symbol,) = (symbol for symbol, _ in coupling if symbol.startswith(_PREFIX))
    group, *terms = symbol.removeprefix(_PREFIX).split()
    total = np.zeros(len(Series._fields), complex)
    for name, _, factor in (term.partition(":") for term in terms):
        total += float(Fraction(factor)) * np.array(_constant(name, GROUPS[group], parameters, loop_fermions))
    others = tuple(factor for factor in coupling if factor[0] != symbol)
    return Series(*(total * coupling_value(others, parameters)))


def _constant(name: str, group: Group, parameters: Parameters, loop_fermions: Collection[int]) -> Series:
    def logarithm(factor: float, field: int) -> np.ndarray:
        """factor × ln(mu²/m²)."""
        return factor * np.array(Series(constant=-cmath.log(complex_mass2(parameters, field)), logarithm=1))

    if name == "R":
        return Series(rational=1)
    if name in ("g", f"Z{group.boson}"):
        ca, flavours = float(group.casimir(group.boson)), {code: float(group.index(code)) for code in loop_fermions}
        heavy = {code: index for code, index in flavours.items() if complex_mass2(parameters, code)}
        decoupling = sum(logarithm(2 / 3 * index, code) for code, index in heavy.items())
        if name == "g":
            return Series(*(np.array(Series(uv=2 / 3 * sum(flavours.values()) - 11 / 6 * ca)) + decoupling))
        uv = 5 / 3 * ca - 4 / 3 * sum(flavours.values())
        return Series(*(np.array(Series(uv=uv, ir=-uv - 4 / 3 * sum(heavy.values()))) - 2 * decoupling))
    field = int(name[1:])
    cf = float(group.casimir(field))
    if not complex_mass2(parameters, field):
        return Series(uv=-cf, ir=cf)  # δZ; the integral is scaleless
    poles = Series(constant=-4 * cf, uv=-cf, ir=-2 * cf) if name[0] == "Z" else Series(constant=-4 * cf, uv=-3 * cf)
    return Series(*(np.array(poles) + logarithm(-3 * cf, field)))
