"""The one-loop renormalisation constants of QCD and QED.

Masses and fields are renormalised on shell, with complex masses where there are widths. A gauge coupling is MS-bar at
mu for the massless flavours, and the massive ones are subtracted at zero momentum: that decouples heavy quarks from
α_s, unless `alpha_s_flavours` keeps them, and makes α on-shell. A Yukawa mass is a pole mass, or MS-bar at mu or at a
scale of its own. Constants are in units of e²/(16π²) or (g/√2)²/(16π²), times (4π)^ε/Γ(1-ε).
"""

from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from ol2loop._base.arithmetic import Context, Number, exactly
from ol2loop._model.parameters import Parameters, complex_mass2, mass_and_width
from ol2loop._model.particles import GLUON, YUKAWA
from ol2loop._model.spectrum import Coupling, coupling_value
from ol2loop._renormalisation.electroweak.constants import constants_of

from .constants import PREFIX
from .groups import GROUPS, Group


class Series(NamedTuple):
    """constant + logarithm × ln(mu²/GeV²) + rational + uv/ε + ir/ε, where `rational` is R2."""

    constant: Number = 0
    rational: Number = 0
    uv: Number = 0
    ir: Number = 0
    logarithm: Number = 0


def series_of(coupling: Coupling, parameters: Parameters, loop_fermions: Collection[int], mp: Context) -> Series:
    """The value of a coupling that holds one symbol of this module."""
    (symbol,) = (symbol for symbol, _ in coupling if symbol.startswith(PREFIX))
    group, *terms = symbol.removeprefix(PREFIX).split()
    total = [mp.zero] * len(Series._fields)
    for name, _, factor in (term.partition(":") for term in terms):
        if group == "EW":
            finite, uv, ir = constants_of(parameters, tuple(loop_fermions)).named(name)
            parts = Series(rational=finite) if name.startswith("R") else Series(finite, 0, uv, ir, uv + ir)
            total = [old + exactly(Fraction(factor), mp) * mp.mpc(new) for old, new in zip(total, parts, strict=True)]
            continue
        exact, logarithms = _constant(name, GROUPS[group], parameters, loop_fermions, mp)
        exact = exact._replace(logarithm=sum(weight for weight, _ in logarithms))
        total = [old + exactly(Fraction(factor) * new, mp) for old, new in zip(total, exact, strict=True)]
        for weight, mass2 in logarithms:
            total[0] -= exactly(Fraction(factor) * weight, mp) * mp.ln(mass2)
    others = coupling_value(tuple(factor for factor in coupling if factor[0] != symbol), parameters, mp)
    return Series(*(part * others for part in total))


def _constant(
    name: str, group: Group, parameters: Parameters, loop_fermions: Collection[int], mp: Context
) -> tuple[Series, list[tuple[Fraction, Number]]]:
    """Its rational numbers, and the c and m² of each term c ln(mu²/m²)."""
    if name == "R":
        return Series(rational=1), []
    if name in ("g", f"Z{group.boson}"):
        ca, tf = group.casimir(group.boson), sum(map(group.index, loop_fermions), Fraction(0))
        is_alpha_s = name == "g" and group.boson == GLUON
        heavy = filter(parameters._is_decoupled if is_alpha_s else parameters.masses.get, loop_fermions)
        decoupling = [(2 * group.index(code) / 3, complex_mass2(parameters, code, mp)) for code in heavy]
        if name == "g":
            return Series(uv=(4 * tf - 11 * ca) / 6), decoupling
        uv = (5 * ca - 4 * tf) / 3
        return Series(uv=uv, ir=-uv - 2 * sum(c for c, _ in decoupling)), [(-2 * c, m2) for c, m2 in decoupling]
    field = int(name[1:])
    cf = group.casimir(field % YUKAWA)
    if field > YUKAWA and (scale := parameters._yukawa_scale(field - YUKAWA)) != 0:
        return Series(uv=-3 * cf), [(-3 * cf, mp.mpf(scale) ** 2)] if scale else []
    if not mass_and_width(parameters, field)[0]:
        return Series(uv=-cf, ir=cf), []  # δZ; the integral is scaleless
    poles = Series(constant=-4 * cf, uv=-cf, ir=-2 * cf) if name[0] == "Z" else Series(constant=-4 * cf, uv=-3 * cf)
    return poles, [(-3 * cf, complex_mass2(parameters, field, mp))]
