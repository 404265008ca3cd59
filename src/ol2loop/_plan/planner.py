"""From a request to a plan."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from math import prod
from typing import NamedTuple

import numpy as np

from .._diagrams.projections import Coefficients, ScalarProducts
from .._diagrams.skeletons import Skeleton, skeletons
from .._diagrams.trees import Junction
from .._errors import InputError
from .._model.particles import GLUON, particle
from .assembler import Assembler
from .library import Library, Momentum
from .openloops import OpenLoop, OpenLoops, Partner
from .patterns import IMAGINARY, REAL, entry
from .program import Plan, Wave
from .request import Request
from .routes import Route, Step, momenta_of, routes
from .selection import Selection

Progress = Callable[[float], object]
"""Is told which fraction of the work is done."""
_SHARE_OF_DIAGRAMS = 0.7  # of the planning time; the rest is assembly


class _Term(NamedTuple):
    batch: tuple[object, ...]  # terms of one batch have the same bridges
    momenta: list[Momentum]
    masses: tuple[int, ...]
    closed: OpenLoop
    diagrams: int


def build_plan(request: Request, progress: Progress = lambda _: None) -> Plan:
    selection, library = Selection(request), Library(request)
    partners = {order: _partner(born, library) for order, born in selection.partners.items()}
    loops = OpenLoops(library.algebra, partners)
    if request.loops:
        terms = list(_loop_terms(request, selection, library, loops, progress))
    else:
        trees = [tree for tree in selection.forest.amplitudes() if tree.order in partners]
        closed = loops.merged(Route(tree.order, (Step(library.junction(tree, ()), ()),)) for tree in trees)
        terms = [_Term((), [], (), closed, sum(tree.count for tree in trees))]
    if not (diagrams := sum(term.diagrams for term in terms)):
        raise InputError(f"{request.process} has no {request.loops}-loop {request.correction} diagram of this order")

    # Summed over all states, a theory without γ5 and widths gives real traces; each loop brings a factor i.
    is_pure = not request.weighted and (library.is_real_theory or not request.loops)
    parts = [IMAGINARY if request.loops % 2 else REAL] if is_pure else [REAL, IMAGINARY]
    for term in terms:
        loops.keep(term.closed, library.algebra.patterns.of(0, [entry((), part) for part in parts]))
    terms = [term for term in terms if len(term.closed.rows)]

    gluons = request.process.fields.count(GLUON) if request.weighted else 0  # from t to T in the colour basis
    couplings = ("e", selection.e_power), ("g", selection.g_power), ("sqrt2", gluons - selection.g_power)
    batches = [list(batch) for _, batch in groupby(terms, lambda term: term.batch)]
    blocks = [[block for term in batch for block in term.closed.blocks()] for batch in batches]
    assembler = Assembler(library.algebra, blocks, library.symbol(couplings), _averaging(request, library))
    ends: list[int] = []
    for batch in batches:
        assembler.start_batch()
        for term in batch:
            assembler.term(term.closed, is_real=parts == [REAL])
            ends.append(assembler.instructions)
        progress(_SHARE_OF_DIAGRAMS + (1 - _SHARE_OF_DIAGRAMS) * len(ends) / len(terms))

    degrees = sorted({term.closed.degrees for term in terms})
    momenta = np.array([momentum for term in terms for momentum in term.momenta], np.int64).reshape(-1, 3)
    return Plan(
        code=assembler.code,
        tables=assembler.tables.integers(),
        factors=assembler.tables.factors(),
        constants=np.array(assembler.constants),
        symbols=tuple(assembler.symbols),
        weights=assembler.weights,
        arena_size=assembler.arena_size,
        term_ends=np.array(ends, np.int64),
        term_degrees=np.array([degrees.index(term.closed.degrees) for term in terms], np.int64),
        term_propagators=np.array([len(term.masses) for term in terms], np.int64),
        routing=momenta[:, : request.loops].copy(),
        offsets=momenta[:, 2].copy(),
        masses=np.array([mass for term in terms for mass in term.masses], np.int64),
        degrees=tuple(degrees),
        is_real=parts == [REAL],
        diagrams=diagrams,
        operations=assembler.operations,
    )


def _partner(born: Junction | None, library: Library) -> Partner:
    if born is None:
        coefficients = Coefficients(library.algebra.fields)
        return Partner(library.weights(len(coefficients.flows)), coefficients)
    block = library.junction(born, ())
    return Partner(block, ScalarProducts(block.colour))


def _loop_terms(
    request: Request, selection: Selection, library: Library, loops: OpenLoops, progress: Progress
) -> Iterator[_Term]:
    ordered = sorted(skeletons(selection.forest.all_legs, request.loops), key=_batch_of)
    for done, skeleton in enumerate(ordered):
        by_masses = defaultdict(list)
        for diagram in selection.loop_diagrams.on(skeleton):
            by_masses[selection.loop_diagrams.masses(diagram)].append(diagram)
        for masses, diagrams in sorted(by_masses.items()):
            momenta = [momentum for chain in momenta_of(diagrams[0], library) for momentum in chain]
            closed = loops.merged(routes(diagrams, library))
            yield _Term(_batch_of(skeleton), momenta, masses, closed, sum(diagram.count for diagram in diagrams))
        progress(_SHARE_OF_DIAGRAMS * done / len(ordered))


def _batch_of(skeleton: Skeleton) -> tuple[object, ...]:
    return skeleton.ends, skeleton.chains[2:], tuple(map(sum, skeleton.chains))


def _averaging(request: Request, library: Library) -> Fraction:
    """1/N for the Born squared and 2/N for an interference, with the states that are left out made up for."""
    if request.weighted:
        return Fraction(1)
    process = request.process
    incoming = prod(
        particle(code).colours * leg.spins for code, leg in zip(process.incoming, library.legs, strict=False)
    )
    left_out = prod(leg.spins // leg.states for leg in library.legs if leg.wave is not Wave.GAUGE)
    return Fraction((2 if request.loops else 1) * left_out, incoming * process.identical_permutations)
