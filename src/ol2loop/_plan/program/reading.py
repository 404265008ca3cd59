"""Reads the instructions and the tables of a plan back, for the code that runs a plan in Python."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.memo import memoised

from .program import CLASS_OF, Instruction

SumsOfProducts = list[tuple[int, list[tuple[int, int, int]]]]
"""For each sum, its target and its products. A product is the positions of its two factors, and its sign."""


def instructions(code: NDArray[np.int32]) -> Iterator[Instruction]:
    """Decodes rows of `Plan.code`."""
    for op, *fields in code.tolist():
        kind = CLASS_OF[op]
        yield kind._make(fields[: len(kind._fields)])


class TableReader:
    """Each method reads what the method of `Tables` with the same name has written."""

    def __init__(self, tables: NDArray[np.int32]) -> None:
        self.integers: list[int] = tables.tolist()

    def numbers(self, position: int) -> Iterator[int]:
        return map(self.integers.__getitem__, range(position, len(self.integers)))

    @memoised
    def entries(self, position: int) -> SumsOfProducts:
        return _sums(self.numbers(position))

    @memoised
    def step(self, position: int) -> list[SumsOfProducts]:
        """The sums for each monomial of the block."""
        table = self.numbers(position)
        return [_sums(table) for _ in range(next(table))]

    @memoised
    def colours(self, position: int) -> list[tuple[int, int, list[tuple[int, int]]]]:
        """Each pair of colour structures, with its product as a list of (structure of the result, factor)."""
        table = self.numbers(position)
        return [
            (next(table), next(table), [(next(table), next(table)) for _ in range(next(table))])
            for _ in range(next(table))
        ]


def _sums(table: Iterator[int]) -> SumsOfProducts:
    found = []
    for _ in range(next(table)):
        target, added, subtracted = islice(table, 3)
        found.append((target, [(next(table), next(table), sign) for sign in [1] * added + [-1] * subtracted]))
    return found
