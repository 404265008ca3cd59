"""The error of a point."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._amplitudes.arguments import precision_of
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue, blank_noise
from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status
from ol2loop._plan.request.request import Weighting

from .integrand import METRIC, Integrand
from .settings import Settings

Records = NDArray[Any]
_REFERENCE_UNIT = 1.2371  # of mass, so that a point that was rescued does not just meet itself
_ONE_LOOP = [("accuracy", float), ("method", np.int8), ("error_before", float), ("accuracy_before", float)]


class Measurer:
    def __init__(self, settings: Settings) -> None:
        """Plans all that the points will need, and so raises what can be foreseen."""
        self._settings, self._bound = settings, settings.bind()
        bound, nothing = self._bound, np.zeros((0, len(self._bound.masses), 4))
        if settings.loops == 1:
            self._weighting = Weighting.REAL if bound.is_loop_induced else Weighting.BORN
            plans = BoundPlans(bound.request(1), bound.parameters._rescaled(_REFERENCE_UNIT))
            self._quadruple = Rescue(plans, self._weighting, "collier", "collier", None)
        elif settings.loops == 2:
            evaluator = bound.plans.evaluator(bound.request(2, settings.part))
            if not evaluator.plan.term_ends.size:
                raise InputError(f"{bound.process} has no {settings.part} terms to scan")
            self._integrand = Integrand(evaluator)
        self.records(range(0), nothing)

    def records(self, chunk: range, given: Floats | None) -> Records:
        """A point without a value has the error NaN, and a code that says why."""
        points, distances = self._settings.draw(self._bound, chunk) if given is None else (given, np.nan)
        fields = [("error", float), ("code", np.int32), ("distance", float), ("momenta", float, points.shape[1:])]
        records = np.zeros(len(points), fields + _ONE_LOOP * (self._settings.loops == 1))
        batch = self._bound.batch(points, marks=True)
        if self._settings.loops == 1:
            self._one_loop(batch.points, batch.codes, records)
        else:
            batch.tree_level(lambda clean: self._bound.plans.born().trees(clean))
            records["error"] = batch.evaluated(lambda clean, _: self._errors(clean))
        records["code"], records["distance"], records["momenta"] = batch.codes, distances, points
        return records

    def reference_error(self, point: Floats) -> float:
        """Of double-double against mpmath."""
        clean = self._bound.batch(point).points
        return _relative(*(self._reference(clean, precision)[0] for precision in ("double-double", "mpmath")))

    def _errors(self, points: Floats) -> tuple[Floats, NDArray[np.int32]]:
        found = self._bound.tree(points).tolist() if self._settings.loops == 0 else map(self._two_loops, points)
        errors = np.array(list(map(_relative, found, self._reference(points, self._settings.reference))))
        return errors, np.where(np.isnan(errors), Status.ON_A_POLE, Status.GOOD).astype(np.int32)

    def _reference(self, points: Floats, precision: str) -> NDArray[Any]:
        bound = self._bound
        if self._settings.loops == 0:
            return np.asarray(bound.tree(points, precision_of(precision)))
        request = bound.plans.request(2).with_diagrams(part=self._settings.part).with_output(at_loop_momenta=True)
        probes = list(map(self._probe, points))
        loop_momenta, shifts = np.reshape([q for q, _ in probes], (-1, 2, 4)), np.array([shift for _, shift in probes])
        return bound.evaluator(request, precision_of(precision)).values(points, loop_momenta, shifts)

    def _two_loops(self, point: Floats) -> Number:
        return self._integrand.value(point, *self._probe(point))

    def _probe(self, point: Floats) -> tuple[Floats, float]:
        """Loop momenta and a shift of the denominators. They follow from the seed and the point, so it can be rerun."""
        s = point[: len(self._bound.process.incoming)].sum(axis=0) ** 2 @ METRIC
        digest = int.from_bytes(hashlib.sha256((point + 0.0).tobytes()).digest())
        return np.sqrt(s) * np.random.default_rng([self._settings.seed, digest]).uniform(-0.5, 0.5, (2, 4)), s / 4

    def _one_loop(self, points: Floats, codes: NDArray[np.int32], records: Records) -> None:
        rescue, is_clean = self._bound.rescue(self._weighting), codes == Status.GOOD
        clean = points[is_clean]
        first = rescue.run(rescue.chain(1), clean)
        before, lacks_before = first[0], ~np.isin(first[1], (Status.GOOD, Status.IMPRECISE))
        after, outcomes = rescue.evaluate(clean)
        blank_noise(after, outcomes)
        codes[is_clean] = outcomes
        reference, failures = self._quadruple.reference(_REFERENCE_UNIT * clean)
        exact = np.where(failures, np.nan, reference["finite"] * _REFERENCE_UNIT ** (2 * points.shape[1] - 8))
        lacks_after = ~np.isin(codes[is_clean], (Status.GOOD, Status.IMPRECISE))
        for suffix, results, lacks in ("", after, lacks_after), ("_before", before, lacks_before):
            records["error" + suffix], records["accuracy" + suffix] = np.nan, np.inf
            errors = list(map(_relative, results["finite"].tolist(), exact.tolist()))
            records["error" + suffix][is_clean] = np.where(lacks, np.nan, errors)
            records["accuracy" + suffix][is_clean] = np.where(lacks, np.inf, results["accuracy"])
        records["method"][is_clean] = after["method"]


def _relative(value: Number, reference: Number) -> float:
    mp = context(KERNEL_BITS)
    difference = abs(mp.fsub(value, reference))
    return float(difference / abs(reference) if reference else difference * mp.inf if difference else 0)
