"""A heavy quark pair, each of whose structures is a state of its own."""

import numpy as np

from ol2loop._base.arrays import Floats

from .base import EPSILON, Invariants, Structures, dot


class HeavyPairStructures(Structures):
    def invariants(self, points: Floats, flavour: int) -> Invariants:
        first, second, third, _ = self._incoming(points).swapaxes(0, 1)
        mass2 = np.full(len(points), self._parameters.masses[flavour] ** 2)
        invariants = np.column_stack([2 * dot(first, second), -2 * dot(first, third), mass2])
        errors = np.column_stack([4 * abs(first[:, 0] * second[:, 0]), 4 * abs(first[:, 0] * third[:, 0]), mass2])
        return Invariants(invariants, EPSILON * errors, invariants[:, 0])
