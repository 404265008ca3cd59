"""Lays blocks and open loops out in the arena, and writes the instructions that fill them.

The arena holds, in this order: constants and symbols; given weights; the blocks that several batches of terms share;
the blocks of the present batch; and a stack of open loops, which are walked depth first to stay in the cache.
"""

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod

import numpy as np
from numpy.typing import NDArray

from .._model.spectrum import Coupling
from .blocks import Block, BlockAlgebra, Constants, Kinematic, Sum, Summand, Symbol, Weights
from .openloops import OpenLoop, Start
from .patterns import IMAGINARY
from .program import INSTRUCTION_WIDTH, Op
from .routes import Step
from .tables import Tables

_SHARED = -1
_SLACK = 32  # the kernels read whole vectors, and so up to this far past an open loop


class Assembler:
    def __init__(
        self, algebra: BlockAlgebra, batches: Sequence[Iterable[Block]], normalisation: Block, factor: Fraction
    ) -> None:
        """Writes the instructions for the shared blocks. All weights are multiplied by `normalisation` × `factor`."""
        self._algebra = algebra
        self._normalisation, self._factor = normalisation, factor
        self.tables = Tables(algebra.colour)
        self.constants: list[float] = []
        self.symbols: list[tuple[int, Coupling]] = []
        self.weights = self.operations = 0
        self._code = array("i")
        self._addresses: dict[Block, int] = {}

        users = _users([[normalisation], *batches])
        for block in users:
            if isinstance(block.source, Constants | Symbol):
                self._place_constant(block)
        self._top = self._peak = len(self.constants)
        for block in users:
            if isinstance(block.source, Weights):
                self._addresses[block], self.weights = self._allocate(block.size), block.states
        for block, user in users.items():
            if user == _SHARED:
                self._build(block)
        self._batch_start = self._top

    @property
    def code(self) -> NDArray[np.int32]:
        return np.array(self._code, np.int32).reshape(-1, INSTRUCTION_WIDTH)

    @property
    def instructions(self) -> int:
        return len(self._code) // INSTRUCTION_WIDTH

    @property
    def arena_size(self) -> int:
        return self._peak + _SLACK

    def start_batch(self) -> None:
        self._top = self._batch_start

    def term(self, closed: OpenLoop, *, is_real: bool) -> None:
        for block in closed.blocks():
            self._build(block)
        bottom = self._top
        address, size = self._evaluate(closed, ()), len(self.tables.monomials(closed.degrees))
        for row, part in enumerate(closed.rows.entries.tolist()):
            self._emit(Op.EMIT, part, address + row * size, size, 1 if is_real else 2)
        self._top = bottom

    def _emit(self, *fields: int) -> None:
        self._code.extend((*fields, *(0,) * (INSTRUCTION_WIDTH - len(fields))))

    def _allocate(self, size: int) -> int:
        address = self._top
        self._top += size
        self._peak = max(self._peak, self._top)
        return address

    def _zeros(self, size: int) -> int:
        self._emit(Op.ZERO, self._top, size)
        return self._allocate(size)

    def _place_constant(self, block: Block) -> None:
        self._addresses[block] = len(self.constants)
        if isinstance(block.source, Symbol):
            self.symbols.append((len(self.constants), block.source.coupling))
        self.constants += block.source.values if isinstance(block.source, Constants) else (0.0, 0.0)

    def _build(self, block: Block) -> int:
        if block not in self._addresses:
            for needed in block.inputs:
                self._build(needed)
            if isinstance(block.source, Kinematic):
                self._addresses[block] = self._allocate(max(block.size, 2))  # a denominator is written as complex
                arguments = (self._addresses[x] if isinstance(x, Block) else x for x in block.source.arguments)
                self._emit(block.source.op, self._addresses[block], *arguments)
            elif isinstance(block.source, Sum):
                self._addresses[block] = self._zeros(block.size)
                for summand in block.source.summands:
                    self._multiply(block, summand)
        return self._addresses[block]

    def _multiply(self, result: Block, summand: Summand) -> None:
        first, second, links, factor = summand.product
        entries = self.tables.entries(first.pattern, second.pattern, links, result.pattern)
        colours = self.tables.colours(summand.colour, len(second.colour), result.colour)
        strides = self._helicity_strides(result.legs, 1)
        blocks = result, first, second
        self._emit(
            Op.MULTIPLY,
            *(self._addresses[block] for block in blocks),
            self.tables.factor(factor),
            entries.position,
            colours.position,
            *(self._helicity_grid(block.legs, strides) for block in (first, second)),
            *(len(block.pattern) for block in blocks),
            *(block.helicities for block in blocks),
        )
        self.operations += entries.operations * colours.operations * result.helicities

    def _evaluate(self, loop: OpenLoop, remaining: tuple[Block, ...]) -> int:
        """Leaves the open loop on top of the stack."""
        states, monomials = prod(block.states for block in remaining), len(self.tables.monomials(loop.degrees))
        address = self._zeros(len(loop.rows) * states * monomials)
        top = self._top
        for start in loop.starts:
            self._weigh(loop, address, start, remaining)
        for step, earlier in loop.earlier.items():
            source = self._evaluate(earlier, (step.block, *remaining))
            self._advance(loop, address, earlier, source, step, states)
            self._top = top
        return address

    def _weigh(self, loop: OpenLoop, address: int, start: Start, blocks: tuple[Block, ...]) -> None:
        colour_axes: list[tuple[int, int]] = []
        strides: dict[int, int] = {}
        states = 1
        for block in reversed(blocks):
            strides |= self._helicity_strides(block.legs, states)
            colour_axes.insert(0, (len(block.colour), states * block.helicities))
            states *= block.states
        parts, rows = start.block.pattern.entries.tolist(), loop.rows.entries.tolist()
        for part in (part for part in parts if part in rows):
            self._emit(
                Op.WEIGH,
                address + rows.index(part) * states,
                self._addresses[start.block] + parts.index(part),
                len(parts),
                self._addresses[self._normalisation],
                self.tables.factor(start.factor * self._factor * (-1 if part == IMAGINARY else 1)),
                self.tables.add(start.matrix),
                *start.matrix.shape,
                self.tables.grid(*colour_axes),
                self._helicity_grid(start.block.legs, strides),
                start.block.helicities,
            )
            self.operations += int(np.count_nonzero(start.matrix)) * start.block.helicities

    def _advance(self, loop: OpenLoop, address: int, earlier: OpenLoop, source: int, step: Step, states: int) -> None:
        table, monomials = self.tables.step(earlier.rows, step.block.pattern, step.links, loop.rows)
        n_in, n_out = (len(self.tables.monomials(each.degrees)) for each in (earlier, loop))
        self._emit(
            Op.ADVANCE,
            address,
            source,
            self._addresses[step.block],
            table.position,
            self.tables.shifts(monomials, earlier.degrees, loop.degrees),
            step.block.states,
            len(step.block.pattern),
            states,
            n_in,
            n_out,
        )
        self.operations += table.operations * step.block.states * states * n_in

    def _helicity_strides(self, legs: tuple[int, ...], unit: int) -> dict[int, int]:
        return {leg: unit * self._algebra.helicities(legs[place + 1 :]) for place, leg in enumerate(legs)}

    def _helicity_grid(self, legs: tuple[int, ...], strides: dict[int, int]) -> int:
        return self.tables.grid(*((self._algebra.states[leg], strides[leg]) for leg in legs))


def _users(batches: Sequence[Iterable[Block]]) -> dict[Block, int]:
    """For each block that is needed, the one batch that needs it, or _SHARED."""
    users: dict[Block, int] = {}

    def mark(block: Block, user: int) -> None:
        if users.get(block) not in (user, _SHARED):
            users[block] = user = _SHARED if block in users else user
            for needed in block.inputs:
                mark(needed, user)

    for index, blocks in enumerate(batches):
        for block in blocks:
            mark(block, index)
    return users
