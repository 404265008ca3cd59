"""A scalar integral, and a form of it that is the same in every family."""

from collections.abc import Callable, Collection, Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from ol2loop._integrals.ibp.family import Indices, IntegralFamily, Linear, sector_of

from .rational import exact

_BASE = 4  # above any power of a Feynman parameter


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
    lines, absent = [e for e, index in enumerate(indices) if index], [e for e, index in enumerate(indices) if not index]
    powers, coefficients = family.monomials
    (kept,) = np.nonzero(~powers[:, absent].any(axis=1))
    names = sorted({coefficients[term] for term in kept})
    columns = powers[kept].T.tolist()
    # A monomial is a whole number, whose digits are its coefficient and then the powers of the lines so far.
    choices: list[tuple[tuple[int, ...], list[int]]] = [((), [names.index(coefficients[term]) for term in kept])]
    for _ in lines:
        longer = [
            ((*order, line), [_BASE * term + power for term, power in zip(terms, columns[line], strict=True)])
            for order, terms in choices
            for line in lines
            if line not in order
        ]
        keys = [(indices[order[-1]], sorted(terms)) for order, terms in longer]
        largest = max(keys)
        choices = [choice for choice, key in zip(longer, keys, strict=True) if key == largest]
    order, terms = choices[0]
    return tuple(int(indices[line]) for line in order), tuple(names), tuple(sorted(terms))


def family_at(family: IntegralFamily, path: Path, x: Fraction) -> IntegralFamily:
    """The family at one point of the path. Its only invariant is the unit of squared mass."""
    point = [start + x * slope for start, slope in zip(*path, strict=True)]
    return with_invariants(family, lambda linear: (_value(linear, point),))


def in_own_invariants(family: IntegralFamily, path: Path) -> tuple[IntegralFamily, Path]:
    """Takes the family's first independent scalar products and masses as its invariants, so crossings look alike."""
    quantities = [*(product for row in family.gram for product in row), *family.masses]
    reduced, rank = fmpq_mat([list(map(exact, each)) for each in quantities]).transpose().rref()
    rows = [[Fraction(int(entry.p), int(entry.q)) for entry in row] for row in reduced.tolist()[:rank]]
    basis = [quantities[row.index(Fraction(1))] for row in rows]
    new = dict(zip(quantities, zip(*rows, strict=True), strict=True))
    origin, direction = (tuple(_value(each, point) for each in basis) for point in path)
    return with_invariants(family, new.__getitem__), Path(origin, direction)


def _value(linear: Linear, invariants: Sequence[Fraction]) -> Fraction:
    return sum((c * invariant for c, invariant in zip(linear, invariants, strict=True)), Fraction(0))


def with_invariants(family: IntegralFamily, new: Callable[[Linear], Linear]) -> IntegralFamily:
    gram = tuple(tuple(map(new, row)) for row in family.gram)
    return IntegralFamily(family.momenta, tuple(map(new, family.masses)), gram)


def hardest_sector(integrals: Collection[Integral]) -> tuple[IntegralFamily, tuple[Indices, ...]]:
    """Of these integrals, the ones in the sector with the most loops and lines. Their order does not matter."""
    sectors = {(family, sector_of(indices)) for family, indices in integrals}
    family, sector = max(sectors, key=lambda each: (each[0].loops, each[1].bit_count(), -each[1], repr(each[0])))
    return family, tuple(sorted({a for other, a in integrals if sector_of(a) == sector and other == family}))
