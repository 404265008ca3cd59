"""`Amplitude.hard_function`. Only the form factors and u u~ -> a a are built here, so that the tests stay short."""

import pickle

import numpy as np
import pytest
from helpers import WEAK, approx, lorentz_matrix, point_of, points_at_angles, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters

VALUES = "tree", "one_loop", "two_loop", "one_loop_squared", "nnlo"
PHOTON_PAIRS, DRELL_YAN = "u u~ -> a a", "u u~ -> e- e+"
LIGHT = [1, 2, 3, 4, 5]


def values_of(hard):
    return np.array([getattr(hard, name) for name in VALUES])


@pytest.mark.parametrize(
    ("process", "parameters", "options"),
    [
        ("c c~ -> aon a", {}, {"loop_fermions": LIGHT}),
        ("e- e+ -> d d~", {"widths": {23: 2.5}}, {}),
        ("e-(-1) e+ -> u(1) u~", {}, {}),
        ("u d~ -> e+ ve", {}, {}),
        ("e- u -> e- u", {}, {}),
        ("u s~ -> W+", {"ckm": [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]]}, {}),
        ("H -> b b~", {"masses": {5: 0}, "yukawas": {5: 2.8}}, {}),
        ("Z -> e- e+", {}, {}),
    ],
)
def test_the_first_orders_are_those_of_the_one_loop_program(process, parameters, options):
    amplitude = Amplitude(process, Parameters(mu=70.0, **parameters), **options)
    points = amplitude.random_points(3, 300.0, seed=1)
    hard, virtual = amplitude.hard_function(points), amplitude.virtual(points)
    assert hard.tree.tolist() == amplitude.tree(points).tolist()
    assert hard.one_loop == approx(virtual.finite - np.pi**2 / 12 * virtual.ir2, rel=1e-10)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(points).remainder, rel=1e-10)
    assert hard.nnlo.tolist() == (hard.two_loop + hard.one_loop_squared).tolist()
    assert np.isnan(hard.loop_induced_nlo).all()
    assert hard.accuracy.max() < 1e-10
    assert not any(hard.problem)


@pytest.mark.parametrize("process", [PHOTON_PAIRS, DRELL_YAN])
def test_couplings_and_scales_for_each_point_act_as_parameters_do_and_need_no_new_table(process):
    amplitude, couplings, scales = Amplitude(process), [0.09, 0.12, 0.3], [20, 91.0, 4000]
    points = amplitude.random_points(3, seed=1)
    batch = values_of(amplitude.hard_function(points, alpha_s=couplings, mu=scales))
    for point, alpha_s, mu, expected in zip(points, couplings, scales, batch.T, strict=True):
        single = Amplitude(process, Parameters(alpha_s=alpha_s, mu=mu)).hard_function(point, progress=refuse_to_build)
        assert values_of(single) == approx(expected, rel=1e-14)
        assert values_of(amplitude.hard_function(point, alpha_s=alpha_s, mu=mu)).tolist() == expected.tolist()
        assert isinstance(single.nnlo, float)


def test_a_large_batch_on_threads_gives_each_point_its_own_scale():
    amplitude = Amplitude(DRELL_YAN, threads=2)
    points, scales = amplitude.random_points(200_000, seed=1), np.geomspace(10, 1000, 200_000)
    few = amplitude.hard_function(points[::9973], mu=scales[::9973])
    assert amplitude.hard_function(points, mu=scales).nnlo[::9973].tolist() == few.nnlo.tolist()
    assert amplitude.hard_function(points[:0], mu=[]).nnlo.shape == (0,)


def test_the_result_is_lorentz_invariant():
    amplitude, points = Amplitude(PHOTON_PAIRS), points_at_angles([2e-6, 1e-3, 0.1, 0.45])
    expected = amplitude.hard_function(points)
    assert expected.accuracy.max() < 1e-10
    boosted = points @ lorentz_matrix((0.3, 0.2, 1), (1, 2, 3)).T
    assert values_of(amplitude.hard_function(boosted)) == approx(values_of(expected), rel=1e-10)


def test_a_point_outside_the_table_continues_it():
    """At small angles the remainder is a polynomial of fourth degree in ln x, up to terms of the order x."""
    amplitude, inside = Amplitude(PHOTON_PAIRS), np.geomspace(1e-6, 4e-6, 5)
    hard = amplitude.hard_function(points_at_angles([*inside, 5e-7]))
    ratios = hard.nnlo / hard.tree
    assert ratios[-1] == approx(np.polynomial.Polynomial.fit(np.log(inside), ratios[:-1], 4)(np.log(5e-7)), rel=1e-6)
    assert hard.accuracy[-1] < 1e-10


def test_the_schemes_differ_at_one_loop_by_their_known_constants():
    amplitude, alpha_s = Amplitude(DRELL_YAN), 0.118
    hard = {
        scheme: amplitude.hard_function(point_of(amplitude), alpha_s=alpha_s, mu=1000, scheme=scheme)
        for scheme in ("msbar", "catani", "qt")
    }
    found = {scheme: each.one_loop / each.tree / (4 / 3 * alpha_s / (2 * np.pi)) for scheme, each in hard.items()}
    assert found == approx({"msbar": 7 * np.pi**2 / 6 - 8, "catani": -8, "qt": np.pi**2 - 8}, rel=1e-12)


def test_a_bad_point_raises_or_is_marked():
    amplitude, points = Amplitude(PHOTON_PAIRS), points_at_angles([0.3, 0.4, 0])
    points[1, 2, 0] *= 1.1
    with pytest.raises(InputError, match=r"point 1 .* off shell"):
        amplitude.hard_function(points, progress=refuse_to_build)
    with pytest.raises(InputError, match="pole"):
        amplitude.hard_function(points[2])
    hard = amplitude.hard_function(points, on_error="mark")
    assert np.isnan(values_of(hard)).tolist() == [[False, True, True]] * len(VALUES)
    assert hard.accuracy[1:].tolist() == [np.inf, np.inf]
    assert [bool(problem) for problem in hard.problem] == [False, True, True]


def test_a_point_that_misses_the_target_is_flagged_and_keeps_its_values():
    point = point_of(Amplitude(DRELL_YAN))
    strict, usual = (Amplitude(DRELL_YAN, target_accuracy=target).hard_function(point) for target in (1e-16, None))
    assert "misses its target" in strict.problem
    assert (usual.problem, usual.nnlo) == ("", strict.nnlo)


def test_omits_names_the_top_loops_and_the_axial_triangle():
    def omits(process, **options):
        amplitude = Amplitude(process, **options)
        return pickle.loads(pickle.dumps(amplitude.hard_function(point_of(amplitude)))).omits

    assert omits("u d~ -> e+ ve") == omits(DRELL_YAN, exclude=WEAK) == "closed loops of t"
    assert omits(DRELL_YAN) == "closed loops of t; the axial triangle of the t-b doublet"
    assert "c-s doublet" in omits(DRELL_YAN, parameters=Parameters(masses={4: 1.5, 5: 4.75}))
    assert "on the Z" in omits("Z -> e- e+")


def test_the_accuracy_includes_what_a_boost_does_to_the_born():
    amplitude = Amplitude(DRELL_YAN)
    points = amplitude.random_points(20, 91.2, seed=1) @ lorentz_matrix((0, 0, 7)).T
    hard, exact = amplitude.hard_function(points), amplitude.tree(points, precision="double-double").astype(float)
    assert 1e-12 < abs(hard.tree / exact - 1).max() < hard.accuracy.min()


@pytest.mark.parametrize(
    ("process", "options", "advice"),
    [
        ("g g -> t t~", {}, "the mass of t"),
        ("b b~ -> H g", {"parameters": Parameters(masses={5: 4.75})}, r"masses=\{5: 0\}"),
        ("e- e+ -> mu- mu+", {}, "exclude Z, W and H"),
        ("g g -> H g", {}, "to which H couples.*heft"),
        ("t -> b W+", {"parameters": Parameters(masses={5: 4.75})}, "masses of both .*5: 0"),
        ("e- e+ -> t t~", {"loop_fermions": [5, 6]}, "scheme for γ5"),
        ("u u~ -> Z g", {"loop_fermions": LIGHT}, "scheme for γ5"),
        ("g g -> H", {"parameters": Parameters(widths={6: 1.4})}, "width of t"),
        ("g g -> H", {"parameters": Parameters(mass_scales={6: 163})}, "MS-bar mass of t"),
        ("H -> b b~", {"parameters": Parameters(yukawa_scales={5: 10})}, "running of the Yukawa mass"),
        ("g g -> H", {"parameters": Parameters(masses={5: 4.75}, alpha_s_flavours=5)}, "alpha_s_flavours=0"),
        ("g g -> H", {"correction": "EW"}, "electroweak"),
        ("H -> a a", {"correction": "QED"}, "electroweak"),
        ("u d~ -> W+ H", {"loop_fermions": [*LIGHT, 6]}, "H couples to a loop of t"),
        ("u u~ -> Z Z g", {}, "more than one boson"),
        ("e- u -> e- u g", {}, "one incoming parton"),
        ("u(1) u~ -> Z g", {}, "single helicities"),
        ("g g -> g g g", {}, "5 legs"),
        ("g g -> g g g g g", {}, "7 legs"),
        (DRELL_YAN, {"correction": "EW"}, "electroweak loops"),
        ("g g -> g g", {"loop_fermions": [*LIGHT, 6]}, "leave t out of loop_fermions"),
        ("u u~ -> g g", {"exclude": ["u"]}, "needs u, which is excluded"),
        ("g g -> a a", {"exclude": ["g"]}, "needs g, which is excluded"),
        ("e- e+ -> aon aon", {}, "write a for aon"),
        ("g g -> g g", {"parameters": Parameters.measured()}, r"masses=\{1: 0, 2: 0, 3: 0, 4: 0, 5: 0\}"),
    ],
)
def test_a_process_that_is_not_covered_is_refused_before_any_work(process, options, advice):
    with pytest.raises(InputError, match=advice):
        Amplitude(process, **options).hard_function(None, progress=refuse_to_build)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha_s": 0}, "alpha_s must be positive"),
        ({"alpha_s": True}, "alpha_s must be a finite real"),
        ({"alpha_s": "0.1"}, "alpha_s must be a real number"),
        ({"alpha_s": 0.1j}, "alpha_s must be a real number"),
        ({"alpha_s": [0.1, np.nan]}, "alpha_s.* must be finite"),
        ({"mu": [10, -1]}, r"mu\[1\] is negative"),
        ({"mu": [1e20, 1]}, r"mu\[0\] = 1e\+20 is outside"),
        ({"mu": [1, 2, 3]}, r"shape \[2\], not \[3\]"),
        ({"scheme": "dr"}, "scheme must be"),
        ({"scheme": "qt"}, "colour singlet"),
        ({"on_error": "skip"}, "on_error must be"),
        ({"scheduler": 5}, "scheduler must be an address"),
        ({"progress": 3}, "progress must be a function"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(arguments, message):
    with pytest.raises(InputError, match=message):
        Amplitude("g g -> g g").hard_function(points_at_angles([0.2, 0.3]), **{"progress": refuse_to_build} | arguments)
