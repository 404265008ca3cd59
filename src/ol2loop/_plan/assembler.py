"""Lays blocks and open loops out in the arena, and writes the instructions that fill them.

The arena holds, in this order: constants and symbols; given weights; the blocks that several groups of terms share;
the blocks of the present group; and a stack of open loops, which are walked depth first to stay in the cache.
"""

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.spectrum import Coupling
from ol2loop._plan.program.monomials import QUADRATIC, Degrees, expanded
from ol2loop._plan.program.patterns import IMAGINARY
from ol2loop._plan.program.program import INSTRUCTION_WIDTH, TILE, VECTOR, Op
from ol2loop._plan.program.tables import Tables
from ol2loop._plan.recursion.blocks import Block, BlockAlgebra, Constants, Kinematic, Sum, Summand, Symbol, Weights
from ol2loop._plan.recursion.openloops import OpenLoop, Start
from ol2loop._plan.recursion.routes import Denominators, Step

_SHARED = -1


class _Stored(NamedTuple):
    address: int
    degrees: Degrees
    length: int  # of the numbers that one row has for one state of the next step
    stride: int  # between those
    row: int  # the stride between rows


class Assembler:
    def __init__(
        self,
        algebra: BlockAlgebra,
        groups: Sequence[Iterable[Block]],
        normalisation: Block,
        factor: Fraction,
        *,
        is_padded: bool,
    ) -> None:
        """Writes the instructions for the shared blocks. All weights are multiplied by `normalisation` × `factor`.

        Open loops may be padded to whole vectors, unless they are to be lowered.
        """
        self._vector = VECTOR if is_padded else 1
        self._algebra = algebra
        self._normalisation, self._factor = normalisation, factor
        self.tables = Tables(algebra.colour)
        self.constants: list[float] = []
        self.symbols: list[tuple[int, Coupling]] = []
        self.weights = self.operations = self.step_operations = 0
        self._code = array("i")
        self._addresses: dict[Block, int] = {}

        users = _users([[normalisation], *groups])
        for block in users:
            if isinstance(block.source, Constants | Symbol):
                self._place_constant(block)
        self._top = self._peak = len(self.constants)
        for block in users:
            if isinstance(block.source, Weights):
                self._addresses[block], self.weights = self._allocate(block.size), block.size
        for block, user in users.items():
            if user == _SHARED or self.weights:  # so that other weights need no block to be built again
                self._build(block)
        self._group_start, self.prologue = self._top, self.instructions
        self.term_ends: list[int] = []

    @property
    def code(self) -> NDArray[np.int32]:
        return np.array(self._code, np.int32).reshape(-1, INSTRUCTION_WIDTH)

    @property
    def instructions(self) -> int:
        return len(self._code) // INSTRUCTION_WIDTH

    @property
    def arena_size(self) -> int:
        return self._peak + TILE

    @property
    def normalisation(self) -> int:
        return self._addresses[self._normalisation]

    def start_group(self) -> None:
        self._top = self._group_start

    def terms(self, closed: OpenLoop, remaining: tuple[Block, ...], *, is_real: bool) -> None:
        """One for each set of denominators of a closed loop. It lists the states of the blocks that remain."""
        for block in closed.blocks():
            self._build(block)
        bottom = self._top
        for stored in self._evaluate(closed, remaining, is_closed=True).values():
            term = self._expand(stored, len(closed.rows))
            for row, part in enumerate(closed.rows.entries.tolist()):
                self._emit(Op.EMIT, part, term.address + row * term.row, term.length, 1 if is_real else 2)
            self.term_ends.append(self.instructions)
        self._top = bottom

    def _expand(self, source: _Stored, rows: int) -> _Stored:
        if (degrees := expanded(source.degrees)) == source.degrees:
            return source
        table, (out,) = (
            self.tables.expansion(source.degrees),
            self._store({Denominators(): degrees}, rows, 1, 1).values(),
        )
        for row in range(rows):
            self._emit(Op.EXPAND, out.address + row * out.row, source.address + row * source.row, table.position)
        self.step_operations += rows * table.operations
        return out

    def _monomials(self, degrees: Degrees) -> int:
        return len(self.tables.monomials(degrees))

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
                self._emit(block.source.op, self._addresses[block], *block.source.arguments)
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

    def _evaluate(
        self, loop: OpenLoop, remaining: tuple[Block, ...], *, is_closed: bool = False
    ) -> dict[Denominators, _Stored]:
        """Leaves the open loops on top of the stack."""
        states = prod(block.states for block in remaining)
        following = 1 if is_closed else remaining[0].states
        shape = len(loop.rows), following, states // following
        results = self._store(loop.degrees, *shape)
        bottom = self._top
        sums = results | self._store(dict.fromkeys(loop.lowered, QUADRATIC), *shape)
        top = self._top
        for start in loop.starts:
            self._weigh(loop, sums[start.denominators], start, remaining, following)
        for step, earlier in loop.earlier.items():
            for key, source in self._evaluate(earlier, (step.block, *remaining)).items():
                self._advance(loop, sums[key], earlier, source, step)
            self._top = top
        for key, parts in loop.lowered.items():
            self._lower(loop, sums[key].address, key, [results[part] for part in parts], states)
        self._top = bottom
        return results

    def _store(
        self, degrees: dict[Denominators, Degrees], rows: int, following: int, rest: int
    ) -> dict[Denominators, _Stored]:
        """Zeros for [row, state of the next step, state of all later ones, monomial]."""
        stored, size = {}, 0
        self._top += -self._top % self._vector
        for key, each in degrees.items():
            length = rest * self._monomials(each)
            stride = length + -length % self._vector if length > 2 else length
            stored[key] = _Stored(self._top + size, each, length, stride, following * stride)
            size += rows * following * stride
        if size:
            self._zeros(size)
        return stored

    def _lower(self, loop: OpenLoop, source: int, key: Denominators, parts: list[_Stored], states: int) -> None:
        offsets, masses = zip(*((momentum.legs, mass) for momentum, mass in key.propagators[:4]), strict=True)
        dropped = [-1] * (6 - len(parts))
        addresses, widths = [part.address for part in parts], [self._monomials(part.degrees) for part in parts]
        table = self.tables.add([*offsets, *masses, *addresses, *dropped, *widths, *dropped])
        self._emit(Op.LOWER, source, len(loop.rows), states, loop.is_complex, table)
        self.operations += len(loop.rows) * states * 10 * 26  # each quadratic monomial has 26 coefficients

    def _weigh(self, loop: OpenLoop, out: _Stored, start: Start, blocks: tuple[Block, ...], following: int) -> None:
        colour_axes: list[tuple[int, int]] = []
        strides: dict[int, int] = {}
        unit = 1
        for index, block in reversed([*enumerate(blocks)]):
            unit = out.stride if not index and following > 1 else unit
            strides |= self._helicity_strides(block.legs, unit)
            colour_axes.insert(0, (len(block.colour), unit * block.helicities))
            unit *= block.states
        parts, rows = start.block.pattern.entries.tolist(), loop.rows.entries.tolist()
        for part in (part for part in parts if part in rows):
            self._emit(
                Op.WEIGH,
                out.address + rows.index(part) * out.row,
                self._addresses[start.block] + parts.index(part),
                len(parts),
                self.normalisation,
                self.tables.factor(start.factor * self._factor * (-1 if part == IMAGINARY else 1)),
                self.tables.add(start.matrix),
                *start.matrix.shape,
                self.tables.grid(*colour_axes),
                self._helicity_grid(start.block.legs, strides),
                start.block.helicities,
            )
            self.operations += int(np.count_nonzero(start.matrix)) * start.block.helicities

    def _advance(self, loop: OpenLoop, out: _Stored, earlier: OpenLoop, source: _Stored, step: Step) -> None:
        table, monomials = self.tables.step(earlier.rows, step.block.pattern, step.links, loop.rows)
        starts = (out.row // out.stride, out.stride), (out.length // (size := self._monomials(out.degrees)), size)
        self._emit(
            Op.ADVANCE,
            out.address,
            source.address,
            self._addresses[step.block],
            table.position,
            self.tables.shifts(monomials, source.degrees, out.degrees, starts),
            step.block.states,
            len(step.block.pattern),
            source.length,
            source.stride,
            out.row,
        )
        self.step_operations += table.operations * step.block.states * source.length

    def _helicity_strides(self, legs: tuple[int, ...], unit: int) -> dict[int, int]:
        return {leg: unit * self._algebra.helicities(legs[place + 1 :]) for place, leg in enumerate(legs)}

    def _helicity_grid(self, legs: tuple[int, ...], strides: dict[int, int]) -> int:
        return self.tables.grid(*((self._algebra.states[leg], strides[leg]) for leg in legs))


def _users(groups: Sequence[Iterable[Block]]) -> dict[Block, int]:
    """For each block that is needed, the one group that needs it, or _SHARED."""
    users: dict[Block, int] = {}

    def mark(block: Block, user: int) -> None:
        if users.get(block) not in (user, _SHARED):
            users[block] = user = _SHARED if block in users else user
            for needed in block.inputs:
                mark(needed, user)

    for index, blocks in enumerate(groups):
        for block in blocks:
            mark(block, index)
    return users
