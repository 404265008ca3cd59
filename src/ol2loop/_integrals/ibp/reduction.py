"""Laporta's algorithm (hep-ph/0102033): chooses the seeds, solves their identities once, and replays that."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.memo import remembered
from ol2loop._base.residues import Residues, matrix_product, primes

from .balls import target_values
from .basis import best_basis
from .elimination import Elimination
from .family import Indices, IntegralFamily, sector_of
from .identities import dots_of, ranks_of, sectors_of, system_of

_MOST_WIDENINGS = 8
_HIGHEST_RANK_OF_A_MASTER = 2
Bounds = dict[int, list[int]]
"""For each sector, the highest rank of its seeds with no dot, with one dot, and so on."""


class Reduction:
    """Expresses sums of the `targets` [integral, line] by master integrals, for any prime, dimension and invariants."""

    def __init__(
        self, family: IntegralFamily, targets: ArrayLike, dotted_seeds: bool = False, chooses_masters: bool = True
    ) -> None:
        """`dotted_seeds` saves time if the targets have dots and a low rank, as derivatives of masters do.

        Unless it `chooses_masters`, those are the first in Laporta's order, and have no dots.
        """
        self.family, self.targets = family, np.array(targets, int).reshape(-1, family.n_lines)
        (self._kept,) = np.nonzero(~family.is_scaleless[sectors_of(self.targets)])
        self.masters: list[Indices] = []
        if not len(self._kept):
            return
        wanted, chosen = self.targets[self._kept], set[Indices]()
        bounds = _first_bounds(family, wanted)
        if dotted_seeds:
            bounds = {sector: [max(rank, 2), 1] for sector, (rank,) in bounds.items()}
        for _ in range(_MOST_WIDENINGS):
            masters = self._solve(wanted, bounds, chosen)
            if _widen(bounds, masters[[tuple(each) not in chosen for each in masters.tolist()]]):
                continue
            self.masters = list(map(tuple, masters.tolist()))
            several = {sector_of(each) for each in self.masters if min(each) < 0} if chooses_masters else ()
            better = {each for sector in several for each in remembered(family, _basis_of, sector)}
            if better <= chosen:
                return
            chosen |= better
        raise Error("the number of master integrals does not settle as more identities are used")

    @property
    def operations(self) -> int:
        """The multiplications that one probe takes."""
        return self._elimination.operations if self.masters else 0

    def reduced(self, prime: int, probes: Sequence[Sequence[int]], weights: Residues) -> Residues:
        """From weights [probe, sum, target] to [probe, sum, master]. A probe is D and then each invariant.

        Probes should be random: at special ones, such as small whole numbers, it may raise ZeroDivisionError.
        """
        if not self.masters:
            return np.zeros((*weights.shape[:2], 0), np.uint64)
        return self._elimination.replay(prime, self._forms_at(prime, probes), weights[:, :, self._kept])

    def values(self, probes: Array, masters: Array) -> Array:
        """[probe, target], from the values [probe, master]. All are balls of python-flint, and so is each probe."""
        values = np.zeros((len(probes), len(self.targets)), object)
        if self.masters:
            forms = self._forms[:, 0].astype(object) + probes @ self._forms[:, 1:].T.astype(object)
            values[:, self._kept] = target_values(self._elimination, forms, masters)
        return values

    def _forms_at(self, prime: int, probes: Sequence[Sequence[int]]) -> Residues:
        return matrix_product(np.array([[1, *probe] for probe in probes], object), self._forms.T, prime)

    def _solve(self, targets: Array, bounds: Bounds, chosen: set[Indices]) -> Array:
        seeds = [seed for sector, ranks in bounds.items() for seed in _seeds(self.family.n_lines, sector, ranks)]
        system = system_of(
            self.family, np.unique(np.vstack([*seeds, targets[dots_of(targets) > 0]]), axis=0), targets, chosen
        )
        self._forms, prime, generator = system.forms, next(primes()), np.random.default_rng(1)
        (forms,) = self._forms_at(prime, [generator.integers(prime, size=1 + self.family.n_invariants).tolist()])
        weights = generator.integers(1, prime, len(targets), np.uint64)
        equations = system.starts, system.columns, system.coefficients
        self._elimination = Elimination(*equations, system.targets, len(system.integrals), prime, forms, weights)
        return np.asarray(system.integrals[self._elimination.masters])


def _basis_of(family: IntegralFamily, sector: int) -> list[Indices]:
    """Masters for a sector that are better than Laporta's, if there are any."""
    candidates = np.vstack([*_seeds(family.n_lines, sector, [0, 0]), *list(_seeds(family.n_lines, sector, [2]))[1:]])
    reduction = Reduction(family, candidates, dotted_seeds=True, chooses_masters=False)
    own, names = [k for k, each in enumerate(reduction.masters) if sector_of(each) == sector], candidates.tolist()

    def reduced(prime: int, probes: Sequence[Sequence[int]]) -> Residues:
        units = np.tile(np.eye(len(candidates), dtype=np.uint64), (len(probes), 1, 1))
        return reduction.reduced(prime, probes, units)[:, :, own]

    first = [names.index(list(reduction.masters[k])) for k in own]
    best = best_basis(reduced, family.n_invariants, first, (dots_of(candidates) > 0).tolist()) if own else first
    return [] if best == first else [tuple(names[k]) for k in best]


def _first_bounds(family: IntegralFamily, targets: Array) -> Bounds:
    """Seeds have no dot, and one rank more than the targets. Each line that is cancelled takes one rank with it."""
    ranks = np.full(1 << family.n_lines, -family.n_lines - 1)
    np.maximum.at(ranks, sectors_of(targets), ranks_of(targets) + 1)
    bounds: Bounds = {}
    for sector in reversed(range(len(ranks))):
        above = [sector | 1 << line for line in range(family.n_lines) if not sector >> line & 1]
        rank = max([ranks[sector], *(max(bounds[each][0] - 1, 1) for each in above if each in bounds)])
        if rank > 0 and not family.is_scaleless[sector]:
            bounds[sector] = [int(rank)]
    return bounds


def _widen(bounds: Bounds, masters: Array) -> bool:
    """Adds seeds where a master looks as if only identities were missing to reduce it. Says whether there was one."""
    doubtful: dict[int, int] = {}
    for sector, dots, rank in zip(*(each(masters).tolist() for each in (sectors_of, dots_of, ranks_of)), strict=True):
        if dots or rank > _HIGHEST_RANK_OF_A_MASTER or rank >= bounds[sector][0]:
            doubtful[sector] = max(dots, doubtful.get(sector, 0))
    for sector, dots in doubtful.items():
        ranks = bounds[sector]
        bounds[sector] = [ranks[0] + 1, *[ranks[0]] * max(dots, len(ranks) - 1)]
    return bool(doubtful)


def _seeds(n_lines: int, sector: int, ranks: list[int]) -> Iterator[Array]:
    corner = sector >> np.arange(n_lines) & 1

    def spread(lines: Array, total: int) -> Array:
        choices = combinations_with_replacement(lines.tolist(), total)
        return np.array([np.bincount(np.array(choice, int), minlength=n_lines) for choice in choices], int)

    for dots, highest in enumerate(ranks):
        raised = corner + spread(np.flatnonzero(corner), dots)
        for rank in range(highest + 1 if not corner.all() else 1):
            yield (raised[:, None] - spread(np.flatnonzero(1 - corner), rank)).reshape(-1, n_lines)
