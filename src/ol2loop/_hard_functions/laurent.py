"""Evaluates an exact amplitude on a grid: its masters and their coefficients at each value of ε, and then the fit."""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, ctx

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields
from ol2loop._base.residues import exact
from ol2loop._base.workers import Workers
from ol2loop._integrals.masters.integral import Integral, fields_of, integrals_of
from ol2loop._integrals.masters.values import EPSILONS, Axes, Domain, laurent_weights, master_values, working_bits
from ol2loop._integrals.rational_functions.functions import RationalFunctions

TERMS = 5  # of a series: from 1/ε² to ε² at one loop, and from 1/ε⁴ to ε⁰ at two


class MasterSum(NamedTuple):
    """Row r is phase × Σ_m coefficients[r, m] masters[m], where the first invariant is 1.

    The couplings are left out, and so is i/(4π)^(D/2) for each loop. A tree has one column, and no master.
    """

    coefficients: RationalFunctions
    masters: list[Integral]
    phase: complex

    def fields(self) -> Fields:
        """For the cache."""
        return self.coefficients.fields() | fields_of(self.masters) | {"phase": np.array(self.phase, complex)}

    @staticmethod
    def of(fields: Fields) -> "MasterSum":
        return MasterSum(RationalFunctions.of(fields), integrals_of(fields), complex(fields["phase"]))

    def laurent_coefficients(self, domain: Domain, axes: Axes, workers: Workers) -> Array:
        """[fit, power of ε, point, row], in units of the first invariant and with its modulus for μ².

        The second fit leaves out one ε, to show the error of the first.
        """
        ratios = [[each * domain.sign for each in domain.at(point)[1:]] for point in product(*axes)]
        columns = self.coefficients.distinct.reshape(-1, len(self.masters) or 1)
        distinct, rows = np.unique(columns, axis=0, return_inverse=True)
        with ctx.workprec(working_bits(axes)):
            if not self.masters:
                values = _extended(acb_mat(self.coefficients.balls(Fraction(0), ratios)[distinct[:, 0]].tolist()))
                series = np.broadcast_to(values, (2, 1, *values.shape))
            else:
                matrices, sums = master_values(self.masters, domain, axes, workers), []
                for epsilon, masters in zip(EPSILONS, matrices, strict=True):
                    sums.append(self._sums(distinct, epsilon, masters, ratios, domain.sign))
                    workers.progress("sums of master integrals", len(sums) / len(EPSILONS))
                weights = [row for dropped in (0, 1) for row in laurent_weights(TERMS, dropped).tolist()]
                series = _extended(acb_mat(weights) * acb_mat(sums)).reshape(2, TERMS, len(distinct), len(ratios))
        return np.asarray(self.phase * series[:, :, rows].swapaxes(2, 3))

    def _sums(
        self, rows: Array, epsilon: Fraction, masters: acb_mat, ratios: list[list[Fraction]], sign: int
    ) -> list[acb]:
        """[row, point], flat and times ε² for each loop. `rows` has the function of each master."""
        coefficients, pole = (
            self.coefficients.balls(epsilon, ratios),
            arb(exact(epsilon)) ** (2 * self.masters[0].family.loops),
        )
        factors = np.array([[pole * sign ** (master.dimension % 2)] for master in self.masters])
        values = np.array(masters.tolist()) * factors
        return [total for row in rows for total in (coefficients[row] * values).sum(axis=0)]


def _extended(matrix: acb_mat) -> Array:
    middles = [entry.mid() for entry in matrix.entries()]
    high = list(map(complex, middles))
    low = [complex(middle - acb(each)) for middle, each in zip(middles, high, strict=True)]
    return np.asarray(np.array(high, np.clongdouble) + low).reshape(matrix.nrows(), matrix.ncols())
