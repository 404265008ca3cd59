"""Light-by-light scattering through massive loops. The laws use direct values, since each patch takes minutes."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import WEAK, approx, lorentz_matrix, points_at_angles, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._base.workers import Workers
from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._hard_functions.form_factors.bare import bare_series
from ol2loop._hard_functions.form_factors.projections import FourPhotonProjection
from ol2loop._hard_functions.form_factors.remainder import domain_of
from ol2loop._hard_functions.series import LaurentSeries, exponential

PROCESS = "a a -> a a"


def correction_of(hard):
    return hard.loop_induced_nlo / hard.one_loop_squared


def helicity_amplitudes(loops, shifts_mass, s):
    """Over α² and a, for a top quark with m = 1, at t/u = 3/7 above the threshold. [++++, +++-, and three ++--]."""
    core, axes = FourPhotonCore(True), ((s / 4 - 1,), (Fraction(3, 7),))
    series = bare_series(FourPhotonProjection(core, loops, shifts_mass), domain_of(core.regions[1]), axes, Workers())
    signs = np.array([[1, 1, -2, -2, -2], [1, -1, 0, 0, 0], [1, 1, -2, 2, 2], [1, 1, 2, -2, 2], [1, 1, 2, 2, -2]])
    return LaurentSeries({power: signs @ each[0].ravel() / 2 for power, each in series.items()})


def test_the_exact_loop_is_that_of_the_one_loop_program():
    amplitude = Amplitude(PROCESS, correction="QCD", loop_fermions=[6], exclude=WEAK)
    squares = abs(helicity_amplitudes(1, False, Fraction(9))[0]) ** 2 * amplitude.parameters.alpha**4
    expected = amplitude.loop_squared(points_at_angles([0.3], 3 * 172.0)[0]).finite
    assert float(squares @ [2, 8, 2, 2, 2] / 8) == approx(expected, rel=1e-11)


@pytest.mark.long
def test_the_helicity_amplitudes_far_above_the_threshold_are_those_of_gammaloop():
    """The targets of its examples/cli/aa_aa/2L/aa_aa.toml, whose mass is the MS-bar one at 91.188 GeV."""
    s = Fraction(410.186270246002225)
    targets = [
        *(-0.000015704948157359166 + 2.900596409937903e-6j, -0.000013020225233215451 + 6.35418776663792e-6j),
        *(0.00004307676090475245 - 0.000018107981811865167j, -7.09523165496091e-6 - 0.000020695888189878644j),
        -7.754173638277812e-6 - 0.000043612263623801745j,
    ]
    # The bare mass is m (1 - 3 C_F a/ε) at that scale, and the series have μ² = s.
    shift = helicity_amplitudes(1, True, s) * exponential({1: np.log(float(s) * (173 / 91.188) ** 2)}) * {-1: -4}
    found = (helicity_amplitudes(2, False, s) + shift)[0] * 0.118 / (4 * np.pi) / 137.036**2
    assert abs(found).astype(float) == approx(np.abs(targets), rel=1e-7)


@pytest.mark.long
@pytest.mark.parametrize(("process", "correction", "flavour"), [(PROCESS, "QCD", 6), ("aon aon -> aon aon", "QED", 15)])
def test_low_energies_have_the_two_loop_lagrangian_of_euler_and_heisenberg(process, correction, flavour):
    """The two helicity amplitudes have the weights 121 and 18, and the factors of Ritus, JETP 42 (1975) 774."""
    parameters = Parameters(masses={flavour: 2e4})
    amplitude = Amplitude(process, parameters, correction=correction, loop_fermions=[flavour], exclude=WEAK)
    hard = amplitude.hard_function(points_at_angles([0.3], 2.0)[0], direct=True)
    coupling = 4 / 3 * parameters.alpha_s if correction == "QCD" else parameters.alpha
    assert correction_of(hard) == approx(2 * coupling / np.pi * (121 * 1955 / 396 + 18 * 25 / 4) / 139, rel=1e-8)


@pytest.mark.long
@pytest.mark.parametrize("correction", ["QCD", "QED"])
def test_a_light_flavour_tends_to_a_massless_one(correction):
    """The difference falls as m² ln⁴ m."""
    options, point = (
        {"correction": correction, "loop_fermions": [1, 4, 11], "exclude": WEAK},
        points_at_angles([0.7], 1e3)[0],
    )
    light, massless = (Amplitude(PROCESS, Parameters(masses={4: mass}), **options) for mass in (1e-5, 0))
    found, expected = light.hard_function(point, direct=True), massless.hard_function(point)
    assert (found.one_loop_squared, found.loop_induced_nlo) == approx(
        (expected.one_loop_squared, expected.loop_induced_nlo), rel=1e-8
    )


@pytest.mark.long
@pytest.mark.parametrize("energy", [340.0, 350.0])
def test_the_lowest_order_is_that_of_the_one_loop_program_on_both_sides_of_a_threshold(energy):
    amplitude = Amplitude("aon a -> a a", correction="QCD", loop_fermions=[2, 6, 11], exclude=WEAK)
    point = points_at_angles([0.2], energy)[0]
    assert amplitude.hard_function(point, direct=True).one_loop_squared == approx(
        amplitude.loop_squared(point).finite, rel=1e-10
    )


@pytest.mark.long
def test_the_table_agrees_with_direct_values_within_its_accuracy():
    amplitude = Amplitude(PROCESS, correction="QCD", loop_fermions=[6], exclude=WEAK)
    points = np.vstack([points_at_angles([0.03], 50.0), points_at_angles([0.5, 0.6], 240.0)])
    read, exact = amplitude.hard_function(points), amplitude.hard_function(points, direct=True)
    assert (abs(read.loop_induced_nlo / exact.loop_induced_nlo - 1) < read.accuracy).all()
    assert read.accuracy.max() < 1e-8


def test_a_right_angle_lies_in_the_patch_of_the_other_angles():
    amplitude = Amplitude(PROCESS, correction="QCD", loop_fermions=[6], exclude=WEAK)
    points = (
        points_at_angles([0.5] * 4 + [0.3, 0.7], 200.0)
        @ lorentz_matrix(np.array([0.3, 0.1, -0.2]), np.array([1.0, 2.0, 0.5])).T
    )

    def announce(stage, done):
        raise InterruptedError(stage)

    with pytest.raises(InterruptedError, match="building a patch"):
        amplitude.hard_function(points, progress=announce)


@pytest.mark.parametrize(
    ("parameters", "options", "omitted", "masses"),
    [
        (Parameters(), {}, "closed loops of t; closed loops of W bosons", []),
        (Parameters(), {"loop_fermions": [1, 2, 3, 4, 5, 6, 11, 13, 15]}, "closed loops of W bosons", [6, 0]),
        (
            Parameters(),
            {"loop_fermions": [6], "correction": "QCD", "exclude": ["W"]},
            "ta-; closed loops of W bosons",
            [6],
        ),
        (Parameters.measured(widths={6: 0}), {}, "closed loops of W bosons", [1, 2, 3, 4, 5, 6, 11, 13, 15]),
    ],
)
def test_massive_loops_are_computed_if_they_are_listed_or_the_only_ones(parameters, options, omitted, masses):
    coverage = bound_of(Amplitude(PROCESS, parameters, **options)).tables("msbar").coverage
    assert coverage.omits.endswith(omitted)
    assert [part.flavour for part in coverage.parts] == masses


def test_a_process_without_infrared_poles_has_one_table_for_all_schemes():
    bound = bound_of(Amplitude(PROCESS, loop_fermions=[6]))
    assert bound.tables("catani").tables[0].description == bound.tables("msbar").tables[0].description


def test_direct_is_a_switch():
    with pytest.raises(InputError, match="True or False"):
        Amplitude(PROCESS).hard_function(None, direct="no")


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
