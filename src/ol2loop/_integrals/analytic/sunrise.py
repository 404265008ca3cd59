"""Vacuum integrals whose propagators all have the mass 1, for any kind of number that holds a function of ε.

The integrals are Euclidean, in D + 2 × shift dimensions, with the measure d^Dk/π^(D/2) for each loop.
"""

from math import factorial
from typing import Any

from ol2loop._base.memo import memoised

FunctionOfEpsilon = Any


class EqualMasses:
    def __init__(self, epsilon: FunctionOfEpsilon, gamma: FunctionOfEpsilon, constant: FunctionOfEpsilon) -> None:
        """`gamma` is Γ(ε), times any factor that each loop is to carry, and `constant` is 2√3 Cl2(π/3).

        The two-loop master integral V(1, 1, 1) is right only through ε⁰.
        """
        self._epsilon, self._gamma = epsilon, gamma
        # Davydychev and Tausk, Nucl. Phys. B397 (1993) 123
        self._master = gamma * gamma * (2 * constant * epsilon * epsilon - 3) / (2 * (1 - epsilon) * (1 - 2 * epsilon))

    def tadpole(self, power: int, shift: int) -> FunctionOfEpsilon:
        """The one-loop integral, Γ(power - D/2 - shift) / Γ(power)."""
        return self._shifted_gamma(power - 2 - shift) / factorial(power - 1) if power else 0 * self._gamma

    def sunrise(self, powers: tuple[int, ...], shift: int) -> FunctionOfEpsilon:
        """The two-loop integral V(a, b, c), whose propagators carry k, l and k + l and have these powers."""
        c, b, a = sorted(powers)
        return self._sunrise(a, b, c, shift)

    @memoised
    def _shifted_gamma(self, n: int) -> FunctionOfEpsilon:
        """Γ(n + ε)."""
        if n > 0:
            return self._shifted_gamma(n - 1) * (n - 1 + self._epsilon)
        return self._shifted_gamma(n + 1) / (n + self._epsilon) if n else self._gamma

    @memoised
    def _sunrise(self, a: int, b: int, c: int, shift: int) -> FunctionOfEpsilon:
        def lowered(*powers: int) -> FunctionOfEpsilon:
            return self.sunrise(powers, shift)

        dimension = 4 + 2 * shift - 2 * self._epsilon
        if not c:
            return self.tadpole(a, shift) * self.tadpole(b, shift)
        if a > 1:  # Integration by parts lowers the sum of the powers by one.
            n = a - 1
            total = (3 * n - dimension) * lowered(n, b, c) - n * (lowered(a, b, c - 1) - lowered(a, b - 1, c))
            return (total + 2 * c * (lowered(n - 1, b, c + 1) - lowered(n, b - 1, c + 1))) / (3 * n)
        if shift:  # V(1, 1, 1) in D - 2 dimensions is 3 V(2, 2, 1) in D dimensions (Tarasov, hep-th/9606018).
            return 3 * (self._sunrise(1, 1, 1, shift - 1) - lowered(2, 2, 0)) / ((dimension - 2) * (dimension - 3))
        return self._master
