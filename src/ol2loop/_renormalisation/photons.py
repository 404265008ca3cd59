"""What each kind of external photon changes in the couplings and counterterms.

A kind multiplies the whole amplitude, so all kinds share their plans. Each photon leg adds δZ/2 × Born to the loop,
which lets the one field constant of a plan stand for the mean over the legs.
"""

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction

from ol2loop._base.arithmetic import Context, Number
from ol2loop._model.parameters import Parameters
from ol2loop._model.particles import PHOTON
from ol2loop._model.photons import PLAIN, Photon
from ol2loop._model.spectrum import Coupling

from .constants import is_counterterm, symbol_of
from .electroweak.constants import thomson_alpha

_FIELD = f"Z{PHOTON}"


def coupling_ratio(photons: Collection[Photon], parameters: Parameters, mp: Context) -> Number:
    """α(0)/α for each photon that has the charge of Thomson scattering. It multiplies a squared amplitude."""
    return (mp.mpf(thomson_alpha(parameters)) / parameters.alpha) ** sum(each.charge == "alpha0" for each in photons)


def delta_alphas(photons: Collection[Photon]) -> int:
    """How many times Δα × Born the kinds themselves add to an electroweak correction."""
    return sum(each.charge == "alpha0" for each in photons) - sum(not each.splits for each in photons)


def with_photons(coupling: Coupling, photons: Collection[Photon]) -> Coupling:
    """A counterterm of a plan, with the mean over these legs in place of the photon's field constant."""
    if set(photons) <= {PLAIN}:
        return coupling
    (counterterm,) = (factor for factor in coupling if is_counterterm((factor,)))
    group, *terms = counterterm[0][1:].split()
    constants = defaultdict(Fraction, {name: Fraction(factor) for name, factor in (term.split(":") for term in terms)})
    share = constants.pop(_FIELD, Fraction(0)) / len(photons)
    for photon in photons:
        for name, factor in _field_constant(group, photon):
            constants[name] += share * factor
    return (*(factor for factor in coupling if factor != counterterm), *symbol_of(group, constants))


def _field_constant(group: str, photon: Photon) -> list[tuple[str, int]]:
    """In the names of `electroweak.constants` for the group "EW", and else in those of `renormalisation`."""
    if group != "EW":  # on shell the Ward identity gives δZ = -2 δe/e, whatever the scheme of the other vertices
        return [(_FIELD, 1)] if photon.splits else [("g", -2)]
    charge = [(f"e/{photon.charge}", 1), ("e", -1)] if photon.charge else []
    return [(_FIELD if photon.splits else f"N{PHOTON}", 1), *charge]
