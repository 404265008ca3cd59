"""The tensor integrals of a family in the rest frame of legs 0 and 1, at s = 1.

The incoming legs are (1, 0, 0, ±1)/2 and -(1, ±1, 0, ±cos θ)/2. So the second axis has the length sin θ, which keeps
all components rational. Components along the third axis, y, are averaged as in `scalar.transverse`.
"""

from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod

import numpy as np
from flint import acb, acb_mat, ctx, fmpq, fmpq_mat

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error
from ol2loop._base.memo import memoised
from ol2loop._base.residues import exact
from ol2loop._integrals.families.templates import Template
from ol2loop._integrals.ibp.family import Indices, IntegralFamily
from ol2loop._integrals.masters.values import EPSILONS, laurent_weights
from ol2loop._integrals.scalar.placement import Crossing, family_of
from ol2loop._integrals.scalar.substitution import Monomials
from ol2loop._integrals.scalar.transverse import TransverseAverage

from .moments import in_new_variables
from .scalars import Reductions, ScalarIntegrals, ball

TERMS = 5  # of a series: from 1/ε² to ε² at one loop, and from 1/ε⁴ to ε⁰ at two
# A pivot of the reduction can vanish at a simple angle such as x = 1/2, so x is moved by far less than its rounding.
_NUDGE = 1 - Fraction(1, 2**64)
_LARGEST_ERROR = 1e-10  # of the fit that leaves out one ε, relative to the largest integral


class RestFrame:
    def __init__(self, x: float, reductions: Reductions) -> None:
        self._x = Fraction(x) * _NUDGE
        self._scalars = ScalarIntegrals(self._x, reductions)

    @memoised
    def moments(self, template: Template, crossing: Crossing, indices: Indices, rank: int, qtilde2_power: int) -> Array:
        """[power of ε, monomial in the components of the loop momenta], in the measure of `IntegralFamily`."""
        family, full_rank = family_of(template, crossing), rank + 2 * qtilde2_power
        scalars = self._scalars.moments(template, crossing, indices, full_rank)
        monomials = Monomials(len(indices), full_rank)
        averages = _averages(family.loops, rank, qtilde2_power)
        wanted = list(dict.fromkeys(exponents for average in averages for exponents, _, _ in average))
        with ctx.workprec(2 * self._scalars.bits):
            found = in_new_variables(scalars, monomials, self._images(family, crossing, monomials), np.array(wanted))
            moments = dict(zip(wanted, found.T, strict=True))
            factors = [_factors(family.loops, pairs) for pairs in range(full_rank // 2 + 1)]
            zero = np.full(len(EPSILONS), acb())
            values = [sum((moments[key] * factors[pairs] * n for key, n, pairs in each), zero) for each in averages]
            series, check = (_fitted(acb_mat(np.transpose(values).tolist()), dropped) for dropped in (0, 1))
        if not np.abs(series - check).max() <= _LARGEST_ERROR * np.abs(series).max():
            raise Error(f"the expansion of an integral in ε is unstable at -t/s = {float(self._x):.6g}")
        return series

    def _images(self, family: IntegralFamily, crossing: Crossing, monomials: Monomials) -> list[Array]:
        """The components t, x and z of each loop momentum, and then the T_ij, as polynomials in the D_e."""
        n_lines, loops, x = family.n_lines, family.loops, exact(self._x)
        cosine, metric = 1 - 2 * x, np.array([1, -4 * x * (1 - x), -1], object)
        legs = np.array([[1, 0, 1], [1, 0, -1], [-1, -1, -cosine], [-1, 1, cosine]], object) * fmpq(1, 2)
        linear = np.asarray(np.frompyfunc(exact, 1, 1)(family.scalar_products))
        constants = linear[..., n_lines] - x * linear[..., n_lines + 1]
        products = np.concatenate([constants[..., None], linear[..., :n_lines]], axis=2)
        inverse = np.array(fmpq_mat((legs[list(crossing[:3])] * metric).tolist()).inv().tolist(), object)
        components = inverse @ products[:loops, loops:]
        images = list(components.reshape(3 * loops, -1))
        for i, j in combinations_with_replacement(range(loops), 2):
            transverse = np.full(monomials.count(2), fmpq())
            transverse[: n_lines + 1] = products[i, j]
            places = monomials.products[: n_lines + 1, : n_lines + 1]
            np.subtract.at(transverse, places, (components[i].T * metric) @ components[j])
            images.append(transverse)
        return [np.array(list(map(acb, image)), object) for image in images]


def _averages(loops: int, rank: int, qtilde2_power: int) -> list[list[tuple[tuple[int, ...], int, int]]]:
    """Each monomial as a sum. A summand has exponents for the `_images`, and then the two numbers of its `Weight`."""
    monomials, average, sums = Monomials(4 * loops, rank), TransverseAverage(loops, rank), []
    for exponents in monomials.exponents[: monomials.count(rank)].reshape(-1, loops, 4):
        in_the_span = exponents[:, [0, 1, 3]].ravel().tolist()
        y1, y2 = int(exponents[0, 2]), int(exponents[1:, 2].sum())
        summands = average.of_monomial(y1, 2 * qtilde2_power, y2, 0, 0)
        sums.append([((*in_the_span, *powers[: 2 * loops - 1]), *weight) for powers, weight in summands])
    return sums


def _factors(loops: int, pairs: int) -> Array:
    """For each ε, the power of it that removes all poles, over the denominator d (d + 2) ... of an average."""
    return np.array([ball(eps ** (2 * loops) / prod(1 - 2 * eps + 2 * k for k in range(pairs))) for eps in EPSILONS])


def _fitted(values: acb_mat, dropped: int) -> Array:
    """From [ε, monomial] to [power of ε, monomial], without the last `dropped` values of ε."""
    series = acb_mat(laurent_weights(TERMS, dropped)) * values
    return np.array(list(map(_extended, series.entries()))).reshape(TERMS, -1)


def _extended(value: acb) -> np.clongdouble:
    leading = complex(value.mid())
    return np.clongdouble(leading) + np.clongdouble(complex(value.mid() - leading))
