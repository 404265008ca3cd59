"""What the I-operator needs to know of each leg."""

from collections.abc import Collection
from fractions import Fraction
from math import pi

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.particles import PHOTON, charge_of
from ol2loop._model.process import Process

from .groups import Group


def emitters(group: Group, process: Process, massless_fermions: Collection[int]) -> NDArray[np.float64]:
    """[leg, (T², γ, K)]. A W has those of a fermion."""
    unit = 1 if group.boson == PHOTON else Fraction(1, 2)  # the group's factors are those of g/√2
    light = float(unit * sum(map(group.index, massless_fermions)))
    rows = []
    for field in process.fields:
        c = float(charge_of(field) ** 2 if group.boson == PHOTON else unit * group.casimir(field))
        if field == group.boson:
            rows.append((c, 11 / 6 * c - 2 / 3 * light, (67 / 18 - pi**2 / 6) * c - 10 / 9 * light))
        else:
            rows.append((c, 3 / 2 * c, (7 / 2 - pi**2 / 6) * c))
    return np.array(rows)


def strong_weights(casimirs: NDArray[np.float64]) -> NDArray[np.float64]:
    """[emitter, spectator]: 1/T_j², to multiply T_j·T_k."""
    inverses = [1 / casimir if casimir else 0 for casimir in casimirs]
    return np.asarray(np.outer(inverses, casimirs > 0) * (1 - np.eye(len(casimirs))))


def photonic_weights(process: Process) -> NDArray[np.float64]:
    """Q_k/Q_j for a charged leg j. The recoil of a photon that splits is shared by the other incoming legs."""
    charges, photons = charges_of(process), process.photons
    weights = np.zeros((len(charges),) * 2)
    for leg, charge in enumerate(charges):
        if leg in photons and photons[leg].splits:
            spectators = [other for other in range(len(process.incoming)) if other != leg]
            weights[leg, spectators] = -1 / len(spectators)
        elif charge:
            weights[leg] = charges / charge
    return weights * (1 - np.eye(len(charges)))


def charges_of(process: Process) -> NDArray[np.float64]:
    return np.array([float(charge_of(field)) for field in process.fields])
