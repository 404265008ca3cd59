"""The constants of each leg, and the weights of each pair of legs, in the I-operator of dipole subtraction.

The operator is that of Catani, Dittmaier, Seymour and Trócsányi, hep-ph/0201036, section 6.
"""

from collections.abc import Collection
from fractions import Fraction
from math import pi

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._model.particles import PHOTON, charge_of
from ol2loop._model.process import Process

from .groups import Group


def emitters(group: Group, process: Process, massless_fermions: Collection[int]) -> Floats:
    """The array [leg, (T², γ, K)], with γ and K from eqs. (5.91) and (6.17) of hep-ph/0201036.

    In QED, T² is the squared charge, and a W boson gets the γ and K of a fermion.
    """
    unit = 1 if group.boson == PHOTON else Fraction(1, 2)  # the factors of `Group` go with g/√2, and these with g
    light = float(unit * sum(map(group.index, massless_fermions)))
    rows = []
    for field in process.fields:
        c = float(charge_of(field) ** 2 if group.boson == PHOTON else unit * group.casimir(field))
        if field == group.boson:
            rows.append((c, 11 / 6 * c - 2 / 3 * light, (67 / 18 - pi**2 / 6) * c - 10 / 9 * light))
        else:
            rows.append((c, 3 / 2 * c, (7 / 2 - pi**2 / 6) * c))
    return np.array(rows)


def strong_weights(casimirs: Floats) -> Floats:
    """The array [emitter j, spectator k] of the factors 1/T_j² that multiply T_j·T_k."""
    inverses = [1 / casimir if casimir else 0 for casimir in casimirs]
    weights = np.where(casimirs > 0, np.array(inverses, float)[:, None], 0.0)
    np.fill_diagonal(weights, 0)
    return weights


def photonic_weights(process: Process) -> Floats:
    """The array [emitter j, spectator k] of the weights in QED, which are Q_k/Q_j for a charged leg j.

    The recoil of a photon that splits is shared equally by the other incoming legs.
    """
    charges, photons = charges_of(process), process.photons
    weights = np.zeros((len(charges),) * 2)
    for leg, charge in enumerate(charges):
        if leg in photons and photons[leg].splits:
            spectators = [other for other in range(len(process.incoming)) if other != leg]
            weights[leg, spectators] = -1 / len(spectators)
        elif charge:
            weights[leg] = charges / charge
    return weights * (1 - np.eye(len(charges)))


def charges_of(process: Process) -> Floats:
    return np.array([float(charge_of(field)) for field in process.fields])
