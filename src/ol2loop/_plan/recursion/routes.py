"""A *route* is the list of blocks that an open loop takes up, one in each *step*, until it is a whole diagram.

The steps are those of section 3 of Pozzorini, Schär and Zoller, "Towards two-loop automation in OpenLoops":

    0          Sort the chains by length                     `skeletons` in `_diagrams/skeletons.py`
    1          Build the shortest chain                      `BlockFactory.chain`
    2          Start from the weights U_0                    `OpenLoops._start`
    2.1        Attach the longest chain                      `_first_chain`
    2.2, 2.3   Attach the two vertices and the short chain   `_bridge`
    2.4        Attach the last chain                         `_last_chain`

The *bridge* is one block that holds both vertices and the shortest chain. The paper attaches these in two steps, with
three open ports between them. Here an open loop always has two: first the two ends of the longest chain, and later the
two ends of the gap that the last chain will close.

One loop (section 2 of the paper) has only step 2.1. Its bridge is the vertex at the end of its chain, together with the
first propagator. A tree is a route of one step. Each step sums over the states of the block that it attaches.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._diagrams.loops import Chain, LoopDiagram
from ol2loop._diagrams.reducible import ReducibleDiagram, ReducibleDiagrams, Ring
from ol2loop._diagrams.wiring import Links
from ol2loop._model.particles import FERMIONS, name_of
from ol2loop._plan.program.monomials import CONSTANT

from .block_factory import BlockFactory, ChainMomentum, Momentum
from .blocks import Block, Product

_BOTH_PORTS = ((0, 0), (1, 1))
# A chain's first segments are multiplied beforehand, for all diagrams at once, while their product stays this small.
# On the first chain many states would leave the step with short vectors, so fewer are allowed than on the last.
_SHARED_SEGMENTS, _FIRST_STATES, _LAST_STATES = 2, 4, 16


class Step(NamedTuple):
    block: Block
    links: Links  # pairs (open port, port of the block)


class Denominators(NamedTuple):
    """What the diagrams of one term have in common."""

    propagators: tuple[tuple[Momentum, int], ...] = ()  # each with the code of its mass
    qtilde2: int = 0  # the power of q̃² in the numerator


class Route(NamedTuple):
    order: int  # in e
    steps: tuple[Step, ...]
    denominators: Denominators = Denominators()
    correlated: tuple[int, int] | None = None  # two legs, for a factor T_i·T_j


def chain_momenta(diagram: LoopDiagram) -> list[ChainMomentum]:
    """The first two chains start with q1 and q2. The third takes what is left at the first vertex."""
    return [ChainMomentum(1, 0), ChainMomentum(0, 1), ChainMomentum(-1, -1, diagram.ends[0].legs)][
        : len(diagram.chains)
    ]


def propagator_momenta(
    diagram: LoopDiagram, inflows: list[ChainMomentum], factory: BlockFactory
) -> list[list[Momentum]]:
    return [factory.along(chain, inflow) for chain, inflow in zip(diagram.chains, inflows, strict=True)]


def routes(diagrams: Iterable[LoopDiagram], denominators: Denominators, factory: BlockFactory) -> list[Route]:
    """The routes of diagrams with the same denominators.

    Diagrams that differ only in their bridge, such as different self-energy insertions, become one route.
    """
    bridges = defaultdict(list)
    for diagram in diagrams:
        inflows = chain_momenta(diagram)
        before = _first_chain(diagram, inflows[0], factory)
        after = _last_chain(diagram, inflows[1], factory) if _has_last_chain(diagram) else ()
        bridges[diagram.order, before, after].append(_bridge(diagram, factory)._replace(factor=diagram.weight))
    return [
        Route(order, (*before, Step(bridge, ((0, 0), (1, 2)) if after else _BOTH_PORTS), *after), denominators)
        for (order, before, after), products in bridges.items()
        if (bridge := factory.algebra.sum(products)).size
    ]


class ReducibleRoutes:
    """The routes of reducible diagrams: the first ring, then the link if there is one, and then the second ring.

    Each ring is a block whose entries are a polynomial in its loop momentum, and serves all diagrams that hold it.
    """

    def __init__(self, diagrams: ReducibleDiagrams, factory: BlockFactory) -> None:
        self._diagrams = diagrams
        self._factory = factory

    def of(self, diagram: ReducibleDiagram) -> Route:
        rings = (diagram.first, ChainMomentum(1, 0)), (diagram.second, ChainMomentum(0, 1))
        first, second = (self._ring(*ring) for ring in rings)
        momenta = (k for ring, inflow in rings for k in self._factory.along(ring.drawings[0].chains[0], inflow))
        denominators = Denominators(tuple(zip(momenta, diagram.first.masses + diagram.second.masses, strict=True)))
        if diagram.link is None:
            return Route(diagram.order, (Step(first, ()), Step(second, _BOTH_PORTS)), denominators)
        link = self._factory.link(diagram.link, diagram.first.legs)
        return Route(diagram.order, (Step(first, ()), Step(link, ((0, 0),)), Step(second, ((0, 0),))), denominators)

    @memoised
    def _ring(self, ring: Ring, inflow: ChainMomentum) -> Block:
        factory, products = self._factory, []
        are_touching = len(ring.ports) == 2
        outside = () if are_touching else (-factory.momentum(0, 0, ring.legs),)
        for loop in self._diagrams.loops_of(ring):
            (chain,) = loop.chains
            along, block = factory.along(chain, inflow), factory.chain(chain, inflow, len(chain.segments))
            weight = loop.weight
            if all(abs(field) in FERMIONS for field in chain.fields):
                weight /= factory.spacetime.spinor_copies  # so that the trace of 1 is 4
            if loop.ends:
                if are_touching and factory.has_momenta(loop.ends[0]):  # it would need the momentum of the other ring
                    raise Error(
                        f"two loops touch at the vertex {' '.join(map(name_of, loop.ends[0].ports))}, which depends on "
                        f"momenta; the planner takes only vertices without momenta there"
                    )
                end = factory.junction(loop.ends[0], (-along[0], along[-1], *outside))
                products.append(Product(block, end, _BOTH_PORTS, weight))
            else:
                products.append(Product(block, factory.one, (), weight))
        return factory.algebra.sum(products)


def _first_chain(diagram: LoopDiagram, inflow: ChainMomentum, factory: BlockFactory) -> tuple[Step, ...]:
    """Step 2.1: U_n(q1) = Σ_h U_(n-1)(q1) S_n(q1, h), for the segments S_n of the longest chain.

    Most helicities h are thus summed while the open loop still depends on one loop momentum only.
    """
    chain = diagram.chains[0]
    shared = _shared_segments(chain, inflow, factory, _FIRST_STATES) if len(diagram.chains) > 1 else 0
    unshared = range(shared if shared > 1 else 0, len(chain.segments))
    blocks = [block for index in unshared for block in _pieces(chain, inflow, index, factory)]
    if _closes_with_propagator(diagram):
        start = blocks.pop(0)
    elif shared == 1:  # the propagator after a single vertex is a step of its own too
        start = factory.algebra.join(factory.propagator(chain, inflow, 0), blocks.pop(0), (1, 0))
    else:
        start = factory.chain(chain, inflow, shared)
    return Step(start, ()), *(Step(block, ((1, 0),)) for block in blocks)


def _pieces(chain: Chain, inflow: ChainMomentum, index: int, factory: BlockFactory) -> tuple[Block, ...]:
    """The blocks in which a segment is attached.

    A fermion's propagator is a step of its own. The helicities are then summed with the vertex alone, which has one
    monomial where the whole segment has five.
    """
    propagator = factory.propagator(chain, inflow, index + 1)
    if propagator.pattern.degrees == CONSTANT:
        return (factory.segment(chain, inflow, index),)
    return factory.vertex(chain, inflow, index), propagator


def _closes_with_propagator(diagram: LoopDiagram) -> bool:
    """Whether the first propagator is attached last. In a fermion loop that lowers the rank of all other steps."""
    return len(diagram.chains) == 1 and bool(diagram.chains[0].segments)


def _last_chain(diagram: LoopDiagram, inflow: ChainMomentum, factory: BlockFactory) -> tuple[Step, ...]:
    """Step 2.4: U_n(q1, q2) = Σ_h U_(n-1)(q1, q2) S_n(q2, h), for the segments S_n of the second chain.

    The segments are taken from the far end of the chain, so that its shared start closes the loop.
    """
    chain = diagram.chains[1]
    shared = _shared_segments(chain, inflow, factory, _LAST_STATES)
    segments = (factory.segment(chain, inflow, index) for index in reversed(range(shared, len(chain.segments))))
    return *(Step(segment, ((1, 1),)) for segment in segments), Step(factory.chain(chain, inflow, shared), _BOTH_PORTS)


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


def _shared_segments(chain: Chain, inflow: ChainMomentum, factory: BlockFactory, states: int) -> int:
    """How many segments of a two-loop chain are multiplied beforehand, as a block that diagrams share."""
    shared = min(len(chain.segments), 1)
    while shared < min(len(chain.segments), _SHARED_SEGMENTS):
        if factory.chain(chain, inflow, shared).states * factory.segment(chain, inflow, shared).states > states:
            break
        shared += 1
    return shared


def _bridge(diagram: LoopDiagram, factory: BlockFactory) -> Product:
    """Steps 2.2 and 2.3: all that lies between the two ends of the first chain, as one block that needs no weights.

    At two loops that is the product V0 N3 V1 of the two vertices and the shortest chain. Its ports are those for the
    chains 1 and 2 at the first vertex, and then at the second. A second chain that is not attached last is closed here.

    A third chain with segments is a much shorter polynomial in q12 = q1 + q2 than in q1 and q2. So its bridge is
    written in q1 and q12, and the substitution that the paper makes in step 2.3 waits until the loop is closed.
    """
    inflows = chain_momenta(diagram)
    if _has_last_chain(diagram) and diagram.chains[2].segments and factory.has_q12:
        inflows[1:] = ChainMomentum(-1, 0, q12=1), ChainMomentum(0, 0, inflows[2].legs, q12=-1)
    momenta = propagator_momenta(diagram, inflows, factory)
    leaving, arriving = tuple(-along[0] for along in momenta), tuple(along[-1] for along in momenta)
    if len(diagram.chains) == 1:
        vertex = factory.junction(diagram.ends[0], leaving + arriving)
        if _closes_with_propagator(diagram):
            return Product(factory.propagator(diagram.chains[0], inflows[0], 0), vertex, ((0, 0),))
        return Product(vertex, factory.one)
    (_, second, third), (_, inflow2, inflow3) = diagram.chains, inflows
    first_vertex, last_vertex = factory.junction(diagram.ends[0], leaving), factory.junction(diagram.ends[1], arriving)
    join = factory.algebra.join
    crossed = join(first_vertex, factory.chain(third, inflow3, len(third.segments)), (2, 0))
    if _has_last_chain(diagram):
        return Product(crossed, last_vertex, ((2, 2),))
    closing = factory.chain(second, inflow2, len(second.segments))
    if last_vertex.states == 1 and last_vertex.pattern.degrees == CONSTANT:  # it adds no work to the large product
        return Product(crossed, join(closing, last_vertex, (1, 1)), ((1, 0), (2, 2)))
    return Product(join(crossed, closing, (1, 0)), last_vertex, ((2, 1), (1, 2)))
