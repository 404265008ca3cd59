"""Form factors with a mass, and the loops of a Higgs boson."""

from functools import cached_property

import numpy as np

from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._base.arrays import Array, Floats
from ol2loop._base.errors import Error
from ol2loop._hard_functions.cores.currents import with_vertex
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._model.particles import CHARGED_LEPTONS, HIGGS, QUARKS, W, Z
from ol2loop._plan.request.request import Request, Weighting

from .base import EPSILON, Invariants, Structures, dot, n_helicities


class _TwoLegsAndABoson(Structures):
    def invariants(self, points: Floats, flavour: int) -> Invariants:
        process, core = self._definition.process, self._coverage.parts[0].core
        assert isinstance(core, MassiveCore)
        if len(process.fields) == 3:
            s = np.full(len(points), process.masses(self._parameters)[3 - sum(self._coverage.legs)] ** 2)
            error = EPSILON * s
        else:
            momenta = self._incoming(points)
            total = momenta.sum(axis=1)
            s, error = dot(total, total), 2 * EPSILON * abs(momenta[..., 0]).sum(axis=1) * abs(total).sum(axis=1)
        mass2 = np.full(len(points), self._parameters.masses[flavour] ** 2)
        return Invariants(
            np.column_stack([mass2, s]),
            np.column_stack([EPSILON * mass2, error]),
            mass2 if core.has_massive_legs else abs(s),
        )


class CurrentStructures(_TwoLegsAndABoson):
    """The Born, with each Dirac structure in place of its vertex."""

    def amplitudes(self, points: Floats, invariants: list[Invariants]) -> list[Array]:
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


class LoopStructures(_TwoLegsAndABoson):
    """The loop of each quark between a Higgs boson and two gauge bosons, over the couplings. It is a constant."""

    def amplitudes(self, points: Floats, invariants: list[Invariants]) -> list[Array]:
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
        (found,), _ = rescue.evaluate(point, amplitudes=n_helicities(request))
        if not np.isfinite(found["finite"]):
            raise Error(f"the one-loop amplitude of {request.process} vanishes, or has no value at these masses")
        return found["finite"], np.ascontiguousarray(found["amplitudes"]["finite"]).view(complex).ravel()
