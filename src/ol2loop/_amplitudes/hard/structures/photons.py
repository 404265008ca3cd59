"""The closed loops of four photons, over their couplings."""

from functools import cached_property

import numpy as np

from ol2loop._base.arithmetic import KERNEL_BITS, context
from ol2loop._base.arrays import Array, Floats
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions
from ol2loop._hard_functions.cores.photons import softness
from ol2loop._model.particles import TOP, charge_of, particle
from ol2loop._renormalisation.photons import coupling_ratio

from .base import EPSILON, Invariants, Structures, light_like_products

_MULTIPLICITIES = np.array([1, 1, 2, 2, 2])  # how many polarisations have each form factor
# The masters are dependent at t = u. The result is even about that point, so a step off it is no more than rounding.
_NEARLY_HALF = 0.5 - 2**-27


class FourPhotonStructures(Structures):
    def invariants(self, points: Floats, flavour: int) -> Invariants:
        """The sum over all polarisations is symmetric in t and u, so t is the one that is nearer to 0."""
        momenta = self._incoming(points)
        products, errors = light_like_products(momenta[:, :1], momenta[:, 1:])
        is_forward = (products[:, 1] >= products[:, 2])[:, None]
        values, errors = (np.where(is_forward, each[:, :2], each[:, ::2]) for each in (products, errors))
        values[:, 1] = np.maximum(values[:, 1], -_NEARLY_HALF * values[:, 0])
        if flavour:
            mass2 = np.full(len(points), self._parameters.masses[flavour] ** 2)
            values, errors = np.column_stack([values, mass2]), np.column_stack([errors, EPSILON * mass2])
        return Invariants(values, errors, values[:, 0])

    def amplitudes(self, points: Floats, invariants: list[Invariants]) -> list[Array]:
        return [
            (softness(values) if part.flavour else np.ones(len(points)))[:, None, None] * self._states
            for part, (values, _, _) in zip(self._coverage.parts, invariants, strict=True)
        ]

    @cached_property
    def _states(self) -> Floats:
        """A form factor is half the amplitude. The square is averaged over four polarisations, and has 1/2!."""
        ratio = coupling_ratio(self._definition.process.photons.values(), self._parameters, context(KERNEL_BITS))
        return np.diag(2 * np.sqrt(float(ratio) * _MULTIPLICITIES / 8))

    @cached_property
    def strengths(self) -> Floats:
        """One loop has N_c Q⁴ of its flavours, and two loops their Casimir too."""

        def of(flavour: int, correction: str) -> Floats:
            casimir = AnomalousDimensions(correction, ()).casimir(flavour)
            return np.array([0, 1, casimir], float) * float(particle(flavour).colours * charge_of(flavour) ** 4)

        coverage = self._coverage
        massless = [code for code in coverage.loop_fermions if not self._parameters.masses[code]]
        groups = ([part.flavour] if part.flavour else massless for part in coverage.parts)
        sums = np.array([sum(of(code, coverage.correction) for code in group) for group in groups])
        return np.asarray(np.divide(sums, of(TOP, "QCD"), out=sums, where=sums != 0))
