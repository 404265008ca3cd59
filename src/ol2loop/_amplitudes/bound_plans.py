"""The plans of one process, bound to its parameters and to a build of the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.memo import memoised
from ol2loop._kernels import baseline, builds
from ol2loop._kernels.evaluator import Couplings, Evaluator
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON
from ol2loop._plan.cache import plan_for
from ol2loop._plan.planner import Progress
from ol2loop._plan.request.effective import check_effective_loops
from ol2loop._plan.request.electroweak_orders import check_electroweak
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation import dipoles
from ol2loop._renormalisation.groups import GROUPS


class _Correlator(NamedTuple):
    """A kernel that fills a [legs, legs] matrix of correlations, and the evaluator of the tree that it runs."""

    evaluator: Evaluator
    kernel: baseline.Correlations


class BoundPlans:
    """Makes the evaluator of each request when it is first needed, and keeps it.

    `request` is that of the one-loop interference, from which the others follow. With `is_precise` the kernels compute
    in double-double. Methods that take points need clean ones, as a `Batch` has them.
    """

    def __init__(self, request: Request, parameters: Parameters, *, is_precise: bool = False) -> None:
        self._request, self.parameters = request, parameters
        self.kernels = builds.load(builds.CHOSEN, is_precise=is_precise)
        self._evaluators: dict[Request, Evaluator] = {}

    def request(self, loops: int) -> Request:
        return self._request.at(loops)

    def evaluator(self, request: Request, progress: Progress = lambda _: None) -> Evaluator:
        if request not in self._evaluators:
            check_effective_loops(request)
            if request.diagrams.is_electroweak:
                check_electroweak(request, self.parameters)
            self._evaluators[request] = Evaluator(plan_for(request, progress), request, self.parameters, self.kernels)
        return self._evaluators[request]

    @memoised
    def precise(self) -> "BoundPlans":
        """These plans in double-double precision."""
        return BoundPlans(self._request, self.parameters, is_precise=True)

    @memoised
    def born(self) -> Evaluator:
        return self.evaluator(self.request(0))

    def colour_correlations(self, points: Floats, couplings: Couplings) -> Floats:
        """[points, i, j]: <M0| T_i·T_j |M0>."""
        correlator = self._colour_correlator(self._request.diagrams.order_ew, np.ones(self.pairs().shape))
        return self._correlations(correlator, points, couplings)

    def charge_correlations(self, points: Floats, couplings: Couplings) -> Floats:
        """[points, i, j]: Q_i Q_j |M0|², with all legs taken as incoming."""
        charges = dipoles.charges_of(self._request.process)
        correlator = self._charge_correlator(self._request.diagrams.order_ew, np.outer(charges, charges))
        return self._correlations(correlator, points, couplings)

    def spin_correlations(self, points: Floats, couplings: Couplings, emitter: int) -> Floats:
        """[points, μ, ν]: the squared Born with the Lorentz indices of the emitter left open."""
        request = self.request(0).with_output(given_leg=emitter)
        return self.evaluator(request).spin_tensors(points, couplings, emitter)[:, 0]

    def spin_colour_correlations(self, points: Floats, couplings: Couplings, emitter: int) -> Floats:
        """[points, j, μ, ν]: the spin correlations with T_emitter·T_j inserted."""
        request = self.request(0).with_output(given_leg=emitter, colour_correlated=True)
        return self.evaluator(request).spin_tensors(points, couplings, emitter)[:, self.pairs()[emitter]]

    def i_operator(self, points: Floats, couplings: Couplings) -> Floats:
        """[points, power of 1/ε]: the I-operator of Catani, Dittmaier, Seymour and Trócsányi (hep-ph/0201036)."""
        kernel, arena_size = self.i_operator_kernel(tuple(GROUPS))
        values = np.empty((len(points), 3))
        kernel.evaluate(couplings, points, np.zeros(arena_size), values)
        return values

    @memoised
    def i_operator_kernel(self, groups: tuple[str, ...]) -> tuple[baseline.IOperator, int]:
        """The kernel of the I-operator, and the size of the arena that it needs.

        It sums the dipoles of those among the gauge groups that have a Born of the right order to act on.
        """
        request = self._request
        arena_size = self.born().arena_size
        parts = []
        check_effective_loops(request)
        CouplingOrders(request).check_correction()
        massless = [code for code in request.theory.loop_fermions if not request.theory.spectrum.mass_of(code)]
        for name in groups:
            if (order := self.order_under(name)) is not None:
                group = GROUPS[name]
                emitters = dipoles.emitters(group, request.process, massless)
                if group.boson == PHOTON:
                    correlator = self._charge_correlator(order, dipoles.photonic_weights(request.process))
                else:
                    correlator = self._colour_correlator(order, dipoles.strong_weights(emitters[:, 0]))
                parts.append((correlator.kernel, emitters, group.boson != PHOTON))
                arena_size = max(arena_size, correlator.evaluator.arena_size)
        return self.kernels.IOperator(parts), arena_size

    @memoised
    def order_under(self, group: str) -> int | None:
        """The power of α in the Born that a loop of this group, "QCD" or "QED", takes to the order of our correction.

        The result is None if there is no such Born, or if the boson of the group is excluded.
        """
        request = self._request
        if GROUPS[group].boson in request.theory.excluded:
            return None
        order = request.diagrams.order_ew + (request.diagrams.group.order - GROUPS[group].order) // 2
        return order if CouplingOrders(request).has_square(order) else None

    def _born_request(self, order: int) -> Request:
        return self.request(0).with_diagrams(order_ew=order)

    def _colour_correlator(self, order: int, weights: Floats) -> _Correlator:
        """The correlator weights[i, j] <M0| T_i·T_j |M0>, for the Born with this power of α."""
        evaluator = self.evaluator(self._born_request(order).with_output(colour_correlated=True))
        return _Correlator(evaluator, self.kernels.Correlations(evaluator.machine, self.pairs(), weights))

    def _charge_correlator(self, order: int, weights: Floats) -> _Correlator:
        """The correlator weights[i, j] |M0|². Every entry reads term 0 of the plan, which is the squared Born."""
        evaluator = self.evaluator(self._born_request(order))
        terms = np.zeros_like(self.pairs())
        return _Correlator(evaluator, self.kernels.Correlations(evaluator.machine, terms, weights))

    def _correlations(self, correlator: _Correlator, points: Floats, couplings: Couplings) -> Floats:
        legs = points.shape[1]
        values = np.empty((len(points), legs * legs))
        evaluator, kernel = correlator
        kernel.evaluate(couplings, points, np.zeros(evaluator.arena_size), values)
        return values.reshape(-1, legs, legs)

    def pairs(self) -> NDArray[np.int32]:
        """[i, j]: the number of the term of a colour-correlated plan that has T_i·T_j inserted."""
        i, j = np.sort(np.indices((len(self._request.process.fields),) * 2, np.int32), axis=0)
        return np.asarray(1 + i + j * (j + 1) // 2)
