"""Sums over resolved amplitudes give what the plans that sum on the fly give."""

import numpy as np
import pytest
from helpers import approx, point_of

from ol2loop import Amplitude, InputError
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.resolved import ResolvedAmplitudes
from ol2loop._base.threads import ignore
from ol2loop._kernels.evaluator import couplings_at
from ol2loop._plan.request.request import Weighting


def resolved_at_a_point(process, weighting=Weighting.REAL):
    amplitude = Amplitude(process)
    points, couplings = point_of(amplitude)[None], couplings_at(amplitude.parameters, 1)
    return amplitude, ResolvedAmplitudes(bound_of(amplitude), weighting), points, couplings


def assert_equal_up_to(found, expected, tolerance):
    """Entries may vanish, so the tolerance is relative to the largest."""
    assert np.abs(np.subtract(found, expected)).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("weighting", [Weighting.REAL, Weighting.REAL_HELICITY])
@pytest.mark.parametrize("process", ["g g -> t t~", "u d~ -> W+ g g"])
def test_tree_amplitudes_give_the_born_and_its_colour_correlations(process, weighting):
    amplitude, resolved, points, couplings = resolved_at_a_point(process, weighting)
    tree = resolved.trees(points, couplings)
    terms = resolved.terms(tree, tree)
    assert terms[:, 0] == approx(amplitude.tree(points), rel=1e-13)
    assert_equal_up_to(terms[:, bound_of(amplitude).plans.pairs()], amplitude.colour_correlations(points), 1e-13)


@pytest.mark.parametrize(("process", "emitter"), [("g g -> t t~", 0), ("g g -> t t~", 1), ("u d~ -> W+ g g", 4)])
def test_tree_amplitudes_give_the_spin_correlations(process, emitter):
    amplitude, resolved, points, couplings = resolved_at_a_point(process)
    tree = resolved.trees(points, couplings)
    found = resolved.spin_tensors(tree, tree, points, emitter)[:, bound_of(amplitude).plans.pairs()[emitter]]
    assert_equal_up_to(found, amplitude.spin_colour_correlations(points, emitter), 1e-13)


def test_the_tree_times_the_loop_is_the_virtual_correction_and_conserves_colour():
    amplitude, resolved, points, couplings = resolved_at_a_point("u u~ -> t t~")
    tree, virtual = resolved.trees(points, couplings), amplitude.virtual(points[0])
    (series,) = resolved.loops(points, ignore, couplings)[0]["series"]
    for loop, expected in zip(series, (virtual.finite, virtual.ir1, virtual.ir2), strict=True):
        (terms,) = resolved.terms(tree, loop[None])
        correlations = terms[bound_of(amplitude).plans.pairs()]
        assert 2 * terms[0] == approx(expected, rel=1e-10)
        assert np.abs(correlations.sum(axis=1)).max() < 1e-12 * np.abs(correlations).max()


def test_the_loop_times_itself_is_the_squared_loop():
    amplitude, resolved, points, couplings = resolved_at_a_point("u u~ -> t t~")
    (series,), expected = resolved.loops(points, ignore, couplings)[0]["series"], amplitude.loop_squared(points[0])
    found = [resolved.terms(series[:1], series[:1])[0, 0], *resolved.poles_of_square(series)]
    names = "finite", "ir1", "ir2", "ir3", "ir4"
    assert found == approx([getattr(expected, name) for name in names], rel=1e-12)


def test_tree_amplitudes_give_the_i_operator():
    amplitude, resolved, points, couplings = resolved_at_a_point("g g -> t t~")
    (found,) = resolved.i_operator(resolved.trees(points, couplings), points, couplings)
    assert found == approx(list(vars(amplitude.i_operator(points[0])).values()), rel=1e-13)


def test_a_quark_has_no_spin_correlations():
    _, resolved, points, couplings = resolved_at_a_point("g g -> t t~")
    tree = resolved.trees(points, couplings)
    with pytest.raises(InputError, match="gluon or photon"):
        resolved.spin_tensors(tree, tree, points, 2)
