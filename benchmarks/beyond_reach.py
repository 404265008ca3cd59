"""Estimates what the first hard function of g g -> t t~ or g g -> H H would cost, without computing it.

The reduction is run in full. The degrees of the coefficients and of each flow's equation are read off lines of samples,
and say how many samples would be needed. The estimate leaves out the differential equations in the invariants, and
their solution. u u~ -> t t~, whose true cost is known, shows how good it is.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import count, islice, repeat
from math import comb
from random import Random
from typing import Self, TypeVar

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._base.residues import Residues, primes, rational_function
from ol2loop._hard_functions.cores.currents import exact_request, with_imaginary_masses, with_one_current
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.form_factors.projections import HeavyPairProjection, Projection, heavy_duals
from ol2loop._integrals.masters.integral import Integral, family_at, hardest_sector
from ol2loop._integrals.masters.planning import Planner, sample_of
from ol2loop._integrals.masters.reconstruction import degrees_of
from ol2loop._integrals.masters.values import EPSILONS
from ol2loop._integrals.scalar.kinematics import Kinematics, heavy_pair
from ol2loop._model.couplings import Mass
from ol2loop._model.particles import GLUON, HIGGS, TOP
from ol2loop._model.process import Process
from ol2loop._phase_space.rational import ExactPoint, HeavyPairPoint
from ol2loop._plan.request.request import Request

PRIME, RANDOM = next(primes()), Random(1)
PRIMES = 2  # as many as u u~ -> t t~ needs, and so the least
BITS_OF_THE_MASSES = 15  # of the numerator and the denominator of (125/172)², for which a table of H H would be built
SECONDS_OF_A_FLOW = 2.8e-5  # for one ε, times the square of the number of masters, times the degree in η
MOST_SAMPLES = 300  # on a line
BASE = Fraction(1), Fraction(3, 7), Fraction(3, 16), Fraction(1, 10)
Result = TypeVar("Result")


@dataclass(frozen=True)
class HiggsPairPoint(HeavyPairPoint):
    """The ratios are t1 and the squared masses of the top quark and of the Higgs boson."""

    @classmethod
    def at(cls, prime: int, ratios: tuple[int, ...]) -> Self | None:
        legs, loops = super().at(prime, ratios[::2]), super().at(prime, ratios[:2])
        return replace(legs, ratios=ratios, mass=loops.mass) if legs and loops else None


@dataclass(frozen=True)
class FromGluons(Projection):
    """One sum over colours and spins for a top pair, as in an interference, and two form factors for a Higgs pair."""

    particle: int = TOP

    @property
    def kinematics(self) -> Kinematics:
        if self.particle == TOP:
            return heavy_pair()
        pair = heavy_pair()
        gram = tuple(tuple((s, t1, 0 * m2, m2) for s, t1, m2 in row) for row in pair.gram)
        return Kinematics(gram, pair.legs, (*pair.mass2, Fraction(0)), HiggsPairPoint.at)

    def _request(self, dimension: int) -> Request:
        theory = self.core.request(2, dimension).theory
        if self.particle == TOP:
            return exact_request(theory, Process((GLUON, GLUON), (TOP, -TOP)), 0, "QCD", 2)
        model = with_imaginary_masses(with_one_current(-TOP, TOP, HIGGS, Mass(TOP)))
        return exact_request(replace(theory, model=model), Process((GLUON, GLUON), (HIGGS, HIGGS)), 2, "QCD", 2)

    def _weights(self, point: ExactPoint) -> Residues:
        assert isinstance(point, HeavyPairPoint)
        if self.particle == HIGGS:
            return np.eye(self._n_states, dtype=np.uint64)[[0, 3]]
        prime, scalar = point.prime, heavy_duals(point)[1]
        spins = np.kron([1, 0, 0, 2], scalar * pow(point.mass, -1, prime))  # ū v is odd in the mass
        return np.array([np.kron([1, 2, 3], spins) % prime], np.uint64)


CORE = HeavyPairCore(5, True)
PROCESSES = {
    "u u~ -> t t~": HeavyPairProjection(CORE, 2),
    "g g -> t t~": FromGluons(CORE, 2),
    "g g -> H H": FromGluons(CORE, 2, particle=HIGGS),
}


def timed(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def randoms(size: int) -> list[int]:
    return [RANDOM.randrange(PRIME) for _ in range(size)]


def highest_degree(samples: Iterator[tuple[int, Array]]) -> int:
    """Of the numerators of the functions, from their values at more and more places."""
    places, rows = list[int](), list[Array]()
    while len(places) < MOST_SAMPLES:
        for place, row in islice(samples, 16):
            places.append(place)
            rows.append(row)
        found = [rational_function(places, column, PRIME) for column in np.transpose(rows).tolist()]
        if all(found):
            return max(each[0].degree() for each in found if each)
    raise ValueError("the samples are not those of rational functions")


def points_on_a_line(kinematics: Kinematics, moving: slice) -> Iterator[tuple[int, ExactPoint]]:
    starts = (np.array(randoms(kinematics.n_ratios), object) for _ in count())
    start = next(each for each in starts if kinematics.point(PRIME, tuple(each)))
    slopes = 0 * start
    slopes[moving] = randoms(len(slopes[moving]))
    if moving.stop < kinematics.n_ratios:  # the ratio of the two masses stays what it is
        slopes[2] = slopes[1] * start[2] * pow(start[1], -1, PRIME)
    line = ((t, kinematics.point(PRIME, tuple((start + t * slopes) % PRIME))) for t in count(1))
    return ((t, point) for t, point in line if point)


def degree_in(projection: Projection, ratios: slice) -> int:
    epsilon, points = randoms(1), points_on_a_line(projection.kinematics, ratios)
    return highest_degree((t, projection.sample(point, epsilon)[0]) for t, point in points)


def primes_for(projection: Projection) -> int:
    """A number for the ratio of two masses makes the numerator and the denominator of each coefficient longer."""
    degree = degree_in(projection, slice(2, 3)) if projection.kinematics.n_ratios > 2 else 0
    return PRIMES + 2 * degree * BITS_OF_THE_MASSES // PRIME.bit_length()


def seconds_of_the_coefficients(projection: Projection, n_primes: int) -> float:
    _, anchor = next(points_on_a_line(projection.kinematics, slice(2)))
    batches = ((each, projection.sample(anchor, each)) for each in map(randoms, repeat(48)))
    in_epsilon = highest_degree(pair for batch in batches for pair in zip(*batch, strict=True))
    in_ratios = degree_in(projection, slice(2))
    _, seconds = timed(projection.sample, anchor, randoms(in_epsilon + 1))
    samples = n_primes * comb(in_ratios + 2, 2)
    print(f"  degree {in_ratios} in the ratios and {in_epsilon} in ε: {samples} samples of {seconds:.2g} s", flush=True)
    return samples * seconds


def seconds_of_the_flows(masters: list[Integral], n_primes: int) -> float:
    """Those of the hardest sectors alone, without the simpler ones that their boundaries need."""
    planner, total = Planner(), 0.0
    missing = [Integral(family_at(family, BASE[: family.n_invariants]), indices) for family, indices in masters]
    while missing:
        family, targets = hardest_sector(missing)
        sector, solving = timed(planner.sector, family, targets)
        sample = partial(sample_of, sector)
        in_mass, in_epsilon = (max(each) + 1 for each in degrees_of(sample, PRIME, RANDOM))
        _, seconds = timed(sample, PRIME, randoms(1), randoms(8), False)
        size, probes = len(sector.masters), n_primes * in_mass * in_epsilon
        total += (own := solving + probes * seconds / 8 + len(EPSILONS) * SECONDS_OF_A_FLOW * size**2 * in_mass)
        print(f"  a flow with {size} masters, of degree {in_mass} in η and {in_epsilon} in ε: {own:.0f} s", flush=True)
        done = {planner.form(Integral(family, each)) for each in (*sector.masters, *sector.others)}
        missing = [each for each in missing if planner.form(each) not in done]
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("process", choices=PROCESSES)
    projection = PROCESSES[parser.parse_args().process]
    masters, reduction = timed(lambda: projection.masters)
    n_masters, n_primes = len(set(map(Planner().form, masters))), primes_for(projection)
    print(f"  {n_masters} master integrals after {reduction:.0f} s; {n_primes} primes", flush=True)
    coefficients = (reduction + seconds_of_the_coefficients(projection, n_primes)) / 3600
    flows = seconds_of_the_flows(masters, n_primes) / 3600
    print(f"On one core: at least {coefficients:.2g} hours for the coefficients, and {flows:.2g} for the flows")


if __name__ == "__main__":
    main()
