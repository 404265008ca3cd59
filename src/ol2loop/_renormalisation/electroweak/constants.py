"""The values of the electroweak renormalisation constants, from the self-energies.

The on-shell conditions are those of Denner, Fortsch. Phys. 41 (1993) 307, arXiv:0709.1075, section 3. With widths they
are those of the complex-mass scheme (Denner, Dittmaier, Roth and Wieders, hep-ph/0505042, section 4).

Tadpole diagrams are cancelled by δt = -T. The gauge-fixing term keeps its form in the bare parameters, so a Goldstone
boson's mass follows that of its vector, and no counterterm mixes them.
"""

from collections.abc import Collection
from functools import lru_cache

import numpy as np

from ol2loop._base.arithmetic import Number, exactly
from ol2loop._base.memo import memoised
from ol2loop._model.couplings import COSINE, SINE, Cosine, Mass, Sine, coupling_value
from ol2loop._model.inputs import FIXED_ALPHAS
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHARGED_LEPTONS, CHI, FERMIONS, HIGGS, PHI, PHOTON, QUARKS, W, Z, anti
from ol2loop._model.spectrum import gauge_partner
from ol2loop._renormalisation.constants import (
    Constant,
    DeltaCharge,
    DeltaMass2,
    DeltaZ,
    DeltaZAxial,
    DeltaZMixing,
    DeltaZOnShellPhoton,
    HiggsMassInPotential,
    RelativeShift,
    WeakRationalTerm,
)

from .bubbles import Array
from .self_energies import MP, Form, SelfEnergies, SelfEnergy
from .table import coupling_in_generation, generation_of, structures_of

THOMSON = "Thomson"  # the scheme α(0) with all of Π(0) computed, which has a pole if a charged fermion is massless
_TOP = QUARKS[-1]


class ElectroweakConstants:
    """Each constant is an array (finite part at mu = 1 GeV, UV pole, IR pole), in units of e²/(16π²)."""

    def __init__(self, parameters: Parameters, loop_fermions: Collection[int]) -> None:
        self._parameters, self._energies = parameters, SelfEnergies(parameters, loop_fermions)
        charged = QUARKS + CHARGED_LEPTONS
        self._light = [
            code for code in charged if code in loop_fermions and not (code == _TOP and parameters.masses[code])
        ]
        self._mass2, self._zero = self._energies.mass2, MP.mpc(0)
        self._s, self._c = (coupling_value(symbol, parameters, MP) for symbol in (SINE, COSINE))

    @memoised
    def of(self, constant: Constant) -> Array:
        match constant:
            case DeltaCharge(scheme):
                return self.charge(scheme or self.scheme)
            case RelativeShift(Cosine()):  # c = M_W/M_Z
                return self._relative_mass(W) - self._relative_mass(Z)
            case RelativeShift(Sine()):  # s² + c² = 1
                return self.of(RelativeShift(COSINE)) * -((self._c / self._s) ** 2)
            case RelativeShift(Mass(code)):
                return self._relative_mass(code)
            case HiggsMassInPotential():
                return (self.of(DeltaMass2(HIGGS)) + self._tadpole()) / (2 * self._mass2(HIGGS))
            case DeltaMass2(code) if code in (CHI, PHI):
                return self.of(DeltaMass2(gauge_partner(code))) - self._tadpole()
            case DeltaMass2(code):  # δM² = Σ(M²)
                return self._boson(code).at_pole(self._mass2(code))
            case DeltaZ(code) if code in FERMIONS:
                return self._fermion_field(code)
            case DeltaZ(code):  # δZ = -Σ'(M²)
                return -self._boson(code).slope(self._mass2(code))
            case DeltaZAxial(code):
                return -self._fermion(code, Form.AXIAL).at(self._mass2(code))
            case DeltaZMixing(code, other):
                return self._mixing().at(self._mass2(code)) * 2 / (self._mass2(other) - self._mass2(code))
            case DeltaZOnShellPhoton():
                return -self._polarisation_with_delta_alpha()
            case WeakRationalTerm():
                return self._rational(constant)
        raise KeyError(constant)

    @memoised
    def charge(self, scheme: str) -> Array:
        """δZe = δe/e in a scheme of α. Its finite part is taken to be real, as α is.

        For `THOMSON` it is Π(0)/2 - (s/c) Σ_AZ(0)/M_Z², which is eq. (3.32) of arXiv:0709.1075. "alpha0" takes the
        light fermions' part of Π(0) from Δα, "alphaMZ" takes it at M_Z², and "Gmu" subtracts Δr/2.
        """
        if scheme == THOMSON:
            total = self._boson(PHOTON).slope(self._zero)
        elif scheme == "alpha0":
            total = self._polarisation_with_delta_alpha()
        else:
            total = self._polarisation_at_z() if scheme == "alphaMZ" else -self._delta_r_without_polarisation()
        finite, *poles = total / 2 - self._mixing().at(self._zero) * (self._s / self._c / self._mass2(Z))
        return np.array([MP.re(finite), *poles])

    @property
    def scheme(self) -> str:
        """The scheme of the charge. If all light fermions have masses, the scheme α(0) needs no Δα."""
        is_massive = all(self._parameters.masses[code] for code in self._light)
        return THOMSON if self._parameters.ew_scheme == "alpha0" and is_massive else self._parameters.ew_scheme

    def _polarisation_at_z(self) -> Array:
        """The vacuum polarisation Π(0), but with Re Π(M_Z²) for the part of the light fermions."""
        photon, z2 = self._boson(PHOTON), MP.mpc(self._mass2(Z).real)
        light = photon.of_loops(self._light)
        return photon.slope(self._zero) - light.slope(self._zero) + light.at(z2) / z2

    def _polarisation_with_delta_alpha(self) -> Array:
        """Π(0), where the light fermions have Re Π(M_Z²) + Δα, and Δα = 1 - α(0)/α(M_Z) is an input."""
        delta_alpha = 1 - MP.mpf(thomson_alpha(self._parameters)) / self._parameters.alpha_mz
        return self._polarisation_at_z() + _finite(4 * MP.pi / self._parameters.alpha * delta_alpha)

    def _delta_r_without_polarisation(self) -> Array:
        """Δr - Π(0), from section 8 of arXiv:0709.1075. The last term is from the vertices and boxes of muon decay."""
        s2, c2, w2 = self._s**2, self._c**2, self._mass2(W)
        total = self.of(RelativeShift(SINE)) * -2 + (self._boson(W).at(self._zero) - self.of(DeltaMass2(W))) / w2
        total += self._mixing().at(self._zero) * (2 * self._c / self._s / self._mass2(Z))
        return total + _finite((6 + (7 - 4 * s2) / (2 * s2) * MP.ln(c2)) / s2)

    def _tadpole(self) -> Array:
        """The tadpole counterterm as it enters the squared masses of the scalars, e δt / (2 s M_W)."""
        return self._energies.of((HIGGS,), Form.SCALAR).at(self._zero) / (-2 * self._s * MP.sqrt(self._mass2(W)))

    def _boson(self, code: int) -> SelfEnergy:
        return self._energies.of((anti(code), code), Form.SCALAR if code == HIGGS else Form.TRANSVERSE)

    def _mixing(self) -> SelfEnergy:
        return self._energies.of((PHOTON, Z), Form.TRANSVERSE)

    def _fermion(self, code: int, form: Form) -> SelfEnergy:
        generation, third = generation_of(code)
        return self._energies.of((-third, third), form, generation)

    def _relative_mass(self, code: int) -> Array:
        """δm/m. For a fermion with the self-energy p̸ (V + A γ5) + S it is V + S/m at the pole."""
        mass2 = self._mass2(code)
        if code not in FERMIONS:
            return self.of(DeltaMass2(code)) / (2 * mass2)
        vector, scalar = (self._fermion(code, form).at_pole(mass2) for form in (Form.VECTOR, Form.SCALAR))
        return vector + scalar / MP.sqrt(mass2)

    def _fermion_field(self, code: int) -> Array:
        """δZ = -V - 2 (m² V' + m S') at p² = m², where a prime is the derivative by p²."""
        mass2 = self._mass2(code)
        total = -self._fermion(code, Form.VECTOR).at(mass2)
        if mass2:
            vector, scalar = (self._fermion(code, form).slope(mass2) for form in (Form.VECTOR, Form.SCALAR))
            total -= 2 * (vector * mass2 + scalar * MP.sqrt(mass2))
        return total

    def _rational(self, term: WeakRationalTerm) -> Array:
        total = self._zero
        for row in structures_of(term.vertex)[term.structure]:
            coupling = coupling_in_generation(row.coupling, term.generation)
            total += exactly(row.value, MP) * coupling_value(coupling, self._parameters, MP)
        return _finite(total)


@lru_cache(maxsize=8)
def constants_of(parameters: Parameters, loop_fermions: tuple[int, ...]) -> ElectroweakConstants:
    """The constants are kept, because they take some tenths of a second and do not depend on the process."""
    return ElectroweakConstants(parameters, loop_fermions)


def thomson_alpha(parameters: Parameters) -> float:
    """α(0): that of the parameters if their scheme is "alpha0", and otherwise the default."""
    return parameters.alpha if parameters.ew_scheme == "alpha0" else FIXED_ALPHAS["alpha0"]


def _finite(value: Number) -> Array:
    return np.array([value, 0, 0], object)
