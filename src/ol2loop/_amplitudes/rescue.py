"""The methods that give a renormalised one-loop result. A point tries them in turn until one is accurate enough."""

import math
from contextlib import suppress
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import Error, InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import Tick, ignore
from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW, entry_points
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Couplings, Evaluator, aligned_zeros, couplings_at
from ol2loop._kernels.status import Status
from ol2loop._model.parameters import with_scales_times
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation.groups import GROUPS

from .batch import Codes
from .bound_plans import BoundPlans

RESULT = np.dtype([(name, float) for name in baseline.RESULT_FIELDS])
Results = Array
"""A record of the type RESULT for each point."""
PARTS = np.dtype([(name, float) for name in baseline.PARTS_FIELDS])
# A second evaluation measures the rounding error, with all masses and momenta scaled by this factor. Any number would
# do but a power of two, which changes no rounding.
_OTHER_UNIT = 0.8317
_REFERENCE_TARGET = 1e-12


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


Stage = tuple[Method, str]
"""A method, and the library of its scalar integrals."""


def methods_of(reduction: str) -> list[Method]:
    """The methods in the order in which they are tried, starting with the chosen reduction."""
    (first,) = (method for method in Method if method.label == reduction)
    return list(dict.fromkeys((first, Method.COLLIER, Method.ON_THE_FLY, Method.QUADRUPLE)))


def stages_of(reduction: str, scalars: str) -> list[Stage]:
    """The stages in the order in which they are tried.

    The last repeats quadruple precision, with slower scalar integrals that keep more digits.
    """
    libraries = {Method.COLLIER: "collier", Method.QUADRUPLE: PRECISE}
    stages = [(method, libraries.get(method, scalars)) for method in methods_of(reduction)]
    if stages[0] == (Method.RECURSIVE, "collier"):  # the recursion itself asks Collier wherever that could help
        stages.remove((Method.COLLIER, "collier"))
    return [*stages, (Method.QUADRUPLE, PRECISE_FLOW)]


def is_noise(results: Results, codes: Codes) -> NDArray[np.bool_]:
    """For each point, whether it has a result of which no digit is known."""
    return np.asarray((codes == Status.IMPRECISE) & ~(results["accuracy"] < 1))


def blank_noise(results: Results, codes: Codes) -> None:
    """Where no digit of the loop is known, its values become NaN. The tree stays."""
    lost = is_noise(results, codes)
    for name in "finite", "ir1", "ir2", "ir3", "ir4", "remainder":
        results[name][lost] = np.nan
    results["accuracy"][lost] = np.inf
    codes[lost] = Status.NO_DIGIT


class Rescue:
    """Evaluates one loop, and redoes with later methods the points that miss the `target` accuracy.

    The later methods are planned only once a point needs them. Without a target there is only the first.
    """

    def __init__(
        self, plans: BoundPlans, weighting: Weighting, reduction: str, scalars: str, target: float | None
    ) -> None:
        CouplingOrders(plans.request(1)).check_correction()
        self._plans, self._weighting, self.target = plans, weighting, target
        self._stages = stages_of(reduction, scalars)
        self._missing: dict[Method, str] = {}
        self._has_all_methods = False

    def evaluate(
        self, points: Floats, tick: Tick = ignore, couplings: Couplings | None = None, amplitudes: int = 0
    ) -> tuple[Results, Codes]:
        """The results at clean points. They do not depend on whether the later methods had been planned before."""
        couplings = couplings_at(self._plans.parameters, len(points)) if couplings is None else couplings
        if self._has_all_methods:
            return self.run(self.chain(len(Method)), points, tick, couplings, amplitudes)
        results, codes = self.run(self.chain(1), points, tick, couplings, amplitudes)
        if self.target is None:
            return results, codes
        again = np.isin(codes, (Status.INTEGRAL_FAILED, Status.IMPRECISE))
        if again.any():
            chain = self.chain(len(Method))
            self._has_all_methods = True
            done = len(points) - int(again.sum())
            results[again], codes[again] = self.run(
                chain, points[again], lambda more: tick(done + more), couplings[again], amplitudes
            )
        return results, codes

    def reference(self, points: Floats) -> tuple[Results, Codes]:
        """Results to compare others with: in quadruple precision alone, and without a second evaluation."""
        results, codes = self.run(self._reference_chain(), points)
        codes[(codes == Status.IMPRECISE) & ~is_noise(results, codes)] = Status.GOOD
        return results, codes

    def run(
        self,
        kernel: baseline.Rescued,
        points: Floats,
        tick: Tick = ignore,
        couplings: Couplings | None = None,
        amplitudes: int = 0,
    ) -> tuple[Results, Codes]:
        """Runs one chain of methods on clean points. `couplings` stand in for those of the parameters.

        If `amplitudes` is the number of resolved amplitudes of a squared loop, a result has one more field of that
        name, with their PARTS as [amplitude, real or imaginary].
        """
        record = np.dtype([*RESULT.descr, ("amplitudes", PARTS, (amplitudes, 2))]) if amplitudes else RESULT
        results, codes = np.zeros(len(points), record), np.zeros(len(points), np.int32)
        rows = results.view(float).reshape(len(points), record.itemsize // 8)
        couplings = couplings_at(self._plans.parameters, len(points)) if couplings is None else couplings
        kernel.evaluate(couplings, points, aligned_zeros(kernel.workspace), rows, codes, tick)
        return results, codes

    def shortfall(self) -> str:
        """The clauses to add to the problem of a flagged point, which name the methods that could not be tried."""
        return "".join(
            f"; the {method.label} method is missing: {why}" for method, why in sorted(self._missing.items())
        )

    @memoised
    def chain(self, count: int) -> baseline.Rescued:
        """The kernel that tries methods in turn: the first alone if `count` is 1, and else all that are installed."""
        (first, scalars), *later = self._stages
        kernels = [(first, self._kernel(first, scalars))]
        if count > 1 and self.target is not None:
            for method, library in later:
                try:
                    kernels.append((method, self._kernel(method, library)))
                except Error as error:
                    self._missing[method] = str(error)
        return baseline.Rescued(kernels, math.inf if self.target is None else self.target)

    @memoised
    def _reference_chain(self) -> baseline.Rescued:
        kernels = [(method, self._kernel(method, library, False)) for method, library in self._stages[-2:]]
        return baseline.Rescued(kernels, _REFERENCE_TARGET)

    @memoised
    def _kernel(self, method: Method, library: str, can_repeat: bool = True) -> baseline.Renormalised:
        """The kernel of one stage. If it `can_repeat` a point, it has its plans again, in another unit of mass."""
        integrals = entry_points(library)
        with suppress(Error):  # delicate scalar integrals come from the precise library, if that is installed
            entry_points(PRECISE)
        plans = self._plans.precise() if method is Method.QUADRUPLE else self._plans
        is_interference = self._weighting is Weighting.BORN
        request = plans.request(1).with_output(weighting=self._weighting, is_integrated=True)
        loop_request = request.with_output(on_the_fly=method is Method.ON_THE_FLY)
        counterterm_request = request.with_diagrams(counterterms=True)
        loops = plans.evaluator(loop_request)
        if not len(loops.plan.term_ends) and not is_interference:
            raise InputError(
                f"the {request.diagrams.correction} loops of {request.process} all vanish by colour or chirality"
            )
        counterterms = plans.evaluator(counterterm_request)
        rescaled = []
        if can_repeat:
            parameters = with_scales_times(plans.parameters, _OTHER_UNIT)
            rescaled = [
                Evaluator(loops.plan, loop_request, parameters, plans.kernels).machine,
                Evaluator(counterterms.plan, counterterm_request, parameters, plans.kernels).machine,
            ]
        born = plans.born().machine if is_interference else None
        i_operator, arena_size = plans.i_operator_kernel(tuple(GROUPS)) if is_interference else (None, 0)
        kernel: baseline.Renormalised = plans.kernels.Renormalised(
            loops.machine,
            counterterms.machine,
            rescaled,
            _OTHER_UNIT,
            born,
            i_operator,
            loops.plan.colour_sums,
            integrals,
            has_tensors=method in (Method.COLLIER, Method.RECURSIVE),
            is_recursive=method is Method.RECURSIVE,
            is_loop_induced=not is_interference and CouplingOrders(loop_request).is_loop_induced(),
            arena_size=max(arena_size, loops.arena_size, counterterms.arena_size),
        )
        return kernel
