"""Makes sure that the MS-bar table has a counterterm for each divergent part of the bare diagrams."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

from .._diagrams.loops import Chain, Drawing
from .._diagrams.reducible import ReducibleDiagrams
from .._diagrams.skeletons import dumbbells, skeletons
from .._diagrams.trees import Junction
from .._errors import InputError
from .._memo import memoised
from .._model.msbar import NO_INSERTIONS
from .._model.particles import FERMIONS, GHOST, GLUON, HIGGS, PHOTON, QUARKS, WEAK_BOSONS, Z, anticommutes, name_of
from .request import Request
from .selection import Selection

Fields = tuple[int, ...]
_MOST_LEGS = 4  # of a divergent vertex


def check_coverage(request: Request) -> None:
    selection = Selection(replace(request, insertions=NO_INSERTIONS))
    if not selection.forest.max_order:
        return  # pure QCD
    loops, all_legs = selection.loop_diagrams, selection.forest.all_legs
    diagrams = [diagram for skeleton in skeletons(all_legs, request.loops) for diagram in loops.on(skeleton)]
    if request.loops == 2:
        reducible = ReducibleDiagrams(loops, selection.forest)
        pairs = (pair for dumbbell in dumbbells(all_legs) for pair in reducible.on(dumbbell))
        rings = dict.fromkeys(ring for pair in pairs for ring in (pair.first, pair.second))
        diagrams += [diagram for ring in rings for diagram in reducible.loops_of(ring)]
    coverage = _Coverage(request)
    for diagram in diagrams:
        coverage.check(diagram)


class _Coverage:
    def __init__(self, request: Request) -> None:
        self._request = request
        # What a Z's axial coupling adds to a counterterm needs no mass, and so cancels within each doublet.
        self._has_doublets = not sum((-1) ** code for code in request.loop_fermions if code in QUARKS)

    def check(self, diagram: Drawing) -> None:
        count = len(diagram.chains)
        cycles = [*combinations(range(count), 2), (0, 1, 2)] if count == 3 else [(0,)]
        for cycle in cycles:
            chains = [diagram.chains[index] for index in cycle]
            inside = {abs(field) for chain in chains for field in chain.fields}
            for legs in self._divergent(chains, diagram.ends, cycle if count == 3 else (0, 1)):
                if lack := self._lack(inside, legs, is_two_loop=len(cycle) == 3):
                    vertex = " ".join(map(name_of, legs))
                    raise InputError(f"{self._request.process} needs a counterterm of the vertex {vertex} {lack}")

    def _divergent(self, chains: Sequence[Chain], ends: Iterable[Junction], used: Sequence[int]) -> Iterator[Fields]:
        """The legs that this part can have, where their dimensions add up to no more than four."""
        segments = [segment for chain in chains for segment in chain.segments]
        if len(segments) <= _MOST_LEGS:
            choices = [{ports[2:] for ports in self._vertices(segment)} for segment in segments]
            choices += [
                {tuple(port for at, port in enumerate(ports) if at not in used) for ports in self._vertices(end)}
                for end in ends
            ]
            found = {tuple(sorted(leg for legs in chosen for leg in legs)) for chosen in product(*choices)}
            yield from sorted(legs for legs in found if len(legs) + sum(map(anticommutes, legs)) / 2 <= _MOST_LEGS)

    @memoised
    def _vertices(self, junction: Junction) -> frozenset[Fields]:
        if junction.vertex:
            return frozenset([junction.ports])
        return frozenset().union(*(self._vertices(rest) for rest, _ in junction.branches))

    def _lack(self, inside: set[int], legs: Fields, *, is_two_loop: bool) -> str:
        """Empty if the table has the counterterm, or if it vanishes."""
        bosons = inside - {*FERMIONS, GHOST}
        weak = [leg for leg in legs if abs(leg) in WEAK_BOSONS]
        is_closed = not any(abs(leg) in FERMIONS for leg in legs)
        if is_closed and legs.count(GLUON) == 1 and GHOST not in legs:
            return ""  # by colour
        if not bosons.isdisjoint(WEAK_BOSONS):
            return "with a weak boson in the loop, which ol2loop does not have"
        if is_two_loop and PHOTON in bosons and (GLUON in bosons or (is_closed and GLUON in legs)):
            return "that mixes QED and QCD, which ol2loop does not have"
        is_higgs = set(weak) == {HIGGS} and legs.count(GLUON) >= 2
        if is_closed and weak and not is_higgs and not (legs == (GLUON, GLUON, Z) and self._has_doublets):
            cure = "whole doublets of quarks, or none" if legs == (GLUON, GLUON, Z) else "no flavour that has it"
            return f"on a closed fermion loop, which ol2loop does not have: give loop_fermions {cure}"
        return ""
