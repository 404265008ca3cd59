"""A plan with values for its parameters, ready to run on points."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .._model.parameters import Parameters, complex_mass2
from .._model.particles import HIGGS
from .._model.renormalisation import is_counterterm, series_of
from .._model.spectrum import coupling_value
from .._plan.monomials import exponents, monomials_of, rank_of
from .._plan.program import Plan
from .._plan.request import Request, Weighting
from .._term import Term, read_only
from . import builds
from .baseline import POINTS_AT_ONCE, Machine

Floats = NDArray[np.float64]
_CHUNK = 1 << 15  # coefficients that one call of the kernel builds, and that terms share their memory with


class Evaluator:
    """It never changes, and each call has an arena of its own: threads may share it. Points are taken as clean."""

    def __init__(self, plan: Plan, request: Request, parameters: Parameters, build: str = builds.CHOSEN) -> None:
        self.plan, self._process = plan, request.process
        self.couplings = {name: getattr(parameters, name) for name in ("alpha_s", "alpha", "mu")}
        self._masses2 = np.array([complex_mass2(parameters, code) for code in range(HIGGS + 1)])
        self._powers = [read_only(exponents(monomials_of(degrees), request.loops)) for degrees in plan.degrees]
        self._sizes = np.array([len(self._powers[index]) for index in plan.term_degrees], np.int64)
        self._first_propagators = np.cumsum(plan.term_propagators) - plan.term_propagators
        ranks = np.array([rank_of(degrees) for degrees in plan.degrees], np.int64)[plan.term_degrees]
        terms = plan.term_ends, self._first_propagators, plan.term_propagators, ranks, plan.term_qtilde2, self._sizes
        # Trees run on several points at once, and counterterms on the parts of their series. Given helicity weights
        # come with single points.
        lanes = 1 if request.has_propagators or request.weighting is Weighting.HELICITY else POINTS_AT_ONCE
        self.arena_size = lanes * plan.arena_size
        self.machine: Machine = builds.load(build).Machine(
            plan,
            plan.factors[:, 0] / plan.factors[:, 1],
            *_constants(plan, request, parameters, lanes),
            self._masses2.view(float),
            np.column_stack(terms).astype(np.int32),
            np.array([plan.offsets, plan.masses], np.int32),
            self._process.masses(parameters),
            len(self._process.incoming),
        )

    @property
    def coefficients(self) -> int:
        return int(self._sizes.sum())

    def trees(self, points: Floats, polarisations: Floats | None = None) -> Floats:
        """[points, terms]."""
        values = np.empty((len(points), len(self._sizes)))
        self.machine.trees(self.couplings, points, polarisations, np.zeros(self.arena_size), values)
        return values

    def spin_tensors(self, points: Floats, emitter: int) -> Floats:
        """[points, terms, 4, 4], for a plan in which the emitter's polarisation is given."""
        values = np.empty((len(points), 16 * len(self._sizes)))
        self.machine.spin_tensors(self.couplings, emitter, points, np.zeros(self.arena_size), values)
        return values.reshape(len(points), len(self._sizes), 4, 4)

    def terms(self, point: Floats, weights: NDArray[np.complex128] | None = None) -> Iterator[Term]:
        """Raises FloatingPointError on a pole. `weights` [colour, helicity] are for a plan that starts from them."""
        # The kernels conjugate what they start from, as befits the Born.
        given = np.zeros(0) if weights is None else np.conj(weights, dtype=complex).ravel().view(float)
        arena = np.zeros(self.arena_size)
        arena[len(self.plan.constants) :][: self.plan.weights] = given
        shapes, to_offsets, chunks = self._layout
        offsets = to_offsets @ point
        dtype, reals = (np.float64, 1) if self.plan.is_real else (np.complex128, 2)
        for first, starts in chunks:
            values = np.zeros(starts[-1], dtype)
            self.machine.terms(self.couplings, point, arena, first, reals * starts[:-1], values.view(float))
            if not np.isfinite(values).all():
                raise FloatingPointError
            for index, (start, end) in enumerate(pairwise(starts.tolist()), first):
                rows, routing, masses2, powers = shapes[index]
                yield Term(routing, offsets[rows], masses2, powers, values[start:end])

    @cached_property
    def _layout(
        self,
    ) -> tuple[list[tuple[slice, np.ndarray, np.ndarray, np.ndarray]], Floats, list[tuple[int, np.ndarray]]]:
        """What the terms of all points share; the map from momenta to offsets; each chunk's first term and bounds."""
        plan, legs = self.plan, np.arange(len(self._process.fields))
        routing, masses2 = read_only(plan.routing.copy()), read_only(self._masses2[plan.masses])
        rows = [slice(*bounds) for bounds in pairwise([*self._first_propagators.tolist(), len(routing)])]
        shapes = [
            (row, routing[row], masses2[row], self._powers[index])
            for row, index in zip(rows, plan.term_degrees, strict=True)
        ]
        inflow = np.array(self._process.inflow, float)
        to_offsets = np.sign(plan.offsets)[:, None] * (np.abs(plan.offsets)[:, None] >> legs & 1) * inflow
        starts = np.append(0, np.cumsum(self._sizes))
        firsts = np.unique(starts[:-1] // _CHUNK, return_index=True)[1].tolist()
        chunks = [(first, starts[first : last + 1] - starts[first]) for first, last in pairwise([*firsts, len(rows)])]
        return shapes, to_offsets, chunks


def _constants(plan: Plan, request: Request, parameters: Parameters, lanes: int) -> tuple[Floats, Floats | None]:
    """[constant, lane], and what ln(mu²) adds to the first lane of the counterterms."""
    constants, logarithms = np.repeat(plan.constants[:, None], lanes, axis=1), np.zeros(len(plan.constants))
    for address, coupling in plan.symbols:
        if is_counterterm(coupling):
            *values, logarithm = series_of(coupling, parameters, request.loop_fermions)
            logarithms[address : address + 2] = logarithm.real, logarithm.imag
        else:
            values = [coupling_value(coupling, parameters)]
        constants[address : address + 2] = np.real(values), np.imag(values)
    return constants, logarithms if request.counterterms else None
