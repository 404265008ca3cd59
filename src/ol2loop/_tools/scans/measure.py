"""Measures the error of points: |W - W_ref| / |W_ref|, where the reference W_ref has a higher precision."""

import hashlib

import numpy as np

from ol2loop._amplitudes.arguments import precision_of
from ol2loop._amplitudes.batch import Codes
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.hard_function import hard_function
from ol2loop._amplitudes.rescue import Rescue, blank_noise
from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import Status
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.parameters import with_scales_times
from ol2loop._plan.request.request import Weighting

from .integrand import Integrand
from .settings import ScanSettings

Records = Array
"""A structured array with a record for each point. Scan folders store it, so its fields must keep their names."""
# The one-loop reference scales all masses and momenta by this factor. Otherwise a point that was rescued in quadruple
# precision would be compared with itself.
_REFERENCE_UNIT = 1.2371
_ONE_LOOP_FIELDS = [("accuracy", float), ("method", np.int8), ("error_before", float), ("accuracy_before", float)]


class ErrorMeter:
    """Measures the errors of a scan's points.

    It plans all that they need when it is made, so that a foreseeable error is raised before anything is written.
    """

    def __init__(self, settings: ScanSettings) -> None:
        self._settings = settings
        self._bound = bound = settings.bind()
        if settings.loops == 1:
            self._weighting = Weighting.REAL if bound.is_loop_induced else Weighting.BORN
            plans = BoundPlans(bound.request(1), with_scales_times(bound.parameters, _REFERENCE_UNIT))
            self._quadruple = Rescue(plans, self._weighting, "collier", "collier", None)
        elif settings.loops == 2 and not settings.hard_function:
            evaluator = bound.plans.evaluator(bound.request(2, settings.part))
            if not evaluator.plan.term_ends.size:
                raise InputError(f"{bound.process} has no {settings.part} terms to scan")
            self._integrand = Integrand(evaluator)
        self.records(range(0), np.zeros((0, len(bound.masses), 4)))  # an empty chunk plans the rest

    def records(self, chunk: range, given: Floats | None) -> Records:
        """The records of a chunk, whose points are drawn unless they are given.

        A point without a value has the error NaN, and a status code that says why.
        """
        points, distances = self._settings.draw(self._bound, chunk) if given is None else (given, np.nan)
        fields = [("error", float), ("code", np.int32), ("distance", float), ("momenta", float, points.shape[1:])]
        if self._settings.hard_function:
            fields.append(("accuracy", float))
        records = np.zeros(len(points), [*fields, *_ONE_LOOP_FIELDS] if self._settings.loops == 1 else fields)
        batch = self._bound.batch(points, marks=True)
        if self._settings.loops == 1:
            self._one_loop(batch.points, batch.codes, records)
        elif scheme := self._settings.hard_function:
            self._table(scheme, batch.points, batch.codes, records)
        else:
            batch.tree_level(lambda clean: self._bound.plans.born().trees(clean))  # marks the points on poles
            records["error"] = batch.evaluated(lambda clean, _: self._errors(clean))
        records["code"], records["distance"], records["momenta"] = batch.codes, distances, points
        return records

    def reference_error(self, point: Floats) -> float:
        """The relative error of the double-double reference at a point, measured against mpmath."""
        clean = self._bound.batch(point).points
        return _relative_error(self._reference(clean, "double-double")[0], self._reference(clean, "mpmath")[0])

    def _errors(self, points: Floats) -> tuple[Floats, Codes]:
        found = self._bound.tree(points).tolist() if self._settings.loops == 0 else map(self._two_loops, points)
        errors = np.array(list(map(_relative_error, found, self._reference(points, self._settings.reference))))
        return errors, np.where(np.isnan(errors), Status.ON_A_POLE, Status.GOOD).astype(np.int32)

    def _reference(self, points: Floats, precision: str) -> Array:
        bound = self._bound
        if self._settings.loops == 0:
            return np.asarray(bound.tree(points, precision_of(precision)))
        request = bound.request(2, self._settings.part).with_output(at_loop_momenta=True)
        loop_points = list(map(self._loop_point, points))
        loop_momenta = np.reshape([q for q, _ in loop_points], (-1, 2, 4))
        shifts = np.array([shift for _, shift in loop_points])
        return bound.evaluator(request, precision_of(precision)).values(points, loop_momenta, shifts)

    def _two_loops(self, point: Floats) -> Number:
        return self._integrand.value(point, *self._loop_point(point))

    def _loop_point(self, point: Floats) -> tuple[Floats, float]:
        """The loop momenta at which a point is tested, and the imaginary shift that keeps its denominators from 0.

        They follow from the seed and the point alone, so a point gives the same error when it is run again.
        """
        s = point[: len(self._bound.process.incoming)].sum(axis=0) ** 2 @ METRIC_SIGNS
        digest = int.from_bytes(hashlib.sha256((point + 0.0).tobytes()).digest())  # adding 0.0 turns -0.0 into 0.0
        return np.sqrt(s) * np.random.default_rng([self._settings.seed, digest]).uniform(-0.5, 0.5, (2, 4)), s / 4

    def _table(self, scheme: str, points: Floats, codes: Codes, records: Records) -> None:
        """Compares the table of a hard function with values that are computed directly, and updates the codes."""
        read, direct = (
            hard_function(self._bound, points, scheme=scheme, marks=True, is_direct=is_direct)
            for is_direct in (False, True)
        )
        names = ("nnlo", "loop_induced_nlo") if self._bound.is_loop_induced else ("nnlo",)
        errors = [list(map(_relative_error, getattr(read, name), getattr(direct, name))) for name in names]
        records["error"], records["accuracy"] = np.max(errors, axis=0), read.accuracy
        is_flagged = (codes == Status.GOOD) & (read.problem != "")
        codes[is_flagged] = np.where(np.isnan(read.nnlo), Status.ON_A_POLE, Status.IMPRECISE)[is_flagged]

    def _one_loop(self, points: Floats, codes: Codes, records: Records) -> None:
        """Fills in the errors before and after rescue, and updates the status codes."""
        rescue = self._bound.rescue(self._weighting)
        is_clean = codes == Status.GOOD
        clean = points[is_clean]
        before, codes_before = rescue.run(rescue.chain(False), clean)
        after, codes_after = rescue.evaluate(clean)
        blank_noise(after, codes_after)
        codes[is_clean] = codes_after
        reference, failures = self._quadruple.reference(_REFERENCE_UNIT * clean)
        # A squared amplitude with n legs has the mass dimension 8 - 2n.
        exact = np.where(failures, np.nan, reference["finite"] * _REFERENCE_UNIT ** (2 * points.shape[1] - 8))
        for suffix, results, outcomes in ("", after, codes_after), ("_before", before, codes_before):
            has_value = np.isin(outcomes, (Status.GOOD, Status.IMPRECISE))
            errors = list(map(_relative_error, results["finite"].tolist(), exact.tolist()))
            records["error" + suffix], records["accuracy" + suffix] = np.nan, np.inf
            records["error" + suffix][is_clean] = np.where(has_value, errors, np.nan)
            records["accuracy" + suffix][is_clean] = np.where(has_value, results["accuracy"], np.inf)
        records["method"][is_clean] = after["method"]


def _relative_error(value: Number, reference: Number) -> float:
    mp = context(KERNEL_BITS)
    difference = abs(mp.fsub(value, reference))
    if reference:
        return float(difference / abs(reference))
    return float(difference * mp.inf) if difference else 0.0  # the product keeps a NaN
