"""The values of the one-loop renormalisation constants of `virtual`.

The UV poles of QCD and QED come from the generated `msbar_table`. This module adds what the scheme decides:

- Fields and masses are renormalised on shell, with complex masses where there are widths. A quark with a mass scale
  has an MS-bar mass at that scale instead.
- A gauge coupling is MS-bar at mu for the massless flavours, and the massive ones are subtracted at zero momentum
  (Collins, Wilczek and Zee, Phys. Rev. D 18 (1978) 242). That decouples heavy quarks from α_s, unless
  `alpha_s_flavours` keeps them, and it makes α the on-shell one if all flavours are massive.
- The effective operator G² is MS-bar at mu, and its factor α_s is the same as everywhere else.
- A Yukawa mass is a pole mass, or an MS-bar mass at mu or at a scale of its own.

Constants are in units of e²/(16π²) or (g/√2)²/(16π²), times (4π)^ε/Γ(1-ε). `electroweak.constants` has the electroweak
ones.
"""

from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ol2loop._base.arithmetic import Context, Number, exactly
from ol2loop._model.couplings import Coupling, Mass, coupling_value
from ol2loop._model.parameters import Parameters, complex_mass2, is_decoupled, mass_scale, yukawa_scale
from ol2loop._model.particles import GLUON, YUKAWA

from .constants import (
    ELECTROWEAK,
    Constant,
    DeltaCharge,
    DeltaOperator,
    DeltaZ,
    RationalUnit,
    RelativeShift,
    WeakRationalTerm,
    WilsonCoefficient,
    split_counterterm,
)
from .effective_operator import vertex_pole, wilson_terms
from .electroweak.constants import constants_of
from .groups import GROUPS, Group
from .labels import GAMMA_MU, UNIT
from .msbar_table import FERMION_LINE, coefficient, field_constant, rows_of
from .table_format import UV

_DOWN_QUARK, _ELECTRON = 1, 11


class CountertermParts(NamedTuple):
    """The value constant + rational + uv/ε + ir/ε + logarithm × ln(mu²/GeV²), where `rational` is R2."""

    constant: Number = 0
    rational: Number = 0
    uv: Number = 0
    ir: Number = 0
    logarithm: Number = 0


class _ExactConstant(NamedTuple):
    """The value constant + rational + uv/ε + ir/ε + Σ c ln(mu²/m²), with a pair (c, m²) for each logarithm."""

    constant: Fraction | int = 0
    rational: Fraction | int = 0
    uv: Fraction | int = 0
    ir: Fraction | int = 0
    logarithms: tuple[tuple[Fraction, Number], ...] = ()


def counterterm_value(
    coupling: Coupling, parameters: Parameters, loop_fermions: Collection[int], mp: Context
) -> CountertermParts:
    """The value of the coupling of an on-shell counterterm vertex."""
    (counterterm, others), flavours = split_counterterm(coupling), tuple(loop_fermions)
    total = [mp.zero] * len(CountertermParts._fields)
    for constant, factor in counterterm.terms:
        if counterterm.interaction == ELECTROWEAK:
            parts = [exactly(factor, mp) * mp.mpc(each) for each in _electroweak(constant, parameters, flavours)]
        else:
            *numbers, logarithms = _of_group(GROUPS[counterterm.interaction], constant, parameters, flavours, mp)
            parts = [exactly(factor * each, mp) if each else 0 for each in (*numbers, sum(c for c, _ in logarithms))]
            parts[0] -= sum(exactly(factor * c, mp) * mp.ln(mass2) for c, mass2 in logarithms)
        total = [old + new if new else old for old, new in zip(total, parts, strict=True)]
    value = coupling_value(others, parameters, mp)
    return CountertermParts(*(part * value for part in total))


@lru_cache(maxsize=1024)
def uv_pole(group: Group, constant: Constant, flavours: tuple[int, ...]) -> Fraction:
    """The coefficient of a constant's UV pole, read off the table, with these flavours on closed loops."""
    match constant:
        case DeltaZ(field):
            return field_constant(group.name, field, 1, 1, flavours)
        case RelativeShift(Mass(code)):  # a fermion line has the counterterm -i m (δZ + δm/m)
            fermion, rows = code % YUKAWA, rows_of(group, FERMION_LINE, UV, loops=1, pole=1)
            return -coefficient(group, rows, UNIT, fermion, flavours) - uv_pole(group, DeltaZ(fermion), flavours)
        case DeltaCharge():  # the tree vertex i γ_μ of this fermion has the counterterm i γ_μ (δg/g + δZ_f + δZ_A/2)
            fermion = _DOWN_QUARK if group.boson == GLUON else _ELECTRON
            rows = rows_of(group, (*FERMION_LINE, group.boson), UV, loops=1, pole=1)
            fields = uv_pole(group, DeltaZ(fermion), flavours) + uv_pole(group, DeltaZ(group.boson), flavours) / 2
            return coefficient(group, rows, GAMMA_MU, fermion, flavours) - fields
        case DeltaOperator():
            return vertex_pole() - uv_pole(group, DeltaZ(GLUON), flavours)
    raise KeyError(constant)


def _electroweak(constant: Constant, parameters: Parameters, flavours: tuple[int, ...]) -> CountertermParts:
    finite, uv, ir = constants_of(parameters, flavours).of(constant)
    if isinstance(constant, WeakRationalTerm):
        return CountertermParts(rational=finite)
    return CountertermParts(finite, uv=uv, ir=ir, logarithm=uv + ir)


def _of_group(
    group: Group, constant: Constant, parameters: Parameters, flavours: tuple[int, ...], mp: Context
) -> _ExactConstant:
    """A constant of QCD or QED."""
    if isinstance(constant, RationalUnit):
        return _ExactConstant(rational=1)
    if isinstance(constant, WilsonCoefficient):  # α_s/4π is 2 of our units
        return _ExactConstant(2 * wilson_terms(len(flavours)).first)
    uv = uv_pole(group, constant, flavours)

    def at_zero_momentum(heavy: list[int]) -> tuple[tuple[Fraction, Number], ...]:
        """A flavour that is subtracted at zero momentum has 1/ε + ln(mu²/m²) in place of its 1/ε."""
        without = uv_pole(group, constant, ())
        return tuple((uv_pole(group, constant, (f,)) - without, complex_mass2(parameters, f, mp)) for f in heavy)

    massive = [code for code in flavours if parameters.masses.get(code)]
    match constant:
        case DeltaCharge() | DeltaOperator():
            heavy = [code for code in massive if is_decoupled(parameters, code)] if group.boson == GLUON else massive
            return _ExactConstant(uv=uv, logarithms=at_zero_momentum(heavy))
        case DeltaZ(group.boson):  # massless loops are scaleless on shell, so their UV and IR poles cancel
            logarithms = at_zero_momentum(massive)
            return _ExactConstant(uv=uv, ir=sum(c for c, _ in logarithms) - uv, logarithms=logarithms)
        case DeltaZ(fermion) if not parameters.masses[fermion]:
            return _ExactConstant(uv=uv, ir=-uv)
        case DeltaZ(fermion):  # δZ equals δm/m if the two kinds of pole are not told apart
            mass = _pole_mass(group, fermion, parameters, mp)
            return mass._replace(uv=uv, ir=mass.uv - uv)
        case RelativeShift(Mass(code)):
            scale = yukawa_scale(parameters, code - YUKAWA) if code > YUKAWA else mass_scale(parameters, code)
            if scale == 0:
                return _pole_mass(group, code, parameters, mp)
            return _ExactConstant(uv=uv, logarithms=() if scale is None else ((uv, mp.mpf(scale) ** 2),))
    raise KeyError(constant)


def _pole_mass(group: Group, code: int, parameters: Parameters, mp: Context) -> _ExactConstant:
    """δm/m = -3 C_F [1/ε + ln(mu²/m²) + 4/3] on shell (Tarrach, Nucl. Phys. B 183 (1981) 384)."""
    uv = uv_pole(group, RelativeShift(Mass(code)), ())
    return _ExactConstant(Fraction(4, 3) * uv, uv=uv, logarithms=((uv, complex_mass2(parameters, code, mp)),))
