"""Where the nodes of a graph go.

The legs end at even distances on the left and right sides of a rectangle. The vertices are placed so that distances in
the plane are close to those along the edges, by stress majorisation (Gansner, Koren and North, "Graph drawing by stress
majorization", 2004). That is done from several starts, and the clearest result is then rid of its remaining flaws.
"""

from collections.abc import Sequence
from itertools import combinations, permutations

import numpy as np

from ol2loop._base.arrays import Array, Complexes, Floats

_ORDERS, _STARTS_PER_ORDER, _STRESS_STEPS = 4, 5, 30
_OVERSHOOT = 1.7  # of each step of the majorisation, which speeds it up
_REPAIR_STEPS, _TRIALS_PER_STEP = 30, 24
_LEG_LENGTH = 0.8  # relative to a propagator
_LEG_WEIGHT, _SELF_LOOP_WEIGHT = 0.4, 0.1  # below 1, so that the loops keep their shape and the rest gives way
_CROSSING_COST, _CROWDING_COST = 5.0, 6.0  # relative to the stress
_DISORDER_COST = 0.03  # for outgoing legs that are out of order, which decides between mirror images
_SLIGHT_CROWDING = 0.03
_BULGE_ROOM = 10.0  # between the sides of the rectangle and the vertices of a bubble
_CROSSED_UNIT = 32.0  # where lines cross, the gaps are at least those of a graph with edges of this length
_TINY = 1e-9


def positions(pairs: Sequence[tuple[int, int]], sides: tuple[int, int], size: complex) -> Complexes:
    """The place of each node, in a rectangle of the given width and height about 0.

    `pairs` has the two nodes of each edge, and `sides` the numbers of incoming and outgoing legs. For each edge from a
    vertex to itself, one more position follows those of the nodes: the far side of that loop.
    """
    layout, random = _Layout(pairs, sides, size), np.random.default_rng(0)
    nets = layout.nets()
    trials = np.vstack([layout.relaxed(nets, random), nets])
    costs, _ = layout.costs(trials)
    # A repair seldom removes a crossing, so the placement with the fewest crossings gets a chance too.
    chosen = {np.argmin(costs), np.lexsort([costs, layout.crossings(trials)])[0]}
    repaired = np.array([layout.repaired(trials[index], random) for index in sorted(chosen)])
    return np.asarray(repaired[np.argmin(layout.costs(repaired)[0])])


class _Layout:
    """Works on many placements of one graph at once, as arrays [placement, node]."""

    def __init__(self, pairs: Sequence[tuple[int, int]], sides: tuple[int, int], size: complex) -> None:
        nodes = 1 + max(map(max, pairs))
        looped = [start for start, end in pairs if start == end]
        edges = [sorted(pair) for pair in pairs if pair[0] != pair[1]]
        edges += ([vertex, far_side] for far_side, vertex in enumerate(looped, nodes))
        self._sides, self._legs, self._size, self._nodes = sides, sum(sides), size, nodes + len(looped)
        self._edges, counts = np.unique(edges, axis=0, return_counts=True)
        self._is_round = (counts > 1) | (self._edges[:, 1] >= nodes)  # stands for a bubble or a self-loop
        self._distances = self._path_lengths()

        # With longer propagators, the shortest path from left to right would buckle.
        self._longest = 1.05 * size.real / self._distances[: sides[0], sides[0] : self._legs].min()
        self._unit = min(self._longest, np.sqrt(size.real * size.imag / (len(self._edges) + 2)))  # a typical edge
        self._fan = min(size.imag, 2.6 * self._longest * max(1, max(sides) - 1))  # the height that the legs span
        is_bulging = np.isin(range(self._legs, self._nodes), self._edges[self._is_round])
        self._room = size / 2 - np.where(
            is_bulging, max(0.4 * self._unit, _BULGE_ROOM) + 1j * _BULGE_ROOM, 0.4 * self._unit
        )

        importance = np.repeat([_LEG_WEIGHT, 1, _SELF_LOOP_WEIGHT], [self._legs, nodes - self._legs, len(looped)])
        self._weights = np.outer(importance, importance) / np.where(self._distances, self._distances, np.inf) ** 2
        self._weights[: self._legs, : self._legs] = 0

        # [node, edge] tells whether the edge ends at the node. A corner is a vertex with two of its edges.
        self._touches = (np.arange(self._nodes)[:, None, None] == self._edges).any(axis=2)
        self._corners = np.array(
            [
                (vertex, first, second)
                for vertex, row in enumerate(self._touches)
                for first, second in combinations(np.flatnonzero(row), 2)
            ]
        ).T

    def nets(self) -> Complexes:
        """The graph as a net of springs at rest, with its outgoing legs in the few most promising orders."""
        left, right = (self._leg_ends(count, side) for count, side in zip(self._sides, (-1, 1), strict=True))
        ends = np.array([(*left, *order) for order in permutations(right)])
        stiffness = np.where(self._edges[:, 0] < self._legs, _LEG_WEIGHT, 1)
        springs = _laplacian((self._touches * stiffness) @ self._touches.T)
        inner, outer = springs[self._legs :, self._legs :], springs[self._legs :, : self._legs]
        points = np.hstack([ends, -ends @ np.linalg.solve(inner, outer).T])
        energies = ((points @ springs) * points.conj()).sum(axis=1).real
        return self._inside(
            points[np.lexsort([energies.round(6), self.crossings(points)])[:_ORDERS]], np.zeros(1, complex)
        )

    def relaxed(self, nets: Complexes, random: np.random.Generator) -> Complexes:
        """Noisy copies of the nets, with the least stress Σ w (|x - y| - scale × distance)² of their pairs of nodes."""
        points = nets.repeat(_STARTS_PER_ORDER, axis=0)
        strengths = np.resize(np.linspace(0.05, 1, _STARTS_PER_ORDER), len(points))[:, None]
        points = self._inside(points, strengths * self._noise(random, len(points)))
        legs, laplacian, pulls = self._legs, _laplacian(self._weights), self._weights * self._distances
        inverse, anchors = np.linalg.inv(laplacian[legs:, legs:]), points[:, :legs] @ laplacian[:legs, legs:]
        for _ in range(_STRESS_STEPS):
            apart = points[:, :, None] - points[:, None]
            lengths = abs(apart) + _TINY
            pushes = self._scale(lengths)[:, None] * (apart * (pulls / lengths)).sum(axis=2)
            moves = (pushes[:, legs:] - anchors) @ inverse - points[:, legs:]
            points = self._inside(points, _OVERSHOOT * moves)
        return points

    def repaired(self, points: Complexes, random: np.random.Generator) -> Complexes:
        """While one placement is crowded, tries ever smaller moves of a few vertices, and keeps those that help."""
        for strength in np.linspace(0.4, 0.08, _REPAIR_STEPS):
            moves = strength * self._noise(random, _TRIALS_PER_STEP)
            moves[random.random(moves.shape) > 1.5 / moves.shape[1]] = moves[0] = 0
            trials = self._inside(np.tile(points, (_TRIALS_PER_STEP, 1)), moves)
            costs, crowding = self.costs(trials)
            if crowding[0] < _SLIGHT_CROWDING:
                break
            points = trials[np.argmin(costs)]
        return points

    def costs(self, points: Complexes) -> tuple[Floats, Floats]:
        """How hard each placement is to read, and how crowded: by nodes near edges, short edges and sharp angles."""
        lengths = abs(points[:, :, None] - points[:, None]) + _TINY
        errors = lengths / self._scale(lengths)[:, None, None] - self._distances
        stress = (self._weights * errors**2).sum(axis=(1, 2)) / 2

        starts, ends = points[:, self._edges[:, 0]], points[:, self._edges[:, 1]]
        spans, seen = ends - starts, self._seen_from_edges(points)
        crossings = self._crossings(seen)
        unit = np.where(crossings, max(self._unit, _CROSSED_UNIT), self._unit)[:, None, None]
        gaps = abs(seen - seen.real.clip(0, 1)) * abs(spans[:, None]) / unit
        near = np.where(self._touches, 0, _shortfall(gaps, np.where(self._is_round, 0.7, 0.5))).sum(axis=(1, 2))
        short = _shortfall(abs(spans) / self._unit, np.where(self._is_round, 0.7, 0.55)).sum(axis=1)

        vertex, edges = self._corners[0], self._corners[1:]
        rays = (starts + ends)[:, edges] - 2 * points[:, None, vertex]
        angles = abs(np.angle(rays[:, 0] * rays[:, 1].conj(), deg=True))
        sharp = _shortfall(angles, np.where(self._is_round[edges].any(axis=0), 60, 36)).sum(axis=1)

        crowding = near + short + sharp
        disorder = (np.diff(points[:, self._sides[0] : self._legs].imag) > 0).sum(axis=1)
        flaws = _CROSSING_COST * crossings + _CROWDING_COST * crowding + _DISORDER_COST * disorder
        return stress + flaws, crowding

    def crossings(self, points: Complexes) -> Floats:
        return self._crossings(self._seen_from_edges(points))

    def _seen_from_edges(self, points: Complexes) -> Complexes:
        """[placement, node, edge]: the node in the coordinates in which the edge runs from 0 to 1."""
        starts, ends = points[:, None, self._edges[:, 0]], points[:, None, self._edges[:, 1]]
        return np.asarray((points[:, :, None] - starts) / (ends - starts + _TINY))

    def _crossings(self, seen: Complexes) -> Floats:
        """Two edges cross if each has its ends on different sides of the other. A bubble counts as two lines."""
        heights = np.where(self._touches, 0, seen.imag)
        straddles = heights[:, self._edges[:, 0]] * heights[:, self._edges[:, 1]] < -_TINY
        lines = np.where(self._is_round, 2, 1)
        return np.asarray((straddles & straddles.transpose(0, 2, 1)) @ lines @ lines / 2)

    def _path_lengths(self) -> Floats:
        distances = np.where(np.eye(self._nodes), 0.0, np.inf)
        starts, ends = self._edges.T
        distances[starts, ends] = distances[ends, starts] = np.where(starts < self._legs, _LEG_LENGTH, 1)
        for via in range(self._nodes):
            distances = np.minimum(distances, distances[:, via, None] + distances[via])
        return distances

    def _scale(self, lengths: Array) -> Floats:
        """The length of a propagator that gives the least stress."""
        pulls = self._weights * self._distances
        best = (pulls * lengths).sum(axis=(1, 2)) / (pulls * self._distances).sum()
        return np.asarray(np.minimum(best, self._longest))

    def _leg_ends(self, count: int, side: int) -> Complexes:
        heights = np.linspace(1, -1, count) if count > 1 else np.zeros(1)
        return np.asarray((side * self._size.real + 1j * self._fan * heights) / 2, complex)

    def _noise(self, random: np.random.Generator, count: int) -> Complexes:
        return np.asarray(self._unit * random.normal(size=(count, self._nodes - self._legs, 2)) @ [1, 1j])

    def _inside(self, points: Complexes, moves: Complexes) -> Complexes:
        """Moves the vertices, but keeps them in the rectangle and away from the sides on which the legs end."""
        moved = points[:, self._legs :] + moves
        width, height = self._room.real, self._room.imag
        points[:, self._legs :] = moved.real.clip(-width, width) + 1j * moved.imag.clip(-height, height)
        return points


def _laplacian(weights: Floats) -> Floats:
    return np.diag(weights.sum(axis=1)) - weights


def _shortfall(values: Floats, wanted: Array) -> Floats:
    """Zero for a value that is large enough, and up to one for a smaller value."""
    return np.asarray(np.maximum(0, 1 - values / wanted) ** 2)
