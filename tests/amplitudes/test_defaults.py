"""What a user leaves unset is the Standard Model's."""

import math
import pickle
from functools import partial
from importlib.metadata import version

import numpy as np
import pytest
from amplitudes.accuracy import hard_points
from helpers import DATA, METRIC, WEAK, approx, coefficients, lorentz_matrix, point_of

import ol2loop
from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of

LEPTONS = {11: 0.51099895e-3, 13: 0.1056583755, 15: 1.77693}
ALPHA_0, FERMI, NANOBARN = 1 / 137.036, 1.16637e-5, 389379.0
CABIBBO = [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]]
WITH_TOP = [[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]]


def near(value, rel):
    return approx(value, rel=rel)


at_angle = partial(hard_points.at_angle, [0] * 4)


def loop(amplitude, point):
    return (amplitude.loop_squared if amplitude.is_loop_induced else amplitude.virtual)(point).finite


def at_nlo(amplitude, point):
    return amplitude.tree(point) * (1 + corrected(amplitude, point))


def corrected(amplitude, point):
    """(V + I)/B."""
    virtual = amplitude.virtual(point)
    return (virtual.finite + amplitude.i_operator(point).finite) / virtual.tree


def widths_of(amplitude):
    return {code for code, width in amplitude.parameters.widths.items() if width}


@pytest.mark.parametrize(
    ("process", "options", "correction"),
    [
        *((each, {}, "EW") for each in ("a a -> a a", "a a -> Z Z", "H -> a a", "H -> Z a", "e- e+ -> H a")),
        *((each, {}, "EW") for each in ("e- e+ -> W+ W-", "W+ -> e+ ve", "e- e+ -> ve ve~", "Z -> ve ve~")),
        *((each, {}, "EW") for each in ("u u~ -> H a", "u u~ -> H H")),
        *((each, {}, "QCD") for each in ("g g -> H H", "u u~ -> H g", "u u~ -> W+ W-")),
        ("u u~ -> H g", {"order_ew": 3}, "EW"),
        ("e- e+ -> mu- mu+", {}, "QED"),
        ("W+ -> e+ ve", {"loop_fermions": [11]}, "QED"),
        ("a a -> a a", {"exclude": WEAK}, "QED"),
        ("e- e+ -> ve ve~", {"exclude": ["W"]}, "QED"),
    ],
)
def test_the_correction_is_electroweak_where_another_would_fall_short(process, options, correction):
    assert Amplitude(process, **options).correction == correction


def test_light_by_light_has_its_w_loops():
    point = point_of(whole := Amplitude("a a -> a a"))
    assert loop(whole, point) == loop(Amplitude("a a -> a a", correction="EW"), point)
    assert loop(whole, point) > 10 * loop(Amplitude("a a -> a a", correction="QED"), point)


def test_the_higgs_boson_decays_to_photons_through_the_w_and_the_top():
    amplitude = Amplitude("H -> a a")
    (w, f_w), (t, f_t) = ((x := (125 / 2 / mass) ** 2, math.asin(math.sqrt(x)) ** 2) for mass in (80.399, 172))
    form_factor = 8 / 3 * (t + (t - 1) * f_t) / t**2 - (2 * w**2 + 3 * w + 3 * (2 * w - 1) * f_w) / w**2
    width = FERMI * amplitude.parameters.alpha**2 * 125**3 / (128 * math.sqrt(2) * math.pi**3) * form_factor**2
    assert loop(amplitude, point_of(amplitude)) / (16 * math.pi * 125) == near(width, 1e-9)


@pytest.mark.parametrize("process", ["W+ -> e+ ve", "Z -> ve ve~", "H -> Z a", "e- e+ -> W+ W-", "u u~ -> H a"])
def test_what_needs_weak_loops_is_computed_with_them(process):
    point = point_of(amplitude := Amplitude(process))
    assert loop(amplitude, point) == loop(Amplitude(process, correction="EW"), point) != 0


def test_two_loops_are_those_of_qed_where_one_loop_is_electroweak():
    default, given = Amplitude("W+ -> e+ ve"), Amplitude("W+ -> e+ ve", correction="QED")
    point = point_of(default)
    assert np.array_equal(coefficients(default.integrands(point)), coefficients(given.integrands(point)))
    assert len(default.families()) == len(given.families()) > 0


def test_a_tree_is_given_whatever_its_loops_refuse():
    amplitude = Amplitude("W+ -> e+ ve", Parameters(alpha=0.01, yukawas={6: 160}))
    sine2 = 1 - (80.399 / 91.1876) ** 2
    assert amplitude.tree(point_of(amplitude)) == near(4 * math.pi * 0.01 / sine2 * 80.399**2 / 3, 1e-12)


@pytest.mark.parametrize(("parameters", "nanobarns"), [(Parameters(), 2.04), (Parameters.measured(), 2.01)])
def test_the_z_peak_has_its_height(parameters, nanobarns):
    amplitude = Amplitude("e- e+ -> mu- mu+", parameters)
    mean = amplitude.tree(amplitude.random_points(200_000, 91.2, seed=1)).mean()
    assert mean / (16 * math.pi * 91.2**2) * NANOBARN == near(nanobarns, 3e-3)


@pytest.mark.parametrize("parameters", [Parameters(), Parameters.measured()])
def test_the_top_quark_has_its_leptonic_width(parameters):
    amplitude = Amplitude("t -> b e+ ve", parameters)
    mean = amplitude.tree(amplitude.random_points(200_000, seed=1)).mean()
    assert mean * parameters.masses[6] / (512 * math.pi**3) == near(0.16, 0.03)


@pytest.mark.parametrize(
    ("process", "options", "resonances"),
    [
        ("g g -> t t~ g", {}, set()),
        ("u d -> u d H", {}, set()),  # t-channel
        ("e- e+ -> W+ W-", {}, set()),  # below the threshold
        ("H -> e- e+ mu- mu+", {}, {23}),
        ("ta- -> e- ve~ vt", {}, set()),
        ("u d~ -> e+ ve", {}, {24}),
        ("e- e+ -> mu- mu+", {"exclude": ["Z"]}, set()),
        ("g g -> W+ W- b b~", {}, {6}),
        ("u u~ -> d d~", {}, set()),
        ("u u~ -> d d~", {"order_ew": 1}, {23, 24}),
        ("u u~ -> d d~", {"correction": "EW"}, {23, 24}),
        ("g g -> e- e+ mu- mu+", {}, {23, 25}),
        ("g g -> b b~", {"parameters": Parameters(masses={5: 4.75})}, set()),
        ("g g -> b b~", {"parameters": Parameters(masses={5: 4.75}), "correction": "EW"}, {25}),
        ("b b~ -> a a", {"parameters": Parameters(masses={5: 4.75}), "correction": "EW"}, {25}),
        ("u u~ -> e- e+", {"parameters": Parameters(widths={23: 0})}, set()),
    ],
)
def test_what_can_go_on_shell_has_a_width(process, options, resonances):
    assert widths_of(Amplitude(process, **options)) == resonances


def test_alpha_follows_the_widths_in_use_unless_it_is_given():
    assert Amplitude("u u~ -> e- e+").parameters.alpha == Parameters(widths={23: 2.4955}).alpha != Parameters().alpha
    assert Amplitude("u u~ -> Z g", Parameters(widths={23: 2.5})).parameters.alpha == Parameters().alpha
    assert Amplitude("u u~ -> e- e+", Parameters(alpha=Parameters().alpha)).parameters.alpha == Parameters().alpha


@pytest.mark.parametrize(("process", "code"), [("g g -> t t~", 6), ("u d~ -> W+ g", 24), ("Z -> ve ve~", 23)])
def test_the_width_of_a_leg_is_dropped(process, code):
    given, without = Amplitude(process, Parameters(widths={code: 1.4})), Amplitude(process)
    assert given.parameters == without.parameters
    assert given.virtual(point_of(given)) == without.virtual(point_of(given))


@pytest.mark.parametrize(
    ("process", "legs", "code"), [("e- e+ -> Z mu- mu+", [3, 4], 23), ("g g -> t W- b~", [3, 4], 6)]
)
def test_a_point_on_the_peak_of_a_leg_is_refused_and_never_drawn(process, legs, code):
    amplitude, stable = Amplitude(process), Amplitude(process, Parameters(widths={code: 0}))
    points = stable.random_points(300, 500, seed=1)
    distances = np.abs(np.sqrt(points[:, legs].sum(axis=1) ** 2 @ METRIC) - Parameters().masses[code])
    with pytest.raises(InputError, match="peak"):
        amplitude.tree(points[distances.argmin()])
    values = amplitude.tree(points, on_error="mark")
    is_kept = np.isfinite(values)
    assert not is_kept[distances < 10].any() and is_kept[distances > 35].all()
    assert np.array_equal(values[is_kept], stable.tree(points)[is_kept])
    assert np.array_equal(amplitude.random_points(300, 500, seed=1)[: is_kept.sum()], points[is_kept])


@pytest.mark.parametrize("process", ["g g -> t t~ g", "u d~ -> W+ a", "e- e+ -> Z H", "W+ -> e+ ve a"])
def test_a_leg_that_radiates_is_no_peak(process):
    assert bound_of(Amplitude(process)).definition.peaks == []


@pytest.mark.parametrize(("process", "code", "colours"), [("H -> b b~", 5, 3), ("H -> ta- ta+", 15, 1)])
def test_a_higgs_decay_takes_the_mass_that_it_needs(process, code, colours):
    amplitude = Amplitude(process)
    mass = amplitude.parameters.masses[code]
    assert mass == Parameters.measured().masses[code]
    expected = 2 * math.sqrt(2) * FERMI * colours * mass**2 * (125**2 - 4 * mass**2)
    assert amplitude.tree(point_of(amplitude)) == near(expected, 1e-12)
    with pytest.raises(InputError, match="does not couple"):
        Amplitude(process, Parameters(masses={code: 0})).tree(
            at_angle(125, 0)[[0, 2, 3]] * [[2, 0, 0, 0], [1] * 4, [1] * 4]
        )


@pytest.mark.parametrize(
    ("process", "options", "massive"),
    [
        ("b b~ -> H", {}, {5}),
        ("H -> b b~ g", {}, {5}),
        ("ta- -> mu- vm~ vt", {}, {15}),
        ("mu- mu+ -> H a", {"exclude": ["Z", "W"]}, {13}),
        ("mu- mu+ -> H a", {}, set()),
        ("e- e+ -> b b~ H", {}, set()),
        ("H -> b b~", {"parameters": Parameters(yukawas={5: 2.8})}, set()),
    ],
)
def test_no_other_mass_is_taken(process, options, massive):
    assert {code for code, mass in Amplitude(process, **options).parameters.masses.items() if 0 < mass < 10} == massive


def test_the_muon_has_its_lifetime():
    amplitude, mass = Amplitude("mu- -> e- ve~ vm"), LEPTONS[13]
    muon, electron, antineutrino, neutrino = point = point_of(amplitude)
    expected = 64 * FERMI**2 * (muon * antineutrino @ METRIC) * (electron * neutrino @ METRIC)
    assert (muon[0], amplitude.tree(point)) == (mass, near(expected, 1e-5))


@pytest.mark.parametrize(
    ("process", "masses", "method", "names"),
    [
        ("a a -> a a", {}, "loop_squared", "d, u, s, c, b, e, mu, ta"),
        ("a a -> a a", LEPTONS, "loop_squared", "d, u, s, c, b"),
        ("e- e+ -> a a", {}, "tree", "e"),
        ("e- e+ -> a a", {}, "charge_correlations", "e"),
        ("e- e+ -> a a", {11: 0}, "virtual", "mu, ta"),
        ("e- e+ -> a a", {11: 0, 13: 0}, "integrands", "ta"),
        ("ve ve -> ve ve", {}, "virtual", "e, mu, ta"),
    ],
)
def test_masses_that_matter_at_low_energy_are_asked_for_by_name(process, masses, method, names):
    point = at_angle(0.5, 1) @ lorentz_matrix((0, 0, 3)).T
    with pytest.raises(InputError, match=f"the masses of {names} matter"):
        getattr(Amplitude(process, Parameters(masses=masses)), method)(point)


def test_low_energy_is_refused_only_where_a_mass_is_missing():
    amplitude, points = Amplitude("e- e+ -> a a"), [at_angle(0.5, 1), at_angle(1, 1)]
    with pytest.raises(InputError, match="masses of e matter"):
        amplitude.random_points(1, 0.5)
    found = amplitude.virtual(points, on_error="mark")
    assert np.isnan(found.finite).tolist() == ["matter" in text for text in found.problem] == [True, False]
    assert Amplitude("e- e+ -> a a", Parameters(masses={11: 0})).tree(points) == near([found.tree[1]] * 2, 1e-13)
    assert Amplitude("g g -> g g").tree(points[0]) > 0


def test_measured_parameters_give_euler_and_heisenberg_and_thomson():
    mass = LEPTONS[11]
    light = 64 * math.pi**2 * 1e-8 * 139 * ALPHA_0**4 / (180 * math.pi) ** 2 * 5e-5**6 / mass**8 * 9 / 2
    found = loop(Amplitude("a a -> a a", Parameters.measured()), at_angle(1e-4, math.pi / 2))
    assert (found, found) == (near(light, 0.02), near(1.2e-16, 0.02))
    compton = Amplitude("e- a -> e- a", Parameters.measured())
    point = compton.random_points(1, mass * (1 + 1e-4), seed=1)[0]
    cosine = point[3, 3] / point[3, 0]
    assert compton.tree(point) == near(2 * (4 * math.pi * ALPHA_0) ** 2 * (1 + cosine**2), 1e-3)


@pytest.mark.parametrize(
    ("process", "exclude", "scheme"),
    [("e- e+ -> mu- mu+", WEAK, "alpha0"), ("e- e+ -> mu- mu+", [], "Gmu"), ("H -> a a", [], "Gmu")],
)
def test_measured_parameters_have_the_thomson_charge_in_pure_qed(process, exclude, scheme):
    assert Amplitude(process, Parameters.measured(), exclude=exclude).parameters.ew_scheme == scheme


def test_the_measured_alpha_s_has_five_flavours_although_they_are_massive():
    legs = {1: 0, 2: 0}
    massive = Amplitude("u u~ -> d d~", Parameters.measured(masses=legs))
    massless = Amplitude("u u~ -> d d~", Parameters.measured(masses=dict.fromkeys(range(1, 6), 0)))
    decoupled = Amplitude("u u~ -> d d~", Parameters.measured(masses=legs, alpha_s_flavours=0))
    point = point_of(massless)
    assert loop(massive, point) == near(loop(massless, point), 1e-4) != loop(decoupled, point)


def test_measured_masses_give_the_measured_running_of_alpha():
    computed = Parameters.measured(ew_scheme="alpha0")
    from_alpha_mz = Parameters.measured(ew_scheme="alpha0", masses={1: 0})
    first, second = (Amplitude("Z -> ve ve~", each) for each in (computed, from_alpha_mz))
    assert corrected(first, point_of(first)) == near(corrected(second, point_of(first)), 3e-3)


def test_an_msbar_yukawa_mass_gives_the_known_correction():
    amplitude = Amplitude("H -> b b~", Parameters(yukawas={5: 2.8}, mu=125, alpha_s=0.1))
    assert corrected(amplitude, point_of(amplitude)) == near(16 / 3 * 0.1 / math.pi, 1e-11)


@pytest.mark.parametrize("process", ["b b~ -> H", "b b~ -> Z H"])
def test_schemes_of_a_yukawa_mass_differ_by_its_change_of_the_born(process):
    """The second Born is not homogeneous in the coupling."""

    def amplitude(yukawa=40.0, **scales):
        return Amplitude(process, Parameters(yukawas={5: yukawa}, mu=70, alpha_s=0.1, **scales))

    point = point_of(amplitude())
    slope = (amplitude(40.004).tree(point) - amplitude(39.996).tree(point)) / 2e-4
    pole = loop(amplitude(yukawa_scales={5: 0}), point)
    for scale, scales in (70, {}), (300, {"yukawa_scales": {5: 300}}):
        change = 0.1 / (3 * math.pi) * (4 + 3 * math.log(scale**2 / 40**2))
        assert loop(amplitude(**scales), point) - pole == near(slope * change, 1e-6)


@pytest.mark.parametrize("process", ["Z -> ve ve~", "W+ -> e+ ve"])
def test_electroweak_loops_ask_which_alpha_is_given(process):
    amplitude = Amplitude(process, Parameters(alpha=ALPHA_0))
    for each in amplitude, Amplitude(process, amplitude.parameters):
        with pytest.raises(InputError, match="Gmu, alpha0 or alphaMZ"):
            each.virtual(point_of(each))


def test_no_scheme_is_needed_where_the_charge_is_not_renormalised():
    bare, named = (Amplitude("H -> a a", Parameters(alpha=ALPHA_0, ew_scheme=each)) for each in (None, "alpha0"))
    assert loop(bare, point_of(bare)) == near(loop(named, point_of(bare)), 1e-12)


@pytest.mark.parametrize(
    ("process", "ckm", "masses"),
    [("H -> a a", WITH_TOP, {5: 4.75}), ("e- e+ -> W+ W-", WITH_TOP, {}), ("W+ -> e+ ve", CABIBBO, {5: 4.75})],
)
def test_electroweak_loops_are_computed_where_the_mixing_drops_out(process, ckm, masses):
    mixed, plain = (Amplitude(process, Parameters(ckm=each, masses=masses)) for each in (ckm, None))
    assert loop(mixed, point_of(plain)) == loop(plain, point_of(plain))


@pytest.mark.parametrize(
    ("process", "ckm", "masses"),
    [("W+ -> e+ ve", WITH_TOP, {5: 4.75}), ("W+ -> u d~", CABIBBO, {}), ("Z -> d d~", WITH_TOP, {})],
)
def test_electroweak_loops_are_refused_where_it_does_not(process, ckm, masses):
    amplitude = Amplitude(process, Parameters(ckm=ckm, masses=masses), correction="EW")
    assert amplitude.tree(point_of(amplitude)) > 0
    with pytest.raises(InputError, match="depend on quark mixing"):
        amplitude.virtual(point_of(amplitude))


@pytest.mark.parametrize("process", ["c d~ -> e+ ve", "t -> s W+"])
def test_a_process_that_needs_mixing_names_the_unit_matrix(process):
    amplitude = Amplitude(process)
    with pytest.raises(InputError, match=r"unit matrix.*--ckm"):
        amplitude.tree(point_of(amplitude))


def test_rounding_is_no_spin_axis():
    points = np.loadtxt(DATA / "z-at-rest-to-rounding.txt").reshape(2, 4, 4)
    assert Amplitude("g u -> Z(2) u").tree(points) == near([0.0160042514] * 2, 1e-8)
    points[1, 2] = [91.1876, 0, -2e-13, -1e-13]
    at_rest, rounded = Amplitude("g u -> Z(1) u").tree(points)
    assert rounded == near(at_rest, 1e-12)


def test_the_parameters_in_use_and_a_pickle_give_the_same_amplitude():
    amplitude = Amplitude("e- e+ -> mu- mu+")
    point = amplitude.random_points(1, 91.2, seed=1)[0]
    for other in Amplitude(amplitude.process, amplitude.parameters), pickle.loads(pickle.dumps(amplitude)):
        assert (other.parameters, other.tree(point)) == (amplitude.parameters, amplitude.tree(point))


def test_the_package_knows_its_version():
    assert ol2loop.__version__ == version("ol2loop")


@pytest.mark.parametrize("process", ["e- e+ -> a a", "u u~ -> g g"])
def test_a_z_that_could_only_decay_to_two_photons_or_gluons_has_no_width(process):
    assert not any(Amplitude(process, correction="EW").parameters.widths.values())


@pytest.mark.parametrize(("process", "sqrt_s"), [("u u~ -> e- e+", 50), ("u d~ -> e+ ve", 300)])
def test_away_from_its_peak_a_default_width_hardly_changes_the_electroweak_correction(process, sqrt_s):
    stable = Parameters(widths=dict.fromkeys((6, 23, 24, 25), 0))
    found, expected = (at_nlo(Amplitude(process, p, correction="EW"), at_angle(sqrt_s, 1)) for p in (None, stable))
    assert found == near(expected, 3e-3)


def test_measured_parameters_give_moller_scattering_the_thomson_charge():
    found, pure = (Amplitude("e- e- -> e- e-", Parameters.measured(), exclude=names) for names in ([], WEAK))
    point = found.random_points(1, 0.002, seed=1)[0]
    assert (found.parameters.alpha, found.tree(point)) == (near(ALPHA_0, 1e-7), near(pure.tree(point), 1e-8))


def test_measured_parameters_give_muon_pairs_the_same_result_as_qed_far_below_the_z():
    found = Amplitude("e- e+ -> mu- mu+", Parameters.measured())
    photonic = Amplitude("e- e+ -> mu- mu+", Parameters.measured(ew_scheme="alpha0"), correction="QED")
    point = found.random_points(1, 20, seed=1)[0]
    assert at_nlo(found, point) == near(at_nlo(photonic, point), 0.025)


def test_measured_quarks_do_not_scatter_light_far_below_the_hadrons():
    leptons = Amplitude("a a -> a a", Parameters.measured(), loop_fermions=[11, 13, 15])
    point = at_angle(0.02, 1)
    assert loop(Amplitude("a a -> a a", Parameters.measured()), point) == near(loop(leptons, point), 1e-3)


def test_a_correction_that_lacks_only_heavier_loop_masses_is_flagged_by_name():
    amplitude = Amplitude("e- e+ -> a a", Parameters(masses={11: LEPTONS[11]}))
    found = amplitude.virtual([amplitude.random_points(1, sqrt_s, seed=1)[0] for sqrt_s in (0.5, 2)])
    assert ["masses of mu, ta matter" in text for text in found.problem] == [True, False]
    assert np.isfinite(found.finite).all()
