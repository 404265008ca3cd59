"""Plans the flows that give integrals at one point: the exact part of the work, which serves every ε."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ol2loop._base.memo import memoised
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, sector_of

from .equations import Equations, equations_of
from .integral import Integral, Path, canonical, hardest_sector, with_invariants
from .regions import Region, chains_of, large_regions

_ZERO, _ONE = Fraction(0), Fraction(1)
_ALONG_THE_MASS = Path((_ONE, _ZERO), (_ZERO, _ONE))


class Flow(NamedTuple):
    """The equation in the squared mass η of one line. Its *integrals* are the masters and then the others."""

    line: int
    equations: Equations
    forms: list[Hashable]
    """The canonical form of each integral at η = 0, or None if it is scaleless there."""
    regions: dict[int, list[Region]]
    """For each integral without a numerator, its regions with a large loop. Small loops are canonical forms."""

    @property
    def integrals(self) -> list[Indices]:
        return [*self.equations.masters, *self.equations.others]


class Planner:
    """All families are at one point, as `family_at` gives them."""

    def __init__(self) -> None:
        self._families: dict[IntegralFamily, IntegralFamily] = {}

    @memoised
    def form(self, integral: Integral) -> Hashable:
        """The canonical form, or None for a scaleless integral."""
        integral = Integral(self._families.setdefault(integral.family, integral.family), integral.indices)
        return None if integral.is_scaleless else canonical(integral)

    def flows(self, family: IntegralFamily, targets: tuple[Indices, ...], line: int | None = None) -> list[Flow]:
        """A flow for targets of one sector, after the flows of the simpler integrals that its boundary needs."""
        flow, needed = self._flow(family, targets, line)
        flows = [flow]
        while needed:
            flow, further = self._flow(*hardest_sector(needed), None)
            flows.append(flow)
            given = set(flow.forms)
            needed = {each for each in needed if self.form(each) not in given} | further
        return flows[::-1]

    @memoised
    def _flow(
        self, family: IntegralFamily, targets: tuple[Indices, ...], line: int | None
    ) -> tuple[Flow, set[Integral]]:
        """Unless the line is given, it is one of the longest chain, which gives the double boxes the fewest masters."""
        if line is None:
            line = max(chains_of(family, targets[0]), key=len)[0]
        massive = with_invariants(family, lambda linear: (*linear, _ZERO))
        masses = tuple((mass[0], _ONE) if e == line else mass for e, mass in enumerate(massive.masses))
        massive = IntegralFamily(massive.momenta, masses, massive.gram)
        equations = equations_of(massive, _ALONG_THE_MASS, targets, _Scalars(massive, line))
        integrals = [Integral(family, each) for each in (*equations.masters, *equations.others)]
        regions = {row: large_regions(each, line) for row, each in enumerate(integrals) if min(each.indices) >= 0}
        needed = {each for each in integrals[: len(equations.masters)] if each.indices[line] <= 0}
        for row, found in regions.items():
            orders = {loops: min(each.order for each in found if each.large_loops == loops) for loops in _loops(found)}
            leading = [each for each in found if each.order == orders[each.large_loops]]
            needed |= {each.small for each in leading if isinstance(each.small, Integral)}
            regions[row] = [each._replace(small=each.small and self.form(each.small)) for each in leading]
        return Flow(line, equations, list(map(self.form, integrals)), regions), needed


def _loops(regions: list[Region]) -> set[int]:
    return {region.large_loops for region in regions}


@dataclass(frozen=True)
class _Scalars:
    """The integrals without numerators whose leading terms fix the boundary, and each of them without the line."""

    family: IntegralFamily
    line: int

    def __call__(self, masters: Sequence[Indices]) -> Iterator[Indices]:
        corners = [tuple(int(index > 0) for index in master) for master in masters]
        for corner in set(corners):
            scalars = [corner]
            if corners.count(corner) > 1:
                scalars += [(*corner[:e], 2, *corner[e + 1 :]) for e, index in enumerate(corner) if index]
            for each in *scalars, *(without(each, self.line) for each in scalars):
                if not self.family.is_scaleless[sector_of(each)]:
                    yield each


def without(indices: Indices, line: int) -> Indices:
    return (*indices[:line], 0, *indices[line + 1 :])
