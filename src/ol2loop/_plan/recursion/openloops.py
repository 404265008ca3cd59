"""An *open loop* is a loop numerator that is cut open and partly built: the U_k of the paper's sections 2 and 3.

An open loop is a polynomial in the loop momenta, with the real coefficients [row, state of the next step, ..., state of
the last step, monomial]. A *row* is the real or the imaginary part for one value of the indices at the open ports. Open
loops whose remaining steps agree are added before they go on. After its last step an open loop is *closed*.

With on-the-fly reduction (Buccioni, Pozzorini and Zoller, arXiv:1710.11452), an open loop that has reached rank two is
*lowered* to rank one before its next step. That splits it into parts, four of which have lost a denominator. Each part
is added to the open loop of any diagram that has the same denominators and the same remaining steps.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.memo import memoised
from ol2loop._diagrams.projections import Projection
from ol2loop._diagrams.wiring import Links, reordering_sign
from ol2loop._plan.program.monomials import CONSTANT, LINEAR, Degrees, multiplied, rank_of, union
from ol2loop._plan.program.patterns import IMAGINARY, Pattern, contraction
from ol2loop._plan.request.request import Request

from .blocks import Block, BlockAlgebra, Outline
from .routes import Denominators, Route, Step


class Partner(NamedTuple):
    """The other factor of an interference: the Born amplitude, or weights that are given with each point.

    The amplitude is multiplied by the conjugate of `block`, and `projection` sums the colours of that product.
    """

    block: Block
    projection: Projection


class Start(NamedTuple):
    """The weights that a route starts from, which are the Born-colour interference U_0 of the paper.

    U_0[c, h] = factor × Σ_b matrix[c, b] × conj(block[b, h]). Here c runs over the colour structures of all steps, b
    over those of the partner, and h over the helicities.
    """

    block: Block
    matrix: NDArray[np.signedinteger]
    factor: Fraction
    denominators: Denominators


@dataclass(eq=False)
class OpenLoop:
    """All open loops that have the same remaining steps. There is one for each set of denominators."""

    rows: Pattern
    degrees: dict[Denominators, Degrees] = field(default_factory=dict)  # as they go on to the next step
    lowered: dict[Denominators, list[Denominators]] = field(default_factory=dict)  # the parts of each lowered loop
    is_complex: bool = False  # whether lowering mixes real and imaginary parts
    starts: list[Start] = field(default_factory=list)
    earlier: dict[Step, "OpenLoop"] = field(default_factory=dict)  # with the step that leads from there to here

    def blocks(self) -> Iterable[Block]:
        yield from (start.block for start in self.starts)
        for step, loop in self.earlier.items():
            yield step.block
            yield from loop.blocks()


class OpenLoops:
    """Merges routes into trees of open loops, and finds which of their numbers are needed."""

    def __init__(self, algebra: BlockAlgebra, partners: Mapping[int, Partner], request: Request) -> None:
        """`partners` has the partner for each order in e that a route may have."""
        self._algebra = algebra
        self._partners = partners
        self._on_the_fly, self._unstable = request.output.on_the_fly, request.theory.spectrum.unstable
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
        self._propagate(closed, None)
        return closed

    def transposed(self, routes: Iterable[Route]) -> OpenLoop:
        """Lists tree amplitudes by exchanging roles: it starts from the trees, and has the weights still to come."""
        starts = [(route.steps[0].block, self._start(route)) for route in routes if route.steps[0].block.size]
        loop = OpenLoop(self._no_rows)
        loop.starts = [start._replace(block=tree, matrix=start.matrix.T) for tree, start in starts if start.factor]
        self._propagate(loop, None)
        return loop

    def keep(self, loop: OpenLoop, rows: Pattern) -> None:
        """Drops every row, here and in all earlier open loops, that does not contribute to these rows."""
        loop.rows = self._common(loop.rows, self._paired(rows) if loop.is_complex else rows)
        for step, earlier in loop.earlier.items():
            self.keep(earlier, self._needed(earlier.rows, step.block.pattern, step.links, loop.rows))
        loop.earlier = {step: earlier for step, earlier in loop.earlier.items() if len(earlier.rows)}

    def _start(self, route: Route) -> Start:
        """Step 2 of the paper: the conjugate Born, summed over colours with the colour factor of the whole route."""
        outline, colour, sign = Outline((), ()), self._no_colour, 1
        for block, links in route.steps:
            legs = outline.legs + block.legs
            ports, wiring, step_sign = self._algebra.wiring(outline, Outline(block.legs, block.ports), links, legs)
            outline, sign = Outline(legs, ports), sign * step_sign
            colour = self._algebra.colour.joined(colour, block.colour, wiring)
        if route.correlated:
            colour = self._algebra.colour.correlated(colour, *map(outline.legs.index, route.correlated))
        partner = self._partners[route.order]
        matrix, unit = partner.projection(colour, outline.legs)
        sign *= reordering_sign(self._algebra.fields, outline.legs)
        narrowest = np.min_scalar_type(-1 - int(np.abs(matrix).max(initial=0)))  # since every route keeps its matrix
        return Start(partner.block, matrix.astype(narrowest), unit * sign, route.denominators)

    def _propagate(self, loop: OpenLoop, rank_to_come: int | None) -> None:
        """Finds the rows and the degrees of an open loop and of all earlier ones.

        `rank_to_come` is the rank that the remaining steps will add, or None for the closed loop.
        """
        rows = [start.block.pattern for start in loop.starts]
        arriving = [(start.denominators, CONSTANT) for start in loop.starts]
        for (block, links), earlier in loop.earlier.items():
            self._propagate(earlier, (rank_to_come or 0) + rank_of(block.pattern.degrees))
            rows.append(self._reached(earlier.rows, block.pattern, links))
            arriving += [(key, self._multiplied(degrees, block.pattern)) for key, degrees in earlier.degrees.items()]
        self._add(loop, arriving)
        if self._on_the_fly and rank_to_come is not None:
            self._lower(loop, rank_to_come)
        if rows:
            loop.rows = self._algebra.patterns.union(*rows)
            loop.rows = self._paired(loop.rows) if loop.is_complex else loop.rows

    def _lower(self, loop: OpenLoop, rank_to_come: int) -> None:
        for key, degrees in list(loop.degrees.items()):
            propagators = key.propagators
            if len(propagators) >= 4 and rank_of(degrees) == 2 and not key.qtilde2:
                pinched = (Denominators(propagators[:index] + propagators[index + 1 :]) for index in range(4))
                loop.lowered[key] = [key, *pinched]
                # q̃² leaves a rational term only where the integral diverges, as a box does with two more ranks.
                if rank_to_come >= 2 * (len(propagators) - 3):
                    loop.lowered[key].append(Denominators(propagators, qtilde2=1))
                loop.is_complex |= any(mass in self._unstable for _, mass in propagators[:4])
                del loop.degrees[key]
        parts = [part for parts in loop.lowered.values() for part in parts]
        self._add(loop, [(part, CONSTANT if part.qtilde2 else LINEAR) for part in parts])

    def _add(self, loop: OpenLoop, arriving: Iterable[tuple[Denominators, Degrees]]) -> None:
        for key, degrees in arriving:
            loop.degrees[key] = self._union(loop.degrees.get(key, CONSTANT), degrees)

    @memoised
    def _union(self, first: Degrees, second: Degrees) -> Degrees:
        return union((first, second))

    @memoised
    def _paired(self, rows: Pattern) -> Pattern:
        """These rows, each with both its real and its imaginary part."""
        return self._algebra.patterns.of(rows.n_ports, np.append(rows.entries, rows.entries ^ IMAGINARY))

    @memoised
    def _multiplied(self, degrees: Degrees, pattern: Pattern) -> Degrees:
        return multiplied(degrees, pattern.degrees)

    @memoised
    def _reached(self, rows: Pattern, pattern: Pattern, links: Links) -> Pattern:
        """The rows that a step with a block of this pattern can fill."""
        products = contraction(rows, pattern, links)
        return self._algebra.patterns.of(products.n_ports, rows.packing.row_of(products.result))

    @memoised
    def _needed(self, rows: Pattern, pattern: Pattern, links: Links, wanted: Pattern) -> Pattern:
        """The rows before a step that contribute to the wanted rows after it."""
        products = contraction(rows, pattern, links)
        used = products.first[np.isin(rows.packing.row_of(products.result), wanted.entries)]
        return self._algebra.patterns.of(rows.n_ports, rows.entries[used])

    @memoised
    def _common(self, first: Pattern, second: Pattern) -> Pattern:
        return self._algebra.patterns.of(
            first.n_ports, np.intersect1d(first.entries, second.entries, assume_unique=True)
        )
