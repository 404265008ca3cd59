"""Points close to a soft or collinear limit.

One or two legs get chosen directions and energies. The other legs are uniform in the phase space that remains.
Legs are counted from 0 over the whole process, and `incoming` and `outgoing` are their masses.
"""

from collections.abc import Sequence

import numpy as np

from ol2loop._base.arrays import Floats
from ol2loop._model.dirac import METRIC_SIGNS

from .sampling import uniform_points

_FRACTIONS = 0.1, 0.9  # a collinear leg has a fraction in this range of its largest possible momentum


def soft_point(
    sqrt_s: float,
    incoming: Sequence[float],
    outgoing: Sequence[float],
    leg: int,
    softness: float,
    generator: np.random.Generator,
) -> Floats:
    """A point at which the leg has `softness` times its largest possible momentum."""
    return _point(sqrt_s, incoming, outgoing, {leg: (_direction(generator), softness)}, generator)


def collinear_point(
    sqrt_s: float,
    incoming: Sequence[float],
    outgoing: Sequence[float],
    legs: tuple[int, int],
    angle: float,
    generator: np.random.Generator,
) -> Floats:
    """A point with this angle between the two legs. The first of them may be a beam."""
    first, second = legs
    axis = np.array([0, 0, 1.0 - 2 * first]) if first < len(incoming) else _direction(generator)
    across = np.cross(axis, _direction(generator))
    tilted = np.cos(angle) * axis + np.sin(angle) * across / np.linalg.norm(across)
    split = {first: (axis, generator.uniform(*_FRACTIONS))} if first >= len(incoming) else {}
    return _point(sqrt_s, incoming, outgoing, split | {second: (tilted, generator.uniform(*_FRACTIONS))}, generator)


def _point(
    sqrt_s: float,
    incoming: Sequence[float],
    outgoing: Sequence[float],
    split: dict[int, tuple[Floats, float]],
    generator: np.random.Generator,
) -> Floats:
    """`split` gives some legs a direction, and a fraction of their largest possible momentum."""
    masses = np.array([*incoming, *outgoing])
    point: Floats = uniform_points(1, sqrt_s, incoming, outgoing, generator)[0]
    others, rest = list(range(len(incoming), len(masses))), np.array([sqrt_s, 0, 0, 0])
    for leg, (direction, fraction) in split.items():
        others.remove(leg)
        size = _largest_momentum(rest, masses[leg], direction, masses[others].sum())
        size *= fraction if len(others) > 1 else 1
        point[leg] = np.hypot(size, masses[leg]), *size * direction
        rest = rest - point[leg]
    if len(others) > 1:
        mass = np.sqrt(rest**2 @ METRIC_SIGNS)
        at_rest = uniform_points(1, mass, [mass], masses[others].tolist(), generator)[0, 1:]
        boosts = (at_rest[:, 0] + at_rest[:, 1:] @ rest[1:] / (rest[0] + mass)) / mass
        point[others, 1:] = at_rest[:, 1:] + np.outer(boosts, rest[1:])
    else:
        point[others, 1:] = rest[1:]
    point[:, 0] = np.hypot(np.linalg.norm(point[:, 1:], axis=1), masses)
    return point


def _largest_momentum(total: Floats, mass: float, direction: Floats, threshold: float) -> float:
    """The larger root |p| of (total - p)² = threshold², or 0 if the leg cannot move in this direction."""
    half, along = (total**2 @ METRIC_SIGNS + mass**2 - threshold**2) / 2, total[1:] @ direction
    across = total[0] ** 2 - along**2
    return max(float((half * along + total[0] * np.sqrt(max(half**2 - mass**2 * across, 0))) / across), 0)


def _direction(generator: np.random.Generator) -> Floats:
    vector = generator.normal(size=3)
    return np.asarray(vector / np.linalg.norm(vector))
