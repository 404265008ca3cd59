"""Exact two-loop results. The massless ones follow from Davydychev, Osland and Tarasov, hep-ph/9801380."""

from itertools import combinations
from math import log, pi

import mpmath
import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import GreenFunction, InputError, Parameters, TensorIntegrals, contract, self_energy
from ol2loop._model.particles import GHOST
from ol2loop._model.process import Process

ZETA3 = float(mpmath.zeta(3))
P = np.array([30.0, 20.0, -50.0, 70.0])


def exact(kind, cf, ca, t):
    """At p² = -mu², in units of g²/(16π²) a loop; and the anomalous dimensions -d ln Z / d ln mu²."""
    if kind == "fermion":
        two_loop = cf * (ca * (143 / 8 - 6 * ZETA3) - 5 * cf / 8 - 7 * t / 2)
        return cf, two_loop, cf, cf * (17 * ca / 2 - 3 * cf / 2 - 2 * t)
    two_loop = ca**2 * (ZETA3 - 3245 / 144) + ca * t * (451 / 36 + 8 * ZETA3) + cf * t * (55 / 3 - 16 * ZETA3)
    return (20 * t - 31 * ca) / 9, two_loop, (4 * t - 5 * ca) / 3, 5 * ca * t + 4 * cf * t - 23 * ca**2 / 4


@pytest.mark.parametrize(("mu", "flavours"), [(100.0, []), (0.37, [1]), (9e3, [1, 2, 3]), (91.0, [1, 2, 3, 4, 5])])
@pytest.mark.parametrize(("particle", "kind"), [("u", "fermion"), ("g", "boson")])
def test_qcd_self_energies_equal_the_exact_results(particle, kind, mu, flavours):
    found, a = self_energy(particle, -(mu**2), Parameters(alpha_s=0.2, mu=mu), loop_fermions=flavours), 0.05 / pi
    one, two, *_ = exact(kind, 4 / 3, 3, len(flavours) / 2)
    assert (found.one_loop, found.two_loop) == approx((a * one, a * a * two), rel=1e-12)
    assert isinstance(found.two_loop, float)


@pytest.mark.parametrize("flavours", [[11], [11, 13, 15]])
@pytest.mark.parametrize("ratio", [-1, 0.02, -1e40])
@pytest.mark.parametrize(("particle", "kind"), [("e", "fermion"), ("a", "boson")])
def test_qed_self_energies_follow_the_renormalisation_group(particle, kind, ratio, flavours):
    """In Feynman gauge the electron's also feels the running of the gauge parameter, which cancels that of α."""
    found = self_energy(particle, ratio * 50.0**2, Parameters(alpha=0.01, mu=50.0), loop_fermions=flavours)
    one, two, first, second = exact(kind, 1, 0, len(flavours))
    a, logarithm = 0.0025 / pi, -complex(log(abs(ratio)), -pi * (ratio > 0))
    two += logarithm * second + (kind == "fermion") * first * logarithm * (one + first * logarithm / 2)
    assert (found.one_loop, found.two_loop) == approx((a * (one + first * logarithm), a * a * two), rel=1e-12)


@pytest.mark.parametrize("correction", ["QCD", "QED"])
def test_the_photons_self_energy_counts_charges_and_colours(correction):
    parameters = Parameters(alpha_s=0.2, alpha=0.01, mu=7.0)
    found = self_energy("a", -49.0, parameters, correction=correction, loop_fermions=[1, 2, 11])
    a, bracket = 0.0025 / pi, 55 / 3 - 16 * ZETA3
    second = 0.05 / pi * 4 / 3 * 5 / 3 if correction == "QCD" else a * (1 + 17 / 27)
    assert (found.one_loop, found.two_loop) == approx((a * 20 / 9 * 8 / 3, a * second * bracket), rel=1e-12)


def test_the_imaginary_part_gives_the_ratio_r():
    parameters = Parameters(alpha_s=0.118)
    hadrons = self_energy("a", 900.0, parameters, correction="QCD", loop_fermions=[1, 2, 3, 4, 5])
    muons = self_energy("a", 900.0, parameters, loop_fermions=[13])
    r = (hadrons.one_loop + hadrons.two_loop).imag / muons.one_loop.imag
    assert r == approx(11 / 3 * (1 + 0.118 / pi), rel=1e-13)


def test_a_massive_lepton_gives_the_expansion_of_kallen_and_sabry():
    """With expanded integrals Π is a polynomial in z = p²/m². At mu = m the pole mass is m (1 + α/π)."""
    parameters, z = Parameters(alpha=0.01, mu=2.0, masses={11: 2.0}), np.linspace(0.2, 1, 5)
    function, integrals = GreenFunction("a a", parameters, loop_fermions=[11]), TensorIntegrals(2.0, order=6)

    def value(z, loops):
        p, weights = np.sqrt(z) * np.array([2.5, 0, 0, 1.5]), np.zeros(function.shape)
        weights[0, 0, 3] = 1 / (p[0] * p[3])
        return -function.renormalised([p, -p], weights, loops, integrals)[0].imag * (pi / 0.01) ** loops

    one, two = (np.polynomial.polynomial.polyfit(z, [value(x, loops) for x in z], 4)[:3] for loops in (1, 2))
    assert one == approx([0, 1 / 15, 1 / 140], abs=1e-12)
    assert two + 2 * np.arange(3) * one == approx([13 / 48, 41 / 162, 449 / 10800], abs=1e-12)
    for small in (0, 1e-9, -1e-4):
        found = self_energy("a", 4 * small, parameters, loop_fermions=[11]).two_loop * (pi / 0.01) ** 2
        assert found == approx(two @ small ** np.arange(3), abs=1e-12)


def test_a_heavy_loop_at_the_edge_of_the_expansion_equals_its_feynman_integral():
    found = self_energy("a", -0.1, Parameters(alpha=0.01, mu=1.0, masses={11: 1.0}), loop_fermions=[11]).one_loop
    expected = mpmath.quad(lambda x: -0.02 / pi * x * (1 - x) * mpmath.log(1 + 0.1 * x * (1 - x)), [0, 1])
    assert found == approx(float(expected), rel=1e-10)


def parts_of(function, weights):
    """M2 and the three counterterm amplitudes."""
    counterterms, integrals = function.counterterms([P, -P], weights), TensorIntegrals(100.0)
    loops = (
        contract(terms, integrals, real=False) for terms in (function.integrands([P, -P], weights), counterterms.ct11)
    )
    series = *loops, counterterms.ct02, counterterms.ct011
    return np.array([[each.get(power, 0) for power in (-2, -1, 0)] for each in series])


def random_weights(function):
    return np.random.default_rng(2).normal(size=function.shape)


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("legs", ["g g", "a a", "u~ u"])
def test_poles_cancel_only_with_every_counterterm_amplitude(legs, connected):
    function = GreenFunction(legs, loop_fermions=[1, 2, 3], connected=connected)
    parts = parts_of(function, random_weights(function))
    assert np.abs(parts.sum(axis=0)[:2]).max() < 1e-12 * np.abs(parts).max()
    assert connected == parts[3].any()
    for kept in combinations(parts[: 3 + connected], 2 + connected):
        assert np.abs(sum(kept)[:2]).max() > 1e-3 * np.abs(parts).max()


@pytest.mark.parametrize("legs", ["g g", "a a"])
@pytest.mark.parametrize("loops", [1, 2])
def test_a_bosons_self_energy_is_transverse(legs, loops):
    function, other = GreenFunction(legs, loop_fermions=[1, 2]), np.array([11.0, 5.0, 40.0, 3.0])
    along, across = (function.renormalised([P, -P], np.outer(k, other)[None], loops)[0] for k in (P, other))
    assert abs(along) < 1e-12 * abs(across)


def test_the_full_gluon_propagator_is_the_inverse_of_one_plus_pi():
    """1/(1 + Π) = 1 - Π1 + (Π1² - Π2), and the connected diagrams are what follows the 1."""
    function, p2 = GreenFunction("g g", loop_fermions=[1, 2, 3], connected=True), P**2 @ METRIC
    across = np.array([0.0, 5.0, 2.0, 0.0]) / np.sqrt(29)
    found = function.renormalised([P, -P], np.outer(across, across)[None])[0] / (-2j * p2)
    pi_ = self_energy("g", p2, loop_fermions=[1, 2, 3])
    assert found == approx(pi_.one_loop**2 - pi_.two_loop, rel=1e-12)


def test_the_ghosts_self_energy_equals_the_exact_result(monkeypatch):
    monkeypatch.setattr(Process, "off_shell", lambda *_: Process((-GHOST, GHOST), ()))
    function, p = GreenFunction("", Parameters(alpha_s=0.4 * pi), loop_fermions=[1]), np.array([0, 0, 0, 100.0])
    one, two = (function.renormalised([p, -p], [1.0], loops)[0] for loops in (1, 2))
    assert two / one == approx(0.1 * (9 * (3 * ZETA3 / 4 - 901 / 96) + 95 / 16) / -3, rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("t", -1e4), {}, "massless"),
        (("Z", -1e4), {}, "not Z"),
        (("g", 0), {"loop_fermions": []}, "singular"),
        (("g", "1"), {}, "p2 must be"),
        (("g", float("nan")), {}, "p2 must be"),
        (("g", 1j), {}, "p2 must be"),
        (("g", -1e4), {}, "t .* loop_fermions"),
        (("u", -1e4), {}, "t .* loop_fermions"),
        (("a", -1e4), {}, "t .* loop_fermions"),
        (("g", -1e4), {"correction": "QED"}, "QED"),
        (("e", -1e4), {"correction": "QCD"}, "QCD"),
    ],
)
def test_what_is_out_of_reach_is_refused(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        self_energy(*arguments, **options)
