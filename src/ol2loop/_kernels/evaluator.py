"""A plan with values for its parameters, ready to run on points."""

import threading
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arithmetic import KERNEL_BITS, context, public
from ol2loop._base.arrays import Array, Floats
from ol2loop._base.memo import remembered
from ol2loop._base.threads import in_order
from ol2loop._model.parameters import Parameters, complex_mass2, couplings_of
from ol2loop._model.particles import HIGGS
from ol2loop._plan.program.monomials import rank_of
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._renormalisation.constants import is_counterterm
from ol2loop._renormalisation.msbar_counterterms import msbar_value
from ol2loop._renormalisation.on_shell_constants import counterterm_value
from ol2loop._renormalisation.photons import coupling_ratio, with_photons
from ol2loop._terms.layout import Chunk, TermLayout
from ol2loop._terms.term import Term

from .baseline import COUNTERTERM_LANES, POINTS_AT_ONCE, Machine

Weights = NDArray[np.complex128] | None
COUPLINGS = np.dtype([("alpha_s", float), ("alpha", float), ("mu", float)])
Couplings = Array
"""A record of the type COUPLINGS for each point."""
_OPERATIONS_A_THREAD = 2 * 10**7  # a thread with less work would spend too much of its time on setting up its arena
_SPARE_ARENAS = 1 << 26  # the numbers that the arenas of further threads may hold together: 512 MiB


def aligned_zeros(size: int) -> Floats:
    """An array of zeros that starts at a line of the processor's cache."""
    return _aligned(np.zeros(size + 7))


def _aligned(numbers: Floats) -> Floats:
    """All but seven of these numbers, from the start of a line of the processor's cache on."""
    return numbers[-numbers.ctypes.data // 8 % 8 :][: len(numbers) - 7]


def couplings_at(parameters: Parameters, count: int, **own: Floats) -> Couplings:
    """The couplings of `count` points. Those of the parameters apply, unless an array of the same name is given."""
    shared = couplings_of(parameters)
    if not own:
        return np.ndarray(count, COUPLINGS, np.array(tuple(shared.values()), COUPLINGS), strides=0)
    couplings = np.empty(count, COUPLINGS)
    for name, values in (shared | own).items():
        couplings[name] = values
    return couplings


def _lanes_of(request: Request) -> int:
    """How many values the kernels compute side by side in each place of the arena."""
    if request.diagrams.counterterms and request.output.weighting is not Weighting.HELICITY:
        return COUNTERTERM_LANES
    has_monomials = request.diagrams.has_loop_momenta and not request.output.at_loop_momenta
    if has_monomials or request.output.lists_amplitudes or request.output.weighting is Weighting.HELICITY:
        return 1  # these are computed for one point at a time
    return POINTS_AT_ONCE


class Evaluator:
    """Runs a plan on clean points. An evaluator never changes and each call has its own arena, so threads may share it.

    With precise kernels the points are first made exact to that precision, and the results are mpmath's numbers.
    """

    def __init__(
        self, plan: Plan, request: Request, parameters: Parameters, kernels: ModuleType, poles: tuple[int, ...] = ()
    ) -> None:
        """`poles` are the powers of 1/ε whose parts of the MS-bar counterterms are switched on."""
        self._poles, self._parameters = poles, parameters
        self.plan, self.couplings, self._request, self._kernels = plan, couplings_of(parameters), request, kernels
        self._width: int = kernels.DOUBLES_A_REAL
        self._legs = request.process.masses(parameters), len(request.process.incoming)
        mp = context(KERNEL_BITS)
        massive = {code: remembered(parameters, complex_mass2, code, mp) for code, m in parameters.masses.items() if m}
        masses2 = [massive.get(code, 0) for code in range(HIGGS + 1)]
        self._masses2 = self._stored([(mass2.real, mass2.imag) for mass2 in masses2]).ravel()
        ranks = np.array([rank_of(degrees) for degrees in plan.degrees], np.int64)[plan.term_degrees]
        terms = plan.term_ends, plan.first_propagators, plan.term_propagators, ranks, plan.term_qtilde2, plan.term_sizes
        routing = np.hstack([plan.routing, np.zeros((len(plan.routing), 2 - plan.routing.shape[1]), int)])
        lanes = _lanes_of(request)
        self.arena_size = lanes * plan.arena_size
        self.machine: Machine = kernels.Machine(
            plan,
            self._stored([(mp.mpf(p) if self._width > 1 else p) / q for p, q in plan.factors.tolist()]),
            *self._constants(parameters, lanes),
            self._masses2,
            np.column_stack(terms).astype(np.int32),
            np.array([plan.offsets, plan.masses, *routing.T], np.int32),
            *self._legs,
        )

    def trees(self, points: Floats, polarisations: Floats | None = None, couplings: Couplings | None = None) -> Array:
        """The squared trees, as [points, terms]. `couplings` stand in for those of the parameters."""
        couplings = couplings_at(self._parameters, len(points)) if couplings is None else couplings
        values = np.empty((len(points), self._width * len(self.plan.term_ends)))
        self.machine.trees(couplings, self._exact(points), polarisations, self._arena(), values)
        return self._loaded(values)

    def spin_tensors(self, points: Floats, couplings: Couplings, emitter: int) -> Floats:
        """[points, terms, 4, 4], for a plan in which the emitter's polarisation is given."""
        values = np.empty((len(points), 16 * len(self.plan.term_ends)))
        self.machine.spin_tensors(couplings, emitter, points, self._arena(), values)
        return values.reshape(len(points), len(self.plan.term_ends), 4, 4)

    def values(self, points: Floats, loop_momenta: Floats, shifts: Floats) -> Array:
        """Σ U / Π (D + i shift) for each point, from a plan that takes `loop_momenta` [points, 2, 4] as numbers."""
        values = np.empty((len(points), 2 * self._width))
        self.machine.values(
            self.couplings, self._exact(points), self._widened(loop_momenta), shifts, self._arena(), values
        )
        return self._loaded(values, is_complex=True)[:, 0]

    def terms(self, point: Floats, weights: Weights = None, threads: int = 1) -> Iterator[Term]:
        """The terms of the integrand. `weights` [colour, helicity] are for a plan that takes them in place of the Born.

        Raises FloatingPointError on a pole.
        """
        momenta = self._loaded(self._exact(point[None])[0], is_public=False)
        offsets, kinematics = self.layout.to_offsets @ momenta, self.layout.kinematics(momenta)
        offsets = offsets if self._width == 1 else np.frompyfunc(public, 1, 1)(offsets)
        for first, starts, coefficients in self.chunks(point, weights, threads):
            yield from self.layout.terms(first, starts, offsets, coefficients, kinematics)

    def chunks(self, point: Floats, weights: Weights = None, threads: int = 1) -> Iterator[tuple[int, Array, Array]]:
        """For each of the layout's chunks, its first term, its bounds and its coefficients."""
        # The kernels conjugate the weights, as they do the Born, so they are given the conjugates.
        given = self._widened(np.zeros(0) if weights is None else np.conj(weights, dtype=complex).ravel().view(float))
        (momenta,), own = self._exact(point[None]), threading.local()
        is_complex = not self.plan.is_real
        doubles = self._width * (2 if is_complex else 1)

        def build(chunk: Chunk) -> tuple[int, Array, Array]:
            if not hasattr(own, "arena"):
                own.arena = self._uncleared_arena()
                own.arena[self._width * len(self.plan.constants) :][: self._width * self.plan.weights] = given
                self.machine.start_terms(self.couplings, momenta, own.arena)
            first, starts = chunk
            values = (np.zeros if is_complex else np.empty)(doubles * starts[-1])  # a complex term may lack a part
            self.machine.terms(momenta, own.arena, first, doubles * starts[:-1], values)
            if not np.isfinite(values).all():
                raise FloatingPointError
            return first, starts, self._loaded(values, is_complex=is_complex)

        threads = min(threads, self.plan.operations // _OPERATIONS_A_THREAD, 1 + _SPARE_ARENAS // self.arena_size)
        if threads < 2:
            return map(build, self.layout.chunks)
        return chain.from_iterable(in_order(lambda share: list(map(build, share)), self.layout.shares, threads))

    @cached_property
    def layout(self) -> TermLayout:
        return TermLayout(self.plan, self._request, self._loaded(self._masses2, is_complex=True))

    def _uncleared_arena(self) -> Floats:
        """A plan writes each number before it uses it, and a two-loop arena takes milliseconds to clear."""
        return _aligned(np.empty(self._width * self.arena_size + 7))

    def _arena(self) -> Floats:
        return aligned_zeros(self._width * self.arena_size)

    def _constants(self, parameters: Parameters, lanes: int) -> tuple[Floats, Floats | None]:
        """[constant, lane], and what ln(mu²) adds to the first lane of the counterterms."""
        mp, plan = context(KERNEL_BITS), self.plan
        constants = self._widened(np.repeat(plan.constants[:, None], lanes, axis=1))
        logarithms = np.zeros((len(constants), self._width))
        photons = self._request.process.photons.values()
        ratio = coupling_ratio(photons, parameters, mp)
        for address, coupling in plan.symbols:
            if is_counterterm(coupling):
                counterterm = with_photons(coupling, photons)
                *values, logarithm = counterterm_value(counterterm, parameters, self._request.theory.loop_fermions, mp)
                logarithms[address : address + 2] = self._stored([[logarithm.real], [logarithm.imag]])
            else:
                values = [msbar_value(coupling, self._poles, self._request.diagrams.insertions.loops, parameters, mp)]
            if address == plan.normalisation:
                values = [values[0] * (ratio if self._request.output.weighting is Weighting.BORN else mp.sqrt(ratio))]
            rows = self._stored([[value.real for value in values], [value.imag for value in values]])
            constants[address : address + 2] = np.tile(rows, lanes // len(values))
        return constants, logarithms.ravel() if self._request.diagrams.counterterms else None

    def _exact(self, points: Floats) -> Floats:
        if self._width > 1:
            self._kernels.refine_points(*self._legs, points := self._widened(points))
        return points

    def _widened(self, doubles: Floats) -> Floats:
        wide = np.zeros((*doubles.shape[:-1], self._width * doubles.shape[-1]))
        wide[..., :: self._width] = doubles
        return wide

    def _stored(self, numbers: ArrayLike) -> Floats:
        """Converts mpmath's reals to the doubles, or pairs of doubles, that the kernels hold."""
        exact = np.array(numbers, object)
        stored = self._widened(exact.astype(float))
        if self._width > 1:
            stored[..., 1::2] = exact - stored[..., ::2].astype(object)
        return stored

    def _loaded(self, stored: Floats, *, is_complex: bool = False, is_public: bool = True) -> Array:
        if self._width == 1:
            return stored.view(complex) if is_complex else stored
        mp = context(KERNEL_BITS)
        numbers = np.frompyfunc(mp.fadd, 2, 1)(stored[..., ::2], stored[..., 1::2])
        numbers = np.frompyfunc(mp.mpc, 2, 1)(numbers[..., ::2], numbers[..., 1::2]) if is_complex else numbers
        return np.asarray(np.frompyfunc(public, 1, 1)(numbers) if is_public else numbers)
