"""Rewrites the plan of a small squared tree as plain sums of products.

Its blocks are too small to repay the loops over their tables. So the plan is run once on symbols: constants fold,
equal sums are found, and what no result needs is dropped. Sums that have the same depth and shape make one instruction.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count, product
from math import gcd, lcm

import numpy as np

from ol2loop._diagrams.trees import legs_in

from .plan import Plan
from .program import INSTRUCTION_WIDTH, Op
from .reading import TableReader

MAX_OPERATIONS = 200_000  # of a plan that is worth the time to unroll
_LONGEST = 8  # sum; a longer one would wait for its own additions
_KINEMATIC_SIZES: dict[int, int] = {Op.WAVE: 24, Op.MOMENTUM: 4, Op.DENOMINATOR: 2}  # at most
_ONE = -1
Rational = int | Fraction
Value = tuple[Rational, int]
"""A coefficient and a node. Nodes count from 0, and -n is the integer n."""
Terms = dict[tuple[int, int], Rational]
"""The coefficient of each product of two nodes, the lower first."""
Sum = tuple[tuple[tuple[int, int], ...], tuple[tuple[int, int], ...]]
"""The products that are added, and those that are subtracted."""


class _Graph:
    """Its nodes are inputs, and sums of products. Each is stored once."""

    def __init__(self) -> None:
        self.sums: dict[Sum, int] = {}
        self.kinematics: dict[tuple[int, ...], range] = {}  # for each instruction, without its address
        self._size = 0

    def inputs(self, count: int) -> range:
        self._size += count
        return range(self._size - count, self._size)

    def kinematic(self, op: int, *fields: int) -> range:
        if (op, *fields) not in self.kinematics:
            self.kinematics[op, *fields] = self.inputs(_KINEMATIC_SIZES[op])
        return self.kinematics[op, *fields]

    def value(self, terms: Terms) -> Value:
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
        self._size += node == self._size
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
        weights = [self._factors[k] for k in plan.code[plan.code[:, 0] == Op.WEIGH, 5].tolist()]
        self.unit = _unit_of(weights or [1])  # taken out of the weights, so that all is done in integers
        self.results: list[Value] = [(0, _ONE) for _ in plan.term_ends]  # without that and the normalisation
        for index, (op, *fields) in enumerate(plan.code.tolist()):
            if op == Op.EMIT:
                self.results[np.searchsorted(plan.term_ends, index, "right")] = self._read(fields[1])
            elif op in (Op.WAVE, Op.DENOMINATOR):
                self._write(fields[0], self.graph.kinematic(op, *fields[1:]))
            else:
                getattr(self, f"_{Op(op).name.lower()}")(*fields)

    def _read(self, address: int) -> Value:
        if address in self._terms:
            self._values[address] = self.graph.value(self._terms.pop(address))
        return self._values[address]

    def _write(self, out: int, nodes: range) -> None:
        for address, node in enumerate(nodes, out):
            self._values[address] = 1, node
            self._terms.pop(address, None)

    def _momentum(self, out: int, legs: int, *_: int) -> None:
        parts = [self.graph.kinematic(Op.MOMENTUM, 1 << leg) for leg in legs_in(abs(legs))]
        for mu in range(4):
            self._terms[out + mu] = {(_ONE, part[mu]): 1 if legs > 0 else -1 for part in parts}

    def _zero(self, out: int, size: int, *_: int) -> None:
        self._terms |= {address: defaultdict(int) for address in range(out, out + size)}

    def _multiply(self, out: int, a: int, b: int, factor: int, entries: int, colours: int, *fields: int) -> None:
        spread_a, spread_b, size_out, size_a, size_b, states_out, states_a, states_b = fields
        tables, lines = self._tables.integers, self._tables.entries(entries)
        for colour_a, colour_b, targets in self._tables.colours(colours):
            weights = [(colour, _narrowed(self._factors[factor] * self._factors[k])) for colour, k in targets]
            firsts = [self._row(a + (colour_a * states_a + i) * size_a, size_a) for i in range(states_a)]
            seconds = [self._row(b + (colour_b * states_b + j) * size_b, size_b) for j in range(states_b)]
            for (i, x), (j, y) in product(enumerate(firsts), enumerate(seconds)):
                start = out + (tables[spread_a + i] + tables[spread_b + j]) * size_out
                cells = [(start + colour * states_out * size_out, weight) for colour, weight in weights]
                for entry, products in lines:
                    terms = self._terms[cells[0][0] + entry] if len(cells) == 1 else defaultdict(int)
                    for k, m, sign in products:
                        _add(terms, sign * cells[0][1] if len(cells) == 1 else sign, x[k], y[m])
                    if len(cells) > 1:
                        total = self.graph.value(terms)
                        for cell, weight in cells:
                            _add(self._terms[cell + entry], weight, total, (1, _ONE))

    def _weigh(self, out: int, source: int, stride: int, _: int, factor: int, *fields: int) -> None:
        matrix, rows, columns, colour_offsets, helicity_offsets, helicities = fields[:6]
        tables, scale = self._tables.integers, self._factors[factor] // self.unit
        for row, helicity in product(range(rows), range(helicities)):
            terms: Terms = defaultdict(int)
            for column in range(columns):
                weight = self._read(source + (column * helicities + helicity) * stride)
                _add(terms, tables[matrix + row * columns + column], weight, (1, _ONE))
            cell = self._terms[out + tables[colour_offsets + row] + tables[helicity_offsets + helicity]]
            _add(cell, scale, self.graph.value(terms), (1, _ONE))

    def _advance(self, out: int, source: int, block: int, table: int, _: int, *fields: int) -> None:
        states, entries, _length, stride = fields[:4]
        (((_row, products),),) = self._tables.step(table)
        for (column, entry, sign), state in product(products, range(states)):
            weight = self._read(source + (column * states + state) * stride)
            _add(self._terms[out], sign, weight, self._read(block + state * entries + entry))

    def _row(self, start: int, size: int) -> list[Value]:
        return [self._read(address) for address in range(start, start + size)]


def unrolled(plan: Plan) -> Plan:
    """The plan must give real numbers, from no given weights. The new arena holds integers, symbols, the terms, the
    kinematics and the sums."""
    run = _Run(plan)
    factors, results = zip(*run.results, strict=True)
    sums, needed = _needed(run.graph, results)
    integers = sorted(node for node in needed if node < 0)
    place = {node: index for index, node in enumerate(chain(integers, *run.symbols.values()))}
    constants = np.pad(-np.array(integers, float), (0, len(place) - len(integers)))
    code, tables = [[Op.ZERO, len(constants), len(results)]], [1, 0]  # a matrix and offsets for WEIGH

    def allocate(nodes: Iterable[int]) -> int:
        start = len(place) + len(results)
        place.update(zip(nodes, count(start)))
        return start

    for (op, *fields), nodes in run.graph.kinematics.items():
        if not needed.isdisjoint(nodes):
            code.append([op, allocate(nodes), *fields])
    for (_, added, subtracted), group in sorted(sums.items()):
        code.append([Op.SUMS, allocate(group), len(tables), len(group), added, subtracted])
        tables += map(place.__getitem__, chain(*group.values()))
    prologue, symbols = len(code), {address: place[nodes[0]] for address, nodes in run.symbols.items()}
    for term, node in enumerate(results):
        code.append([Op.WEIGH, len(constants) + term, place[node], 1, symbols[plan.normalisation], term, 0, *[1] * 5])
        code.append([Op.EMIT, 0, len(constants) + term, 1, 1])
    return replace(
        plan,
        code=np.array([row + [0] * (INSTRUCTION_WIDTH - len(row)) for row in code], np.int32),
        tables=np.array(tables, np.int32),
        factors=np.array([(factor * run.unit).as_integer_ratio() for factor in factors], np.int64),
        constants=constants,
        symbols=tuple((symbols[address], coupling) for address, coupling in plan.symbols),
        normalisation=symbols[plan.normalisation],
        arena_size=allocate(()),
        prologue=prologue,
        term_ends=prologue + 2 * np.arange(1, len(results) + 1),
        operations=len(tables) // 2,
        step_operations=0,
    )


def _needed(graph: _Graph, results: Iterable[int]) -> tuple[dict[tuple[int, ...], dict[int, list[int]]], set[int]]:
    """The factors of each sum that the results need, by (depth, products added, subtracted); and all needed nodes."""
    needed, kept = set(results), []
    for parts, node in reversed(graph.sums.items()):
        if node in needed:
            kept.append((node, parts, factors := [factor for pairs in parts for pair in pairs for factor in pair]))
            needed.update(factors)
    depths: dict[int, int] = defaultdict(int)
    groups: dict[tuple[int, ...], dict[int, list[int]]] = defaultdict(dict)
    for node, parts, factors in reversed(kept):
        depths[node] = 1 + max(map(depths.__getitem__, factors))
        groups[depths[node], *map(len, parts)][node] = factors
    return groups, needed


def _add(terms: Terms, factor: Rational, first: Value, second: Value) -> None:
    x, y = first[1], second[1]
    terms[(x, y) if x <= y else (y, x)] += factor * first[0] * second[0]


def _unit_of(numbers: Collection[Rational]) -> Rational:
    """The largest number that all are whole multiples of."""
    above, below = gcd(*[each.numerator for each in numbers]), lcm(*[each.denominator for each in numbers])
    return above if below == 1 else Fraction(above, below)


def _narrowed(number: Rational) -> Rational:
    """Integers are much faster than fractions."""
    return number.numerator if number.denominator == 1 else number
