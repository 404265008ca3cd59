"""Amplitudes that are resolved in colour and helicity, and the squares, interferences and correlators made of them."""

import math

import numpy as np

from ol2loop._base.arrays import Complexes, Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._diagrams.projections import trace_basis, trace_products
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Evaluator, aligned_zeros
from ol2loop._kernels.status import Status
from ol2loop._model.parameters import couplings_of
from ol2loop._plan.recursion.leg_states import averaging_of, states_of_legs
from ol2loop._plan.request.request import Weighting

from .bound_process import BoundProcess
from .random_points import random_points
from .rescue import Method, is_noise

_ANY_BOOST = np.array([[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])  # spins depend on the frame


class ResolvedAmplitudes:
    """The tree and the one-loop amplitude of a process, as arrays [colour, helicity] in the trace basis.

    The weighting chooses the spin states: `REAL_HELICITY` for true helicities, or `REAL` for the fewest states that
    give the right sums. Methods that take a point need a clean one, as a `Batch` has it.
    """

    def __init__(self, bound: BoundProcess, weighting: Weighting = Weighting.REAL) -> None:
        self._bound, self._weighting = bound, weighting
        self._request = bound.plans.request(0).with_output(weighting=weighting)
        self._states = [len(leg.states) for leg in states_of_legs(self._request)]
        self.shape = len(trace_basis(bound.process.fields)), math.prod(self._states)

    def tree_evaluator(self) -> Evaluator:
        return self._bound.plans.evaluator(self._request.with_output(lists_amplitudes=True))

    def later_states(self, emitter: int) -> int:
        """The number of states of all legs after the emitter, which is the emitter's stride along the helicities."""
        return math.prod(self._states[emitter + 1 :])

    @memoised
    def bilinears(self, is_correlated: bool, factor: int) -> baseline.Bilinears:
        """The kernel that sums and averages over colours and helicities. The factor is 2 for an interference.

        Term 0 is the plain sum. With correlations, term `BoundPlans.pairs()[i, j]` has T_i·T_j inserted.
        """
        weight = float(averaging_of(self._request)) * factor
        return baseline.Bilinears(weight * self._colour_matrices(is_correlated), self.shape[1])

    def tree(self, point: Floats) -> Complexes:
        evaluator, values = self.tree_evaluator(), np.empty(2 * math.prod(self.shape))
        evaluator.machine.tree_amplitudes(evaluator.couplings, point, aligned_zeros(evaluator.arena_size), values)
        return values.view(complex).reshape(self.shape)

    def loop(self, point: Floats) -> Complexes:
        """[k, colour, helicity]: the coefficient of 1/ε^k in the renormalised one-loop amplitude."""
        parts = np.empty((2 * math.prod(self.shape), len(baseline.PARTS_FIELDS)))
        for methods in 1, len(Method):
            chain = self._bound.rescue(self._weighting).chain(methods)
            status = chain.amplitudes(
                couplings_of(self._bound.parameters), point, aligned_zeros(chain.workspace), parts
            )
            if status == Status.GOOD:
                series = parts.T[[baseline.PARTS_FIELDS.index(name) for name in ("finite", "ir1", "ir2")]]
                return np.ascontiguousarray(series).view(complex).reshape(3, *self.shape)
        raise InputError(f"the one-loop amplitudes of {self._bound.process} miss their accuracy at this point")

    def colour_correlations(self, left: Complexes, right: Complexes) -> tuple[float, Floats]:
        """Re <left|right>, and the matrix Re <left| T_i·T_j |right>."""
        kernel = self.bilinears(True, 1)
        kernel.evaluate(self._reals(left), self._reals(right), terms := np.empty(kernel.terms))
        return float(terms[0]), terms[self._bound.plans.pairs()]

    def spin_colour_correlations(self, left: Complexes, right: Complexes, point: Floats, emitter: int) -> Floats:
        """[j, μ, ν]: Re <left| T_emitter·T_j |right>, with the Lorentz indices of the emitter left open."""
        if self._weighting is not Weighting.REAL or emitter not in self._bound.process.emitters:
            raise InputError("spin correlations need a gluon or photon that is summed over its real states")
        kernel = self.bilinears(True, 1)
        terms = np.empty((kernel.terms, 16))
        kernel.spin_tensors(point[emitter], self.later_states(emitter), self._reals(left), self._reals(right), terms)
        return np.reshape(terms[self._bound.plans.pairs()[emitter]], (-1, 4, 4))

    def poles_of_square(self, series: Complexes) -> Floats:
        """The coefficients of 1/ε to 1/ε⁴ in the square of what `loop` returns."""
        finite, single, double = map(self._reals, series)
        self.bilinears(False, 1).poles_of_square(np.concatenate([finite, single, double]), poles := np.empty(4))
        return poles

    @memoised
    def _colour_matrices(self, is_correlated: bool) -> Floats:
        fields = self._bound.process.fields
        pairs = [(i, j) for j in range(len(fields)) for i in range(j + 1)] if is_correlated else []
        return np.array([trace_products(fields, pair) for pair in (None, *pairs)])

    def _reals(self, amplitude: Complexes) -> Floats:
        """The kernels check no sizes, so an array of another size must fail here."""
        return np.ascontiguousarray(amplitude, complex).reshape(math.prod(self.shape)).view(float)


def loop_vanishes(bound: BoundProcess, weighting: Weighting) -> bool:
    """Whether the loop is only rounding error at two ordinary points, even in quadruple precision."""
    rescue = bound.rescue(weighting)
    for point in random_points(bound, 2, sqrt_s=1000 + 2 * sum(bound.masses), seed=1) @ _ANY_BOOST:
        if not is_noise(*rescue.evaluate(bound.batch(point).points)).all() or rescue.shortfall():
            return False
    return True
