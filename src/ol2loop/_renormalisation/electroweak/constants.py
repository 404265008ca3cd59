"""The electroweak renormalisation constants, by the names that counterterm vertices use.

    e, s, c, m24, m6, ...   δx/x of the charge, the mixing angle and the masses
    e/Gmu, e/alpha0         δZe of that scheme, whichever the parameters have
    lambda                  δm/m of the Higgs mass in the scalar vertices, where it includes the tadpole
    M23, M250, ...          δM² of a boson
    Z23, Z23/22, V6, A6     what a leg's wave function gains: δZ/2, the same for mixing into another field, and
                            δZ/2 = V + A γ5 of a fermion
    N22                     δZ/2 of the photon, with Δα in place of the light fermions' Π(0)
    R/0/t~_t_Z/3            a rational term: the generation, the vertex, and the number of its structure

Tadpole diagrams are cancelled by δt = -T. The gauge-fixing term keeps its form in the bare parameters, so a Goldstone
boson's mass follows that of its vector, and no counterterm mixes them.
"""

import re
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from ol2loop._base.arithmetic import Number, exactly
from ol2loop._base.memo import memoised
from ol2loop._model.inputs import FIXED_ALPHAS
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHARGED_LEPTONS, CHI, HIGGS, PHI, PHOTON, QUARKS, W, Z, name_of
from ol2loop._model.spectrum import coupling_value, gauge_partner, parse_coupling

from .bubbles import Array
from .self_energies import MP, Form, SelfEnergies, SelfEnergy
from .table import coupling_in_generation, generation_of, structures_of

THOMSON = "Thomson"  # the scheme α(0) with all of Π(0) computed, which has a pole if a charged fermion is massless
_TOP = QUARKS[-1]
_BOSONS = {PHOTON: "a a", Z: "Z Z", W: "W- W+", HIGGS: "H H"}


class Constants:
    """Each is an array (finite part at mu = 1 GeV, UV pole, IR pole), in units of e²/(16π²)."""

    def __init__(self, parameters: Parameters, loop_fermions: Collection[int]) -> None:
        self._parameters, self._energies = parameters, SelfEnergies(parameters, loop_fermions)
        charged = QUARKS + CHARGED_LEPTONS
        self._light = [
            code for code in charged if code in loop_fermions and not (code == _TOP and parameters.masses[code])
        ]
        self._mass2, self._zero = self._energies.mass2, MP.mpc(0)
        self._s, self._c = (coupling_value(parse_coupling(symbol), parameters, MP) for symbol in "sc")

    @memoised
    def named(self, name: str) -> Array:
        kind, *codes = re.split(r"/|(?<=^[A-Za-z])(?=\d)", name)
        match kind, *codes:
            case ["e"]:
                return self.charge(self.scheme)
            case "e", scheme:
                return self.charge(scheme)
            case "N", _:
                return self._polarisation_with_delta_alpha() / -2
            case ["c"]:
                return self.named(f"m{W}") - self.named(f"m{Z}")
            case ["s"]:
                return self.named("c") * -((self._c / self._s) ** 2)
            case ["lambda"]:
                return (self.named(f"M{HIGGS}") + self._tadpole()) / (2 * self._mass2(HIGGS))
            case "m", code:
                return self._relative_mass(int(code))
            case "M", code if int(code) in (CHI, PHI):
                return self.named(f"M{gauge_partner(int(code))}") - self._tadpole()
            case "M", code:
                return self._boson(int(code)).at_pole(self._mass2(int(code)))
            case "Z", *_:
                return self._boson_leg(*map(int, codes))
            case "V" | "A", code:
                return self._fermion_leg(int(code), is_axial=kind == "A")
            case "R", generation, vertex, number:
                return self._rational(int(generation), vertex, int(number))
        raise KeyError(name)

    @memoised
    def charge(self, scheme: str) -> Array:
        """δZe. α is real, so its finite part is taken to be. "alpha0" always has Δα, and `THOMSON` never."""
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
        """That of the charge. If all light fermions have masses, the scheme α(0) needs no Δα."""
        is_massive = all(self._parameters.masses[code] for code in self._light)
        return THOMSON if self._parameters.ew_scheme == "alpha0" and is_massive else self._parameters.ew_scheme

    def _polarisation_at_z(self) -> Array:
        """Π(0), with Re Π(M_Z²) for the light fermions."""
        photon, z2 = self._boson(PHOTON), MP.mpc(self._mass2(Z).real)
        light = photon.of_loops(self._light)
        return photon.slope(self._zero) - light.slope(self._zero) + light.at(z2) / z2

    def _polarisation_with_delta_alpha(self) -> Array:
        delta_alpha = 1 - MP.mpf(thomson_alpha(self._parameters)) / self._parameters.alpha_mz
        return self._polarisation_at_z() + _finite(4 * MP.pi / self._parameters.alpha * delta_alpha)

    def _delta_r_without_polarisation(self) -> Array:
        """The last term is that of the vertices and boxes of muon decay."""
        s2, c2, w2 = self._s**2, self._c**2, self._mass2(W)
        total = self.named("s") * -2 + (self._boson(W).at(self._zero) - self.named(f"M{W}")) / w2
        total += self._mixing().at(self._zero) * (2 * self._c / self._s / self._mass2(Z))
        return total + _finite((6 + (7 - 4 * s2) / (2 * s2) * MP.ln(c2)) / s2)

    def _tadpole(self) -> Array:
        """e δt / (2 s M_W)."""
        return self._energies.of("H", Form.SCALAR).at(self._zero) / (-2 * self._s * MP.sqrt(self._mass2(W)))

    def _boson(self, code: int) -> SelfEnergy:
        return self._energies.of(_BOSONS[code], Form.SCALAR if code == HIGGS else Form.TRANSVERSE)

    def _mixing(self) -> SelfEnergy:
        return self._energies.of("a Z", Form.TRANSVERSE)

    def _fermion(self, code: int, form: Form) -> SelfEnergy:
        generation, third = generation_of(code)
        return self._energies.of(f"{name_of(-third)} {name_of(third)}", form, generation)

    def _relative_mass(self, code: int) -> Array:
        mass2 = self._mass2(code)
        if code in _BOSONS:
            return self.named(f"M{code}") / (2 * mass2)
        vector, scalar = (self._fermion(code, form).at_pole(mass2) for form in (Form.VECTOR, Form.SCALAR))
        return vector + scalar / MP.sqrt(mass2)

    def _boson_leg(self, code: int, other: int = 0) -> Array:
        if other:
            return self._mixing().at(self._mass2(code)) / (self._mass2(other) - self._mass2(code))
        return self._boson(code).slope(self._mass2(code)) / -2

    def _fermion_leg(self, code: int, *, is_axial: bool) -> Array:
        mass2 = self._mass2(code)
        total = self._fermion(code, Form.AXIAL if is_axial else Form.VECTOR).at(mass2) / -2
        if mass2 and not is_axial:
            vector, scalar = (self._fermion(code, form).slope(mass2) for form in (Form.VECTOR, Form.SCALAR))
            total -= vector * mass2 + scalar * MP.sqrt(mass2)
        return total

    def _rational(self, generation: int, vertex: str, number: int) -> Array:
        total = self._zero
        for summand in structures_of(vertex.replace("_", " "))[number]:
            coupling = coupling_in_generation(summand.symbols, generation)
            total += exactly(summand.value, MP) * coupling_value(coupling, self._parameters, MP)
        return _finite(total)


@lru_cache(maxsize=8)
def constants_of(parameters: Parameters, loop_fermions: tuple[int, ...]) -> Constants:
    """They take some tenths of a second, and every plan of every process has the same."""
    return Constants(parameters, loop_fermions)


def thomson_alpha(parameters: Parameters) -> float:
    """α(0)."""
    return parameters.alpha if parameters.ew_scheme == "alpha0" else FIXED_ALPHAS["alpha0"]


def _finite(value: Number) -> Array:
    return np.array([value, 0, 0], object)
