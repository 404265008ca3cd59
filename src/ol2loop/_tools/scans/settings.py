"""The settings of a scan, which decide its points and their errors."""

import json
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._amplitudes.bound_process import BoundProcess
from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._amplitudes.point_checker import Peak
from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._hard_functions.table import EDGES
from ol2loop._model.parameters import Parameters
from ol2loop._phase_space.limits import collinear_point, soft_point
from ol2loop._phase_space.sampling import uniform_points
from ol2loop._tools.angles import points_at

_BLOCK = 1000  # so many uniform points share a random generator
_DIRECT_VALUES = 250  # so many values of a hard function share one run of the master integrals
_FARTHEST = 0.1  # the largest energy fraction or angle of a point near a limit
_DRAWS = 100  # so many attempts are made to draw a point near a limit


class _StoredDefinition(ProcessDefinition):
    """Uses the stored parameters as they are, without defaults. A scan of version 0.1.0 may have a width on a leg."""

    @cached_property
    def parameters(self) -> Parameters:
        return self.given

    @cached_property
    def peaks(self) -> list[Peak]:
        return []


@dataclass(frozen=True, kw_only=True)
class ScanSettings:
    """The checked arguments of `scan`. They are stored in scan.json, so the fields must keep their names."""

    amplitude: dict[str, Any]  # the arguments of `Amplitude`
    points: int
    seed: int
    sqrt_s: float | None
    loops: int
    part: str
    reference: str
    soft: int | None = None
    collinear: tuple[int, int] | None = None
    down_to: float | None = None
    momenta: str | None = None  # the SHA-256 digest of the points, if they are given
    hard_function: str | None = None  # its scheme, if its table is scanned

    def as_json(self) -> str:
        """Other scans store no `hard_function`, so that version 0.1.0 can still read them."""
        stored = {name: value for name, value in asdict(self).items() if name != "hard_function" or value}
        return json.dumps(stored, sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    def bind(self) -> BoundProcess:
        """The process with the stored parameters and options, on one thread."""
        parameters = Parameters.from_dict(self.amplitude["parameters"])
        checked = bound_of(Amplitude(**self.amplitude | {"parameters": parameters}, threads=1))
        given = {field.name: getattr(checked.definition, field.name) for field in fields(ProcessDefinition)}
        return BoundProcess(_StoredDefinition(**given), checked.numerics)

    def chunks(self) -> list[range]:
        """The ranges of points that are computed and stored together. None spans two blocks of random points."""
        size = _BLOCK if self.loops == 0 and self.reference != "mpmath" else 20
        size = _DIRECT_VALUES if self.hard_function else size
        return [range(first, min(first + size, self.points)) for first in range(0, self.points, size)]

    def draw(self, bound: BoundProcess, chunk: range) -> tuple[Floats, Floats]:
        """The points of a chunk, and their distances from the limit. A point depends on the seed and its number."""
        space = self.sqrt_s or 0.0, *bound.sides
        if self.hard_function:  # evenly in y = ln(t/u) = 2 ln tan(θ/2), over the whole table
            ys = np.array([np.random.default_rng([self.seed, index]).uniform(EDGES[0], EDGES[-1]) for index in chunk])
            return points_at(bound, space[0], 2 * np.arctan(np.exp(ys / 2))), 1 / (1 + np.exp(np.abs(ys)))
        if self.down_to is None:
            block, first = divmod(chunk.start, _BLOCK)
            points = uniform_points(first + len(chunk), *space, np.random.default_rng([self.seed, block]))
            return points[first:], np.full(len(chunk), np.nan)
        drawn = [self._near_limit(bound, space, index) for index in chunk]
        return np.array([point for point, _ in drawn]), np.array([distance for _, distance in drawn])

    def _near_limit(
        self, bound: BoundProcess, space: tuple[float, list[float], list[float]], index: int
    ) -> tuple[Floats, float]:
        """A point near the limit, and its distance. `space` is √s with the incoming and the outgoing masses."""
        generator = np.random.default_rng([self.seed, index])
        distance = _FARTHEST * ((self.down_to or 0) / _FARTHEST) ** generator.random()
        for _ in range(_DRAWS):  # near a threshold, two heavy legs cannot go every way
            with np.errstate(all="ignore"):
                if self.collinear:
                    point = collinear_point(*space, self.collinear, distance, generator)
                else:
                    point = soft_point(*space, self.soft or 0, distance, generator)
            batch = bound.batch(point, marks=True)
            if not batch.codes.any():
                return batch.points[0], distance
        raise InputError(f"{bound.process} has no room for this limit at sqrt_s = {space[0]:g} GeV")


def arguments_of(bound: BoundProcess, loops: int, *, is_hard_function: bool = False) -> dict[str, Any]:
    """The arguments of `Amplitude` that a scan stores: all that is in use, whether or not it was given."""
    arguments = {
        "process": str(bound.process),
        "order_ew": bound.order_ew,
        "correction": bound.correction,
        "loop_fermions": bound.definition.loop_fermions,
        "exclude": bound.definition.excluded,
        "parameters": bound.parameters.as_dict(),
    }
    if bound.definition.model.operators:  # a scan that stores no model has the Standard Model
        arguments["model"] = bound.definition.model.name
    if loops == 1:
        arguments |= {name: getattr(bound.numerics, name) for name in ("reduction", "scalars", "target_accuracy")}
    if is_hard_function:  # it treats flavours that are listed differently from the default ones
        arguments["loop_fermions"] = bound.definition.given_fermions
    return arguments
