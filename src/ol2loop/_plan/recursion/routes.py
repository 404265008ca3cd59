"""The order in which the open-loop recursion attaches the parts of a diagram.

The recursion starts from the weights, and keeps two open ports: first the two ends of the longest chain, later the
two ends of the gap that the last chain will close. Each step sums the states of the block that it attaches. The step
numbers are those of Pozzorini, Schär and Zoller, "Towards two-loop automation in OpenLoops".
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.loops import Chain, LoopDiagram
from ol2loop._diagrams.reducible import ReducibleDiagram, ReducibleDiagrams, Ring
from ol2loop._diagrams.wiring import Links
from ol2loop._model.particles import name_of

from .block_factory import BlockFactory, ChainMomentum, Momentum
from .blocks import Block, Product

_BOTH_PORTS = ((0, 0), (1, 1))
# A chain's first segments are multiplied beforehand, for all diagrams at once, while their product stays this small.
_SHARED_SEGMENTS, _SHARED_STATES = 2, 16


class Step(NamedTuple):
    block: Block
    links: Links  # pairs (open port, port of the block)


class Denominators(NamedTuple):
    propagators: tuple[tuple[Momentum, int], ...] = ()  # each with the code of its mass
    qtilde2: int = 0  # the power of q̃² in the numerator


class Route(NamedTuple):
    order: int  # in e
    steps: tuple[Step, ...]
    denominators: Denominators = Denominators()
    correlated: tuple[int, int] | None = None  # two legs, for a factor T_i·T_j


def chain_momenta(diagram: LoopDiagram) -> list[ChainMomentum]:
    """The first propagators of the first two chains carry q1 and q2."""
    return [ChainMomentum(1, 0), ChainMomentum(0, 1), ChainMomentum(-1, -1, diagram.ends[0].legs)][
        : len(diagram.chains)
    ]


def propagator_momenta(diagram: LoopDiagram, lines: list[ChainMomentum], factory: BlockFactory) -> list[list[Momentum]]:
    return [factory.along(chain, line) for chain, line in zip(diagram.chains, lines, strict=True)]


def routes(diagrams: Iterable[LoopDiagram], denominators: Denominators, factory: BlockFactory) -> list[Route]:
    """Diagrams that differ only between the chains' ends, such as self-energy insertions, become one route."""
    bridges = defaultdict(list)
    for diagram in diagrams:
        lines = chain_momenta(diagram)
        start, segments = _split(diagram.chains[0], lines[0], factory, _shared_segments(diagram))
        before = Step(start, ()), *(Step(segment, ((1, 0),)) for segment in segments)  # step 2.1
        after: tuple[Step, ...] = ()
        if _has_last_chain(diagram):  # step 2.4, from the far end of the chain
            start, segments = _split(diagram.chains[1], lines[1], factory, _SHARED_SEGMENTS)
            after = *(Step(segment, ((1, 1),)) for segment in reversed(segments)), Step(start, _BOTH_PORTS)
        bridges[diagram.order, before, after].append(_bridge(diagram, factory)._replace(factor=diagram.weight))
    return [
        Route(order, (*before, Step(bridge, ((0, 0), (1, 2)) if after else _BOTH_PORTS), *after), denominators)
        for (order, before, after), products in bridges.items()
        if (bridge := factory.algebra.sum(products)).size
    ]


class ReducibleRoutes:
    """Each ring is closed once, as a block whose entries are a polynomial, and serves all diagrams that hold it."""

    def __init__(self, diagrams: ReducibleDiagrams, factory: BlockFactory) -> None:
        self._diagrams = diagrams
        self._factory = factory

    def of(self, diagram: ReducibleDiagram) -> Route:
        rings = (diagram.first, ChainMomentum(1, 0)), (diagram.second, ChainMomentum(0, 1))
        first, second = (self._ring(*ring) for ring in rings)
        momenta = (k for ring, line in rings for k in self._factory.along(ring.drawings[0].chains[0], line))
        denominators = Denominators(tuple(zip(momenta, diagram.first.masses + diagram.second.masses, strict=True)))
        if diagram.link is None:
            return Route(diagram.order, (Step(first, ()), Step(second, _BOTH_PORTS)), denominators)
        link = self._factory.link(diagram.link, diagram.first.legs)
        return Route(diagram.order, (Step(first, ()), Step(link, ((0, 0),)), Step(second, ((0, 0),))), denominators)

    @memoised
    def _ring(self, ring: Ring, line: ChainMomentum) -> Block:
        factory, products = self._factory, []
        are_touching = len(ring.ports) == 2
        outside = () if are_touching else (-factory.momentum(0, 0, ring.legs),)
        for loop in self._diagrams.loops_of(ring):
            (chain,) = loop.chains
            along, block = factory.along(chain, line), factory.chain(chain, line, len(chain.segments))
            if loop.ends:
                if are_touching and factory.has_momenta(loop.ends[0]):  # it would need the momentum of the other ring
                    raise Error(
                        f"two loops touch at the vertex {' '.join(map(name_of, loop.ends[0].ports))}, which depends on "
                        f"momenta; the planner takes only quartic vertices without momenta there"
                    )
                end = factory.junction(loop.ends[0], (-along[0], along[-1], *outside))
                products.append(Product(block, end, _BOTH_PORTS, loop.weight))
            else:
                products.append(Product(block, factory.one, (), loop.weight))
        return factory.algebra.sum(products)


def _shared_segments(diagram: LoopDiagram) -> int:
    """At one loop few diagrams share a chain, and on-the-fly reduction needs the rank to stay at two. With a
    counterterm there are more, and a pair of single legs pays if more segments follow."""
    legs = [segment.legs.bit_count() for segment in diagram.chains[0].segments]
    pays = diagram.insertions and legs[:2] == [1, 1] and len(legs) + bool(diagram.ends[0].legs) > 3
    return _SHARED_SEGMENTS if len(diagram.ends) == 2 or pays else 1


def _has_last_chain(diagram: LoopDiagram) -> bool:
    """Whether the second chain is attached after the bridge, and not in it.

    A chain with one segment makes the bridge a costly block. That pays if the first chain has three legs or more, as
    the terms for all their arrangements share it.
    """
    if len(diagram.chains) == 1:
        return False
    first, second = (chain.segments for chain in diagram.chains[:2])
    most_in_bridge = 1 if sum(segment.legs for segment in first).bit_count() >= 3 else 0
    return len(second) > most_in_bridge


def _split(chain: Chain, line: ChainMomentum, factory: BlockFactory, most: int) -> tuple[Block, list[Block]]:
    """The shared start of a chain, and the segments that are attached one by one."""
    segments = [factory.segment(chain, line, index) for index in range(len(chain.segments))]
    shared = min(len(segments), 1)
    while shared < min(len(segments), most):
        if factory.chain(chain, line, shared).states * segments[shared].states > _SHARED_STATES:
            break
        shared += 1
    return factory.chain(chain, line, shared), segments[shared:]


def _bridge(diagram: LoopDiagram, factory: BlockFactory) -> Product:
    """What lies between the ends of the first chain: steps 2.2 and 2.3 in one block, which needs no weights.

    At two loops that is both vertices and the shortest chain, with the ports (chain 1, chain 2) of the first vertex,
    then of the second. A second chain that is not attached last is closed here already.

    A third chain with segments is a much shorter polynomial in its own momentum q12 than in q1 and q2. So its bridge is
    written in q1 and q12, and only the closed loop is expanded.
    """
    lines = chain_momenta(diagram)
    if _has_last_chain(diagram) and diagram.chains[2].segments and not factory.at_loop_momenta:
        lines[1:] = ChainMomentum(-1, 0, q12=1), ChainMomentum(0, 0, lines[2].legs, q12=-1)
    momenta = propagator_momenta(diagram, lines, factory)
    leaving, arriving = tuple(-along[0] for along in momenta), tuple(along[-1] for along in momenta)
    if len(diagram.chains) == 1:
        return Product(factory.junction(diagram.ends[0], leaving + arriving), factory.one)
    (_, second, third), (_, line2, line3) = diagram.chains, lines
    first_vertex, last_vertex = factory.junction(diagram.ends[0], leaving), factory.junction(diagram.ends[1], arriving)
    join = factory.algebra.join
    crossed = join(first_vertex, factory.chain(third, line3, len(third.segments)), (2, 0))
    if _has_last_chain(diagram):
        return Product(crossed, last_vertex, ((2, 2),))
    return Product(
        join(crossed, factory.chain(second, line2, len(second.segments)), (1, 0)), last_vertex, ((2, 1), (1, 2))
    )
