"""Sorts the diagrams of a request into bundles and groups, and finds their routes.

A *bundle* holds the routes of all diagrams that have the same denominators. Their sum is one term of the result.
A *group* holds skeletons whose terms have many blocks in common. The blocks that only one group needs are dropped after
it, which keeps the arena small, and different groups can run on different threads.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from ol2loop._diagrams.loops import LoopDiagram
from ol2loop._diagrams.reducible import ReducibleDiagram, ReducibleDiagrams
from ol2loop._diagrams.skeletons import (
    Dumbbell,
    Skeleton,
    dumbbells,
    self_loop,
    skeletons,
    with_insertion,
    with_two_point_vertex,
)
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import Selection

from .block_factory import BlockFactory
from .closed_loops import ClosedLoops
from .leg_states import halves_massive_loops
from .routes import Denominators, ReducibleRoutes, Route, Step, chain_momenta, propagator_momenta, routes

SkeletonGroup = tuple[Skeleton | Dumbbell, ...]


class Bundle(NamedTuple):
    routes: list[Route]
    diagrams: int  # how many Feynman diagrams the routes sum


def skeleton_groups(request: Request) -> list[SkeletonGroup]:
    """Groups the skeletons by what their bridge depends on, and the dumbbells by their first loop."""

    def bridge(skeleton: Skeleton) -> tuple[object, ...]:
        return skeleton.ends, skeleton.chains[2:], tuple(map(sum, skeleton.chains))

    all_legs = (1 << len(request.process.fields)) - 1
    found: list[SkeletonGroup] = []
    if request.diagrams.part != "reducible":
        found += (tuple(group) for _, group in groupby(sorted(skeletons_of(request), key=bridge), bridge))
    if request.diagrams.part != "irreducible":
        found += (tuple(group) for _, group in groupby(sorted(dumbbells(all_legs)), lambda each: each.first))
    return found


def skeletons_of(request: Request) -> list[Skeleton]:
    diagrams, all_legs = request.diagrams, (1 << len(request.process.fields)) - 1
    if diagrams.is_electroweak:  # a loop of one propagator vanishes only if that is massless
        return [*skeletons(all_legs, 1), self_loop(all_legs)]
    if diagrams.insertions.qtilde2:  # external momenta have no q̃, so the counterterm is on a loop propagator
        return with_two_point_vertex(all_legs)
    return with_insertion(all_legs) if diagrams.insertions.number else skeletons(all_legs, diagrams.loops)


class Bundles:
    def __init__(self, selection: Selection, factory: BlockFactory) -> None:
        self._selection, self._factory = selection, factory
        self._qtilde2 = selection.request.diagrams.insertions.qtilde2
        self._closed_loops = ClosedLoops(
            factory.spectrum, factory.spacetime, halves_massive=halves_massive_loops(selection.request)
        )
        self._reducible = ReducibleDiagrams(selection.loop_diagrams, selection.forest)
        self._reducible_routes = ReducibleRoutes(self._reducible, factory)

    def of_trees(self, request: Request) -> Iterator[Bundle]:
        """The bundle of the trees, even if it is empty. If asked for, one follows for each colour correlation."""
        amplitudes = self._selection.forest.amplitudes()
        trees = [tree for tree in amplitudes if tree.order in self._selection.partners]
        plain = [Route(tree.order, (Step(self._factory.junction(tree, ()), ()),)) for tree in trees]
        yield Bundle(plain, sum(tree.count for tree in trees))
        if request.output.colour_correlated:
            for j in range(len(request.process.fields)):
                yield from (Bundle([route._replace(correlated=(i, j)) for route in plain], 0) for i in range(j + 1))

    def of_loops(self, group: SkeletonGroup) -> Iterator[Bundle]:
        """One bundle for each set of denominators in the group."""
        for shape in group:
            bundle = self._of_skeleton if isinstance(shape, Skeleton) else self._of_dumbbell
            yield from (bundle(diagrams) for _, diagrams in sorted(self.diagrams_on(shape).items()))

    def diagrams_on(self, shape: Skeleton | Dumbbell) -> dict[tuple[int, ...], list[Any]]:
        """The diagrams on a skeleton or dumbbell, by the masses of their loop propagators."""
        loops, by_masses = self._selection.loop_diagrams, defaultdict[tuple[int, ...], list[Any]](list)
        if isinstance(shape, Skeleton):
            for diagram in loops.on(shape):
                by_masses[loops.masses(diagram.chains)].append(diagram)
        else:
            for pair in self._reducible.on(shape):
                by_masses[pair.first.masses + pair.second.masses].append(pair)
        return by_masses

    def _of_skeleton(self, diagrams: list[LoopDiagram]) -> Bundle:
        chains = propagator_momenta(diagrams[0], chain_momenta(diagrams[0]), self._factory)
        momenta = (momentum for chain in chains for momentum in chain)
        masses = self._selection.loop_diagrams.masses(diagrams[0].chains)
        denominators = Denominators(tuple(zip(momenta, masses, strict=True)), self._qtilde2)
        found = routes(self._closed_loops.simplified(diagrams), denominators, self._factory)
        return Bundle(found, sum(diagram.count for diagram in diagrams))

    def _of_dumbbell(self, diagrams: list[ReducibleDiagram]) -> Bundle:
        return Bundle(list(map(self._reducible_routes.of, diagrams)), sum(map(self._reducible.count, diagrams)))
