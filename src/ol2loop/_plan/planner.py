"""From a request to a plan."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from math import prod
from typing import NamedTuple

import numpy as np

from .._diagrams.projections import Coefficients, ScalarProducts, trace_products
from .._diagrams.skeletons import Skeleton, skeletons
from .._diagrams.trees import Junction
from .._errors import InputError
from .._model.particles import GLUON, particle
from .assembler import Assembler
from .library import Library
from .monomials import CONSTANT
from .openloops import OpenLoop, OpenLoops, Partner
from .patterns import IMAGINARY, REAL, entry
from .program import Plan
from .request import Request, Weighting
from .routes import Denominators, Route, Step, momenta_of, routes
from .selection import Selection

Progress = Callable[[float], object]
"""Is told which fraction of the work is done."""
_SHARE_OF_DIAGRAMS = 0.7  # of the planning time; the rest is assembly


class _Closed(NamedTuple):
    batch: tuple[object, ...]  # the loops of one batch have the same bridges
    loop: OpenLoop
    diagrams: int


def build_plan(request: Request, progress: Progress = lambda _: None) -> Plan:
    selection, library = Selection(request), Library(request)
    partners = {order: _partner(born, request, library) for order, born in selection.partners.items()}
    loops = OpenLoops(library.algebra, partners, request)
    if request.has_propagators:
        closed = list(_loops(request, selection, library, loops, progress))
        if not closed:
            raise InputError(
                f"{request.process} has no {request.loops}-loop {request.correction} diagram of this order"
            )
    else:
        closed = list(_trees(request, selection, library, loops))
    diagrams = sum(each.diagrams for each in closed)
    parts = _parts(request, closed)
    for each in closed:
        loops.keep(each.loop, library.algebra.patterns.of(0, [entry((), part) for part in parts]))
    closed = [each for each in closed if len(each.loop.rows) or not request.has_propagators]

    is_weighted, averaging = request.weighting is not Weighting.BORN, _averaging(request, library)
    to_generators = library.symbol((("sqrt2", request.process.fields.count(GLUON) * is_weighted),))  # from t to T
    factor = Fraction(1) if is_weighted else averaging * (2 if request.loops else 1)
    batches = [[each.loop for each in batch] for _, batch in groupby(closed, lambda each: each.batch)]
    blocks = [[block for loop in batch for block in loop.blocks()] for batch in batches]
    given = [partner.block for partner in partners.values() if is_weighted]
    assembler = Assembler(library.algebra, [*blocks, given], to_generators, factor)
    for done, batch in enumerate(batches):
        assembler.start_batch()
        for loop in batch:
            assembler.terms(loop, is_real=parts == [REAL])
        progress(_SHARE_OF_DIAGRAMS + (1 - _SHARE_OF_DIAGRAMS) * done / len(batches))

    terms = [term for each in closed for term in each.loop.degrees.items()]
    degrees = sorted({degrees for _, degrees in terms})
    lines = [(*momentum, mass) for denominators, _ in terms for momentum, mass in denominators.propagators]
    propagators = np.array(lines, np.int64).reshape(-1, 4)
    return Plan(
        code=assembler.code,
        tables=assembler.tables.integers(),
        factors=assembler.tables.factors(),
        constants=np.array(assembler.constants),
        symbols=tuple(assembler.symbols),
        normalisation=assembler.normalisation,
        e_power=selection.e_power,
        g_power=selection.g_power,
        weights=assembler.weights,
        colour_sums=float(averaging) * trace_products(request.process.fields) if is_weighted else np.zeros((0, 0)),
        arena_size=assembler.arena_size,
        prologue=assembler.prologue,
        term_ends=np.array(assembler.term_ends, np.int64),
        term_degrees=np.array([degrees.index(each) for _, each in terms], np.int64),
        term_qtilde2=np.array([denominators.qtilde2 for denominators, _ in terms], np.int64),
        term_propagators=np.array([len(denominators.propagators) for denominators, _ in terms], np.int64),
        routing=propagators[:, : request.loops].copy(),
        offsets=propagators[:, 2].copy(),
        masses=propagators[:, 3].copy(),
        degrees=tuple(degrees),
        is_real=parts == [REAL],
        diagrams=diagrams,
        operations=assembler.operations,
    )


def _partner(born: Junction | None, request: Request, library: Library) -> Partner:
    if born is None:
        coefficients = Coefficients(library.algebra.fields)
        return Partner(
            library.weights(len(coefficients.flows), is_real=request.weighting is Weighting.REAL), coefficients
        )
    block = library.junction(born, ())
    return Partner(block, ScalarProducts(block.colour))


def _trees(request: Request, selection: Selection, library: Library, loops: OpenLoops) -> Iterator[_Closed]:
    """There is always a term, even if it vanishes."""
    trees = [tree for tree in selection.forest.amplitudes(request.counterterms) if tree.order in selection.partners]
    plain = [Route(tree.order, (Step(library.junction(tree, ()), ()),)) for tree in trees]
    pairs = [(i, j) for j in range(len(library.legs)) for i in range(j + 1)] if request.correlated else []
    for pair in (None, *pairs):
        loop = loops.merged(route._replace(correlated=pair) for route in plain)
        loop.degrees = {Denominators(): CONSTANT}
        yield _Closed((), loop, 0 if pair else sum(tree.count for tree in trees))


def _loops(
    request: Request, selection: Selection, library: Library, loops: OpenLoops, progress: Progress
) -> Iterator[_Closed]:
    """A closed loop for each set of denominators; or one for all, if they are to change on the way."""
    ordered = sorted(skeletons(selection.forest.all_legs, request.loops), key=_batch_of)
    pending: list[Route] = []
    count = 0
    for done, skeleton in enumerate(ordered):
        by_masses = defaultdict(list)
        for diagram in selection.loop_diagrams.on(skeleton):
            by_masses[selection.loop_diagrams.masses(diagram)].append(diagram)
        for masses, diagrams in sorted(by_masses.items()):
            momenta = (momentum for chain in momenta_of(diagrams[0], library) for momentum in chain)
            pending += routes(diagrams, Denominators(tuple(zip(momenta, masses, strict=True))), library)
            count += sum(diagram.count for diagram in diagrams)
            if not request.on_the_fly:
                yield _Closed(_batch_of(skeleton), loops.merged(pending), count)
                pending, count = [], 0
        progress(_SHARE_OF_DIAGRAMS * done / len(ordered))
    if count:
        yield _Closed((), loops.merged(pending), count)


def _batch_of(skeleton: Skeleton) -> tuple[object, ...]:
    return skeleton.ends, skeleton.chains[2:], tuple(map(sum, skeleton.chains))


def _parts(request: Request, closed: list[_Closed]) -> list[int]:
    """The parts of the result that are wanted and need not vanish."""
    if request.weighting is Weighting.BORN and not request.has_propagators:
        return [REAL]
    # Summed over all states, a theory without γ5 and widths gives real traces; each loop brings a factor i.
    if request.has_propagators and all(block.is_even for each in closed for block in each.loop.blocks()):
        return [IMAGINARY if request.loops % 2 else REAL]
    return [REAL, IMAGINARY]


def _averaging(request: Request, library: Library) -> Fraction:
    """1/N, with the states that are left out made up for."""
    process = request.process
    incoming = prod(particle(code).colours * library.legs[leg].spins for leg, code in enumerate(process.incoming))
    return Fraction(prod(leg.multiplicity for leg in library.legs), incoming * process.identical_permutations)
