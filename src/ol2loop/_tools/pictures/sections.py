"""Which graphs a picture of a process shows."""

import random
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ol2loop._diagrams.reducible import ReducibleDiagrams
from ol2loop._diagrams.skeletons import Dumbbell, Skeleton, dumbbells
from ol2loop._integrals.families.family import Families, top_sectors
from ol2loop._model.process import Process
from ol2loop._plan.recursion.bundles import skeletons_of
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import Selection

from . import graphs
from .graphs import Graph
from .lettering import particle_symbol, propagator_formula


class Legs(NamedTuple):
    """The labels of the legs."""

    incoming: tuple[str, ...] = ()
    outgoing: tuple[str, ...] = ()


class Section(NamedTuple):
    heading: str
    graphs: Sequence[Graph] = ()
    legs: Legs = Legs()
    formulas: Sequence[str] = ()


def diagram_section(title: str, request: Request, total: int, limit: int) -> Section:
    """The graphs of all `total` diagrams, or a sample of `limit` graphs that differ as much as they can in shape."""
    process, sources = request.process, _sources(request)
    random.Random(0).shuffle(sources)
    shown = sorted(islice(_in_turn(sources), limit), key=lambda graph: -len(graph.edges))
    codes = process.incoming + process.outgoing
    labels = [rf"${particle_symbol(code)}\,({leg})$" for leg, code in enumerate(codes, 1)]
    count, extent = sum(graph.flavours for graph in shown), _counted(total, "diagram")
    if count < total:
        extent = f"{count:,} of {extent}; --draw-limit leaves out the others"
    return Section(f"{title}: {extent}", shown, _legs(process, labels))


def family_sections(families: Families, process: Process, limit: int) -> Iterator[Section]:
    """For each family, its propagators and its top sectors: the sets of denominators that are part of no other."""
    legs = _legs(process, [f"$p_{leg + 1}$" for leg in range(len(process.fields))])
    for family in families[:limit]:
        tops = list(top_sectors(families, family))
        sectors = [graphs.of_sector(family, *sector) for sector in tops[:limit]]
        formulas = [f"$D_{{{n}}} = {propagator_formula(text)}$" for n, text in enumerate(family.propagators, 1)]
        extent = _counted(len(tops), "top sector")
        if len(tops) > limit:
            extent = f"{limit} of {extent}; --draw-limit leaves out the others"
        heading = f"Family {family.name}, with {_counted(len(family.crossings), 'crossing')}: {extent}"
        yield Section(heading, sectors, legs, formulas)
    if len(families) > limit:
        yield Section(f"--draw-limit leaves out {len(families) - limit:,} of the {len(families):,} families")


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _legs(process: Process, labels: Sequence[str]) -> Legs:
    return Legs(tuple(labels[: len(process.incoming)]), tuple(labels[len(process.incoming) :]))


def _sources(request: Request) -> list[Iterator[Graph]]:
    """The graphs of all diagrams, in one lazy group for each way to attach the legs."""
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
    """Takes one graph from each source, round after round."""
    queue = deque(sources)
    while queue:
        if graph := next(source := queue.popleft(), None):
            yield graph
            queue.append(source)
