"""What each kind of external photon changes in the couplings and counterterms.

The kind of a photon only multiplies the whole amplitude by a factor, so all kinds share their plans. Each photon leg
adds δZ/2 × Born to the loop, so the one δZ of the photon in a plan can stand for the mean over the legs.
"""

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction

from ol2loop._base.arithmetic import Context, Number
from ol2loop._model.couplings import Coupling
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON
from ol2loop._model.photons import PLAIN, Photon

from .constants import (
    ELECTROWEAK,
    Combination,
    Constant,
    Counterterm,
    DeltaCharge,
    DeltaZ,
    DeltaZOnShellPhoton,
    split_counterterm,
)
from .electroweak.constants import thomson_alpha


def coupling_ratio(photons: Collection[Photon], parameters: Parameters, mp: Context) -> Number:
    """The factor of a squared amplitude: α(0)/α for each photon that couples as in Thomson scattering."""
    return (mp.mpf(thomson_alpha(parameters)) / parameters.alpha) ** sum(each.charge == "alpha0" for each in photons)


def delta_alphas(photons: Collection[Photon]) -> int:
    """How many times these kinds of photon add Δα × Born to an electroweak correction."""
    return sum(each.charge == "alpha0" for each in photons) - sum(not each.splits for each in photons)


def with_photons(coupling: Coupling, photons: Collection[Photon]) -> Coupling:
    """A counterterm of a plan, with the mean over these legs in place of the photon's field constant."""
    if set(photons) <= {PLAIN}:
        return coupling
    counterterm, others = split_counterterm(coupling)
    constants = defaultdict(Fraction, counterterm.terms)
    share = constants.pop(DeltaZ(PHOTON), Fraction(0)) / len(photons)
    for photon in photons:
        for constant, factor in _field_constant(counterterm.interaction, photon).items():
            constants[constant] += share * factor
    return others * Counterterm.of(counterterm.interaction, constants)


def _field_constant(interaction: str, photon: Photon) -> Combination:
    """What stands in for the δZ of one photon. A charge in another scheme adds twice the difference of the δe/e."""
    if interaction != ELECTROWEAK:  # on shell the Ward identity gives δZ = -2 δe/e, whatever the other vertices have
        return {DeltaZ(PHOTON): 1} if photon.splits else {DeltaCharge(): -2}
    field: Constant = DeltaZ(PHOTON) if photon.splits else DeltaZOnShellPhoton()
    return {field: 1, DeltaCharge(photon.charge): 2, DeltaCharge(): -2} if photon.charge else {field: 1}
