"""Light-by-light scattering through massive loops. The laws use direct values, since each patch takes minutes."""

import numpy as np
import pytest
from helpers import WEAK, approx, points_at_angles, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.hard_function import hard_function

PROCESS = "a a -> a a"


def direct(amplitude, points):
    return hard_function(bound_of(amplitude), points, is_direct=True)


def correction_of(hard):
    return hard.loop_induced_nlo / hard.one_loop_squared


@pytest.mark.long
@pytest.mark.parametrize(("process", "correction", "flavour"), [(PROCESS, "QCD", 6), ("aon aon -> aon aon", "QED", 15)])
def test_low_energies_have_the_two_loop_lagrangian_of_euler_and_heisenberg(process, correction, flavour):
    """The two helicity amplitudes have the weights 121 and 18, and the factors of Ritus, JETP 42 (1975) 774."""
    parameters = Parameters(masses={flavour: 2e4})
    amplitude = Amplitude(process, parameters, correction=correction, loop_fermions=[flavour], exclude=WEAK)
    hard = direct(amplitude, points_at_angles([0.3], 2.0)[0])
    coupling = 4 / 3 * parameters.alpha_s if correction == "QCD" else parameters.alpha
    assert correction_of(hard) == approx(2 * coupling / np.pi * (121 * 1955 / 396 + 18 * 25 / 4) / 139, rel=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("correction", ["QCD", "QED"])
def test_a_light_flavour_tends_to_a_massless_one(correction):
    options, point = (
        {"correction": correction, "loop_fermions": [1, 4, 11], "exclude": WEAK},
        points_at_angles([0.7], 1e3)[0],
    )
    light, massless = (Amplitude(PROCESS, Parameters(masses={4: mass}), **options) for mass in (1e-4, 0))
    found, expected = direct(light, point), massless.hard_function(point)
    assert (found.one_loop_squared, found.loop_induced_nlo) == approx(
        (expected.one_loop_squared, expected.loop_induced_nlo), rel=1e-8
    )


@pytest.mark.long
@pytest.mark.parametrize("energy", [340.0, 350.0])
def test_the_lowest_order_is_that_of_the_one_loop_program_on_both_sides_of_a_threshold(energy):
    amplitude = Amplitude("aon a -> a a", correction="QCD", loop_fermions=[2, 6, 11], exclude=WEAK)
    point = points_at_angles([0.2], energy)[0]
    assert direct(amplitude, point).one_loop_squared == approx(amplitude.loop_squared(point).finite, rel=1e-10)


@pytest.mark.long
def test_the_table_agrees_with_direct_values_within_its_accuracy():
    amplitude = Amplitude(PROCESS, correction="QCD", loop_fermions=[6], exclude=WEAK)
    points = np.vstack([points_at_angles([0.03], 50.0), points_at_angles([0.55], 240.0)])
    read, exact = amplitude.hard_function(points), direct(amplitude, points)
    assert (abs(read.loop_induced_nlo / exact.loop_induced_nlo - 1) < read.accuracy).all()
    assert read.accuracy.max() < 1e-8


@pytest.mark.parametrize(
    ("parameters", "options", "omitted", "masses"),
    [
        (Parameters(), {}, "closed loops of t; closed loops of W bosons", []),
        (Parameters(), {"loop_fermions": [1, 2, 3, 4, 5, 6, 11, 13, 15]}, "closed loops of W bosons", [6, 0]),
        (Parameters.measured(widths={6: 0}), {}, "closed loops of W bosons", [1, 2, 3, 4, 5, 6, 11, 13, 15]),
    ],
)
def test_massive_loops_are_computed_if_they_are_listed_or_the_only_ones(parameters, options, omitted, masses):
    coverage = bound_of(Amplitude(PROCESS, parameters, **options)).tables("msbar").coverage
    assert (coverage.omits, [part.flavour for part in coverage.parts]) == (omitted, masses)


@pytest.mark.parametrize(
    ("process", "parameters", "flavours", "energy", "cause"),
    [
        (PROCESS, {"widths": {6: 1.5}}, [6], 100.0, "the width of t"),
        (PROCESS, {"widths": {6: 0}}, [6], 344.0, "threshold"),
        (PROCESS, {"masses": {15: 2}}, [15], 100.0, "no fermion in loop_fermions that feels QCD"),
        ("a(1) a -> a a", {}, [6], 100.0, "single helicities"),
    ],
)
def test_what_has_no_value_is_refused_before_any_work(process, parameters, flavours, energy, cause):
    amplitude = Amplitude(process, Parameters(**parameters), correction="QCD", loop_fermions=flavours, exclude=WEAK)
    with pytest.raises(InputError, match=cause):
        amplitude.hard_function(points_at_angles([0.3], energy)[0], progress=refuse_to_build)
