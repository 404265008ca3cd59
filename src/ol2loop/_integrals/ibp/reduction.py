"""Laporta's algorithm (hep-ph/0102033): solves the identities of some seeds once, and replays that."""

from collections.abc import Sequence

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
from .seeds import Seeds, candidates_for_masters

_MOST_WIDENINGS = 8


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
        seeds = Seeds(family, wanted, dotted_seeds)
        for _ in range(_MOST_WIDENINGS):
            masters = self._solve(wanted, seeds.integrals, chosen)
            if seeds.widen(masters[[tuple(each) not in chosen for each in masters.tolist()]]):
                continue
            self.masters = list(map(tuple, masters.tolist()))
            ranks = dict(sorted(zip(sectors_of(masters).tolist(), ranks_of(masters).tolist(), strict=True)))
            several = [each for each in ranks.items() if each[1] and chooses_masters]
            better = {each for highest in several for each in remembered(family, _basis_of, *highest)}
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

    def _solve(self, targets: Array, seeds: Array, chosen: set[Indices]) -> Array:
        system = system_of(self.family, seeds, targets, chosen)
        self._forms, prime, generator = system.forms, next(primes()), np.random.default_rng(1)
        (forms,) = self._forms_at(prime, [generator.integers(prime, size=1 + self.family.n_invariants).tolist()])
        weights = generator.integers(1, prime, len(targets), np.uint64)
        equations = system.starts, system.columns, system.coefficients
        self._elimination = Elimination(*equations, system.targets, len(system.integrals), prime, forms, weights)
        return np.asarray(system.integrals[self._elimination.masters])


def _basis_of(family: IntegralFamily, sector: int, rank: int) -> list[Indices]:
    """Masters for a sector that are better than Laporta's, if there are any. `rank` is the highest of his."""
    candidates = candidates_for_masters(tuple(sector >> line & 1 for line in range(family.n_lines)), rank)
    reduction = Reduction(family, candidates, dotted_seeds=True, chooses_masters=False)
    own, names = [k for k, each in enumerate(reduction.masters) if sector_of(each) == sector], candidates.tolist()

    def reduced(prime: int, probes: Sequence[Sequence[int]]) -> Residues:
        units = np.tile(np.eye(len(candidates), dtype=np.uint64), (len(probes), 1, 1))
        return reduction.reduced(prime, probes, units)[:, :, own]

    first = [names.index(list(reduction.masters[k])) for k in own]
    best = best_basis(reduced, family.n_invariants, first, (dots_of(candidates) > 0).tolist()) if own else first
    return [] if best == first else [tuple(names[k]) for k in best]
