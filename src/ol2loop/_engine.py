"""Binds the plans of one process to the kernels, each when it is first needed. Points are taken as clean."""

from dataclasses import replace
from fractions import Fraction
from math import pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._integrals import entry_points
from ._kernels import baseline, builds
from ._kernels.evaluator import Evaluator, Floats
from ._memo import memoised
from ._model.parameters import Parameters
from ._model.particles import FERMIONS, PHOTON, charge_of
from ._model.renormalisation import GROUPS
from ._plan.cache import plan_for
from ._plan.planner import Progress
from ._plan.request import Request, Weighting
from ._plan.selection import Orders

_OTHER_UNIT = 0.8317  # of mass, for the second evaluation that measures an error; any number but a power of two
VIRTUAL_FIELDS = ("tree", "finite", "ir1", "ir2", "accuracy", "uv", "counterterm", "r2")
SQUARED_FIELDS = ("finite", "ir1", "ir2", "ir3", "ir4", "remainder", "accuracy")


class _Matrix(NamedTuple):
    evaluator: Evaluator
    kernel: baseline.Correlations


class Engine:
    def __init__(self, request: Request, parameters: Parameters, *, on_the_fly: bool, scalars: str) -> None:
        """`request` is that of the one-loop interference."""
        self._request, self._parameters = request, parameters
        self._on_the_fly, self._scalars = on_the_fly, scalars
        self._kernels = builds.load(builds.CHOSEN)
        self._evaluators: dict[Request, Evaluator] = {}

    def request(self, loops: int, **changes: object) -> Request:
        without = {} if loops else {"correction": "", "loop_fermions": ()}
        return replace(self._request, **{"loops": loops, **without, **changes})  # type: ignore[arg-type]

    def evaluator(self, request: Request, progress: Progress = lambda _: None) -> Evaluator:
        if request not in self._evaluators:
            self._evaluators[request] = Evaluator(plan_for(request, progress), request, self._parameters)
        return self._evaluators[request]

    @memoised
    def born(self) -> Evaluator:
        return self.evaluator(self.request(0))

    def colour_correlations(self, points: Floats) -> Floats:
        return self._correlations(self._colour_matrix(self._request.order_ew, self._ones()), points)

    def charge_correlations(self, points: Floats) -> Floats:
        return self._correlations(self._scaled_born(self._request.order_ew, np.outer(*[self._charges()] * 2)), points)

    def spin_correlations(self, points: Floats, emitter: int) -> Floats:
        return self.evaluator(self.request(0, given_leg=emitter)).spin_tensors(points, emitter)[:, 0]

    def spin_colour_correlations(self, points: Floats, emitter: int) -> Floats:
        tensors = self.evaluator(self.request(0, given_leg=emitter, correlated=True)).spin_tensors(points, emitter)
        return tensors[:, self._pairs()[emitter]]

    def i_operator(self, points: Floats) -> Floats:
        """[points, power of 1/ε]."""
        kernel, arena_size = self._i_operator()
        values = np.empty((len(points), 3))
        kernel.evaluate(self.born().couplings, points, np.zeros(arena_size), values)
        return values

    def one_loop(self, points: Floats, weighting: Weighting) -> tuple[Floats, NDArray[np.int32]]:
        """[points, VIRTUAL_FIELDS] for the Born or [points, SQUARED_FIELDS] for real weights, and a status for each."""
        kernel, couplings = self.renormalised(weighting)
        values = np.zeros((len(points), len(VIRTUAL_FIELDS if weighting is Weighting.BORN else SQUARED_FIELDS)))
        codes = np.zeros(len(points), np.int32)
        kernel.evaluate(couplings, points, np.zeros(kernel.workspace), values, codes)
        return values, codes

    @memoised
    def renormalised(self, weighting: Weighting) -> tuple[baseline.Renormalised, dict[str, float]]:
        Orders(self._request).check_counterterms()
        integrals = entry_points(self._scalars)
        request = self.request(1, weighting=weighting, on_the_fly=self._on_the_fly)
        loops = self.evaluator(request)
        if not len(loops.plan.term_ends) and weighting is Weighting.REAL:
            raise InputError(f"the {request.correction} loops of {request.process} all vanish by colour or chirality")
        counterterms = self.evaluator(self.request(1, weighting=weighting, counterterms=True))
        rescaled = Evaluator(loops.plan, request, _rescaled(self._parameters)).machine if self._on_the_fly else None
        born, (dipoles, arena_size) = None, (None, 0)
        if weighting is Weighting.BORN:
            born, (dipoles, arena_size) = self.born().machine, self._i_operator()
        arena_size = max(arena_size, loops.arena_size, counterterms.arena_size)
        machines = loops.machine, rescaled, _OTHER_UNIT, counterterms.machine, born, dipoles
        return self._kernels.Renormalised(*machines, loops.plan.colour_sums, integrals, arena_size), loops.couplings

    @memoised
    def _i_operator(self) -> tuple[baseline.IOperator, int]:
        """A part for each group whose Born exists at the order that is left for it; and the arena's size."""
        request, parts, arena_size = self._request, [], self.born().arena_size
        orders = Orders(request)
        orders.check_counterterms()
        for name, group in GROUPS.items():
            order = request.order_ew + (GROUPS[request.correction].order - group.order) // 2
            if group.boson not in request.excluded and orders.has_square(order):
                emitters = self._emitters(name)
                if group.boson == PHOTON:
                    matrix = self._scaled_born(order, self._photonic_weights())
                else:
                    inverses = [1 / casimir if casimir else 0 for casimir in emitters[:, 0]]
                    matrix = self._colour_matrix(order, np.outer(inverses, emitters[:, 0] > 0) * self._off_diagonal())
                parts.append((matrix.kernel, emitters, group.boson != PHOTON))
                arena_size = max(arena_size, matrix.evaluator.arena_size)
        return self._kernels.IOperator(parts), arena_size

    def _emitters(self, name: str) -> Floats:
        """[leg, (T², γ, K)]."""
        group, request = GROUPS[name], self._request
        unit = 1 if group.boson == PHOTON else Fraction(1, 2)  # the group's factors are those of g/√2
        light = float(unit * sum(group.index(f) for f in request.loop_fermions if not request.spectrum.mass_of(f)))
        rows = []
        for field in request.process.fields:
            c = float(unit * group.casimir(field))
            if field == group.boson:
                rows.append((c, 11 / 6 * c - 2 / 3 * light, (67 / 18 - pi**2 / 6) * c - 10 / 9 * light))
            else:
                rows.append((c, 3 / 2 * c, (7 / 2 - pi**2 / 6) * c))
        return np.array(rows)

    def _photonic_weights(self) -> Floats:
        """Q_k/Q_j for a charged fermion j. A photon's recoil is shared by the other incoming legs."""
        process, charges = self._request.process, self._charges()
        weights = np.zeros((len(charges),) * 2)
        for leg, field in enumerate(process.fields):
            if field == PHOTON:
                spectators = [other for other in range(len(process.incoming)) if other != leg]
                weights[leg, spectators] = -1 / len(spectators)
            elif abs(field) in FERMIONS and charges[leg]:
                weights[leg] = charges / charges[leg]
        return weights * self._off_diagonal()

    def _colour_matrix(self, order: int, weights: Floats) -> _Matrix:
        evaluator = self.evaluator(self.request(0, order_ew=order, correlated=True))
        return _Matrix(evaluator, self._kernels.Correlations(evaluator.machine, self._pairs(), weights))

    def _scaled_born(self, order: int, weights: Floats) -> _Matrix:
        evaluator = self.evaluator(self.request(0, order_ew=order))
        return _Matrix(evaluator, self._kernels.Correlations(evaluator.machine, 0 * self._pairs(), weights))

    def _correlations(self, matrix: _Matrix, points: Floats) -> Floats:
        legs = points.shape[1]
        values = np.empty((len(points), legs * legs))
        matrix.kernel.evaluate(matrix.evaluator.couplings, points, np.zeros(matrix.evaluator.arena_size), values)
        return values.reshape(-1, legs, legs)

    def _pairs(self) -> NDArray[np.int32]:
        """[i, j]: the term of a correlated plan that has T_i·T_j."""
        i, j = np.sort(np.indices(self._ones().shape, np.int32), axis=0)
        return np.asarray(1 + i + j * (j + 1) // 2)

    def _charges(self) -> Floats:
        return np.array([float(charge_of(field)) for field in self._request.process.fields])

    def _ones(self) -> Floats:
        return np.ones((len(self._request.process.fields),) * 2)

    def _off_diagonal(self) -> Floats:
        return 1 - np.eye(len(self._request.process.fields))


def _rescaled(parameters: Parameters) -> Parameters:
    arguments = parameters.as_dict()
    for kind in ("masses", "widths"):
        arguments[kind] = {code: _OTHER_UNIT * value for code, value in arguments[kind].items()}
    return Parameters.from_dict(arguments)
