"""The invariants of a core lie in one of a few *regions*, between its thresholds and its soft and collinear limits.

A region has positive coordinates a_i, in which its invariants are polynomials, up to a common factor. In y_i = ln a_i
the form factors grow like powers of y or of e^y, and their nearest singularity is about π away from the real axis.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array, Floats

FARTHEST = 48
"""The largest |y| of a point that has a value."""
NOWHERE = -1
_CLEARANCE = 8  # a point must stay inside if its invariants move by so many times their rounding errors


class Region(NamedTuple):
    name: str
    terms: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    """The powers of the coordinates in a monomial, and what multiplies that in each invariant."""
    base: tuple[Fraction, ...]
    """The coordinates at which the master integrals are computed first."""
    coordinates: Callable[[Floats], Floats]
    """From [..., invariant] to [..., coordinate]. Outside the region they are not all positive."""


class Places(NamedTuple):
    regions: Array
    """The number of each point's region, or `NOWHERE`."""
    ys: Floats
    """[point, coordinate]."""
    noise: Floats
    """The rounding errors of a point's y_i, added up."""


def simplex(name: str, generators: Sequence[tuple[int, ...]], base: tuple[Fraction, ...]) -> Region:
    """The invariants g_0 + Σ a_i g_i."""
    powers = map(tuple, np.eye(len(generators), dtype=int)[:, 1:].tolist())
    return Region(name, tuple(zip(powers, generators, strict=True)), base, partial(_ratios, np.linalg.inv(generators)))


def places_of(regions: Sequence[Region], invariants: Floats, errors: Floats) -> Places:
    """From the invariants [point, invariant] and their absolute errors."""
    count, size = invariants.shape
    shifts = _CLEARANCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    moved, found = (
        invariants + shifts[:, None] * errors,
        Places(np.full(count, NOWHERE), np.zeros((count, size - 1)), np.zeros(count)),
    )
    for number, region in enumerate(regions):
        with np.errstate(divide="ignore", invalid="ignore"):
            ys = np.log(region.coordinates(moved))
        (inside,) = np.nonzero((abs(ys) < FARTHEST).all(axis=(0, 2)))
        found.regions[inside], found.ys[inside] = number, ys[0, inside]
        found.noise[inside] = abs(ys[1:, inside] - ys[0, inside]).sum(axis=2).T.sum(axis=1) / (2 * _CLEARANCE)
    return found


def _ratios(inverse: Floats, invariants: Floats) -> Floats:
    weights = sum(invariants[..., k, None] * row for k, row in enumerate(inverse))
    return np.asarray(weights[..., 1:] / weights[..., :1])
