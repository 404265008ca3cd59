"""Functions of ε, held as their values on a small circle. Cauchy's formula gives their Laurent coefficients."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.memo import memoised

OnCircle = NDArray[np.clongdouble]
"""A function of ε. The last axis runs over the points of the circle."""
# The next poles are at |ε| = 1/2, so the error of a coefficient is (radius / (1/2))^POINTS = 4^-32.
POINTS, _RADIUS = 32, 0.125


class EpsilonCircle:
    def __init__(self) -> None:
        self.mp = context(KERNEL_BITS)
        self._exact = [_RADIUS * self.mp.expjpi(self.mp.mpf(2 * k + 1) / POINTS) for k in range(POINTS)]
        self.epsilon = self.of(lambda epsilon: epsilon)

    def of(self, function: Any) -> OnCircle:
        """Evaluates a function that takes and returns numbers of mpmath."""
        return np.array([long_double(self.mp.mpc(function(epsilon))) for epsilon in self._exact])

    @memoised
    def gamma(self, n: int, k: int) -> OnCircle:
        """Γ(n + kε), where k is not 0."""
        if n > 1:
            return self.gamma(n - 1, k) * (n - 1 + k * self.epsilon)
        if n < 1:
            return self.gamma(n + 1, k) / (n + k * self.epsilon)
        return self.of(lambda epsilon: self.mp.gamma(1 + k * epsilon))

    def coefficient(self, values: OnCircle, power: int) -> OnCircle:
        """The Laurent coefficient of ε^power."""
        return np.asarray(values @ self.epsilon**-power / POINTS)


def long_double(number: Number) -> np.clongdouble:
    """Converts a number of mpmath in two steps, since the direct conversion keeps only the digits of a double."""
    leading = complex(number)
    return np.clongdouble(leading) + np.clongdouble(complex(number - leading))
