"""Gives the templates their masses, so that few families hold all terms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ol2loop._base.errors import Error
from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._plan.program.plan import Plan

from .templates import Embedding, Legs, Template, embeddings


@dataclass(eq=False)
class Draft:
    """A family whose masses are fixed only where a term has needed them."""

    template: Template
    masses: dict[int, int] = field(default_factory=dict)  # by slot
    crossings: dict[Legs, None] = field(default_factory=dict)  # the legs at its places; the first are its own

    @property
    def is_planar(self) -> bool:
        return not any(self.template[2:])


class Placement(NamedTuple):
    skeleton: Skeleton
    draft: Draft
    embedding: Embedding


def place_terms(plan: Plan, leg_masses: Sequence[int]) -> list[Placement]:
    """Greedily, the largest terms first. Only legs of equal mass are crossed."""
    terms = list(_terms(plan, (1 << len(leg_masses)) - 1))
    drafts: dict[tuple[Template, Legs], list[Draft]] = defaultdict(list)
    placements = {}

    def similar(embedding: Embedding) -> list[Draft]:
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
            best = Placement(skeleton, Draft(embedding.template), embedding)
            similar(embedding).append(best.draft)
        if any(
            best.draft.masses.setdefault(*line) != line[1] for line in zip(best.embedding.slots, masses, strict=True)
        ):
            raise Error("a term has two masses on one momentum, and fits no family without partial fractions")
        best.draft.crossings[best.embedding.legs] = None
        placements[index] = best
    return [placements[index] for index in range(len(terms))]


def _terms(plan: Plan, all_legs: int) -> Iterator[tuple[Skeleton, list[int]]]:
    """The skeleton of each, read off from its momenta, and its masses."""
    routing, masses = plan.routing.tolist(), plan.masses.tolist()
    carried = [legs if legs >= 0 else all_legs ^ -legs for legs in plan.offsets.tolist()]
    for first, last in pairwise([0, *np.cumsum(plan.term_propagators).tolist()]):
        paths = [[carried[line] for line in lines] for _, lines in groupby(range(first, last), routing.__getitem__)]
        # Along a chain the legs add up, so no momentum after the first stands for none of them.
        chains = tuple(tuple(before ^ (after or all_legs) for before, after in pairwise(path)) for path in paths)
        start = paths[2][0] if len(paths) == 3 else 0
        rest = all_legs ^ start ^ sum(map(sum, chains))
        yield Skeleton(chains, (start, rest) if len(paths) > 1 else (rest,)), masses[first:last]
