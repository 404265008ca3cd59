"""Uniform random points for a process, and the volume of phase space that is their weight."""

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import positive_number
from ol2loop._base.errors import InputError
from ol2loop._diagrams.trees import legs_in
from ol2loop._kernels.status import LEG, Status
from ol2loop._model.particles import name_of
from ol2loop._phase_space.sampling import uniform_points
from ol2loop._phase_space.volume import volume

from .batch import Batch
from .bound_process import BoundProcess
from .point_checker import Peak

_MOST_DRAWS = 1000  # the search gives up if one point off the peaks takes more draws than this


def total_energy(bound: BoundProcess, sqrt_s: float) -> float:
    """√s, which is the mass of a single incoming or outgoing leg if there is one, and otherwise `sqrt_s`."""
    given, fixed = positive_number("sqrt_s", sqrt_s), _fixed_energy(bound)
    energy = given if fixed is None else fixed
    if energy <= (threshold := max(sum(side) for side in bound.sides if len(side) > 1)):
        raise InputError(f"sqrt_s = {energy:g} GeV is not above the threshold of {bound.process}, {threshold:g} GeV")
    return energy


def random_points(bound: BoundProcess, count: int, sqrt_s: float, seed: int | None) -> Floats:
    """Uniform points. Points on the peak of a particle that is also a leg are left out, as they would be refused."""
    seeds, energy, draws = np.random.SeedSequence(seed), total_energy(bound, sqrt_s), count
    bound.check_energy(energy**2, has_loops=False)
    while True:
        points = uniform_points(draws, energy, *bound.sides, np.random.default_rng(seeds))
        if not bound.definition.peaks:
            return points
        points = points.compress(Batch(points, bound.point_checker, marks=True).codes % LEG != Status.ON_A_PEAK, axis=0)
        if len(points) >= count:
            return points[:count]
        if draws > _MOST_DRAWS * (len(points) + 1):
            raise InputError(
                f"at sqrt_s = {energy:g} GeV the points of {bound.process} lie on the peak of a particle that is "
                f"also a leg, and so has no width: add the decay of that leg to the process"
            )
        draws = int(1.1 * draws * (count + 1) / (len(points) + 1)) + 1


def phase_space_volume(bound: BoundProcess, sqrt_s: float | None) -> float:
    """The volume over which `random_points` is uniform. It is refused unless that is the whole of phase space."""
    if sqrt_s is None and (sqrt_s := _fixed_energy(bound)) is None:
        raise InputError(f"the volume of {bound.process} depends on the energy: give the sqrt_s of your points, in GeV")
    energy, outgoing = total_energy(bound, sqrt_s), bound.sides[1]
    bound.check_energy(energy**2, has_loops=False)
    if len(outgoing) == 1:
        raise InputError(
            f"{bound.process} has one outgoing leg, so its phase space is 2 pi delta(s - M^2) and has no volume: "
            f"the cross section is pi delta(s - M^2) / M^2 times the squared amplitude, for massless beams"
        )
    for peak in bound.definition.peaks:
        if _is_within_reach(peak, bound, energy):
            name = name_of(peak.particle)
            raise InputError(
                f"at sqrt_s = {energy:g} GeV random_points leaves out the points of {bound.process} on the {name} "
                f"peak, so no volume gives its rate: {name} is also a leg, and so has no width. Add the decay of that "
                f"leg to the process, or set the width of {name} to 0 and cut the peak out yourself"
            )
    return volume(energy, outgoing)


def _fixed_energy(bound: BoundProcess) -> float | None:
    """The mass of a single incoming or outgoing leg, if the process has one."""
    return next((side[0] for side in bound.sides if len(side) == 1), None)


def _is_within_reach(peak: Peak, bound: BoundProcess, energy: float) -> bool:
    """Whether the invariant mass of the peak's decay products can enter the window in which points are refused."""
    outgoing, products = bound.sides[1], [bound.masses[leg] for leg in legs_in(peak.legs)]
    highest = energy - (sum(outgoing) - sum(products))
    lowest = energy if len(products) == len(outgoing) else sum(products)
    return lowest**2 - peak.window < peak.mass**2 < highest**2 + peak.window
