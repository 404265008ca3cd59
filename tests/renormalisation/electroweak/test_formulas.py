"""Known analytic results, none of which ol2loop stores."""

from math import log, pi, sqrt

import mpmath
import numpy as np
import pytest
from helpers import approx, point_of

from ol2loop import Amplitude, Parameters
from ol2loop._generator.electroweak import SELF_ENERGIES, ElectroweakDerivation
from ol2loop._renormalisation.electroweak import table
from ol2loop._renormalisation.table_format import table_text


def difference(first, second, **parameters):
    """Of the charges of two schemes, as the relative change of α."""
    amplitudes = [
        Amplitude("Z -> ve ve~", Parameters(ew_scheme=x, **parameters), correction="EW") for x in (first, second)
    ]
    one, other = (amplitude.virtual(point_of(amplitude)) for amplitude in amplitudes)
    return (one.finite - other.finite) / one.tree


def b0(p2, a, b):
    """The finite part at mu = 1 GeV, for squared masses."""
    roots = [x.real for x in np.roots([p2, b - a - p2, a]) if not x.imag and 0 < x.real < 1]
    return -float(
        mpmath.quad(lambda x: mpmath.log(abs(a + x * (b - a - p2) + x * x * p2) + 1e-40), [0, *sorted(roots), 1])
    )


def delta_r(w, z, h, t):
    """In the scheme α(M_Z) and in units of α/4π, with the self-energies of Denner, Fortschr. Phys. 41 (1993) 307."""
    c2, s2 = w / z, 1 - w / z
    fermions = [(3, 0.5, 0, 0), (3, -0.5, -1, 0), (6, 0.5, 2 / 3, 0), (9, -0.5, -1 / 3, 0), (3, 0.5, 2 / 3, t)]

    def vector(p2, m):
        return -(p2 + 2 * m) * b0(p2, m, m) + (2 * m * b0(0, m, m) if m else 0) + p2 / 3

    def sigma_z(p2):
        total = sum(
            2 / 3 * n * (((i - s2 * q) ** 2 + (s2 * q) ** 2) * vector(p2, m) + 3 / 4 * m * b0(p2, m, m))
            for n, i, q, m in fermions
        )
        total += ((18 * c2**2 + 2 * c2 - 0.5) * p2 + (24 * c2**2 + 16 * c2 - 10) * w) * b0(p2, w, w) / 6
        total += (-(24 * c2**2 - 8 * c2 + 2) * w * b0(0, w, w) + (4 * c2 - 1) * p2 / 3) / 6
        higgs = (2 * h - 10 * z - p2) * b0(p2, z, h) - 2 * z * b0(0, z, z) - 2 * h * b0(0, h, h)
        higgs -= (z - h) ** 2 / p2 * (b0(p2, z, h) - b0(0, z, h)) + 2 * p2 / 3
        return -(total + higgs / 12) / (s2 * c2)

    def sigma_w(p2):
        def apart(a, b):
            if p2:
                return (a - b) ** 2 * (b0(p2, a, b) - b0(0, a, b)) / p2
            return (a + b) / 2 - (a * b * log(a / b) / (a - b) if a and b else 0)

        light = 9 * (p2 / 3 - p2 * b0(p2, 0, 0)) if p2 else 0
        heavy = 3 * ((t / 2 - p2) * b0(p2, t, 0) + p2 / 3 + t * b0(0, t, t) + apart(t, 0) / 2)
        photon = (2 * w + 5 * p2) * b0(p2, w, 0) - 2 * w * b0(0, w, w) - apart(w, 0) + p2 / 3
        neutral = ((40 * c2 - 1) * p2 + (16 * c2 + 54 - 10 / c2) * w) * b0(p2, w, z) + (4 * c2 - 1) * 2 * p2 / 3
        neutral -= (16 * c2 + 2) * (w * b0(0, w, w) + z * b0(0, z, z)) + (8 * c2 + 1) * apart(w, z)
        higgs = (
            (2 * h - 10 * w - p2) * b0(p2, w, h) - 2 * w * b0(0, w, w) - 2 * h * b0(0, h, h) - apart(w, h) - 2 * p2 / 3
        )
        return -((light + heavy) / (3 * s2) + 2 / 3 * photon + (neutral + higgs) / (12 * s2))

    polarisation = 80 / 9 * (b0(z, 0, 0) - 1 / 3) + 16 / 9 * b0(0, t, t) - 3 * b0(0, w, w) - 2 / 3
    total = polarisation - c2 / s2 * (sigma_z(z) / z - sigma_w(w) / w) + (sigma_w(0) - sigma_w(w)) / w
    return total + 4 * c2 / s2 * b0(0, w, w) + (6 + (7 - 4 * s2) / (2 * s2) * log(c2)) / s2


@pytest.mark.parametrize(
    "masses", [{24: 80.399, 23: 91.1876, 25: 125.0, 6: 172.0}, {24: 70.0, 23: 95.0, 25: 600.0, 6: 30.0}]
)
def test_delta_r_equals_its_formula(masses):
    expected = delta_r(*(mass**2 for mass in masses.values())) / (4 * pi * 137)
    assert difference("alphaMZ", "Gmu", alpha=1 / 137, masses=masses) == approx(expected, abs=1e-11)


def test_delta_alpha_comes_from_the_inputs_unless_all_light_fermions_have_masses():
    assert difference("alpha0", "alphaMZ", alpha=1 / 137, alpha_mz=1 / 129) == approx(1 - 129 / 137)
    masses = dict.fromkeys([1, 2, 3, 4, 5, 11, 13, 15], 1e-3)
    expected = 20 / 3 / (3 * pi * 137) * (2 * log(91.1876e3) - 5 / 3)
    assert difference("alpha0", "alphaMZ", alpha=1 / 137, masses=masses) == approx(expected, rel=1e-8)


@pytest.mark.parametrize("higgs", [125.0, 400.0])
def test_higgs_to_photons_equals_its_formula(higgs):
    """Shifman, Vainshtein, Voloshin and Zakharov, Sov. J. Nucl. Phys. 30 (1979) 711."""
    parameters = Parameters(alpha=1 / 137, masses={25: higgs, 5: 4.75, 15: 1.777})

    def loop(code):
        tau = (2 * parameters.masses[code] / higgs) ** 2
        f = complex(mpmath.asin(1 / sqrt(tau))) ** 2
        return 2 + 3 * tau + 3 * tau * (2 - tau) * f if code == 24 else -2 * tau * (1 + (1 - tau) * f)

    total, s2 = loop(24) + 4 / 3 * loop(6) + loop(5) / 3 + loop(15), 1 - (80.399 / 91.1876) ** 2
    width = abs(total) ** 2 * higgs**3 / (137**3 * 256 * pi**2 * s2 * 80.399**2)
    amplitude = Amplitude("H -> a a", parameters, correction="EW")
    assert amplitude.loop_squared(point_of(amplitude)).finite / (16 * pi * higgs) == approx(width, rel=1e-10)


@pytest.mark.parametrize("flavours", [[], [6]])
def test_soft_light_by_light_scattering_is_that_of_euler_and_heisenberg(flavours):
    """L = α² [g1 (F F)² + g2 (F F~)²], with the W's coefficients of Vanyashin and Terentev."""
    amplitude = Amplitude(
        "a a -> a a", Parameters(alpha=1 / 137, masses={6: 40.0}), correction="EW", loop_fermions=flavours
    )
    g1, g2 = np.array([29, 27]) / 160 / 80.399**4 + len(flavours) * 16 / 27 * np.array([4, 7]) / 360 / 40.0**4

    def ratio(sqrt_s):
        point = amplitude.random_points(1, sqrt_s, seed=1)[0]
        angular = (3 + (point[2, 3] / point[2, 0]) ** 2) ** 2
        expected = 2 * sqrt_s**8 * angular * (2 * (g1 - g2) ** 2 + (g1 + g2) ** 2) / 137**4
        return amplitude.loop_squared(point).finite / expected

    assert (4 * ratio(1.0) - ratio(2.0)) / 3 == approx(1, rel=1e-6)


def test_self_energies_and_small_vertices_are_what_the_generator_derives():
    derivation = ElectroweakDerivation()
    assert {name: derivation.self_energy(name) for name in SELF_ENERGIES} == table.self_energies()
    for vertex in (vertex for vertex in derivation.vertices() if len(vertex) < 4):
        assert derivation.rational_terms(vertex) == table.rational_terms().get(vertex, [])


@pytest.mark.long
def test_the_whole_table_is_what_the_generator_writes():
    assert table_text(ElectroweakDerivation().table()) == table.TABLE_FILE.read_text(encoding="utf-8")
