"""The methods that give a renormalised one-loop result, in the order in which a point tries them."""

import math
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._engine import Engine
from ._errors import Error
from ._integrals import PRECISE, entry_points
from ._kernels import baseline
from ._kernels.evaluator import Floats, aligned_zeros
from ._kernels.status import Status
from ._memo import memoised
from ._plan.request import Weighting
from ._plan.selection import Orders

RESULT = np.dtype([(name, float) for name in baseline.RESULT_FIELDS])
Results = NDArray[Any]  # of RESULT
Codes = NDArray[np.int32]
Couplings = dict[str, float] | None  # in place of the parameters' own


class Method(IntEnum):
    """Scan folders hold these numbers."""

    COLLIER = 0
    ON_THE_FLY = 1
    QUADRUPLE = 2
    RECURSIVE = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


def methods_of(reduction: str) -> list[Method]:
    (first,) = (method for method in Method if method.label == reduction)
    return list(dict.fromkeys((first, Method.COLLIER, Method.ON_THE_FLY, Method.QUADRUPLE)))


class Rescue:
    """The later methods are planned only once a point needs them."""

    def __init__(
        self, engine: Engine, weighting: Weighting, reduction: str, scalars: str, target: float | None
    ) -> None:
        Orders(engine.request(1)).check_correction()
        self._engine, self._weighting, self._scalars, self.target = engine, weighting, scalars, target
        self._order = methods_of(reduction)
        self._missing: dict[Method, str] = {}

    def evaluate(self, points: Floats, couplings: Couplings = None) -> tuple[Results, Codes]:
        return self.redo(points, *self.run(self.chain(1), points, couplings), couplings)

    def redo(
        self, points: Floats, results: Results, codes: Codes, couplings: Couplings = None
    ) -> tuple[Results, Codes]:
        """Replaces what the first method left short of the target."""
        if self.target is not None and (again := np.isin(codes, (Status.INTEGRAL_FAILED, Status.IMPRECISE))).any():
            results[again], codes[again] = self.run(self.chain(len(Method)), points[again], couplings)
        return results, codes

    def reference(self, points: Floats) -> tuple[Results, Codes]:
        """In quadruple precision alone. Only the poles check it."""
        return self.run(self._unchecked(), points)

    def run(self, kernel: baseline.Rescued, points: Floats, couplings: Couplings = None) -> tuple[Results, Codes]:
        results, codes = np.zeros(len(points), RESULT), np.zeros(len(points), np.int32)
        rows = results.view(float).reshape(len(points), len(baseline.RESULT_FIELDS))
        kernel.evaluate(
            couplings or self._engine.parameters._couplings, points, aligned_zeros(kernel.workspace), rows, codes
        )
        return results, codes

    def shortfall(self) -> str:
        """Why a point that is flagged was not tried in more ways."""
        return "".join(
            f"; the {method.label} method is missing: {why}" for method, why in sorted(self._missing.items())
        )

    @memoised
    def chain(self, count: int) -> baseline.Rescued:
        """The first method, and those of the next ones whose libraries are there."""
        kernels = {self._order[0]: self._kernel(self._order[0])}
        for method in self._order[1:count]:
            try:
                kernels[method] = self._kernel(method)
            except Error as error:
                self._missing[method] = str(error)
        return baseline.Rescued(kernels, math.inf if self.target is None else self.target)

    @memoised
    def _unchecked(self) -> baseline.Rescued:
        return baseline.Rescued({Method.QUADRUPLE: self._kernel(Method.QUADRUPLE, False)}, math.inf)

    @memoised
    def _kernel(self, method: Method, is_checked: bool = True) -> baseline.Renormalised:
        integrals = entry_points({Method.COLLIER: "collier", Method.QUADRUPLE: PRECISE}.get(method, self._scalars))
        engine = self._engine.precise() if method is Method.QUADRUPLE else self._engine
        has_tensors = method in (Method.COLLIER, Method.RECURSIVE)
        return engine.renormalised(
            self._weighting,
            integrals,
            has_tensors=has_tensors,
            is_recursive=method is Method.RECURSIVE,
            is_checked=is_checked and not has_tensors,
        )
