"""Skeletons. A *skeleton* is the topology of a loop diagram: it says which legs hang where, but names no field.

A *chain* is a row of loop propagators that carry the same loop momentum. A *segment* is one vertex of a chain with the
subtrees on it. The vertices between which chains run are their *ends*. One loop is one chain from an end back to the
same end. An irreducible two-loop diagram is three chains between two ends, V0 and V1 in section 3 of the paper.

A *dumbbell* is the topology of a reducible two-loop diagram: two loops that share no propagator.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from ol2loop._base.errors import Error
from ol2loop._base.limits import MAX_LOOPS

from .trees import by_size, subsets


class Symmetry(NamedTuple):
    """A way to redraw a diagram: its chains are put in another order, and perhaps read from the other end."""

    order: tuple[int, ...]
    reverses: bool


class Skeleton(NamedTuple):
    """Which legs hang where on the loops. Together with the masses, that fixes the denominators."""

    chains: tuple[tuple[int, ...], ...]  # the legs of each segment; all chains run from the first end to the last
    ends: tuple[int, ...]  # the legs of each end; there are as many ends as loops

    @property
    def segments(self) -> int:
        return sum(map(len, self.chains))

    def redrawn(self, symmetry: Symmetry) -> "Skeleton":
        step = -1 if symmetry.reverses else 1
        return Skeleton(tuple(self.chains[index][::step] for index in symmetry.order), self.ends[::step])

    def preferred(self) -> "Skeleton":
        """The one way to draw this skeleton that the planner uses."""
        return max(map(self.redrawn, _redrawings(len(self.chains))), key=_preference)

    def symmetries(self) -> list[Symmetry]:
        """The redrawings that change nothing."""
        return [symmetry for symmetry in _redrawings(len(self.chains)) if self.redrawn(symmetry) == self]


class Dumbbell(NamedTuple):
    """The legs of each segment of two loops. All other legs hang on what lies between the loops."""

    first: tuple[int, ...]
    second: tuple[int, ...]

    @property
    def segments(self) -> int:
        return len(self.first + self.second)


def skeletons(all_legs: int, loops: int) -> list[Skeleton]:
    """Each skeleton once. Step 0 of the paper's section 3: the chains are sorted by length, N1 ≥ N2 ≥ N3."""
    if loops > MAX_LOOPS:
        raise Error(f"the planner builds diagrams with at most {MAX_LOOPS} loops (MAX_LOOPS), not {loops}")
    drawings = _one_loop(all_legs) if loops == 1 else _two_loops(all_legs)
    return [drawing for drawing in drawings if drawing == drawing.preferred()]


def with_two_point_vertex(all_legs: int) -> list[Skeleton]:
    """The one-loop skeletons whose end has no legs. That end is a counterterm on a propagator."""
    drawings = (Skeleton((chain,), (0,)) for chain in sequences(all_legs))
    return [drawing for drawing in drawings if drawing == drawing.preferred()]


def with_insertion(all_legs: int) -> list[Skeleton]:
    """All skeletons that one loop with a counterterm can have."""
    return [*skeletons(all_legs, 1), *with_two_point_vertex(all_legs), self_loop(all_legs)]


def self_loop(all_legs: int) -> Skeleton:
    """The skeleton with a single propagator, which starts and ends at the same vertex."""
    return Skeleton(((),), (all_legs,))


def dumbbells(all_legs: int) -> list[Dumbbell]:
    """Each dumbbell once, with the longer loop first."""

    def preference(chain: tuple[int, ...]) -> tuple[object, ...]:
        return _preference(Skeleton((chain,), ()))

    chains = [chain for legs in subsets(all_legs) for chain in sequences(legs)]
    chains = sorted((chain for chain in chains if preference(chain) >= preference(chain[::-1])), key=preference)
    return [Dumbbell(first, second) for second, first in combinations(chains, 2) if not sum(first) & sum(second)]


def _preference(skeleton: Skeleton) -> tuple[object, ...]:
    """Prefers long chains and many legs early, since their helicities are then summed while the rank is still low."""
    chains = [(len(chain), by_size(sum(chain)), [*map(by_size, chain)]) for chain in skeleton.chains]
    return chains, skeleton.ends


@cache
def _redrawings(n_chains: int) -> tuple[Symmetry, ...]:
    return tuple(Symmetry(order, reverses) for order in permutations(range(n_chains)) for reverses in (False, True))


def sequences(legs: int) -> Iterator[tuple[int, ...]]:
    """The ordered partitions of a set of legs."""
    if not legs:
        yield ()
    for first in subsets(legs):
        for rest in sequences(legs ^ first):
            yield first, *rest


def _one_loop(all_legs: int) -> Iterator[Skeleton]:
    # The end has the smallest set of legs. The loop with a single vertex is left to `self_loop`.
    for end, *chain in sequences(all_legs):
        if chain and by_size(end) < min(map(by_size, chain)):
            yield Skeleton((tuple(chain),), (end,))


def _two_loops(all_legs: int) -> Iterator[Skeleton]:
    for start in (0, *subsets(all_legs)):
        for end in (0, *subsets(all_legs ^ start)):
            for row in sequences(all_legs ^ start ^ end):
                for first in range(len(row) + 1):
                    for second in range(first, len(row) + 1):
                        if first >= second - first >= len(row) - second:
                            yield Skeleton((row[:first], row[first:second], row[second:]), (start, end))
