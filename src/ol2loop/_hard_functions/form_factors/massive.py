"""The finite form factors of a core with a mass, whose heavy flavour is on shell and decoupled from the coupling.

f0 is 1 for the structure of the tree, and 0 for the others. Without a tree, f1 is 1. L is ln(μ²/m²) if a leg is
massive, and else ln(μ²/|s|).
"""

from dataclasses import replace

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.memo import memoised
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.anomalous_dimensions import AnomalousDimensions, TwoOrders, massive_cusp
from ol2loop._hard_functions.cores.massive import MassiveCore, kind_of
from ol2loop._hard_functions.cores.regions import Region
from ol2loop._hard_functions.scales import Remainders, logarithms_of
from ol2loop._hard_functions.series import LaurentSeries, Orders, power_of, product_of
from ol2loop._hard_functions.subtraction import Dipole, Infrared, msbar_constant, renormalised
from ol2loop._integrals.masters.values import Axes, Domain
from ol2loop._model.particles import PHOTON

from .bare import bare_series
from .constants import ONE, OnShellConstants, at_scale, on_shell_constants
from .projections import MassiveProjection
from .remainder import L, domain_of, finite_form_factors, invariants_on


class MassiveFormFactors:
    def __init__(self, core: MassiveCore, is_msbar_yukawa: bool, workers: Workers) -> None:
        """The coupling of a scalar current is a pole mass, or else an MS-bar mass at μ."""
        self._core, self._is_msbar_yukawa, self._workers = core, is_msbar_yukawa, workers
        self._gammas = AnomalousDimensions(core.correction, core.light_loops)

    def at(self, scheme: str, region: Region, axes: Axes) -> Remainders:
        core, domain = self._core, domain_of(region)
        _, s = invariants_on(domain, axes)
        mu2 = L if core.has_massive_legs else L + logarithms_of(abs(s))
        masses = [leg for leg, sign in zip(core.fields, core.signs, strict=False) if sign]
        infrared = Infrared(core.fields, self._dipoles(s, mu2), self._gammas, 1, masses)
        amplitude = self._renormalised(domain, axes, mu2)
        unit = amplitude[1][0] if core.is_loop_induced else 1
        return finite_form_factors(amplitude, infrared, scheme, core.name, unit, self._running_of_yukawa)

    def _renormalised(self, domain: Domain, axes: Axes, mu2: Array) -> Orders:
        """`mu2` is ln(μ²/m²)."""
        core, gammas = self._core, self._gammas

        def bare(loops: int, *, shifts_mass: bool = False) -> LaurentSeries:
            return bare_series(MassiveProjection(core, loops, shifts_mass), domain, axes, self._workers)

        def constants(is_massive: bool) -> OnShellConstants:
            return OnShellConstants(*(at_scale(each, mu2) for each in self._constants(is_massive)))

        two_loops, tree = bare(2), np.eye(1, len(core.structures)) * (not core.is_loop_induced)
        amplitude = at_scale((LaurentSeries({0: tree}), bare(1), two_loops), mu2)
        if core.has_massive_legs or core.is_loop_induced:
            shifted = constants(True).mass[1] * at_scale((ONE, bare(1, shifts_mass=True), ONE), mu2)[1]
            amplitude = *amplitude[:2], (amplitude[2] + shifted).through(0)
        for sign in () if core.is_loop_induced else core.signs:
            amplitude = product_of(amplitude, power_of(constants(bool(sign)).field, 0.5))
        running: TwoOrders = 0, 0
        if core.is_scalar and not (core.has_massive_legs or core.is_loop_induced):
            amplitude, running = product_of(amplitude, constants(False).mass), self._running_of_yukawa
        elif core.is_scalar:
            amplitude = product_of(amplitude, self._msbar_mass() if self._is_msbar_yukawa else constants(True).mass)
        if core.leg == PHOTON:  # the lowest order has no a
            running = -gammas.beta[0], -gammas.beta[1]
        if not core.is_loop_induced:  # for two gluons, their Z3 cancels this change of the coupling
            heavy = AnomalousDimensions(core.correction, (core.heavy,) * core.has_heavy_loops)
            polarisation = at_scale((ONE, heavy.polarisation, ONE), mu2)[1]
            amplitude = *amplitude[:2], (amplitude[2] + polarisation * amplitude[1]).through(0)
        return renormalised(amplitude, running, gammas.beta)

    @memoised
    def _constants(self, is_massive: bool) -> OnShellConstants:
        core = self._core
        if core.is_loop_induced:  # it needs δm at one loop only
            core = replace(core, leg=kind_of(core.correction, core.heavy)[0], light_loops=(), has_heavy_loops=False)
        return on_shell_constants(core, is_massive, 1 if self._core.is_loop_induced else 2, self._workers)

    @property
    def _running_of_yukawa(self) -> TwoOrders:
        core = self._core
        flavour = core.heavy if core.has_massive_legs or core.is_loop_induced else core.leg
        return self._gammas.mass(flavour) if core.is_scalar and self._is_msbar_yukawa else (0, 0)

    def _msbar_mass(self) -> Orders:
        """m0/m for an MS-bar mass with the heavy flavour active, expanded in the bare coupling."""
        gammas = AnomalousDimensions(self._core.correction, self._core.loop_fermions)
        first, second = msbar_constant(gammas.mass(self._core.heavy), gammas.beta)
        return ONE, first, second + first * {-1: gammas.beta[0]}

    def _dipoles(self, s: Array, mu2: Array) -> list[Dipole]:
        """The two legs are in a singlet, so T_1·T_2 is minus their Casimir."""
        core, gammas = self._core, self._gammas
        legs, operator = core.fields[:2], -np.full((1, 1), gammas.casimir(core.fields[0]))
        if not operator.any():
            return []
        if not core.has_massive_legs:
            return [Dipole(legs, operator, mu2 - logarithms_of(-s))]
        if not all(core.signs):
            return [Dipole(legs, operator, mu2 / 2 - logarithms_of(1 - s))]
        first, second = np.transpose([massive_cusp(ratio) for ratio in s])[..., None, None]
        return [Dipole(legs, operator, -first + 0 * mu2, -gammas.ca * second)]
