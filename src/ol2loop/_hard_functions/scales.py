"""A finite remainder is a polynomial in the logarithm L of μ², and is found from its values at a few scales."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ol2loop._base.arrays import Array, Floats

from .series import PI, extended

LARGEST_POLE = 1e-9  # relative to the largest quantity; beyond it, something is wrong and not merely rounded
LOGARITHMS = np.arange(-2, 3)  # the values of L through which the polynomials are laid
AT_THE_SCALE = 2  # where L = 0
TO_POLYNOMIAL = np.linalg.inv(np.vander(LOGARITHMS, increasing=True) / 24).round().astype(np.longdouble) / 24


class Remainders(NamedTuple):
    polynomials: Array
    """[point, ..., power of L]."""
    errors: Floats
    """[point, ...], absolute and at L = 0: the larger of the poles that are left and of the fit's error."""


def logarithms_of(values: Iterable[Fraction]) -> Array:
    """ln(value - i0), with two axes for the matrices."""
    numbers = np.array(list(map(extended, values)))
    return np.asarray(np.log(np.abs(numbers)) - np.where(numbers < 0, 1j * PI, 0))[:, None, None]
