"""The amplitudes that the form factors of a core multiply in a process, and the invariants of that core."""

import math
from functools import cached_property

import numpy as np

from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.defaults import ProcessDefinition
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import Error
from ol2loop._hard_functions.cores.currents import with_vertex
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.coverage.candidate import Coverage
from ol2loop._kernels.evaluator import aligned_zeros, couplings_at
from ol2loop._model.dirac import METRIC_SIGNS
from ol2loop._model.particles import CHARGED_LEPTONS, HIGGS, QUARKS, W, Z
from ol2loop._plan.recursion.leg_states import states_of_legs
from ol2loop._plan.request.request import Request, Weighting

EPSILON = np.finfo(float).eps


class Structures:
    uncorrected: Array | int = 0
    """[state]: what the one-loop amplitude has beside its parts."""

    def __init__(self, definition: ProcessDefinition, coverage: Coverage) -> None:
        self._definition, self._coverage, self._parameters = definition, coverage, definition.parameters
        self._plans = BoundPlans(definition.request, definition.parameters)

    def invariants(self, points: Floats, part: int) -> tuple[Floats, Floats, Floats]:
        """Those of a part's core [point, invariant], their absolute errors, and what μ² is divided by in L."""
        process, (core, flavour, *_) = self._definition.process, self._coverage.parts[part]
        assert isinstance(core, MassiveCore)
        if len(process.fields) == 3:
            s = np.full(len(points), process.masses(self._parameters)[3 - sum(self._coverage.legs)] ** 2)
            error = EPSILON * s
        else:
            momenta = self._incoming(points)
            total = momenta.sum(axis=1)
            s, error = dot(total, total), 2 * EPSILON * abs(momenta[..., 0]).sum(axis=1) * abs(total).sum(axis=1)
        mass2 = np.full(len(points), self._parameters.masses[flavour] ** 2)
        return (
            np.column_stack([mass2, s]),
            np.column_stack([EPSILON * mass2, error]),
            mass2 if core.has_massive_legs else abs(s),
        )

    def amplitudes(self, points: Floats) -> list[Array]:
        """For each part [point, structure, state]. With a Born, they may have any common factor.

        Unless the rest of the process tells the structures apart, each is a state of its own.
        """
        size = len(self._coverage.parts[0].core.structures)
        return [np.broadcast_to(np.eye(size), (len(points), size, size))]

    def _incoming(self, points: Floats) -> Floats:
        """The momenta of the legs that radiate."""
        legs = list(self._coverage.legs)
        return np.asarray(points[:, legs] * np.array(self._definition.process.inflow)[legs, None])

    def _trees(self, request: Request, points: Floats) -> Array:
        """[point, helicity], for a process with one colour structure."""
        request = request.at(0).with_output(weighting=Weighting.REAL_HELICITY, lists_amplitudes=True)
        evaluator = self._plans.evaluator(request)
        values, couplings = (
            np.empty((len(points), 2 * _n_helicities(request))),
            couplings_at(self._parameters, len(points)),
        )
        evaluator.machine.tree_amplitudes(
            couplings, np.ascontiguousarray(points), aligned_zeros(evaluator.arena_size), values
        )
        return values.view(complex)


class CurrentStructures(Structures):
    """The Born, with each Dirac structure in place of its vertex."""

    def amplitudes(self, points: Floats) -> list[Array]:
        return [np.stack([self._trees(each, points) for each in requests], axis=1) for requests in self._requests]

    @cached_property
    def _requests(self) -> list[list[Request]]:
        request, fermions = self._definition.request, QUARKS + CHARGED_LEPTONS * (self._coverage.correction == "QED")
        return [
            [
                request.with_theory(model=with_vertex(request.theory.model, fermions, each, has_gamma5, flavour))
                for each in core.structures
            ]
            for core, flavour, _, has_gamma5 in self._coverage.parts
            if isinstance(core, MassiveCore)
        ]


class LoopStructures(Structures):
    """The loop of each quark between a Higgs boson and two gauge bosons, over the couplings. It is a constant."""

    def amplitudes(self, points: Floats) -> list[Array]:
        return [np.broadcast_to(each, (len(points), 1, len(each))) for each in self._loops[1:]]

    @property
    def uncorrected(self) -> Array:  # type: ignore[override]
        return np.asarray(self._loops[0] - self._loops[1:].sum(axis=0))

    @cached_property
    def _loops(self) -> Array:
        """[all loops and then each part, helicity]."""
        whole, parameters = self._definition.request, self._parameters
        alone = whole.with_theory(excluded=(Z, W, HIGGS)).with_diagrams(correction="QCD")
        requests = [whole, *(alone.with_theory(loop_fermions=(part.flavour,)) for part in self._coverage.parts)]
        squares, amplitudes = zip(*map(self._one_loop, requests), strict=True)
        couplings = parameters.alpha**whole.diagrams.order_ew * parameters.alpha_s ** (3 - whole.diagrams.order_ew)
        length2 = (abs(amplitudes[0]) ** 2).sum()
        return np.asarray(np.array(amplitudes) * np.sqrt(squares[0] / couplings / (length2 or 1)))

    def _one_loop(self, request: Request) -> tuple[float, Array]:
        half, weighting = self._parameters.masses[HIGGS] / 2, Weighting.REAL_HELICITY
        point = np.tile([2 * half, 0, 0, 0], (1, 3, 1))
        point[0, list(self._coverage.legs)] = [[half, 0, 0, half], [half, 0, 0, -half]]
        rescue = Rescue(BoundPlans(request, self._parameters), weighting, "recursive", "collier", 1e-12)
        (found,), _ = rescue.evaluate(point, amplitudes=_n_helicities(request))
        if not np.isfinite(found["finite"]):
            raise Error(f"the one-loop amplitude of {request.process} vanishes, or has no value at these masses")
        return found["finite"], np.ascontiguousarray(found["amplitudes"]["finite"]).view(complex).ravel()


class HeavyPairStructures(Structures):
    def invariants(self, points: Floats, part: int) -> tuple[Floats, Floats, Floats]:
        first, second, third, _ = self._incoming(points).swapaxes(0, 1)
        mass2 = np.full(len(points), self._parameters.masses[self._coverage.parts[part].flavour] ** 2)
        invariants = np.column_stack([2 * dot(first, second), -2 * dot(first, third), mass2])
        errors = np.column_stack([4 * abs(first[:, 0] * second[:, 0]), 4 * abs(first[:, 0] * third[:, 0]), mass2])
        return invariants, EPSILON * errors, invariants[:, 0]


def _n_helicities(request: Request) -> int:
    return math.prod(len(leg.states) for leg in states_of_legs(request.with_output(weighting=Weighting.REAL_HELICITY)))


def dot(p: Array, q: Array) -> Array:
    return np.asarray((p * q * METRIC_SIGNS).sum(axis=-1))
