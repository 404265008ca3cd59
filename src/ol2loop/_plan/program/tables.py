"""The integer tables and exact factors that instructions refer to. Each is stored once."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.colour import Basis, ColourAlgebra
from ol2loop._diagrams.wiring import Links

from .monomials import Degrees, binomials, component, expanded, monomials_of
from .patterns import Contraction, Integers, Pattern, contraction, monomial_of, row_of

Axis = tuple[int, int]
"""A length and a stride."""


class Table(NamedTuple):
    position: int
    operations: int  # the multiply-adds of one pass through it


class Tables:
    def __init__(self, colour: ColourAlgebra) -> None:
        self._colour = colour
        self._positions: dict[bytes, int] = {}
        self._size = 0
        self._factors: dict[Fraction | int, int] = {}

    def integers(self) -> NDArray[np.int32]:
        return np.frombuffer(b"".join(self._positions), np.int32)

    def factors(self) -> Integers:
        return np.array([factor.as_integer_ratio() for factor in self._factors], np.int64).reshape(-1, 2)

    def factor(self, value: Fraction | int) -> int:
        return self._factors.setdefault(value, len(self._factors))

    def add(self, values: ArrayLike) -> int:
        if np.abs(values).max() > np.iinfo(np.int32).max:
            raise Error("the process is too large: a table of its plan overflows")
        content = np.asarray(values, np.int32).tobytes()
        if content not in self._positions:
            self._positions[content] = self._size
            self._size += len(content) // 4
        return self._positions[content]

    @memoised
    def grid(self, *axes: Axis) -> int:
        return self.add(_offsets(axes))

    @memoised
    def entries(self, first: Pattern, second: Pattern, links: Links, result: Pattern) -> Table:
        """The `_sums` that give the entries of the result."""
        lines = contraction(first, second, links)
        return Table(
            self.add(_sums(np.searchsorted(result.entries, lines.result), lines, slice(None))), len(lines.first)
        )

    @memoised
    def colours(self, product: Basis, n_second: int, result: Basis) -> Table:
        """The number of pairs of structures; for each the pair, a count, and so many (result's structure, factor)."""
        table, pairs = [], 0
        for pair, targets in enumerate(self._colour.coordinates(product, result)):
            if targets:
                pairs += 1
                table += [*divmod(pair, n_second), len(targets)]
                table += [number for target, value in targets for number in (target, self.factor(value))]
        return Table(self.add([pairs, *table]), pairs)

    @memoised
    def step(self, rows: Pattern, block: Pattern, links: Links, result: Pattern) -> tuple[Table, tuple[int, ...]]:
        """The number of the block's monomials, and for each the `_sums` of (row of the input, entry of the block) that
        give the rows of the result. Also gives those monomials."""
        lines = contraction(rows, block, links)
        wanted = np.flatnonzero(np.isin(row_of(lines.result), result.entries))
        wanted = wanted[np.argsort(lines.result[wanted], kind="stable")]
        monomials, starts = np.unique(monomial_of(lines.result[wanted]), return_index=True)
        targets = np.searchsorted(result.entries, row_of(lines.result))
        table = [_sums(targets[chosen], lines, chosen) for chosen in np.split(wanted, starts[1:])]
        return Table(self.add(np.concatenate([[len(monomials)], *table])), len(wanted)), tuple(monomials.tolist())

    @memoised
    def shifts(self, factors: tuple[int, ...], degrees: Degrees, result: Degrees, states: tuple[Axis, ...]) -> int:
        """[factor, state still to come, monomial]: where the product is in a row of the result. There the states
        lie on a grid."""
        places = self._places(np.add.outer(factors, self.monomials(degrees)), result)
        return self.add(places[:, None, :] + _offsets(states)[:, None])

    @memoised
    def expansion(self, degrees: Degrees) -> Table:
        """The number of lines, and for each (monomial without q12, monomial of these degrees, coefficient)."""
        monomials, lines = self.monomials(degrees), []
        in_q12, rest = np.divmod(monomials, component(2, 0))
        for factor in np.unique(in_q12).tolist():
            sources = np.flatnonzero(in_q12 == factor)
            for monomial, coefficient in binomials(factor * component(2, 0)):
                lines.append(np.column_stack([rest[sources] + monomial, sources, 0 * sources + coefficient]))
        table = np.concatenate(lines)
        table[:, 0] = self._places(table[:, 0], expanded(degrees))
        return Table(self.add(np.append(len(table), table)), len(table))

    def _places(self, monomials: Integers, degrees: Degrees) -> Integers:
        targets = self.monomials(degrees)
        order = np.argsort(targets)
        return order[np.searchsorted(targets, monomials, sorter=order)]

    @memoised
    def monomials(self, degrees: Degrees) -> Integers:
        return monomials_of(degrees)


def _offsets(axes: tuple[Axis, ...]) -> Integers:
    """Those of all points of a grid. The last axis runs fastest."""
    offsets = np.zeros(1, np.int64)
    for length, stride in axes:
        offsets = np.add.outer(offsets, stride * np.arange(length)).ravel()
    return offsets


def _sums(targets: Integers, lines: Contraction, chosen: Integers | slice) -> Integers:
    """The number of sums; for each its target, how many products are added and subtracted, and their pairs.

    Short sums come first, and equal counts follow each other, so that the processor foresees where the short loops end.
    """
    is_negative, size = lines.is_negative[chosen], targets.max() + 1
    counts, subtracted = np.bincount(targets, minlength=size), np.bincount(targets[is_negative], minlength=size)
    order = np.lexsort((is_negative, targets, subtracted[targets], counts[targets]))
    sums = np.lexsort((subtracted, counts))[size - np.count_nonzero(counts) :]
    counts, subtracted = counts[sums], subtracted[sums]
    headers = 1 + 3 * np.arange(len(sums)) + 2 * (np.cumsum(counts) - counts)
    pairs = 4 + 3 * np.repeat(np.arange(len(sums)), counts) + 2 * np.arange(len(targets))
    table = np.full(1 + 3 * len(sums) + 2 * len(targets), len(sums))
    table[headers], table[headers + 1], table[headers + 2] = sums, counts - subtracted, subtracted
    table[pairs], table[pairs + 1] = lines.first[chosen][order], lines.second[chosen][order]
    return table
