"""Lays blocks and open loops out in the arena, and writes the instructions that fill them.

The arena holds, in this order: constants and symbols; given weights; the blocks that several batches of terms share;
the blocks of the present batch; and a stack of open loops, which are walked depth first to stay in the cache.
"""

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.spectrum import Coupling
from .blocks import Block, BlockAlgebra, Constants, Kinematic, Sum, Summand, Symbol, Weights
from .monomials import QUADRATIC, Degrees
from .openloops import OpenLoop, Start
from .patterns import IMAGINARY
from .program import INSTRUCTION_WIDTH, TILE, Op
from .routes import Denominators, Step
from .tables import Tables

_SHARED = -1


class _Stored(NamedTuple):
    address: int
    degrees: Degrees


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
        self.weights = self.operations = self.step_operations = 0
        self._code = array("i")
        self._addresses: dict[Block, int] = {}

        users = _users([[normalisation], *batches])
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
        self._batch_start, self.prologue = self._top, self.instructions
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

    def start_batch(self) -> None:
        self._top = self._batch_start

    def terms(self, closed: OpenLoop, remaining: tuple[Block, ...], *, is_real: bool) -> None:
        """One for each set of denominators of a closed loop. It lists the states of the blocks that remain."""
        for block in closed.blocks():
            self._build(block)
        bottom = self._top
        for address, degrees in self._evaluate(closed, remaining).values():
            size = self._monomials(degrees) * prod(block.states for block in remaining)
            for row, part in enumerate(closed.rows.entries.tolist()):
                self._emit(Op.EMIT, part, address + row * size, size, 1 if is_real else 2)
            self.term_ends.append(self.instructions)
        self._top = bottom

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

    def _evaluate(self, loop: OpenLoop, remaining: tuple[Block, ...]) -> dict[Denominators, _Stored]:
        """Leaves the open loops on top of the stack."""
        states = prod(block.states for block in remaining)
        results = self._store(loop.degrees, len(loop.rows) * states)
        bottom = self._top
        sums = results | self._store(dict.fromkeys(loop.lowered, QUADRATIC), len(loop.rows) * states)
        top = self._top
        for start in loop.starts:
            self._weigh(loop, sums[start.denominators].address, start, remaining)
        for step, earlier in loop.earlier.items():
            for key, source in self._evaluate(earlier, (step.block, *remaining)).items():
                self._advance(loop, sums[key], earlier, source, step, states)
            self._top = top
        for key, parts in loop.lowered.items():
            self._lower(loop, sums[key].address, key, [results[part] for part in parts], states)
        self._top = bottom
        return results

    def _store(self, degrees: dict[Denominators, Degrees], polynomials: int) -> dict[Denominators, _Stored]:
        sizes = [polynomials * self._monomials(each) for each in degrees.values()]
        addresses = accumulate(sizes, initial=self._zeros(sum(sizes)) if sizes else 0)
        return {key: _Stored(address, each) for (key, each), address in zip(degrees.items(), addresses, strict=False)}

    def _lower(self, loop: OpenLoop, source: int, key: Denominators, parts: list[_Stored], states: int) -> None:
        offsets, masses = zip(*((momentum.legs, mass) for momentum, mass in key.propagators[:4]), strict=True)
        dropped = [-1] * (6 - len(parts))
        addresses, widths = [part.address for part in parts], [self._monomials(part.degrees) for part in parts]
        table = self.tables.add([*offsets, *masses, *addresses, *dropped, *widths, *dropped])
        self._emit(Op.LOWER, source, len(loop.rows), states, loop.is_complex, table)
        self.operations += len(loop.rows) * states * 10 * 26  # each quadratic monomial has 26 coefficients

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
                self.normalisation,
                self.tables.factor(start.factor * self._factor * (-1 if part == IMAGINARY else 1)),
                self.tables.add(start.matrix),
                *start.matrix.shape,
                self.tables.grid(*colour_axes),
                self._helicity_grid(start.block.legs, strides),
                start.block.helicities,
            )
            self.operations += int(np.count_nonzero(start.matrix)) * start.block.helicities

    def _advance(
        self, loop: OpenLoop, out: _Stored, earlier: OpenLoop, source: _Stored, step: Step, states: int
    ) -> None:
        table, monomials = self.tables.step(earlier.rows, step.block.pattern, step.links, loop.rows)
        n_in, n_out = self._monomials(source.degrees), self._monomials(out.degrees)
        self._emit(
            Op.ADVANCE,
            out.address,
            source.address,
            self._addresses[step.block],
            table.position,
            self.tables.shifts(monomials, source.degrees, out.degrees),
            step.block.states,
            len(step.block.pattern),
            states,
            n_in,
            n_out,
        )
        self.step_operations += table.operations * step.block.states * states * n_in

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
