"""One differential equation along a path, for integrals of many families. Equal integrals are one unknown."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat

from ol2loop._base.errors import Error

from .integral import Integral, Path, hardest_sector
from .planning import Planner
from .rational import ONE, RationalMatrix, Row
from .reconstruction import ExactMatrix
from .taylor import transported

BASE_POINT = Fraction(1, 2)
"""For four massless legs t = u here, so crossed families share their flows."""


class System(NamedTuple):
    size: int
    blocks: list[tuple[ExactMatrix, list[int]]]
    """The equation of one sector and its subsectors, and the unknown that each of its masters is."""
    wanted: list[int | None]
    """The unknown of each integral that was asked for, or None for a scaleless one."""

    def at(self, epsilon: Fraction) -> RationalMatrix:
        matrices = [matrix.at(epsilon).in_lowest_terms() for matrix, _ in self.blocks]
        common, rows = ONE, dict[int, Row]()
        for matrix in matrices:
            common *= matrix.denominator // matrix.denominator.gcd(common)
        for matrix, (_, unknowns) in zip(matrices, self.blocks, strict=True):
            for unknown, row in zip(unknowns, matrix.rows, strict=True):
                merged: Row = {}
                for column, entry in row.items():
                    merged[unknowns[column]] = merged.get(unknowns[column], 0) + entry * (common // matrix.denominator)
                rows.setdefault(unknown, {column: entry for column, entry in merged.items() if entry})
        return RationalMatrix([rows[unknown] for unknown in range(self.size)], common, self.size).in_lowest_terms()

    def solved(self, epsilon: Fraction, base: Fraction, values: list[acb], xs: Sequence[Fraction]) -> acb_mat:
        """[wanted integral, x], from the values of the unknowns at the base point."""
        matrix, found = self.at(epsilon), {base: values}
        for pole in matrix.poles():
            if not pole.imag and min(base, *xs) <= pole.real <= max(base, *xs):
                raise Error(f"the differential equation of the master integrals is singular at x = {pole.real:.6g}")
        below, above = sorted({x for x in xs if x < base}, reverse=True), sorted({x for x in xs if x > base})
        mirrored = matrix.of_complement().times(-ONE, ONE)
        found |= zip(below, transported(matrix, base, values, below), strict=True)
        found |= zip(above, transported(mirrored, 1 - base, values, [1 - x for x in above]), strict=True)
        columns = [found[x] for x in xs]
        entries = [0 if unknown is None else column[unknown] for unknown in self.wanted for column in columns]
        return acb_mat(len(self.wanted), len(xs), entries)


def system_for(integrals: Sequence[Integral], path: Path, planner: Planner) -> tuple[System, dict[Integral, int]]:
    """Also gives the unknown of every integral that the equations hold."""
    numbers: dict[Hashable, int] = {}
    unknowns: dict[Integral, int] = {}
    blocks = []
    while missing := [each for each in integrals if planner.form(each) and planner.form(each) not in numbers]:
        family, targets = hardest_sector(missing)
        equations = planner.builder.equations(family, path, targets)
        masters = [Integral(family, indices) for indices in equations.masters]
        unknowns |= {master: numbers.setdefault(planner.form(master), len(numbers)) for master in masters}
        blocks.append((equations.matrix, [unknowns[master] for master in masters]))
    return System(len(numbers), blocks, [numbers.get(planner.form(each)) for each in integrals]), unknowns
