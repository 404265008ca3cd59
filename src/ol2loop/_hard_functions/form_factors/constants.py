"""The on-shell constants of a fermion's field and mass through two loops, from its form factors at s = 0.

By Ward's identity the vector form factor is then 1/Z2. The scalar one is ∂M/∂m0 / Z2, where M is the pole mass and m0
the bare one. Since a loop brings M^(-2ε), the term of m0 = M (1 + c1 a + c2 a²) with n loops has (1 - 2nε) c_n in
∂m0/∂M.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from ol2loop._base.threads import FLINT_LOCK
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.currents import Dirac
from ol2loop._hard_functions.cores.massive import MassiveCore, kind_of
from ol2loop._hard_functions.series import HIGHEST, LaurentSeries, Orders, exponential, power_of, product_of
from ol2loop._integrals.masters.values import Domain

from .bare import bare_series
from .projections import MassiveProjection

ONE = LaurentSeries({0: 1})
_UNIT_MASS = Domain((((), (1,)),))


class OnShellConstants(NamedTuple):
    """Expansions in the bare a = α/4π at μ = m. Their coefficients are arrays [fit, 1, 1, 1]."""

    field: Orders
    """Z2."""
    mass: Orders
    """m0/M. For a massless fermion it is the ratio of its bare Yukawa couplings with and without the heavy flavour."""


def on_shell_constants(core: MassiveCore, is_massive: bool, loops: int, workers: Workers) -> OnShellConstants:
    """Those of the core's massive fermion, or of its massless one. The terms beyond so many loops mean nothing."""

    def bare(dirac: Dirac, own_loops: int, shifts_mass: bool = False) -> LaurentSeries:
        if own_loops + shifts_mass > loops or (shifts_mass and not is_massive):
            return LaurentSeries()
        current = replace(core, signs=(int(is_massive),) * 2, is_scalar=dirac is Dirac.UNIT)
        return bare_series(MassiveProjection(current, own_loops, shifts_mass, True), _UNIT_MASS, (), workers)

    first = ((bare(Dirac.GAMMA, 1) - bare(Dirac.UNIT, 1)) * _geometric(2)).through(2)
    vector, scalar = (
        (ONE, bare(dirac, 1), (bare(dirac, 2) + first * bare(dirac, 1, True)).through(0))
        for dirac in (Dirac.GAMMA, Dirac.UNIT)
    )
    _, _, second = product_of(vector, power_of(scalar, -1))
    mass = ONE, first, (second * _geometric(4) if is_massive else second).through(0)
    return OnShellConstants(power_of(vector, -1), mass)


def light_field_constant(correction: str, leg: int, heavy: int, logarithm: float) -> dict[int, float]:
    """The coefficient of a² in Z2 of a massless fermion, from the loop of a heavy one, at ln(μ²/m²) = `logarithm`."""
    core = MassiveCore(correction, kind_of(correction, leg)[0], (0, 0), False, kind_of(correction, heavy)[2], (), True)
    with FLINT_LOCK:
        _, _, series = at_scale(on_shell_constants(core, False, 2, Workers()).field, logarithm)
    return {power: float(series[power][0].real.item()) for power in (-1, 0)}


def at_scale(orders: Orders, logarithm: Any) -> Orders:
    """From μ² = 1 to μ² = exp(logarithm)."""
    loop = exponential({1: logarithm})
    return orders[0], (orders[1] * loop).through(2), (orders[2] * (loop * loop)).through(0)


def _geometric(n: int) -> LaurentSeries:
    """1/(1 - nε)."""
    return LaurentSeries({power: n**power for power in range(HIGHEST + 1)})
