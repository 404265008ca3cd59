"""The *reverse pass* gives all colour and helicity amplitudes of one loop at once.

The integral of a term is linear in the weights that its open loops start from, and the amplitudes are the derivatives
with respect to those weights. So the steps are transposed, and run from the tensor integrals back to the starts. Where
the forward pass has an open loop, the reverse pass has its *adjoint*: the integral of all that follows each of its
numbers. An adjoint is an array [monomial, row, states of the later steps, lane], whose lanes hold an integral.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ol2loop._plan.program.monomials import Degrees
from ol2loop._plan.program.program import VECTOR, Collect, Retreat, Seed
from ol2loop._plan.recursion.blocks import Block, BlockAlgebra, Weights
from ol2loop._plan.recursion.openloops import OpenLoop, Start
from ol2loop._plan.recursion.routes import Step

from .assembler import Assembler


class _Adjoint(NamedTuple):
    address: int
    loop: OpenLoop
    degrees: Degrees
    later: tuple[Block, ...]
    """The blocks of the steps that follow in the forward pass."""


class BackwardAssembler(Assembler):
    def __init__(
        self,
        algebra: BlockAlgebra,
        groups: Sequence[Iterable[Block]],
        normalisation: Block,
        factor: Fraction,
        *,
        lanes: int,
    ) -> None:
        super().__init__(algebra, list(map(_without_weights, groups)), normalisation, factor, is_padded=True)
        self._lanes = lanes

    def terms(self, closed: OpenLoop, remaining: tuple[Block, ...], *, is_real: bool) -> None:
        for block in _without_weights(closed.blocks()):
            self._build(block)
        bottom, adjoint = self._top, self._adjoint(closed, ())
        parts, monomials = closed.rows.entries.tolist(), len(self.tables.monomials(adjoint.degrees))
        self._write(Seed(adjoint.address, monomials, first_part=parts[0], rows=len(parts), lanes=self._lanes))
        self._descend(adjoint)
        self.term_ends.append(self.instructions)
        self._top = bottom

    def _adjoint(self, loop: OpenLoop, later: tuple[Block, ...]) -> _Adjoint:
        (degrees,) = loop.degrees.values()
        self._top += -self._top % VECTOR
        size = len(self.tables.monomials(degrees)) * len(loop.rows) * self._length(later)
        return _Adjoint(self._allocate(size), loop, degrees, later)

    def _length(self, later: tuple[Block, ...]) -> int:
        return prod(block.states for block in later) * self._lanes

    def _descend(self, adjoint: _Adjoint) -> None:
        top = self._top
        for start in adjoint.loop.starts:
            self._collect(adjoint, start)
        for step, loop in adjoint.loop.earlier.items():
            earlier = self._adjoint(loop, (step.block, *adjoint.later))
            self._retreat(earlier, adjoint, step)
            self._descend(earlier)
            self._top = top

    def _retreat(self, earlier: _Adjoint, source: _Adjoint, step: Step) -> None:
        table, factors = self.tables.step_back(earlier.loop.rows, step.block.pattern, step.links, source.loop.rows)
        monomials, length = len(self.tables.monomials(earlier.degrees)), self._length(source.later)
        self._write(
            Retreat(
                out=earlier.address,
                source=source.address,
                block=self._addresses[step.block],
                table=table.position,
                places=self.tables.products(earlier.degrees, factors, source.degrees),
                factors=len(factors),
                states=step.block.states,
                entries=len(step.block.pattern),
                length=length,
                monomials=monomials,
                rows=len(earlier.loop.rows),
                source_rows=len(source.loop.rows),
            )
        )
        self.step_operations += table.operations * step.block.states * length * monomials

    def _collect(self, adjoint: _Adjoint, start: Start) -> None:
        """The weights are real constants, and so belong to the first monomial and the first row."""
        colour_axes: list[tuple[int, int]] = []
        strides: dict[int, int] = {}
        unit = self._lanes
        for block in reversed(adjoint.later):
            strides |= self._helicity_strides(block.legs, unit)
            colour_axes.insert(0, (len(block.colour), unit * block.helicities))
            unit *= block.states
        table = self.tables.sparse(start.matrix, *colour_axes)
        self._write(
            Collect(
                source=adjoint.address,
                normalisation=self.normalisation,
                factor=self.tables.factor(start.factor * self._factor),
                table=table.position,
                helicity_offsets=self._helicity_grid(start.block.legs, strides),
                helicities=start.block.helicities,
                lanes=self._lanes,
            )
        )
        self.operations += self._lanes * table.operations * start.block.helicities


def _without_weights(blocks: Iterable[Block]) -> list[Block]:
    return [block for block in blocks if not isinstance(block.source, Weights)]
