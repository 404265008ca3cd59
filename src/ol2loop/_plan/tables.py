"""The integer tables and exact factors that instructions refer to. Each is stored once."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._diagrams.colour import Basis, ColourAlgebra
from .._diagrams.wiring import Links
from .._errors import Error
from .._memo import memoised
from .monomials import Degrees, monomials_of
from .patterns import Integers, Pattern, contraction, monomial_of, row_of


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
    def grid(self, *axes: tuple[int, int]) -> int:
        """The offsets of all points of a grid, given the length and stride of each axis; the last runs fastest."""
        offsets = np.zeros(1, np.int64)
        for length, stride in axes:
            offsets = np.add.outer(offsets, stride * np.arange(length)).ravel()
        return self.add(offsets)

    @memoised
    def entries(self, first: Pattern, second: Pattern, links: Links, result: Pattern) -> Table:
        """The number of entries; for each its position, how many products are added and subtracted, and their pairs.

        Entries with equal counts follow each other, so that the processor foresees where the short loops end.
        """
        lines = contraction(first, second, links)
        target = np.searchsorted(result.entries, lines.result)
        added, subtracted = (np.bincount(target[lines.is_negative == sign], minlength=len(result)) for sign in (0, 1))
        order = np.lexsort((lines.is_negative, target, subtracted[target], added[target]))
        target, pairs = target[order], np.column_stack([lines.first, lines.second])[order]
        starts = np.flatnonzero(np.diff(target, prepend=-1))
        headers = np.column_stack([target[starts], added[target[starts]], subtracted[target[starts]]])
        table = np.insert(pairs.ravel(), np.repeat(2 * starts, 3), headers.ravel())
        return Table(self.add(np.append(len(starts), table)), len(target))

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
        """The number of the block's monomials; for each its number of rows; for each of those the row, a count, and
        so many (row of the input, entry of the block, sign). Also gives those monomials."""
        lines = contraction(rows, block, links)
        wanted = np.flatnonzero(np.isin(row_of(lines.result), result.entries))
        wanted = wanted[np.argsort(lines.result[wanted], kind="stable")]
        triples = np.column_stack([lines.first, lines.second, np.where(lines.is_negative, -1, 1)])[wanted]
        targets, starts, counts = np.unique(lines.result[wanted], return_index=True, return_counts=True)
        monomials, first_targets = np.unique(monomial_of(targets), return_index=True)
        target_rows = np.searchsorted(result.entries, row_of(targets))
        table: list[Sequence[int] | Integers] = [[len(monomials)]]
        for first, last in pairwise([*first_targets, len(targets)]):
            table.append([last - first])
            for index in first + np.argsort(counts[first:last], kind="stable"):
                table += [[target_rows[index], counts[index]], triples[starts[index] :][: counts[index]].ravel()]
        return Table(self.add(np.concatenate(table)), len(wanted)), tuple(monomials.tolist())

    @memoised
    def shifts(self, factors: tuple[int, ...], degrees: Degrees, result: Degrees) -> int:
        """[factor, monomial]: where their product is among the monomials of the result."""
        targets = self.monomials(result)
        order = np.argsort(targets)
        return self.add(order[np.searchsorted(targets, np.add.outer(factors, self.monomials(degrees)), sorter=order)])

    @memoised
    def monomials(self, degrees: Degrees) -> Integers:
        return monomials_of(degrees)
