"""Gives the templates their masses, so that few families hold all terms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from ol2loop._base.errors import Error
from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._terms.topology import IntegerRow, LegMasses, Topology

from .templates import Embedding, LegOrder, Template, embeddings


@dataclass(eq=False)
class FamilyDraft:
    """A family whose masses are fixed only where a term has needed them."""

    template: Template
    masses: dict[int, int] = field(default_factory=dict)  # by slot
    crossings: dict[LegOrder, None] = field(default_factory=dict)
    """The orders in which legs have taken the places. The first order defines the family, and the others cross it."""

    @property
    def is_planar(self) -> bool:
        return not any(self.template[2:])


class Placement(NamedTuple):
    """The family that a term goes to, and how the term fits into it."""

    skeleton: Skeleton
    draft: FamilyDraft
    embedding: Embedding


def place_terms(topologies: Sequence[Topology], leg_masses: LegMasses) -> list[Placement]:
    """Places the terms one by one, starting with those that have the most propagators.

    A term goes to the draft where it needs no new crossing, if there is one, and fixes the fewest new masses. If it
    fits no draft, it starts one. Only legs of equal mass are crossed.
    """
    terms = [(_skeleton_of(topology), topology.masses) for topology in topologies]
    drafts: dict[tuple[Template, LegMasses], list[FamilyDraft]] = defaultdict(list)
    placements = {}

    def similar(embedding: Embedding) -> list[FamilyDraft]:
        return drafts[embedding.template, tuple(leg_masses[leg] for leg in embedding.legs)]

    for index in sorted(range(len(terms)), key=lambda index: (-len(terms[index][1]), terms[index][0])):
        skeleton, masses = terms[index]
        best, lowest = None, (True, len(masses) + 1)
        for embedding in embeddings(skeleton):
            wanted = dict(zip(embedding.slots, masses, strict=True))
            for draft in similar(embedding):
                new = wanted.items() - draft.masses.items()
                cost = embedding.legs not in draft.crossings, len(new)
                if cost < lowest and not any(slot in draft.masses for slot, _ in new):
                    best, lowest = Placement(skeleton, draft, embedding), cost
            if lowest == (False, 0):
                break
        if best is None:
            embedding = min(embeddings(skeleton), key=lambda each: each.legs)
            best = Placement(skeleton, FamilyDraft(embedding.template), embedding)
            similar(embedding).append(best.draft)
        for slot, mass in zip(best.embedding.slots, masses, strict=True):
            if best.draft.masses.setdefault(slot, mass) != mass:
                raise Error("a term has two masses on one momentum, and fits no family without partial fractions")
        best.draft.crossings[best.embedding.legs] = None
        placements[index] = best
    return [placements[index] for index in range(len(terms))]


def _skeleton_of(topology: Topology) -> Skeleton:
    """The legs that enter between two neighbouring propagators of a chain are the difference of what those carry."""
    all_legs = (1 << len(topology.leg_masses)) - 1
    by_chain = groupby(zip(topology.routing, topology.legs, strict=True), key=itemgetter(0))
    carried = [[_mask_of(legs) for _, legs in propagators] for _, propagators in by_chain]
    # Legs only join along a chain. So past its first propagator, no external momentum means that of all legs.
    chains = tuple(tuple(before ^ (after or all_legs) for before, after in pairwise(masks)) for masks in carried)
    start = carried[2][0] if len(chains) == 3 else 0
    rest = all_legs ^ start ^ sum(map(sum, chains))
    return Skeleton(chains, (start, rest) if len(chains) > 1 else (rest,))


@cache
def _mask_of(legs: IntegerRow) -> int:
    """The bit mask of the legs whose momenta add up, with plus signs, to a row of `Topology.legs`."""
    inside = 0 if -1 in legs else 1
    return sum(1 << leg for leg, sign in enumerate(legs) if sign == inside)
