"""Chooses the integrals whose identities are solved. Too few leave false masters, and too many take long.

A *corner* is an integral without its numerators. The seeds are some corners, each with all numerators up to a rank.
"""

from itertools import combinations_with_replacement

import numpy as np

from ol2loop._base.arrays import Array

from .family import Indices, IntegralFamily, sector_of
from .identities import dots_of, ranks_of

_USUAL_RANK = 2  # the highest of a master. One with more is believed only if it outlasts further seeds.


class Seeds:
    def __init__(self, family: IntegralFamily, targets: Array, dotted_seeds: bool) -> None:
        """Corners without a dot get one rank more than the targets, and those with a dot the same rank.

        `dotted_seeds` adds a dot on each line at a low rank, which suits the derivatives of masters.
        """
        self._family, self._ranks, self._widened = family, dict[Indices, int](), set[Indices]()
        for corner, rank in zip(map(tuple, np.maximum(targets, 0).tolist()), ranks_of(targets).tolist(), strict=True):
            self._include(without_dots(corner), rank + 1)
            if not dotted_seeds:
                self._include(corner, rank)
        for corner in list(self._ranks) if dotted_seeds else ():
            self._ranks |= {corner: max(self._ranks[corner], 2)} | dict.fromkeys(with_dots(corner, 1), 1)
        self._dotted_targets = targets[dots_of(targets) > 0]

    @property
    def integrals(self) -> Array:
        seeds = [with_numerators(corner, rank) for corner, rank in self._ranks.items()]
        return np.unique(np.vstack([*seeds, self._dotted_targets]), axis=0)

    def widen(self, masters: Array) -> bool:
        """Adds seeds where a master looks as if only identities were missing to reduce it. Says whether one did."""
        wanted: dict[Indices, int] = {}
        for master, dots, rank in zip(masters, dots_of(masters).tolist(), ranks_of(masters).tolist(), strict=True):
            corner = without_dots(tuple(master.tolist()))
            if dots or rank >= self._ranks[corner] or (rank > _USUAL_RANK and corner not in self._widened):
                wanted[corner] = self._ranks[corner] + 1
                for each in (each for count in range(1, dots + 1) for each in with_dots(corner, count)):
                    wanted[each] = max(wanted.get(each, 0), self._ranks.get(each, 0) + 1, rank)
        for corner, rank in wanted.items():
            self._include(corner, rank)
        self._widened |= {*wanted}
        return bool(wanted)

    def _include(self, corner: Indices, rank: int) -> None:
        """With its subsectors: each line that is cancelled takes one rank with it."""
        if rank > self._ranks.get(corner, -1) and not self._family.is_scaleless[sector_of(corner)]:
            self._ranks[corner] = rank
            for line in (line for line, index in enumerate(corner) if index == 1):
                self._include((*corner[:line], 0, *corner[line + 1 :]), max(rank - 1, int(max(corner) == 1)))


def with_numerators(corner: Indices, highest: int) -> Array:
    """[integral, line], by rising rank."""
    absent = [line for line, index in enumerate(corner) if not index]
    return np.vstack([corner - _spread(absent, rank, len(corner)) for rank in range(highest + 1)])


def candidates_for_masters(corner: Indices, rank: int) -> Array:
    """The corner, then each with a dot, and then each with numerators, for a sector with masters up to this rank."""
    return np.vstack([corner, *with_dots(corner, 1), *with_numerators(corner, max(rank, _USUAL_RANK))[1:]])


def with_dots(corner: Indices, dots: int) -> list[Indices]:
    return list(map(tuple, (corner + _spread(np.flatnonzero(corner).tolist(), dots, len(corner))).tolist()))


def without_dots(indices: Indices) -> Indices:
    return tuple(int(index > 0) for index in indices)


def _spread(lines: list[int], total: int, n_lines: int) -> Array:
    """[choice, line]: all ways to put so many units on these lines."""
    choices = combinations_with_replacement(lines, total)
    return np.array([[choice.count(line) for line in range(n_lines)] for choice in choices], int).reshape(-1, n_lines)
