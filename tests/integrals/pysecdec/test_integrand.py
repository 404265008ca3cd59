"""The exported integrand, integrated without pySecDec."""

import dataclasses

import numpy as np
import pytest
from helpers import approx, lorentz_matrix, point_of
from integrals.pysecdec.exported import (
    at,
    by_quadrature,
    documented,
    exact_example,
    integral_in,
    one_loop_term,
    product_of,
    simplex_rule,
)
from integrals.pysecdec.references import collier_series, laurent_series
from mpmath import beta, gamma

import ol2loop
from ol2loop._integrals.pysecdec.export import export_pysecdec

OFFSETS = np.array([[0.3, 0.1, 0, 0.2], [1, 0.5, -1, 0], [-0.4, 1, 0.7, 1], [0.5, -1, 0.2, 0.6]])
MASSES2 = np.array([4, 5, 7 - 2j, 6])


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_one_loop_tensors_equal_those_of_collier(n, tmp_path):
    term = one_loop_term(OFFSETS[:n], MASSES2[:n], rank=n)
    folder = export_pysecdec(term, tmp_path, mu=3)
    assert not integral_in(folder)["contour_deformation"]
    expected = collier_series(term, mu=3)
    assert laurent_series(by_quadrature(folder), expected) == approx(expected, rel=1e-8, abs=1e-13)


def test_a_repeated_propagator_is_a_derivative_by_its_mass(tmp_path):
    term = one_loop_term(OFFSETS[[0, 1, 2, 1, 1]], MASSES2[[0, 1, 2, 1, 1]], rank=3)
    step = np.array([0, 0.01, 0])
    up, middle, down = (collier_series(one_loop_term(OFFSETS[:3], MASSES2[:3] + k * step, 3), 1)[0] for k in (1, 0, -1))
    value = by_quadrature(export_pysecdec(term, tmp_path, mu=1))(0)
    assert value == approx((up - 2 * middle + down) / (2 * 0.01**2), rel=1e-4)


def test_a_reducible_term_is_the_product_of_its_loops(tmp_path):
    loops = one_loop_term(OFFSETS[:2], MASSES2[:2], 2), one_loop_term(OFFSETS[2:], MASSES2[2:], 2, seed=2)
    first, second = (by_quadrature(export_pysecdec(loop, tmp_path / str(i), mu=3)) for i, loop in enumerate(loops))
    (y, weights), grid = simplex_rule(2), np.indices((14, 14, 14)).reshape(3, -1)
    share = y[:, grid[0]]
    rule = np.r_[share[0] * y[:, grid[1]], share[1] * y[:, grid[2]]], share.prod(axis=0) * weights[grid].prod(axis=0)
    both = by_quadrature(export_pysecdec(product_of(*loops), tmp_path / "both", mu=3), rule)
    assert both(3) == approx(first(3) * second(3), rel=1e-9)  # at this ε the integrand is smooth


@pytest.mark.parametrize("eps", [0.13, -0.21 + 0.3j])
def test_the_documented_quark_bubble_is_exact_in_eps(eps, tmp_path, monkeypatch):
    """Here U = (g + a + b)(y + z) + yz and F ∝ ab(y + z), so each monomial integrates to Γ functions."""
    monkeypatch.chdir(tmp_path)
    exec(documented("python"), {})
    integral = integral_in(tmp_path / "bubble")
    (first, size, _), (second, same_size, _) = integral["F"]
    assert size == approx(same_size, rel=1e-14)
    assert not integral["contour_deformation"]
    g, y, z, a, b = np.argsort(np.add(first, second)[:5])
    total = 0
    u_exponent, f_exponent = at(integral["U_exponent"], eps), at(integral["F_exponent"], eps)
    for n, real, imaginary in integral["N"]:
        u, f = u_exponent + n[6], f_exponent + n[7]
        m = 2 + n[y] + n[z] + u + f
        outer = gamma(n[g] + 1) * gamma(n[a] + f + 1) * gamma(n[b] + f + 1) / gamma(n[g] + n[a] + n[b] + 2 * f + 3)
        inner = beta(m, -u - m) * beta(n[y] - m + 1, n[z] - m + 1)
        total += complex(real, imaginary) * eps ** n[5] * size**f * outer * inner
    value = complex(*integral["factor"]) * at(integral["prefactor"], eps) * complex(total)
    assert value == approx(complex(exact_example(eps)), rel=1e-10)


def test_rounding_leaves_the_mass_shells_exact(tmp_path):
    """In any frame, F has the monomials of a point whose momenta are whole numbers."""
    amplitude = ol2loop.Amplitude("u u~ -> t t~", ol2loop.Parameters(masses={6: 120.0}), loop_fermions=[])
    point = np.array([[130.0, 0, 0, 130], [130, 0, 0, -130], [130, 30, 0, 40], [130, -30, 0, -40]])
    moved = point @ lorentz_matrix((0.3, -0.7, 1.1), (1, 2, 3)).T
    for index, terms in enumerate(zip(amplitude.integrands(point), amplitude.integrands(moved), strict=True)):
        shapes = []
        for frame, term in enumerate(terms):
            scalar = dataclasses.replace(term, powers=np.zeros((1, 8), int), coefficients=np.ones(1))
            integral = integral_in(export_pysecdec(scalar, tmp_path / f"{index}-{frame}"))
            shapes.append(integral and [row[0] for row in integral["F"]])
        assert shapes[0] == shapes[1]


def test_a_light_mass_is_not_taken_for_rounding(tmp_path):
    amplitude = ol2loop.Amplitude("Z -> e- e+", ol2loop.Parameters(masses={11: 0.000511}))
    (term,) = amplitude.integrands(point_of(amplitude), loops=1)
    integral = integral_in(export_pysecdec(term, tmp_path))
    mixed, first, second = sorted(row[1] for row in integral["F"])  # F = m² (x + y)² - s x y, in stretched x and y
    assert np.sqrt(first * second) / -mixed == approx((0.000511 / 91.1876) ** 2, rel=1e-9)
    assert integral["contour_deformation"]
