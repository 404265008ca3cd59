"""The differential equations in the invariants, for integrals of many families. Equal integrals are one unknown."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from ol2loop._base.cache import Fields, cached
from ol2loop._base.residues import Residues, exact
from ol2loop._integrals.rational_functions.functions import AtEpsilon, RationalFunctions
from ol2loop._integrals.rational_functions.reconstruction import Sampler, reconstructed

from .equations import EquationBuilder, SectorEquations, identities_of
from .integral import Domain, Integral, canonical, fields_of, hardest_sector, integrals_of
from .rational import ONE, Row, X
from .storage import STAMP
from .taylor import Fractions, transported

Axes = tuple[tuple[Fraction, ...], ...]
"""The values of each coordinate. Their combinations form a grid, in which the last coordinate changes fastest."""
_FIRST_EPSILONS = 24


class System(NamedTuple):
    unknowns: list[Integral]
    matrices: RationalFunctions
    """[axis, row, column]: the derivative of each unknown by each invariant but the first, which is ±1."""
    wanted: Sequence[int | None]
    """The unknown of each integral that was asked for, or None for a scaleless one."""

    def solved(self, epsilon: Fraction, domain: Domain, values: list[acb], axes: Axes) -> acb_mat:
        """[wanted integral, point of the grid], from the values of the unknowns at the base."""
        found: list[tuple[tuple[Fraction, ...], list[acb]]] = [((), values)]
        base, matrices = domain.base, self.matrices.at(epsilon)
        for axis, nodes in enumerate(axes):
            lines = ((start, self._along(matrices, domain, start + base[axis:], axis), own) for start, own in found)
            found = [
                ((*start, node), reached)
                for start, matrix, own in lines
                for node, reached in zip(nodes, transported(matrix, base[axis], own, nodes), strict=True)
            ]
        entries = [0 if unknown is None else column[unknown] for unknown in self.wanted for _, column in found]
        return acb_mat(len(self.wanted), len(found), entries)

    def _along(self, matrices: AtEpsilon, domain: Domain, point: tuple[Fraction, ...], axis: int) -> list[Fractions]:
        """The equation in one coordinate, where the others are those of the point."""
        first, *others = domain.polynomials([X if k == axis else exact(each) * ONE for k, each in enumerate(point)])
        unit, size, rows = first * domain.sign, len(self.unknowns), []
        curve, slopes = (
            matrices.along(others, unit),
            [each.derivative() * unit - each * unit.derivative() for each in others],
        )
        is_used = np.isin(self.matrices.distinct, self.matrices.numerators.terms[:, 0]).reshape(-1, size, size)
        is_used[[not slope for slope in slopes]] = False
        for i, functions in enumerate(self.matrices.distinct.reshape(-1, size, size).swapaxes(0, 1)):
            numerators, denominator = curve.over_one_denominator(functions[is_used[:, i]])
            row: Row = {}
            for (invariant, j), numerator in zip(np.argwhere(is_used[:, i]).tolist(), numerators, strict=True):
                row[j] = row.get(j, 0) + numerator * slopes[invariant]
            rows.append(({j: entry for j, entry in row.items() if entry}, denominator * unit**2))
        return rows


class _Block(NamedTuple):
    """The equations of one sector and its subsectors."""

    equations: SectorEquations
    unknowns: list[int]
    """The one that each master is."""
    rows: list[int]
    """The masters that no earlier block has."""


def system_for(integrals: Sequence[Integral], sign: int) -> System:
    """`sign` is the first invariant."""
    fields = cached(repr(("differential equations", integrals, sign)), STAMP, lambda: _built(integrals, sign))
    return System(integrals_of(fields), RationalFunctions.of(fields), fields["wanted"])


def _built(integrals: Sequence[Integral], sign: int) -> Fields:
    form = cache(lambda integral: None if integral.is_scaleless else canonical(integral))
    builder, unknowns, blocks = EquationBuilder(), list[Integral](), []
    numbers, by_form = dict[Hashable, int](), dict[Hashable, int]()
    while missing := [each for each in integrals if form(each) and form(each) not in by_form]:
        family, targets = hardest_sector(missing)
        equations = builder.equations(family, sign, targets)
        masters = {indices: Integral(family, indices) for indices in equations.masters}
        keys = identities_of(equations.masters, {indices: form(each) for indices, each in masters.items()}.get)
        rows = []
        for row, (key, master) in enumerate(zip(keys, masters.values(), strict=True)):
            if key not in numbers:
                numbers[key] = len(unknowns)
                by_form.setdefault(form(master), len(unknowns))
                unknowns.append(master)
                rows.append(row)
        blocks.append(_Block(equations, [numbers[key] for key in keys], rows))
    n_axes = integrals[0].family.n_invariants - 1
    matrices = reconstructed(Sampler(n_axes, partial(_sample, blocks, len(unknowns))), _FIRST_EPSILONS)
    return fields_of(unknowns) | matrices.fields() | {"wanted": [by_form.get(form(each)) for each in integrals]}


def _sample(
    blocks: list[_Block], size: int, prime: int, points: Sequence[Sequence[int]], epsilons: Sequence[int]
) -> list[Residues]:
    """Without a coordinate or an unknown, the only function is 0."""
    axes = range(len(points[0]) if points else 0)
    found = np.zeros((len(points), len(epsilons), len(axes), size, size), np.uint64)
    for equations, unknowns, rows in blocks if axes else ():
        sums = [{row: 1} for row in rows]
        weights = [np.vstack([equations.weights(prime, point, axis, sums) for axis in axes]) for point in points]
        values = equations.reduced(prime, points, epsilons, weights).reshape(*found.shape[:3], len(rows), -1)
        found[..., np.take(unknowns, rows)[:, None], unknowns] = values
    return [each.reshape(len(epsilons), -1) if each.size else np.zeros((len(epsilons), 1), np.uint64) for each in found]
