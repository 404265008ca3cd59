"""Places the propagators of each term into a family of massless 2 -> 2 scattering, in one of its crossings."""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._integrals.families.templates import Template, slots_of
from ol2loop._integrals.ibp.family import IntegralFamily, sector_of

Crossing = tuple[int, ...]
"""The leg at each of a template's places."""
_TEMPLATES: dict[int, list[Template]] = {1: [(4,)], 2: [(4, 0, 0), (2, 1, 1)]}
_S, _T, _U = (1, 0), (0, 1), (-1, -1)
_INVARIANTS = {(0, 1): _S, (2, 3): _S, (0, 2): _T, (1, 3): _T, (0, 3): _U, (1, 2): _U}  # (p_i + p_j)²
UNCROSSED: Crossing = (0, 1, 2, 3)


class Placement(NamedTuple):
    template: Template
    crossing: Crossing
    indices: tuple[int, ...]
    """The power of each of the family's lines."""
    loop_momenta: Array
    """Each of the term's, as a sum of the family's loop momenta and external momenta."""

    @property
    def family(self) -> IntegralFamily:
        return family_of(self.template, self.crossing)

    @property
    def crossed(self) -> tuple[Template, tuple[int, int], tuple[int, int]]:
        """The template, and what stands for its s and for its t. Crossings that agree in these have the same family."""
        first, second, third, _ = self.crossing
        return self.template, invariant(first, second), invariant(first, third)


@cache
def family_of(template: Template, crossing: Crossing = UNCROSSED) -> IntegralFamily:
    """Its invariants are s and t, and its external momenta those of the first three legs of the crossing."""
    zero = (Fraction(0), Fraction(0))
    momenta = [(*slot.routing, *_in_basis(np.isin(range(4), slot.places)).tolist()) for slot in slots_of(template)]
    gram = tuple(
        tuple(zero if i == j else tuple(Fraction(c, 2) for c in invariant(i, j)) for j in crossing[:3])
        for i in crossing[:3]
    )
    return IntegralFamily(tuple(momenta), (zero,) * len(momenta), gram)


def placement_of(family: IntegralFamily) -> tuple[Template, Crossing]:
    """Arguments for which `family_of` gives this family."""
    choices = product(_TEMPLATES[family.loops], permutations(range(4)))
    return next(choice for choice in choices if family_of(*choice) == family)


def invariant(i: int, j: int) -> tuple[int, int]:
    """(p_i + p_j)² as a combination of s and t."""
    return _INVARIANTS[min(i, j), max(i, j)]


def placements(terms: Sequence[tuple[Array, Array]]) -> list[Placement | None]:
    """For terms that are given as routing [propagator, loop] and legs [propagator, leg]. A scaleless one has None.

    The largest terms come first, and later ones go below them if they can, which keeps the reduction small.
    """
    found: dict[int, Placement | None] = {}
    sectors: dict[Template, set[int]] = {template: set() for each in _TEMPLATES.values() for template in each}
    crossed: set[Hashable] = set()

    def cost(placement: Placement) -> tuple[object, ...]:
        sector = sector_of(placement.indices)
        is_new = all(sector & ~known for known in sectors[placement.template])
        return is_new, placement.crossed not in crossed, -placement.template[0], sector

    for index in sorted(range(len(terms)), key=lambda index: -len(np.unique(np.hstack(terms[index]), axis=0))):
        if (best := min(_candidates(*terms[index]), key=cost, default=None)) is None:
            raise Error("a term fits into no family of integrals")
        found[index] = None if family_of(best.template).is_scaleless[sector_of(best.indices)] else best
        if found[index]:
            sectors[best.template].add(sector_of(best.indices))
            crossed.add(best.crossed)
    return [found[index] for index in range(len(terms))]


def simplest_placement(routing: Array, legs: Array) -> Placement | None:
    """For one term alone, or None if it fits nowhere. Equal integrals get the same family and indices."""

    def cost(placement: Placement) -> tuple[object, ...]:
        return -placement.template[0], sector_of(placement.indices), placement.indices, placement.crossed

    return min(_candidates(routing, legs), key=cost, default=None)


def _in_basis(legs: Array) -> Array:
    """From multiples of four momenta that add up to zero, to multiples of the first three."""
    return np.asarray(legs[..., :3].astype(int) - legs[..., 3:])


def _candidates(routing: Array, legs: Array) -> Iterator[Placement]:
    """As many propagators as there are loops are put on any of the family's lines, and that fixes all others."""
    loops = routing.shape[1]
    anchors = next(
        list(rows) for rows in combinations(range(len(routing)), loops) if round(np.linalg.det(routing[list(rows)]))
    )
    inverse = np.linalg.inv(routing[anchors]).round().astype(int)
    for template in _TEMPLATES[loops]:
        keys, choices = _signed_lines(template)
        for crossing in permutations(range(4)):
            offsets = np.pad(_in_basis(legs[:, crossing]), ((0, 0), (loops, 0)))
            loop_momenta = inverse @ (choices - offsets[anchors])
            matches = _keys(routing @ loop_momenta + offsets)[..., None] == keys
            for choice in np.flatnonzero(matches.any(axis=2).all(axis=1)).tolist():
                indices = matches[choice].reshape(len(routing), 2, -1).sum(axis=(0, 1))
                yield Placement(template, crossing, tuple(indices.tolist()), loop_momenta[choice])


@cache
def _signed_lines(template: Template) -> tuple[Array, Array]:
    """The keys of the family's momenta and of their negatives; and each choice of independent ones for the loops."""
    family = family_of(template)
    signed = np.vstack([family.momenta, np.negative(family.momenta)])
    choices = signed[list(permutations(range(len(signed)), family.loops))]
    return _keys(signed), choices[np.linalg.det(choices[:, :, : family.loops]).round() != 0]


def _keys(momenta: Array) -> Array:
    return np.asarray(momenta @ 32 ** np.arange(momenta.shape[-1]))
