"""Evaluates an exact amplitude at given angles: its masters and coefficients at each value of ε, and then the fit."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq

from ol2loop._base.arrays import Array
from ol2loop._integrals.masters.values import EPSILONS, Path, laurent_weights, master_values, working_bits

from .exact import ExactAmplitude
from .series import extended

PATH = Path(origin=(Fraction(1), Fraction(0)), direction=(Fraction(0), Fraction(-1)))  # s = 1 and t = -x
TERMS = 5  # of a series: from 1/ε² to ε² at one loop, and from 1/ε⁴ to ε⁰ at two


def laurent_coefficients(
    amplitude: ExactAmplitude, loops: int, xs: Sequence[Fraction], progress: Callable[[float], object], workers: int
) -> Array:
    """[fit, power of ε, x, row], at μ² = s. The second fit leaves out one ε, to show the error of the first."""
    distinct_rows, rows = np.unique(
        amplitude.coefficients.distinct.reshape(len(amplitude.parities), -1), axis=0, return_inverse=True
    )
    with ctx.workprec(working_bits(xs)):
        powers = _powers_over_denominator(amplitude, xs)
        if not loops:
            values = _extended(_coefficients(amplitude, distinct_rows, Fraction(0)) * acb_mat(powers.tolist()))
            series = np.broadcast_to(values, (2, 1, *values.shape))
        else:
            sums, matrices = [], master_values(amplitude.masters, PATH, xs, progress, workers)
            for epsilon, masters in zip(EPSILONS, matrices, strict=True):
                basis = (np.array(masters.tolist())[:, None] * powers).reshape(-1, len(xs))
                coefficients = _coefficients(amplitude, distinct_rows, epsilon) * _ball(epsilon) ** (2 * loops)
                sums.append((coefficients * acb_mat(basis.tolist())).entries())
            weights = [row for dropped in (0, 1) for row in laurent_weights(TERMS, dropped).tolist()]
            series = _extended(acb_mat(weights) * acb_mat(sums)).reshape(2, TERMS, len(distinct_rows), len(xs))
    half_angles = np.sqrt([[extended(1 - x), extended(x)] for x in xs])
    factors = amplitude.phase * (half_angles[:, None] ** amplitude.parities).prod(axis=2)
    return np.asarray(series[:, :, rows].swapaxes(2, 3) * factors)


def _powers_over_denominator(amplitude: ExactAmplitude, xs: Sequence[Fraction]) -> Array:
    """[power, x]."""
    functions, balls = amplitude.coefficients, np.array(list(map(_ball, xs)))
    denominators = np.array([_ball(prod(x - root for root in functions.x_roots)) for x in xs])
    return np.array([balls**power / denominators for power in range(len(functions.numerators))])


def _coefficients(amplitude: ExactAmplitude, rows: Array, epsilon: Fraction) -> acb_mat:
    """[row, (master, power of x)]. `rows` says which of the distinct functions each master of each row has."""
    numerators, _, _, roots = amplitude.coefficients
    values = np.zeros((numerators.shape[0], numerators.shape[2]), object)
    for power in reversed(range(numerators.shape[1])):
        values = values * _ball(epsilon) + np.frompyfunc(_ball, 1, 1)(numerators[:, power])
    values = values / _ball(prod(epsilon - root for root in roots))
    return acb_mat(values.T[rows].reshape(len(rows), -1).tolist())


def _ball(value: Fraction | int) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def _extended(matrix: acb_mat) -> Array:
    middles = [entry.mid() for entry in matrix.entries()]
    high = list(map(complex, middles))
    low = [complex(middle - acb(each)) for middle, each in zip(middles, high, strict=True)]
    return np.asarray(np.array(high, np.clongdouble) + low).reshape(matrix.nrows(), matrix.ncols())
