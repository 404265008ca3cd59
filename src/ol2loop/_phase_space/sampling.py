"""Points that are uniform in phase space, for any masses.

The outgoing legs are split off one by one, the lightest first. If a system of mass M = t + m + a splits into a leg of
mass m and a rest of mass a, the measure has the factor p* dt, with

    p* = √(t (t + 2m)) √((t + 2a) (t + 2a + 2m)) / 2M  ≤  t + √(2mt).

The kinetic energies t have a fixed sum. A product of those bounds is a mixture of Dirichlet densities, which is drawn
exactly; rejection does the rest, and keeps a fair share of the draws even at threshold.
"""

from collections.abc import Sequence
from itertools import product
from math import gamma, prod, sqrt

import numpy as np

from ol2loop._base.arrays import Floats

_DRAWS = 1024  # at a time, however many points are wanted: so a longer list starts with the shorter one


def uniform_points(
    count: int, sqrt_s: float, incoming: Sequence[float], outgoing: Sequence[float], generator: np.random.Generator
) -> Floats:
    """[count, legs, 4] in the centre-of-mass frame, for legs of these masses. The first beam runs along +z."""
    points = np.zeros((count, len(incoming) + len(outgoing), 4))
    if len(incoming) == 2:
        points[:, :2, 3] = _two_body_momentum(sqrt_s - sum(incoming), *incoming) * np.array([1, -1])
    heaviest_first = np.argsort(np.negative(outgoing), kind="stable")
    masses, done = np.array(outgoing)[heaviest_first], 0
    while done < count and len(outgoing) > 1:
        found = _momenta(sqrt_s, masses, generator)[: count - done]
        points[done : done + len(found), len(incoming) + heaviest_first, 1:] = found
        done += len(found)
    points[..., 0] = np.sqrt(np.square(points[..., 1:]).sum(axis=-1) + np.square([*incoming, *outgoing]))
    return points


def _two_body_momentum(kinetic: Floats | float, m: Floats | float, a: Floats | float) -> Floats:
    product_of_gaps = kinetic * (kinetic + 2 * m) * (kinetic + 2 * a) * (kinetic + 2 * a + 2 * m)
    return np.asarray(np.sqrt(product_of_gaps) / (2 * (kinetic + m + a)))


def _momenta(sqrt_s: float, masses: Floats, generator: np.random.Generator) -> Floats:
    """The three-momenta [accepted draws, leg, 3]."""
    kinetic = _kinetic_energies(sqrt_s - masses.sum(), masses[1:], generator)
    systems = np.cumsum(masses + np.pad(kinetic, ((0, 0), (1, 0))), axis=1)  # the mass of the legs up to each
    sizes = _two_body_momentum(kinetic, masses[1:], systems[:, :-1])
    accepted = generator.random(_DRAWS) < np.prod(sizes / (kinetic + np.sqrt(2 * masses[1:] * kinetic)), axis=1)
    systems, sizes = systems[accepted], sizes[accepted]

    momenta = np.zeros((len(systems), len(masses), 3))
    for leg in range(len(masses) - 1, 0, -1):
        system, mass = momenta[:, 0], systems[:, leg, None]  # leg 0 holds what is not split yet
        direction = generator.normal(size=(len(systems), 3))
        at_rest = sizes[:, leg - 1, None] * direction / np.linalg.norm(direction, axis=1, keepdims=True)
        energy = np.hypot(sizes[:, leg - 1, None], masses[leg])
        system_energy = np.hypot(np.linalg.norm(system, axis=1, keepdims=True), mass)
        along = np.sum(system * at_rest, axis=1, keepdims=True)
        momenta[:, leg] = at_rest + system * (energy + along / (system_energy + mass)) / mass
        momenta[:, 0] = system - momenta[:, leg]
    return momenta


def _kinetic_energies(total: float, masses: Floats, generator: np.random.Generator) -> Floats:
    """Draws from Π (t + √(2mt)) on Σ t = total."""
    shapes = list(product(*([2.0, 1.5] if mass else [2.0] for mass in masses)))
    weights = [
        prod(gamma(a) * (sqrt(2 * mass / total) if a < 2 else 1) for a, mass in zip(shape, masses, strict=True))
        / gamma(sum(shape))
        for shape in shapes
    ]
    draws = generator.gamma(generator.choice(shapes, _DRAWS, p=np.divide(weights, sum(weights))))
    return np.asarray(total * draws / draws.sum(axis=1, keepdims=True))
