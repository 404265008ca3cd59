"""Checks that the MS-bar table covers a request: each divergent subdiagram has a counterterm there, or needs none."""

from itertools import combinations

from ol2loop._base.errors import InputError
from ol2loop._diagrams.loops import Drawing, is_lone_gluon
from ol2loop._diagrams.reducible import ReducibleDiagrams
from ol2loop._diagrams.skeletons import dumbbells, skeletons
from ol2loop._model.particles import (
    FERMIONS,
    GHOST,
    GLUON,
    HIGGS,
    PHOTON,
    WEAK_BOSONS,
    Z,
    anticommutes,
    name_of,
)
from ol2loop._renormalisation.axial_loops import unpaired_quarks
from ol2loop._renormalisation.msbar_counterterms import NO_INSERTIONS

from .request import Request
from .selection import Selection

Fields = tuple[int, ...]


def check_coverage(request: Request) -> None:
    selection = Selection(request.with_diagrams(insertions=NO_INSERTIONS))
    if not selection.forest.max_order:
        return  # pure QCD
    loops, all_legs = selection.loop_diagrams, selection.forest.all_legs
    diagrams = [diagram for skeleton in skeletons(all_legs, request.diagrams.loops) for diagram in loops.on(skeleton)]
    if request.diagrams.loops == 2:
        reducible = ReducibleDiagrams(loops, selection.forest)
        pairs = (pair for dumbbell in dumbbells(all_legs) for pair in reducible.on(dumbbell))
        rings = dict.fromkeys(ring for pair in pairs for ring in (pair.first, pair.second))
        diagrams += [diagram for ring in rings for diagram in reducible.loops_of(ring)]
    coverage = _Coverage(request)
    for diagram in (diagram for diagram in diagrams if diagram.has_colour_singlet):
        coverage.check(diagram)


class _Coverage:
    def __init__(self, request: Request) -> None:
        self._request = request
        # What a Z's axial coupling adds to a counterterm needs no mass, and so cancels within each doublet.
        self._has_unpaired_quarks = bool(unpaired_quarks(request.theory.loop_fermions))

    def check(self, diagram: Drawing) -> None:
        whole = diagram.inner_ports
        for part in [*combinations(whole, 2), whole] if len(whole) == 3 else [whole]:
            chains = [diagram.chains[index] for index in part] if len(whole) == 3 else diagram.chains
            inside = {abs(field) for chain in chains for field in chain.fields}
            for legs in sorted(filter(_is_divergent, diagram.legs_of(part))):
                if lack := self._lack(inside, legs, is_two_loop=len(part) == 3):
                    vertex = " ".join(map(name_of, legs))
                    raise InputError(f"{self._request.process} needs a counterterm of the vertex {vertex} {lack}")

    def _lack(self, inside: set[int], legs: Fields, *, is_two_loop: bool) -> str:
        """Describes the missing counterterm of a subdiagram with these particles inside and these external fields.

        The string is empty if the table has the counterterm, or if it vanishes.
        """
        bosons = inside - {*FERMIONS, GHOST}
        weak = [leg for leg in legs if abs(leg) in WEAK_BOSONS]
        is_closed = not any(abs(leg) in FERMIONS for leg in legs)
        if is_lone_gluon(legs):
            return ""
        if not bosons.isdisjoint(WEAK_BOSONS):
            return "with a weak boson in the loop, which ol2loop does not have"
        if is_two_loop and PHOTON in bosons and (GLUON in bosons or (is_closed and GLUON in legs)):
            return "that mixes QED and QCD, which ol2loop does not have"
        is_higgs = set(weak) == {HIGGS} and legs.count(GLUON) >= 2
        is_axial = legs == (GLUON, GLUON, Z) and not (is_two_loop and self._has_unpaired_quarks)
        if is_closed and weak and not is_higgs and not is_axial:
            return (
                "on a closed fermion loop, which ol2loop does not have: give loop_fermions no flavour with that vertex"
            )
        return ""


def _is_divergent(legs: Fields) -> bool:
    """Power counting: a subdiagram can diverge if the mass dimensions of its external fields add up to four or less."""
    return len(legs) + sum(map(anticommutes, legs)) / 2 <= 4
