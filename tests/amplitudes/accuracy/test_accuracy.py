"""A value is right, or says by how much it may be wrong."""

import numpy as np
import pytest
from amplitudes.accuracy import sweep
from amplitudes.accuracy.cases import CASES, LEPTONS, STABLE
from amplitudes.accuracy.formulas import gluons_to_photons, light_by_light
from amplitudes.accuracy.hard_points import at_angle, boosted
from helpers import INTEGRALS, approx

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._phase_space.limits import collinear_point

ELECTRON = Parameters(masses={11: LEPTONS[11]})


def assert_honest(found, expected, reference_error=1e-12):
    assert found.finite == approx(expected, rel=found.accuracy + reference_error)


@pytest.mark.parametrize("case", [case for case in CASES if case.cost < 16], ids=str)
def test_a_short_sweep_finds_no_wrong_value(case):
    records = sweep.sweep(case, max(6, 2 * case.cost), seed=3)  # two points or more, as one may lack a reference
    assert sweep.is_judged(records).any()
    assert not sweep.failures(records).tolist()


def test_the_sweep_sees_a_wrong_value():
    records = sweep.sweep(CASES[1]._replace(formula=lambda amplitude, point: amplitude.tree(point)), 3, seed=3)
    assert len(sweep.failures(records)) == 3


@pytest.mark.parametrize(("sqrt_s", "theta", "expected"), [(1000, 1e-7, 0.395), (300, 1e-6, 0.216)])
def test_photon_pairs_beside_the_beam_have_their_value(sqrt_s, theta, expected):
    found = Amplitude("g g -> a a").loop_squared(at_angle([0] * 4, sqrt_s, theta))
    assert found.finite == approx(expected, rel=2e-3)


@pytest.mark.parametrize("theta", [1, 1e-3, 1e-5, 3e-7, np.pi - 2e-7])
def test_massless_loops_follow_their_closed_form_down_to_the_smallest_angles(theta):
    amplitude, point = Amplitude("g g -> a a", loop_fermions=range(1, 6)), at_angle([0] * 4, 500, theta)
    found = amplitude.loop_squared(point)
    assert_honest(found, gluons_to_photons(amplitude, point))
    assert (found.accuracy > 1e-8) == bool(found.problem)


@pytest.mark.parametrize("integrals", INTEGRALS.values(), ids=INTEGRALS)
@pytest.mark.parametrize("theta", [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7])
def test_without_rescue_a_huge_wrong_value_does_not_vouch_for_itself(theta, integrals):
    amplitude = Amplitude("a a -> a a", correction="QED", exclude=["Z", "W", "H"], loop_fermions=[11], **integrals)
    found = amplitude.loop_squared(point := at_angle([0] * 4, 1000, theta))
    if np.isnan(found.finite):
        assert (found.accuracy, found.problem[:8]) == (np.inf, "no digit")
    else:
        assert_honest(found, light_by_light(amplitude, point))


def test_a_gluon_and_a_photon_beside_the_beam_keep_growing_as_a_logarithm():
    found = Amplitude("g g -> g a").loop_squared([at_angle([0] * 4, 1000, theta) for theta in (1e-5, 1e-6, 1e-7)])
    ratios = found.finite[1:] / found.finite[:-1]
    assert ratios == approx([(np.log(2e6) / np.log(2e5)) ** 4, (np.log(2e7) / np.log(2e6)) ** 4], rel=0.05)


@pytest.mark.parametrize(("sqrt_s", "theta"), [(0.002, 0.01), (0.002, 1), (0.02, 0.003)])
def test_neutrino_scattering_at_low_energy_has_a_correction_of_order_alpha(sqrt_s, theta):
    amplitude = Amplitude("ve e- -> ve e-", ELECTRON, correction="EW")
    found = amplitude.virtual(at_angle(bound_of(amplitude).masses, sqrt_s, theta))
    assert 0.01 < abs(found.finite / found.tree) < 0.3
    assert found.accuracy < 0.01


@pytest.mark.parametrize("theta", [3e-8, 2e-8, 1.5e-8, 1e-8, 0, np.pi - 2e-8])
@pytest.mark.parametrize("sqrt_s", [300, 330, 700])
def test_higgs_pairs_are_smooth_where_the_gram_determinant_is_rounding(sqrt_s, theta):
    amplitude = Amplitude("g g -> H H")
    found, nearby = (
        amplitude.loop_squared(at_angle(bound_of(amplitude).masses, sqrt_s, each)) for each in (theta, 1e-5)
    )
    assert found.accuracy < 1e-6
    assert_honest(found, nearby.finite, nearby.accuracy + 1e-9)
    assert sqrt_s != 300 or found.finite == approx(9.963e-7, rel=1e-4)


@pytest.mark.parametrize("process", ["g(1) g(-1) -> g(1) g(1)", "u(1) u~(-1) -> g(1) g(1)"])
def test_the_interference_with_a_born_that_vanishes_claims_no_digit(process):
    found = Amplitude(process).virtual(at_angle([0] * 4, 500, 1.0, 0.4))
    assert abs(found.tree) < 1e-25
    assert (np.isnan(found.finite), found.accuracy) == (True, np.inf)
    assert found.problem.startswith("no digit")


@pytest.mark.parametrize(("leg", "seed"), [(0, 0), (0, 2), (1, 1)])
def test_a_photon_along_a_massive_beam_has_the_accuracy_that_it_claims(leg, seed):
    """The Z changes the result by s/M_Z² alone. OneLOop takes a wrong branch in its boxes here."""
    parameters = Parameters(masses=LEPTONS, widths=STABLE)
    full, pure = (Amplitude("e- mu- -> e- mu- a", parameters, exclude=names) for names in (["H"], ["H", "Z"]))
    point = collinear_point(0.4055, *bound_of(full).sides, (leg, 4), 1e-5, np.random.default_rng(seed))
    found = full.virtual(point)
    (expected,), (error,) = sweep.reference(CASES[0], full, point[None], np.array([True]))
    assert not found.problem
    assert_honest(found, expected, error)
    assert found.finite == approx(pure.virtual(point).finite, rel=1e-4)


@pytest.mark.parametrize("integrals", INTEGRALS.values(), ids=INTEGRALS)
@pytest.mark.parametrize("process", ["u u~ -> W+ W-", "g g -> t t~"])
def test_cancellations_inside_the_coefficients_count_after_a_boost(process, integrals):
    amplitude = Amplitude(process, **integrals)
    point = at_angle(bound_of(amplitude).masses, 3000, 0.8)
    expected = Amplitude(process).virtual(point)
    found = amplitude.virtual([boosted(point, rapidity, (1, 2, 3)) for rapidity in (0, 1, 2)])
    assert (abs(found.finite / expected.finite - 1) <= found.accuracy + expected.accuracy).all()


@pytest.mark.parametrize(("process", "sqrt_s"), [("g g -> Z H", 344), ("g g -> H H", 344)])
def test_a_point_exactly_on_a_threshold_in_the_loop_has_the_accuracy_that_it_claims(process, sqrt_s):
    amplitude = Amplitude(process)
    point = at_angle(bound_of(amplitude).masses, sqrt_s, 1.0)
    (expected,), _ = sweep.reference(CASES[0], amplitude, point[None], np.array([True]))
    assert_honest(amplitude.loop_squared(point), expected)
