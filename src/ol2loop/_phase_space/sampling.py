"""Points that are uniform in phase space, for any masses.

The outgoing legs are split off one by one, the lightest first, as in the recursion of `volume`. When a system of mass
M = t + m + a splits into a leg of mass m and a remainder of mass a, the measure gains the factor p* dt, with

    p* = √(t (t + 2m)) √((t + 2a) (t + 2a + 2m)) / 2M  ≤  t + √(2mt).

The kinetic energies t of all splittings have a fixed sum. The product of the upper bounds is then a mixture of
Dirichlet densities, from which the t are drawn exactly. A draw is accepted with the probability Π p* / Π bound, which
stays large even at threshold. The accepted points all have the same weight, unlike RAMBO's for massive legs.
"""

from collections.abc import Sequence
from itertools import product
from math import gamma, prod, sqrt

import numpy as np

from ol2loop._base.arrays import Floats

from .two_body import two_body_momentum

# The number of draws in one round is fixed, so that a longer list of points starts with the shorter one.
_DRAWS = 1024


def uniform_points(
    count: int, sqrt_s: float, incoming: Sequence[float], outgoing: Sequence[float], generator: np.random.Generator
) -> Floats:
    """Points [count, legs, 4] for legs of these masses, in the centre-of-mass frame with the first beam along +z."""
    points = np.zeros((count, len(incoming) + len(outgoing), 4))
    if len(incoming) == 2:
        points[:, :2, 3] = two_body_momentum(sqrt_s - sum(incoming), *incoming) * np.array([1, -1])
    heaviest_first = np.argsort(np.negative(outgoing), kind="stable")
    masses, done = np.array(outgoing)[heaviest_first], 0
    while done < count and len(outgoing) > 1:
        found = _momenta(sqrt_s, masses, generator)[: count - done]
        points[done : done + len(found), len(incoming) + heaviest_first, 1:] = found
        done += len(found)
    points[..., 0] = np.sqrt(np.square(points[..., 1:]).sum(axis=-1) + np.square([*incoming, *outgoing]))
    return points


def _momenta(sqrt_s: float, masses: Floats, generator: np.random.Generator) -> Floats:
    """One round of draws. Returns the three-momenta of the accepted ones, as [draw, leg, 3]."""
    kinetic = _kinetic_energies(sqrt_s - masses.sum(), masses[1:], generator)
    systems = np.cumsum(masses + np.pad(kinetic, ((0, 0), (1, 0))), axis=1)  # the invariant mass of legs 0 to k
    sizes = two_body_momentum(kinetic, masses[1:], systems[:, :-1])
    accepted = generator.random(_DRAWS) < np.prod(sizes / (kinetic + np.sqrt(2 * masses[1:] * kinetic)), axis=1)
    systems, sizes = systems[accepted], sizes[accepted]

    momenta = np.zeros((len(systems), len(masses), 3))
    for leg in range(len(masses) - 1, 0, -1):
        system, mass = momenta[:, 0], systems[:, leg, None]  # leg 0 stands for the legs not yet split off
        direction = generator.normal(size=(len(systems), 3))
        at_rest = sizes[:, leg - 1, None] * direction / np.linalg.norm(direction, axis=1, keepdims=True)
        energy = np.hypot(sizes[:, leg - 1, None], masses[leg])
        system_energy = np.hypot(np.linalg.norm(system, axis=1, keepdims=True), mass)
        along = np.sum(system * at_rest, axis=1, keepdims=True)
        momenta[:, leg] = at_rest + system * (energy + along / (system_energy + mass)) / mass
        momenta[:, 0] = system - momenta[:, leg]
    return momenta


def _kinetic_energies(total: float, masses: Floats, generator: np.random.Generator) -> Floats:
    """Draws the t from the density Π (t + √(2mt)) with Σ t = total.

    Each term of the expanded product is a Dirichlet density, with the shape 2 for a factor t and 3/2 for a factor √t.
    """
    shapes = list(product(*([2.0, 1.5] if mass else [2.0] for mass in masses)))
    weights = [
        prod(gamma(a) * (sqrt(2 * mass / total) if a < 2 else 1) for a, mass in zip(shape, masses, strict=True))
        / gamma(sum(shape))
        for shape in shapes
    ]
    draws = generator.gamma(generator.choice(shapes, _DRAWS, p=np.divide(weights, sum(weights))))
    return np.asarray(total * draws / draws.sum(axis=1, keepdims=True))
