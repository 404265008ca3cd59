"""The assembler gives each block and open loop its place in the arena, and writes the instructions that fill them.

The arena holds, in this order: constants and symbols; given weights; the blocks that several groups of terms share;
the blocks of the present group; a stack of open loops; and room for the kernels to copy the factors of a product. The
open loops that lead to a term form a tree, which is walked depth first, so that the numbers in use stay in the
processor's cache.
"""

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.couplings import Coupling
from ol2loop._plan.program.monomials import CONSTANT, QUADRATIC, Degrees, expanded
from ol2loop._plan.program.patterns import IMAGINARY
from ol2loop._plan.program.program import (
    INSTRUCTION_WIDTH,
    OVERRUN,
    VECTOR,
    Advance,
    Emit,
    Expand,
    Instruction,
    Lower,
    Multiply,
    Transpose,
    Weigh,
    Zero,
    encoded,
)
from ol2loop._plan.program.tables import Row, Tables, padded
from ol2loop._plan.recursion.blocks import Block, BlockAlgebra, Constants, Kinematic, Sum, Summand, Unbound, Weights
from ol2loop._plan.recursion.openloops import OpenLoop, Start
from ol2loop._plan.recursion.routes import Denominators, Step

_SHARED = -1


class _Stored(NamedTuple):
    """Where an open loop lies in the arena."""

    address: int
    degrees: Degrees
    length: int  # how many numbers one row has for one state of the next step
    stride: int  # between two such stretches
    row_stride: int
    is_transposed: bool = False  # whether the states of the next step still run fastest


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

        `groups` has the blocks that each group of terms needs. With `is_padded`, open loops are laid out for vector
        registers. On-the-fly reduction does not allow that, and it is of no use to exact arithmetic or to batches.
        """
        self._is_padded = is_padded
        self._algebra = algebra
        self._normalisation, self._factor = normalisation, factor
        self.tables = Tables(algebra.colour, algebra.patterns.packing)
        self.constants: list[float] = []
        self.symbols: list[tuple[int, Coupling]] = []
        self.weights = self.operations = self.step_operations = self._scratch = 0
        self._code = array("i")
        self._addresses: dict[Block, int] = {}

        users = _users([[normalisation], *groups])
        for block in users:
            if isinstance(block.source, Constants | Unbound):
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
        return self._peak + max(OVERRUN, self._scratch)

    @property
    def normalisation(self) -> int:
        return self._addresses[self._normalisation]

    def start_group(self) -> None:
        self._top = self._group_start

    def terms(self, closed: OpenLoop, remaining: tuple[Block, ...], *, is_real: bool) -> None:
        """Writes one term for each set of denominators of a closed loop.

        The states of the `remaining` blocks are not summed: the term lists a value for each of them.
        """
        for block in closed.blocks():
            self._build(block)
        bottom = self._top
        for stored in self._evaluate(closed, remaining, is_closed=True).values():
            term = self._expand(stored, len(closed.rows))
            for row, part in enumerate(closed.rows.entries.tolist()):
                source = term.address + row * term.row_stride
                self._write(Emit(position=part, source=source, size=term.length, stride=1 if is_real else 2))
            self.term_ends.append(self.instructions)
        self._top = bottom

    def _expand(self, source: _Stored, rows: int) -> _Stored:
        """Substitutes q1 + q2 for q12, if the closed loop depends on that variable."""
        if (degrees := expanded(source.degrees)) == source.degrees:
            return source
        table = self.tables.expansion(source.degrees)
        (out,) = self._store({Denominators(): degrees}, rows, 1, 1).values()
        self._clear([out], self._top)
        for row in range(rows):
            old, new = source.address + row * source.row_stride, out.address + row * out.row_stride
            self._write(Expand(out=new, source=old, table=table.position))
        self.step_operations += rows * table.operations
        return out

    def _monomials(self, degrees: Degrees) -> int:
        return len(self.tables.monomials(degrees))

    def _write(self, instruction: Instruction) -> None:
        self._code.extend(encoded(instruction))

    def _allocate(self, size: int) -> int:
        address = self._top
        self._top += size
        self._peak = max(self._peak, self._top)
        return address

    def _zeros(self, size: int) -> int:
        self._write(Zero(out=self._top, size=size))
        return self._allocate(size)

    def _place_constant(self, block: Block) -> None:
        self._addresses[block] = len(self.constants)
        if isinstance(block.source, Unbound):
            self.symbols.append((len(self.constants), block.source.coupling))
        self.constants += block.source.values if isinstance(block.source, Constants) else (0.0, 0.0)

    def _build(self, block: Block) -> int:
        if block not in self._addresses:
            for needed in block.inputs:
                self._build(needed)
            if isinstance(block.source, Kinematic):
                self._addresses[block] = self._allocate(max(block.size, 2))  # a denominator is written as complex
                self._write(block.source.instruction._replace(out=self._addresses[block]))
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
        self._write(
            Multiply(
                out=self._addresses[result],
                a=self._addresses[first],
                b=self._addresses[second],
                factor=self.tables.factor(factor),
                entries=entries.position,
                colours=colours.position,
                spread_a=self._helicity_grid(first.legs, strides),
                spread_b=self._helicity_grid(second.legs, strides),
                entries_out=len(result.pattern),
                entries_a=len(first.pattern),
                entries_b=len(second.pattern),
                helicities_out=result.helicities,
                helicities_a=first.helicities,
                helicities_b=second.helicities,
            )
        )
        self.operations += entries.operations * colours.operations * result.helicities
        self._scratch = max(self._scratch, VECTOR * (len(first.pattern) + len(second.pattern) + 3))

    def _evaluate(
        self, loop: OpenLoop, remaining: tuple[Block, ...], *, is_closed: bool = False
    ) -> dict[Denominators, _Stored]:
        """Writes the instructions for an open loop and all that leads to it. The results are left on top of the stack.

        `remaining` has the blocks of the steps that are still to come.
        """
        states = prod(block.states for block in remaining)
        following = 1 if is_closed else remaining[0].states
        shape = len(loop.rows), following, states // following
        results = self._store(loop.degrees, *shape)
        bottom = self._top
        sums = results | self._store(dict.fromkeys(loop.lowered, QUADRATIC), *shape) if loop.lowered else results
        top = self._top
        if loop.starts or not loop.earlier:
            self._clear(results.values(), top)
        for start in loop.starts:
            self._weigh(loop, sums[start.denominators], start, remaining, following)
        for count, (step, earlier) in enumerate(loop.earlier.items()):
            sources = self._evaluate(earlier, (step.block, *remaining))
            is_first = not (count or loop.starts)
            steps = [self._advance(loop, sums[key], earlier, source, step) for key, source in sources.items()]
            if is_first and len(sums) == 1 and steps[0].overwrites:
                self._write(steps.pop())
            elif is_first:  # only now, so that the zeros are still in the cache
                self._clear(results.values(), top)
            for each in steps:
                self._write(each._replace(overwrites=False) if each.overwrites else each)
            self._top = top
        for key, parts in loop.lowered.items():
            self._lower(loop, sums[key].address, key, [results[part] for part in parts], states)
        self._top = bottom
        return {key: self._transpose(loop, each) if each.is_transposed else each for key, each in results.items()}

    def _clear(self, loops: Iterable[_Stored], end: int) -> None:
        """Clears the stack from these open loops up to the address `end`."""
        if (start := min((each.address for each in loops), default=end)) < end:
            self._write(Zero(out=start, size=end - start))

    def _store(
        self, degrees: dict[Denominators, Degrees], rows: int, following: int, rest: int
    ) -> dict[Denominators, _Stored]:
        """Puts open loops on the stack. `following` counts the states of the next step, and `rest` those of all later.

        A padded loop is [row, following, monomial, rest]. A step then moves all the states of a monomial together,
        which takes whole vectors. Before the last step there is no rest, so the loop is summed as [row, monomial,
        following] and then transposed. Other loops are [row, following, rest, monomial].
        """
        stored = {}
        self._top += -self._top % VECTOR if self._is_padded else 0
        for key, each in degrees.items():
            length = rest * self._monomials(each)
            stride = padded(length) if self._is_padded else length
            is_transposed = self._is_padded and rest == 1 and following % 2 == 0 and length > 2
            self._top += following * stride if is_transposed else 0  # transposing moves the loop down by one row
            address = self._allocate(rows * following * stride)
            stored[key] = _Stored(address, each, length, stride, following * stride, is_transposed)
        return stored

    def _transpose(self, loop: OpenLoop, source: _Stored) -> _Stored:
        out, states = source.address - source.row_stride, source.row_stride // source.stride
        self._write(
            Transpose(out=out, source=source.address, rows=len(loop.rows), states=states, monomials=source.stride)
        )
        return source._replace(address=out, is_transposed=False)

    def _lower(self, loop: OpenLoop, source: int, key: Denominators, parts: list[_Stored], states: int) -> None:
        """Writes one step of on-the-fly reduction, which uses the first four denominators."""
        offsets, masses = zip(*((momentum.legs, mass) for momentum, mass in key.propagators[:4]), strict=True)
        dropped = [-1] * (6 - len(parts))
        addresses, widths = [part.address for part in parts], [self._monomials(part.degrees) for part in parts]
        table = self.tables.add([*offsets, *masses, *addresses, *dropped, *widths, *dropped])
        self._write(Lower(source=source, rows=len(loop.rows), states=states, is_complex=loop.is_complex, table=table))
        self.operations += len(loop.rows) * states * 10 * 26  # each of the 10 quadratic monomials has 26 coefficients

    def _weigh(self, loop: OpenLoop, out: _Stored, start: Start, blocks: tuple[Block, ...], following: int) -> None:
        """Writes the weights U_0 that a route starts from, arranged by the states of its blocks."""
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
            self._write(
                Weigh(
                    out=out.address + rows.index(part) * out.row_stride,
                    source=self._addresses[start.block] + parts.index(part),
                    stride=len(parts),
                    normalisation=self.normalisation,
                    factor=self.tables.factor(start.factor * self._factor * (-1 if part == IMAGINARY else 1)),
                    matrix=self.tables.add(start.matrix),
                    rows=start.matrix.shape[0],
                    columns=start.matrix.shape[1],
                    colour_offsets=self.tables.grid(*colour_axes),
                    helicity_offsets=self._helicity_grid(start.block.legs, strides),
                    helicities=start.block.helicities,
                )
            )
            self.operations += int(np.count_nonzero(start.matrix)) * start.block.helicities

    def _advance(self, loop: OpenLoop, out: _Stored, earlier: OpenLoop, source: _Stored, step: Step) -> Advance:
        """One step of the recursion, U_k = Σ_states U_(k-1) × block. `routes.py` orders the steps.

        The step overwrites if it can. That is right only for the first one that leads to an open loop.
        """
        table = self.tables.step(earlier.rows, step.block.pattern, step.links, loop.rows)
        following, size = out.row_stride // out.stride, self._monomials(out.degrees)
        rest = out.length // size
        if out.is_transposed:
            row = Row(out.degrees, out.row_stride, following, ((following, 1),))
        elif self._is_padded:
            row = Row(out.degrees, out.row_stride, rest, ((following, out.stride), (rest, 1)))
        else:
            row = Row(out.degrees, out.row_stride, 1, ((following, out.stride), (rest, size)))
        shifts = self.tables.shifts(table.monomials, source.degrees, row, is_padded=self._is_padded)
        is_once = shifts.run > 1 and (len(table.monomials) == 1 or source.degrees == CONSTANT)
        self.step_operations += table.operations * step.block.states * source.length
        return Advance(
            out=out.address,
            source=source.address,
            block=self._addresses[step.block],
            table=table.position,
            shifts=shifts.position,
            states=step.block.states,
            entries=len(step.block.pattern),
            length=shifts.length,
            stride=source.stride,
            row_stride=out.row_stride,
            columns=len(earlier.rows),
            run=shifts.run,
            overwrites=is_once and table.sums * shifts.length == len(loop.rows) * out.row_stride,
        )

    def _helicity_strides(self, legs: tuple[int, ...], unit: int) -> dict[int, int]:
        return {leg: unit * self._algebra.helicities(legs[place + 1 :]) for place, leg in enumerate(legs)}

    def _helicity_grid(self, legs: tuple[int, ...], strides: dict[int, int]) -> int:
        return self.tables.grid(*((self._algebra.states[leg], strides[leg]) for leg in legs))


def _users(groups: Sequence[Iterable[Block]]) -> dict[Block, int]:
    """For each block that is needed, the index of the one group that needs it, or _SHARED if several do."""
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
