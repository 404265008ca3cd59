"""The tree-like parts of diagrams. No single diagram is listed: each part stands for a sum of them.

A *leg* is an external particle, and a set of legs is a bit mask. A *port* is a line of a vertex or of a larger part
that is not yet joined to anything. It is named by the field that flows in there.

A *subtree* is a Berends-Giele current: the sum of all trees that join a set of legs into one off-shell field.
A *junction* is a sum of vertices that have some ports open, and subtrees on all the others.
The *forest* of a process holds all of its subtrees and junctions, each of them once.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property
from itertools import permutations, product

from ol2loop._base.memo import memoised
from ol2loop._model.particles import anti
from ol2loop._model.rules import COUNTERTERM, OPERATOR, Rule, shares_of


class Connectivity(Enum):
    """Which connected diagrams are summed."""

    AMPUTATED = "amputated"  # all but the diagrams with a correction on an external leg
    CONNECTED = "connected"
    ONE_PARTICLE_IRREDUCIBLE = "one-particle irreducible"


@dataclass(frozen=True, eq=False)
class Subtree:
    """All trees that join these legs into one field at one order in e, times the propagator of that field."""

    legs: int
    field: int  # flows out of the subtree, into the vertex that it hangs on
    order: int
    roots: tuple["Junction", ...]  # the vertices at which the propagator starts; none for an external leg
    count: int  # of Feynman diagrams
    has_propagator: bool = True  # False for an external leg times the counterterm of its wave function


@dataclass(frozen=True, eq=False)
class Junction:
    """All vertices that have these ports open, and subtrees that hold these legs on their other ports.

    With one port a junction is the root of a subtree, and with two a segment of a loop. With three ports it is a vertex
    between the chains of a two-loop diagram, and with none a tree amplitude.

    A junction without legs is one Feynman rule. Any other is a sum of *branches*: a branch is the largest subtree at
    the vertex, and the smaller junction on whose last port it hangs.
    """

    legs: int
    ports: tuple[int, ...]
    order: int
    is_weak: bool  # whether the vertex has a Z, W, H or Goldstone boson; False unless the forest keeps those apart
    vertex: Rule | None  # if there are no legs
    branches: tuple[tuple["Junction", Subtree], ...]  # if there are legs
    count: int  # of Feynman diagrams
    insertions: int  # of counterterms and operators, at the vertex or in its subtrees

    @cached_property
    def vertices(self) -> frozenset[tuple[int, ...]]:
        """The fields that meet at each of its vertices, the open ports first."""
        return (
            frozenset([self.ports]) if self.vertex else frozenset().union(*(rest.vertices for rest, _ in self.branches))
        )

    @property
    def label(self) -> tuple[int, bool, int]:
        """What tells junctions with the same legs and ports apart."""
        return self.order, self.is_weak, self.insertions


def legs_in(mask: int) -> tuple[int, ...]:
    return tuple(leg for leg in range(mask.bit_length()) if mask >> leg & 1)


def subsets(mask: int) -> Iterator[int]:
    """The subsets that are not empty."""
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask


def by_size(mask: int) -> tuple[int, int]:
    """The key that orders sets of legs: first by how many they are, then by their mask."""
    return mask.bit_count(), mask


class Forest:
    """The subtrees and junctions of one process, up to an order in e."""

    def __init__(
        self,
        fields: tuple[int, ...],
        vertices: Collection[Rule],
        excluded: Collection[int],
        max_order: int,
        *,
        keep_weak_apart: bool = False,
        insertions: int = 0,
        connectivity: Connectivity = Connectivity.AMPUTATED,
        loops_only: Collection[Rule] = (),
    ) -> None:
        """`fields` are the legs, all taken as incoming. The rules of each diagram have exactly these `insertions`.

        Those among the `vertices` that are `loops_only` may sit on a loop, but in no subtree or tree amplitude.
        """
        self.fields = fields
        self.insertions, self.connectivity = insertions, connectivity
        self.shares = shares_of(insertions)
        self.all_legs = (1 << len(fields)) - 1
        self.excluded = excluded
        self.max_order = max_order
        self._vertices = [vertex for vertex in vertices if vertex.order <= max_order]
        self._loops_only = set(loops_only)
        self._keep_weak_apart = keep_weak_apart
        self._largest_vertex = max(len(vertex.ports) for vertex in vertices)

    @property
    def has_electroweak_vertices(self) -> bool:
        """False if the operators, which have one power of e each, leave none for another vertex."""
        return self.max_order > self.insertions // OPERATOR

    def amplitudes(self) -> list[Junction]:
        """The tree amplitudes, one for each order in e.

        Each diagram is counted once, at the one vertex whose subtrees all hold the smaller side of their propagator.
        If the legs may have corrections, the diagram is counted at the vertex of the last leg.
        """
        if self.connectivity is Connectivity.CONNECTED:
            (last,) = self._subtrees(1 << len(self.fields) - 1, 0)
            rests = self._below(self.all_legs ^ last.legs, 1, by_size(self.all_legs), self.insertions)
            whole = (replace(rest, legs=self.all_legs, ports=(), branches=((rest, last),)) for rest in rests)
            return [tree for tree in whole if tree.branches[0][0].ports == (last.field,)]
        if self.connectivity is Connectivity.ONE_PARTICLE_IRREDUCIBLE:
            largest = 1, self.all_legs  # single legs only
        else:
            largest = max(map(by_size, filter(self.is_smaller_side, subsets(self.all_legs))))
        return self._below(self.all_legs, 0, largest, self.insertions)

    def meetings(self) -> dict[tuple[int, ...], int]:
        """The fields of every vertex that could join subtrees into a whole diagram, whether or not the theory has it.

        Each is a sorted tuple of two or more fields, and comes with the lowest order that its subtrees have together.
        Only these vertices can need a counterterm.
        """

        @cache
        def brought(legs: int, most: int) -> dict[tuple[int, ...], int]:
            if not (legs and most):
                return {} if legs else {(): 0}
            firsts = (part for part in subsets(legs) if part & legs & -legs and part != self.all_legs)
            lowest: dict[tuple[int, ...], int] = {}
            for tree in (tree for part in firsts for share in self.shares for tree in self._subtrees(part, share)):
                for rest, order in brought(legs ^ tree.legs, most - 1).items():
                    fields = tuple(sorted((tree.field, *rest)))
                    lowest[fields] = min(order + tree.order, lowest.get(fields, order + tree.order))
            return lowest

        return brought(self.all_legs, self._largest_vertex)

    def subtrees(self, legs: int) -> list[Subtree]:
        """The subtrees of these legs that hold no insertion."""
        return self._subtrees(legs, 0)

    def is_smaller_side(self, legs: int) -> bool:
        return by_size(legs) < by_size(self.all_legs ^ legs)

    def loop_junctions(self, legs: int, n_ports: int) -> list[Junction]:
        """The junctions that can sit on a loop, with any share of the insertions."""
        if self.connectivity is Connectivity.ONE_PARTICLE_IRREDUCIBLE:
            most = 1
        elif self.connectivity is Connectivity.AMPUTATED:
            most = len(self.fields) - 2  # a subtree with all legs but one would put the loop on an external leg
        else:
            most = len(self.fields) - 1
        largest, has_more = (most, self.all_legs), bool(self._loops_only)  # else trees and loops share their junctions
        return [each for share in self.shares for each in self._below(legs, n_ports, largest, share, has_more)]

    @memoised
    def _subtrees(self, legs: int, insertions: int) -> list[Subtree]:
        if legs.bit_count() == 1 and not (insertions and self.connectivity is Connectivity.CONNECTED):
            leg = Subtree(legs, self.fields[legs.bit_length() - 1], 0, (), 1)
            if not insertions:
                return [leg]
            return list(self._with_factor(leg)) if insertions == COUNTERTERM else []
        roots = defaultdict(list)
        for junction in self._below(legs, 1, by_size(legs), insertions):
            if abs(junction.ports[0]) not in self.excluded:
                roots[anti(junction.ports[0]), junction.order].append(junction)
        return [Subtree(legs, *key, tuple(found), sum(root.count for root in found)) for key, found in roots.items()]

    @memoised
    def _by_field(self, legs: int, insertions: int) -> dict[int, list[Subtree]]:
        found = defaultdict(list)
        for subtree in self._subtrees(legs, insertions):
            found[subtree.field].append(subtree)
        return found

    def _with_factor(self, leg: Subtree) -> Iterator[Subtree]:
        """An external leg times each counterterm that renormalises its wave function."""
        for rule in (rule for rule in self._vertices if rule.leg == leg.field):
            other = rule.ports[1 - rule.ports.index(leg.field)]
            bare = Junction(0, (other, leg.field), rule.order, False, rule, (), 1, COUNTERTERM)
            root = replace(bare, legs=leg.legs, ports=(other,), vertex=None, branches=((bare, leg),))
            yield Subtree(leg.legs, anti(other), rule.order, (root,), 1, has_propagator=False)

    @memoised
    def _below(
        self, legs: int, n_ports: int, largest: tuple[int, int], insertions: int, with_loops_only: bool = False
    ) -> list[Junction]:
        """The junctions whose subtrees are no larger than `largest`, in the order of `by_size`."""
        if (n_ports + 1 if legs else n_ports) > self._largest_vertex:
            return []
        if not legs:
            return self._bare(n_ports, insertions, with_loops_only)
        parts = tuple(part for part in subsets(legs) if by_size(part) <= largest)
        return self._junctions(legs, n_ports, parts, insertions, with_loops_only)

    @memoised
    def _junctions(
        self, legs: int, n_ports: int, parts: tuple[int, ...], insertions: int, with_loops_only: bool
    ) -> list[Junction]:
        branches = defaultdict(list)
        for part, inside in product(parts, shares_of(insertions)):
            rests = self._below(legs ^ part, n_ports + 1, by_size(part), insertions - inside, with_loops_only)
            by_field = self._by_field(part, inside) if rests else {}
            for rest in rests if by_field else ():
                for subtree in by_field.get(rest.ports[-1], ()):
                    if rest.order + subtree.order <= self.max_order:
                        branches[rest.ports[:-1], rest.order + subtree.order, rest.is_weak].append((rest, subtree))
        return [
            Junction(legs, *key, None, tuple(found), sum(rest.count * tree.count for rest, tree in found), insertions)
            for key, found in branches.items()
        ]

    @memoised
    def _bare(self, n_ports: int, insertions: int, with_loops_only: bool) -> list[Junction]:
        """The junctions without legs: each vertex with so many ports, in each order of them."""
        return [
            Junction(0, ports, vertex.order, self._keep_weak_apart and vertex.is_weak, vertex, (), 1, insertions)
            for vertex in self._vertices
            if (len(vertex.ports), vertex.insertions, vertex.leg) == (n_ports, insertions, 0)
            if with_loops_only or vertex not in self._loops_only
            for ports in dict.fromkeys(permutations(vertex.ports))
        ]
