"""Scalar integrals with any powers of their propagators, in D + 2 × shift dimensions.

The integrals are Euclidean, with the measure d^Dk/π^(D/2) for each loop, and with p² = 1 or m² = 1. An absent
propagator has the power 0. The closed forms in Γ functions are in Smirnov, "Feynman Integral Calculus" (Springer,
2006), appendix A.
"""

from math import factorial

import numpy as np

from ol2loop._base.memo import memoised

from .circle import EpsilonCircle, OnCircle, long_double
from .sunrise import EqualMasses


class ScalarIntegrals:
    def __init__(self, circle: EpsilonCircle) -> None:
        self._gamma, self._epsilon, mp = circle.gamma, circle.epsilon, circle.mp
        constant = long_double(2 * mp.sqrt(3) * mp.clsin(2, mp.pi / 3))
        self._equal = EqualMasses(circle.epsilon, circle.gamma(0, 1), constant)
        self._zero = 0 * circle.epsilon

    def propagator(self, powers: tuple[int, ...], shift: int) -> OnCircle:
        """The massless bubble with the momenta k and k + p, or the kite, which also has l, l + p and k - l."""
        if len(powers) == 2:
            return self._bubble(powers[0], powers[1], 0, shift)
        a, b, c, d, e = powers
        return self._kite(a, b, c, d, e, shift)

    @memoised
    def vacuum(self, powers: tuple[int, ...], shift: int) -> OnCircle:
        """The powers come in pairs, of a massive and a massless propagator with the same momentum.

        One loop has a pair with the momentum k. Two loops have three pairs, with k, l and k + l.
        """
        for at in range(0, len(powers), 2):
            before, (massive, massless), after = powers[:at], powers[at : at + 2], powers[at + 2 :]
            if massive and massless:  # 1/((k² + 1) k²) = 1/k² - 1/(k² + 1)
                first, second = (*before, massive - 1, massless, *after), (*before, massive, massless - 1, *after)
                return self.vacuum(first, shift) - self.vacuum(second, shift)
        heavy = [power for power in powers[::2] if power]
        light = [massless for massive, massless in zip(powers[::2], powers[1::2], strict=True) if not massive]
        if len(powers) == 2:
            return np.asarray(self._equal.tadpole(powers[0], shift))
        if not light:
            return np.asarray(self._equal.sunrise(tuple(heavy), shift))
        if not heavy or (len(heavy) == 1 and 0 in light):
            return self._zero
        g, h, (a, b, c) = self._gamma, 2 + shift, heavy + light
        common = g(h - c, -1) * g(a + b + c - 2 * h, 2) / g(h, -1) * _inverse_gammas(a, b)
        if len(heavy) == 2:
            return common * g(a + c - h, 1) * g(b + c - h, 1) / g(a + b + 2 * c - 2 * h, 2)
        return common * g(h - b, -1) * g(b + c - h, 1) * _inverse_gammas(c)

    @memoised
    def _bubble(self, a: int, b: int, k: int, shift: int) -> OnCircle:
        """The massless bubble whose propagators have the powers a and b + kε."""
        g, h = self._gamma, 2 + shift
        if not a or not (b or k):
            return self._zero
        second = 1 / g(b, k) if k else _inverse_gammas(b)
        above = g(h - a, -1) * g(h - b, -1 - k) * g(a + b - h, 1 + k)
        return above * _inverse_gammas(a) * second / g(2 * h - a - b, -2 - k)

    @memoised
    def _kite(self, a: int, b: int, c: int, d: int, e: int, shift: int) -> OnCircle:
        """With a propagator absent, the kite is two bubbles: side by side, or one inside the other."""
        if not e:
            return self._bubble(a, b, 0, shift) * self._bubble(c, d, 0, shift)
        for absent, opposite, beside, far in ((a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)):
            if not absent:
                return self._bubble(opposite, e, 0, shift) * self._bubble(
                    beside, far + opposite + e - 2 - shift, 1, shift
                )
        # The triangle rule of Chetyrkin and Tkachov, Nucl. Phys. B192 (1981) 159
        kite = self._kite
        first = a * (kite(a + 1, b, c, d, e - 1, shift) - kite(a + 1, b, c - 1, d, e, shift))
        second = b * (kite(a, b + 1, c, d, e - 1, shift) - kite(a, b + 1, c, d - 1, e, shift))
        return (first + second) / (4 + 2 * shift - a - b - 2 * e - 2 * self._epsilon)


def _inverse_gammas(*arguments: int) -> np.longdouble:
    """1 / Π Γ(n), for positive whole numbers n."""
    return 1 / np.prod([np.longdouble(factorial(n - 1)) for n in arguments])
