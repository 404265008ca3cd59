"""Feynman diagrams. FeynGraph supplies the graphs and symmetry factors; signs and momenta are worked out here."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import feyngraph
import numpy as np

from .process import GHOST, GLUON, PHOTON, QUARKS, Setup, anti, is_boson, is_fermion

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
    weight: float  # the fermion sign over the symmetry factor
    flow: np.ndarray  # [edge, leg]: the edge momenta that conserve momentum and circle no loop, from the incoming ones
    cycles: np.ndarray  # [edge, edge]: the orthogonal projector on the edge momenta that only circle loops

    @property
    def in_loop(self) -> np.ndarray:
        return self.cycles.diagonal() > 1e-9


def diagrams(setup: Setup, loops: int, order_e: int) -> list[Diagram]:
    """All diagrams with this power of e; at two loops, the irreducible ones."""
    selector = feyngraph.DiagramSelector()
    selector.select_coupling_power("QED", order_e)
    selector.select_self_loops(0)
    selector.select_tadpoles(0)
    selector.select_on_shell()
    incoming, outgoing = [str(code) for code in setup.incoming], [str(code) for code in setup.outgoing]
    found = []
    for graph in feyngraph.DiagramGenerator(incoming, outgoing, loops, _model(setup), selector).generate():
        attached = [leg.vertex().id() for leg in graph.incoming() + graph.outgoing()]
        lines = [line.normalize() for line in graph.propagators()]
        edges = [Edge(line.particle().pdg(), line.vertex(0).id(), line.vertex(1).id()) for line in lines]
        ends, closed = _fermion_lines(setup.legs, attached, edges)
        if not set(closed) <= {GHOST, *setup.loop_fermions}:
            continue
        sign = (-1) ** (len(closed) + sum(a > b for a, b in combinations(ends, 2)))
        diagram = Diagram(attached, edges, sign / graph.symmetry_factor(), *_routing(attached, edges, loops))
        if loops < 2 or _is_irreducible(diagram):
            found.append(diagram)
    return found


def _model(setup: Setup) -> feyngraph.Model:
    """QED and QCD with the flavours that can occur. A particle's name is its code."""
    model = feyngraph.Model.empty()
    flavours = sorted({abs(code) for code in setup.legs if is_fermion(code)} | set(setup.loop_fermions))
    for code in (GLUON, PHOTON, GHOST, *flavours):
        # FeynGraph 0.1.0b4 mixes up the arguments spin, colour and code. Only the code matters, so all three get it.
        model.add_particle(str(code), str(anti(code)), code, code, code, "", "", "straight", not is_boson(code))
    vertices = [([GLUON] * 3, "QCD"), ([GLUON] * 4, "QCD"), ([-GHOST, GHOST, GLUON], "QCD")]
    vertices += [([-code, code, GLUON], "QCD") for code in flavours if code in QUARKS]
    vertices += [([-code, code, PHOTON], "QED") for code in flavours]
    for codes, coupling in vertices:
        partners = [-1] * len(codes) if is_boson(codes[0]) else [1, 0, -1]
        model.add_vertex(str(codes), [str(code) for code in codes], partners, {coupling: len(codes) - 2})
    return model


def _fermion_lines(legs: list[int], attached: list[int], edges: list[Edge]) -> tuple[list[int], list[int]]:
    """The legs at both ends of each open line, pair after pair, and the flavour of each closed loop, ghosts included.

    The parity of the first list is the relative sign of diagrams that pair the legs differently.
    """
    leaving = {edge.start: edge for edge in edges if not is_boson(edge.code)}
    exits = {attached[leg]: leg for leg, code in enumerate(legs) if code < 0}

    def follow(vertex: int) -> int:
        while vertex in leaving:
            vertex = leaving.pop(vertex).end
        return vertex

    ends, closed = [], []
    for leg, code in enumerate(legs):
        if code > 0 and is_fermion(code):
            ends += [exits[follow(attached[leg])], leg]
    while leaving:
        edge = next(iter(leaving.values()))
        closed.append(edge.code)
        follow(edge.start)
    return ends, closed


def _routing(attached: list[int], edges: list[Edge], loops: int) -> tuple[np.ndarray, np.ndarray]:
    """`flow` and `cycles`, from momentum conservation: incidence @ edge momenta = external momenta at each vertex."""
    unit = np.eye(len(edges) + 1 - loops)
    incidence = unit[:, [edge.start for edge in edges]] - unit[:, [edge.end for edge in edges]]
    inverse = np.linalg.pinv(incidence, rcond=1e-9)
    return inverse[:, attached], np.eye(len(edges)) - inverse @ incidence


def _is_irreducible(diagram: Diagram) -> bool:
    """Whether three chains of loop propagators meet at some vertex."""
    looped = [edge for edge, in_loop in zip(diagram.edges, diagram.in_loop, strict=True) if in_loop]
    return 3 in np.bincount([vertex for edge in looped for vertex in (edge.start, edge.end)])
