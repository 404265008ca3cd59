"""One loop with seven legs, and the trees of its real emission."""

import numpy as np
import pytest
from helpers import amplitude_of, approx, evaluator_of, long, point_of, reference_cases, virtual_parts

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.bound_plans import BoundPlans
from ol2loop._amplitudes.rescue import Rescue
from ol2loop._plan.request.request import Weighting

OPTIONS = {
    "u u~ -> e- e+ mu- mu+ g": {},
    "u d~ -> e+ ve s s~ g": {},
    "u g -> e- e+ ve ve~ u": {},
    "u d~ -> W+ Z H g g": {},
    "u u~ -> a a a g g": {},
    "u d -> u d s s~ g": {},
    "u u~ -> t t~ d d~ g": {},
    "g g -> t t~ H d d~": {},
    "e- e+ -> mu- mu+ ta- ta+ a": {"correction": "QED"},
    "u d~ -> e+ ve mu- mu+ a": {"correction": "EW"},
    "t -> b e+ ve u u~ g": {},
}
FIRST, *OTHERS = OPTIONS
INDUCED = "g g -> e- e+ mu- mu+ g"
QUICK_REFERENCE = "blackhat_W3j_us"


@pytest.mark.parametrize(
    "case",
    [
        each if each.id == QUICK_REFERENCE else pytest.param(*each.values, id=each.id, marks=pytest.mark.long)
        for each in reference_cases("seven-legs")
    ],
)
def test_virtual_corrections_equal_the_published_ones(case):
    found, expected = vars(amplitude_of(case).virtual(case["momenta"])), case["virtual"]
    error = case.get("tolerance", 1e-7) * max(map(abs, expected.values()))
    assert {name: found[name] for name in expected} == approx(expected, abs=error)


@pytest.mark.parametrize("process", [FIRST, *long(*OTHERS)])
def test_uv_poles_cancel_and_ir_poles_are_minus_those_of_the_i_operator(process):
    amplitude = Amplitude(process, **OPTIONS[process])
    point = point_of(amplitude)
    found, dipoles = virtual_parts(amplitude, point), amplitude.i_operator(point)
    expected = approx((0, -dipoles.ir1, -dipoles.ir2), abs=1e-8 * abs(dipoles.ir1))
    assert (found["uv"], found["ir1"], found["ir2"]) == expected


@pytest.mark.long
def test_the_poles_of_a_loop_induced_process_cancel():
    amplitude = Amplitude(INDUCED)
    found = amplitude.loop_squared(point_of(amplitude))
    assert (found.finite > 0, found.accuracy < 1e-8) == (True, True)  # the accuracy includes what is left of the poles


@pytest.mark.parametrize("process", [FIRST, *long(*OTHERS, INDUCED)])
def test_ward_identity_of_the_renormalised_amplitude(process):
    """The square of the loop vanishes when the last gauge boson has its momentum in place of its polarisation."""
    amplitude = Amplitude(process, **OPTIONS.get(process, {}))
    points, bound = point_of(amplitude)[None], bound_of(amplitude)
    request = bound.plans.request(1).with_output(given_leg=bound.process.emitters[-1])
    (found,), _ = Rescue(
        BoundPlans(request, amplitude.parameters), Weighting.REAL, "recursive", "collier", None
    ).evaluate(points)
    scale = abs(amplitude.loop_squared(points).finite)
    assert max(abs(found[name]) for name in ("finite", "ir1", "ir2", "ir3", "ir4")) < 1e-14 * scale


@pytest.mark.parametrize("process", ["u u~ -> e- e+ mu- mu+ g g g", *long("u g -> e- e+ u g g g g")])
def test_ward_identity_of_trees_with_nine_legs(process):
    amplitude = Amplitude(process)
    points = amplitude.random_points(2, seed=2)
    assert np.all(evaluator_of(amplitude, 0, given_leg=8).trees(points)[:, 0] < 1e-22 * amplitude.tree(points))
