"""The whole calculation for a massless process. Its exact coefficients are cached, and so is each step towards them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from ol2loop._base.cache import Fields, cached, discard, load
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.residues import Residues
from ol2loop._base.threads import StageProgress, available_cores
from ol2loop._integrals.masters.values import Integral, estimated_seconds
from ol2loop._integrals.scalar.placement import family_of, placement_of
from ol2loop._integrals.scalar.reconstruction import RationalFunctions, Sampler
from ol2loop._phase_space.rational import RationalPoint

from .exact import ExactAmplitude, ExactAmplitudes
from .laurent import PATH, laurent_coefficients
from .massless import MasslessProcess
from .remainder import BareAmplitudes, Remainders, remainders
from .stamp import STAMP

_LARGEST_POLE = 1e-9  # relative to the largest quantity; beyond it, something is wrong and not merely rounded
# The exact two-loop coefficients take about so many samples, and each sample about so long.
_SAMPLES, _SAMPLES_OF_A_FORM_FACTOR = 30, 6
_SECONDS_A_SAMPLE, _SECONDS_AN_OPERATION = 0.3, 2e-9
_SAMPLING = "exact coefficients"


class Calculation:
    def __init__(self, massless: MasslessProcess, threads: int, progress: StageProgress) -> None:
        self._massless, self._threads, self._progress = massless, threads, progress
        self._amplitudes = ExactAmplitudes(massless, threads, self._stored)
        self._samples: list[str] = []
        self._expected_samples = _SAMPLES_OF_A_FORM_FACTOR if massless.is_form_factor else _SAMPLES

    def estimated_seconds(self, xs: Sequence[Fraction]) -> float:
        """Roughly how long `remainders` takes after this call, which plans the diagrams and the reduction for it."""
        if fields := load(self._key(2), STAMP):
            masters, sampling = _from_fields(fields).masters, 0.0
        else:
            masters, operations = self._amplitudes.masters(2), self._amplitudes.operations(2)
            sampling = self._expected_samples * (_SECONDS_A_SAMPLE + _SECONDS_AN_OPERATION * operations)
        return (sampling + estimated_seconds(masters, PATH, xs)) / min(self._threads, available_cores())

    def remainders(self, xs: Sequence[Fraction], scheme: str, *, is_spacelike: bool = False) -> Remainders:
        """At these values of x = -t/s. A form factor is the same for all."""
        found = remainders(self._massless, self.bare(tuple(xs)), scheme, is_spacelike=is_spacelike)
        if not (found.errors.max(axis=1) <= _LARGEST_POLE * np.abs(found.polynomials).max(axis=(1, 2))).all():
            raise Error(f"the poles of {self._massless.process} do not cancel at two loops, so it has no result")
        return found

    @memoised
    def bare(self, xs: tuple[Fraction, ...]) -> BareAmplitudes:
        orders = []
        for loops in (2, 1) if self._massless.is_loop_induced else (2, 1, 0):
            amplitude, n_states = self.exact(loops), self._fields(loops)["n_states"]
            stage = partial(self._progress, f"{'two' if loops == 2 else 'one'}-loop master integrals")
            rows = laurent_coefficients(amplitude, loops, xs, stage, self._threads)
            orders.append(np.zeros((*rows.shape[:3], n_states), rows.dtype) if len(amplitude.states) else rows)
            orders[-1][..., amplitude.states if len(amplitude.states) else slice(None)] = rows
        two_loops, one_loop, *tree = orders
        return BareAmplitudes(list(xs), tree[0] if tree else 0 * one_loop[:, :1], one_loop, two_loops)

    def exact(self, loops: int) -> ExactAmplitude:
        return _from_fields(self._fields(loops))

    @memoised
    def _fields(self, loops: int) -> Fields:
        """The cache's entry, which has the amplitude and the number of all states."""

        def build() -> Fields:
            amplitude = self._amplitudes.of(loops)
            if loops == 2:
                self._progress(_SAMPLING, 1.0)
            return _as_fields(amplitude) | {"n_states": self._amplitudes.n_states}

        fields = cached(self._key(loops), STAMP, build)
        while self._samples:
            discard(self._samples.pop())
        return fields

    def _key(self, loops: int) -> str:
        return f"amplitude {loops} {self._massless}"

    def _stored(self, loops: int, sampler: Sampler) -> Sampler:
        """Keeps each two-loop sample until the amplitude is complete, so that a build that was killed can resume."""

        def stored(point: RationalPoint, epsilons: Sequence[int]) -> Residues:
            key = f"sample {loops} {self._massless} {point} {epsilons}"
            values: Residues = cached(key, STAMP, lambda: {"values": sampler(point, epsilons)})["values"]
            self._samples.append(key)
            done = len(self._samples)
            self._progress(_SAMPLING, done / max(self._expected_samples, done + 1))
            return values

        return stored if loops == 2 else sampler


def _as_fields(amplitude: ExactAmplitude) -> Fields:
    functions = amplitude.coefficients
    return {
        "numerators": " ".join(map(str, functions.numerators.ravel())),
        "shape": functions.numerators.shape,
        "distinct": functions.distinct,
        "x_roots": list(map(str, functions.x_roots)),
        "epsilon_roots": list(map(str, functions.epsilon_roots)),
        "masters": [(*placement_of(family), indices) for family, indices in amplitude.masters],
        "states": amplitude.states,
        "parities": amplitude.parities,
        "phase": np.array(amplitude.phase, complex),
    }


def _from_fields(fields: Fields) -> ExactAmplitude:
    numerators = np.array(list(map(Fraction, fields["numerators"].split()))).reshape(fields["shape"])
    roots = (tuple(map(Fraction, fields[name])) for name in ("x_roots", "epsilon_roots"))
    masters = [Integral(family_of(template, crossing), indices) for template, crossing, indices in fields["masters"]]
    functions = RationalFunctions(numerators, fields["distinct"], *roots)
    return ExactAmplitude(functions, masters, fields["states"], fields["parities"], complex(fields["phase"]))
