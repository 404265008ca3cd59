"""Which graphs a picture of a process shows."""

import random
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from ol2loop._diagrams.reducible import ReducibleDiagrams
from ol2loop._diagrams.skeletons import Dumbbell, Skeleton, dumbbells
from ol2loop._integrals.families.family import Families
from ol2loop._model.particles import name_of
from ol2loop._plan.recursion.bundles import skeletons_of
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import Selection

from . import graphs
from .graphs import Graph
from .svg import Section


def diagram_section(title: str, request: Request, limit: int) -> Section:
    """All diagrams, or if they are more than `limit` a sample with as many ways to hang the legs as there can be."""
    process, sources = request.process, _sources(request)
    random.Random(0).shuffle(sources)
    found = _in_turn(sources)
    shown, beyond = sorted(islice(found, limit), key=lambda graph: -len(graph.edges)), next(found, None)
    labels = [f"{name_of(code)} {leg}" for leg, code in enumerate(process.incoming + process.outgoing, 1)]
    count = sum(graph.flavours for graph in shown)
    extent = "a sample" if beyond else f"{count:,} diagram{'s' * (count != 1)}"
    return Section(f"{title}: {extent}", shown, labels)


def family_sections(families: Families, limit: int) -> Iterator[Section]:
    """For each family its propagators, and the sectors that are part of no other."""
    for family in families[:limit]:
        tops = list(families._top_sectors(family))
        sectors = [graphs.of_sector(family, *sector) for sector in tops[:limit]]
        lines = [f"{number}: {text}" for number, text in enumerate(family.propagators, 1)]
        notes = [";  ".join(lines[first : first + 5]) for first in range(0, len(lines), 5)]
        heading = f"Family {family.name}, with {len(family.crossings)} crossing{'s' * (len(family.crossings) > 1)}"
        heading += f": {limit} of its {len(tops)} top sectors" * (len(tops) > limit)
        yield Section(heading, sectors, [f"p{leg + 1}" for leg in range(len(family.legs[0]))], notes)
    if len(families) > limit:
        yield Section(f"{len(families) - limit} more families are not shown", [], [])


def _sources(request: Request) -> list[Iterator[Graph]]:
    selection, legs = Selection(request), len(request.process.fields)
    forest, loops = selection.forest, selection.loop_diagrams
    reducible = ReducibleDiagrams(loops, forest)

    def of_skeleton(skeleton: Skeleton) -> Iterator[Graph]:
        yield from _in_turn(graphs.of_loops(diagram, legs) for diagram in loops.on(skeleton))

    def of_dumbbell(dumbbell: Dumbbell) -> Iterator[Graph]:
        yield from _in_turn(graphs.of_rings(diagram, reducible, legs) for diagram in reducible.on(dumbbell))

    if not request.diagrams.loops:
        return [graphs.of_tree(tree, legs) for tree in forest.amplitudes() if tree.order in selection.partners]
    if request.diagrams.part == "reducible":
        return list(map(of_dumbbell, dumbbells(forest.all_legs)))
    return list(map(of_skeleton, skeletons_of(request)))


def _in_turn(sources: Iterable[Iterator[Graph]]) -> Iterator[Graph]:
    queue = deque(sources)
    while queue:
        if graph := next(source := queue.popleft(), None):
            yield graph
            queue.append(source)
