"""What an integral needs to know about the denominators of a term, at the term's point.

The topology answers all that holds at every point: which sums of momenta vanish by momentum conservation, and which are
the momentum of an on-shell leg. It cannot know that a point is exceptional, as with a leg of zero momentum or a
light-like leg of a Green function. Only such coincidences are read from the numbers, and only in this module.
"""

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Array
from ol2loop._model.dirac import METRIC

from .term import Term, exact_form

ROUNDING = 1e-13  # of a momentum, relative to the largest component of an offset


class DistinctPropagators:
    """The propagators of a term, with those that are equal counted once.

    A propagator does not depend on the sign of its momentum. The sign is chosen so that the first loop momentum that
    the propagator carries is positive. A "combination" is a whole number for each distinct propagator, and stands for
    the momentum `combination @ offsets`.
    """

    def __init__(self, term: Term) -> None:
        topology, self._kinematics = exact_form(term)
        signs = np.array([[-1 if next(filter(None, row), 0) < 0 else 1] for row in topology.routing])
        routing, masses = signs * topology.routing, np.array(topology.masses)
        legs, offsets = signs * topology.legs, signs * term.offsets.astype(float).astype(np.longdouble)
        self._rounding = ROUNDING * np.abs(offsets).max()

        are_equal = (routing[:, None] == routing).all(axis=2) & (masses[:, None] == masses)
        are_equal &= self._is_zero(legs[:, None] - legs, offsets[:, None] - offsets)
        firsts, multiplicities = np.unique(are_equal.argmax(axis=1), return_counts=True)
        self.routing: NDArray[np.int64] = routing[firsts]
        self.offsets: NDArray[np.longdouble] = offsets[firsts]
        self.masses2: NDArray[np.complex128] = term.masses2[firsts].astype(complex)
        self.multiplicities: NDArray[np.int64] = multiplicities
        self.loops: int = routing.shape[1]
        self._legs = legs[firsts]

    def __len__(self) -> int:
        return len(self.routing)

    def vanishes(self, combinations: Array) -> NDArray[np.bool_]:
        """Whether the momentum of each combination is zero. The last axis runs over the propagators."""
        return self._is_zero(combinations @ self._legs, combinations @ self.offsets)

    def squares(self, combinations: Array, tolerance: float) -> NDArray[np.longdouble]:
        """The squared momentum of each row of `combinations`.

        Soft and collinear poles need p² to be exactly 0 or m². For an on-shell leg that is known. Any other square is
        taken to be 0, or the squared mass of a propagator, if it is within `tolerance` of that, in GeV².
        """
        legs, momenta = combinations @ self._legs, combinations @ self.offsets
        squares = np.where(self._is_zero(legs, momenta), 0, momenta**2 @ METRIC.diagonal())
        shells = np.append(0, self.masses2.real)
        nearest = shells[np.abs(squares[:, None] - shells).argmin(axis=1)]
        squares = np.where(np.abs(squares - nearest) <= tolerance, nearest, squares)
        for row, carried in enumerate(legs.tolist()):
            if (leg := _single_leg(carried)) is not None and (label := self._kinematics.leg_masses[leg]) is not None:
                squares[row] = self._kinematics.masses2[label].real
        return squares

    def momenta(self, combinations: Array) -> NDArray[np.longdouble]:
        """The momentum of each row. That of a single leg is taken from the point, so that all terms agree on it."""
        momenta = np.asarray(combinations @ self.offsets)
        for row, carried in enumerate((combinations @ self._legs).tolist()):
            if (leg := _single_leg(carried)) is not None:
                momenta[row] = (carried[leg] - carried[leg - 1]) * self._kinematics.momenta[leg]
        return momenta

    def _is_zero(self, legs: Array, momenta: Array) -> NDArray[np.bool_]:
        by_conservation = (legs == legs[..., :1]).all(axis=-1)
        return np.asarray(by_conservation | (np.abs(momenta).max(axis=-1) <= self._rounding))


def _single_leg(carried: list[int]) -> int | None:
    """The leg i for which the momentum Σ_j carried[j] p_j is ±p_i, by momentum conservation, if there is one."""
    common = max(carried, key=carried.count)
    others = [leg for leg, count in enumerate(carried) if count != common]
    return others[0] if len(others) == 1 and abs(carried[others[0]] - common) == 1 else None
