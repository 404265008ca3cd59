"""A scalar integral, and a form of it that is the same in every family."""

from collections.abc import Callable, Collection, Hashable, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from ol2loop._base.cache import Fields
from ol2loop._base.residues import exact
from ol2loop._integrals.ibp.family import Indices, IntegralFamily, Linear, sector_of

_BASE = 4  # above any power of a Feynman parameter


class Integral(NamedTuple):
    family: IntegralFamily
    indices: Indices

    @property
    def is_scaleless(self) -> bool:
        return bool(self.family.is_scaleless[sector_of(self.indices)])

    @property
    def dimension(self) -> int:
        """The power of a squared mass that it has at D = 4."""
        return 2 * self.family.loops - sum(self.indices)


class Domain(NamedTuple):
    """The invariants as polynomials in positive *coordinates*, in units of the modulus of the first invariant.

    That invariant has one sign in the domain. A threshold inside is passed with Feynman's prescription for a coordinate
    that rises with the energy.
    """

    terms: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    """The powers of the coordinates in a monomial, and what multiplies that in each invariant."""
    base: tuple[Fraction, ...] = ()
    """Where the flows are run. Crossed families share their flows at a symmetric point."""

    @property
    def sign(self) -> int:
        return 1 if sum(factors[0] for _, factors in self.terms) > 0 else -1

    def at(self, coordinates: Sequence[Fraction]) -> Linear:
        invariants = self.polynomials(coordinates)
        return tuple(Fraction(each * self.sign, invariants[0]) for each in invariants)

    def polynomials(self, coordinates: Sequence[Any]) -> list[Any]:
        """The invariants up to a positive factor, for coordinates of any type."""
        monomials = [prod(a**n for a, n in zip(coordinates, powers, strict=True)) for powers, _ in self.terms]
        columns = zip(*(factors for _, factors in self.terms), strict=True)
        return [sum(c * monomial for c, monomial in zip(column, monomials, strict=True)) for column in columns]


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


def family_at(family: IntegralFamily, invariants: Linear) -> IntegralFamily:
    """The family at one point. Its only invariant is the unit of squared mass."""
    return with_invariants(family, lambda linear: (value_of(linear, invariants),))


def in_own_invariants(family: IntegralFamily) -> tuple[IntegralFamily, tuple[Linear, ...]]:
    """Takes the family's first independent scalar products and masses as its invariants, so crossings look alike.

    Also gives these in terms of the old invariants.
    """
    quantities = [*(product for row in family.gram for product in row), *family.masses]
    reduced, rank = fmpq_mat([list(map(exact, each)) for each in quantities]).transpose().rref()
    if not rank:
        return with_invariants(family, lambda linear: linear[:1]), (quantities[0],)
    rows = [[Fraction(int(entry.p), int(entry.q)) for entry in row] for row in reduced.tolist()[:rank]]
    new = dict(zip(quantities, zip(*rows, strict=True), strict=True))
    return with_invariants(family, new.__getitem__), tuple(quantities[row.index(Fraction(1))] for row in rows)


def value_of(linear: Linear, invariants: Sequence[Fraction | int]) -> Fraction:
    return sum((c * invariant for c, invariant in zip(linear, invariants, strict=True)), Fraction(0))


def with_invariants(family: IntegralFamily, new: Callable[[Linear], Linear]) -> IntegralFamily:
    gram = tuple(tuple(map(new, row)) for row in family.gram)
    return IntegralFamily(family.momenta, tuple(map(new, family.masses)), gram)


def hardest_sector(integrals: Collection[Integral]) -> tuple[IntegralFamily, tuple[Indices, ...]]:
    """Of these integrals, the ones in the sector with the most loops and lines. Their order does not matter."""
    sectors = {(family, sector_of(indices)) for family, indices in integrals}
    family, sector = max(sectors, key=lambda each: (each[0].loops, each[1].bit_count(), -each[1], repr(each[0])))
    return family, tuple(sorted({a for other, a in integrals if sector_of(a) == sector and other == family}))


def fields_of(integrals: Sequence[Integral]) -> Fields:
    """For the cache."""
    families = list(dict.fromkeys(family for family, _ in integrals))
    return {
        "families": [(each.momenta, _mapped(str, each.masses), _mapped(str, each.gram)) for each in families],
        "integrals": [(families.index(family), indices) for family, indices in integrals],
    }


def integrals_of(fields: Fields) -> list[Integral]:
    families = [IntegralFamily(momenta, *_mapped(Fraction, rest)) for momenta, *rest in fields["families"]]
    return [Integral(families[number], indices) for number, indices in fields["integrals"]]


def _mapped(function: Callable[[Any], Any], nested: Any) -> Any:
    return tuple(_mapped(function, each) for each in nested) if isinstance(nested, tuple | list) else function(nested)
