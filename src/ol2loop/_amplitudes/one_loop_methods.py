"""The methods that give a renormalised one-loop result, and their kernels."""

from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error, InputError
from ol2loop._base.limits import MAX_ONE_LOOP_PROPAGATORS
from ol2loop._base.memo import memoised
from ol2loop._integrals.one_loop.loading import PRECISE, entry_points
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._model.parameters import with_scales_times
from ol2loop._plan.program.monomials import rank_of
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.program.program import FOLDED_SERIES, WHOLE_SERIES
from ol2loop._plan.recursion.leg_states import states_of_legs
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation.groups import GROUPS

from .bound_plans import BoundPlans

# A second evaluation measures the rounding error, with all masses and momenta scaled by this factor. Any number would
# do but a power of two, which changes no rounding.
_OTHER_UNIT = 0.8317
# The recursion repairs a triangle or box whose tensors miss the target accuracy, or this one.
_LARGEST_TOLERANCE = 1e-8


class Method(IntEnum):
    """How the tensor integrals of a result were computed. Scan folders store these numbers, so they must not change.

    COLLIER takes them from that library (arXiv:1604.06792), and RECURSIVE from ol2loop's own recursion. ON_THE_FLY
    lowers the rank while it builds the numerator (arXiv:1710.11452). QUADRUPLE works in higher precision throughout.
    """

    COLLIER = 0
    ON_THE_FLY = 1
    QUADRUPLE = 2
    RECURSIVE = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


class Stage(NamedTuple):
    method: Method
    library: str
    """Of the scalar integrals."""
    reduces: bool = False
    """Whether quadruple precision reduces each numerator, in place of the recursion."""

    @property
    def has_tensors(self) -> bool:
        return self.method is not Method.ON_THE_FLY and not self.reduces


class Methods:
    """Makes the kernel of each stage, for the interference with the Born or for resolved amplitudes."""

    def __init__(self, plans: BoundPlans, weighting: Weighting, target: float) -> None:
        self._target = target
        self._plans, self._is_interference = plans, weighting is Weighting.BORN
        self._request = plans.request(1).with_output(weighting=weighting, is_integrated=True)
        self._is_loop_induced = not self._is_interference and CouplingOrders(self._request).is_loop_induced()

    def loop_request(self, stage: Stage) -> Request:
        lanes = FOLDED_SERIES if self._is_loop_induced else WHOLE_SERIES
        return self._request.with_output(
            on_the_fly=stage.method is Method.ON_THE_FLY,
            backward_lanes=lanes if stage.has_tensors and not self._is_interference else 0,
        )

    @memoised
    def kernel(self, stage: Stage, can_repeat: bool = True) -> baseline.Renormalised:
        """If it `can_repeat` a point, it has its plans again, in another unit of mass."""
        entry_points(stage.library)
        with suppress(Error):  # a library of the other precision steps in for delicate integrals, if it is installed
            entry_points("collier" if stage.method is Method.QUADRUPLE else PRECISE)
        request, plans = self._request, self._plans.precise() if stage.method is Method.QUADRUPLE else self._plans
        requests = (
            self.loop_request(stage),
            request.with_diagrams(counterterms=True).with_output(lists_amplitudes=not self._is_interference),
        )
        loops, counterterms = map(plans.evaluator, requests)
        if not len(loops.plan.term_ends) and not self._is_interference:
            raise InputError(
                f"the {request.diagrams.correction} loops of {request.process} all vanish by colour or chirality"
            )
        i_operator, arena_size = plans.i_operator_kernel(tuple(GROUPS)) if self._is_interference else (None, 0)
        kernel: baseline.Renormalised = plans.kernels.Renormalised(
            loops.machine,
            counterterms.machine,
            [self._rescaled(plans, each).machine for each in requests if can_repeat],
            _OTHER_UNIT,
            plans.born().machine if self._is_interference else None,
            i_operator,
            loops.plan.colour_sums,
            self._integrals(plans, loops.plan, stage),
            self._spins(),
            self._plans.precise().kernels.REST_FRAME,
            arena_size=max(arena_size, loops.arena_size, counterterms.arena_size),
        )
        return kernel

    @memoised
    def _rescaled(self, plans: BoundPlans, request: Request) -> Evaluator:
        parameters = with_scales_times(plans.parameters, _OTHER_UNIT)
        return Evaluator(plans.evaluator(request).plan, request, parameters, plans.kernels)

    def _spins(self) -> dict[str, Any]:
        process, masses = self._request.process, self._request.process.masses(self._plans.parameters)
        padding = [0] * (baseline.LIMITS["legs"] - len(masses))
        return {
            "count": len(masses),
            "incoming": len(process.incoming),
            "masses": masses + padding,
            "waves": [leg.wave for leg in states_of_legs(self._request)] + padding,
            "keeps_states": bool(process.helicities) or not self._is_interference,
            "has_massive_helicity": any(masses[leg] for leg, _ in process.helicities),
        }

    def _integrals(self, plans: BoundPlans, plan: Plan, stage: Stage) -> baseline.LoopIntegrals:
        functions, target = entry_points(stage.library), np.inf if stage.method is Method.QUADRUPLE else self._target
        integrals: baseline.LoopIntegrals = plans.kernels.LoopIntegrals(functions, self._is_loop_induced, target)
        if stage.has_tensors:
            tensors = functions.collier_tensors if stage.method is Method.COLLIER else functions.recursive_tensors
            integrals.use_tensors(functions, tensors, min(self._target, _LARGEST_TOLERANCE), *_loops_and_lines(plan))
        return integrals


def _loops_and_lines(plan: Plan) -> tuple[Array, Array]:
    """The terms of a plan as `ol2loop_new_layout` takes them."""
    (offsets, masses), numbers = np.unique([plan.offsets, plan.masses], axis=1, return_inverse=True)
    loops = np.zeros((len(plan.term_ends), 1 + MAX_ONE_LOOP_PROPAGATORS), np.int32)
    loops[:, 0] = np.array(list(map(rank_of, plan.degrees)), int)[plan.term_degrees]
    loops[:, 1:][np.arange(MAX_ONE_LOOP_PROPAGATORS) < plan.term_propagators[:, None]] = 1 + numbers
    return loops, np.array([offsets, masses, abs(offsets)], np.int32)
