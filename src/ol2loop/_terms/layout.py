"""The shape of a plan's terms, which is the same for every point and precision."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ol2loop._base.arrays import Array, read_only
from ol2loop._plan.program.monomials import POLE, exponents, monomials_of
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request

from .term import Term

_CHUNK = 1 << 15  # coefficients that are built in one go, and that terms share their memory with
Chunk = tuple[int, Array]
"""Its first term, and where its terms start and end."""


class TermLayout:
    def __init__(self, plan: Plan, request: Request, masses2: Array) -> None:
        """`masses2` is indexed by the particle's code."""
        parts = [list(_parts(monomials_of(degrees), request)) for degrees in plan.degrees]
        routing, self.masses2 = read_only(plan.routing.copy()), read_only(masses2[plan.masses])
        rows = [slice(*bounds) for bounds in pairwise([0, *np.cumsum(plan.term_propagators).tolist()])]
        self._shapes = [
            (row, routing[row], self.masses2[row], parts[index])
            for row, index in zip(rows, plan.term_degrees, strict=True)
        ]
        self._qtilde2 = request.diagrams.insertions.qtilde2
        inflow = np.array(request.process.inflow)
        carried = np.abs(plan.offsets)[:, None] >> np.arange(len(inflow)) & 1
        self.to_offsets = (np.sign(plan.offsets)[:, None] * carried * inflow).astype(float)
        """Times the momenta of a point, it gives the offsets of all propagators."""
        starts = np.append(0, np.cumsum(plan.term_sizes))
        entries = plan.group_starts[plan.group_starts < len(rows)]
        entries = entries[np.unique(starts[entries] // _CHUNK, return_index=True)[1]].tolist()
        self.shares: list[list[Chunk]] = []
        """Runs of chunks that can be built apart from each other."""
        for entry, end in pairwise([*entries, len(rows)]):
            firsts = entry + np.unique((starts[entry:end] - starts[entry]) // _CHUNK, return_index=True)[1]
            bounds = pairwise([*firsts.tolist(), end])
            self.shares.append([(first, starts[first : last + 1] - starts[first]) for first, last in bounds])
        self.chunks = [chunk for share in self.shares for chunk in share]

    def terms(self, first: int, starts: Array, offsets: Array, coefficients: Array) -> Iterator[Term]:
        """Those of a chunk."""
        for index, start in enumerate(starts[:-1].tolist(), first):
            rows, routing, masses2, parts = self._shapes[index]
            for skipped, powers, eps_power in parts:
                own = coefficients[start + skipped : start + skipped + len(powers)]
                yield Term(routing, offsets[rows], masses2, powers, own, eps_power, self._qtilde2)


def _parts(monomials: Array, request: Request) -> Iterator[tuple[int, Array, int]]:
    """Each power of ε is a term of its own: where it starts, its exponents, and that power. q̃² comes with 1/ε."""
    finite = int(np.count_nonzero(monomials < POLE))
    powers = read_only(exponents(monomials, request.diagrams.loop_momenta))
    yield 0, powers[:finite], -request.diagrams.insertions.qtilde2
    if finite < len(powers):
        yield finite, powers[finite:], -1
