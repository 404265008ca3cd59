from itertools import pairwise
from math import factorial, pi, prod, sqrt

import mpmath
import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._phase_space.sampling import uniform_points
from ol2loop._phase_space.volume import volume

MIXED_MASSES = [172, 0, 80.4, 4.75, 0.000511, 125, 0.1]


@pytest.mark.parametrize("n", range(2, 8))
def test_massless_legs_have_the_closed_volume(n):
    """Kleiss, Stirling and Ellis, Comput. Phys. Commun. 40 (1986) 359."""
    exact = (2 * pi) ** (4 - 3 * n) * (pi / 2) ** (n - 1) * 300 ** (2 * n - 4) / factorial(n - 1) / factorial(n - 2)
    assert volume(300.0, [0.0] * n) == approx(exact, rel=1e-11)


@pytest.mark.parametrize("n", range(2, 8))
def test_the_volume_at_threshold_is_that_of_a_nonrelativistic_sphere(n):
    masses, kinetic, power = [172.0, 80, 91, 125, 172, 5, 64][:n], 2.0**-40, (3 * n - 5) / 2
    sphere = (2 * pi) ** (power + 1) * (prod(masses) / sum(masses)) ** 1.5 * kinetic**power / mpmath.gamma(power + 1)
    exact = (2 * pi) ** (4 - 3 * n) * float(sphere) / prod(2 * mass for mass in masses)
    assert volume(sum(masses) + kinetic, masses) == approx(exact, rel=1e-11)


@pytest.mark.parametrize("mass", [1e-12, 1e-6, 1e-4, 1e-2, 0.3, 0.999999])
@pytest.mark.parametrize("place", range(3))
def test_three_legs_with_one_mass_have_the_closed_volume(mass, place):
    with mpmath.workdps(50):
        r = mpmath.mpf(mass) ** 2
        exact = float((1 - r**2 + 2 * r * mpmath.log(r)) / (256 * mpmath.pi**3))
    assert volume(1.0, np.roll([mass, 0, 0], place).tolist()) == approx(exact, rel=1e-11)


@pytest.mark.parametrize(("n", "temperature"), [(3, 20), (4, 1e3), (5, 0.5), (6, 1e5), (7, 50)])
def test_the_thermal_average_of_the_volume_factorises(n, temperature):
    """Without its δ function phase space is a product: ∫ ds/2π Φ_n(√s) z(√s) = Π z(m), z = ∫ d³p e^(-E/T)/(2π)³2E."""

    def z(mass):
        scaled = mpmath.mpf(mass) / temperature
        return temperature**2 * (scaled * mpmath.besselk(1, scaled) if mass else 1) / (4 * pi**2)

    masses, step = MIXED_MASSES[:n], 0.15
    kinetic = temperature * np.exp(np.arange(-24 / n, 4.3, step))
    terms = [step * t * m / pi * volume(m, masses) * z(m) for t, m in zip(kinetic, kinetic + sum(masses), strict=True)]
    assert float(sum(terms) / prod(map(z, masses))) == approx(1, rel=1e-10)


@pytest.mark.parametrize("sqrt_s", [382.3, 500, 1e6])
def test_the_volume_does_not_depend_on_the_order_of_the_legs(sqrt_s):
    found = [volume(sqrt_s, masses) for masses in (MIXED_MASSES, sorted(MIXED_MASSES), sorted(MIXED_MASSES)[::-1])]
    np.testing.assert_allclose(found[1:], found[0], rtol=1e-11)


@pytest.mark.parametrize(("n", "sqrt_s"), [(4, 260), (5, 400), (7, 383), (7, 2000)])
def test_each_leg_of_uniform_points_has_the_spectrum_that_the_volume_implies(n, sqrt_s):
    """A leg has the density |p| dE Φ_(n-1)(recoil mass) / 4π² Φ_n. Each quarter of the points must hold a quarter."""
    masses, count = MIXED_MASSES[:n], 200_000
    points = uniform_points(count, sqrt_s, [sqrt_s], masses, np.random.default_rng(1))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    for leg, mass in enumerate(masses):
        others, edges = masses[:leg] + masses[leg + 1 :], np.quantile(points[:, 1 + leg, 0], [0.25, 0.5, 0.75])
        for low, high in pairwise(edges):
            energies = (high + low + (high - low) * nodes) / 2
            density = [
                sqrt(e**2 - mass**2) * volume(sqrt(sqrt_s * (sqrt_s - 2 * e) + mass**2), others) for e in energies
            ]
            share = (high - low) / 2 * (weights @ density) / (4 * pi**2 * volume(sqrt_s, masses))
            assert share == approx(0.25, rel=4 * sqrt(3 / count))


def test_the_volume_and_random_points_give_the_width_of_the_muon():
    decay = Amplitude("mu- -> e- ve~ vm", Parameters(masses={11: 0}))
    mass, fermi = decay.parameters.masses[13], decay.parameters.fermi_constant
    widths = decay.phase_space_volume() * decay.tree(decay.random_points(100_000, seed=1)) / (2 * mass)
    assert widths.mean() == approx(fermi**2 * mass**5 / (192 * pi**3), rel=0.005)


def test_the_energy_is_the_given_one_unless_a_single_leg_fixes_it():
    assert Amplitude("g g -> t t~").phase_space_volume(1000.0) == approx(sqrt(1 - 0.344**2) / (8 * pi), rel=1e-14)
    decay = Amplitude("Z -> u u~ g")
    assert decay.phase_space_volume(5.0) == approx(91.1876**2 / (256 * pi**3), rel=1e-11)
    assert decay.phase_space_volume() == decay.phase_space_volume(5.0)


def test_the_volume_of_a_scattering_has_no_default_energy():
    with pytest.raises(InputError, match="give the sqrt_s"):
        Amplitude("g g -> t t~").phase_space_volume()


@pytest.mark.parametrize(
    ("process", "sqrt_s", "cause"),
    [
        ("g g -> t t~", 344.0, "threshold"),
        ("g g -> t t~", np.nan, "finite"),
        ("e- e+ -> mu- mu+", 0.5, "below 1 GeV"),
        ("u u~ -> Z", 1000.0, "one outgoing leg"),
        ("u u~ -> Z", None, "one outgoing leg"),
        ("e- e+ -> Z mu- mu+", 1000.0, "on the Z peak"),
    ],
)
def test_a_volume_that_would_give_no_rate_is_refused(process, sqrt_s, cause):
    with pytest.raises(InputError, match=cause):
        Amplitude(process).phase_space_volume(sqrt_s)


def test_the_volume_is_refused_from_the_energy_at_which_points_are_left_out():
    amplitude, stable = Amplitude("e- e+ -> Z mu- mu+"), Amplitude("e- e+ -> Z mu- mu+", Parameters(widths={23: 0}))
    below, above = 152.0, 153.0
    assert np.array_equal(amplitude.random_points(20_000, below, seed=1), stable.random_points(20_000, below, seed=1))
    assert amplitude.phase_space_volume(below) == stable.phase_space_volume(below)

    pairs = [each.random_points(20_000, above, seed=1)[:, 3:].sum(axis=1) ** 2 @ METRIC for each in (amplitude, stable)]
    assert pairs[0].max() < pairs[1].max()
    assert stable.phase_space_volume(above) == volume(above, [91.1876, 0, 0])
    with pytest.raises(InputError, match="on the Z peak"):
        amplitude.phase_space_volume(above)
