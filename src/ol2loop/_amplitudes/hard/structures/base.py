"""What all kinds of structures share."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._base.arrays import Array, Floats
from ol2loop._hard_functions.coverage.candidate import Coverage
from ol2loop._kernels.evaluator import aligned_zeros, couplings_at
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._plan.recursion.leg_states import states_of_legs
from ol2loop._plan.request.request import Request, Weighting

EPSILON = np.finfo(float).eps


class Invariants(NamedTuple):
    values: Floats
    """[point, invariant of the core]."""
    errors: Floats
    """Absolute."""
    scales: Floats
    """What μ² is divided by in L."""


class Structures:
    uncorrected: Array | int = 0
    """[state]: what the one-loop amplitude has beside its parts."""

    def __init__(self, definition: ProcessDefinition, coverage: Coverage) -> None:
        self._definition, self._coverage, self._parameters = definition, coverage, definition.parameters
        self._plans = BoundPlans(definition.request, definition.parameters)

    def invariants(self, points: Floats, flavour: int) -> Invariants:
        """For the parts with the mass of this flavour."""
        raise NotImplementedError

    def amplitudes(self, points: Floats, invariants: list[Invariants]) -> list[Array]:
        """For each part [point, structure, state]. With a Born, they may have any common factor.

        Unless the rest of the process tells the structures apart, each is a state of its own.
        """
        size = len(self._coverage.parts[0].core.structures)
        return [np.broadcast_to(np.eye(size), (len(points), size, size))]

    @cached_property
    def strengths(self) -> Floats:
        """[part, order]: what multiplies the form factors of a table."""
        return np.ones((len(self._coverage.parts), 3))

    def beside_the_table(self, invariants: Invariants) -> Floats | int:
        """What the two-loop interference has beside its form factors, relative to the Born."""
        return 0

    def _incoming(self, points: Floats) -> Floats:
        """The momenta of the legs that radiate."""
        legs = list(self._coverage.legs)
        return np.asarray(points[:, legs] * np.array(self._definition.process.inflow)[legs, None])

    def _trees(self, request: Request, points: Floats) -> Array:
        """[point, helicity], for a process with one colour structure."""
        request = request.at(0).with_output(weighting=Weighting.REAL_HELICITY, lists_amplitudes=True)
        evaluator = self._plans.evaluator(request)
        values, couplings = (
            np.empty((len(points), 2 * n_helicities(request))),
            couplings_at(self._parameters, len(points)),
        )
        evaluator.machine.tree_amplitudes(
            couplings, np.ascontiguousarray(points), aligned_zeros(evaluator.arena_size), values
        )
        return values.view(complex)


def n_helicities(request: Request) -> int:
    return math.prod(len(leg.states) for leg in states_of_legs(request.with_output(weighting=Weighting.REAL_HELICITY)))


def dot(p: Array, q: Array) -> Array:
    return np.asarray((p * q * METRIC_SIGNS).sum(axis=-1))


def light_like_products(p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """2 p·q = E_p E_q |n_p - n_q|² for the directions n, in which nothing cancels at small angles; and its error."""
    distances, energies = np.sqrt(((p / p[..., :1] - q / q[..., :1]) ** 2).sum(axis=-1)), p[..., 0] * q[..., 0]
    return energies * distances**2, 4 * EPSILON * abs(energies) * distances
