"""The Gaussian average of a numerator over the loop momenta, by Wick's theorem.

The loop momenta have the mean centre/U, and the covariance -g^μν adjugate F/(2U²). Only four components of each occur
in a numerator, so only that block of the D-dimensional g^μν does, and no D arises from a trace.
"""

from collections import defaultdict

import numpy as np

from ol2loop._terms.term import Term

from .polynomials import Polynomial, derivative, dot
from .symanzik import METRIC, Symanzik

# Relative to the term's largest coefficient. Left in, what should have cancelled would fake stronger singularities.
ROUNDING = 1e-13


def averaged_numerator(term: Term, symanzik: Symanzik) -> tuple[int, list[Polynomial]]:
    """The rank, and the polynomials N_j(x) in  U^rank <numerator> = Σ_j F^j N_j.  The last is not zero."""
    degrees = term.powers.sum(axis=1)
    coefficients = term.coefficients * symanzik.scale**degrees
    floor = ROUNDING * np.abs(coefficients).max(initial=0)
    kept = np.abs(coefficients) > floor
    rank = int(degrees[kept].max(initial=0))

    # One more variable, with the mean U and no variance, brings every monomial to the same degree.
    numerator: Polynomial = defaultdict(complex)
    for powers, value in zip(term.powers[kept], coefficients[kept].tolist(), strict=True):
        numerator[tuple(np.repeat(range(len(powers) + 1), [*powers, rank - powers.sum()]).tolist())] += value
    means = [*(component for vector in symanzik.centre for component in vector), symanzik.u]
    f = len(symanzik.multiplicities)  # F stays a variable, numbered after the x
    covariances = [
        {4 * b + mu: dot([(entry, {(f,): -METRIC[mu] / 2})]) for b, entry in enumerate(row)}
        for row in symanzik.adjugate
        for mu in range(4)
    ]

    parts: dict[int, Polynomial] = defaultdict(dict)
    for monomial, value in _average(numerator, means, [*covariances, {}]).items():
        if value := complex(*(part if abs(part) > floor else 0 for part in (value.real, value.imag))):
            parts[monomial.count(f)][tuple(x for x in monomial if x != f)] = value
    return rank, [parts[j] for j in range(max(parts, default=-1) + 1)]


def _average(polynomial: Polynomial, means: list[Polynomial], covariances: list[dict[int, Polynomial]]) -> Polynomial:
    """Horner's scheme for a homogeneous polynomial, with  <q_c p> = mean_c <p> + Σ_d covariance_cd <∂p/∂q_d>."""
    if not any(polynomial):
        return polynomial
    cofactors: dict[int, Polynomial] = defaultdict(dict)
    for monomial, value in polynomial.items():
        cofactors[monomial[0]][monomial[1:]] = value
    pairs = []
    for c, cofactor in cofactors.items():
        pairs.append((means[c], cofactor))
        pairs += [(covariance, derivative(cofactor, d)) for d, covariance in covariances[c].items()]
    return dot((factor, _average(rest, means, covariances)) for factor, rest in pairs if factor)
