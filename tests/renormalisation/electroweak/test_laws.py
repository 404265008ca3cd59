import numpy as np
import pytest
from helpers import INTEGRALS, approx, point_of, virtual_parts

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._plan.request.request import Weighting

SCHEMES = "Gmu", "alpha0", "alphaMZ"
WIDTHS = {6: 1.4, 23: 2.5, 24: 2.1, 25: 0.1}
HEAVY = {5: 4.75, 15: 1.777}
STABLE = {
    **dict.fromkeys(["u u~ -> W+ W-", "u u~ -> t t~", "u d~ -> W+ Z", "e- e+ -> Z H", "u u~ -> d d~"], ()),
    **dict.fromkeys(["e- e+ -> a a", "u d~ -> W+ a", "g g -> t t~", "a u -> W+ d", "e- e+ -> ve ve~"], ()),
    **dict.fromkeys(["H H -> H H", "W+ W- -> H H", "e- e+ -> e- e+"], ()),
    **dict.fromkeys(["H -> ta- ta+", "t -> b W+", "b g -> t W-"], tuple(HEAVY.items())),
}
UNSTABLE = "u d~ -> e+ ve", "e- e+ -> b b~", "u g -> d e+ ve", "e- e+ -> mu- mu+ a", "u u~ -> e- e+ mu- mu+"


def electroweak(process, order_ew=None, loop_fermions=None, **parameters):
    return Amplitude(process, Parameters(**parameters), correction="EW", order_ew=order_ew, loop_fermions=loop_fermions)


def assert_poles_cancel(amplitude):
    point = point_of(amplitude)
    found, dipoles = virtual_parts(amplitude, point), amplitude.i_operator(point)
    left = found["uv"], found["ir1"] + dipoles.ir1, found["ir2"] + dipoles.ir2
    assert max(map(abs, left)) < 1e-9 * abs(found["counterterm_uv"])
    assert found["accuracy"] < 1e-8


@pytest.mark.parametrize("process", STABLE)
def test_uv_poles_cancel_and_ir_poles_are_those_of_the_i_operator(process):
    for scheme in SCHEMES:
        assert_poles_cancel(electroweak(process, ew_scheme=scheme, masses=dict(STABLE[process])))


@pytest.mark.parametrize("process", UNSTABLE)
def test_poles_cancel_with_complex_masses(process):
    for scheme in SCHEMES:
        assert_poles_cancel(electroweak(process, ew_scheme=scheme, widths=WIDTHS, masses={5: 4.75}))


@pytest.mark.parametrize(
    ("process", "parameters"),
    [
        ("u u~ -> W+ W-", {"widths": {23: 2.5, 6: 1.4}}),
        ("b b~ -> ta- ta+", {"masses": {5: 80.399, 15: 80.399, 13: 125.0}}),
        ("e- e+ -> a a", {"masses": dict.fromkeys([1, 2, 3, 4, 5, 11, 13, 15], 9.0), "ew_scheme": "alpha0"}),
        ("e- e+ -> mu- mu+", {"masses": {6: 0}, "ew_scheme": "alpha0"}),
    ],
    ids=["some widths", "equal masses", "no massless fermion", "no massive fermion"],
)
def test_poles_cancel_in_unusual_spectra(process, parameters):
    assert_poles_cancel(electroweak(process, **parameters))


@pytest.mark.parametrize("process", ["u u~ -> W+ W-", "e- e+ -> mu- mu+ a"])
def test_all_reductions_agree(process):
    parameters = Parameters(widths={} if "W" in process else WIDTHS)
    amplitudes = [Amplitude(process, parameters, correction="EW", **options) for options in INTEGRALS.values()]
    point = point_of(amplitudes[0])
    (precise,), _ = bound_of(amplitudes[0]).rescue(Weighting.BORN).reference(point[None])
    assert [each.virtual(point).finite for each in amplitudes] == approx([precise["finite"]] * 4, rel=1e-8)


@pytest.mark.parametrize("process", ["u u~ -> d d~", "u u~ -> t t~"])
@pytest.mark.parametrize("order", [0, 1])
def test_a_mixed_order_is_the_same_as_a_qcd_or_an_electroweak_correction(process, order):
    weak, strong = electroweak(process, order), Amplitude(process, order_ew=order + 1, correction="QCD")
    point = point_of(weak)
    assert strong.virtual(point).finite == approx(weak.virtual(point).finite, rel=1e-10)
    assert vars(strong.i_operator(point)) == approx(vars(weak.i_operator(point)), rel=1e-12)
    assert_poles_cancel(strong)


@pytest.mark.parametrize("process", ["e- e+ -> a a", "u d~ -> e+ ve"])
def test_the_scale_enters_through_the_infrared_poles_alone(process):
    low, high = (electroweak(process, mu=mu, widths=WIDTHS) for mu in (30, 700))
    start, logarithm = low.virtual(point := point_of(low)), 2 * np.log(700 / 30)
    expected = start.finite + logarithm * start.ir1 + logarithm**2 / 2 * start.ir2
    assert high.virtual(point).finite == approx(expected, rel=1e-9)


@pytest.mark.parametrize("process", ["u d~ -> e+ ve", "e- e+ -> b b~", "e- e+ -> a a"])
def test_complex_masses_tend_to_real_ones_as_the_widths_vanish(process):
    def finite(size):
        widths = {code: size * x for code, x in WIDTHS.items()}
        amplitude = electroweak(process, alpha=1 / 130, ew_scheme="Gmu", widths=widths)
        return amplitude.virtual(point_of(amplitude)).finite

    large, small = (abs(finite(size) / finite(0) - 1) for size in (1e-2, 1e-5))
    assert small < min(1e-5, 1e-2 * large)


@pytest.mark.parametrize(
    ("process", "parameters"),
    [
        ("u d~ -> e+ ve a", {"widths": WIDTHS}),
        ("e- e+ -> a a", {"widths": WIDTHS}),
        ("e- e+ -> H a", {}),
        ("a a -> a a", {}),
        ("H -> Z a", {}),
        ("a a -> H H", {}),
    ],
)
def test_photon_ward_identity(process, parameters):
    amplitude = electroweak(process, **parameters)
    points = amplitude.random_points(1, seed=4)
    plans = BoundPlans(
        bound_of(amplitude).plans.request(1).with_output(given_leg=bound_of(amplitude).process.emitters[0]),
        amplitude.parameters,
    )
    (found,), _ = Rescue(plans, Weighting.REAL, "collier", "collier", None).evaluate(points)
    assert abs(found["finite"]) < 1e-18 * amplitude.loop_squared(points).finite


@pytest.mark.parametrize("process", ["W+(2) W-(2) -> Z(2) Z(2)", "e- e+ -> W+(2) W-(2)", "t t~ -> Z(2) H"])
def test_longitudinal_bosons_do_not_grow_with_the_energy(process):
    """Single diagrams grow as up to E⁴. Any wrong rational term or counterterm would be left over."""
    amplitude = electroweak(process)
    low, high = (amplitude.virtual(amplitude.random_points(1, energy, seed=2)[0]) for energy in (1e4, 1e5))
    assert abs(high.finite / high.tree) < 5 * abs(low.finite / low.tree) < 10


def test_gluon_fusion_to_z_pairs_is_the_same_with_either_correction_and_needs_its_higgs():
    amplitude = electroweak("g g -> Z Z")
    point = point_of(amplitude)
    with_higgs, without = (Amplitude("g g -> Z Z", exclude=exclude).loop_squared(point) for exclude in ([], ["H"]))
    assert amplitude.loop_squared(point).finite == approx(with_higgs.finite, rel=1e-9)
    assert abs(without.finite / with_higgs.finite - 1) > 0.01


@pytest.mark.parametrize(
    ("parameters", "options", "cause"),
    [
        ({"ckm": [[1, 0, 0], [0, 0.96, 0.28], [0, -0.28, 0.96]], "masses": {5: 4.75}}, {}, "quark mixing"),
        ({"yukawas": {6: 160}}, {}, "Yukawa mass of t"),
        ({"widths": {23: 2.5}, "complex_mass_scheme": False}, {}, "complex_mass_scheme"),
        ({"masses": {24: 62.5}}, {}, "threshold of W"),
        ({}, {"exclude": ["H"]}, "need H"),
        ({}, {"loop_fermions": [1, 2, 11]}, "add ve to loop_fermions"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_cure(parameters, options, cause):
    amplitude = Amplitude("t t~ -> H H", Parameters(**parameters), correction="EW", **options)
    with pytest.raises(InputError, match=cause):
        amplitude.virtual(point_of(amplitude))


def test_legs_are_stable_and_resonances_must_not_be():
    assert_poles_cancel(electroweak("e- e+ -> Z H", widths=WIDTHS))
    amplitude = electroweak("e- e+ -> mu- mu+", widths={23: 0})
    with pytest.raises(InputError, match="needs a width"):
        amplitude.virtual(amplitude.random_points(1, 91.1876, seed=1)[0])


def test_muon_decay_has_its_fermi_limit_at_any_low_energy_and_angle():
    """Collier is far off here, and does not know it."""
    amplitude = electroweak("vm e- -> mu- ve", masses={11: 0, 13: 0, 15: 0})
    points = np.array([amplitude.random_points(1, energy, seed=1)[0] for energy in (1e-2, 1e-3)])
    found = amplitude.virtual(points)
    higher, lower = (found.finite + amplitude.i_operator(points).finite) / found.tree
    assert lower == approx(higher, rel=1e-5)


def test_the_top_threshold_of_the_higgs_boson_is_regular():
    below, on = (electroweak("H -> b b~", masses={5: 4.75, 25: mass}) for mass in (344 - 1e-8, 344))
    assert on.virtual(point_of(on)).finite == approx(below.virtual(point_of(below)).finite, rel=1e-4)


def test_a_loop_induced_process_skips_an_order_that_vanishes_by_colour_but_not_a_missing_yukawa_coupling():
    amplitude = electroweak("u u~ -> a H")
    assert (amplitude.order_ew, amplitude.loop_squared(point_of(amplitude)).problem) == (4, "")
    with pytest.raises(InputError, match="does not couple to b"):
        _ = electroweak("H -> b b~", masses={5: 0}).order_ew
