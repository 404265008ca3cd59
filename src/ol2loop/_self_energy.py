"""Two-loop self-energies, from coefficients, integrals and counterterms."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, inf, log, sqrt
from numbers import Real

import numpy as np

from . import _arguments as arguments
from ._errors import InputError
from ._green import GreenFunction
from ._model.dirac import METRIC
from ._model.parameters import Parameters
from ._model.particles import CHARGED_LEPTONS, GLUON, PHOTON, QUARKS, name_of, species_of
from ._own_integrals.tensors import TensorIntegrals

_SMALL = 0.1  # the largest |p²|/m² that is expanded in
_PRECISION = 1e-11  # of that expansion, which runs in p²/(4m²)
_SCHEME = "MS-bar: couplings and masses are the running ones at mu, and all loop flavours are active."


@dataclass(frozen=True)
class SelfEnergy:
    """The inverse propagator is the tree one times 1 + one_loop + two_loop. They are complex for p² > 0."""

    one_loop: complex
    two_loop: complex
    scheme: str = _SCHEME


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
    if isinstance(p2, bool) or not isinstance(p2, Real) or not (p2 == 0 or 1e-60 < abs(p2) < 1e60):
        raise InputError(f"p2 must be a real number of GeV², of a size from 1e-60 to 1e60 or 0, not {p2!r}")
    legs = f"{code if code in (GLUON, PHOTON) else -code} {code}"
    function = GreenFunction(legs, parameters, correction=correction, loop_fermions=loop_fermions)
    request = function._engine.request(1)
    if (code == GLUON or code in CHARGED_LEPTONS) and (code == GLUON) != (request.correction == "QCD"):
        raise InputError(f"{name_of(code)} has no {request.correction} self-energy")
    masses = {
        code: parameters.masses.get(code, 0.0) for code in request.loop_fermions if code in QUARKS + CHARGED_LEPTONS
    }
    if not p2 and (code != PHOTON or not all(masses.values())):
        raise InputError("at p2 = 0 a self-energy with massless lines is singular")
    lightest = min(filter(None, masses.values()), default=inf)
    integrals = TensorIntegrals(parameters.mu, _order(abs(p2) / lightest**2) if code == PHOTON else None)

    # With two components in p, the photon's p^μ p^ν has an entry of its own, in which no m² g^μν has to cancel.
    size = sqrt(abs(p2)) / 4 or min(lightest, parameters.mu)
    p = size * np.array([5.0, 0, 0, 3] if p2 > 0 else [3.0, 0, 0, 5] if p2 else [1.0, 0, 0, 1])
    weights = np.zeros(function.shape, complex)
    if code in (GLUON, PHOTON):  # iΓ_μν = i (p_μ p_ν - p² g_μν) Π δ^ab, and δ^ab = 2 Tr(T^a T^b)
        weights[0, 0, 3] = 1j / (p[0] * p[3] * (2 if code == GLUON else 1))
    else:  # iΓ = i p̸ Π
        weights[0] = np.tensordot(METRIC @ p, function.gamma, 1).T / (4j * p2)
    one_loop, two_loop = (function.renormalised([-p, p], weights, loops, integrals)[0] for loops in (1, 2))
    return SelfEnergy(one_loop, two_loop) if p2 > 0 else SelfEnergy(one_loop.real, two_loop.real)


def _order(ratio: float) -> int | None:
    """In the momentum; Π itself has two powers less."""
    if ratio > _SMALL:
        return None
    return 2 * ceil(log(_PRECISION) / log(ratio / 4)) if ratio else 2
