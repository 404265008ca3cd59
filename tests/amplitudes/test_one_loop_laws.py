"""What renormalised one-loop amplitudes must obey, for processes that have no reference value."""

import numpy as np
import pytest
from helpers import METRIC, WEAK, approx, each_way_to_integrate, lorentz_matrix, point_of, virtual_parts

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._plan.request.request import Weighting

MIXING = [[0.8, 0.36j, 0.48], [0.6j, 0.48, -0.64j], [0, 0.8j, -0.6]]
CASES = [
    ("u g -> u g g", {}, {}),
    ("b g -> b H", {"masses": {5: 20}}, {}),
    ("t t -> t t", {}, {"loop_fermions": [1, 2]}),
    ("u u~ -> b b~ g", {"masses": {4: 1.5, 5: 4.75}}, {}),
    ("t -> b W+ g", {"masses": {5: 4.75}}, {}),
    ("Z -> b b~ g", {}, {}),
    ("b b~ -> W+ W-", {"widths": {6: 10}}, {}),
    ("g g -> u u~", {"widths": {6: 10}}, {}),
    ("u d~ -> e+ ve g", {"widths": {24: 2.1, 23: 2.5}}, {}),
    ("u s~ -> t b~", {"ckm": MIXING, "masses": {5: 4.75}}, {}),
    ("u d -> u d H", {}, {}),
    ("g(1) g(-1) -> t(1) t~", {}, {}),
    ("u u~ -> t t~ u u~", {}, {}),
    ("e- e+ -> e- e+", {"masses": {11: 0.5}}, {}),
    ("e- e+ -> mu- mu+ a", {"masses": {13: 30}, "widths": {23: 2.5}}, {}),
    ("a e- -> e- Z", {}, {}),
    ("H -> ta- ta+", {"masses": {15: 1.777}}, {}),
    ("a a -> t t~", {}, {"correction": "QED"}),
    ("u u~ -> u u~", {}, {"correction": "QED"}),
    ("g g -> t t~", {}, {"correction": "QED"}),
    ("u u -> u u", {}, {"order_ew": 2, "exclude": WEAK, "loop_fermions": [1, 2, 11]}),
]
each_case = pytest.mark.parametrize(("process", "parameters", "options"), CASES, ids=[case[0] for case in CASES])


@each_case
@each_way_to_integrate
def test_uv_poles_cancel_and_ir_poles_are_minus_those_of_the_i_operator(process, parameters, options, integrals):
    amplitude = Amplitude(process, Parameters(**parameters), **options, **integrals)
    point = point_of(amplitude)
    found = virtual_parts(amplitude, point)
    dipoles = amplitude.i_operator(point)
    assert abs(dipoles.ir1) > 1e-4 * found["tree"]
    expected = approx((0, -dipoles.ir1, -dipoles.ir2), abs=1e-9 * abs(dipoles.ir1))
    assert (found["uv"], found["ir1"], found["ir2"]) == expected


@each_case
def test_on_the_fly_reduction_equals_colliers_tensors(process, parameters, options):
    first, second = (
        Amplitude(process, Parameters(**parameters), **options, reduction=name, target_accuracy=None)
        for name in ("collier", "on-the-fly")
    )
    points = first.random_points(2, seed=3)
    np.testing.assert_allclose(first.virtual(points).finite, second.virtual(points).finite, rtol=1e-7)


@pytest.mark.parametrize(
    ("process", "options"),
    [
        ("g g -> t t~", {}),
        ("u g -> u g", {}),
        ("u u~ -> Z g", {"loop_fermions": [1, 2, 3, 4, 5, 6]}),
        ("g g -> H g", {}),
        ("g g -> Z g", {"loop_fermions": [6]}),
        ("g g -> W+ W-", {}),
        ("g g -> a a", {}),
        ("a a -> a a", {"exclude": WEAK}),
        ("e- e+ -> a a", {}),
    ],
)
def test_ward_identity_of_the_renormalised_amplitude(process, options):
    amplitude = Amplitude(process, **options)
    points, physical = amplitude.random_points(1, seed=4), bound_of(amplitude).plans.request(1)
    for leg in bound_of(amplitude).process.emitters:
        plans = BoundPlans(physical.with_output(given_leg=leg), amplitude.parameters)
        (found,), _ = Rescue(plans, Weighting.REAL, "collier", "collier", None).evaluate(points)
        assert (
            max(abs(found[name]) for name in ("finite", "ir1", "ir2", "ir3", "ir4"))
            < 1e-18 * amplitude.loop_squared(points).finite
        )


@pytest.mark.parametrize(
    ("process", "power"), [("g g -> t t~", 2), ("u u~ -> g g g", 3), ("u d~ -> W+ g", 1), ("H -> b b~", 0)]
)
@each_way_to_integrate
def test_the_dependence_on_mu_follows_from_the_poles_and_the_beta_function(process, power, integrals):
    low, high = (Amplitude(process, Parameters(alpha_s=0.1, mu=mu, masses={5: 5}), **integrals) for mu in (30, 700))
    point, logarithm = point_of(low), 2 * np.log(700 / 30)
    start, beta = low.virtual(point), 0.1 / (4 * np.pi) * (11 - 2 / 3 * 4)  # b and t are decoupled
    expected = start.finite + logarithm * (start.ir1 + power * beta * start.tree) + logarithm**2 / 2 * start.ir2
    assert high.virtual(point).finite == approx(expected, rel=1e-9)


def test_missing_weak_loops_are_named():
    penguins = Amplitude("u u~ -> d s~", Parameters(ckm=MIXING))
    with pytest.raises(InputError, match="change flavour"):
        penguins.virtual(point_of(penguins))


def test_a_heavy_quark_decouples():
    with_top, without = (
        Amplitude("u g -> u g", Parameters(masses={6: 1e5}), loop_fermions=range(1, n + 1)) for n in (6, 5)
    )
    point = point_of(without)
    assert with_top.virtual(point).finite == approx(without.virtual(point).finite, rel=1e-5)


@pytest.mark.parametrize("process", ["g g -> t t~", "e- e+ -> a a"])
@each_way_to_integrate
def test_lorentz_invariance_at_one_loop(process, integrals):
    amplitude = Amplitude(process, **integrals)
    point = point_of(amplitude)
    moved = point @ lorentz_matrix((0.4, -0.3, 1.2), (1, 2, 3)).T
    assert amplitude.virtual(moved).finite == approx(amplitude.virtual(point).finite, rel=1e-9)


@each_way_to_integrate
def test_qed_corrections_to_muon_pairs_have_their_analytic_value(integrals):
    """Two vertex corrections, the two-photon boxes, and vacuum polarisation by a massless and an on-shell lepton."""
    alpha, mu, tau = 1 / 137, 300.0, 200.0
    parameters = Parameters(alpha=alpha, mu=mu, masses={15: tau})
    amplitude = Amplitude("e- e+ -> mu- mu+", parameters, exclude=WEAK, loop_fermions=[11, 15], **integrals)
    p = point_of(amplitude)
    s, t, u = (k**2 @ METRIC for k in (p[0] + p[1], p[0] - p[2], p[0] - p[3]))
    scale, velocity = np.log(mu**2 / s), np.sqrt(1 - 4 * tau**2 / s)

    def box(t, u):
        return -s / (2 * u) * np.log(-t / s) - s * (s + 2 * t) / (4 * u**2) * np.log(-t / s) ** 2

    pole = -3 + 2 * np.log(t / u)
    boxes = 2 * (u**2 * box(t, u) - t**2 * box(u, t)) / (t**2 + u**2)
    massless = 2 / 3 * (-scale - 5 / 3)
    massive = 2 / 3 * (velocity**2 - 8 / 3 + velocity * (3 - velocity**2) / 2 * np.log((1 + velocity) / (1 - velocity)))
    finite = np.pi**2 - 8 + pole * scale - scale**2 + boxes + massless + massive
    found = amplitude.virtual(p)
    expected = alpha / np.pi * found.tree * np.array([finite, pole - 2 * scale, -2])
    np.testing.assert_allclose([found.finite, found.ir1, found.ir2], expected, rtol=1e-11)


@each_way_to_integrate
def test_the_squared_quark_form_factor_has_its_analytic_poles_and_remainder(integrals):
    amplitude = Amplitude("Z -> u u~", Parameters(alpha_s=0.1, mu=50), **integrals)
    point, logarithm = point_of(amplitude), np.log(91.1876**2 / 50**2) - 1j * np.pi
    norm = amplitude.tree(point) * (0.1 / (4 * np.pi) * 4 / 3) ** 2
    series = np.array([-8 + 3 * logarithm - logarithm**2, 2 * logarithm - 3, -2])
    found = amplitude.loop_squared(point)
    poles = found.finite, found.ir1, found.ir2, found.ir3, found.ir4
    np.testing.assert_allclose(poles, norm * np.convolve(series, series.conj()).real, rtol=1e-11)
    assert found.remainder == approx(norm * abs(series[0] + np.pi**2 / 6) ** 2, rel=1e-11)


@pytest.mark.parametrize("process", ["g g -> t t~", "u u~ -> Z g g"])
def test_accuracy_bounds_the_difference_between_the_reductions(process):
    first, second = (Amplitude(process, reduction=name, target_accuracy=None) for name in ("collier", "on-the-fly"))
    points = first.random_points(200, seed=5)
    a, b = first.virtual(points), second.virtual(points)
    assert np.all(np.abs(a.finite / b.finite - 1) < 10 * (a.accuracy + b.accuracy))
    assert max(np.median(a.accuracy), np.median(b.accuracy)) < 1e-9


@pytest.mark.parametrize(
    ("process", "options", "method", "cause"),
    [
        ("e- e+ -> ve ve~", {"correction": "QED"}, "virtual", 'has a W.*correction="EW"'),
        ("e- e+ -> W+ W-", {"correction": "QED"}, "i_operator", 'has a W.*correction="EW"'),
        ("g g -> H H", {}, "virtual", "no Born"),
        ("H -> a a", {"correction": "QED"}, "loop_squared", "its loops are electroweak"),
        ("u u~ -> d s~", {}, "virtual", "unit matrix"),
        ("ve ve~ -> a a", {"exclude": WEAK}, "virtual", "nor is it induced"),
        ("H -> a a", {"correction": "QCD"}, "loop_squared", 'correction="EW"'),
        ("u u~ -> e- e+", {"exclude": ["g"]}, "virtual", "needs g, which is excluded"),
        ("u u~ -> d d~", {"order_ew": 2, "exclude": WEAK}, "loop_squared", "order_ew=0 only"),
        ("g g -> g g g g g g", {}, "virtual", "limit for one loop"),
        ("g g -> g g", {"reduction": "collier", "scalars": "oneloop"}, "virtual", "needs reduction"),
    ],
)
def test_what_cannot_be_renormalised_is_refused(process, options, method, cause):
    with pytest.raises(InputError, match=cause):
        amplitude = Amplitude(process, **options)
        getattr(amplitude, method)(point_of(amplitude))
