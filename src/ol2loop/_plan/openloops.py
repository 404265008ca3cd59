"""Open loops: the partial results of a recursion. Those whose remaining steps agree are added before they go on.

An open loop holds real numbers [row, states of the next step, ..., states of the last step, monomial]. A row is a
component of its open ports, real or imaginary part.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._diagrams.projections import Projection
from .._diagrams.wiring import Links, reordering_sign
from .._memo import memoised
from .blocks import Block, BlockAlgebra, Outline
from .monomials import CONSTANT, Degrees, multiplied, union
from .patterns import Pattern, contraction, row_of
from .routes import Route, Step


class Partner(NamedTuple):
    """What an amplitude is summed against: the conjugate of `block`, whose colour structures `projection` takes."""

    block: Block
    projection: Projection


class Start(NamedTuple):
    """The weights of a route: factor × Σ_b matrix[colour structures of the steps, b] × conj(block[b, helicities])."""

    block: Block
    matrix: NDArray[np.int64]
    factor: Fraction


@dataclass(eq=False)
class OpenLoop:
    rows: Pattern
    degrees: Degrees = CONSTANT
    starts: list[Start] = field(default_factory=list)
    earlier: dict[Step, "OpenLoop"] = field(default_factory=dict)  # with the step that leads from there to here

    def blocks(self) -> Iterable[Block]:
        yield from (start.block for start in self.starts)
        for step, loop in self.earlier.items():
            yield step.block
            yield from loop.blocks()


class OpenLoops:
    def __init__(self, algebra: BlockAlgebra, partners: Mapping[int, Partner]) -> None:
        """`partners` has one for each order in e that a route may have."""
        self._algebra = algebra
        self._partners = partners
        self._no_rows = algebra.patterns.of(0, [])
        self._no_colour = algebra.colour.basis([{(): 1}])

    def merged(self, routes: Iterable[Route]) -> OpenLoop:
        """The closed loop that all these routes end in. It has no rows if they all vanish."""
        closed = OpenLoop(self._no_rows)
        for route in routes:
            if all(step.block.size for step in route.steps) and (start := self._start(route)).factor:
                loop = closed
                for step in reversed(route.steps):
                    loop = loop.earlier.setdefault(step, OpenLoop(self._no_rows))
                loop.starts.append(start)
        self._propagate(closed)
        return closed

    def keep(self, loop: OpenLoop, rows: Pattern) -> None:
        """Drops all that does not lead to these rows."""
        loop.rows = self._common(loop.rows, rows)
        for step, earlier in loop.earlier.items():
            self.keep(earlier, self._needed(earlier.rows, step.block.pattern, step.links, loop.rows))
        loop.earlier = {step: earlier for step, earlier in loop.earlier.items() if len(earlier.rows)}

    def _start(self, route: Route) -> Start:
        outline, colour, sign = Outline((), ()), self._no_colour, 1
        for block, links in route.steps:
            legs = outline.legs + block.legs
            ports, wiring, step_sign = self._algebra.wiring(outline, Outline(block.legs, block.ports), links, legs)
            outline, sign = Outline(legs, ports), sign * step_sign
            colour = self._algebra.colour.joined(colour, block.colour, wiring)
        partner = self._partners[route.order]
        matrix, unit = partner.projection(colour, outline.legs)
        return Start(partner.block, matrix, unit * sign * reordering_sign(self._algebra.fields, outline.legs))

    def _propagate(self, loop: OpenLoop) -> None:
        rows, degrees = [start.block.pattern for start in loop.starts], [CONSTANT]
        for (block, links), earlier in loop.earlier.items():
            self._propagate(earlier)
            rows.append(self._reached(earlier.rows, block.pattern, links))
            degrees.append(self._multiplied(earlier.degrees, block.pattern))
        if rows:
            loop.rows, loop.degrees = self._algebra.patterns.union(*rows), union(degrees)

    @memoised
    def _multiplied(self, degrees: Degrees, pattern: Pattern) -> Degrees:
        return multiplied(degrees, pattern.degrees)

    @memoised
    def _reached(self, rows: Pattern, pattern: Pattern, links: Links) -> Pattern:
        lines = contraction(rows, pattern, links)
        return self._algebra.patterns.of(lines.n_ports, row_of(lines.result))

    @memoised
    def _needed(self, rows: Pattern, pattern: Pattern, links: Links, wanted: Pattern) -> Pattern:
        lines = contraction(rows, pattern, links)
        used = lines.first[np.isin(row_of(lines.result), wanted.entries)]
        return self._algebra.patterns.of(rows.n_ports, rows.entries[used])

    @memoised
    def _common(self, first: Pattern, second: Pattern) -> Pattern:
        return self._algebra.patterns.of(first.n_ports, np.intersect1d(first.entries, second.entries))
