"""Reducible two-loop diagrams, which are products of two one-loop subdiagrams.

A *ring* is such a one-loop subdiagram, with open ports towards the other. The two rings either touch at a
vertex, or have a *link* between them: a row of tree propagators, on whose vertices further subtrees can hang.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import NamedTuple

from ol2loop._base.memo import memoised
from ol2loop._model.particles import anti

from .loops import Chain, Drawing, LoopDiagram, LoopDiagrams
from .skeletons import Dumbbell, Skeleton, sequences
from .trees import Connectivity, Forest, subsets


@dataclass(frozen=True, eq=False)
class Ring:
    """The sum of all one-loop subdiagrams that have the same denominators, open ports, order in e and insertions.

    The open ports are those of the vertex that closes the chain. Where two rings touch, the first holds their common
    vertex. The second is then a bare chain, and its open ports are the two ends of that chain.
    """

    legs: int
    masses: tuple[int, ...]
    ports: tuple[int, ...]
    order: int
    insertions: int
    skeleton: Skeleton
    drawings: tuple[Drawing, ...]


class ReducibleDiagram(NamedTuple):
    first: Ring
    link: Chain | None  # flows from the first ring to the second; None if they touch
    second: Ring

    @property
    def order(self) -> int:
        return sum(part.order for part in self if part)

    @property
    def insertions(self) -> int:
        return sum(part.insertions for part in self if part)


class ReducibleDiagrams:
    """Finds the reducible two-loop diagrams: all ways to put fields on a skeleton of two rings, a `Dumbbell`."""

    def __init__(self, loops: LoopDiagrams, forest: Forest) -> None:
        self._loops = loops
        self._all_legs, self._connectivity = forest.all_legs, forest.connectivity

    def on(self, dumbbell: Dumbbell) -> Iterator[ReducibleDiagram]:
        free = self._all_legs ^ sum(dumbbell.first) ^ sum(dumbbell.second)
        linked = () if self._connectivity is Connectivity.ONE_PARTICLE_IRREDUCIBLE else self._linked(dumbbell, free)
        for diagram in (*linked, *self._touching(dumbbell, free)):
            is_wanted = self._loops.is_wanted(diagram.order, diagram.insertions)
            if is_wanted and self.loops_of(diagram.first) and self.loops_of(diagram.second):
                yield diagram

    @memoised
    def loops_of(self, ring: Ring) -> list[LoopDiagram]:
        """The distinct diagrams of a ring, with their symmetry factors."""
        return list(self._loops.distinct(ring.skeleton, ring.drawings))

    def count(self, diagram: ReducibleDiagram) -> int:
        """How many Feynman diagrams are summed."""
        rings = (sum(loop.count for loop in self.loops_of(ring)) for ring in (diagram.first, diagram.second))
        return prod(rings) * prod(segment.count for segment in (diagram.link.segments if diagram.link else ()))

    def _linked(self, dumbbell: Dumbbell, free: int) -> Iterator[ReducibleDiagram]:
        """Shares the `free` legs out among the vertex at which the link starts, that at which it ends, and the link."""
        for start in (0, *subsets(free)):
            for end in (0, *subsets(free ^ start)):
                sides = (sum(dumbbell.first) | start).bit_count(), (sum(dumbbell.second) | end).bit_count()
                if 1 in sides and self._connectivity is Connectivity.AMPUTATED:
                    continue  # a self-energy on an external leg
                firsts, seconds = self._rings(dumbbell.first, (start,), 1), self._rings(dumbbell.second, (end,), 1)
                for legs, first, second in product(sequences(free ^ start ^ end), firsts, seconds):
                    links = self._loops.chains(legs).get(anti(first.ports[0]), ())
                    yield from (
                        ReducibleDiagram(first, link, second) for link in links if link.fields[-1] == second.ports[0]
                    )

    def _touching(self, dumbbell: Dumbbell, free: int) -> Iterator[ReducibleDiagram]:
        """The loops take four ports of their common vertex, and the `free` legs hang on the others."""
        for first, second in product(self._rings(dumbbell.first, (free,), 2), self._rings(dumbbell.second, (), 2)):
            if first.ports == tuple(map(anti, second.ports)):
                yield ReducibleDiagram(first, None, second)

    @memoised
    def _rings(self, chain: tuple[int, ...], ends: tuple[int, ...], n_ports: int) -> list[Ring]:
        skeleton = Skeleton((chain,), ends)
        found = defaultdict(list)
        if ends:
            for drawing in self._loops.one_loop(skeleton, n_ports):
                ports = drawing.ends[0].ports[2:]
                found[self._loops.masses(drawing.chains), ports, drawing.order, drawing.insertions].append(drawing)
        else:
            for bare in (each for chains in self._loops.chains(chain).values() for each in chains):
                ports = bare.fields[0], anti(bare.fields[-1])
                found[self._loops.masses((bare,)), ports, bare.order, bare.insertions].append(Drawing((bare,), ()))
        return [Ring(sum(chain + ends), *key, skeleton, tuple(drawings)) for key, drawings in found.items()]
