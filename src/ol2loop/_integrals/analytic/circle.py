"""Functions of ε, held as their values on a small circle. Cauchy's formula gives their Laurent coefficients."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arithmetic import KERNEL_BITS, Number, context
from ol2loop._base.memo import memoised

Values = NDArray[np.clongdouble]
# The next poles are at |ε| = 1/2, so the error is 4^-32.
POINTS, _RADIUS = 32, 0.125


class Circle:
    def __init__(self) -> None:
        self.mp = context(KERNEL_BITS)
        self._exact = [_RADIUS * self.mp.expjpi(self.mp.mpf(2 * k + 1) / POINTS) for k in range(POINTS)]
        self.epsilon = self.of(lambda epsilon: epsilon)

    def of(self, function: Any) -> Values:
        return np.array([long_double(self.mp.mpc(function(epsilon))) for epsilon in self._exact])

    @memoised
    def gamma(self, n: int, k: int) -> Values:
        """Γ(n + kε), where k is not 0."""
        if n > 1:
            return self.gamma(n - 1, k) * (n - 1 + k * self.epsilon)
        if n < 1:
            return self.gamma(n + 1, k) / (n + k * self.epsilon)
        return self.of(lambda epsilon: self.mp.gamma(1 + k * epsilon))

    def coefficient(self, values: Values, power: int) -> Values:
        """That of ε^power. The last axis runs along the circle."""
        return np.asarray(values @ self.epsilon**-power / POINTS)


def long_double(number: Number) -> np.clongdouble:
    leading = complex(number)
    return np.clongdouble(leading) + np.clongdouble(complex(number - leading))
