"""The line of each edge: the arc that it follows, and the curls, waves or dashes of its particle."""

from collections import defaultdict
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Complexes, Floats
from ol2loop._model.particles import GLUON, Spin, anticommutes, particle

from .graphs import Edge, Graph

SAMPLES = np.linspace(0, 1, 25)  # fractions of the way along a line, from which the distance to it is measured
_CURL_RADIUS, _CURL_PITCH = 1.9, 4.6
_WAVE_HEIGHT, _WAVELENGTH = 1.6, 6.0
_ARROW = np.array([2.8, -2.2 + 1.9j, -2.2 - 1.9j])  # pointing to the right
_ARROW_PLACES, _ARROW_ROOM = np.array([0.5, 0.35, 0.65, 0.25, 0.75]), 6.5
_PIECES_PER_TURN = 6  # of a curl or a wave; a smooth line counts as one turn
_LARGEST_BULGE = 15.0
_FLATTEST, _CLEARANCE = np.radians([12, 42])  # of a bubble's arc: from its chord, and from the next line at a vertex


class Style(Enum):
    PLAIN = auto()
    THICK = auto()
    DASHED = auto()
    DOTTED = auto()
    WAVY = auto()
    CURLY = auto()


class Arc(NamedTuple):
    """A part of a circle, or a straight line."""

    start: complex
    velocity: complex  # at the start; its modulus is the length of the arc
    turning: float  # the angle by which the direction turns to the left from start to end

    def at(self, t: Floats) -> Complexes:
        """The points at the fractions t of the way."""
        half = self.turning * t / 2
        return np.asarray(self.start + self.velocity * t * np.sinc(half / np.pi) * np.exp(1j * half))

    def direction(self, t: Floats) -> Complexes:
        return np.asarray(self.velocity / abs(self.velocity) * np.exp(1j * self.turning * t))


class Line(NamedTuple):
    arc: Arc
    style: Style
    arrow: int  # 1 along the arc, -1 against it, and 0 for none
    arrow_place: float  # as a fraction of the way

    @property
    def reach(self) -> float:
        """How far the ink goes to either side of the arc."""
        return _CURL_RADIUS if self.arrow or self.style in (Style.WAVY, Style.CURLY) else 0.8

    def arrowhead(self) -> Complexes:
        place = np.array([self.arrow_place])
        return np.asarray(self.arc.at(place) + self.arrow * self.arc.direction(place) * _ARROW)

    def control_points(self) -> Complexes:
        """The start of the line, and then three points for each of the cubic Bézier curves that it consists of."""
        t, step = np.linspace(0, 1, int(_PIECES_PER_TURN * self._turns()) + 1, retstep=True)
        knots, ahead = self._curve(np.stack([t, t + 1e-6]))
        handles = (ahead - knots) / 1e-6 * step / 3  # a third of the tangent, as in Hermite interpolation
        return np.stack([knots - handles, knots, knots + handles], axis=1).ravel()[1:-1]

    def _turns(self) -> float:
        length = abs(self.arc.velocity)
        if self.style is Style.CURLY:
            return max(2, round(length / _CURL_PITCH) - 1) + 0.5
        return max(3, round(2 * length / _WAVELENGTH)) / 2 if self.style is Style.WAVY else 1

    def _curve(self, t: Floats) -> Complexes:
        phase = 2 * np.pi * self._turns() * t
        if self.style is Style.CURLY:
            # A point circles about a centre that moves along the arc, and stops one radius short of both its ends.
            margin = _CURL_RADIUS / abs(self.arc.velocity)
            t, side = margin + (1 - 2 * margin) * t, -1 if self.arc.turning > 0 else 1
            return np.asarray(self.arc.at(t) - _CURL_RADIUS * self.arc.direction(t) * np.exp(-1j * side * phase))
        if self.style is Style.WAVY:
            return np.asarray(self.arc.at(t) + 1j * _WAVE_HEIGHT * self.arc.direction(t) * np.sin(phase))
        return self.arc.at(t)


def lines_of(graph: Graph, points: Complexes) -> list[Line]:
    """One line for each edge, between the `points` that `layout.positions` gives."""
    arcs, lines = _arcs(graph, points), []
    ink = np.array([arc.at(SAMPLES) for arc in arcs])
    for index, (edge, arc) in enumerate(zip(graph.edges, arcs, strict=True)):
        arrow = int(np.sign(edge.field)) if edge.field and anticommutes(edge.field) else 0
        # An arrow leaves the middle if another line crosses there, as it would then look like a vertex.
        room = abs(arc.at(_ARROW_PLACES)[:, None] - np.delete(ink, index, axis=0).ravel()).min(axis=1)
        lines.append(Line(arc, _style(edge), arrow, _ARROW_PLACES[np.argmax(np.minimum(room, _ARROW_ROOM))]))
    return lines


def _arcs(graph: Graph, points: Complexes) -> list[Arc]:
    """Edges between the same two vertices bend apart, and an edge from a vertex to itself is a circle."""
    edges, far_sides = graph.edges, iter(range(graph.n_nodes, len(points)))
    pairs = [(edge.start, next(far_sides) if edge.start == edge.end else edge.end) for edge in edges]
    parallel, neighbours = defaultdict(list), defaultdict(set)
    for index, (start, end) in enumerate(pairs):
        parallel[frozenset((start, end))].append(index)
        neighbours[start].add(end)
        neighbours[end].add(start)

    def opening(start: int, end: int, side: int) -> float:
        """The angle between a bubble's chord and its arc on the left (1) or right (-1): as round as there is room."""
        free = [
            sign * np.angle((points[other] - points[near]) / (points[far] - points[near])) % (2 * np.pi)
            for near, far, sign in ((start, end, side), (end, start, -side))
            for other in neighbours[near] - {far}
        ]
        roundest = min(np.pi / 2, 2 * np.arctan(2 * _LARGEST_BULGE / abs(points[end] - points[start])))
        return float(min(roundest, max(_FLATTEST, min(free) - _CLEARANCE)))

    arcs = []
    for index, (edge, (start, end)) in enumerate(zip(edges, pairs, strict=True)):
        chord, group = points[end] - points[start], parallel[frozenset((start, end))]
        if edge.start == edge.end:
            arc = Arc(points[start], -1j * np.pi * chord * min(1, _LARGEST_BULGE * 1.5 / abs(chord)), 2 * np.pi)
        else:
            side = {1: (0,), 2: (1, -1), 3: (1, 0, -1)}[len(group)][group.index(index)] * (1 if start < end else -1)
            angle = side * opening(start, end, side) if side else 0
            arc = Arc(points[start], chord * np.exp(1j * angle) / np.sinc(angle / np.pi), -2 * angle)
        arcs.append(arc)
    return arcs


def _style(edge: Edge) -> Style:
    if edge.field is None:
        return Style.THICK if edge.is_massive else Style.PLAIN
    spin = particle(edge.field).spin
    if spin is Spin.VECTOR:
        return Style.CURLY if edge.field == GLUON else Style.WAVY
    if spin is Spin.SCALAR:
        return Style.DOTTED if anticommutes(edge.field) else Style.DASHED
    return Style.PLAIN
