"""A term as one integral over Feynman parameters, in the layout that `integrate.py` describes.

A term has P propagators, the distinct ones with the multiplicities ν, and L loops. With a = P - LD/2,

    ∫ Π d^Dq/(iπ^(D/2)) numerator/ΠD = (-1)^P ∫ dx δ(1 - Σx) Π x^(ν-1)/Γ(ν) U^(a - D/2 - rank) Σ_j Γ(a - j) F^(j-a) N_j.

The polynomial N_j(x) is the part of U^rank <numerator> that has j covariances in Wick's theorem. This is the tensor
formula of Heinrich, "Sector decomposition", arXiv:0803.4177, with the sum over the numerator carried out.
"""

import math
from typing import Any

import numpy as np

from ol2loop._base.errors import InputError
from ol2loop._integrals.parametric.polynomials import MAX_EXPONENT, ONE, Polynomial, substituted, sum_of_products
from ol2loop._integrals.parametric.symanzik import symanzik_f, symanzik_u
from ol2loop._integrals.parametric.wick import GaussianAverages
from ol2loop._terms.propagators import DistinctPropagators
from ol2loop._terms.term import Term

# pySecDec deforms the contour by at most the gradient of F, so F is normalised to a size that is not small.
_LARGEST_IN_F = 4
# How near to a mass shell an invariant is taken to be on it, relative to the largest squared component of an offset
_SHELL_TOLERANCE = 1e-11
# Parts of the numerator below this share of the largest are rounding. Left in, they would fake stronger singularities.
_NUMERATOR_ROUNDING = 1e-13


def parametric_integral(term: Term, mu: float) -> dict[str, Any] | None:
    """The entry "integral" of integrand.json, or None if the term integrates to exactly zero."""
    propagators = DistinctPropagators(term)
    count, loops, multiplicities = len(propagators), propagators.loops, propagators.multiplicities
    largest_offset = float(np.abs(propagators.offsets).max())
    u, f = symanzik_u(propagators), symanzik_f(propagators, _SHELL_TOLERANCE * largest_offset**2)
    if _is_scaleless(u, f, count):
        return None
    # Momenta are measured in a power of two, as dividing by that rounds nothing.
    scale = 2.0 ** math.frexp(max(largest_offset, math.sqrt(np.abs(propagators.masses2).max())))[1]
    rank, parts = _averaged_numerator(term, propagators, u, scale)
    if not parts:
        return None
    a = len(term.routing) - 2 * loops  # at ε = 0

    # From here on F is in units of `unit`. A negative F is turned over, with (-1 - i0)^(-Lε) = e^(iπLε).
    is_negative = bool((f.coefficients.real < 0).all())
    unit = (-1 if is_negative else 1) * float(np.abs(f.coefficients).max()) / _LARGEST_IN_F
    f = f.scaled(1 / np.longdouble(unit))
    measure = Polynomial.of([multiplicities - 1], [1])
    numerator = sum_of_products([(_under_one_gamma(parts, a, loops, count, unit / scale**2), measure)])

    if contour_deformation := bool((f.coefficients.real <= 0).any()):
        # The contour is pinned where each x is 0 or 1, and F can vanish there, for example by s + t + u = 0. Stretching
        # the x unevenly moves such zeros away.
        stretches = 1 + np.arange(count) / (2 * math.pi)
        numerator = numerator.scaled(stretches.prod())
        u, f, numerator = (each.scaled((stretches ** each.exponents(count)).prod(axis=1)) for each in (u, f, numerator))

    # μ^2ε d^Dq/(2π)^D = (4π)^ε e^(-γε) × i/(16π²) e^(γε) μ^2ε d^Dq/(iπ^(D/2))
    size = np.abs(numerator.coefficients).max()
    factor = (1j / (16 * math.pi**2)) ** loops * (-1) ** len(term.routing) * unit**-a * float(size)
    factor /= math.prod(map(math.gamma, multiplicities.tolist()))
    logarithm = f"{2 * math.log(mu) - math.log(abs(unit))}{' + I*pi' if is_negative else ''}"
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
        "N": _rows(numerator.scaled(1 / size), len(variables)),
    }


def _is_scaleless(u: Polynomial, f: Polynomial, count: int) -> bool:
    """An integral is scaleless if some rescaling of the x only multiplies U + F by a number.

    The exponents of the monomials of U + F then span fewer than `count` dimensions.
    """
    corners = np.vstack([u.exponents(count), f.exponents(count)])
    return not len(u) or bool(np.linalg.matrix_rank(corners - corners[0]) < count)


def _averaged_numerator(
    term: Term, propagators: DistinctPropagators, u: Polynomial, scale: float
) -> tuple[int, list[Polynomial]]:
    """The rank, and the polynomials N_j with momenta in units of `scale`. The last N_j is not zero."""
    degrees = term.powers.sum(axis=1)
    sizes = np.abs(term.coefficients) * scale**degrees
    floor = _NUMERATOR_ROUNDING * sizes.max(initial=0)
    kept = sizes > floor
    rank = int(degrees[kept].max(initial=0))
    if rank + propagators.multiplicities.max() > MAX_EXPONENT:
        raise InputError(f"the term's rank and the highest power of a propagator add up to more than {MAX_EXPONENT}")

    averages = GaussianAverages(propagators)
    monomials = zip(map(tuple, term.powers[kept].tolist()), term.coefficients[kept], strict=True)
    average = sum_of_products((averages.of(powers), ONE.scaled(coefficient)) for powers, coefficient in monomials)
    exponents = average.exponents(len(averages.moments))
    means, covariances = (part.sum(axis=1) for part in np.split(exponents, [averages.mean_count], axis=1))
    # In Feynman parameters a mean comes with 1/U, and a covariance with F/U². Powers of U make up the rest of the rank.
    exponents = np.column_stack([exponents, rank - means - 2 * covariances])

    parts = []
    for j in range(covariances.max(initial=-1) + 1):
        part = substituted(exponents[covariances == j], average.coefficients[covariances == j], [*averages.moments, u])
        parts.append(_without_rounding(part.scaled(scale ** (2 * j)), floor))
    while parts and not len(parts[-1]):
        parts.pop()
    return rank, parts


def _without_rounding(polynomial: Polynomial, floor: float) -> Polynomial:
    values = polynomial.coefficients
    real, imaginary = (np.where(np.abs(part) > floor, part, 0) for part in (values.real, values.imag))
    kept = (real != 0) | (imaginary != 0)
    return Polynomial(polynomial.monomials[kept], (real + 1j * imaginary)[kept])


def _under_one_gamma(parts: list[Polynomial], a: int, loops: int, count: int, unit: float) -> Polynomial:
    """Σ_j Γ(a + Lε - j) (unit F)^j N_j, divided by its last Γ function. The variables ε, U and F follow the x."""
    eps, _, f = np.eye(count + 3, dtype=np.int64)[count:]
    total = parts[0]
    for j, part in enumerate(parts[1:], 1):
        argument, power_of_f = Polynomial.of([0 * eps, eps], [a - j, loops]), Polynomial.of([j * f], [unit**j])
        total = sum_of_products([(total, argument), (part, power_of_f)])
    return total


def _rows(polynomial: Polynomial, variables: int) -> list[tuple[list[int], float, float]]:
    values = polynomial.coefficients.astype(complex)
    return list(zip(polynomial.exponents(variables).tolist(), values.real.tolist(), values.imag.tolist(), strict=True))
