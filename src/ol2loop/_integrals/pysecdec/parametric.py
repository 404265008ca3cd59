"""A term as one integral over Feynman parameters, in the layout that `integrate.py` describes.

With P propagators of multiplicities ν, L loops and a = P - LD/2, and with N_j from the Gaussian average,

    ∫ Π d^Dq/(iπ^(D/2)) numerator/ΠD = (-1)^P ∫ dx δ(1 - Σx) Π x^(ν-1)/Γ(ν) U^(a - D/2 - rank) Σ_j Γ(a - j) F^(j-a) N_j.
"""

import math
from typing import Any

from ol2loop._terms.term import Term

from .gaussian import averaged_numerator
from .polynomials import Polynomial, dot, exponents, scaled, stretched
from .symanzik import symanzik_of

# pySecDec deforms the contour by at most the gradient of F, which therefore must not be small.
LARGEST_IN_F = 4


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

    # F = unit × f. A negative F is turned over, with (-1 - i0)^(-Lε) = e^(iπLε).
    is_negative = all(value.real < 0 for value in symanzik.f.values())
    unit = (-1 if is_negative else 1) * max(map(abs, symanzik.f.values())) / LARGEST_IN_F
    u, f = symanzik.u, scaled(symanzik.f, 1 / unit)
    measure = tuple(x for x, multiplicity in enumerate(symanzik.multiplicities) for _ in range(multiplicity - 1))
    numerator = dot([(_under_one_gamma(parts, a, loops, count, unit), {measure: 1})])

    if contour_deformation := any(value.real <= 0 for value in f.values()):
        # The contour is pinned where each x is 0 or 1, and F can vanish there, as by s + t + u = 0. Stretching the x
        # unevenly moves such zeros away.
        stretches = {x: 1 + x / (2 * math.pi) for x in range(count)}
        numerator = scaled(numerator, math.prod(stretches.values()))
        u, f, numerator = (stretched(polynomial, stretches) for polynomial in (u, f, numerator))

    # μ^2ε d^Dq/(2π)^D = (4π)^ε e^(-γε) × i/(16π²) e^(γε) μ^2ε d^Dq/(iπ^(D/2))
    size, scale2 = max(map(abs, numerator.values())), unit * symanzik.scale**2
    factor = (1j / (16 * math.pi**2)) ** loops * (-1) ** propagators * scale2**-a * size
    factor /= math.prod(map(math.gamma, symanzik.multiplicities))
    logarithm = f"{2 * math.log(mu) - math.log(abs(scale2))}{' + I*pi' if is_negative else ''}"
    variables = [*(f"x{x}" for x in range(count)), "eps", "U", "F"]
    return {
        "factor": [factor.real, factor.imag],
        "prefactor": f"gamma({a - len(parts) + 1} + {loops}*eps) * exp({loops}*eps*(EulerGamma + {logarithm}))",
        "variables": variables,
        "U_exponent": f"{a - 2 - rank} + {loops + 1}*eps",
        "F_exponent": f"{-a} - {loops}*eps",
        "contour_deformation": contour_deformation,
        "U": _rows(u, len(variables)),
        "F": _rows(f, len(variables)),
        "N": _rows({monomial: value / size for monomial, value in numerator.items()}, len(variables)),
    }


def _under_one_gamma(parts: list[Polynomial], a: int, loops: int, count: int, unit: float) -> Polynomial:
    """Σ_j Γ(a + Lε - j) (unit F)^j N_j, divided by its last Γ function. The variables ε, U and F follow the x."""
    eps, f = count, count + 2
    total: Polynomial = {}
    for j, part in enumerate(parts):
        total = dot([(total, {(): a - j, (eps,): loops}), (part, {(f,) * j: unit**j})])
    return total


def _rows(polynomial: Polynomial, variables: int) -> list[tuple[list[int], float, float]]:
    return [(exponents(monomial, variables), value.real, value.imag) for monomial, value in sorted(polynomial.items())]
