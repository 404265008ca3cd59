"""Numbers from independent programs; tests/data/README.md names them."""

import numpy as np
import plain
import pytest
from helpers import METRIC, NO_WIDTHS, amplitude_of, approx, each_way_to_integrate, reference_cases, virtual_parts

from ol2loop import Amplitude, Parameters


@pytest.mark.parametrize("case", reference_cases("trees", "madgraph-extra", having="tree"))
def test_trees_equal_madgraph(case):
    assert amplitude_of(case).tree(case["momenta"]) == approx(case["tree"], rel=1e-11)


@pytest.mark.parametrize("case", reference_cases("integrands-qed-qcd", "integrands-mixed"))
@pytest.mark.parametrize(("loops", "key"), [(1, "one_loop"), (2, "two_loop_irreducible"), (2, "two_loop_reducible")])
def test_integrands_equal_the_brute_force_checksums(case, loops, key):
    part = key.removeprefix("two_loop_") if loops == 2 else "all"
    found = plain.checksum_of(amplitude_of(case).integrands(case["momenta"], loops=loops, part=part))
    assert abs(found - complex(case[key]["re"], case[key]["im"])) <= 1e-12 * case[key]["size"]


@pytest.mark.parametrize("case", reference_cases("one-loop-qcd", "one-loop-ew", "madgraph-extra", having="virtual"))
@each_way_to_integrate
def test_virtual_corrections_equal_madloop(case, integrals):
    found, expected = vars(amplitude_of(case, **integrals).virtual(case["momenta"])), case["virtual"]
    scale = max(map(abs, expected.values()))
    assert {name: found[name] for name in expected} == approx(expected, abs=1e-9 * scale)


@pytest.mark.parametrize("case", reference_cases("heft", having="virtual"))
@each_way_to_integrate
def test_corrections_with_the_effective_coupling_equal_gosam(case, integrals):
    found = vars(amplitude_of(case, **integrals).virtual(case["momenta"]))
    assert {name: found[name] for name in case["virtual"]} == approx(case["virtual"], rel=1e-9)


@pytest.mark.parametrize("case", reference_cases("one-loop-widths"))
def test_electroweak_corrections_with_widths_equal_madloop(case):
    found, expected = vars(amplitude_of(case).virtual(case["momenta"])), case["virtual"]
    error = case.get("tolerance", 1e-7) * max(map(abs, expected.values()))
    assert {name: found[name] for name in expected} == approx(expected, abs=error)


@pytest.mark.parametrize("case", reference_cases("one-loop-qcd", "madgraph-extra", having="loop_squared"))
@each_way_to_integrate
def test_loop_induced_processes_equal_madloop(case, integrals):
    found = amplitude_of(case, order_ew=None, **integrals).loop_squared(case["momenta"])
    assert (found.finite, found.remainder) == approx((case["loop_squared"],) * 2, rel=1e-9)
    assert found.accuracy < 1e-7  # which includes what is left of the poles


@pytest.mark.parametrize("case", reference_cases("openloops-calls"))
def test_subtraction_terms_equal_openloops(case):
    settings, point = dict(case["settings"]), np.array(case["momenta"])
    parameters = Parameters(**{name: settings[name] for name in ("alpha", "alpha_s", "mu")}, widths=NO_WIDTHS)
    amplitude = Amplitude(case["process"], parameters, loop_fermions=range(1, settings.get("nf", 6) + 1))

    def assert_equal(found, expected):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * case["tree"])

    assert_equal(list(vars(amplitude.i_operator(point)).values()), case["iop"])
    assert_equal(amplitude.colour_correlations(point), case["ccmatrix"])
    for call in case["scpowheg"]:
        assert_equal(amplitude.spin_correlations(point, call["emitter"] - 1), call["B"])
    for call in case["sc"]:
        k = METRIC * call["k"]
        assert_equal(
            amplitude.spin_colour_correlations(point, call["emitter"] - 1) @ k @ k / -(k**2 @ METRIC), call["res"]
        )
    if "r2" in case:
        parts = virtual_parts(amplitude, point)
        assert_equal([parts["counterterm"], parts["r2"]], [case["ct"], case["r2"]])
