"""The whole calculation for a massless process. Its exact coefficients are cached, and so is each step towards them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields, cached, load
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.threads import available_cores
from ol2loop._base.workers import Workers
from ol2loop._integrals.masters.values import Axes, estimated_seconds
from ol2loop._integrals.scalar.kinematics import ANGLES

from .exact import ExactAmplitudes
from .laurent import MasterSum
from .massless import MasslessProcess
from .remainder import BareAmplitudes, remainders
from .scales import LARGEST_POLE, Remainders
from .series import extended
from .stamp import STAMP

_SECONDS_A_SAMPLE, _SECONDS_AN_OPERATION = 0.3, 2e-9


class Calculation:
    def __init__(self, massless: MasslessProcess, workers: Workers) -> None:
        self._massless, self._workers, self._amplitudes = massless, workers, ExactAmplitudes(massless)

    def estimated_seconds(self, xs: Sequence[Fraction]) -> float:
        """Roughly how long `remainders` takes after this call, which plans the diagrams and the reduction for it."""
        if fields := load(self._key(2), STAMP):
            masters, sampling = MasterSum.of(fields).masters, 0.0
        else:
            masters, operations = self._amplitudes.masters(2), self._amplitudes.operations(2)
            sampling = self._amplitudes.n_samples * (_SECONDS_A_SAMPLE + _SECONDS_AN_OPERATION * operations)
        return (sampling + estimated_seconds(masters, ANGLES, _axes(xs))) / min(self._workers.cores, available_cores())

    def remainders(self, xs: Sequence[Fraction], scheme: str, *, is_spacelike: bool = False) -> Remainders:
        """At these values of x = -t/s. A form factor is the same for all."""
        found = remainders(self._massless, self.bare(tuple(xs)), scheme, is_spacelike=is_spacelike)
        if not (found.errors.max(axis=1) <= LARGEST_POLE * np.abs(found.polynomials).max(axis=(1, 2))).all():
            raise Error(f"the poles of {self._massless.process} do not cancel at two loops, so it has no result")
        return found

    @memoised
    def bare(self, xs: tuple[Fraction, ...]) -> BareAmplitudes:
        two_loops, one_loop = self._order(2, xs), self._order(1, xs)
        tree = 0 * one_loop[:, :1] if self._massless.is_loop_induced else self._order(0, xs)
        return BareAmplitudes(list(xs), tree, one_loop, two_loops)

    @memoised
    def fields(self, loops: int) -> Fields:
        return cached(self._key(loops), STAMP, partial(self._amplitudes.fields, loops, self._workers))

    def _order(self, loops: int, xs: Sequence[Fraction]) -> Array:
        """[fit, power of ε, x, state]."""
        fields, half_angles = self.fields(loops), np.sqrt([[extended(1 - x), extended(x)] for x in xs])
        rows = MasterSum.of(fields).laurent_coefficients(ANGLES, _axes(xs), self._workers)
        rows = rows * (half_angles[:, None] ** fields["parities"]).prod(axis=2)
        if not len(fields["states"]):
            return np.asarray(rows)
        found = np.zeros((*rows.shape[:3], fields["n_states"]), rows.dtype)
        found[..., fields["states"]] = rows
        return found

    def _key(self, loops: int) -> str:
        return f"amplitude {loops} {self._massless}"


def _axes(xs: Sequence[Fraction]) -> Axes:
    return (tuple(x / (1 - x) for x in xs),)
