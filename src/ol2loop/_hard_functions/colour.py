"""The colour space of a process, in the trace basis."""

from itertools import combinations

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._diagrams.colour import Basis, ColourAlgebra
from ol2loop._diagrams.projections import Coefficients, ScalarProducts, trace_basis
from ol2loop._model.particles import charge_of, particle


class ColourSpace:
    def __init__(self, fields: tuple[int, ...]) -> None:
        self._fields, self._legs = fields, tuple(range(len(fields)))
        self._basis = Basis(tuple({flow: 1} for flow in trace_basis(fields)))
        self.size = len(self._basis)
        self.sums, self.unit = ScalarProducts(self._basis)(self._basis, self._legs)
        """The colour sums between the structures are `sums`, which are whole numbers, times `unit`."""

    def dipoles(self, correction: str) -> dict[tuple[int, int], Array]:
        """The operator T_i·T_j for each pair of legs that radiate. In QED it is Q_i Q_j."""
        operators = {pair: self._dipole(correction, *pair) for pair in combinations(self._legs, 2)}
        return {pair: operator for pair, operator in operators.items() if operator.any()}

    def _dipole(self, correction: str, i: int, j: int) -> Array:
        matrix: Array
        if correction == "QED":
            matrix, unit = np.eye(self.size, dtype=np.int64), charge_of(self._fields[i]) * charge_of(self._fields[j])
        elif particle(self._fields[i]).colours == 1 or particle(self._fields[j]).colours == 1:
            return np.zeros((self.size, self.size))
        else:
            matrix, unit = Coefficients(self._fields)(ColourAlgebra().correlated(self._basis, i, j), self._legs)
        return np.asarray(matrix.T.astype(np.longdouble) * unit.numerator / unit.denominator)
