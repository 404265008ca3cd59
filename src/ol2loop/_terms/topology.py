"""The exact description of a term's propagators, and the numbers that a point gives to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array, Complexes, Floats, read_only
from ol2loop._model.process import Process
from ol2loop._model.spectrum import Spectrum

IntegerRow = tuple[int, ...]
IntegerMatrix = tuple[IntegerRow, ...]
LegMasses = tuple[int | None, ...]
_ROUNDING = 2e-15  # of a sum of momenta, relative to the sum of their sizes


@dataclass(frozen=True, slots=True)
class Topology:
    """The propagators of a term, in whole numbers that are the same at every phase-space point.

    Propagator e is `(routing[e] @ q + legs[e] @ p)² - M²`. Here q holds the loop momenta, p is `Term.momenta`, and M
    is the mass with the label `masses[e]`. Topologies can be compared, and can be the keys of a dict.

    A mass label is 0 for no mass, and otherwise the PDG code of the first particle that has the same mass and width.
    A term that belongs to no process, such as one built by hand, has the labels -1, -2, ... for its distinct masses,
    and an off-shell leg for each of its distinct offsets that is not zero. A last leg balances the momenta.

    Attributes:
        routing: [P, loops]. How much of each loop momentum a propagator carries.
        legs: [P, legs]. The sign with which a propagator carries the incoming momentum of each leg, or 0. By momentum
            conservation, a set of legs is worth minus all the others. The smaller of the two sets is listed, and the
            one with plus signs if they are equally large.
        masses: [P]. The label of each propagator's mass.
        leg_masses: [legs]. The label of each leg's mass, or None for a leg that is off shell.
    """

    routing: IntegerMatrix
    legs: IntegerMatrix
    masses: IntegerRow
    leg_masses: LegMasses


class Kinematics(NamedTuple):
    """The values of the momenta and masses that a topology names. All terms of a point share them."""

    momenta: Floats  # [leg, μ], all incoming
    masses2: Mapping[int, complex]  # by label
    leg_masses: LegMasses


def leg_masses_of(process: Process, spectrum: Spectrum) -> LegMasses:
    return tuple(None if process.is_off_shell else spectrum.mass_of(field) for field in process.fields)


def signed_legs(carried: Iterable[int], count: int) -> IntegerRow:
    """The row of `Topology.legs` for the sum of the incoming momenta of the `carried` legs, out of `count` legs."""
    members = set(carried)
    inside, outside = (0, -1) if 2 * len(members) > count else (1, 0)
    return tuple(inside if leg in members else outside for leg in range(count))


def describe(
    routing: Array, offsets: Array, masses2: Array, topology: Topology | None, kinematics: Kinematics | None
) -> tuple[Topology, Kinematics]:
    """A topology and kinematics that agree with these propagators.

    The given ones are returned if they do agree. They are missing or stale if a user has built or changed the term,
    and a coefficient file stores no topology. This is the only place where a topology is found from numbers.
    """
    rows, offsets, masses2 = tuple(map(tuple, routing.tolist())), offsets.astype(float), masses2.astype(complex)

    def agrees(topology: Topology, kinematics: Kinematics) -> bool:
        momenta, masses = kinematics.momenta, [kinematics.masses2.get(label) for label in topology.masses]
        if topology.routing != rows or masses != masses2.tolist() or len(rows) != len(offsets):
            return False
        legs = np.reshape(topology.legs, (len(rows), len(momenta)))
        # An offset may have been summed from the other legs, and the point conserves momentum only to its rounding.
        rounding = _ROUNDING * np.abs(momenta).sum(axis=0) + np.abs(momenta.sum(axis=0))
        return bool((np.abs(offsets - legs @ momenta) <= np.where(legs.any(axis=1, keepdims=True), rounding, 0)).all())

    if kinematics is not None:
        if isinstance(topology, Topology) and agrees(topology, kinematics):
            return topology, kinematics
        if agrees(nearest := _nearest_topology(rows, offsets, masses2, kinematics), kinematics):
            return nearest, kinematics
    return _with_legs_of_its_own(rows, offsets, masses2)


def _nearest_topology(routing: IntegerMatrix, offsets: Floats, masses2: Complexes, kinematics: Kinematics) -> Topology:
    """Gives each propagator the set of legs whose momentum is nearest to its offset."""
    count = len(kinematics.momenta)
    sets = np.arange(2**count - 1)[:, None] >> np.arange(count) & 1
    nearest = np.abs(offsets[:, None] - sets @ kinematics.momenta).max(axis=2).argmin(axis=1)
    legs = tuple(signed_legs(np.flatnonzero(members).tolist(), count) for members in sets[nearest])
    labels = {mass2: label for label, mass2 in kinematics.masses2.items()}
    return Topology(routing, legs, tuple(labels.get(mass2, 0) for mass2 in masses2.tolist()), kinematics.leg_masses)


def _with_legs_of_its_own(routing: IntegerMatrix, offsets: Floats, masses2: Complexes) -> tuple[Topology, Kinematics]:
    """Assumes nothing about the offsets: each distinct one becomes the momentum of an off-shell leg."""
    momenta: dict[tuple[float, ...], int] = {}
    carried = [[momenta.setdefault(tuple(offset), len(momenta))] if any(offset) else [] for offset in offsets.tolist()]
    labels = {0j: 0}
    masses = tuple(labels.setdefault(mass2, -len(labels)) for mass2 in masses2.tolist())
    incoming, leg_masses = np.reshape(list(momenta), (-1, 4)), (None,) * (len(momenta) + 1)
    topology = Topology(routing, tuple(signed_legs(legs, len(leg_masses)) for legs in carried), masses, leg_masses)
    balanced = read_only(np.vstack([incoming, -incoming.sum(axis=0)]))
    return topology, Kinematics(balanced, {label: mass2 for mass2, label in labels.items()}, leg_masses)
