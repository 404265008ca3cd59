"""The anomalous dimensions of QCD and QED through two loops, as coefficients of a = α/4π and a².

Those of the infrared poles are from Becher and Neubert, arXiv:0903.1126, appendix A. In QED, C_A = 0, C_F is the
squared charge of the leg, and a closed loop counts with its colours and its own charge.
"""

from fractions import Fraction
from typing import Any

from ol2loop._base.arithmetic import context
from ol2loop._model.particles import FERMIONS, GLUON, PHOTON, QUARKS, charge_of, particle

from .series import PI, ZETA, LaurentSeries, exponential, extended

TwoOrders = tuple[Any, Any]
_BITS = 256  # the terms of the cusp cancel at small angles


class AnomalousDimensions:
    def __init__(self, correction: str, loop_fermions: tuple[int, ...]) -> None:
        self._is_strong = correction == "QCD"
        self._boson = GLUON if self._is_strong else PHOTON
        if self._is_strong:
            indices = [(code, Fraction(1, 2)) for code in loop_fermions if code in QUARKS]
        else:
            indices = [(code, particle(code).colours * charge_of(code) ** 2) for code in loop_fermions]
        self.ca = self.casimir(self._boson)
        self.t = extended(sum(index for _, index in indices))
        """T_F n_f."""
        self._cf_t = sum(self.casimir(code) * extended(index) for code, index in indices)

    def casimir(self, field: int) -> Any:
        if not self._is_strong:
            return extended(charge_of(field) ** 2)
        return extended({1: Fraction(0), 3: Fraction(4, 3), 8: Fraction(3)}[particle(field).colours])

    @property
    def beta(self) -> TwoOrders:
        """d ln a / d ln μ² = -β0 a - β1 a²."""
        ca, t = self.ca, self.t
        return (11 * ca - 4 * t) / 3, (34 * ca**2 - 20 * ca * t) / 3 - 4 * self._cf_t

    def mass(self, field: int) -> TwoOrders:
        """The same for an MS-bar mass (Tarrach, Nucl. Phys. B183 (1981) 384)."""
        cf = self.casimir(field)
        return 3 * cf, cf * (9 * cf + 97 * self.ca - 20 * self.t) / 6

    @property
    def cusp(self) -> TwoOrders:
        return 4, ((268 - 12 * PI**2) * self.ca - 80 * self.t) / 9

    @property
    def polarisation(self) -> LaurentSeries:
        """1 - Z3 at one loop and on shell, if the flavours have the mass μ. It is 4/3 T e^(γε) Γ(ε)."""
        return exponential({k: (-1) ** k * zeta / k for k, zeta in ZETA.items()}) * {-1: 4 * self.t / 3}

    def massive(self, field: int) -> TwoOrders:
        """What a massive leg has in place of `collinear` (Becher and Neubert, arXiv:0904.1021)."""
        cf = self.casimir(field)
        return -2 * cf, cf * (self.ca * (6 * PI**2 - 98 - 36 * ZETA[3]) + 40 * self.t) / 9

    def collinear(self, field: int) -> TwoOrders:
        ca, t, cf, pi2, zeta3 = self.ca, self.t, self.casimir(field), PI**2, ZETA[3]
        if abs(field) in FERMIONS:
            second = cf * (4 * pi2 - 48 * zeta3 - 3) / 2 + ca * (1404 * zeta3 - 961 - 99 * pi2) / 54
            return -3 * cf, cf * (second + t * (130 + 18 * pi2) / 27)
        if field != self._boson:
            return 0, 0
        second = ca**2 * (33 * pi2 + 108 * zeta3 - 1384) / 54 + ca * t * (256 - 6 * pi2) / 27
        return -self.beta[0], second + 4 * self._cf_t


def massive_cusp(ratio: Fraction) -> TwoOrders:
    """For two legs of the mass m and with (p1 + p2)² = ratio × m²: b coth b, and what multiplies C_A a² beside it.

    The cusp anomalous dimension has these for the angle b (Korchemsky and Radyushkin, Nucl. Phys. B283 (1987) 342).
    """
    mp = context(_BITS)
    root = mp.sqrt(1 - 4 * mp.mpf(ratio.denominator) / ratio.numerator)
    z = (root - 1) / (root + 1)
    b, y = -mp.ln(abs(z)) - (1j * mp.pi if z < 0 else 0), z**2
    c, zeta2, zeta3, li2 = (1 + y) / (1 - y), mp.zeta(2), mp.zeta(3), mp.polylog(2, y)
    second = c**2 * (mp.polylog(3, y) + b * li2 - zeta3 + zeta2 * b + b**3 / 3) + zeta2 + zeta3 + b**2
    second += c * (li2 - 2 * b * mp.ln(1 - y) - zeta2 * (1 + b) - b**2 - b**3 / 3)
    first, second = (extended(each.real) + 1j * extended(each.imag) for each in (b * c, 8 * second))
    return first, second
