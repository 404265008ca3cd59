"""What a term must integrate to, found without the export. A series is a dictionary from powers of ε to values."""

import numpy as np
from helpers import METRIC
from integrals.one_loop.loops import monomials
from mpmath import euler, exp, gamma, pi, rf

from ol2loop.integrals import tensor_integrals


def laurent_series(function, powers, radius=0.05, points=12):
    """By Cauchy's formula."""
    circle = radius * np.exp(2j * np.pi * np.arange(points) / points)
    values = np.array([complex(function(eps)) for eps in circle])
    return {power: np.mean(values / circle**power) for power in powers}


def collier_series(term, mu):
    offsets = term.offsets * term.routing
    invariants = (offsets[:, None] - offsets) ** 2 @ METRIC
    for shell in (0, *term.masses2.real):
        invariants[abs(invariants - shell) < 1e-7] = shell
    rank = term.powers.sum(axis=1).max()
    rows = [monomials(rank).index(tuple(np.repeat(range(4), powers))) for powers in term.powers]
    tensors = tensor_integrals(offsets, invariants, term.masses2, rank, mu**2)[0]
    finite, single, double, uv = 1j / (16 * np.pi**2) * term.coefficients @ tensors[rows]
    # Collier takes out Γ(1-ε)² Γ(1+ε)/Γ(1-2ε) = e^(-γε) (1 - π²ε²/12 + ...).
    return {-2: double, -1: single + uv, 0: finite - np.pi**2 / 12 * double}


def quark_bubble(eps, tree, alpha_s, s, mu):
    """The term of Z -> u u~ with a massless quark bubble in the gluon line, from the Feynman rules.

    Let k be the gluon's momentum, k² its square in D dimensions, and κ the part of that from beyond four. With the
    trace in four dimensions, the bubble turns the gluon's g^μν into

        -α_s/4π T_F B0(k²)/(D-1) [g^μν (D - (D-2) κ/k²) - 2 (D-2) k^μ k^ν/k²].

    Between the spinors, k^μ k^ν is the Born times (D_1 - κ)(D_2 - κ), of which only κ² has a scale. With the Feynman
    parameters x and y of the quarks, g^μν is the Born times 4c - 2s(1-x)(1-y), where l^α l^β averages to c g^αβ.
    """
    d = 4 - 2 * eps

    def simplex(nu, w, i=0, j=0):
        """Γ(w)/Γ(ν) ∫ dx dy (1-x-y)^(ν-1) x^i y^j (xy)^-w."""
        return gamma(w) * gamma(1 - w + i) * gamma(1 - w + j) / gamma(nu + 2 - 2 * w + i + j)

    def vertex(nu, n):
        """The g^μν part, with (-κ)^n/(-k²)^ν, at s = -1."""
        w = nu + eps - n
        spinors = simplex(nu, w) - 2 * simplex(nu, w, 1) + simplex(nu, w, 1, 1)
        return 2 * rf(-eps, n) * (spinors - simplex(nu, w - 1))

    b0 = gamma(eps) * gamma(1 - eps) ** 2 / gamma(2 - 2 * eps)
    longitudinal = 2 * (d - 2) * rf(-eps, 2) * simplex(2 + eps, 2 * eps)
    loops = b0 / (d - 1) * (d * vertex(1 + eps, 0) - (d - 2) * vertex(2 + eps, 1) + longitudinal)
    colour = 4 / 3 * 1 / 2
    return 2 * tree * (alpha_s / (4 * pi)) ** 2 * colour * loops * exp(2 * eps * (euler + 1j * pi + np.log(mu**2 / s)))
