"""Two-loop self-energies, from coefficients, integrals and counterterms."""

from collections.abc import Iterable
from math import ceil, log, sqrt
from numbers import Real

import numpy as np

from ol2loop._base.arrays import Complexes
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

# The loop of a massive fermion is expanded in p²/(4m²).
_LARGEST_RATIO = 0.1  # of |p²| to m²
_PRECISION = 1e-11  # of the expansion
_INTERPOLATION_STEP = 5e-4  # in p²/m²


def self_energy(
    particle: int | str,
    p2: float,
    parameters: Parameters | None = None,
    *,
    correction: str | None = None,
    loop_fermions: Iterable[int | str] | None = None,
) -> SelfEnergy:
    """The one-loop and two-loop terms of the self-energy Π(p² + i0), renormalised in MS-bar and in Feynman gauge.

    The inverse propagator is the tree one times 1 + Π. The terms include their couplings.

    Args:
        particle: The gluon, the photon or a massless charged fermion, by name or PDG code.
        p2: The squared momentum, in GeV². It may be 0 only for a photon whose loop fermions are all massive.
        parameters: The masses, the couplings and the scale `mu`. By default they are those of `Parameters()`.
        correction: "QCD" or "QED", as for `Amplitude`. The photon's QCD correction has the orders α and α α_s.
        loop_fermions: The fermions that run in closed loops, as for `Amplitude`, so the default includes the top. They
            must be massless. Only the photon may have massive ones, for |p²| up to m²/10.

    Returns:
        The two terms, which are floats for p² ≤ 0 and complex above.

    Raises:
        InputError: If the self-energy needs an integral that ol2loop does not have.
    """
    code, parameters = species_of(particle), arguments.parameters_of(parameters)
    if code not in (GLUON, PHOTON, *QUARKS, *CHARGED_LEPTONS) or parameters.masses.get(code):
        raise InputError(f"self_energy is for the gluon, the photon and massless charged fermions, not {name_of(code)}")
    if isinstance(p2, bool) or not isinstance(p2, Real) or not (p2 == 0 or 1e-60 < abs(float(p2)) < 1e60):
        raise InputError(f"p2 must be a real number of GeV², of a size from 1e-60 to 1e60 or 0, not {p2!r}")
    correction = arguments.correction_of(correction, Process((code,), ()))
    if code != PHOTON and not GROUPS[correction].casimir(code):
        raise InputError(f"{name_of(code)} has no {correction} self-energy")
    charged = QUARKS + CHARGED_LEPTONS if code == PHOTON or correction == "QED" else QUARKS
    flavours = [each for each in arguments.loop_fermions_of(loop_fermions, correction) if each in charged]
    heavy = {each: parameters.masses[each] for each in flavours if parameters.masses.get(each)}
    light = [each for each in flavours if each not in heavy]
    if not p2 and (code != PHOTON or light):
        raise InputError("at p2 = 0 a self-energy with massless lines is singular")
    for flavour, mass in heavy.items():
        if parameters.widths[flavour]:
            raise InputError(f"a running mass has no width: set that of {name_of(flavour)} to 0")
        if code != PHOTON or abs(p2) > _LARGEST_RATIO * mass**2 * (1 + 1e-12):
            raise InputError(
                f"with the massive {name_of(flavour)} this needs propagator integrals with a mass, which ol2loop "
                f"has only for the photon, up to |p2| = m²/10: leave it out of loop_fermions, or set its mass to 0"
            )

    def function(closed: list[int]) -> GreenFunction:
        return GreenFunction(f"{anti(code)} {code}", parameters, correction=correction, loop_fermions=closed)

    # Each diagram of the photon has one closed loop, so its flavours add up.
    parts = [_of_heavy_loop(function([flavour]), float(p2), mass, parameters.mu) for flavour, mass in heavy.items()]
    if p2:
        parts.append(_terms_of_pi(function(light), code, float(p2), TensorIntegrals(parameters.mu)))
    total = sum(parts, np.zeros(2, complex))
    return SelfEnergy(*(total if p2 > 0 else total.real).tolist())


def _of_heavy_loop(function: GreenFunction, p2: float, mass: float, mu: float) -> Complexes:
    """The one-loop and two-loop terms of the photon's Π from one massive flavour."""
    ratio, step = p2 / mass**2, _INTERPOLATION_STEP
    if 0 < abs(ratio) < step / 2:
        # Rounding errors of the order of m² would swamp so small a p², so a parabola through three points stands in.
        below, middle, above = (_of_heavy_loop(function, k * step * mass**2, mass, mu) for k in (-1, 0, 1))
        x = ratio / step
        return np.asarray(middle + x * (above - below) / 2 + x * x * (above + below - 2 * middle) / 2)
    # The order counts the powers of the momentum in iΓ, and Π has two fewer.
    order = 2 * ceil(log(_PRECISION) / log(abs(ratio) / 4)) if ratio else 2
    return _terms_of_pi(function, PHOTON, p2, TensorIntegrals(mu, order), mass).real.astype(complex)


def _terms_of_pi(
    function: GreenFunction, code: int, p2: float, integrals: TensorIntegrals, mass: float = 0
) -> Complexes:
    """Projects the two-point function of the particle `code` onto Π, at one loop and at two.

    The momentum has a time and a z component. The entry (0, 3) of a boson's iΓ then holds p_μ p_ν without g_μν, and so
    gives Π even at p² = 0. There the momentum is light-like, and of the size `mass`.
    """
    if p2:
        p = sqrt(abs(p2)) / 4 * np.array([5, 0, 0, 3] if p2 > 0 else [3, 0, 0, 5])
    else:
        p = mass * np.array([1.0, 0, 0, 1])
    weights = np.zeros(function.shape, complex)
    if code in (GLUON, PHOTON):  # iΓ_μν = i (p_μ p_ν - p² g_μν) Π δ^ab, and δ^ab = 2 Tr(T^a T^b)
        weights[0, 0, 3] = 1j / (p[0] * p[3] * (2 if code == GLUON else 1))
    else:  # iΓ = i p̸ Π
        weights[0] = np.tensordot(METRIC @ p, function.gamma, 1).T / (4j * p2)
    return np.array([function.renormalised([-p, p], weights, loops, integrals)[0] for loops in (1, 2)])
