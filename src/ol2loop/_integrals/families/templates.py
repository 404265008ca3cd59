"""The momenta of complete families, and the ways in which a term fits into them.

A template is a family without masses, and with numbered places instead of legs. The places lie on three chains, which
carry k1, k2 and -k1 - k2 from one vertex to the other. The template is planar if the third chain has no place. The
first two chains are continued backwards along each other until the propagators span all scalar products. For n legs
that makes 2n + 1 propagators, or n at one loop. A slot is one of these propagators, which a term may fill or not.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, permutations, product
from typing import NamedTuple

from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._diagrams.trees import legs_in

LegOrder = tuple[int, ...]
"""The numbers of some legs, in the order in which they follow each other."""
Template = tuple[int, ...]
"""The number of legs on each chain. All planar templates are shifts of (n, 0, 0); at one loop there is only (n,)."""
_ROUTING: dict[int, list[tuple[int, ...]]] = {1: [(1,)], 3: [(1, 0), (0, 1), (-1, -1)]}


class Slot(NamedTuple):
    routing: tuple[int, ...]
    places: tuple[int, ...]  # The slot carries the incoming momenta of the legs at these places.


class Embedding(NamedTuple):
    """One way to fit the propagators of a term into the slots of a template."""

    template: Template
    legs: LegOrder  # the leg at each place
    slots: tuple[int, ...]  # the slot of each propagator of the term
    signs: tuple[int, ...]  # for each chain of the term, -1 if it runs against the chain of the template


def slots_of(template: Template) -> list[Slot]:
    places = iter(range(sum(template)))
    first, second, third = ([next(places) for _ in range(count)] for count in (*template, 0, 0)[:3])
    paths = [(first + second[::-1] + third)[:-1], (second + first[::-1])[:-1], third]
    return [
        Slot(routing, tuple(path[:depth]))
        for routing, path in zip(_ROUTING[len(template)], paths, strict=False)
        for depth in range(len(path) + 1)
    ]


def embeddings(skeleton: Skeleton) -> Iterator[Embedding]:
    """All embeddings of a term. The first ones do not mix q1 and q2, which keeps the tensor ranks low.

    The skeleton of a reducible term has two chains, and all other legs at one end.
    """
    count = len(skeleton.chains)
    directions = list(product((1, -1), repeat=count)) if count < 3 else [(1,) * 3, (-1,) * 3]
    for order, signs in product(sorted(permutations(range(count)), key=lambda order: -order[-1]), directions):
        chains = [skeleton.chains[index][:: signs[index]] for index in order]
        if count == 3 and chains[2] and not all(chains):
            continue
        place = _non_planar if count == 3 and all(chains) else _planar
        depths = [list(accumulate(map(int.bit_count, segments), initial=0)) for segments in chains]
        for legs in product(*map(_orderings, chains)):
            for template, at_places, slots in place(legs, (*skeleton.ends, 0)[:2][:: signs[0]], depths):
                in_term = (slots[order.index(index)][:: signs[index]] for index in range(count))
                yield Embedding(template, at_places, tuple(chain(*in_term)), signs)


def _orderings(segments: Sequence[int]) -> Iterator[LegOrder]:
    """The legs of a chain, with those that enter at the same vertex in every order."""
    return (tuple(chain(*parts)) for parts in product(*(permutations(legs_in(legs)) for legs in segments)))


def _planar(
    legs: Sequence[LegOrder], ends: Sequence[int], depths: list[list[int]]
) -> Iterator[tuple[Template, LegOrder, list[list[int]]]]:
    """The legs of a planar term lie on a circle, and any of them can take the first place."""
    for before, after in product(*(permutations(legs_in(end)) for end in ends)):
        circle = before + legs[0] + after + (legs[1][::-1] if len(legs) > 1 else ())
        n = len(circle)
        for turn in range(n):
            starts = len(before) - turn, turn, 0
            slots = [[n * index + (starts[index] + depth) % n for depth in each] for index, each in enumerate(depths)]
            yield (n, 0, 0) if len(legs) > 1 else (n,), circle[turn:] + circle[:turn], slots


def _non_planar(
    legs: Sequence[LegOrder], ends: Sequence[int], depths: list[list[int]]
) -> Iterator[tuple[Template, LegOrder, list[list[int]]]]:
    """A leg at one of the two end vertices can take a place on any of the three chains."""
    for before, after in product(*map(_distributions, ends)):
        first, second, third = (u + own + w for u, own, w in zip(before, legs, after, strict=True))
        if len(first) >= len(second) >= len(third):
            n = len(first + second + third)
            starts = len(before[0]), n + len(before[1]), 2 * n - len(third) + len(before[2])
            slots = [[start + depth for depth in each] for start, each in zip(starts, depths, strict=True)]
            yield (len(first), len(second), len(third)), first + second + third, slots


def _distributions(mask: int) -> list[tuple[LegOrder, LegOrder, LegOrder]]:
    """All ways to deal the legs of a bit mask out to the three chains, in every order."""
    cuts = [(i, j) for j in range(mask.bit_count() + 1) for i in range(j + 1)]
    return [(legs[:i], legs[i:j], legs[j:]) for legs in permutations(legs_in(mask)) for i, j in cuts]
