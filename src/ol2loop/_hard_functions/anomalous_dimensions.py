"""The anomalous dimensions of massless QCD and QED through two loops, as coefficients of a = α/4π and a².

Those of the infrared poles are from Becher and Neubert, arXiv:0903.1126, appendix A. In QED, C_A = 0, C_F is the
squared charge of the leg, and a closed loop counts with its colours and its own charge.
"""

from fractions import Fraction
from typing import Any

from ol2loop._model.particles import FERMIONS, GLUON, PHOTON, QUARKS, charge_of, particle

from .series import PI, ZETA, extended

TwoOrders = tuple[Any, Any]


class AnomalousDimensions:
    def __init__(self, correction: str, loop_fermions: tuple[int, ...]) -> None:
        self._is_strong = correction == "QCD"
        self._boson = GLUON if self._is_strong else PHOTON
        if self._is_strong:
            indices = {code: Fraction(1, 2) for code in loop_fermions if code in QUARKS}
        else:
            indices = {code: particle(code).colours * charge_of(code) ** 2 for code in loop_fermions}
        self.ca = self.casimir(self._boson)
        self.t = extended(sum(indices.values()))
        """T_F n_f."""
        self._cf_t = sum(self.casimir(code) * extended(index) for code, index in indices.items())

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

    def collinear(self, field: int) -> TwoOrders:
        ca, t, cf, pi2, zeta3 = self.ca, self.t, self.casimir(field), PI**2, ZETA[3]
        if abs(field) in FERMIONS:
            second = cf * (4 * pi2 - 48 * zeta3 - 3) / 2 + ca * (1404 * zeta3 - 961 - 99 * pi2) / 54
            return -3 * cf, cf * (second + t * (130 + 18 * pi2) / 27)
        if field != self._boson:
            return 0, 0
        second = ca**2 * (33 * pi2 + 108 * zeta3 - 1384) / 54 + ca * t * (256 - 6 * pi2) / 27
        return -self.beta[0], second + 4 * self._cf_t
