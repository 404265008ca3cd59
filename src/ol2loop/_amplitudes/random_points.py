"""Random points for a process."""

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._base.checks import positive_number
from ol2loop._base.errors import InputError
from ol2loop._kernels.status import LEG, Status
from ol2loop._phase_space.sampling import uniform_points

from .batch import Batch
from .bound_process import BoundProcess

_MOST_DRAWS = 1000  # for one point off the peaks


def total_energy(bound: BoundProcess, sqrt_s: float) -> float:
    """√s: the mass of a single incoming or outgoing leg if there is one, and else `sqrt_s`."""
    energy = next((side[0] for side in bound.sides if len(side) == 1), positive_number("sqrt_s", sqrt_s))
    if energy <= (threshold := max(sum(side) for side in bound.sides if len(side) > 1)):
        raise InputError(f"sqrt_s = {energy:g} GeV is not above the threshold of {bound.process}, {threshold:g} GeV")
    return energy


def random_points(bound: BoundProcess, count: int, sqrt_s: float, seed: int | None) -> Floats:
    """Uniform points, without those on the peak of a particle that is also a leg."""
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
