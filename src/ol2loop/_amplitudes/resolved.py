"""Amplitudes that are resolved in colour and helicity, and the squares, interferences and correlators made of them."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Complexes, Floats
from ol2loop._base.errors import InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import Tick
from ol2loop._diagrams.projections import trace_basis, trace_products
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Couplings, Evaluator, aligned_zeros
from ol2loop._plan.program.program import Wave
from ol2loop._plan.recursion.leg_states import HELICITIES, averaging_of, states_of_legs
from ol2loop._plan.request.request import Weighting
from ol2loop._renormalisation import dipoles
from ol2loop._renormalisation.groups import GROUPS

from .batch import Codes
from .bound_process import BoundProcess
from .coupling_dependence import light_loop_quarks
from .random_points import random_points
from .rescue import RESULT, Results, is_noise

_ANY_BOOST = np.array([[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])  # spins depend on the frame


class ResolvedAmplitudes:
    """The tree and the one-loop amplitude of a process, as arrays [colour, helicity] in the trace basis.

    The weighting chooses the spin states: `REAL_HELICITY` for true helicities, or `REAL` for the fewest states that
    give the right sums. Methods that take points need clean ones, as a `Batch` has them.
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

    def helicities(self) -> NDArray[np.int64]:
        """[helicity, leg]: the helicities as a process spells them, or 0 for a scalar. The last leg changes fastest."""
        legs = states_of_legs(self._request)
        own = ([0] if leg.wave is Wave.SCALAR else [HELICITIES[state] for state in leg.states] for leg in legs)
        return np.array(list(product(*own)), np.int64)

    def colour_matrix(self) -> Floats:
        """The colour sums between the members of the trace basis, times the factor that averages."""
        return np.asarray(float(averaging_of(self._request)) * self._colour_matrices(False)[0])

    def dipoles(self) -> tuple[Floats, NDArray[np.int32], Floats]:
        """For the I-operator of QCD: (T², γ, K) of each leg, and the term and the weight of each pair of legs."""
        emitters = dipoles.emitters(GROUPS["QCD"], self._bound.process, light_loop_quarks(self._bound))
        return emitters, self._bound.plans.pairs(), dipoles.strong_weights(emitters[:, 0])

    def trees(self, points: Floats, couplings: Couplings) -> Complexes:
        """[points, colour, helicity]"""
        evaluator, values = self.tree_evaluator(), np.empty((len(points), 2 * math.prod(self.shape)))
        evaluator.machine.tree_amplitudes(couplings, points, aligned_zeros(evaluator.arena_size), values)
        return values.view(complex).reshape(len(points), *self.shape)

    def loops(self, points: Floats, tick: Tick, couplings: Couplings) -> tuple[Results, Codes]:
        """The results of the squared loop, each with one more field, "series", of the shape [k, colour, helicity].

        That is the coefficient of 1/ε^k in the renormalised amplitude.
        """
        found, codes = self._bound.rescue(self._weighting).evaluate(points, tick, couplings, math.prod(self.shape))
        results = np.empty(len(points), [*RESULT.descr, ("series", complex, (3, *self.shape))])
        for name in baseline.RESULT_FIELDS:
            results[name] = found[name]
        for power, name in enumerate(("finite", "ir1", "ir2")):
            parts = np.ascontiguousarray(found["amplitudes"][name])
            results["series"][:, power] = parts.view(complex).reshape(len(points), *self.shape)
        return results, codes

    def terms(self, left: Complexes, right: Complexes) -> Floats:
        """[points, term]: Re <left|right>, and then that with each T_i·T_j inserted, as `bilinears` numbers them."""
        kernel = self.bilinears(True, 1)
        terms = np.empty((len(left), kernel.terms))
        for first, second, out in zip(self._reals(left), self._reals(right), terms, strict=True):
            kernel.evaluate(first, second, out)
        return terms

    def spin_tensors(self, left: Complexes, right: Complexes, points: Floats, emitter: int) -> Floats:
        """[points, term, μ, ν]: the `terms`, with the Lorentz indices of the emitter left open."""
        if self._weighting is not Weighting.REAL or emitter not in self._bound.process.emitters:
            raise InputError("spin correlations need a gluon or photon that is summed over its real states")
        kernel = self.bilinears(True, 1)
        tensors = np.empty((len(points), kernel.terms, 16))
        for point, first, second, out in zip(points, self._reals(left), self._reals(right), tensors, strict=True):
            kernel.spin_tensors(point[emitter], self.later_states(emitter), first, second, out)
        return tensors.reshape(len(points), kernel.terms, 4, 4)

    def i_operator(self, amplitudes: Complexes, points: Floats, couplings: Couplings) -> Floats:
        """[points, power of 1/ε]: the I-operator of QCD between these amplitudes."""
        terms, values = self.terms(amplitudes, amplitudes), np.empty((len(points), 3))
        baseline.dipoles_of_terms(self._bound.point_checker.shells, *self.dipoles(), terms, couplings, points, values)
        return values

    def poles_of_square(self, series: Complexes) -> Floats:
        """The coefficients of 1/ε to 1/ε⁴ in the square of one point's "series"."""
        finite, single, double = self._reals(series)
        self.bilinears(False, 1).poles_of_square(np.concatenate([finite, single, double]), poles := np.empty(4))
        return poles

    @memoised
    def _colour_matrices(self, is_correlated: bool) -> Floats:
        fields = self._bound.process.fields
        pairs = [(i, j) for j in range(len(fields)) for i in range(j + 1)] if is_correlated else []
        return np.array([trace_products(fields, pair) for pair in (None, *pairs)])

    def _reals(self, amplitudes: Complexes) -> Floats:
        """The kernels check no sizes, so an array of another size must fail here."""
        return np.ascontiguousarray(amplitudes, complex).reshape(len(amplitudes), math.prod(self.shape)).view(float)


def loop_vanishes(bound: BoundProcess, weighting: Weighting) -> bool:
    """Whether the loop is only rounding error at two ordinary points, even in quadruple precision."""
    rescue = bound.rescue(weighting)
    for point in random_points(bound, 2, sqrt_s=1000 + 2 * sum(bound.masses), seed=1) @ _ANY_BOOST:
        if not is_noise(*rescue.evaluate(bound.batch(point).points)).all() or rescue.shortfall():
            return False
    return True
