"""The integer tables and exact factors that instructions refer to. `reading.py` reads them back."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.colour import Basis, ColourAlgebra
from ol2loop._diagrams.wiring import Links

from .monomials import Degrees, binomials, component, expanded, monomials_of
from .patterns import Contraction, Integers, Packing, Pattern, contraction
from .program import VECTOR

Axis = tuple[int, int]
"""The length and the stride of one axis of an array."""


class Table(NamedTuple):
    position: int
    operations: int  # the multiply-adds of one pass through it


class StepTable(NamedTuple):
    position: int
    operations: int
    sums: int  # how many pairs of a row and a monomial it gives
    monomials: tuple[int, ...]  # those of the block that it uses


class Row(NamedTuple):
    """Where the numbers lie in one row of an open loop."""

    degrees: Degrees
    size: int
    monomial_stride: int
    states: tuple[Axis, ...]  # the axes of the states still to come


class Shifts(NamedTuple):
    position: int
    length: int  # how many numbers of the source it places
    run: int  # how many of them share an entry of the table


class Tables:
    """Collects the tables of a plan in one array. Equal tables are stored once, and so are equal factors."""

    def __init__(self, colour: ColourAlgebra, packing: Packing) -> None:
        self._colour, self._packing = colour, packing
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
        """The table of the offsets of all elements of an array with these axes."""
        return self.add(_offsets(axes))

    @memoised
    def entries(self, first: Pattern, second: Pattern, links: Links, result: Pattern) -> Table:
        """The table for a product of two blocks: the `_sums` that give the entries of the result."""
        products = contraction(first, second, links)
        return Table(
            self.add(_sums(np.searchsorted(result.entries, products.result), products, slice(None))),
            len(products.first),
        )

    @memoised
    def colours(self, product: Basis, n_second: int, result: Basis) -> Table:
        """The table that expands the products of two blocks' colour structures in the basis of the result.

        The table holds the number of pairs of structures whose product does not vanish. For each there follow the
        two structures, a count, and so many pairs (structure of the result, factor).
        """
        table, pairs = [], 0
        for pair, targets in enumerate(self._colour.coordinates(product, result)):
            if targets:
                pairs += 1
                table += [*divmod(pair, n_second), len(targets)]
                table += [number for target, value in targets for number in (target, self.factor(value))]
        return Table(self.add([pairs, *table]), pairs)

    @memoised
    def step(self, rows: Pattern, block: Pattern, links: Links, result: Pattern) -> StepTable:
        """The table for one step of the open-loop recursion.

        The table holds the number of the block's monomials. For each there follow the sums of products (row of the open
        loop, entry of the block) that give the rows of the result, as `_sums` lists them.
        """
        products = contraction(rows, block, links)
        wanted = np.flatnonzero(np.isin(self._packing.row_of(products.result), result.entries))
        wanted = wanted[np.argsort(products.result[wanted], kind="stable")]
        monomials, starts = np.unique(self._packing.monomial_of(products.result[wanted]), return_index=True)
        targets = np.searchsorted(result.entries, self._packing.row_of(products.result))
        table = [_sums(targets[chosen], products, chosen) for chosen in np.split(wanted, starts[1:])]
        position = self.add(np.concatenate([[len(monomials)], *table]))
        return StepTable(position, len(wanted), sum(int(each[0]) for each in table), tuple(monomials.tolist()))

    @memoised
    def shifts(self, factors: tuple[int, ...], degrees: Degrees, result: Row, *, is_padded: bool) -> Shifts:
        """The table [factor, number of the source] of the place of factor × number in a row of the result.

        The numbers of the source are [monomial, state still to come] if it is padded, and else [state, monomial]. Of
        each run of numbers whose places are adjacent, the table lists only the first.
        """
        monomials = self._places(np.add.outer(factors, self.monomials(degrees)), result.degrees)
        places = np.add.outer(result.monomial_stride * monomials, _offsets(result.states))
        places = (places if is_padded else places.swapaxes(1, 2)).reshape(len(factors), -1)
        length = places.shape[1]
        if is_padded and padded(length) <= result.size and np.array_equal(places, [np.arange(length)]):
            # The zeros of the padding can go along.
            places = np.arange(length := padded(length))[None]
        runs = (run for run in (VECTOR, 2) if is_padded and length % run == 0)
        run = next((run for run in runs if (np.diff(places.reshape(-1, run)) == 1).all()), 1)
        return Shifts(self.add(places[:, ::run]), length, run)

    @memoised
    def step_back(self, rows: Pattern, block: Pattern, links: Links, later: Pattern) -> tuple[Table, tuple[int, ...]]:
        """The table for the transpose of a `step`, and the monomials of the block that it uses.

        For each row the table has its number, how many products are added and how many subtracted, and then for each
        product the block's monomial, the later row and the block's entry.
        """
        products = contraction(rows, block, links)
        wanted = np.flatnonzero(np.isin(self._packing.row_of(products.result), later.entries))
        monomials, factors = np.unique(self._packing.monomial_of(products.result[wanted]), return_inverse=True)
        later_rows = np.searchsorted(later.entries, self._packing.row_of(products.result[wanted]))
        triples, table = np.column_stack([factors, later_rows, products.second[wanted]]), []
        for row in range(len(rows)):
            is_own, is_negative = products.first[wanted] == row, products.is_negative[wanted]
            added, subtracted = triples[is_own & ~is_negative], triples[is_own & is_negative]
            table.append([len(added), len(subtracted), row, *added.ravel().tolist(), *subtracted.ravel().tolist()])
        numbers = [each for a, b, row, *rest in sorted(table) for each in (row, a, b, *rest)]
        return Table(self.add(numbers), len(wanted)), tuple(monomials.tolist())

    @memoised
    def products(self, degrees: Degrees, factors: tuple[int, ...], result: Degrees) -> int:
        """The table [monomial, factor] of the place of their product among the monomials of the result."""
        return self.add(self._places(np.add.outer(self.monomials(degrees), factors), result))

    def sparse(self, matrix: Integers, *row_axes: Axis) -> Table:
        """The table of a count, and so many triples (offset of the row, column, value)."""
        rows, columns = np.nonzero(matrix)
        triples = np.column_stack([_offsets(row_axes)[rows], columns, matrix[rows, columns]])
        return Table(self.add(np.append(len(rows), triples)), len(rows))

    @memoised
    def expansion(self, degrees: Degrees) -> Table:
        """The table that substitutes q1 + q2 for q12 in a polynomial of these degrees.

        The table holds a count, and so many triples (place of the new monomial, place of the old one, coefficient).
        """
        monomials, triples = self.monomials(degrees), []
        in_q12, rest = np.divmod(monomials, component(2, 0))
        for factor in np.unique(in_q12).tolist():
            sources = np.flatnonzero(in_q12 == factor)
            for monomial, coefficient in binomials(factor * component(2, 0)):
                triples.append(np.column_stack([rest[sources] + monomial, sources, 0 * sources + coefficient]))
        table = np.concatenate(triples)
        table[:, 0] = self._places(table[:, 0], expanded(degrees))
        return Table(self.add(np.append(len(table), table)), len(table))

    def _places(self, monomials: Integers, degrees: Degrees) -> Integers:
        targets = self.monomials(degrees)
        order = np.argsort(targets)
        return order[np.searchsorted(targets, monomials, sorter=order)]

    @memoised
    def monomials(self, degrees: Degrees) -> Integers:
        return monomials_of(degrees, self._packing.components)


def padded(length: int) -> int:
    """The length of a stretch of an open loop, with the zeros that fill its last vector."""
    return length + -length % VECTOR if length > 2 else length


def _offsets(axes: tuple[Axis, ...]) -> Integers:
    """The offsets of all elements of an array with these axes. The last axis runs fastest."""
    offsets = np.zeros(1, np.int64)
    for length, stride in axes:
        offsets = np.add.outer(offsets, stride * np.arange(length)).ravel()
    return offsets


def _sums(targets: Integers, products: Contraction, chosen: Integers | slice) -> Integers:
    """Lists the chosen products as one sum for each target.

    The list holds the number of sums. For each there follow its target, how many products are added, how many are
    subtracted, and the positions of the two factors of each product. Short sums come first, and sums with equal counts
    follow each other, so that the processor can predict where its short loops end.
    """
    is_negative, size = products.is_negative[chosen], targets.max() + 1
    counts, subtracted = np.bincount(targets, minlength=size), np.bincount(targets[is_negative], minlength=size)
    order = np.lexsort((is_negative, targets, subtracted[targets], counts[targets]))
    sums = np.lexsort((subtracted, counts))[size - np.count_nonzero(counts) :]
    counts, subtracted = counts[sums], subtracted[sums]
    headers = 1 + 3 * np.arange(len(sums)) + 2 * (np.cumsum(counts) - counts)
    pairs = 4 + 3 * np.repeat(np.arange(len(sums)), counts) + 2 * np.arange(len(targets))
    table = np.full(1 + 3 * len(sums) + 2 * len(targets), len(sums))
    table[headers], table[headers + 1], table[headers + 2] = sums, counts - subtracted, subtracted
    table[pairs], table[pairs + 1] = products.first[chosen][order], products.second[chosen][order]
    return table
