"""Unrolling: rewrites the plan of a small squared tree as plain sums of products.

The blocks of such a plan are too small to repay the loops over their tables. So the plan is run once on symbols, which
folds constants, finds equal sums and drops what no result needs. The sums that have the same depth in the graph of
dependencies, and the same numbers of products, then make one group.

A squared tree is a sum over the states of its legs, with the same steps for each state. So two legs with two states
each are *folded*: the graph has only their first states, and a node stands for a *quartet* of four numbers. Bit b of a
member's index is the state of folded leg b. That lets a single point fill a vector register. The `legs` of a node have
bit b set if it depends on that leg, so that member k equals member k & legs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import chain, count, product
from math import gcd, lcm
from operator import or_
from typing import NamedTuple

import numpy as np

from ol2loop._base.errors import Error
from ol2loop._diagrams.trees import legs_in

from .plan import Plan
from .program import (
    Advance,
    Denominator,
    Emit,
    Instruction,
    KinematicInstruction,
    MomentumSum,
    Multiply,
    States,
    Sums,
    Total,
    Wave,
    WaveFunction,
    Weigh,
    Zero,
    encoded,
)
from .reading import TableReader, instructions

MAX_OPERATIONS = 200_000  # a larger plan is not worth the time that unrolling takes
_LONGEST = 8  # the most products in one sum; in a longer one the processor would wait for its own additions
_KINEMATIC_SIZES = {WaveFunction: 24, MomentumSum: 4, Denominator: 2}  # the most numbers that each writes
_ONE = -1  # the node of the integer 1
Rational = int | Fraction
Value = tuple[Rational, int]
"""A coefficient times a node of the graph. Nodes count from 0, and the node -n stands for the integer n."""
Terms = dict[tuple[int, int], Rational]
"""The coefficient of each product of two nodes. The lower node stands first."""
Sum = tuple[tuple[tuple[int, int], ...], tuple[tuple[int, int], ...]]
"""The products that are added, and those that are subtracted."""


class _Graph:
    """The graph of a calculation. A node is an input or a sum of products of nodes, and is stored once."""

    def __init__(self) -> None:
        self.sums: dict[Sum, int] = {}
        self.kinematics: dict[KinematicInstruction, range] = {}  # the nodes that each writes; its address is set to 0
        self.second_states: dict[int, tuple[int, int]] = {}  # for an input of a folded leg: its bit, and its other node
        self._size = 0

    def inputs(self, count: int) -> range:
        self._size += count
        return range(self._size - count, self._size)

    def kinematic(self, instruction: KinematicInstruction) -> range:
        key = instruction._replace(out=0)  # the three classes differ in length, so they never compare equal
        if key not in self.kinematics:
            self.kinematics[key] = self.inputs(_KINEMATIC_SIZES[type(key)])
        return self.kinematics[key]

    def folded(self, wave: WaveFunction, bit: int) -> list[int]:
        """The nodes of a leg with two states, where those of the first state stand for both."""
        nodes = self.kinematic(wave)
        size = (3 if wave.wave == Wave.VECTOR else 4) * (1 if wave.basis == States.REAL else 2)
        self.second_states |= {node: (bit, node + size) for node in nodes[:size]}
        return 2 * [*nodes[:size]]

    def value(self, terms: Terms) -> Value:
        """Adds terms up. Products with equal coefficients are summed first, which saves multiplications."""
        if not (terms := {pair: c for pair, c in terms.items() if c}):
            return 0, _ONE
        unit, by_size = _unit_of(terms.values()), defaultdict(list)
        for pair, c in sorted(terms.items()):
            by_size[abs(c // unit)].append((pair, 1 if c > 0 else -1))
        signed = by_size.pop(1, [])
        for size, products in by_size.items():
            sign, node = self._sum(products)
            signed.append(((-size, node) if node >= 0 else (size * node, _ONE), sign))
        sign, node = self._sum(signed)
        return sign * unit, node

    def _sum(self, signed: list[tuple[tuple[int, int], int]]) -> tuple[int, int]:
        """The sum of signed products as (sign, node), so that a sum and its negative share a node."""
        while len(signed) > _LONGEST:
            parts = [self._sum(signed[start : start + _LONGEST]) for start in range(0, len(signed), _LONGEST)]
            signed = [((_ONE, node), sign) for sign, node in parts]
        (first, second), sign = signed[0]
        if len(signed) == 1 and first == _ONE:
            return sign, second
        added = tuple([pair for pair, each in signed if each == sign])
        subtracted = tuple([pair for pair, each in signed if each != sign])
        if len(subtracted) > len(added):
            added, subtracted, sign = subtracted, added, -sign
        node = self.sums.setdefault((added, subtracted), self._size)
        if node == self._size:
            self._size += 1
        return sign, node


class _Run:
    """A plan, run on symbols. A cell of the arena collects terms until it is read."""

    def __init__(self, plan: Plan) -> None:
        self.graph, self._tables = _Graph(), TableReader(plan.tables)
        self._factors = [_narrowed(Fraction(*pair)) for pair in plan.factors.tolist()]
        self._values: dict[int, Value] = {k: (_narrowed(Fraction(c)), _ONE) for k, c in enumerate(plan.constants)}
        self._terms: dict[int, Terms] = {}
        self.symbols = {address: self.graph.inputs(2) for address, _ in plan.symbols}
        for address, nodes in self.symbols.items():
            self._write(address, nodes)
        program = list(instructions(plan.code))
        weights = [self._factors[step.factor] for step in program if isinstance(step, Weigh)]
        self.unit = _unit_of(weights or [1])  # taken out of the weights, so that all is done in integers
        twofold = {step.leg for step in program if isinstance(step, WaveFunction) and step.stop - step.first == 2}
        bits = dict(zip(sorted(twofold), (1, 2), strict=False))
        # A term is the mean over the members of its result, times the unit and the normalisation.
        self.results: list[Value] = [(0, _ONE) for _ in plan.term_ends]
        for index, step in enumerate(program):
            match step:
                case Emit():
                    self.results[np.searchsorted(plan.term_ends, index, "right")] = self._read(step.source)
                case WaveFunction() if step.leg in bits:
                    self._write(step.out, self.graph.folded(step, bits[step.leg]))
                case WaveFunction() | Denominator():
                    self._write(step.out, self.graph.kinematic(step))
                case MomentumSum():
                    self._momentum(step)
                case Zero():
                    self._terms |= {address: defaultdict(int) for address in range(step.out, step.out + step.size)}
                case Multiply():
                    self._multiply(step)
                case Weigh():
                    self._weigh(step)
                case Advance():
                    self._advance(step)
                case _:
                    raise Error(f"a plan with the instruction {type(step).__name__} cannot be unrolled")

    def _read(self, address: int) -> Value:
        if address in self._terms:
            self._values[address] = self.graph.value(self._terms.pop(address))
        return self._values[address]

    def _write(self, out: int, nodes: Iterable[int]) -> None:
        for address, node in enumerate(nodes, out):
            self._values[address] = 1, node
            self._terms.pop(address, None)

    def _momentum(self, step: MomentumSum) -> None:
        parts = [self.graph.kinematic(MomentumSum(out=0, legs=1 << leg)) for leg in legs_in(abs(step.legs))]
        for mu in range(4):
            self._terms[step.out + mu] = {(_ONE, part[mu]): 1 if step.legs > 0 else -1 for part in parts}

    def _multiply(self, step: Multiply) -> None:
        tables, sums = self._tables.integers, self._tables.entries(step.entries)
        colour_stride = step.helicities_out * step.entries_out
        for colour_a, colour_b, targets in self._tables.colours(step.colours):
            weights = [(colour, _narrowed(self._factors[step.factor] * self._factors[k])) for colour, k in targets]
            firsts = self._states(step.a, colour_a, step.helicities_a, step.entries_a)
            seconds = self._states(step.b, colour_b, step.helicities_b, step.entries_b)
            for (i, x), (j, y) in product(enumerate(firsts), enumerate(seconds)):
                start = step.out + (tables[step.spread_a + i] + tables[step.spread_b + j]) * step.entries_out
                cells = [(start + colour * colour_stride, weight) for colour, weight in weights]
                for entry, products in sums:
                    terms = self._terms[cells[0][0] + entry] if len(cells) == 1 else defaultdict(int)
                    for k, m, sign in products:
                        _add(terms, sign * cells[0][1] if len(cells) == 1 else sign, x[k], y[m])
                    if len(cells) > 1:
                        total = self.graph.value(terms)
                        for cell, weight in cells:
                            _add(self._terms[cell + entry], weight, total, (1, _ONE))

    def _weigh(self, step: Weigh) -> None:
        tables, scale = self._tables.integers, self._factors[step.factor] // self.unit
        for row, helicity in product(range(step.rows), range(step.helicities)):
            terms: Terms = defaultdict(int)
            for column in range(step.columns):
                weight = self._read(step.source + (column * step.helicities + helicity) * step.stride)
                _add(terms, tables[step.matrix + row * step.columns + column], weight, (1, _ONE))
            cell = self._terms[step.out + tables[step.colour_offsets + row] + tables[step.helicity_offsets + helicity]]
            _add(cell, scale, self.graph.value(terms), (1, _ONE))

    def _advance(self, step: Advance) -> None:
        (((_row, products),),) = self._tables.step(step.table)  # a squared tree has one monomial and one real row
        for (row, entry, sign), state in product(products, range(step.states)):
            weight = self._read(step.source + (row * step.states + state) * step.stride)
            _add(self._terms[step.out], sign, weight, self._read(step.block + state * step.entries + entry))

    def _states(self, block: int, colour: int, helicities: int, entries: int) -> list[list[Value]]:
        """The values [helicity, entry] of one colour structure of a block."""
        starts = (block + (colour * helicities + helicity) * entries for helicity in range(helicities))
        return [[self._read(address) for address in range(start, start + entries)] for start in starts]


def unrolled(plan: Plan) -> Plan:
    """Unrolls a plan that gives real numbers and takes no given weights.

    The new arena holds, in this order: integers, symbols, the kinematics, and the quartets.
    """
    run = _Run(plan)
    results = [node for _, node in run.results]
    sums, inputs, legs = _needed(run.graph, results)
    integers = [node for node in inputs if node < 0]
    place = {node: index for index, node in enumerate(chain(integers, *run.symbols.values()))}
    constants = np.pad(-np.array(integers, float), (0, len(place) - len(integers)))
    code: list[Instruction] = []
    top = len(constants)
    for instruction, nodes in run.graph.kinematics.items():
        if any(node in inputs for node in nodes):
            code.append(instruction._replace(out=top))
            place.update(zip(nodes, count(top)))
            top += len(nodes)
    top += -top % 4
    quartets = dict(zip(chain(inputs, *(group for _, group in sums)), count(top, 4)))
    table: list[int] = []
    for node in inputs:
        bit, second = run.graph.second_states.get(node, (0, node))
        table += (place[second if member & bit else node] for member in range(4))
    batch_table, operations = table.copy(), 0
    for (_, added, subtracted, own), group in sums:
        shape, factors = (len(group), added, subtracted, own), [*chain(*group.values())]
        table += *shape, *(quartets[node] for node in factors)
        batch_table += *shape, *(quartets[node] + legs[node] for node in factors)
        operations += len(group) * (added + subtracted) << own.bit_count()
    code.append(Sums(out=top, table=0, batch_table=len(table), inputs=len(inputs), groups=len(sums)))
    prologue, symbols = len(code), {address: place[nodes[0]] for address, nodes in run.symbols.items()}
    for term, node in enumerate(results):
        code.append(Total(quartets[node], legs[node], symbols[plan.normalisation], factor=term))
    means = [Fraction(c * run.unit, 4) for c, _ in run.results]
    return replace(
        plan,
        code=np.array([encoded(instruction) for instruction in code], np.int32),
        tables=np.array(table + batch_table, np.int32),
        factors=np.array([mean.as_integer_ratio() for mean in means], np.int64),
        constants=constants,
        symbols=tuple((symbols[address], coupling) for address, coupling in plan.symbols),
        normalisation=symbols[plan.normalisation],
        arena_size=top + 4 * len(quartets),
        prologue=prologue,
        term_ends=prologue + np.arange(1, len(results) + 1),
        operations=operations,
        step_operations=0,
    )


class _Needed(NamedTuple):
    """What the results depend on."""

    sums: list[tuple[tuple[int, ...], dict[int, list[int]]]]
    """The factors of each sum, in groups that are sorted by (depth, products added, products subtracted, legs)."""
    inputs: list[int]
    legs: dict[int, int]


def _needed(graph: _Graph, results: Iterable[int]) -> _Needed:
    needed, kept = set(results), []
    for parts, node in reversed(graph.sums.items()):
        if node in needed:
            kept.append((node, parts, factors := [factor for pairs in parts for pair in pairs for factor in pair]))
            needed.update(factors)
    depths: dict[int, int] = defaultdict(int)
    legs = defaultdict(int, {node: bit for node, (bit, _) in graph.second_states.items()})
    groups: dict[tuple[int, ...], dict[int, list[int]]] = defaultdict(dict)
    for node, parts, factors in reversed(kept):
        depths[node] = 1 + max(map(depths.__getitem__, factors))
        legs[node] = reduce(or_, map(legs.__getitem__, factors))
        groups[depths[node], *map(len, parts), legs[node]][node] = factors
    return _Needed(sorted(groups.items()), sorted(node for node in needed if not depths[node]), legs)


def _add(terms: Terms, factor: Rational, first: Value, second: Value) -> None:
    x, y = first[1], second[1]
    terms[(x, y) if x <= y else (y, x)] += factor * first[0] * second[0]


def _unit_of(numbers: Collection[Rational]) -> Rational:
    """The greatest common divisor of rational numbers."""
    above, below = gcd(*[each.numerator for each in numbers]), lcm(*[each.denominator for each in numbers])
    return above if below == 1 else Fraction(above, below)


def _narrowed(number: Rational) -> Rational:
    """Turns a whole fraction into an integer, with which Python computes much faster."""
    return number.numerator if number.denominator == 1 else number
