"""Plans the flows that give integrals at one point: the exact part of the work, which serves every ε."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from ol2loop._base.cache import Fields, cached
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, sector_of
from ol2loop._integrals.ibp.seeds import with_dots, without_dots

from .equations import EquationBuilder, SectorEquations
from .integral import Integral, canonical, hardest_sector, in_own_invariants, with_invariants
from .reconstruction import ExactMatrix, reconstructed
from .regions import Heavy, Region, chains_of, leading_regions, oriented
from .storage import STAMP

_ZERO, _ONE = Fraction(0), Fraction(1)


class Equations(NamedTuple):
    masters: Sequence[Indices]
    """From simple to hard."""
    others: Sequence[Indices]
    """The integrals that are expressed by the masters."""
    matrix: ExactMatrix
    """The rows are the derivative of each master, and then the others. The columns are the masters."""


class Boundary(NamedTuple):
    without_the_mass: int | None
    """Which of the flow's integrals is left when the heavy lines are removed, or None if that is scaleless."""
    regions: list[Region]
    """The leading regions with large loops. Their small loops are canonical forms."""


class Flow(NamedTuple):
    """The equation in the squared mass η of its heavy lines. Its *integrals* are the masters and then the others."""

    heavy: Heavy
    equations: Equations
    forms: list[Hashable]
    """The canonical form of each integral at η = 0, or None if it is scaleless there."""
    boundary: dict[int, Boundary]
    """For the integrals whose leading terms at large η are known."""

    @property
    def integrals(self) -> list[Indices]:
        return [*self.equations.masters, *self.equations.others]


class Planner:
    """Remembers what it has worked out. The family of a flow is at one point, as `family_at` gives it."""

    def __init__(self) -> None:
        self._builder = EquationBuilder()
        self._families: dict[IntegralFamily, IntegralFamily] = {}

    @memoised
    def form(self, integral: Integral) -> Hashable:
        """The canonical form, or None for a scaleless integral."""
        integral = Integral(self._families.setdefault(integral.family, integral.family), integral.indices)
        return None if integral.is_scaleless else canonical(integral)

    def flows(self, family: IntegralFamily, targets: tuple[Indices, ...], heavy: Heavy | None = None) -> list[Flow]:
        """A flow for targets of one sector, after the flows of the simpler integrals that its boundary needs."""
        flow, needed = self._flow(family, targets, heavy)
        flows = [flow]
        while needed:
            flow, further = self._flow(*hardest_sector(needed), None)
            flows.append(flow)
            given = set(flow.forms)
            needed = {each for each in needed if self.form(each) not in given} | further
        return flows[::-1]

    def sector(
        self, family: IntegralFamily, targets: tuple[Indices, ...], heavy: Heavy | None = None
    ) -> SectorEquations:
        """The equation of a flow, modulo primes."""
        heavy = heavy or _heavy_lines(family, targets[0])
        massive = with_invariants(family, lambda linear: (*linear, _ZERO))
        masses = tuple((mass[0], _ONE) if e in heavy else mass for e, mass in enumerate(massive.masses))
        massive = IntegralFamily(massive.momenta, masses, massive.gram)
        return self._builder.equations(massive, 1, targets, _Scalars(in_own_invariants(massive)[0], heavy))

    def _with_a_form(self, region: Region) -> Region:
        return region._replace(small=self.form(region.small)) if isinstance(region.small, Integral) else region

    def _equations(self, family: IntegralFamily, targets: tuple[Indices, ...], heavy: Heavy) -> Equations:
        def build() -> Fields:
            sector = self.sector(family, targets, heavy)
            matrix = reconstructed(partial(sample_of, sector))
            return {"masters": sector.masters, "others": sector.others, **matrix.fields()}

        fields = cached(repr(("equation of a flow", family, targets, heavy)), STAMP, build)
        return Equations(fields["masters"], fields["others"], ExactMatrix.of(fields))

    @memoised
    def _flow(
        self, family: IntegralFamily, targets: tuple[Indices, ...], heavy: Heavy | None
    ) -> tuple[Flow, set[Integral]]:
        heavy = heavy or _heavy_lines(family, targets[0])
        equations = self._equations(family, targets, heavy)
        integrals = [Integral(family, each) for each in (*equations.masters, *equations.others)]
        rows = {indices: row for row, (_, indices) in enumerate(integrals)}
        needed = {each for each in integrals[: len(equations.masters)] if max(np.take(each.indices, heavy)) <= 0}
        boundary = {}
        for row, integral in enumerate(integrals):
            rest = Integral(family, _without(integral.indices, heavy))
            if min(integral.indices) >= 0 and (rest.indices in rows or rest.is_scaleless):
                regions = leading_regions(integral, heavy)
                needed |= {each.small for each in regions if isinstance(each.small, Integral)}
                boundary[row] = Boundary(rows.get(rest.indices), list(map(self._with_a_form, regions)))
        return Flow(heavy, equations, list(map(self.form, integrals)), boundary), needed


def sample_of(
    sector: SectorEquations, prime: int, xs: Sequence[int], epsilons: Sequence[int], is_summed: bool
) -> Residues:
    rows, random = range(len(sector.masters) + len(sector.others)), Random(3)
    sums = [{row: random.randrange(prime) for row in rows}] if is_summed else [{row: 1} for row in rows]
    points = [(x,) for x in xs]
    return sector.reduced(prime, points, epsilons, [sector.weights(prime, point, 0, sums) for point in points])


def _heavy_lines(family: IntegralFamily, indices: Indices) -> Heavy:
    """Two chains whose lines are all massive, if there are such: their masses stay equal, so few masters are added."""
    massive = [chain for chain in chains_of(family, indices) if all(any(family.masses[line]) for line in chain)]
    return (*massive[0], *massive[1]) if len(massive) == 2 else (_best_line(family, indices),)


def _best_line(family: IntegralFamily, indices: Indices) -> int:
    """The middle of the longest chain, which gives the double boxes the fewest masters.

    The middle is taken to be the line whose momentum differs from most of the others by a light-like one.
    """
    chain = max(chains_of(family, indices), key=len)
    momenta, gram = np.array([oriented(each)[family.loops :] for each in family.momenta], int), np.array(family.gram)

    def neighbours(line: int) -> int:
        return sum(not np.any(each @ (each @ gram)) for each in momenta[chain] - momenta[line]) if len(gram) else 0

    return max(chain, key=neighbours)


@dataclass(frozen=True)
class _Scalars:
    """The integrals without numerators whose leading terms fix the boundary, and each without the heavy lines."""

    family: IntegralFamily
    heavy: Heavy

    def __call__(self, masters: Sequence[Indices]) -> Iterator[Indices]:
        corners = list(map(without_dots, masters))
        for corner in set(corners):
            scalars = [corner]
            if corners.count(corner) > 1:
                scalars += with_dots(corner, 1)
            for each in *scalars, *(_without(each, self.heavy) for each in scalars):
                if not self.family.is_scaleless[sector_of(each)]:
                    yield each


def _without(indices: Indices, heavy: Heavy) -> Indices:
    return tuple(0 if line in heavy else index for line, index in enumerate(indices))
