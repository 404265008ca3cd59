"""Single one-particle irreducible diagrams, as lists of rules with numbered slots."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, permutations, product
from typing import NamedTuple

from ol2loop._diagrams.loops import LoopDiagram, LoopDiagrams
from ol2loop._diagrams.reducible import ReducibleDiagrams
from ol2loop._diagrams.skeletons import Dumbbell, Skeleton, dumbbells, skeletons, with_insertion, with_two_point_vertex
from ol2loop._diagrams.trees import Forest, Junction, legs_in
from ol2loop._model.particles import FERMIONS, anti
from ol2loop._model.rules import Rule
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import standard_model

Momentum = tuple[int, int, int]
"""The coefficients of the two loop momenta, and a set of legs as a bit mask whose sign is that of their momentum."""


class Part(NamedTuple):
    """A vertex or a propagator, with a slot and an incoming momentum for each port of its rule."""

    rule: Rule
    slots: tuple[int, ...]  # a leg has its own number; any other slot occurs in two parts
    momenta: tuple[Momentum, ...]
    chain: int | None = None  # the chain that a propagator lies on; None for a vertex


class Graph(NamedTuple):
    weight: Fraction
    parts: tuple[Part, ...]


def degree_of(fields: tuple[int, ...]) -> int:
    """The superficial degree of divergence of a vertex, which may start with one fermion pair."""
    return (3 if abs(fields[0]) in FERMIONS else 4) - len(fields)


def bose_permutations(fields: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The permutations of the legs that exchange only identical fields."""
    return [order for order in permutations(range(len(fields))) if tuple(fields[leg] for leg in order) == fields]


def graphs(forest: Forest, diagrams: LoopDiagrams, spectrum: Spectrum, loops: int) -> Iterator[Graph]:
    """The one-particle irreducible diagrams, including those with a propagator that starts and ends at one vertex.

    Diagrams that differ by the order of identical legs come only once, so their sum must be symmetrised.
    """
    legs = forest.all_legs
    shapes = skeletons(legs, 2) if loops == 2 else with_insertion(legs)
    for skeleton, orbit in _orbits(shapes, bose_permutations(forest.fields)):
        for diagram in diagrams.on(skeleton):
            yield from _Sketch(spectrum, len(forest.fields)).of_diagram(diagram, orbit * diagram.weight)
    reducible = ReducibleDiagrams(diagrams, forest)
    self_loops = [Dumbbell(skeleton.chains[0], ()) for skeleton in with_two_point_vertex(legs)]
    for pair in (pair for shape in dumbbells(legs) + self_loops if loops == 2 for pair in reducible.on(shape)):
        for first, second in product(reducible.loops_of(pair.first), reducible.loops_of(pair.second)):
            yield from _Sketch(spectrum, len(forest.fields)).of_rings(first, second)


def _orbits(shapes: list[Skeleton], orders: list[tuple[int, ...]]) -> Iterator[tuple[Skeleton, int]]:
    """One skeleton from each set of skeletons that differ by the order of identical legs, with the set's size."""

    def moved(masks: tuple[int, ...], order: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sum(1 << order[leg] for leg in legs_in(mask)) for mask in masks)

    def image(shape: Skeleton, order: tuple[int, ...]) -> Skeleton:
        chains, ends = tuple(moved(chain, order) for chain in shape.chains), moved(shape.ends, order)
        if len(chains) == 1 and ends[0]:  # a ring ends at its smallest set of legs
            ring = ends + chains[0]
            start = min(range(len(ring)), key=lambda at: (ring[at].bit_count(), ring[at]))
            chains, ends = (ring[start + 1 :] + ring[:start],), (ring[start],)
        return Skeleton(chains, ends).preferred()

    seen: set[Skeleton] = set()
    for shape in shapes:
        if shape not in seen:
            seen |= (orbit := {image(shape, order) for order in orders})
            yield shape, len(orbit)


class _Sketch:
    """Collects the choices for each part of one diagram."""

    def __init__(self, spectrum: Spectrum, n_legs: int) -> None:
        self._spectrum, self._slots = spectrum, count(n_legs)
        self._choices: list[list[Part]] = []

    def of_diagram(self, diagram: LoopDiagram, weight: Fraction) -> Iterator[Graph]:
        starts = (1, 0, 0), (0, 1, 0), (-1, -1, diagram.ends[0].legs)
        first, last = zip(*(self._chain(diagram, at, at, starts[at]) for at in range(len(diagram.chains))), strict=True)
        for end, ports in zip(diagram.ends, [first + last] if len(first) == 1 else [first, last], strict=True):
            self._vertex(end, ports)
        return self._graphs(weight)

    def of_rings(self, first: LoopDiagram, second: LoopDiagram) -> Iterator[Graph]:
        self._vertex(first.ends[0], self._chain(first, 0, 0, (1, 0, 0)) + self._chain(second, 0, 1, (0, 1, 0)))
        return self._graphs(first.weight * second.weight)

    def _graphs(self, weight: Fraction) -> Iterator[Graph]:
        return (Graph(weight, parts) for parts in product(*self._choices))

    def _chain(
        self, diagram: LoopDiagram, index: int, number: int, momentum: Momentum
    ) -> tuple[tuple[int, Momentum], ...]:
        """Adds the parts of a chain. Gives the slot and momentum that it brings to the vertex at each of its ends."""
        chain, ports = diagram.chains[index], []
        for place, field in enumerate(chain.fields):
            if place:
                momentum = (*momentum[:2], momentum[2] | chain.segments[place - 1].legs)
            opposite = -momentum[0], -momentum[1], -momentum[2]
            ports += [(next(self._slots), opposite), (next(self._slots), momentum)]
            if place:
                self._vertex(chain.segments[place - 1], ports[-3:-1])
            own = (ports[-2][0], momentum), (ports[-1][0], opposite)
            propagator = standard_model().propagator(abs(field), self._spectrum)
            self._choices.append([_part(propagator, (field, anti(field)), own, number)])
        return ports[0], ports[-1]

    def _vertex(self, junction: Junction, ports: Sequence[tuple[int, Momentum]]) -> None:
        def parts(junction: Junction, ports: Sequence[tuple[int, Momentum]]) -> Iterator[Part]:
            if junction.vertex:
                yield _part(junction.vertex, junction.ports, ports, None)
            for rest, leg in junction.branches:
                yield from parts(rest, [*ports, (leg.legs.bit_length() - 1, (0, 0, leg.legs))])

        self._choices.append(list(parts(junction, ports)))


def _part(rule: Rule, fields: tuple[int, ...], ports: Sequence[tuple[int, Momentum]], chain: int | None) -> Part:
    order = rule.order_of(fields)
    slots, momenta = zip(*(ports[order.index(port)] for port in range(len(order))), strict=True)
    return Part(rule, slots, momenta, chain)
