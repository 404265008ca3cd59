"""Two-loop self-energies, from coefficients, integrals and counterterms."""

from collections.abc import Iterable
from math import ceil, log, sqrt
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.errors import InputError
from ol2loop._integrals.analytic.tensors import TensorIntegrals
from ol2loop._model.dirac import METRIC
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import CHARGED_LEPTONS, GLUON, PHOTON, QUARKS, anti, name_of, species_of
from ol2loop._model.process import Process
from ol2loop._renormalisation.groups import GROUPS

from . import arguments
from .green import GreenFunction
from .results import SelfEnergy

Orders = NDArray[np.complex128]  # one loop and two
_SMALL, _TINY = 0.1, 5e-4  # the largest |p²|/m² that is expanded in, and the step of the interpolation
_PRECISION = 1e-11  # of that expansion, which runs in p²/(4m²)


def self_energy(
    particle: int | str,
    p2: float,
    parameters: Parameters | None = None,
    *,
    correction: str | None = None,
    loop_fermions: Iterable[int | str] | None = None,
) -> SelfEnergy:
    """The renormalised terms of Π at p² + i0, couplings included, for the gluon, the photon or a massless fermion.

    `correction` and `loop_fermions` are as for `Amplitude`. The photon's QCD correction is of order α α_s. The loop
    flavours must be massless, except that the photon's may be heavy, with |p²| up to m²/10.
    """
    code, parameters = species_of(particle), arguments.parameters_of(parameters)
    if code not in (GLUON, PHOTON, *QUARKS, *CHARGED_LEPTONS) or parameters.masses.get(code):
        raise InputError(f"self_energy is for the gluon, the photon and massless charged fermions, not {name_of(code)}")
    if isinstance(p2, bool) or not isinstance(p2, Real) or not (p2 == 0 or 1e-60 < abs(float(p2)) < 1e60):
        raise InputError(f"p2 must be a real number of GeV², of a size from 1e-60 to 1e60 or 0, not {p2!r}")
    correction = arguments.correction_of(correction, Process((code,), ()))
    if code != PHOTON and not GROUPS[correction].casimir(code):
        raise InputError(f"{name_of(code)} has no {correction} self-energy")
    charged = QUARKS + CHARGED_LEPTONS * (code == PHOTON or correction == "QED")
    flavours = [each for each in arguments.loop_fermions_of(loop_fermions, correction) if each in charged]
    heavy = {each: parameters.masses[each] for each in flavours if parameters.masses.get(each)}
    light = [each for each in flavours if each not in heavy]
    if not p2 and (code != PHOTON or light):
        raise InputError("at p2 = 0 a self-energy with massless lines is singular")
    for flavour, mass in heavy.items():
        if parameters.widths[flavour]:
            raise InputError(f"a running mass has no width: set that of {name_of(flavour)} to 0")
        if code != PHOTON or abs(p2) > _SMALL * mass**2 * (1 + 1e-12):
            raise InputError(
                f"with the massive {name_of(flavour)} this needs propagator integrals with a mass, which ol2loop "
                f"has only for the photon, up to |p2| = m²/10: leave it out of loop_fermions, or set its mass to 0"
            )

    def function(closed: list[int]) -> GreenFunction:
        return GreenFunction(f"{anti(code)} {code}", parameters, correction=correction, loop_fermions=closed)

    # Each diagram of the photon has one closed loop, so its flavours add up.
    parts = [_of_heavy_loop(function([flavour]), float(p2), mass) for flavour, mass in heavy.items()]
    parts += [_terms_of_pi(function(light), float(p2), TensorIntegrals(parameters.mu))] if p2 else []
    total = sum(parts, np.zeros(2, complex))
    return SelfEnergy(*(total if p2 > 0 else total.real).tolist())


def _of_heavy_loop(function: GreenFunction, p2: float, mass: float) -> Orders:
    ratio = p2 / mass**2
    if 0 < abs(ratio) < _TINY / 2:  # rounding of the order of m² would swamp p², so this is a parabola
        below, middle, above = (_of_heavy_loop(function, step * _TINY * mass**2, mass) for step in (-1, 0, 1))
        x = ratio / _TINY
        return np.asarray(middle + x * (above - below) / 2 + x * x * (above + below - 2 * middle) / 2)
    # The order is in the momentum; Π itself has two powers less.
    order = 2 * ceil(log(_PRECISION) / log(abs(ratio) / 4)) if ratio else 2
    return _terms_of_pi(function, p2, TensorIntegrals(function._parameters.mu, order), mass).real.astype(complex)


def _terms_of_pi(function: GreenFunction, p2: float, integrals: TensorIntegrals, mass: float = 0) -> Orders:
    """With two components in p, a boson's p_μ p_ν has an entry of its own, which holds at p² = 0 too."""
    p = (
        sqrt(abs(p2)) / 4 * np.array([5, 0, 0, 3] if p2 > 0 else [3, 0, 0, 5])
        if p2
        else mass * np.array([1.0, 0, 0, 1])
    )
    code, weights = function._process.fields[1], np.zeros(function.shape, complex)
    if code in (GLUON, PHOTON):  # iΓ_μν = i (p_μ p_ν - p² g_μν) Π δ^ab, and δ^ab = 2 Tr(T^a T^b)
        weights[0, 0, 3] = 1j / (p[0] * p[3] * (2 if code == GLUON else 1))
    else:  # iΓ = i p̸ Π
        weights[0] = np.tensordot(METRIC @ p, function.gamma, 1).T / (4j * p2)
    return np.array([function.renormalised([-p, p], weights, loops, integrals)[0] for loops in (1, 2)])
