"""A term as one integral over Feynman parameters, in the layout that `integrate.py` describes.

With P propagators of multiplicities ν, L loops and a = P - LD/2, and with N_j from the Gaussian average,

    ∫ Π d^Dq/(iπ^(D/2)) numerator/ΠD = (-1)^P ∫ dx δ(1 - Σx) Π x^(ν-1)/Γ(ν) U^(a - D/2 - rank) Σ_j Γ(a - j) F^(j-a) N_j.
"""

import math
from typing import Any

from ol2loop._export.gaussian import averaged_numerator
from ol2loop._export.polynomials import Polynomial, dot, exponents, scaled
from ol2loop._export.symanzik import symanzik_of
from ol2loop._term import Term


def parametric_integral(term: Term, mu: float) -> dict[str, Any] | None:
    """None if the term integrates to exactly zero."""
    symanzik = symanzik_of(term)
    if symanzik.is_scaleless:
        return None
    rank, parts = averaged_numerator(term, symanzik)
    if not parts:
        return None
    propagators, loops = term.routing.shape
    a = propagators - 2 * loops  # at ε = 0
    count = len(symanzik.multiplicities)

    # A negative F is turned over: (F - i0)^(j - a - Lε) = (-1)^(j - a) e^(iπLε) (-F)^(j - a - Lε).
    sign = -1 if all(value.real < 0 for value in symanzik.f.values()) else 1
    f = scaled(symanzik.f, sign)
    phase = " + I*pi" if sign < 0 else ""
    measure = tuple(x for x, multiplicity in enumerate(symanzik.multiplicities) for _ in range(multiplicity - 1))
    numerator = dot([(_under_one_gamma(parts, a, loops, count, sign), {measure: 1})])
    size = max(map(abs, numerator.values()))

    # μ^2ε d^Dq/(2π)^D = (4π)^ε e^(-γε) × i/(16π²) e^(γε) μ^2ε d^Dq/(iπ^(D/2))
    factor = (1j / (16 * math.pi**2)) ** loops * (-sign) ** propagators * symanzik.scale ** (-2 * a) * size
    factor /= math.prod(map(math.gamma, symanzik.multiplicities))
    logarithm = 2 * (math.log(mu) - math.log(symanzik.scale))
    variables = [*(f"x{x}" for x in range(count)), "eps", "U", "F"]
    return {
        "factor": [factor.real, factor.imag],
        "prefactor": f"gamma({a - len(parts) + 1} + {loops}*eps) * exp({loops}*eps*(EulerGamma + {logarithm}{phase}))",
        "variables": variables,
        "U_exponent": f"{a - 2 - rank} + {loops + 1}*eps",
        "F_exponent": f"{-a} - {loops}*eps",
        "contour_deformation": any(value.real <= 0 for value in f.values()),
        "U": _rows(symanzik.u, len(variables)),
        "F": _rows(f, len(variables)),
        "N": _rows({monomial: value / size for monomial, value in numerator.items()}, len(variables)),
    }


def _under_one_gamma(parts: list[Polynomial], a: int, loops: int, count: int, sign: int) -> Polynomial:
    """Σ_j Γ(a + Lε - j) (sign F)^j N_j, divided by its last Γ function. The variables ε, U and F follow the x."""
    eps, f = count, count + 2
    total: Polynomial = {}
    for j, part in enumerate(parts):
        total = dot([(total, {(): a - j, (eps,): loops}), (part, {(f,) * j: sign**j})])
    return total


def _rows(polynomial: Polynomial, variables: int) -> list[tuple[list[int], float, float]]:
    return [(exponents(monomial, variables), value.real, value.imag) for monomial, value in sorted(polynomial.items())]
