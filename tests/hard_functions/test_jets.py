"""Hard functions of three partons and a boson. The short tests read a stored table, and the long ones build theirs."""

import numpy as np
import pytest
from helpers import DATA, METRIC, amplitude_of, approx, lorentz_matrix, reference_cases, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters, load_table
from ol2loop._amplitudes.amplitude import bound_of

LIGHT = [1, 2, 3, 4, 5]
CASES = {case.id: case.values[0] for case in reference_cases("two-loop-massive")}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """It has the patches of the cases ee_uug_1 and ud_Wg_1, which no other test may find in its cache."""
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    load_table(Amplitude("e- e+ -> u u~ g"), DATA / "table-v1.h5")


def assert_one_loop_is_that_of_virtual(amplitude, points, **arguments):
    hard, virtual = amplitude.hard_function(points, **arguments), amplitude.virtual(points)
    assert hard.one_loop == approx(virtual.finite - np.pi**2 / 12 * virtual.ir2, rel=1e-9)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(points).remainder, rel=1e-9)
    assert hard.accuracy.max() < 1e-7


def in_the_stored_patch(amplitude):
    """A few random points whose coordinates lie in the patch that the file has for a decay, or for a collision."""
    bound = bound_of(amplitude)
    legs = list(bound.tables("msbar").coverage.legs)
    points = amplitude.random_points(20_000, 2000.0, seed=2)
    signed = points[:, legs] * np.array(bound.process.inflow)[legs, None]
    s12, s13, s23 = ((signed[:, i] * signed[:, j]) @ METRIC for i, j in ((0, 1), (0, 2), (1, 2)))
    unit, corner = (-(s12 + s13 + s23), [1, 1]) if 0 in legs else (s12, [0, -1])
    return points[(corner == np.log([s13 / unit, s23 / unit]).T // 4).all(axis=1)][:4]


@pytest.mark.parametrize("name", ["ee_uug_1", "ud_Wg_1"])
def test_the_stored_table_gives_the_references(stored, name):
    case = CASES[name]
    hard = amplitude_of(case).hard_function(case["momenta"], progress=refuse_to_build)
    assert {key: getattr(hard, key) for key in case["hard_function"]} == approx(case["hard_function"], rel=1e-10)


@pytest.mark.parametrize("process", ["u d~ -> e+ ve g", "u~ d -> g W-(1)", "W+ -> u d~ g", "e+ ve -> g u d~"])
def test_the_stored_table_has_the_first_orders_of_the_one_loop_program(stored, process):
    """With leptons, a part of those is odd under a reflection, through the phases of the loop."""
    amplitude = Amplitude(process, Parameters(mu=70), loop_fermions=LIGHT)
    assert_one_loop_is_that_of_virtual(amplitude, in_the_stored_patch(amplitude), progress=refuse_to_build)


def test_the_result_is_lorentz_invariant_and_has_the_same_bits_in_any_batch(stored):
    amplitude = Amplitude("u d~ -> e+ ve g")
    points = in_the_stored_patch(amplitude)
    hard, moved = (
        amplitude.hard_function(each) for each in (points, points @ lorentz_matrix((0.3, 2, 1), (1, 2, 3)).T)
    )
    assert (abs(moved.nnlo / hard.nnlo - 1) < moved.accuracy).all()
    assert [amplitude.hard_function(point).nnlo for point in points] == hard.nnlo.tolist()


def test_a_collinear_parton_is_refused():
    amplitude = Amplitude("u u~ -> Z g", Parameters(masses={23: 60, 24: 50}))
    with pytest.raises(InputError, match=r"pole|collinear"):
        amplitude.hard_function(
            [[50, 0, 0, 50], [50, 0, 0, -50], [68, 0, 0, 32], [32, 0, 0, -32]], progress=refuse_to_build
        )


@pytest.mark.long
@pytest.mark.parametrize(
    ("process", "options"),
    [
        ("u g -> e+ ve d", {"loop_fermions": LIGHT}),
        ("d~ g -> W+ u~", {"loop_fermions": LIGHT}),
        ("H -> u u~ g", {"model": "heft"}),
        ("H -> g g g", {"model": "heft"}),
        ("g g -> H g", {"model": "heft"}),
        ("u g -> H u", {"model": "heft"}),
        ("H -> b b~ g", {"parameters": Parameters(masses={5: 0}, yukawas={5: 2.8}), "loop_fermions": LIGHT}),
    ],
)
def test_the_poles_cancel_and_the_first_orders_are_those_of_the_one_loop_program(process, options):
    amplitude = Amplitude(process, **options)
    points = amplitude.random_points(1, 300.0, seed=1)
    assert_one_loop_is_that_of_virtual(amplitude, points)


@pytest.mark.long
def test_the_table_agrees_with_direct_values_within_its_accuracy():
    amplitude = Amplitude("u d~ -> e+ ve g")
    points = in_the_stored_patch(amplitude)[:2]
    read, direct = (amplitude.hard_function(points, direct=each) for each in (False, True))
    assert (abs(read.nnlo / direct.nnlo - 1) < np.minimum(read.accuracy, 1e-8)).all()
