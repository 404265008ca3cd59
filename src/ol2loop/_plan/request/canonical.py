"""The canonical form of a request. Requests that differ only by labels have the same one, and so share a plan.

Flavours are renamed where that is a symmetry of all diagrams. Only flavours without mass and Yukawa coupling are
renamed, so that the values of masses and counterterms stay as they are.

Legs are sorted where all their states are summed with the Born. The planner takes every leg as incoming, and only the
kernels tell incoming wave functions from outgoing ones, so this covers crossing too. The sign from reordering fermions
is in both factors of the interference, and drops out. Given weights fix the order of the legs.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ol2loop._model.particles import CHARGED_LEPTONS, GLUON, QUARKS, W, anti, particle
from ol2loop._model.process import Process

from .request import Request, Weighting

Multiplet = tuple[int, ...]
"""Flavours that can only be renamed together: a weak doublet, or a single quark where no diagram has a W."""


class Canonical(NamedTuple):
    request: Request
    legs: tuple[int, ...]
    """For each leg of the canonical request, its place in the original one."""
    flavours: dict[int, int]
    """The flavour of the original request that each flavour of the canonical one stands for, if they can differ."""


def canonical(request: Request) -> Canonical:
    process, diagrams, output = request.process, request.diagrams, request.output
    legs = tuple(range(len(process.fields)))
    has_public_terms = diagrams.has_loop_momenta and not output.is_integrated  # their routing depends on the labels
    if has_public_terms or process.is_off_shell or diagrams.insertions.number:
        return Canonical(request, legs, {})
    is_sorted, fixed = output.weighting is Weighting.BORN, dict(process.helicities)
    marks = [(leg == output.given_leg, fixed.get(leg, 0)) if is_sorted else (leg, 0) for leg in legs]
    names = _new_names(request, marks)
    fields = [names.get(field, field) if field > 0 else -names.get(-field, -field) for field in process.fields]
    if is_sorted:
        legs = tuple(sorted(legs, key=lambda leg: (_rank(request, fields[leg]), marks[leg])))
    helicities = tuple((place, fixed[leg]) for place, leg in enumerate(legs) if leg in fixed)
    as_decay = Process((fields[legs[0]],), tuple(anti(fields[leg]) for leg in legs[1:]), helicities)
    given_leg = None if output.given_leg is None else legs.index(output.given_leg)
    shared = request.with_diagrams(process=as_decay)
    shared = shared.with_output(given_leg=given_leg, is_integrated=diagrams.has_loop_momenta)
    return Canonical(shared, legs, {new: old for old, new in names.items()})


def _rank(request: Request, field: int) -> tuple[object, ...]:
    """The order of the legs. It changes only the cost of a plan, and was chosen by counting operations."""
    is_massive, colours = bool(request.theory.spectrum.mass_of(field)), particle(field).colours
    is_early = request.diagrams.has_loop_momenta and colours > 1 and not is_massive
    return field != GLUON, not is_early, colours, is_massive, abs(field), field < 0


def _new_names(request: Request, marks: list[tuple[int, int]]) -> dict[int, int]:
    """Sorts multiplets that are alike by their legs, and gives them their names in that order."""
    fields = request.process.fields

    def legs_of(multiplet: Multiplet) -> tuple[object, ...]:
        own = (leg for leg, field in enumerate(fields) if abs(field) in multiplet)
        found = sorted((marks[leg], multiplet.index(abs(fields[leg])), fields[leg] < 0) for leg in own)
        return -len(found), found

    names: dict[int, int] = {}
    for alike in _alike(request):
        for old, new in zip(sorted(alike, key=legs_of), alike, strict=True):
            names.update(zip(old, new, strict=True))
    return names


def _alike(request: Request) -> Iterable[list[Multiplet]]:
    """The sets of multiplets that the diagrams do not tell apart."""
    theory, spectrum = request.theory, request.theory.spectrum
    has_charges = request.diagrams.order_ew > theory.model.operators or not _adds_no_alpha(request)
    has_w = not _lacks_w(request)

    def kind(code: int) -> tuple[object, ...]:
        generation = (code + 1) // 2
        is_complex = has_w and (generation, generation, True) in spectrum.mixing
        charge = particle(code).charge if has_charges or code not in QUARKS else None
        return charge, is_complex, code in theory.excluded, code in theory.loop_fermions

    quarks = [(code,) for code in QUARKS] if not has_w else [] if spectrum.has_mixing else _doublets(QUARKS[::2])
    found = defaultdict(list)
    for each in *quarks, *_doublets(CHARGED_LEPTONS):
        if not any(spectrum.mass_of(code) or spectrum.yukawa_of(code) for code in each):
            found[tuple(map(kind, each))].append(each)
    return found.values()


def _doublets(lower: Iterable[int]) -> list[Multiplet]:
    return [(code, code + 1) for code in lower]


def _adds_no_alpha(request: Request) -> bool:
    """Whether the result has the power `order_ew` of α."""
    diagrams = request.diagrams
    return not diagrams.loops or (diagrams.correction == "QCD" and not diagrams.is_mixed)


def _lacks_w(request: Request) -> bool:
    """Whether it is certain that no diagram has a W or its Goldstone boson.

    Take the quarks and gluons out of a diagram. A connected piece with n legs and l loops that hung on k quark
    vertices has the power n + 2 (k + l - 1) of e. So no diagram has a power below the number of colourless legs. If
    `order_ew` is that number, both factors of an interference have it, and all their pieces are trees that hang on one
    vertex. A W in such a tree needs a W, or both leptons of a doublet, among the legs.
    """
    diagrams, species = request.diagrams, [abs(field) for field in request.process.fields]
    if W in species or diagrams.is_electroweak or set(species).isdisjoint(QUARKS):
        return False
    if W in request.theory.excluded:
        return True
    colourless = sum(particle(code).colours == 1 for code in species)
    has_doublet = any(code in species and code + 1 in species for code in CHARGED_LEPTONS)
    return _adds_no_alpha(request) and diagrams.order_ew <= colourless and not has_doublet
