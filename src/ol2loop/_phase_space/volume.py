"""The volume of phase space, for any masses.

    Φ_n(M) = ∫ (2π)⁴ δ⁴(P - Σ p) Π d³p / ((2π)³ 2E),        M² = P²

The last leg, of mass m, recoils against the other legs, whose invariant mass is a. That gives the recursion of Byckling
and Kajantie, Phys. Rev. 187 (1969) 2008, in which p* is the momentum of the two-body decay M -> m + a:

    Φ_2(M; m, a) = p* / (4π M),        Φ_n(M) = ∫ da (a/π) Φ_2(M; m, a) Φ_(n-1)(a).

The variable is the kinetic energy, M minus the masses of the legs, so that nothing cancels near threshold. Each
Φ_(n-1) is computed at a few energies and interpolated, so the work grows with a power of n and not exponentially.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import fsum

import numpy as np
from numpy.polynomial import Chebyshev

from ol2loop._base.arrays import Floats

from .two_body import two_body_momentum

_STEP, _STEPS_EACH_WAY = 0.1, 32  # of the quadrature
_NEGLIGIBLE = 1e-15  # a share of an integral
_LOWEST_DEGREE, _DEGREES_PER_E_FOLD = 16, 5  # of the interpolation


def volume(sqrt_s: float, masses: Sequence[float]) -> float:
    """Φ_n in GeV^(2n - 4), for two or more legs whose masses add up to less than `sqrt_s`."""
    kinetic = fsum([sqrt_s, *(-mass for mass in masses)])
    in_units_of_sqrt_s = _volumes([mass / sqrt_s for mass in masses], np.array(kinetic / sqrt_s))
    return float(in_units_of_sqrt_s * sqrt_s ** (2 * len(masses) - 4))


def _volumes(masses: Sequence[float], kinetic: Floats) -> Floats:
    """Φ_n at each of the kinetic energies."""
    *others, last = masses
    if len(others) == 1:
        return _two_body_volumes(kinetic, last, others[0])
    # The other k legs keep a fraction x of the kinetic energy. The integral up to x falls at least as x^(3(k - 1)/2).
    kept, released, weights = _tanh_sinh_rule(smallest=_NEGLIGIBLE ** (2 / (3 * (len(others) - 1))))
    available = kinetic[..., None]
    inner_kinetic = available * kept
    inner_mass = inner_kinetic + sum(others)
    inner = _interpolated(partial(_volumes, others), inner_kinetic)
    integrand = inner_mass / np.pi * _two_body_volumes(available * released, last, inner_mass) * inner
    return np.asarray(kinetic * (integrand @ weights))


def _two_body_volumes(kinetic: Floats, mass: float, other_mass: Floats | float) -> Floats:
    return two_body_momentum(kinetic, mass, other_mass) / (4 * np.pi * (kinetic + mass + other_mass))


def _tanh_sinh_rule(smallest: float) -> tuple[Floats, Floats, Floats]:
    """The nodes x above `smallest`, 1 - x, and the weights for an integral from 0 to 1.

    The nodes crowd towards both ends, which copes with the square roots there, however small the masses are
    (Takahasi and Mori, Publ. RIMS 9 (1974) 721).
    """
    steps = _STEP * np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1)
    odds = np.exp(np.pi * np.sinh(steps))
    nodes, complements = odds / (1 + odds), 1 / (1 + odds)
    weights = _STEP * np.pi * np.cosh(steps) * nodes * complements
    is_used = nodes > smallest
    return nodes[is_used], complements[is_used], weights[is_used]


def _interpolated(function: Callable[[Floats], Floats], kinetic: Floats) -> Floats:
    """A volume at many energies. Its logarithm is a smooth function of theirs, so a Chebyshev series fits."""
    logarithms = np.log(kinetic)
    degree = _LOWEST_DEGREE + int(_DEGREES_PER_E_FOLD * np.ptp(logarithms))
    domain = [logarithms.min(), logarithms.max()]
    series = Chebyshev.interpolate(lambda nodes: np.log(function(np.exp(nodes))), degree, domain)
    return np.asarray(np.exp(series(logarithms)))
