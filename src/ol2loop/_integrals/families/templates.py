"""The momenta of complete families, and the ways in which a term fits into them.

A template has its legs at numbered places on three chains, which carry k1, k2 and -k1 - k2 from one vertex to the
other. It is planar if the third chain has no legs. The first two chains are continued backwards along each other until
the propagators span all scalar products. For n legs that makes 2n + 1 of them, or n at one loop.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, permutations, product
from typing import NamedTuple

from ol2loop._diagrams.skeletons import Skeleton
from ol2loop._diagrams.trees import legs_in

Legs = tuple[int, ...]
Template = tuple[int, ...]
"""The number of legs on each chain. All planar templates are shifts of (n, 0, 0); at one loop there is only (n,)."""
_ROUTING: dict[int, list[tuple[int, ...]]] = {1: [(1,)], 3: [(1, 0), (0, 1), (-1, -1)]}


class Slot(NamedTuple):
    routing: tuple[int, ...]
    places: Legs  # whose incoming momenta it carries


class Embedding(NamedTuple):
    template: Template
    legs: Legs  # at each place
    slots: tuple[int, ...]  # of each propagator of the term
    signs: tuple[int, ...]  # of each chain of the term: -1 if it runs against the template's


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
    """Those that keep q1 and q2 apart come first. A reducible term has two chains, and all other legs at an end."""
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


def _orderings(segments: Sequence[int]) -> Iterator[Legs]:
    return (tuple(chain(*parts)) for parts in product(*(permutations(legs_in(legs)) for legs in segments)))


def _planar(
    legs: Sequence[Legs], ends: Legs, depths: list[list[int]]
) -> Iterator[tuple[Template, Legs, list[list[int]]]]:
    """The legs lie on a circle, which may start at any of them."""
    for before, after in product(*(permutations(legs_in(end)) for end in ends)):
        circle = before + legs[0] + after + (legs[1][::-1] if len(legs) > 1 else ())
        n = len(circle)
        for turn in range(n):
            starts = len(before) - turn, turn, 0
            slots = [[n * index + (starts[index] + depth) % n for depth in each] for index, each in enumerate(depths)]
            yield (n, 0, 0) if len(legs) > 1 else (n,), circle[turn:] + circle[:turn], slots


def _non_planar(
    legs: Sequence[Legs], ends: Legs, depths: list[list[int]]
) -> Iterator[tuple[Template, Legs, list[list[int]]]]:
    """The legs of each end move onto any of the chains."""
    for before, after in product(*map(_distributions, ends)):
        first, second, third = (u + own + w for u, own, w in zip(before, legs, after, strict=True))
        if len(first) >= len(second) >= len(third):
            n = len(first + second + third)
            starts = len(before[0]), n + len(before[1]), 2 * n - len(third) + len(before[2])
            slots = [[start + depth for depth in each] for start, each in zip(starts, depths, strict=True)]
            yield (len(first), len(second), len(third)), first + second + third, slots


def _distributions(mask: int) -> list[tuple[Legs, Legs, Legs]]:
    cuts = [(i, j) for j in range(mask.bit_count() + 1) for i in range(j + 1)]
    return [(legs[:i], legs[i:j], legs[j:]) for legs in permutations(legs_in(mask)) for i, j in cuts]
