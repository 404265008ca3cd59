"""The processes whose loops see one mass and one invariant: form factors, and the Higgs boson's quark loops."""

from collections.abc import Iterator

from ol2loop._base.errors import InputError
from ol2loop._hard_functions.cores.currents import Dirac, with_vertex
from ol2loop._hard_functions.cores.massive import MassiveCore, kind_of
from ol2loop._model.particles import CHARGED_LEPTONS, GLUON, HIGGS, PHOTON, QUARKS, TOP, name_of
from ol2loop._plan.request.selection import CouplingOrders

from .candidate import Candidate, Coverage, Part


def form_factor(it: Candidate, heavy: int) -> Coverage:
    """Two fermion legs meet at one vertex of the Born. `heavy` is the flavour of a massive leg, or else of a loop."""
    legs = tuple(sorted(it.radiating, key=lambda leg: it.fields[leg] > 0))
    flavours = [abs(it.fields[leg]) for leg in legs]
    for other in (each for each in flavours if it.mass(each) and each != heavy):
        names = f"{name_of(heavy)} and {name_of(other)}"
        raise it.refusal(f"two-loop integrals with the masses of both {names}{it.advice(min(heavy, other))}")
    it.check_pole_mass(heavy)
    closed = it.closed_loops(it.flavours, heavy)
    if heavy in closed and it.parameters.yukawas[heavy] and _has_another_higgs(it):
        name = name_of(heavy)
        raise it.refusal(f"two-loop boxes in which H couples to a loop of {name}: leave {name} out of loop_fermions")
    light = tuple(kind_of(it.correction, code)[0] for code in closed if code != heavy)
    leg, with_mass = kind_of(it.correction, flavours[0])[0], kind_of(it.correction, heavy)[2]

    def parts() -> Iterator[Part]:
        for dirac in Dirac.GAMMA, Dirac.UNIT:
            for has_gamma5 in False, True:
                model = with_vertex(it.request.theory.model, it.flavours, dirac, has_gamma5, heavy)
                if it.order in CouplingOrders(it.request.with_theory(model=model)).counts:
                    signs = int(flavours[0] == heavy), (flavours[1] == heavy) * (-1 if has_gamma5 else 1)
                    core = MassiveCore(
                        it.correction, leg, signs, dirac is Dirac.UNIT, with_mass, light, heavy in closed
                    )
                    yield Part(core, heavy, core.is_scalar and _has_msbar_yukawa(it, flavours, heavy), has_gamma5)

    omits = it.omits(it.flavours, closed, *it.omitted_on_the_z(closed))
    return Coverage(it.correction, closed, omits, legs, parts=tuple(parts()))


def higgs_loops(it: Candidate) -> Coverage:
    """Closed loops join a Higgs boson to two gluons or photons. QCD corrects that of each massive quark by itself."""
    boson = GLUON if GLUON in it.fields else PHOTON
    if it.correction not in (("QCD",) if boson == GLUON else ("QCD", "EW")) or it.order != 1 + it.fields.count(PHOTON):
        raise it.refusal("electroweak loops: only the correction of QCD has one, so leave correction and order_ew out")
    closed = it.request.theory.loop_fermions
    quarks = [code for code in closed if code in QUARKS]
    light = tuple(kind_of("QCD", code)[0] for code in quarks if not it.mass(code) and boson == GLUON)
    core, parts = MassiveCore("QCD", boson, (0, 0), True, TOP, light, False), []
    for quark in (each for each in quarks if it.mass(each) and it.parameters.yukawas[each]):
        it.check_pole_mass(quark)
        parts.append(Part(core, quark, it.has_msbar_yukawa(quark)))
    if not parts:
        raise InputError(f"{it.process} has no quark in loop_fermions that has a mass and couples to H")
    flavours = QUARKS if boson == GLUON else QUARKS + CHARGED_LEPTONS
    lacks_w = boson == PHOTON and it.correction != "EW"
    omits = it.omits(tuple(filter(it.mass, flavours)), closed, *(["closed loops of W bosons"] * lacks_w))
    legs = tuple(leg for leg, field in enumerate(it.fields) if field != HIGGS)
    return Coverage("QCD", closed, omits, legs, parts=tuple(parts))


def _has_another_higgs(it: Candidate) -> bool:
    """Whether the Born has a Higgs boson that is not the one of the current."""
    lines = [
        *((1 << leg, field) for leg, field in enumerate(it.fields)),
        *((tree.legs, tree.field) for tree in it.inner),
    ]
    return any(field == HIGGS and legs not in (it.mask, it.others) for legs, field in lines)


def _has_msbar_yukawa(it: Candidate, flavours: list[int], heavy: int) -> bool:
    """The scheme of a scalar current's coupling."""
    if heavy not in flavours:
        return it.is_scalar_current(flavours[0])
    for light in (each for each in flavours if each != heavy and it.parameters.yukawas.get(each)):
        raise it.refusal(f"two Yukawa masses in one form factor: give {name_of(light)} none")
    return it.has_msbar_yukawa(heavy)
