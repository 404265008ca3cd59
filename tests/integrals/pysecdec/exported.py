"""Terms to export, and ways to integrate an exported folder."""

import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
from integrals.one_loop.loops import monomials
from integrals.pysecdec.references import quark_bubble

import ol2loop

PAGE = Path(__file__).parents[3] / "docs" / "pysecdec.md"


def one_loop_term(offsets, masses2, rank, seed=1):
    """With random complex coefficients."""
    powers = np.array([[monomial.count(mu) for mu in range(4)] for monomial in monomials(rank)])
    coefficients = np.random.default_rng(seed).normal(size=(len(powers), 2)) @ [1, 1j]
    routing = np.ones((len(offsets), 1), int)
    return ol2loop.Term(routing, np.array(offsets, float), np.array(masses2, complex), powers, coefficients)


def product_of(first, second):
    """The reducible two-loop term."""
    routing = np.array([[1, 0]] * len(first.masses2) + [[0, 1]] * len(second.masses2))
    offsets, masses2 = np.r_[first.offsets, second.offsets], np.r_[first.masses2, second.masses2]
    powers = np.array([[*a, *b] for a in first.powers for b in second.powers])
    return ol2loop.Term(routing, offsets, masses2, powers, np.outer(first.coefficients, second.coefficients).ravel())


def documented(language):
    return re.search(rf"^```{language}\n(.*?)^```", PAGE.read_text().partition("## Example")[2], re.M | re.S)[1]


def exact_example(eps):
    amplitude = ol2loop.Amplitude("Z -> u u~")
    tree = amplitude.tree(amplitude.random_points(1, seed=1)[0])
    return quark_bubble(eps, tree, amplitude.parameters.alpha_s, 91.1876**2, 91.1876)


def integral_in(folder):
    return json.loads((folder / "integrand.json").read_text())["integral"]


def at(expression, eps):
    names = {"gamma": mpmath.gamma, "exp": mpmath.exp, "EulerGamma": np.euler_gamma, "I": 1j, "pi": np.pi}
    return complex(eval(expression, names, {"eps": eps}))


def simplex_rule(variables, order=14):
    """Gauss-Legendre points [variable, point] with Σx = 1, and their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    cube = np.array(list(itertools.product(range(order), repeat=variables - 1)), int).T
    x, rest, weight = [], np.ones(cube.shape[1]), np.ones(cube.shape[1])
    for index in cube:
        x.append(rest * (1 + nodes[index]) / 2)
        weight, rest = weight * rest * weights[index] / 2, rest - x[-1]
    return np.array([*x, rest]), weight


def by_quadrature(folder, rule=None):
    """The term as a function of ε, for an integrand that is smooth."""
    integral = integral_in(folder)
    x, weights = rule or simplex_rule(len(integral["variables"]) - 3)

    def polynomial(name, *others):
        values = [*x, *others]
        return sum(
            complex(real, imaginary) * np.prod([v**n for v, n in zip(values, powers, strict=False) if n] or [1], axis=0)
            for powers, real, imaginary in integral[name]
        )

    def term(eps):
        u, f = polynomial("U"), polynomial("F")
        integrand = u ** at(integral["U_exponent"], eps) * f ** at(integral["F_exponent"], eps)
        integrand *= polynomial("N", np.full(len(weights), eps), u, f)
        return complex(*integral["factor"]) * at(integral["prefactor"], eps) * (weights @ integrand)

    return term


def run_script(folder, *arguments, python=()):
    command = [sys.executable, *python, folder / "integrate.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=1800)


def assert_within_errors(output, expected, precision):
    """The real and imaginary parts each lie within four of their stated errors, which meet the precision."""
    rows = {row["power"]: row for row in json.loads(output)}
    size = max(map(abs, expected.values()))
    assert max(rows) == max(expected)
    for power in {*rows, *expected}:
        row, wanted = rows.get(power, {"value": [0, 0], "error": [0, 0]}), complex(expected.get(power, 0))
        assert np.hypot(*row["error"]) <= 1.01 * precision * size
        distance = abs(np.subtract(row["value"], [wanted.real, wanted.imag]))
        assert np.all(distance <= 4 * np.array(row["error"]) + 1e-10 * size), (row, wanted)
