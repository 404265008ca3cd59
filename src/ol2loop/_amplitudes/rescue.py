"""The methods that give a renormalised one-loop result, in the order in which a point tries them."""

import math
from contextlib import suppress
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import Error, InputError
from ol2loop._base.memo import memoised
from ol2loop._base.threads import Tick, ignore
from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW, entry_points
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Evaluator, aligned_zeros
from ol2loop._kernels.status import Status
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders
from ol2loop._renormalisation.groups import GROUPS

from .bound_plans import BoundPlans

RESULT = np.dtype([(name, float) for name in baseline.RESULT_FIELDS])
Results = NDArray[Any]  # of RESULT
Codes = NDArray[np.int32]
Couplings = dict[str, float] | None  # in place of the parameters' own
_OTHER_UNIT = 0.8317  # of mass, for the second evaluation that measures an error; any number but a power of two
_REFERENCE_TARGET = 1e-12


class Method(IntEnum):
    """Scan folders hold these numbers."""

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
    (first,) = (method for method in Method if method.label == reduction)
    return list(dict.fromkeys((first, Method.COLLIER, Method.ON_THE_FLY, Method.QUADRUPLE)))


def stages_of(reduction: str, scalars: str) -> list[Stage]:
    """The last repeats the one before it, with slower scalar integrals that keep more digits."""
    libraries = {Method.COLLIER: "collier", Method.QUADRUPLE: PRECISE}
    stages = [(method, libraries.get(method, scalars)) for method in methods_of(reduction)]
    if stages[0] == (Method.RECURSIVE, "collier"):  # it has asked Collier already, wherever that could help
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
    results["accuracy"][lost], codes[lost] = np.inf, Status.NO_DIGIT


class Rescue:
    """The later methods are planned only once a point needs them."""

    def __init__(
        self, plans: BoundPlans, weighting: Weighting, reduction: str, scalars: str, target: float | None
    ) -> None:
        CouplingOrders(plans.request(1)).check_correction()
        self._plans, self._weighting, self.target = plans, weighting, target
        self._stages = stages_of(reduction, scalars)
        self._missing: dict[Method, str] = {}
        self._has_all_methods = False

    def evaluate(self, points: Floats, tick: Tick = ignore, couplings: Couplings = None) -> tuple[Results, Codes]:
        """A point's result is the same whether or not the later methods were there from the start."""
        if self._has_all_methods:
            return self.run(self.chain(len(Method)), points, tick, couplings)
        results, codes = self.run(self.chain(1), points, tick, couplings)
        if self.target is not None and (again := np.isin(codes, (Status.INTEGRAL_FAILED, Status.IMPRECISE))).any():
            chain, self._has_all_methods = self.chain(len(Method)), True
            done = len(points) - int(again.sum())
            results[again], codes[again] = self.run(chain, points[again], lambda more: tick(done + more), couplings)
        return results, codes

    def reference(self, points: Floats) -> tuple[Results, Codes]:
        """In quadruple precision alone, without a second evaluation."""
        results, codes = self.run(self._unchecked(), points)
        codes[(codes == Status.IMPRECISE) & ~is_noise(results, codes)] = Status.GOOD
        return results, codes

    def run(
        self, kernel: baseline.Rescued, points: Floats, tick: Tick = ignore, couplings: Couplings = None
    ) -> tuple[Results, Codes]:
        results, codes = np.zeros(len(points), RESULT), np.zeros(len(points), np.int32)
        rows = results.view(float).reshape(len(points), len(baseline.RESULT_FIELDS))
        couplings = couplings or self._plans.parameters._couplings
        kernel.evaluate(couplings, points, aligned_zeros(kernel.workspace), rows, codes, tick)
        return results, codes

    def shortfall(self) -> str:
        """Why a point that is flagged was not tried in more ways."""
        return "".join(
            f"; the {method.label} method is missing: {why}" for method, why in sorted(self._missing.items())
        )

    @memoised
    def chain(self, count: int) -> baseline.Rescued:
        """The first method alone, or with those of the others whose libraries are there."""
        kernels = [(self._stages[0][0], self._kernel(*self._stages[0]))]
        for method, library in self._stages[1:] if count > 1 and self.target is not None else ():
            try:
                kernels.append((method, self._kernel(method, library)))
            except Error as error:
                self._missing[method] = str(error)
        return baseline.Rescued(kernels, math.inf if self.target is None else self.target)

    @memoised
    def _unchecked(self) -> baseline.Rescued:
        kernels = [(method, self._kernel(method, library, False)) for method, library in self._stages[-2:]]
        return baseline.Rescued(kernels, _REFERENCE_TARGET)

    @memoised
    def _kernel(self, method: Method, library: str, can_repeat: bool = True) -> baseline.Renormalised:
        """One that can repeat a point has its plans a second time, in another unit of mass."""
        integrals = entry_points(library)
        with suppress(Error):  # delicate scalar integrals come from there, if it is installed
            entry_points(PRECISE)
        plans = self._plans.precise() if method is Method.QUADRUPLE else self._plans
        request = plans.request(1).with_output(weighting=self._weighting, on_the_fly=method is Method.ON_THE_FLY)
        loops = plans.evaluator(request)
        if not len(loops.plan.term_ends) and self._weighting is not Weighting.BORN:
            raise InputError(
                f"the {request.diagrams.correction} loops of {request.process} all vanish by colour or chirality"
            )
        counterterms = plans.evaluator(
            trees := plans.request(1).with_output(weighting=self._weighting).with_diagrams(counterterms=True)
        )
        others = plans.parameters._rescaled(_OTHER_UNIT)
        pairs = ((loops.plan, request), (counterterms.plan, trees)) if can_repeat else ()
        rescaled = [Evaluator(*pair, others, plans.kernels).machine for pair in pairs]
        born, (operator, arena_size) = None, (None, 0)
        if self._weighting is Weighting.BORN:
            born, (operator, arena_size) = plans.born().machine, plans.i_operator_kernel(tuple(GROUPS))
        kernel: baseline.Renormalised = plans.kernels.Renormalised(
            *(loops.machine, counterterms.machine, rescaled, _OTHER_UNIT, born, operator, loops.plan.colour_sums),
            integrals,
            has_tensors=method in (Method.COLLIER, Method.RECURSIVE),
            is_recursive=method is Method.RECURSIVE,
            is_loop_induced=born is None and CouplingOrders(request).is_loop_induced(),
            arena_size=max(arena_size, loops.arena_size, counterterms.arena_size),
        )
        return kernel
