import pickle

import numpy as np
import pytest
from helpers import WEAK, approx, point_of
from plain import constants

from ol2loop import Amplitude, InputError, LegFactor, Parameters, self_energy
from ol2loop._hard_functions.series import LaurentSeries, exponential, power_of, product_of

LIGHT = [1, 2, 3, 4, 5]


def times(*factors):
    """Of series 1 + first + second, with each order as an array [ε⁰, 1/ε, 1/ε²]."""
    first, second = np.zeros(3), np.zeros(3)
    for one, two in factors:
        first, second = first + one, second + two + np.convolve(first, one)[:3]
    return first, second


def as_array(series):
    return np.array([series.get(-pole, 0) for pole in range(3)])


@pytest.mark.parametrize(
    ("process", "options", "power"),
    [
        ("g g -> g g", {"loop_fermions": LIGHT}, 2),
        ("u u~ -> d d~ g", {"loop_fermions": [1]}, 3),
        ("u d~ -> W+ g", {"loop_fermions": LIGHT}, 1),
        ("u u~ -> a g", {"loop_fermions": [1, 2]}, 1),
        ("e- e+ -> u u~", {"loop_fermions": [1, 2]}, 0),
        ("e- e+ -> a a", {"loop_fermions": [11, 13], "exclude": WEAK}, 2),
    ],
)
def test_leading_poles_with_the_leg_factors_are_the_renormalisation_of_the_coupling(process, options, power):
    """Field constants cancel between vertices and propagators, and the leg factors take off those that are left."""
    amplitude = Amplitude(process, **options)
    point, flavours = point_of(amplitude), len(options["loop_fermions"])
    found, born = amplitude.counterterms(point), 2 * amplitude.tree(point)
    amputated = as_array(found.ct01) / born, (as_array(found.ct02) + as_array(found.ct011)) / born
    first, second = times(
        amputated, *((as_array(leg.one_loop), as_array(leg.two_loop)) for leg in amplitude.leg_factors())
    )
    is_strong = amplitude.correction == "QCD"
    z = constants.renormalisation_constants(*((4 / 3, 3, flavours / 2) if is_strong else (1, 0, flavours)))
    a = (amplitude.parameters.alpha_s if is_strong else amplitude.parameters.alpha) / (4 * np.pi)
    expected = constants.product((z["coupling"], power))
    assert (first[1] / a, second[2] / a**2) == approx((expected[1, 1], expected[2, 2]), abs=1e-10)


def test_leg_factors_are_the_inverse_roots_of_the_field_constants():
    amplitude = Amplitude("Z -> u u~ g", loop_fermions=LIGHT)
    z, a = constants.renormalisation_constants(4 / 3, 3, 2.5), amplitude.parameters.alpha_s / (4 * np.pi)
    boson, *others = amplitude.leg_factors()
    assert boson == LegFactor({}, {})
    for leg, name in zip(others, ["quark", "quark", "gluon"], strict=True):
        root = constants.product((z[name], -0.5))
        assert leg.one_loop == approx({-1: a * root[1, 1], 0: 0})
        assert leg.two_loop == approx({-2: a * a * root[2, 2], -1: a * a * root[2, 1], 0: 0})


def test_a_heavy_flavour_adds_the_on_shell_constant_to_the_leg_factor_of_a_light_quark():
    """Z2 = 1 + a² C_F T (μ²/m²)^(2ε) (1/ε - 5/6) (Chetyrkin, Kniehl and Steinhauser, hep-ph/9708255)."""
    heavy, light = (
        Amplitude("u u~ -> e- e+", Parameters(masses={6: mass}, mu=50)).leg_factors()[0] for mass in (172, 0)
    )
    unit = (Parameters().alpha_s / (4 * np.pi)) ** 2 * 2 / 3
    found = {power: 2 * (heavy.two_loop[power] - light.two_loop[power]) / unit for power in (-2, -1, 0)}
    assert (heavy.one_loop, found) == (
        light.one_loop,
        approx({-2: 0, -1: 1, 0: 4 * np.log(50 / 172) - 5 / 6}, rel=1e-11),
    )


def test_a_heavy_flavour_gives_the_photon_the_residue_of_its_propagator():
    """R = 1/(1 + Π(0)), whose two-loop term comes from the integrands and counterterms of the self-energy here."""
    parameters = Parameters(masses={13: 3.0, 15: 7.0}, mu=20)
    leg = Amplitude("e- e+ -> a a", parameters, loop_fermions=[13, 15], exclude=WEAK).leg_factors()[2]
    at_zero = self_energy("a", 0.0, parameters, correction="QED", loop_fermions=[13, 15])
    assert leg.one_loop[0] == approx(-at_zero.one_loop / 2, rel=1e-11)
    assert leg.two_loop[0] == approx(3 * at_zero.one_loop**2 / 8 - at_zero.two_loop / 2, rel=1e-11)


def test_the_residue_of_a_gluon_is_the_bare_one_over_the_constant_of_its_field():
    """Z3 R = 1/(1 + Π0), where the bare Π0 has the factor (μ²/m0²)^ε for each loop, and no other logarithm."""

    def bare_two_loop_term(mu):
        parameters = Parameters(mu=mu)
        a, leg = parameters.alpha_s / (4 * np.pi), Amplitude("g g -> g g", parameters).leg_factors()[0]
        z = constants.renormalisation_constants(4 / 3, 3, 3)
        root = LaurentSeries({0: 1}), LaurentSeries(leg.one_loop) * (1 / a), LaurentSeries(leg.two_loop) * a**-2
        field = LaurentSeries({0: 1}), *(LaurentSeries({-k: z["gluon"][n, k] for k in range(1, n + 1)}) for n in (1, 2))
        _, first, second = product_of(power_of(root, -2), power_of(field, -1))
        # The bare coupling has Z_g² = 1 - β0 a/ε, and the bare mass 1 - 3 C_F a/ε.
        second = (second - first * {-1: -7, 0: 8}) * exponential({1: -4 * np.log(mu / 172)})
        return [float(second[power]) for power in (-2, -1, 0)]

    assert bare_two_loop_term(30) == approx(bare_two_loop_term(900), rel=1e-11)


def test_a_heavy_flavour_decouples_from_the_gluon_with_the_published_constant():
    """ζ3 = 1 + (α_s/π)² 91/1152 at μ = m (Chetyrkin, Kniehl and Steinhauser, hep-ph/9708255).

    The one-loop ζ3 of order ε changes the gauge parameter in the pole of the light flavours' Z3, which is finite too.
    """
    parameters = Parameters(mu=172)
    leg, a = Amplitude("g g -> g g", parameters).leg_factors()[0], parameters.alpha_s / (4 * np.pi)
    root = LaurentSeries({0: 1}), LaurentSeries(leg.one_loop), LaurentSeries(leg.two_loop)
    assert float(power_of(root, -2)[2][0]) / a**2 == approx(91 / 72 - 3 / 2 * np.pi**2 / 18, rel=1e-12)


def test_a_photon_that_has_the_thomson_coupling_already_gets_no_heavy_loops():
    with pytest.raises(InputError, match="write a for it"):
        Amplitude("e- e+ -> aon a", correction="QED", loop_fermions=[6], exclude=WEAK).leg_factors()


def test_a_massive_leg_has_no_factor():
    with pytest.raises(InputError, match="as t is massive"):
        Amplitude("u u~ -> t t~", loop_fermions=LIGHT).leg_factors()


@pytest.mark.parametrize(
    ("process", "options", "cause"),
    [
        ("u u~ -> Z g", {}, "vertex g g g Z on a closed"),
        ("u u~ -> W+ W-", {}, "on a closed"),
        ("u u~ -> d d~", {"correction": "QED", "exclude": WEAK}, "mixes QED and QCD"),
        ("W+ -> e+ ve", {}, "has a W"),
        ("g g -> H", {}, "no Born"),
    ],
)
def test_a_vertex_without_a_counterterm_is_refused_by_name(process, options, cause):
    amplitude = Amplitude(process, **options)
    with pytest.raises(InputError, match=cause):
        amplitude.counterterms(point_of(amplitude))


@pytest.mark.parametrize("process", ["Z -> u u~", "H -> b b~", "t -> b W+", "e- e+ -> mu- mu+"])
def test_weak_vertices_of_open_lines_are_covered_and_the_result_states_its_limits(process):
    amplitude = Amplitude(process, Parameters(masses={5: 4.75}))
    point = point_of(amplitude)
    found = amplitude.counterterms(point)
    assert all(found.ct02.values())
    assert "not the scheme of virtual" in found.scheme
    assert "infrared" in found.caveat
    assert "infrared" in repr(found)
    assert pickle.loads(pickle.dumps(amplitude)).counterterms(point) == found


def test_self_loops_are_among_the_counterterms_but_not_among_the_integrands():
    amplitude = Amplitude("g g -> g g", loop_fermions=[])
    point = point_of(amplitude)
    assert min(len(term.routing) for term in amplitude.counterterms(point).ct11) == 1
    assert min(len(term.routing) for term in amplitude.integrands(point, loops=1)) == 2
