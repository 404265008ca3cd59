"""Binds the plans of one process to a build of the kernels, each when it is first needed. Points are taken as clean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.memo import memoised
from ol2loop._kernels import baseline, builds
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON
from ol2loop._plan.cache import plan_for
from ol2loop._plan.planner import Progress
from ol2loop._plan.request.electroweak_orders import check_electroweak
from ol2loop._plan.request.request import Request
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation import dipoles
from ol2loop._renormalisation.groups import GROUPS


class _Matrix(NamedTuple):
    evaluator: Evaluator
    kernel: baseline.Correlations


class BoundPlans:
    def __init__(self, request: Request, parameters: Parameters, *, is_precise: bool = False) -> None:
        """`request` is that of the one-loop interference. A precise plans computes in double-double."""
        self._request, self.parameters = request, parameters
        self.kernels = builds.load(builds.CHOSEN, is_precise=is_precise)
        self._evaluators: dict[Request, Evaluator] = {}

    def request(self, loops: int) -> Request:
        return self._request.at(loops)

    def evaluator(self, request: Request, progress: Progress = lambda _: None) -> Evaluator:
        if request not in self._evaluators:
            if request.diagrams.is_electroweak:
                check_electroweak(request, self.parameters)
            self._evaluators[request] = Evaluator(plan_for(request, progress), request, self.parameters, self.kernels)
        return self._evaluators[request]

    @memoised
    def precise(self) -> "BoundPlans":
        return BoundPlans(self._request, self.parameters, is_precise=True)

    @memoised
    def born(self) -> Evaluator:
        return self.evaluator(self.request(0))

    def colour_correlations(self, points: Floats) -> Floats:
        return self._correlations(
            self._colour_matrix(self._request.diagrams.order_ew, np.ones(self.pairs().shape)), points
        )

    def charge_correlations(self, points: Floats) -> Floats:
        charges = dipoles.charges_of(self._request.process)
        return self._correlations(
            self._scaled_born(self._request.diagrams.order_ew, np.outer(charges, charges)), points
        )

    def spin_correlations(self, points: Floats, emitter: int) -> Floats:
        return self.evaluator(self.request(0).with_output(given_leg=emitter)).spin_tensors(points, emitter)[:, 0]

    def spin_colour_correlations(self, points: Floats, emitter: int) -> Floats:
        tensors = self.evaluator(self.request(0).with_output(given_leg=emitter, colour_correlated=True)).spin_tensors(
            points, emitter
        )
        return tensors[:, self.pairs()[emitter]]

    def i_operator(self, points: Floats) -> Floats:
        """[points, power of 1/ε]."""
        kernel, arena_size = self.i_operator_kernel(tuple(GROUPS))
        values = np.empty((len(points), 3))
        kernel.evaluate(self.born().couplings, points, np.zeros(arena_size), values)
        return values

    @memoised
    def i_operator_kernel(self, groups: tuple[str, ...]) -> tuple[baseline.IOperator, int]:
        """A part for each of these groups whose Born exists; and the arena's size."""
        request, parts, arena_size = self._request, [], self.born().arena_size
        CouplingOrders(request).check_correction()
        massless = [code for code in request.theory.loop_fermions if not request.theory.spectrum.mass_of(code)]
        for name in groups:
            if (order := self.order_under(name)) is not None:
                group = GROUPS[name]
                emitters = dipoles.emitters(group, request.process, massless)
                if group.boson == PHOTON:
                    matrix = self._scaled_born(order, dipoles.photonic_weights(request.process))
                else:
                    matrix = self._colour_matrix(order, dipoles.strong_weights(emitters[:, 0]))
                parts.append((matrix.kernel, emitters, group.boson != PHOTON))
                arena_size = max(arena_size, matrix.evaluator.arena_size)
        return self.kernels.IOperator(parts), arena_size

    @memoised
    def order_under(self, group: str) -> int | None:
        """The power of α in the Born whose QCD or QED correction has the order of ours, if there is such a Born."""
        request = self._request
        order = request.diagrams.order_ew + (request.diagrams.group.order - GROUPS[group].order) // 2
        return (
            order
            if GROUPS[group].boson not in request.theory.excluded and CouplingOrders(request).has_square(order)
            else None
        )

    def _colour_matrix(self, order: int, weights: Floats) -> _Matrix:
        evaluator = self.evaluator(self.request(0).with_diagrams(order_ew=order).with_output(colour_correlated=True))
        return _Matrix(evaluator, self.kernels.Correlations(evaluator.machine, self.pairs(), weights))

    def _scaled_born(self, order: int, weights: Floats) -> _Matrix:
        evaluator = self.evaluator(self.request(0).with_diagrams(order_ew=order))
        return _Matrix(evaluator, self.kernels.Correlations(evaluator.machine, 0 * self.pairs(), weights))

    def _correlations(self, matrix: _Matrix, points: Floats) -> Floats:
        legs = points.shape[1]
        values = np.empty((len(points), legs * legs))
        matrix.kernel.evaluate(matrix.evaluator.couplings, points, np.zeros(matrix.evaluator.arena_size), values)
        return values.reshape(-1, legs, legs)

    def pairs(self) -> NDArray[np.int32]:
        """[i, j]: the term of a correlated plan that has T_i·T_j."""
        i, j = np.sort(np.indices((len(self._request.process.fields),) * 2, np.int32), axis=0)
        return np.asarray(1 + i + j * (j + 1) // 2)
