"""The ways to hang the external legs on one loop, on the three chains of an irreducible two-loop diagram, or on the two
loops of a reducible one."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from ol2loop._base.errors import Error
from ol2loop._base.limits import MAX_LOOPS

from .trees import by_size, subsets


class Symmetry(NamedTuple):
    """Redraws a diagram: puts its chains in another order, and perhaps reads them from the other end."""

    order: tuple[int, ...]
    reverses: bool


class Skeleton(NamedTuple):
    """Which legs hang where. With the masses, it fixes the denominators."""

    chains: tuple[tuple[int, ...], ...]  # the legs of each segment; all chains run from the first end to the last
    ends: tuple[int, ...]  # the legs of the vertices between which the chains run: one at one loop, two at two

    @property
    def segments(self) -> int:
        return sum(map(len, self.chains))

    def redrawn(self, symmetry: Symmetry) -> "Skeleton":
        step = -1 if symmetry.reverses else 1
        return Skeleton(tuple(self.chains[index][::step] for index in symmetry.order), self.ends[::step])

    def preferred(self) -> "Skeleton":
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
    """Each skeleton once, with the longest chain first (step 0 of the algorithm)."""
    if loops > MAX_LOOPS:
        raise Error(f"the planner builds diagrams with at most {MAX_LOOPS} loops (MAX_LOOPS), not {loops}")
    drawings = _one_loop(all_legs) if loops == 1 else _two_loops(all_legs)
    return [drawing for drawing in drawings if drawing == drawing.preferred()]


def with_two_point_vertex(all_legs: int) -> list[Skeleton]:
    """One loop whose end has no legs, as a counterterm on a propagator."""
    drawings = (Skeleton((chain,), (0,)) for chain in sequences(all_legs))
    return [drawing for drawing in drawings if drawing == drawing.preferred()]


def with_insertion(all_legs: int) -> list[Skeleton]:
    """All that one loop with a counterterm can have."""
    return [*skeletons(all_legs, 1), *with_two_point_vertex(all_legs), self_loop(all_legs)]


def self_loop(all_legs: int) -> Skeleton:
    """One propagator that starts and ends at one vertex."""
    return Skeleton(((),), (all_legs,))


def dumbbells(all_legs: int) -> list[Dumbbell]:
    """Each once, with the longer loop first."""

    def preference(chain: tuple[int, ...]) -> tuple[object, ...]:
        return _preference(Skeleton((chain,), ()))

    chains = [chain for legs in subsets(all_legs) for chain in sequences(legs)]
    chains = sorted((chain for chain in chains if preference(chain) >= preference(chain[::-1])), key=preference)
    return [Dumbbell(first, second) for second, first in combinations(chains, 2) if not sum(first) & sum(second)]


def _preference(skeleton: Skeleton) -> tuple[object, ...]:
    """Many legs early: their helicities are then summed while the rank is still low."""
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
    # A loop with a single vertex is left out: its propagator starts and ends there.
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
