"""A point tries the one-loop methods in turn, until one is accurate enough."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import Error
from ol2loop._base.limits import MAX_THREADS
from ol2loop._base.memo import memoised
from ol2loop._base.memory import available_memory
from ol2loop._base.threads import Tick, ignore
from ol2loop._integrals.one_loop.loading import PRECISE, PRECISE_FLOW
from ol2loop._kernels import baseline
from ol2loop._kernels.evaluator import Couplings, aligned_zeros, couplings_at
from ol2loop._kernels.status import Status
from ol2loop._plan.request.request import Request, Weighting
from ol2loop._plan.request.selection import CouplingOrders

from .batch import Codes
from .bound_plans import BoundPlans
from .one_loop_methods import Method, Methods, Stage

RESULT = np.dtype([(name, float) for name in baseline.RESULT_FIELDS])
Results = Array
"""A record of the type RESULT for each point."""
PARTS = np.dtype([(name, float) for name in baseline.PARTS_FIELDS])
_REFERENCE_TARGET = 1e-12
_REDUCTIONS = [Stage(Method.QUADRUPLE, library, reduces=True) for library in (PRECISE, PRECISE_FLOW)]
_MOST_LEGS_TO_REDUCE_AMPLITUDES = 5  # that takes a pass for each amplitude


def _stages_of(reduction: str, scalars: str, *, can_reduce: bool) -> list[Stage]:
    """The stages in the order in which they are tried, starting with the chosen reduction.

    Reducing the numerators loses fewer digits to a tiny Gram determinant than the recursion does, but is slower. The
    last stage has slower scalar integrals too, which keep more digits.
    """
    (first,) = (method for method in Method if method.label == reduction)
    doubles = Stage(first, "collier" if first is Method.COLLIER else scalars), Stage(Method.RECURSIVE, scalars)
    last = _REDUCTIONS if can_reduce else [Stage(Method.QUADRUPLE, PRECISE_FLOW)]
    return [*dict.fromkeys(doubles), Stage(Method.QUADRUPLE, PRECISE), *last]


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
        self._plans, self.target = plans, target
        self.methods = Methods(plans, weighting, math.inf if target is None else target)
        is_small = len(plans.request(1).process.fields) <= _MOST_LEGS_TO_REDUCE_AMPLITUDES
        self._stages = _stages_of(reduction, scalars, can_reduce=is_small or weighting is Weighting.BORN)
        self._missing: dict[Method, str] = {}
        self._has_all_methods = False

    @property
    def request(self) -> Request:
        """That of the loops of the first method, whose plan takes the longest to make."""
        return self.methods.loop_request(self._stages[0])

    @cached_property
    def most_threads(self) -> int:
        """How many workspaces fit into half of the memory, if quadruple precision doubles the size of each."""
        workspace = 2 * np.dtype(float).itemsize * self.chain(False).workspace
        return int(np.clip(available_memory() / 2 / workspace, 1, MAX_THREADS))

    def evaluate(
        self, points: Floats, tick: Tick = ignore, couplings: Couplings | None = None, amplitudes: int = 0
    ) -> tuple[Results, Codes]:
        """The results at clean points. They do not depend on whether the later methods had been planned before."""
        couplings = couplings_at(self._plans.parameters, len(points)) if couplings is None else couplings
        if self._has_all_methods:
            return self.run(self.chain(True), points, tick, couplings, amplitudes)
        results, codes = self.run(self.chain(False), points, tick, couplings, amplitudes)
        if self.target is None:
            return results, codes
        again = np.isin(codes, (Status.INTEGRAL_FAILED, Status.IMPRECISE))
        if again.any():
            chain = self.chain(True)
            self._has_all_methods = True
            done = len(points) - int(again.sum())
            results[again], codes[again] = self.run(
                chain, points[again], lambda more: tick(done + more), couplings[again], amplitudes
            )
        return results, codes

    def reference(self, points: Floats) -> tuple[Results, Codes]:
        """Results to compare others with: by reduction in quadruple precision, without a second evaluation."""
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
    def chain(self, has_rescue: bool) -> baseline.Rescued:
        """The kernel that tries the first method, and with rescue all later ones that are installed."""
        first, *later = self._stages
        kernels = [(first.method, self.methods.kernel(first))]
        for stage in later if has_rescue and self.target is not None else ():
            try:
                kernels.append((stage.method, self.methods.kernel(stage)))
            except Error as error:
                self._missing[stage.method] = str(error)
        if has_rescue and Method.QUADRUPLE in self._missing and first.method is not Method.COLLIER:
            with suppress(Error):  # Collier's expansions are the next best cure for a small Gram determinant
                kernels.append((Method.COLLIER, self.methods.kernel(Stage(Method.COLLIER, "collier"))))
        return baseline.Rescued(kernels, math.inf if self.target is None else self.target)

    @memoised
    def _reference_chain(self) -> baseline.Rescued:
        kernels = [(stage.method, self.methods.kernel(stage, False)) for stage in _REDUCTIONS]
        return baseline.Rescued(kernels, _REFERENCE_TARGET)
