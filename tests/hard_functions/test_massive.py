"""Hard functions whose loops see one mass: massive form factors, and the quark loops of the Higgs boson."""

import numpy as np
import pytest
from helpers import WEAK, approx, long, lorentz_matrix
from mpmath import zeta

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.massive import MassiveCore
from ol2loop._hard_functions.form_factors.constants import on_shell_constants

CA, CF, T, PI, LN2, ZETA_3 = 3, 4 / 3, 1 / 2, np.pi, np.log(2), float(zeta(3))
TOP_PAIRS = "e- e+ -> t t~"
CASES = {
    TOP_PAIRS: ({}, {}),
    "mu- mu+ -> t t~": ({"masses": {13: 30}, "widths": {23: 40}}, {}),
    "e-(-1) e+ -> t(1) t~": ({}, {}),
    "e- t -> e- t": ({}, {}),
    "t -> b W+": ({}, {}),
    "t~ -> b~ ta- vt~": ({"masses": {15: 20}}, {}),
    "e+ b -> ve~ t": ({}, {}),
    "H -> b b~": ({"yukawas": {5: 2.8}, "masses": {5: 4.75}}, {"loop_fermions": [1, 2, 3, 4, 5]}),
    "H -> ta- ta+": ({}, {"loop_fermions": [11, 13, 15]}),
    "u d~ -> e+ ve": ({}, {"loop_fermions": [1, 2, 3, 4, 5, 6]}),
}


def points_at(amplitude, *energies):
    return np.vstack([amplitude.random_points(1, each, seed=1) for each in energies])


def ratios(hard):
    return hard.one_loop / hard.tree, hard.nnlo / hard.tree


@pytest.mark.parametrize("process", [TOP_PAIRS, *long(*list(CASES)[1:])])
def test_the_poles_cancel_and_the_first_orders_are_those_of_the_one_loop_program(process):
    parameters, options = CASES[process]
    amplitude = Amplitude(process, Parameters(mu=70.0, **parameters), **options)
    points = amplitude.random_points(3, 500.0, seed=1)
    hard, virtual = amplitude.hard_function(points), amplitude.virtual(points)
    assert hard.tree.tolist() == amplitude.tree(points).tolist()
    assert hard.one_loop == approx(virtual.finite - PI**2 / 12 * virtual.ir2, rel=1e-10)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(points).remainder, rel=1e-10)
    assert hard.accuracy.max() < 1e-9


def test_a_higgs_decay_into_photons_may_have_only_massive_charged_fermions():
    amplitude = Amplitude("H -> a a", Parameters.measured(widths={6: 0}, alpha_s_flavours=0))
    assert len(bound_of(amplitude).tables("msbar").coverage.parts) == 6


def test_the_on_shell_constants_are_the_known_ones():
    """Gray, Broadhurst, Grafe and Schilcher, Z. Phys. C48 (1990) 673, and C52 (1991) 111, with five light quarks."""
    constants = on_shell_constants(MassiveCore("QCD", 2, (1, 1), False, 6, (2,) * 5, True), True, 2, Workers())
    beta0, gamma0, gamma1 = 11 * CA / 3 - 8 * T, 3 * CF, CF * (9 * CF + 97 * CA - 120 * T) / 6
    field, mass = (second + first * {-1: -beta0} for _, first, second in constants)
    expected = (
        CF
        * np.array([CF, CA, 5 * T, T])
        @ [
            [9 / 2, 51 / 4, 433 / 8 - 49 * PI**2 / 4 + 16 * LN2 * PI**2 - 24 * ZETA_3],
            [11 / 2, -127 / 12, -1705 / 24 + 5 * PI**2 - 8 * LN2 * PI**2 + 12 * ZETA_3],
            [-2, 11 / 3, 113 / 6 + 4 * PI**2 / 3],
            [0, 1, 947 / 18 - 5 * PI**2],
        ]
    )
    assert [complex(field[power][0].item()) for power in (-2, -1, 0)] == approx(expected, rel=1e-13)
    inverse = {-2: gamma0 * (gamma0 - beta0) / 2, -1: gamma1 / 2}  # of the MS-bar constant, at two loops
    msbar_over_pole = mass + constants.mass[1] * {-1: gamma0} + inverse
    expected = (
        16
        * CF
        * np.array([CF, CA, 5 * T, T])
        @ [
            7 / 128 - 3 * ZETA_3 / 4 + PI**2 * LN2 / 2 - 5 * PI**2 / 16,
            -1111 / 384 + 3 * ZETA_3 / 8 + PI**2 / 12 - PI**2 * LN2 / 4,
            71 / 96 + PI**2 / 12,
            143 / 96 - PI**2 / 6,
        ]
    )
    assert [complex(msbar_over_pole[power][0].item()) for power in (-2, -1, 0)] == approx([0, 0, expected], abs=1e-11)


@pytest.mark.long
@pytest.mark.parametrize("exclude", [WEAK, ["a", "H"]])
def test_a_light_top_quark_tends_to_a_massless_one_times_the_mass_factors(exclude):
    """At μ = m (Mitov and Moch, hep-ph/0612149; Hoang, Pathak, Pietrulewicz and Stewart, arXiv:1508.04137)."""
    mass, sqrt_s, a = 0.001, 1000.0, Parameters().alpha_s / (4 * PI)
    massive, massless = (
        Amplitude(TOP_PAIRS, Parameters(masses={6: each}, mu=mass), exclude=exclude) for each in (mass, 0)
    )
    first = CF * (4 + PI**2 / 6)
    second = (
        CF
        * np.array([CF, CA, 5 * T, T])
        @ [
            241 / 8 + 13 * PI**2 / 3 - 8 * PI**2 * LN2 - 163 * PI**4 / 360 - 6 * ZETA_3,
            12877 / 648 + 323 * PI**2 / 108 + 4 * PI**2 * LN2 - 47 * PI**4 / 180 + 89 * ZETA_3 / 9,
            -1541 / 162 - 37 * PI**2 / 27 - 52 * ZETA_3 / 9,
            5107 / 162 - 41 * PI**2 / 27 - 4 * ZETA_3 / 9 - 112 / 27 * np.log(sqrt_s**2 / mass**2),
        ]
    )
    one_loop, nnlo = ratios(massless.hard_function(points_at(massless, sqrt_s)))
    expected = one_loop + 2 * a * first, nnlo + 2 * a * first * one_loop + a**2 * (first**2 + 2 * second)
    assert np.ravel(ratios(massive.hard_function(points_at(massive, sqrt_s)))) == approx(np.ravel(expected), rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize(("process", "scheme"), [("g g -> H", "msbar"), ("g g -> H", "qt"), ("H -> g g", "catani")])
def test_a_heavy_top_quark_tends_to_the_effective_theory(process, scheme):
    whole, limit = (
        Amplitude(process, Parameters(masses={6: 1e6}, mu=80)),
        Amplitude(process, Parameters(mu=80), model="heft"),
    )
    (point,) = whole.random_points(1, seed=1)
    found, expected = whole.hard_function(point, scheme=scheme), limit.hard_function(point, scheme=scheme)
    assert (found.one_loop_squared, found.loop_induced_nlo) == approx((expected.tree, expected.one_loop), rel=1e-7)


@pytest.mark.parametrize("process", ["g g -> H", "H -> a a"])
def test_the_lowest_order_of_a_higgs_boson_has_all_loops_and_qcd_corrects_each_quark(process):
    """With a Yukawa mass, the amplitude of the b quark scales, and so the results are quadratic in it."""
    results = []
    for factor in 1, 2, 3, 4:
        amplitude = Amplitude(process, Parameters(masses={5: 150}, yukawas={5: 40 * factor}, yukawa_scales={5: 0}))
        hard = amplitude.hard_function(point := amplitude.random_points(1, seed=1)[0])
        assert hard.one_loop_squared == approx(amplitude.loop_squared(point).finite, rel=1e-12)
        results.append(hard.loop_induced_nlo)
    assert abs(np.diff(results, 3)) < 1e-9 * abs(np.diff(results, 2)).min()


@pytest.mark.parametrize("process", ["g g -> H", *long("H -> b b~")])
def test_a_yukawa_mass_can_be_a_pole_mass_or_an_ms_bar_mass(process):
    """The two give the same sum up to the next order, for α_s -> 0."""
    quark, pole, mu, alpha_s = (6, 172.0, 90.0, 1e-5) if process == "g g -> H" else (5, 4.75, 4.75, 1e-5)
    a = alpha_s / PI
    running = pole * (1 - a * (4 / 3 + np.log(mu**2 / pole**2)) - (quark == 5) * a**2 * (14.3323 - 1.0414 * 4))
    sums = []
    for given in {}, {"yukawas": {quark: running}}:
        amplitude = Amplitude(process, Parameters(masses={quark: pole}, mu=mu, alpha_s=alpha_s, **given))
        hard = amplitude.hard_function(amplitude.random_points(1, seed=1)[0])
        highest = hard.loop_induced_nlo if quark == 6 else hard.two_loop
        sums.append(hard.tree + hard.one_loop + hard.one_loop_squared + highest)
    assert abs(sums[0] - sums[1]) < 1e-4 * abs(highest)


@pytest.mark.long
def test_the_threshold_has_its_coulomb_singularity():
    """The term 1/β² of the squared form factor is that of Sommerfeld's factor x/(1 - e^-x), with x = π C_F α_s/β."""
    amplitude, beta = Amplitude(TOP_PAIRS, exclude=WEAK), 1e-4
    hard = amplitude.hard_function(points_at(amplitude, 2 * 172 / np.sqrt(1 - beta**2)))
    x = PI * CF * amplitude.parameters.alpha_s / beta
    assert np.ravel(ratios(hard)) == approx([x / 2, x**2 / 12], rel=2e-3)
    assert 1e-7 < hard.accuracy < 1e-3  # what the rounding of the momenta does to β


@pytest.mark.parametrize("process", [TOP_PAIRS, *long("e- t -> e- t")])
def test_the_table_agrees_with_direct_values_within_its_accuracy(process):
    amplitude = Amplitude(process)
    points = points_at(amplitude, 344.5, 487.0, 2500.0)
    read, direct = (amplitude.hard_function(points, direct=each) for each in (False, True))
    assert (abs(read.nnlo / direct.nnlo - 1) < read.accuracy).all()
    assert read.accuracy.max() < 1e-9


def test_a_point_has_the_same_bits_in_any_batch_and_the_same_value_in_any_frame():
    amplitude = Amplitude(TOP_PAIRS, threads=2)
    points, scales = (
        np.vstack([amplitude.random_points(3000, each, seed=1) for each in (400, 600)]),
        np.geomspace(9, 999, 6000),
    )
    batch = amplitude.hard_function(points, mu=scales).nnlo
    assert [amplitude.hard_function(points[k], mu=scales[k]).nnlo for k in range(0, 6000, 997)] == batch[::997].tolist()
    moved = amplitude.hard_function(points[:9] @ lorentz_matrix((0.3, 0.2, 3), (1, 2, 3)).T, mu=scales[:9])
    assert (abs(moved.nnlo / batch[:9] - 1) < moved.accuracy).all()
    assert amplitude.hard_function(points[:0]).nnlo.shape == (0,)


def test_a_point_on_the_threshold_is_refused_by_name_or_marked():
    amplitude = Amplitude(TOP_PAIRS)
    points = [[[172, 0, 0, 172], [172, 0, 0, -172], [172, 0, 0, 0], [172, 0, 0, 0]], *points_at(amplitude, 500)]
    with pytest.raises(InputError, match=r"point 0 .* on a threshold"):
        amplitude.hard_function(points)
    marked = amplitude.hard_function(points, on_error="mark")
    assert (np.isnan(marked.nnlo).tolist(), "threshold" in marked.problem[0]) == ([True, False], True)
    higgs = Amplitude("g g -> H", Parameters(masses={25: 344}))
    with pytest.raises(InputError, match="on a threshold"):
        higgs.hard_function(higgs.random_points(1)[0])


@pytest.mark.parametrize(
    ("process", "scheme", "cause"), [(TOP_PAIRS, "catani", "massive leg"), ("t t~ -> e- e+", "qt", "massless partons")]
)
def test_a_scheme_without_massive_legs_is_refused(process, scheme, cause):
    with pytest.raises(InputError, match=cause):
        Amplitude(process).hard_function(None, scheme=scheme)
