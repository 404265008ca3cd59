"""Loop diagrams: skeletons with a field on each propagator, and their symmetry factors.

A *drawing* is one way to put fields on a skeleton. Drawings that a symmetry of the skeleton turns into each other show
the same diagram. One of them is kept, and the number of symmetries that leave it unchanged is its symmetry factor.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import prod
from typing import NamedTuple

from ol2loop._base.memo import memoised
from ol2loop._model.model import Model
from ol2loop._model.particles import FERMIONS, GLUON, anti, particle
from ol2loop._model.spectrum import Spectrum

from .loop_content import LoopContent
from .skeletons import Skeleton, Symmetry
from .trees import Forest, Junction


class Chain(NamedTuple):
    """Propagators, each named by the field that flows along the chain, and the segments between them."""

    fields: tuple[int, ...]
    segments: tuple[Junction, ...]
    order: int  # in e
    insertions: int = 0  # of counterterms and operators


@dataclass(frozen=True)
class Drawing:
    """A skeleton with its fields.

    At one loop the ports of the end are the start of the chain, its finish, and then any that stay open. At two loops
    each end has one port for each chain.
    """

    chains: tuple[Chain, ...]
    ends: tuple[Junction, ...]

    @property
    def order(self) -> int:
        return sum(part.order for parts in (self.chains, self.ends) for part in parts)

    @property
    def inner_ports(self) -> tuple[int, ...]:
        """The ports of an end that are joined to chains."""
        return (0, 1, 2) if len(self.chains) == 3 else (0, 1)

    def legs_of(self, ports: Sequence[int]) -> set[tuple[int, ...]]:
        """The external fields of the subdiagram whose chains are joined to these ports of the ends.

        There is one sorted tuple for each choice of the vertices that its junctions sum.
        """
        chains = [self.chains[index] for index in ports] if len(self.chains) == 3 else self.chains
        choices = [{fields[2:] for fields in segment.vertices} for chain in chains for segment in chain.segments]
        for end in self.ends:
            choices.append({tuple(x for at, x in enumerate(fields) if at not in ports) for fields in end.vertices})
        return {tuple(sorted(leg for legs in chosen for leg in legs)) for chosen in product(*choices)}

    @property
    def has_colour_singlet(self) -> bool:
        """False if the loops vanish by colour, because a single gluon is all the colour that enters them."""
        return not all(map(is_lone_gluon, self.legs_of(self.inner_ports)))

    @property
    def insertions(self) -> int:
        return sum(part.insertions for parts in (self.chains, self.ends) for part in parts)


@dataclass(frozen=True)
class LoopDiagram(Drawing):
    """The sum of all Feynman diagrams with these loop propagators and this order in e at each vertex."""

    flavours: int  # how many flavours its closed loop stands for
    symmetry: int  # the symmetry factor, which divides the diagram

    @property
    def weight(self) -> Fraction:
        return Fraction(self.flavours, self.symmetry)

    @property
    def count(self) -> int:
        """How many Feynman diagrams are summed."""
        junctions = (*self.ends, *(segment for chain in self.chains for segment in chain.segments))
        return self.flavours * prod(junction.count for junction in junctions)


def is_lone_gluon(legs: Iterable[int]) -> bool:
    """Whether one gluon is the only coloured field among these. A subdiagram with such legs vanishes."""
    return [leg for leg in legs if particle(leg).colours > 1] == [GLUON]


class LoopDiagrams:
    """Puts fields on skeletons."""

    def __init__(
        self,
        forest: Forest,
        model: Model,
        spectrum: Spectrum,
        orders: Collection[int],
        fermions: Collection[int],
        content: LoopContent,
    ) -> None:
        """`orders` are the powers of e that a diagram may have, and `fermions` the flavours of closed loops."""
        self._forest = forest
        self._orders = orders
        self._fermions = fermions
        self._content = content
        self._fields = [field for field in model.fields if abs(field) not in forest.excluded]
        self._masses = {field: spectrum.mass_of(field) for field in model.fields}

        def kind(code: int) -> tuple[object, ...]:
            electroweak = (particle(code).charge, spectrum.yukawa_of(code)) if forest.has_electroweak_vertices else None
            return self._masses[code], particle(code).colours, electroweak

        # Of the flavours that give equal closed loops, the first stands for all.
        first: dict[object, int] = {}
        allowed = [code for code in fermions if code not in forest.excluded]
        self._multiplicity = Counter(first.setdefault(kind(code), code) for code in allowed)

    def on(self, skeleton: Skeleton) -> Iterator[LoopDiagram]:
        drawings = self.one_loop(skeleton) if len(skeleton.chains) == 1 else self._two_loops(skeleton)
        return self.distinct(skeleton, (each for each in drawings if self.is_wanted(each.order, each.insertions)))

    def is_wanted(self, order: int, insertions: int) -> bool:
        return order in self._orders and insertions == self._forest.insertions

    def distinct(self, skeleton: Skeleton, drawings: Iterable[Drawing]) -> Iterator[LoopDiagram]:
        """The wanted diagrams among these drawings, each of them once.

        The symmetries of the skeleton turn the drawings of one diagram into each other. A drawing stands for its
        diagram if no symmetry turns it into a drawing with a higher `_label`.
        """
        symmetries = skeleton.symmetries()
        for drawing in drawings:
            chains, ends = drawing.chains, drawing.ends
            cycles = [chains] if len(chains) == 1 else combinations(chains, 2)
            if flavours := prod(self._flavours(cycle, ends) for cycle in cycles):
                labels = [self._label(chains, ends, symmetry) for symmetry in symmetries]
                if labels[0] == max(labels):
                    yield LoopDiagram(chains, ends, flavours, labels.count(labels[0]))

    def masses(self, chains: Iterable[Chain]) -> tuple[int, ...]:
        return tuple(self._masses[field] for chain in chains for field in chain.fields)

    def one_loop(self, skeleton: Skeleton, open_ports: int = 0) -> Iterator[Drawing]:
        for end in self._forest.loop_junctions(skeleton.ends[0], 2 + open_ports):
            for chain in self.chains(skeleton.chains[0]).get(anti(end.ports[0]), ()):
                if chain.fields[-1] == end.ports[1]:
                    yield Drawing((chain,), (end,))

    def _two_loops(self, skeleton: Skeleton) -> Iterator[Drawing]:
        by_first_field = [self.chains(legs) for legs in skeleton.chains]
        ends = self._by_ports(skeleton.ends[1])
        for start in self._forest.loop_junctions(skeleton.ends[0], 3):
            choices = [found.get(anti(port), ()) for found, port in zip(by_first_field, start.ports, strict=True)]
            for chains in product(*choices):
                for end in ends.get(tuple(chain.fields[-1] for chain in chains), ()):
                    yield Drawing(chains, (start, end))

    @memoised
    def _by_ports(self, legs: int) -> dict[tuple[int, ...], list[Junction]]:
        junctions = defaultdict(list)
        for junction in self._forest.loop_junctions(legs, 3):
            junctions[junction.ports].append(junction)
        return junctions

    @memoised
    def chains(self, legs: tuple[int, ...]) -> dict[int, list[Chain]]:
        """The chains whose segments hold these legs, by their first field."""
        if not legs:
            return {field: [Chain((field,), (), 0)] for field in self._fields}
        chains = defaultdict(list)
        for segment in self._forest.loop_junctions(legs[0], 2):
            field = segment.ports[0]
            for rest in self.chains(legs[1:]).get(anti(segment.ports[1]), ()):
                order, insertions = segment.order + rest.order, segment.insertions + rest.insertions
                if field in self._fields and order <= self._forest.max_order and insertions in self._forest.shares:
                    chains[field].append(Chain((field, *rest.fields), (segment, *rest.segments), order, insertions))
        return chains

    def _flavours(self, cycle: Sequence[Chain], ends: tuple[Junction, ...]) -> int:
        """How many flavours a closed path of propagators stands for. The answer is 0 if the path is not wanted."""
        species = {abs(field) for chain in cycle for field in chain.fields}
        is_fermionic = species.issubset(FERMIONS)
        junctions = (*ends, *(segment for chain in cycle for segment in chain.segments)) if is_fermionic else ()
        size, is_weak = sum(len(chain.fields) for chain in cycle), any(junction.is_weak for junction in junctions)
        if not self._content.admits(species, size, has_weak_vertex=is_weak):
            return 0
        if not is_fermionic:
            return 1
        return self._multiplicity[species.pop()] if len(species) == 1 else int(species.issubset(self._fermions))

    def _label(self, chains: tuple[Chain, ...], ends: tuple[Junction, ...], symmetry: Symmetry) -> tuple[object, ...]:
        """A sort key for the drawing into which the symmetry turns these chains and ends.

        The key starts with the masses, so that diagrams with equal denominators list them in the same order.
        """
        step = -1 if symmetry.reverses else 1
        ordered = [chains[index] for index in symmetry.order]
        fields = [anti(field) if symmetry.reverses else field for chain in ordered for field in chain.fields[::step]]
        junctions = [*ends[::step], *(segment for chain in ordered for segment in chain.segments[::step])]
        return [self._masses[field] for field in fields], fields, [each.label for each in junctions]
