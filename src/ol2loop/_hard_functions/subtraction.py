"""From bare amplitudes to finite remainders: the renormalisation of the couplings, and the infrared subtraction.

An amplitude is M0 + a M1 + a² M2 with a = α/4π, and each loop carries (μ² e^γ / 4π)^ε. Its terms are matrices
[colour, spin state], stacked for several angles and scales.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ol2loop._base.arrays import Array
from ol2loop._renormalisation.effective_operator import wilson_terms

from .anomalous_dimensions import AnomalousDimensions, TwoOrders
from .series import EULER, PI, ZETA, LaurentSeries, Orders, exponential, extended

FiniteOrders = tuple[Array, Array, Array]


class Dipole(NamedTuple):
    legs: tuple[int, int]
    """Their fields."""
    operator: Array
    """T_i·T_j."""
    logarithm: Array
    """What multiplies the cusp anomalous dimension. For massless legs it is ln(μ² / (-s_ij - i0))."""
    rest: Any = 0
    """What two massive legs have besides, at two loops."""


def loop_factor(correction: str, logarithm: Any = 0) -> LaurentSeries:
    """At ln μ² = `logarithm`. A loop brings i/16π², and e² = 16π² a or, as the rules have it, (g/√2)² = 8π² a."""
    return exponential({1: EULER + logarithm}) * (0.5j if correction == "QCD" else 1j)


def renormalised(bare: Orders, running: TwoOrders, beta: TwoOrders) -> Orders:
    """In MS-bar. `running` is the anomalous dimension of all the couplings in M0 together."""
    (first, second), (coupling, _) = msbar_constant(running, beta), msbar_constant(beta, beta)
    tree, one_loop, two_loops = bare
    return tree, one_loop + first * tree, two_loops + (first + coupling) * one_loop + second * tree


def with_operator(bare: Orders, n_flavours: int, beta: TwoOrders, logarithm: Array, g_power: int = 0) -> Orders:
    """The renormalised amplitude of the effective operator, times its Wilson coefficient at ln(μ²/m_t²) = `logarithm`.

    In MS-bar, G² has the anomalous dimension β0 a + 2 β1 a² (Spiridonov, preprint IYaI-P-0378, 1984). `g_power` counts
    the couplings of the tree beside that of the operator.
    """
    tree, one_loop, two_loops = renormalised(bare, ((1 + g_power / 2) * beta[0], (2 + g_power / 2) * beta[1]), beta)
    first, second, slope = map(extended, wilson_terms(n_flavours))
    return tree, one_loop + tree * first, two_loops + one_loop * first + tree * {0: second + slope * logarithm}


def msbar_constant(gamma: TwoOrders, beta: TwoOrders) -> tuple[LaurentSeries, LaurentSeries]:
    """The renormalisation constant of a coupling with d ln y / d ln μ² = -γ0 a - γ1 a²."""
    return LaurentSeries({-1: -gamma[0]}), LaurentSeries({-2: gamma[0] * (gamma[0] + beta[0]) / 2, -1: -gamma[1] / 2})


class Infrared:
    """The infrared poles of a process, which are those of Z = 1 + a Z1 + a² Z2."""

    def __init__(
        self,
        fields: tuple[int, ...],
        dipoles: list[Dipole],
        gammas: AnomalousDimensions,
        size: int,
        massive: Collection[int] = (),
    ) -> None:
        """Z is from Becher and Neubert, arXiv:0901.0722, and arXiv:0904.1021 if some fields are `massive`.

        `size` is the number of colour structures.
        """
        self._dipoles, self._gammas, self._fields = dipoles, gammas, fields
        self._one, beta0 = np.eye(size, dtype=np.longdouble), gammas.beta[0]
        logarithms = sum(dipole.operator * dipole.logarithm for dipole in dipoles)
        casimirs = sum(gammas.casimir(field) for field in fields if field not in massive) * self._one
        legs = [gammas.massive(field) if field in massive else gammas.collinear(field) for field in fields]
        gamma0, gamma1 = (gammas.cusp[k] * logarithms + sum(leg[k] for leg in legs) * self._one for k in (0, 1))
        gamma1 = gamma1 + sum(dipole.operator * dipole.rest for dipole in dipoles)
        slope0, slope1 = (-cusp * casimirs for cusp in gammas.cusp)
        self._z1 = LaurentSeries({-2: slope0 / 4, -1: gamma0 / 2})
        self._z2 = self._z1 @ self._z1 * 0.5 + {
            -3: -3 * beta0 * slope0 / 16,
            -2: (slope1 - 4 * beta0 * gamma0) / 16,
            -1: gamma1 / 4,
        }

    def subtracted(self, amplitude: Orders) -> Orders:
        """Z⁻¹ M, the remainder in MS-bar. Its poles are zero but for the errors of the integrals."""
        tree, one_loop, two_loops = amplitude
        first = one_loop - self._z1 @ tree
        return tree, first.through(0), (two_loops - self._z1 @ first - self._z2 @ tree).through(0)

    def in_catanis_scheme(self, remainder: FiniteOrders) -> FiniteOrders:
        """M1 - I1 M0 and M2 - I1 M1 - I2 M0, with the operators of Catani, hep-ph/9802439.

        His H/ε has no finite part, so only the difference of the other terms from Z is needed.
        """
        beta0, cusp, z1 = self._gammas.beta[0], self._gammas.cusp, self._z1
        i1 = self._catanis_operator()
        doubled = LaurentSeries({power: value * 2.0**power for power, value in i1.items()})
        gamma_functions = exponential({k: zeta * (2**k - 1) / k for k, zeta in ZETA.items()})
        i2 = i1 @ i1 * -0.5 - i1 * {-1: beta0} + doubled * gamma_functions * {-1: beta0, 0: cusp[1] / 4}
        c1, c2 = i1[0], (i2 + (i1 - z1) @ i1)[0]
        tree, one_loop, two_loops = remainder
        first = one_loop - c1 @ tree
        return tree, first, two_loops - c1 @ first - c2 @ tree

    def _catanis_operator(self) -> LaurentSeries:
        total = LaurentSeries({0: 0 * self._one})
        for legs, operator, logarithm, _ in self._dipoles:
            single = -sum(self._gammas.collinear(leg)[0] / (2 * self._gammas.casimir(leg)) for leg in legs)
            total += exponential({1: logarithm}) * {-2: 2, -1: single} * operator
        return (total * exponential({k: -zeta / k for k, zeta in ZETA.items()})).through(2)

    def in_qt_scheme(self, at_q: FiniteOrders, running: TwoOrders, logarithm: Any) -> FiniteOrders:
        """The hard function of transverse-momentum resummation (Catani et al., arXiv:1311.1654), for a colour singlet.

        `at_q` is the remainder at μ = Q. Only the couplings are then taken at μ, with `logarithm` = ln(μ²/Q²).
        """
        gammas, c = self._gammas, self._gammas.casimir(self._fields[0])
        gluons = gammas.ca * (4856 - 603 * PI**2 + 18 * PI**4 - 2772 * ZETA[3])
        quarks = 2 * gammas.t * (90 * PI**2 + 504 * ZETA[3] - 656)
        h1, h2 = -c * PI**2 / 3, c**2 * PI**4 / 18 + c * (gluons + quarks) / 162
        tree, one_loop, two_loops = _times({1: h1 / 2, 2: h2 / 2 - h1**2 / 8}, at_q)
        (gamma0, gamma1), beta0 = running, gammas.beta[0]
        couplings = {1: gamma0 * logarithm, 2: gamma1 * logarithm + gamma0 * (gamma0 + beta0) * logarithm**2 / 2}
        return _times(couplings, (tree, one_loop, two_loops + beta0 * logarithm * one_loop))


def _times(factor: Mapping[int, Any], orders: FiniteOrders) -> FiniteOrders:
    """Multiplies by 1 + a factor[1] + a² factor[2]."""
    tree, one_loop, two_loops = orders
    return tree, one_loop + factor[1] * tree, two_loops + factor[1] * one_loop + factor[2] * tree
