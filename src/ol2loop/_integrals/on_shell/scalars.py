"""The scalar integrals of a family at s = 1 and t = -x, as balls of python-flint at each of the `EPSILONS`."""

from collections.abc import Callable
from fractions import Fraction
from itertools import groupby

import numpy as np
from flint import acb, arb, ctx

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.residues import exact
from ol2loop._base.threads import available_cores
from ol2loop._base.workers import Workers
from ol2loop._integrals.families.templates import Template
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, sector_of
from ol2loop._integrals.ibp.reduction import Reduction
from ol2loop._integrals.masters.values import EPSILONS, Integral, master_values, working_bits
from ol2loop._integrals.scalar.kinematics import ANGLES, invariant
from ol2loop._integrals.scalar.placement import Crossing, family_of, simplest_placement
from ol2loop._integrals.scalar.substitution import Monomials

Reductions = Callable[[Template, Indices, int], Reduction]
_PRECISIONS = 2, 4, 8  # of the replay, as multiples of the precision of the masters


def reduction_of(template: Template, indices: Indices, rank: int) -> Reduction:
    """Its targets are the integral with these indices, times each monomial in the D_e up to the rank."""
    monomials = Monomials(len(indices), rank)
    return Reduction(family_of(template), indices - monomials.exponents[: monomials.count(rank)])


def ball(value: Fraction | int) -> arb:
    return arb(exact(value))


class ScalarIntegrals:
    def __init__(self, x: Fraction, reductions: Reductions) -> None:
        self._x, self._reductions = x, reductions
        self._axes = ((x / (1 - x),),)
        self.bits = working_bits(self._axes)

    def moments(self, template: Template, crossing: Crossing, indices: Indices, rank: int) -> Array:
        """[ε, monomial in the D_e]. The replay is repeated with more bits if its balls have grown too wide."""
        reduction = self._reductions(template, indices, rank)
        masters: dict[Indices, Array] = {}
        for _, group in groupby(sorted(reduction.masters, key=sector_of), sector_of):
            own = tuple(group)
            masters |= dict(zip(own, self._masters(*_standard_form(template, crossing, own)).T, strict=True))
        given = np.column_stack([masters[master] for master in reduction.masters])
        s, t = (a - b * self._x for a, b in (invariant(crossing[0], leg) for leg in crossing[1:3]))
        for multiple in _PRECISIONS:
            with ctx.workprec(multiple * self.bits):
                probes = np.array([[ball(4 - 2 * epsilon), ball(s), ball(t)] for epsilon in EPSILONS], object)
                values = reduction.values(probes, given)
                limit = max(abs(value.mid()) for value in given.ravel()) * arb(2) ** -self.bits
                if all(acb(value).rad() < limit for value in values.ravel()):
                    return values
        raise Error(f"the reduction of an integral is unstable at -t/s = {float(self._x):.6g}")

    @memoised
    def _masters(self, family: IntegralFamily, masters: tuple[Indices, ...]) -> Array:
        """[ε, master]. Each sector is asked for by itself, so that all terms that have it share its values."""
        values = master_values(
            [Integral(family, each) for each in masters], ANGLES, self._axes, Workers(available_cores())
        )
        return np.array([matrix.entries() for matrix in values], object)


def _standard_form(
    template: Template, crossing: Crossing, masters: tuple[Indices, ...]
) -> tuple[IntegralFamily, tuple[Indices, ...]]:
    """Moves the only master of a sector to its simplest placement, which all sectors that are equal to it share."""
    family = family_of(template, crossing)
    if len(masters) > 1 or min(masters[0]) < 0:
        return family, masters
    lines = np.repeat(family.momenta, masters[0], axis=0)
    legs = lines[:, family.loops :] @ np.eye(4, dtype=int)[list(crossing[:3])]
    placement = simplest_placement(lines[:, : family.loops], legs)
    return (placement.family, (placement.indices,)) if placement else (family, masters)
