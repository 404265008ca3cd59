"""Single diagrams as graphs. A plan holds only sums of diagrams, which are taken apart here to be drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise, product
from typing import NamedTuple

from ol2loop._diagrams.loops import Chain, LoopDiagram
from ol2loop._diagrams.reducible import ReducibleDiagram, ReducibleDiagrams
from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._diagrams.trees import Junction, Subtree, legs_in
from ol2loop._integrals.families.family import Family
from ol2loop._model.particles import GLUON

from .lettering import species_symbol


class Edge(NamedTuple):
    """Joins two numbered nodes. The first nodes are the outer ends of the legs, and the others are the vertices.

    The edge of a leg starts at its outer end.
    """

    start: int
    end: int
    field: int | None  # flows from the start to the end; None for a plain line
    label: str = ""
    is_massive: bool = False


class Graph(NamedTuple):
    edges: tuple[Edge, ...]
    flavours: int = 1  # how many diagrams it stands for, which differ in the flavours on closed fermion loops

    @property
    def n_nodes(self) -> int:
        return 1 + max(max(edge.start, edge.end) for edge in self.edges)


class _Branch(NamedTuple):
    """One of the trees that a subtree sums."""

    subtree: Subtree
    branches: tuple["_Branch", ...]


@dataclass
class _Frame:
    """The loops of a diagram and the propagators between them. Each vertex has a junction, the sum of its trees."""

    nodes: Iterator[int]
    edges: list[Edge] = field(default_factory=list)
    junctions: dict[int, Junction] = field(default_factory=dict)

    def vertex(self, junction: Junction) -> int:
        self.junctions[node := next(self.nodes)] = junction
        return node

    def chain(self, start: int, chain: Chain, end: int) -> None:
        path = pairwise([start, *map(self.vertex, chain.segments), end])
        self.edges += (Edge(a, b, code, _label(code)) for (a, b), code in zip(path, chain.fields, strict=True))

    def graphs(self, flavours: int) -> Iterator[Graph]:
        """One graph for each choice of trees at the vertices."""
        first_free = next(self.nodes)
        for choice in product(*map(_choices, self.junctions.values())):
            nodes = count(first_free)
            trees = [edge for pair in zip(self.junctions, choice, strict=True) for edge in _edges(*pair, nodes)]
            yield Graph((*self.edges, *trees), flavours)


def of_tree(junction: Junction, legs: int) -> Iterator[Graph]:
    frame = _Frame(count(legs))
    frame.vertex(junction)
    return frame.graphs(1)


def of_loops(diagram: LoopDiagram, legs: int) -> Iterator[Graph]:
    frame = _Frame(count(legs))
    ends = list(map(frame.vertex, diagram.ends))
    for chain in diagram.chains:
        frame.chain(ends[0], chain, ends[-1])
    return frame.graphs(diagram.flavours)


def of_rings(diagram: ReducibleDiagram, reducible: ReducibleDiagrams, legs: int) -> Iterator[Graph]:
    for first, second in product(reducible.loops_of(diagram.first), reducible.loops_of(diagram.second)):
        frame = _Frame(count(legs))
        ends = list(map(frame.vertex, first.ends + second.ends))
        frame.chain(ends[0], first.chains[0], ends[0])
        frame.chain(ends[-1], second.chains[0], ends[-1])
        if diagram.link:
            frame.chain(ends[0], diagram.link, ends[1])
        yield from frame.graphs(first.flavours * second.flavours)


def of_sector(family: Family, skeleton: Skeleton, slots: Sequence[int], crossing: Sequence[int]) -> Graph:
    """The graph of a term's denominators, with the numbers that the legs and propagators have in its family."""
    nodes, lines = count(len(crossing)), iter(slots)
    start = next(nodes)
    end = next(nodes) if len(skeleton.chains) == 3 else start
    hung, edges = list(zip((start, end), skeleton.ends, strict=False)), []
    for segments in skeleton.chains:
        inner = [next(nodes) for _ in segments]
        hung += zip(inner, segments, strict=True)
        for (a, b), slot in zip(pairwise([start, *inner, end]), lines, strict=False):
            edges.append(Edge(a, b, None, f"${slot + 1}$", is_massive=family.masses[slot] != 0))
    edges += (Edge(crossing.index(leg), node, None) for node, legs in hung for leg in legs_in(legs))
    return Graph(tuple(edges))


def _label(field: int) -> str:
    """A gluon needs no label, as no other particle has a curly line."""
    return "" if field == GLUON else f"${species_symbol(field)}$"


def _choices(junction: Junction) -> Iterator[tuple[_Branch, ...]]:
    """Each set of trees that can meet at the vertex of a junction."""
    if junction.vertex:
        yield ()
    for rest, subtree in junction.branches:
        inner = [branches for root in subtree.roots for branches in _choices(root)] or [()]
        yield from ((*others, _Branch(subtree, branches)) for others in _choices(rest) for branches in inner)


def _edges(node: int, branches: tuple[_Branch, ...], nodes: Iterator[int]) -> Iterator[Edge]:
    for subtree, inner in branches:
        start = next(nodes) if inner else subtree.legs.bit_length() - 1
        yield Edge(start, node, subtree.field, _label(subtree.field) if inner else "")
        yield from _edges(start, inner, nodes)
