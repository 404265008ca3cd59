"""The checksum of an integrand: a mean of its values that does not depend on the choice of loop momenta.

For P loop propagators there are 2P probe points. Each is the least-squares solution for "one propagator has the
momentum ±PROBE and the others have none". SHIFT is added to every loop denominator, to stay clear of its pole.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .rules import square

PROBE = np.array([61.0, 37.0, -83.0, 113.0])  # GeV
SHIFT = 90000j  # GeV²


def targets(propagators: int) -> np.ndarray:
    """[probe, propagator, μ]: the momenta that the probe points come closest to."""
    return np.array([np.outer(row, sign * PROBE) for row in np.eye(propagators) for sign in (1, -1)])


def checksum_of(terms: Iterable[Any]) -> complex:
    """The checksum of terms with the fields `routing`, `offsets`, `masses2`, `powers` and `coefficients`."""
    total = 0j
    for term in terms:
        routing, offsets = np.array(term.routing, dtype=float), np.array(term.offsets)
        points = targets(len(routing))
        for target in points:
            q = np.linalg.lstsq(routing, target - offsets)[0]
            numerator = np.prod(q.ravel() ** np.asarray(term.powers), axis=1) @ np.asarray(term.coefficients)
            total += numerator / np.prod(square(routing @ q + offsets) - term.masses2 + SHIFT) / len(points)
    return complex(total)
