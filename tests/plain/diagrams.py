"""Feynman diagrams. FeynGraph supplies the graphs and symmetry factors; signs and momenta are worked out here."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, compress
from typing import NamedTuple

import feyngraph
import numpy as np

from .model import model
from .process import GHOST, GLUON, PHOTON, Setup, is_boson, is_fermion, physical

feyngraph.set_threads(1)


class Edge(NamedTuple):
    """A propagator. Its code is positive, and its arrow and momentum point from vertex `start` to vertex `end`."""

    code: int
    start: int
    end: int


@dataclass
class Diagram:
    attached: list[int]  # the vertex of each external leg
    edges: list[Edge]
    order_e: int
    weight: float  # the fermion sign over the symmetry factor
    flow: np.ndarray  # [edge, leg]: the edge momenta that conserve momentum and circle no loop, from the incoming ones
    cycles: np.ndarray  # [edge, edge]: the orthogonal projector on the edge momenta that only circle loops
    counterterms: dict[int, Callable] = field(default_factory=dict)  # the rules that replace those of some vertices

    @property
    def in_loop(self) -> np.ndarray:
        return self.cycles.diagonal() > 1e-9

    @property
    def part(self) -> str:
        """At two loops: "irreducible" if three chains of loop propagators meet at some vertex, else "reducible"."""
        looped = compress(self.edges, self.in_loop)
        meeting = np.bincount([vertex for edge in looped for vertex in (edge.start, edge.end)])
        return "irreducible" if 3 in meeting else "reducible"


@cache
def diagrams(setup: Setup, loops: int, order_e: int, self_loops: int = 0) -> list[Diagram]:
    """All diagrams with this power of e."""
    selector = feyngraph.DiagramSelector()
    selector.select_coupling_power("QED", order_e)
    if setup.model == "heft":
        selector.select_coupling_power("HIG", 1)
    selector.select_self_loops(self_loops)
    selector.select_tadpoles(0)
    selector.select_on_shell()
    incoming, outgoing = [str(code) for code in setup.incoming], [str(code) for code in setup.outgoing]
    found = []
    for graph in feyngraph.DiagramGenerator(incoming, outgoing, loops, model(setup), selector).generate():
        attached = [leg.vertex().id() for leg in graph.incoming() + graph.outgoing()]
        lines = [line.normalize() for line in graph.propagators()]
        edges = [Edge(line.particle().pdg(), line.vertex(0).id(), line.vertex(1).id()) for line in lines]
        ends, closed = _fermion_lines(setup.legs, attached, edges)
        if any(edge.code not in (GHOST, *setup.loop_fermions) for loop in closed for edge in loop):
            continue
        if any(physical(edge.code) in setup.exclude for edge in edges):
            continue
        if setup.correction == "QED" and _has_weak_loop(setup.legs, attached, edges, closed):
            continue
        sign = (-1) ** (len(closed) + sum(a > b for a, b in combinations(ends, 2)))
        weight = sign / graph.symmetry_factor()
        found.append(Diagram(attached, edges, order_e, weight, *_routing(attached, edges, loops)))
    return found


def with_counterterm(diagram: Diagram, rule: Callable, loops: int) -> list[Diagram]:
    """It stands in place of each plain vertex in turn, and then on each propagator."""
    count = len(diagram.edges) + 1 - loops
    plain = [vertex for vertex in range(count) if vertex not in diagram.counterterms]
    found = [replace(diagram, counterterms=diagram.counterterms | {vertex: rule}) for vertex in plain]
    for n, (code, start, end) in enumerate(diagram.edges):
        edges = [*diagram.edges[:n], Edge(code, start, count), Edge(code, count, end), *diagram.edges[n + 1 :]]
        flow, cycles = _routing(diagram.attached, edges, loops)
        found.append(
            replace(diagram, edges=edges, flow=flow, cycles=cycles, counterterms=diagram.counterterms | {count: rule})
        )
    return found


def _fermion_lines(legs: list[int], attached: list[int], edges: list[Edge]) -> tuple[list[int], list[list[Edge]]]:
    """The legs at both ends of each open line, pair after pair, and the edges of each closed loop, ghosts included.

    The parity of the first list is the relative sign of diagrams that pair the legs differently.
    """
    leaving = {edge.start: edge for edge in edges if not is_boson(edge.code)}
    exits = {attached[leg]: leg for leg, code in enumerate(legs) if code < 0 and is_fermion(code)}

    def follow(vertex: int) -> list[Edge]:
        return [edge, *follow(edge.end)] if (edge := leaving.pop(vertex, None)) else []

    ends, closed = [], []
    for leg, code in enumerate(legs):
        if code > 0 and is_fermion(code):
            line = follow(attached[leg])
            ends += [exits[line[-1].end if line else attached[leg]], leg]
    while leaving:
        closed.append(follow(next(iter(leaving))))
    return ends, closed


def _has_weak_loop(legs: list[int], attached: list[int], edges: list[Edge], closed: list[list[Edge]]) -> bool:
    """Whether some closed path has no photon or gluon, and is not a fermion or ghost loop with only those attached."""
    ends = [*zip(legs, attached, strict=True), *((code, vertex) for code, *vertices in edges for vertex in vertices)]
    weak_vertices = {vertex for code, vertex in ends if is_boson(code) and code not in (PHOTON, GLUON)}
    if any(edge.start in weak_vertices for loop in closed for edge in loop):
        return True
    joined: dict[int, set[int]] = {}  # for each vertex, those that the edges so far connect it with
    for edge in edges:
        if edge.code not in (PHOTON, GLUON) and not any(edge in loop for loop in closed):
            first, second = (joined.get(vertex, {vertex}) for vertex in (edge.start, edge.end))
            if first == second:
                return True
            joined |= dict.fromkeys(first | second, first | second)
    return False


def _routing(attached: list[int], edges: list[Edge], loops: int) -> tuple[np.ndarray, np.ndarray]:
    """`flow` and `cycles`, from momentum conservation: incidence @ edge momenta = external momenta at each vertex."""
    unit = np.eye(len(edges) + 1 - loops)
    incidence = unit[:, [edge.start for edge in edges]] - unit[:, [edge.end for edge in edges]]
    inverse = np.linalg.pinv(incidence, rcond=1e-9)
    flow = inverse[:, attached] - inverse[:, attached[:1]]  # what enters by each leg leaves by the first
    cycles = np.eye(len(edges)) - inverse @ incidence
    # By Kirchhoff's theorem these are fractions over the number of spanning trees. Rounding to them saves two digits.
    trees = round(np.linalg.det(incidence[1:] @ incidence[1:].T))
    return np.round(flow * trees) / trees, np.round(cycles * trees) / trees
