"""A scalar integral, and a form of it that is the same in every family."""

from collections.abc import Callable, Collection, Hashable
from fractions import Fraction
from typing import NamedTuple

from ol2loop._integrals.ibp.family import Indices, IntegralFamily, Linear, sector_of


class Integral(NamedTuple):
    family: IntegralFamily
    indices: Indices

    @property
    def is_scaleless(self) -> bool:
        return bool(self.family.is_scaleless[sector_of(self.indices)])


class Path(NamedTuple):
    """The invariants are origin + x direction."""

    origin: Linear
    direction: Linear


def canonical(integral: Integral) -> Hashable:
    """The indices and U + F, with the lines in an order that does not depend on their numbering.

    Integrals with equal forms are equal, since these are all that their parametric representation holds. The order is
    built line by line, keeping each choice that makes the sorted monomials largest (Pak, arXiv:1111.0868).
    """
    family, indices = integral
    lines = [line for line, index in enumerate(indices) if index]
    terms = [
        (tuple(map(int, powers)), str(coefficient))
        for part in family.symanzik
        for powers, coefficient in zip(part.monoms(), part.coeffs(), strict=True)
        if not any(power and not index for power, index in zip(powers, indices, strict=False))
    ]

    def form(order: tuple[int, ...]) -> tuple[Indices, tuple[tuple[object, ...], ...]]:
        monomials = [(c, powers[family.n_lines :], *(powers[line] for line in order)) for powers, c in terms]
        return tuple(int(indices[line]) for line in order), tuple(sorted(monomials))

    orders: list[tuple[int, ...]] = [()]
    for _ in lines:
        forms = {(*order, line): form((*order, line)) for order in orders for line in lines if line not in order}
        largest = max(forms.values())
        orders = [order for order in forms if forms[order] == largest]
    return form(orders[0])


def family_at(family: IntegralFamily, path: Path, x: Fraction) -> IntegralFamily:
    """The family at one point of the path. Its only invariant is the unit of squared mass."""
    point = [start + x * slope for start, slope in zip(*path, strict=True)]
    return with_invariants(family, lambda linear: (sum(map(Fraction.__mul__, point, linear), Fraction(0)),))


def with_invariants(family: IntegralFamily, new: Callable[[Linear], Linear]) -> IntegralFamily:
    gram = tuple(tuple(map(new, row)) for row in family.gram)
    return IntegralFamily(family.momenta, tuple(map(new, family.masses)), gram)


def hardest_sector(integrals: Collection[Integral]) -> tuple[IntegralFamily, tuple[Indices, ...]]:
    """Of these integrals, the ones in the sector with the most loops and lines. Their order does not matter."""
    sectors = {(family, sector_of(indices)) for family, indices in integrals}
    family, sector = max(sectors, key=lambda each: (each[0].loops, each[1].bit_count(), -each[1], repr(each[0])))
    return family, tuple(sorted({a for other, a in integrals if sector_of(a) == sector and other == family}))
