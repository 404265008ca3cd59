"""Places the propagators of each term into a family: a template, in one of its crossings, with masses on its lines."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._integrals.families.templates import Template, slots_of
from ol2loop._integrals.ibp.family import IntegralFamily, Linear, sector_of
from ol2loop._integrals.masters.integral import in_own_invariants

from .kinematics import MASSLESS, Kinematics

Crossing = tuple[int, ...]
"""The place of the kinematics at each of a template's places."""
_NON_PLANAR = {3: (1, 1, 1), 4: (2, 1, 1)}
UNCROSSED: Crossing = (0, 1, 2, 3)


class Propagators(NamedTuple):
    """Those of one term."""

    routing: Array
    """[propagator, loop]."""
    places: Array
    """[propagator, place]."""
    is_massive: Array


class Placement(NamedTuple):
    template: Template
    crossing: Crossing
    indices: tuple[int, ...]
    """The power of each of the family's lines."""
    loop_momenta: Array
    """Each of the term's, as a sum of the family's loop momenta and external momenta."""
    kinematics: Kinematics
    massive: int
    """The lines that have the mass, as a bit mask."""

    @property
    def family(self) -> IntegralFamily:
        return family_of(self.template, self.crossing, self.kinematics, self.massive)

    @property
    def uncrossed(self) -> tuple[IntegralFamily, tuple[Linear, ...]]:
        """The family in its own invariants, and what those are. Crossings that agree in it share their reduction."""
        return _uncrossed(self.family)


@cache
def family_of(
    template: Template, crossing: Crossing = UNCROSSED, kinematics: Kinematics = MASSLESS[4], massive: int = 0
) -> IntegralFamily:
    """Its external momenta are those of all places of the crossing but the last."""
    zero = tuple(0 * each for each in kinematics.mass2)
    momenta = _momenta_of(template)
    masses = tuple(kinematics.mass2 if massive >> line & 1 else zero for line in range(len(momenta)))
    gram = tuple(tuple(kinematics.gram[i][j] for j in crossing[:-1]) for i in crossing[:-1])
    return IntegralFamily(momenta, masses, gram)


def placements(terms: Sequence[Propagators], kinematics: Kinematics) -> list[Placement | None]:
    """A scaleless term has None.

    The largest terms come first, and later ones go below them if they can, which keeps the reduction small.
    """
    found: dict[int, Placement | None] = {}
    sectors: dict[IntegralFamily, set[int]] = {}
    masses: dict[Template, set[int]] = {}
    crossed: set[IntegralFamily] = set()

    def choices(term: Propagators) -> Iterator[Placement]:
        """A line that the term lacks may have a mass too."""
        for each in _candidates(term, kinematics):
            fitting = (
                known for known in masses.get(each.template, ()) if known & sector_of(each.indices) == each.massive
            )
            yield from (each._replace(massive=massive) for massive in sorted({each.massive, *fitting}))

    def cost(placement: Placement) -> tuple[object, ...]:
        sector, known = sector_of(placement.indices), sectors.get(placement.uncrossed[0], set())
        is_new = all(sector & ~each for each in known)
        return is_new, placement.family not in crossed, not known, -placement.template[0], sector, placement.massive

    def size(index: int) -> int:
        return len(np.unique(np.hstack(terms[index][:2]), axis=0))

    for index in sorted(range(len(terms)), key=size, reverse=True):
        if (best := min(choices(terms[index]), key=cost, default=None)) is None:
            raise Error("a term fits into no family of integrals")
        found[index] = None if best.uncrossed[0].is_scaleless[sector_of(best.indices)] else best
        if found[index]:
            sectors.setdefault(best.uncrossed[0], set()).add(sector_of(best.indices))
            masses.setdefault(best.template, set()).add(best.massive)
            crossed.add(best.family)
    return [found[index] for index in range(len(terms))]


def simplest_placement(routing: Array, legs: Array) -> Placement | None:
    """For one massless term alone, or None if it fits nowhere. Equal integrals get the same family and indices."""

    def cost(placement: Placement) -> tuple[object, ...]:
        return -placement.template[0], sector_of(placement.indices), placement.indices, placement.family.gram

    term = Propagators(routing, legs, np.zeros(len(routing), bool))
    return min(_candidates(term, MASSLESS[4]), key=cost, default=None)


@cache
def _uncrossed(family: IntegralFamily) -> tuple[IntegralFamily, tuple[Linear, ...]]:
    own, basis = in_own_invariants(family)
    return _shared(own), basis


@cache
def _shared(family: IntegralFamily) -> IntegralFamily:
    """One object for equal families, since each keeps what it has worked out."""
    return family


def _in_basis(places: Array) -> Array:
    """From multiples of momenta that add up to zero, to multiples of all but the last."""
    return np.asarray(places[..., :-1].astype(int) - places[..., -1:])


@cache
def _momenta_of(template: Template) -> tuple[tuple[int, ...], ...]:
    places = range(sum(template))
    return tuple((*slot.routing, *_in_basis(np.isin(places, slot.places)).tolist()) for slot in slots_of(template))


def _templates(loops: int, n_places: int) -> list[Template]:
    if loops == 1:
        return [(n_places,)]
    return [(n_places, 0, 0), *([_NON_PLANAR[n_places]] if n_places in _NON_PLANAR else [])]


def _candidates(term: Propagators, kinematics: Kinematics) -> Iterator[Placement]:
    """As many propagators as there are loops are put on any of the family's lines, and that fixes all others."""
    routing, places, is_massive = term
    loops = routing.shape[1]
    anchors = next(
        list(rows) for rows in combinations(range(len(routing)), loops) if round(np.linalg.det(routing[list(rows)]))
    )
    inverse = np.linalg.inv(routing[anchors]).round().astype(int)
    for template in _templates(loops, kinematics.n_places):
        keys, choices = _signed_lines(template)
        for crossing in permutations(range(kinematics.n_places)):
            offsets = np.pad(_in_basis(places[:, crossing]), ((0, 0), (loops, 0)))
            loop_momenta = inverse @ (choices - offsets[anchors])
            matches = _keys(routing @ loop_momenta + offsets)[..., None] == keys
            for choice in np.flatnonzero(matches.any(axis=2).all(axis=1)).tolist():
                lines = matches[choice].reshape(len(routing), 2, -1).sum(axis=1)
                indices, massive = lines.sum(axis=0), lines[is_massive].sum(axis=0)
                if ((massive == 0) | (massive == indices)).all():
                    powers, mask = tuple(indices.tolist()), sector_of(massive.tolist())
                    yield Placement(template, crossing, powers, loop_momenta[choice], kinematics, mask)


@cache
def _signed_lines(template: Template) -> tuple[Array, Array]:
    """The keys of the family's momenta and of their negatives; and each choice of independent ones for the loops."""
    momenta, loops = _momenta_of(template), 1 if len(template) == 1 else 2
    signed = np.vstack([momenta, np.negative(momenta)])
    choices = signed[list(permutations(range(len(signed)), loops))]
    return _keys(signed), choices[np.linalg.det(choices[:, :, :loops]).round() != 0]


def _keys(momenta: Array) -> Array:
    return np.asarray(momenta @ 32 ** np.arange(momenta.shape[-1]))
