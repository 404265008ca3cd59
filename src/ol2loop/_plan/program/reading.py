"""Reads the tables of a plan back into lists, for what runs its instructions in Python. `tables.py` writes them."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.memo import memoised

SumsOfProducts = list[tuple[int, list[tuple[int, int, int]]]]
"""For each target, the positions of two factors and a sign."""


class TableReader:
    def __init__(self, tables: NDArray[np.int32]) -> None:
        self.integers: list[int] = tables.tolist()

    def numbers(self, position: int) -> Iterator[int]:
        return map(self.integers.__getitem__, range(position, len(self.integers)))

    @memoised
    def entries(self, position: int) -> SumsOfProducts:
        return _lines(self.numbers(position))

    @memoised
    def step(self, position: int) -> list[SumsOfProducts]:
        """For each monomial."""
        table = self.numbers(position)
        return [_lines(table) for _ in range(next(table))]

    @memoised
    def colours(self, position: int) -> list[tuple[int, int, list[tuple[int, int]]]]:
        table = self.numbers(position)
        return [
            (next(table), next(table), [(next(table), next(table)) for _ in range(next(table))])
            for _ in range(next(table))
        ]


def _lines(table: Iterator[int]) -> SumsOfProducts:
    found = []
    for _ in range(next(table)):
        target, added, subtracted = islice(table, 3)
        found.append((target, [(next(table), next(table), sign) for sign in [1] * added + [-1] * subtracted]))
    return found
