"""The laws of amplitudes with the effective coupling of the Higgs boson to gluons, and what the model refuses."""

import pickle

import numpy as np
import pytest
from helpers import METRIC, approx, each_way_to_integrate, evaluator_of, long, point_of, virtual_parts
from mpmath import polylog, zeta

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._plan.request.request import Weighting

PI = np.pi
UP_TO_ONE_JET = ["H -> g g", "g g -> H g", "u g -> H u"]
TWO_JETS = ["g g -> H g g", "u g -> H u g", "u d -> H u d", "u u -> H u u"]
THREE_JETS = ["u d -> H u d g", *long("g g -> H g g g", "u g -> H u g g", "u u~ -> H u u~ g")]
WITH_OTHERS = ["u u~ -> H a g", "g g -> Z Z g"]


def effective(process, **options):
    parameters = Parameters(**options.pop("parameters", {}))
    return Amplitude(process, parameters, model="heft", **options)


@pytest.mark.parametrize("process", [*UP_TO_ONE_JET, *TWO_JETS[1:], *long(TWO_JETS[0], "u d -> H u d g")])
def test_effective_trees_are_the_top_loops_of_a_heavy_top(process):
    """The corrections are a series in 1/m_t², of which three masses remove two terms."""
    limit = effective(process)
    point = limit.random_points(1, sqrt_s=300, seed=1)[0]
    light, middle, heavy = (
        Amplitude(process, Parameters(masses={6: mass}), order_ew=1, loop_fermions=[6]).loop_squared(point).finite
        for mass in (1500, 3000, 6000)
    )
    assert heavy != approx(limit.tree(point), rel=1e-6)
    assert (64 * heavy - 20 * middle + light) / 45 == approx(limit.tree(point), rel=1e-8)


def test_the_effective_amplitude_has_the_sign_of_the_top_loop():
    limit, whole = effective("g g -> H g"), Amplitude("g g -> H g", Parameters(masses={6: 1e4}))
    point = limit.random_points(1, sqrt_s=300, seed=1)[0]
    expected = whole.amplitudes(point, loops=1).values
    assert limit.amplitudes(point).values == approx(expected, abs=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("process", [*TWO_JETS[:2], "g g -> H g g g", "u g -> H u g g", *WITH_OTHERS])
def test_ward_identity_of_trees(process):
    amplitude = effective(process)
    points = amplitude.random_points(2, seed=2)
    for leg in bound_of(amplitude).process.emitters:
        assert np.all(evaluator_of(amplitude, 0, given_leg=leg).trees(points)[:, 0] < 1e-22 * amplitude.tree(points))


def assert_poles_cancel(amplitude):
    point = point_of(amplitude)
    found, dipoles = virtual_parts(amplitude, point), amplitude.i_operator(point)
    expected = approx((0, -dipoles.ir1, -dipoles.ir2), abs=1e-8 * abs(dipoles.ir1))
    assert (found["uv"], found["ir1"], found["ir2"]) == expected


@pytest.mark.parametrize("process", [*UP_TO_ONE_JET, *TWO_JETS, *WITH_OTHERS])
@each_way_to_integrate
def test_uv_poles_cancel_and_ir_poles_are_minus_those_of_the_i_operator(process, integrals):
    assert_poles_cancel(effective(process, **integrals))


@pytest.mark.parametrize("process", THREE_JETS)
def test_the_poles_cancel_with_three_jets(process):
    assert_poles_cancel(effective(process))


@pytest.mark.parametrize("process", [*UP_TO_ONE_JET[1:], *TWO_JETS[:2], WITH_OTHERS[0], *THREE_JETS])
def test_ward_identity_of_the_renormalised_amplitude(process):
    """It holds only with the right rational terms."""
    amplitude = effective(process)
    points, physical = amplitude.random_points(1, seed=4), bound_of(amplitude).plans.request(1)
    scale = amplitude.loop_squared(points).finite
    for leg in bound_of(amplitude).process.emitters[-2:]:
        plans = BoundPlans(physical.with_output(given_leg=leg), amplitude.parameters)
        (found,), _ = Rescue(plans, Weighting.REAL, "collier", "collier", None).evaluate(points)
        assert max(abs(found[name]) for name in ("finite", "ir1", "ir2", "ir3", "ir4")) < 1e-14 * abs(scale)


def test_the_decay_into_three_gluons_has_its_analytic_correction():
    """From Schmidt, hep-ph/9701448. In a decay all ratios of invariants are positive."""
    mu, alpha_s, flavours = 90.0, 0.1, 5
    amplitude = effective("H -> g g g", parameters={"mu": mu, "alpha_s": alpha_s})
    p = point_of(amplitude)
    x = np.array([(p[0] - p[leg]) ** 2 @ METRIC for leg in (1, 2, 3)]) / (p[0] ** 2 @ METRIC)
    logarithms, pairs = np.log(mu**2 / (x * (p[0] ** 2 @ METRIC))), x * np.roll(x, 1)
    double = -(logarithms**2 - PI**2).sum() / 2 - np.log(x) @ np.log(np.roll(x, 1))
    universal = double + PI**2 / 2 - 2 * sum(float(polylog(2, 1 - each)) for each in x)
    rational = (pairs.sum() + (x.prod() * x).sum()) / (1 + (x**4).sum())
    expected = 3 * universal + (3 - flavours) / 3 * rational + 11
    found = amplitude.virtual(p)
    assert found.finite / found.tree == approx(alpha_s / (2 * PI) * expected, rel=1e-10)


def test_each_power_of_the_coupling_follows_alpha_s():
    amplitude, again = (effective("u g -> H u", parameters={"alpha_s": each}) for each in (0.1, 0.2))
    point = point_of(amplitude)
    assert again.tree(point) == approx(8 * amplitude.tree(point))
    assert amplitude.virtual(point, alpha_s=0.2).finite == approx(again.virtual(point).finite)


def test_a_heavy_bottom_quark_decouples():
    heavy = effective("u g -> H u", parameters={"masses": {5: 1e5}})
    without = effective("u g -> H u", loop_fermions=[1, 2, 3, 4])
    point = point_of(without)
    assert heavy.virtual(point).finite == approx(without.virtual(point).finite, rel=1e-5)


@pytest.mark.parametrize("process", ["g g -> H", "g g -> Z Z"])
def test_the_first_orders_of_the_hard_function_are_those_of_the_one_loop_program(process):
    amplitude = effective(process, parameters={"mu": 70})
    point = point_of(amplitude)
    hard, virtual = amplitude.hard_function(point), amplitude.virtual(point)
    assert hard.one_loop == approx(virtual.finite - PI**2 / 12 * virtual.ir2, rel=1e-10)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(point).remainder, rel=1e-10)


@pytest.mark.parametrize(("process", "q"), [("g g -> H", 125.0), ("g g -> Z Z", 1000.0)])
def test_the_hard_function_of_resummation_is_the_published_one(process, q):
    """Catani, Cieri, de Florian, Ferrera and Grazzini, arXiv:1311.1654, in powers of α_s/π."""
    ca, cf, nf, zeta3, logarithm = 3, 4 / 3, 5, float(zeta(3)), np.log(q**2 / 172**2)
    first = ca * PI**2 / 2 + (5 * ca - 3 * cf) / 2
    second = (
        ca**2 * (3187 / 288 + 7 / 8 * logarithm + 157 / 72 * PI**2 + 13 / 144 * PI**4 - 55 / 18 * zeta3)
        + ca * cf * (-145 / 24 - 11 / 8 * logarithm - 3 / 4 * PI**2)
        + (9 / 4 * cf**2 - 5 / 96 * ca - cf / 12)
        - ca * nf * (287 / 144 + 5 / 36 * PI**2 + 4 / 9 * zeta3)
        + cf * nf * (-41 / 24 + logarithm / 2 + zeta3)
    )
    amplitude = effective(process)
    hard = amplitude.hard_function(point_of(amplitude), alpha_s=0.1, mu=q, scheme="qt")
    assert (hard.one_loop / hard.tree, hard.nnlo / hard.tree) == approx((first * 0.1 / PI, second * (0.1 / PI) ** 2))


@pytest.mark.parametrize(
    ("process", "options"),
    [("g g -> t t~", {}), ("g g -> a a", {}), ("H -> b b~", {}), ("u d -> H u d", {"order_ew": 3})],
)
def test_a_process_without_an_effective_diagram_is_that_of_the_standard_model(process, options):
    found, expected = effective(process, **options), Amplitude(process, **options)
    assert (found.model, found.loop_fermions) == ("sm", expected.loop_fermions)
    assert bound_of(found).request(1) == bound_of(expected).request(1)


def test_a_higgs_decay_has_the_same_default_masses_in_both_models():
    with pytest.raises(InputError, match=r'model="sm" for those of the Standard Model, or give masses=\{5: 0\}'):
        effective("H -> b b~ g").tree(point_of(Amplitude("H -> b b~ g")))
    massless, light = effective("H -> b b~ g", parameters={"masses": {5: 0}}), effective("H -> d d~ g")
    assert massless.tree(point_of(light)) == approx(light.tree(point_of(light)), rel=1e-12)
    assert effective("b g -> H b").parameters.masses[5] == 0


def test_the_defaults_leave_the_top_quark_out_and_survive_a_pickle():
    amplitude = pickle.loads(pickle.dumps(effective("g g -> H b b~")))
    assert (amplitude.model, amplitude.order_ew, amplitude.correction) == ("heft", 1, "QCD")
    assert (amplitude.loop_fermions, amplitude.parameters.masses[5]) == ((1, 2, 3, 4, 5), 0)


@pytest.mark.parametrize(
    ("process", "options", "method", "cause"),
    [
        ("g g -> H H", {}, "tree", "two Higgs bosons"),
        ("g g -> H Z Z", {}, "tree", "two Higgs bosons"),
        ("g g -> t t~ H", {}, "tree", r"both effective diagrams and.*yukawas=\{6: 0\}"),
        ("u u~ -> W+ W- g", {}, "tree", 'use model="sm" for those of the Standard Model$'),
        ("b g -> H b", {"parameters": {"masses": {5: 4}}}, "tree", "both effective diagrams and"),
        ("u d -> H u d", {"order_ew": 2}, "tree", "both effective diagrams and"),
        ("b g -> H b", {"parameters": {"masses": {5: 4}, "yukawas": {5: 0}}}, "virtual", "massless b"),
        ("g g -> H g", {"loop_fermions": [1, 6]}, "virtual", "leave it out of loop_fermions"),
        ("g g -> H g", {"correction": "EW"}, "virtual", "QCD corrections only"),
        ("u g -> H u", {"correction": "QED"}, "i_operator", "QCD corrections only"),
        ("g g -> H g", {}, "counterterms", "no MS-bar counterterms"),
        ("g g -> H g g", {}, "hard_function", "5 legs"),
        ("g g -> H", {"parameters": {"masses": {6: 0}}}, "hard_function", "mass of t"),
    ],
)
def test_what_the_model_does_not_cover_is_refused_by_name(process, options, method, cause):
    amplitude = effective(process, **options)
    point = point_of(Amplitude(process, bound_of(amplitude).definition.given))
    with pytest.raises(InputError, match=cause):
        getattr(amplitude, method)(point)


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match=r"model must be .*heft"):
        Amplitude("g g -> H", model="mssm")
