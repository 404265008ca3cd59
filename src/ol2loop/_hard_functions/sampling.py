"""Gets the exact coefficients of the master integrals from samples of an amplitude, which the workers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache, partial
from typing import Any

from ol2loop._base.cache import Fields, discard
from ol2loop._base.residues import Residues
from ol2loop._base.workers import Workers
from ol2loop._integrals.rational_functions.functions import RationalFunctions
from ol2loop._integrals.rational_functions.reconstruction import Point, Sampler, reconstructed
from ol2loop._integrals.scalar.kinematics import Kinematics
from ol2loop._phase_space.rational import ExactPoint

from .stamp import STAMP

Sample = Callable[[ExactPoint, Sequence[int]], Residues]
"""Gives the values [ε, function] at one point."""
_FIRST_EPSILONS = {0: 4, 1: 16, 2: 48}  # by the number of loops; about what it takes to find the denominator
_STAGE = "exact coefficients"


@dataclass(frozen=True)
class Recipe:
    """A few fields from which plans and reductions are made. Only those fields travel to another process."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept, (type(self), *(getattr(self, field.name) for field in fields(self)))


@lru_cache(1)
def _kept(kind: type[Recipe], *values: Any) -> Recipe:
    """The recipe of a worker, which keeps its plans from one job to the next."""
    return kind(*values)


def sampled(
    sample: Sample, name: str, kinematics: Kinematics, loops: int, expected: int, workers: Workers
) -> RationalFunctions:
    """Each two-loop sample stays in the cache until all are there. About so many are `expected`."""
    keys: list[str] = []

    def entry(prime: int, ratios: Point, epsilons: Sequence[int]) -> Callable[[], Fields]:
        point = kinematics.point(prime, ratios)
        assert point
        return partial(_entry, sample, point, epsilons)

    def at_once(prime: int, points: Sequence[Point], epsilons: Sequence[int]) -> list[Residues]:
        return [entry(prime, each, epsilons)()["values"] for each in points]

    if loops < 2:
        return reconstructed(Sampler(kinematics.n_ratios, at_once, kinematics.point), _FIRST_EPSILONS[loops])
    with workers.runner(STAMP, holds_gil=False) as run:

        def shared_out(prime: int, points: Sequence[Point], epsilons: Sequence[int]) -> list[Residues]:
            jobs = [(f"sample {name} {prime} {each} {epsilons}", entry(prime, each, epsilons)) for each in points]
            before, total = len(keys), max(expected, len(keys) + len(jobs) + 1)
            keys.extend(key for key, _ in jobs)
            found = run(jobs, lambda done: workers.progress(_STAGE, (before + done * len(jobs)) / total))
            return [each["values"] for each in found]

        functions = reconstructed(Sampler(kinematics.n_ratios, shared_out, kinematics.point), _FIRST_EPSILONS[loops])
    workers.progress(_STAGE, 1.0)
    for key in keys:
        discard(key)
    return functions


def _entry(sample: Sample, point: ExactPoint, epsilons: Sequence[int]) -> Fields:
    return {"values": sample(point, epsilons)}
