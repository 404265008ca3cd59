"""Builds the plan of a request: finds its diagrams, merges their routes into open loops, and assembles those."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from math import prod

import numpy as np

from ol2loop._base.errors import Error
from ol2loop._base.limits import MAX_ONE_LOOP_PROPAGATORS, MAX_ONE_LOOP_RANK
from ol2loop._diagrams.projections import Coefficients, ScalarProducts, trace_products
from ol2loop._diagrams.trees import Junction
from ol2loop._model.couplings import SQRT2
from ol2loop._model.dirac import MINKOWSKI
from ol2loop._model.particles import GLUON
from ol2loop._plan.program.monomials import CONSTANT, expanded, rank_of
from ol2loop._plan.program.patterns import IMAGINARY, REAL, entry
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.unrolling import MAX_OPERATIONS, unrolled
from ol2loop._plan.recursion.block_factory import BlockFactory
from ol2loop._plan.recursion.bundles import Bundle, Bundles, SkeletonGroup, skeleton_groups
from ol2loop._plan.recursion.leg_states import averaging_of, halves_massive_loops, is_flipped
from ol2loop._plan.recursion.openloops import OpenLoop, OpenLoops, Partner
from ol2loop._plan.recursion.routes import Denominators
from ol2loop._plan.request.consistency import check_consistency
from ol2loop._plan.request.coverage import check_coverage
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import Selection
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP

from .assembler import Assembler
from .backwards import BackwardAssembler

Progress = Callable[[float], object]
"""A function that is called with the fraction of the work that is done."""
_SHARE_OF_DIAGRAMS = 0.7  # of the planning time; the rest is assembly


def build_plan(
    request: Request, progress: Progress = lambda _: None, sample: Iterable[SkeletonGroup] | None = None
) -> Plan:
    """Plans a request. With a `sample` of its groups of skeletons, the plan has only their terms."""
    check_consistency(request)
    process, diagrams, output = request.process, request.diagrams, request.output
    if diagrams.insertions == ONE_LOOP:  # every renormalised result needs this plan
        check_coverage(request)
    selection, factory = Selection(request), BlockFactory(request)
    partners = {order: _partner(born, output.weighting, factory) for order, born in selection.partners.items()}
    loops = OpenLoops(factory.algebra, partners, request)
    close = loops.transposed if output.lists_amplitudes else loops.merged
    groups: list[list[OpenLoop]] = []
    n_diagrams = 0
    shapes = _skeleton_groups(request, progress) if sample is None else sample
    for bundles in _bundles(request, Bundles(selection, factory), shapes):
        groups.append([close(bundle.routes) for bundle in bundles])
        n_diagrams += sum(bundle.diagrams for bundle in bundles)
    is_bare_amplitude = diagrams.loop_momenta == diagrams.loops > 0 and not process.is_off_shell
    if is_bare_amplitude and not n_diagrams and sample is None:
        selection.check_loops()

    closed = [loop for group in groups for loop in group]
    parts = _parts(request, closed)
    for loop in closed:
        loops.keep(loop, factory.algebra.patterns.of(0, [entry((), part) for part in parts]))
        if not diagrams.has_loop_momenta:
            loop.degrees = {Denominators(): CONSTANT}  # a tree is a term even if it vanishes
    groups = [[loop for loop in group if len(loop.rows) or not diagrams.has_loop_momenta] for group in groups]
    if diagrams.loops == 1:
        _check_one_loop_integrals(loop for group in groups for loop in group)

    is_weighted, averaging = output.weighting is not Weighting.BORN, averaging_of(request)
    gluons = process.fields.count(GLUON) if is_weighted else 0  # given weights refer to T, and not to t = √2 T
    to_generators = factory.symbol(SQRT2**gluons)
    factor = Fraction(1) if is_weighted else averaging * (2 if diagrams.loops else 1)  # 2 Re(M0* M) for loops
    blocks = [[block for loop in group for block in loop.blocks()] for group in groups]
    weights = tuple(partner.block for partner in partners.values() if is_weighted)
    given, remaining = ((), weights) if output.lists_amplitudes else (weights, ())
    common = factory.algebra, [*blocks, given], to_generators, factor
    if output.backward_lanes:
        assembler: Assembler = BackwardAssembler(*common, lanes=output.backward_lanes)
    else:
        is_padded = not (output.on_the_fly or output.at_loop_momenta) and factory.spacetime is MINKOWSKI
        assembler = Assembler(*common, is_padded=is_padded)
    for done, group in enumerate(groups):
        assembler.start_group()
        for loop in group:
            assembler.terms(loop, remaining, is_real=parts == [REAL])
        progress(_SHARE_OF_DIAGRAMS + (1 - _SHARE_OF_DIAGRAMS) * done / len(groups))

    terms = [(key, expanded(each)) for group in groups for loop in group for key, each in loop.degrees.items()]
    degrees = sorted({degrees for _, degrees in terms})
    rows = [(*momentum[:3], mass) for denominators, _ in terms for momentum, mass in denominators.propagators]
    propagators = np.array(rows, np.int64).reshape(-1, 4)
    states = prod(block.states for block in remaining)
    flows = [np.flatnonzero(start.matrix.any(axis=1)).tolist() for start in closed[0].starts] if remaining else []
    plan = Plan(
        code=assembler.code,
        tables=assembler.tables.integers(),
        factors=assembler.tables.factors(),
        constants=np.array(assembler.constants),
        symbols=tuple(assembler.symbols),
        normalisation=assembler.normalisation,
        e_power=selection.e_power,
        g_power=selection.g_power,
        weights=given[-1].size if given else 0,
        colour_sums=float(averaging) * trace_products(process.fields) if given else np.zeros((0, 0)),
        flows=tuple(sorted(set().union(*flows))),
        arena_size=assembler.arena_size,
        prologue=assembler.prologue,
        term_ends=np.array(assembler.term_ends, np.int64),
        group_starts=np.cumsum([0, *(sum(len(loop.degrees) for loop in group) for group in groups[:-1])]),
        term_degrees=np.array([degrees.index(each) for _, each in terms], np.int64),
        term_sizes=np.array([states * len(assembler.tables.monomials(each)) for _, each in terms], np.int64),
        term_qtilde2=np.array([denominators.qtilde2 for denominators, _ in terms], np.int64),
        term_propagators=np.array([len(denominators.propagators) for denominators, _ in terms], np.int64),
        routing=propagators[:, : diagrams.loop_momenta].copy(),
        offsets=propagators[:, 2].copy(),
        masses=propagators[:, 3].copy(),
        degrees=tuple(degrees),
        is_real=parts == [REAL],
        diagrams=n_diagrams,
        operations=assembler.operations + assembler.step_operations,
        step_operations=assembler.step_operations,
    )
    is_squared_tree = not (diagrams.loops or is_weighted)
    return unrolled(plan) if is_squared_tree and plan.operations <= MAX_OPERATIONS else plan


def _check_one_loop_integrals(closed: Iterable[OpenLoop]) -> None:
    """Refuses terms that the one-loop reduction could not integrate."""
    sizes = {(len(key.propagators), degrees) for loop in closed for key, degrees in loop.degrees.items()}
    for denominators, degrees in sorted(sizes):
        if denominators > MAX_ONE_LOOP_PROPAGATORS:
            raise Error(
                f"a one-loop term has {denominators} denominators; the reduction takes at most "
                f"{MAX_ONE_LOOP_PROPAGATORS} (MAX_ONE_LOOP_PROPAGATORS)"
            )
        if rank_of(degrees) > min(denominators + 1, MAX_ONE_LOOP_RANK):
            raise Error(
                f"a one-loop term has rank {rank_of(degrees)} and {denominators} denominators; the reduction takes no "
                f"rank above the number of denominators plus one, and none above {MAX_ONE_LOOP_RANK} "
                f"(MAX_ONE_LOOP_RANK)"
            )


def _partner(born: Junction | None, weighting: Weighting, factory: BlockFactory) -> Partner:
    """The factor that multiplies the amplitude: the Born, or without one the weights that come with each point."""
    if born is None:
        coefficients, is_real = Coefficients(factory.algebra.fields), weighting is not Weighting.HELICITY
        return Partner(factory.weights(len(coefficients.flows), is_real=is_real), coefficients)
    block = factory.junction(born, ())
    return Partner(block, ScalarProducts(block.colour))


def _bundles(request: Request, bundles: Bundles, groups: Iterable[SkeletonGroup]) -> Iterator[list[Bundle]]:
    """The bundles of each group of terms."""
    if not request.diagrams.has_loop_momenta:
        yield from ([bundle] for bundle in bundles.of_trees(request))  # so that the terms can be put in any order
    elif request.output.on_the_fly:  # denominators change on the way, so all routes end in one loop
        every = [bundle for group in groups for bundle in bundles.of_loops(group)]
        yield [Bundle([route for each in every for route in each.routes], sum(each.diagrams for each in every))]
    else:
        yield from (list(bundles.of_loops(group)) for group in groups)


def _skeleton_groups(request: Request, progress: Progress) -> Iterator[SkeletonGroup]:
    for done, group in enumerate(groups := skeleton_groups(request)):
        yield group
        progress(_SHARE_OF_DIAGRAMS * done / len(groups))


def _parts(request: Request, closed: list[OpenLoop]) -> list[int]:
    """Which of the real and the imaginary part of the result are wanted, and can differ from zero."""
    loop_momenta = request.diagrams.loop_momenta
    if request.output.weighting is Weighting.BORN and not loop_momenta:
        return [REAL]
    # Summed over all states, a theory without γ5 and widths gives real traces; each loop brings a factor i.
    if loop_momenta and all(block.is_even for loop in closed for block in loop.blocks()):
        return [IMAGINARY if loop_momenta % 2 else REAL]
    if is_flipped(request) or halves_massive_loops(request):
        raise Error("half of a sum over spins is enough only in a real result; this is a fault of ol2loop")
    return [REAL, IMAGINARY]
