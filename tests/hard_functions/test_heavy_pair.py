"""The hard function of a heavy quark pair. Each patch takes many minutes to build."""

import numpy as np
import pytest
from helpers import amplitude_of, approx, reference_cases, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._hard_functions.cores.heavy_pair import HeavyPairCore
from ol2loop._hard_functions.cores.photons import FourPhotonCore
from ol2loop._hard_functions.cores.regions import places_of
from ol2loop._hard_functions.form_factors.remainder import domain_of, invariants_on

CASES = {case.id: case.values[0] for case in reference_cases("two-loop-massive")}


@pytest.mark.parametrize("core", [HeavyPairCore(5, True), FourPhotonCore(True)])
def test_the_coordinates_of_a_region_are_the_inverse_of_its_invariants(core):
    for number, region in enumerate(core.regions):
        invariants = invariants_on(domain_of(region), ((1, 7), (3, 40))).T.astype(float)
        places = places_of(core.regions, invariants, 1e-16 * abs(invariants))
        assert places.regions.tolist() == [number] * 4
        assert np.exp(places.ys) == approx(np.array([[1, 3], [1, 40], [7, 3], [7, 40]]), rel=1e-11)


@pytest.mark.long
@pytest.mark.parametrize("process", ["u u~ -> t t~", "d~ d -> t t~"])
def test_the_first_orders_of_a_top_pair_are_those_of_the_one_loop_program(process):
    amplitude, point = Amplitude(process, Parameters(mu=70)), np.array(CASES["uu_tt_2"]["momenta"])
    point = point if process.startswith("u") else point[[1, 0, 2, 3]]
    hard, virtual = amplitude.hard_function(point), amplitude.virtual(point)
    assert hard.one_loop == approx(virtual.finite - np.pi**2 / 12 * virtual.ir2, rel=1e-6)
    assert hard.one_loop_squared == approx(amplitude.loop_squared(point).remainder, rel=1e-6)


@pytest.mark.long
def test_the_table_of_a_top_pair_agrees_with_a_direct_value_within_its_accuracy():
    amplitude, point = amplitude_of(CASES["uu_tt_2"]), CASES["uu_tt_2"]["momenta"]
    read, direct = (amplitude.hard_function(point, direct=each) for each in (False, True))
    assert abs(read.nnlo / direct.nnlo - 1) < read.accuracy < 1e-6


@pytest.mark.parametrize(
    ("process", "options", "cause"),
    [
        (
            "u u~ -> t t~",
            {"parameters": Parameters(masses={5: 4.75}), "loop_fermions": [5, 6]},
            "mass of b beside that of t",
        ),
        ("u(1) u~ -> t t~", {}, "single helicities"),
        ("g g -> t t~", {}, r"the mass of t .*at least \d+ hours"),
        ("g g -> H H", {}, r"to which H couples .*at least \d+ hours"),
        ("u t -> u t", {}, "the mass of t"),
        ("g g -> a a", {"loop_fermions": [1, 6]}, "leave t out"),
    ],
)
def test_what_has_more_scales_is_refused_before_any_work(process, options, cause):
    with pytest.raises(InputError, match=cause):
        Amplitude(process, **options).hard_function(None, progress=refuse_to_build)
