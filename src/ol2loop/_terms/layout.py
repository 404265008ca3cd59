"""All that the terms of a plan have in common at every point and in every precision."""

from collections.abc import Iterator
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from ol2loop._base.arrays import Array, read_only
from ol2loop._diagrams.trees import legs_in
from ol2loop._plan.program.monomials import POLE, exponents, monomials_of
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request

from .term import Term, many_terms
from .topology import Kinematics, LegMasses, Topology, leg_masses_of, signed_legs

# Each return from the kernels to Python costs time, so chunks are large, as long as the threads get enough of them.
_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK = 16, 1 << 15, 1 << 18  # sizes count coefficients
Chunk = tuple[int, Array]
"""Consecutive terms whose coefficients are built in one call and share one array. A chunk is given by the number of its
first term, and by the positions in that array at which its terms start and the last one ends."""


class TermLayout:
    """Cuts the flat arrays that the kernels fill into terms."""

    def __init__(self, plan: Plan, request: Request, masses2: Array) -> None:
        """`masses2` holds the squared masses, indexed by the particle's code."""
        self._leg_masses = leg_masses_of(request.process, request.theory.spectrum)
        labels = {0, *np.unique(plan.masses).tolist(), *filter(None, self._leg_masses)}
        self._masses2_by_label = {label: complex(masses2[label]) for label in labels}
        rows = [slice(*bounds) for bounds in pairwise([0, *np.cumsum(plan.term_propagators).tolist()])]
        self.topologies = _topologies(plan, rows, self._leg_masses)
        self.degrees = [plan.degrees[index] for index in plan.term_degrees.tolist()]
        """For each term, the ranks in the loop momenta that its numerator has."""

        parts = [list(_parts_by_eps_power(monomials_of(degrees), request)) for degrees in plan.degrees]
        routing, self.masses2 = read_only(plan.routing.copy()), read_only(masses2[plan.masses])
        self._shared = [
            (row, routing[row], self.masses2[row], parts[index], topology)
            for row, index, topology in zip(rows, plan.term_degrees.tolist(), self.topologies, strict=True)
        ]
        self._qtilde2 = request.diagrams.insertions.qtilde2
        self._inflow = np.array(request.process.inflow)
        carried = np.abs(plan.offsets)[:, None] >> np.arange(len(self._inflow)) & 1
        self.to_offsets = (np.sign(plan.offsets)[:, None] * carried * self._inflow).astype(float)
        """[propagator, leg]: this matrix times the momenta of a point gives the offsets of all propagators."""

        self.shares = _shares(plan)
        """Runs of chunks. No run needs a result of another, so each can go to its own thread."""
        self.chunks = [chunk for share in self.shares for chunk in share]
        self._columns: dict[int, list[tuple[Any, ...]]] = {}

    def kinematics(self, point: Array) -> Kinematics:
        """The values that the topologies refer to, at a point of any precision."""
        incoming = read_only(self._inflow[:, None] * point.astype(float))
        return Kinematics(incoming, self._masses2_by_label, self._leg_masses)

    def terms(
        self, first: int, starts: Array, offsets: Array, coefficients: Array, kinematics: Kinematics
    ) -> list[Term]:
        """The terms of the chunk (`first`, `starts`). `offsets` are those of all propagators of the plan."""
        if first not in self._columns:
            self._columns[first] = list(zip(*self._fields(first, starts), strict=True))
        routing, rows, masses2, powers, own, eps_powers, topologies = self._columns[first]
        return many_terms(
            len(rows),
            routing=routing,
            offsets=map(offsets.__getitem__, rows),
            masses2=masses2,
            powers=powers,
            coefficients=map(coefficients.__getitem__, own),
            eps_power=eps_powers,
            qtilde2_power=repeat(self._qtilde2),
            _topology=topologies,
            _kinematics=repeat(kinematics),
        )

    def _fields(self, first: int, starts: Array) -> Iterator[tuple[object, ...]]:
        """For each term of a chunk, its fields. Slices stand for those that depend on the point."""
        for index, start in enumerate(starts[:-1].tolist(), first):
            rows, routing, masses2, parts, topology = self._shared[index]
            for skipped, powers, eps_power in parts:
                own = slice(start + skipped, start + skipped + len(powers))
                yield routing, rows, masses2, powers, own, eps_power, topology


def _topologies(plan: Plan, rows: list[slice], leg_masses: LegMasses) -> list[Topology]:
    """The topology of each term. Equal rows are one object, as a plan can have a million of them."""
    count = len(leg_masses)
    # The plan holds a set of legs as a bit mask. Minus a set has the same momentum as all the other legs together.
    masks = np.where(plan.offsets < 0, plan.offsets + (1 << count) - 1, plan.offsets).tolist()
    by_mask = {mask: signed_legs(legs_in(mask), count) for mask in set(masks)}
    legs, masses = tuple(map(by_mask.__getitem__, masks)), tuple(plan.masses.tolist())
    each_row = list(zip(*plan.routing.T.tolist(), strict=True))
    routing = tuple(map({row: row for row in set(each_row)}.__getitem__, each_row))
    return [Topology(routing[row], legs[row], masses[row], leg_masses) for row in rows]


def _shares(plan: Plan) -> list[list[Chunk]]:
    terms, starts = len(plan.term_sizes), np.append(0, np.cumsum(plan.term_sizes))
    size = np.clip(starts[-1] // _CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK)
    share_starts = plan.group_starts[plan.group_starts < terms]
    share_starts = share_starts[np.unique(starts[share_starts] // size, return_index=True)[1]].tolist()
    shares = []
    for start, end in pairwise([*share_starts, terms]):
        firsts = start + np.unique((starts[start:end] - starts[start]) // size, return_index=True)[1]
        bounds = pairwise([*firsts.tolist(), end])
        shares.append([(first, starts[first : last + 1] - starts[first]) for first, last in bounds])
    return shares


def _parts_by_eps_power(monomials: Array, request: Request) -> Iterator[tuple[int, Array, int]]:
    """Splits a numerator with a counterterm into its finite part and its pole, each of which becomes a `Term`.

    For each part this gives its first monomial, its exponents and its power of ε. A factor q̃² comes with 1/ε.
    """
    finite = int(np.count_nonzero(monomials < POLE))
    powers = read_only(exponents(monomials, request.diagrams.loop_momenta))
    yield 0, powers[:finite], -request.diagrams.insertions.qtilde2
    if finite < len(powers):
        yield finite, powers[finite:], -1
