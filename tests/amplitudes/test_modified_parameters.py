"""MS-bar masses, and a rescaled coupling of three Higgs bosons."""

from math import log, pi

import numpy as np
import pytest
from helpers import approx

from ol2loop import Amplitude, InputError, Parameters


@pytest.mark.parametrize("process", ["b b~ -> W+ W-", "b b~ -> W+ W- H"])
def test_an_ms_bar_mass_shifts_the_loop_by_the_derivative_of_the_born(process):
    """m_pole = m(Λ) [1 + (α_s/4π) C_F (4 + 3 ln(Λ²/m²))], and the Yukawa mass follows."""

    def amplitude(mass=160.0, **scales):
        return Amplitude(process, Parameters(masses={6: mass}, widths={6: 0}, **scales))

    point = amplitude().random_points(1, 500.0, seed=1)[0]
    shift = 160 * Parameters().alpha_s / (3 * pi) * (4 + 6 * log(250 / 160))
    slope = (amplitude(160.001).tree(point) - amplitude(159.999).tree(point)) / 0.002
    pole, running = amplitude().virtual(point), amplitude(mass_scales={6: 250}).virtual(point)
    assert running.finite - pole.finite == approx(shift * slope, rel=1e-7)
    assert (running.tree, running.ir1) == approx((pole.tree, pole.ir1), rel=1e-9)


@pytest.mark.parametrize("process", ["b b~ -> W+ W-", "e- e+ -> W+ W- b b~"])
def test_an_ms_bar_mass_with_a_width_shifts_the_complex_mass(process):
    def amplitude(mass2, **scales):
        mass = np.sqrt(mass2.real)
        return Amplitude(process, Parameters(masses={6: mass}, widths={6: -mass2.imag / mass}, **scales))

    mass2 = 160 * (160 - 1.5j)
    point = amplitude(mass2).random_points(1, 500.0, seed=1)[0]
    shift = 2 * mass2 * Parameters().alpha_s / (3 * pi) * (4 + 3 * np.log(250**2 / mass2))
    above, below = (amplitude(mass2 + step * shift).tree(point) for step in (1e-5, -1e-5))
    pole, running = amplitude(mass2).virtual(point), amplitude(mass2, mass_scales={6: 250}).virtual(point)
    assert running.finite - pole.finite == approx((above - below) / 2e-5, rel=1e-7)


def test_the_trilinear_coupling_multiplies_the_triangle_of_a_higgs_pair():
    """That triangle is g g -> H with a Higgs boson of mass √s, times the propagator and 3 M_H²/v."""

    def amplitudes(process, point, **parameters):
        values = Amplitude(process, Parameters(**parameters)).amplitudes(point, 1).values
        return values.reshape(4, -1)[[0, 3]]  # equal helicities

    point = Amplitude("g g -> H H").random_points(1, 500.0, seed=1)[0]
    box, standard, negative = (amplitudes("g g -> H H", point, lambda_hhh=x) for x in (0, 1, -2.5))
    single = amplitudes("g g -> H", [*point[:2], [500, 0, 0, 0]], masses={25: 500})
    triangle = single * 3 * 125**2 * (np.sqrt(2) * Parameters().fermi_constant) ** 0.5 / (500**2 - 125**2)
    assert standard - box == approx(triangle, rel=1e-9)
    assert negative - box == approx(-2.5 * triangle, rel=1e-9)


def test_goldstone_bosons_keep_their_coupling_to_the_higgs_boson():
    """The process has the vertex H G+ G-, but not H H H."""
    standard, rescaled = (Amplitude("t b~ -> t b~ H", Parameters(lambda_hhh=x), order_ew=3) for x in (1, 3))
    point = standard.random_points(1, seed=1)[0]
    assert rescaled.tree(point) == approx(standard.tree(point), rel=1e-13)


@pytest.mark.parametrize(
    ("process", "parameters", "method", "cause"),
    [
        ("g g -> t t~", {"mass_scales": {6: 160}}, "virtual", "pole mass for its leg t"),
        ("e- e+ -> W+ W-", {"mass_scales": {6: 160}}, "virtual", "mass of t to be its pole mass"),
        ("e- e+ -> W+ W-", {"lambda_hhh": 2}, "virtual", "lambda_hhh"),
        ("a a -> H H", {"lambda_hhh": 2}, "loop_squared", "lambda_hhh"),
        ("Z Z -> H H H H", {"lambda_hhh": 2}, "tree", "lambda_hhh"),
    ],
)
def test_what_would_break_gauge_invariance_is_refused(process, parameters, method, cause):
    amplitude = Amplitude(process, Parameters(**parameters))
    with pytest.raises(InputError, match=cause):
        getattr(amplitude, method)(amplitude.random_points(1, seed=1))


@pytest.mark.parametrize("given", [{"lambda_hhh": np.nan}, {"lambda_hhh": 1j}, {"mass_scales": {11: 1}}])
def test_bad_values_are_refused(given):
    with pytest.raises(InputError, match=r"lambda_hhh|mass scale"):
        Parameters(**given)
