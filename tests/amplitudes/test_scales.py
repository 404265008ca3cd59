"""α_s and mu for each point give the bits of an amplitude whose parameters have them."""

from dataclasses import is_dataclass

import numpy as np
import pytest
from helpers import lorentz_matrix

from ol2loop import Amplitude, InputError, Parameters

ALPHA_S = np.array([0.1, 0.2, 0.118, 0.09, 0.3])
MU = np.array([10.0, 2000.0, 91.0, 172.0, 5.0])
LABELS = "helicities", "colours", "colour_matrix"


def fields_of(result):
    fields = vars(result) if is_dataclass(result) else {"value": result}
    return {name: value for name, value in fields.items() if name not in LABELS and value is not None}


def assert_as_from_parameters(process, method, *arguments, count=3, given=None, options=None, has_mu=True, **keywords):
    def bound(**couplings):
        return Amplitude(process, Parameters(**(given or {}), **couplings), **(options or {}))

    points = bound().random_points(count, seed=1)
    scales = {"alpha_s": ALPHA_S[:count]} | ({"mu": MU[:count]} if has_mu else {})
    found = fields_of(getattr(bound(), method)(points, *arguments, **scales, **keywords))
    for k, point in enumerate(points):
        expected = getattr(bound(alpha_s=ALPHA_S[k], mu=MU[k]), method)(point, *arguments, **keywords)
        for name, value in fields_of(expected).items():
            assert np.array_equal(found[name][k], value), name


@pytest.mark.parametrize("precision", ["double", "double-double", 80])
@pytest.mark.parametrize(("process", "order"), [("g g -> t t~", 0), ("u u -> u u", 1), ("u d~ -> W+ g", 1)])
def test_trees_in_each_precision(process, order, precision):
    assert_as_from_parameters(process, "tree", count=5, options={"order_ew": order}, has_mu=False, precision=precision)


def test_a_tree_that_is_not_unrolled():
    assert_as_from_parameters("u u~ -> g g g g g", "tree", count=2, has_mu=False)


@pytest.mark.parametrize("process", ["u g -> u a", "g g -> H g"])
@pytest.mark.parametrize(
    "call",
    [("colour_correlations",), ("charge_correlations",), ("spin_correlations", 1), ("spin_colour_correlations", 1)],
    ids=lambda call: call[0],
)
def test_correlations(process, call):
    given = {"mu": MU[0]} if "H" in process else {}  # the loop depends on mu through its rounding
    amplitude = Amplitude(process, Parameters(**given))
    points = amplitude.random_points(5, seed=1)
    found = getattr(amplitude, call[0])(points, *call[1:], alpha_s=ALPHA_S)
    for point, alpha_s, values in zip(points, ALPHA_S, found, strict=True):
        own = Amplitude(process, Parameters(alpha_s=alpha_s, **given))
        assert np.array_equal(values, getattr(own, call[0])(point, *call[1:]))


@pytest.mark.parametrize("method", ["virtual", "i_operator"])
@pytest.mark.parametrize(
    ("process", "given", "options"),
    [
        ("u u~ -> t t~", {"alpha_s_flavours": 6}, {}),
        ("H -> b b~", {"masses": {5: 4.75}, "yukawas": {5: 2.8}}, {}),
        ("H -> b b~", {"masses": {5: 4.75}, "yukawas": {5: 4.2}, "yukawa_scales": {5: 4.2}}, {}),
        ("u d -> u d", {}, {"correction": "EW"}),
    ],
    ids=["active top", "Yukawa mass at mu", "Yukawa mass at its own scale", "mixed orders"],
)
def test_one_loop(process, given, options, method):
    assert_as_from_parameters(process, method, count=2, given=given, options=options)


@pytest.mark.parametrize("call", [("loop_squared",), ("amplitudes", 0), ("amplitudes", 1)], ids=str)
def test_resolved_amplitudes(call):
    assert_as_from_parameters("u u~ -> t t~", *call)


def test_the_i_operator_of_a_loop():
    assert_as_from_parameters("g g -> H g", "i_operator")


def test_rescued_points_and_those_beside_bad_ones_keep_their_own_scales():
    amplitude = Amplitude("u u~ -> t t~", target_accuracy=1e-15)
    points = amplitude.random_points(3, seed=1) @ lorentz_matrix((0, 0, 1))
    points[0, 0, 0] = -1
    found = amplitude.virtual(points, alpha_s=ALPHA_S[:3], mu=MU[:3], on_error="mark")
    assert np.isnan(found.finite[0])
    for k in 1, 2:
        own = Amplitude("u u~ -> t t~", Parameters(alpha_s=ALPHA_S[k], mu=MU[k]), target_accuracy=1e-15)
        assert (found.method[k], found.finite[k]) == ("quadruple", own.virtual(points[k]).finite)


def test_one_number_serves_all_points_and_threads_keep_the_order():
    amplitude = Amplitude("g g -> g g", threads=2)
    points, alpha_s = amplitude.random_points(20_000, seed=1), np.linspace(0.1, 0.2, 20_000)
    fixed = amplitude.tree(points, alpha_s=0.1)
    assert np.array_equal(fixed, Amplitude("g g -> g g", Parameters(alpha_s=0.1)).tree(points))
    np.testing.assert_allclose(amplitude.tree(points, alpha_s=alpha_s), fixed * (alpha_s / 0.1) ** 2, rtol=1e-14)


@pytest.mark.parametrize("method", ["virtual", "loop_squared", "i_operator", "amplitudes"])
@pytest.mark.parametrize("name", ["alpha_s", "mu"])
@pytest.mark.parametrize("bad", [0, -1.0, np.nan, "0.1", [0.1], [0.1, 0.0], [0.1, np.inf], [0.1j, 0.1], True])
def test_bad_values_are_refused_by_name(method, name, bad):
    amplitude = Amplitude("u u~ -> t t~")
    with pytest.raises(InputError, match=name):
        getattr(amplitude, method)(amplitude.random_points(2, seed=1), on_error="mark", **{name: bad})
