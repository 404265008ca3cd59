"""Sums over resolved amplitudes give what the plans that sum on the fly give."""

import numpy as np
import pytest
from helpers import approx, point_of

from ol2loop import Amplitude, InputError
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._amplitudes.resolved import ResolvedAmplitudes
from ol2loop._plan.request.request import Weighting


def resolved_at_a_point(process, weighting=Weighting.REAL, **options):
    amplitude = Amplitude(process, **options)
    return amplitude, ResolvedAmplitudes(bound_of(amplitude), weighting), point_of(amplitude)


def assert_equal_up_to(found, expected, tolerance):
    """Entries may vanish, so the tolerance is relative to the largest."""
    assert np.abs(np.subtract(found, expected)).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("weighting", [Weighting.REAL, Weighting.REAL_HELICITY])
@pytest.mark.parametrize("process", ["g g -> t t~", "u d~ -> W+ g g"])
def test_tree_amplitudes_give_the_born_and_its_colour_correlations(process, weighting):
    amplitude, resolved, point = resolved_at_a_point(process, weighting)
    tree = resolved.tree(point)
    born, correlations = resolved.colour_correlations(tree, tree)
    assert born == approx(amplitude.tree(point), rel=1e-13)
    assert_equal_up_to(correlations, amplitude.colour_correlations(point), 1e-13)


@pytest.mark.parametrize(("process", "emitter"), [("g g -> t t~", 0), ("g g -> t t~", 1), ("u d~ -> W+ g g", 4)])
def test_tree_amplitudes_give_the_spin_correlations(process, emitter):
    amplitude, resolved, point = resolved_at_a_point(process)
    tree = resolved.tree(point)
    found = resolved.spin_colour_correlations(tree, tree, point, emitter)
    assert_equal_up_to(found, amplitude.spin_colour_correlations(point, emitter), 1e-13)


def test_the_tree_times_the_loop_is_the_virtual_correction_and_conserves_colour():
    amplitude, resolved, point = resolved_at_a_point("u u~ -> t t~")
    tree, virtual = resolved.tree(point), amplitude.virtual(point)
    for loop, expected in zip(resolved.loop(point), (virtual.finite, virtual.ir1, virtual.ir2), strict=True):
        plain, correlations = resolved.colour_correlations(tree, loop)
        assert 2 * plain == approx(expected, rel=1e-10)
        assert np.abs(correlations.sum(axis=1)).max() < 1e-12 * np.abs(correlations).max()


def test_the_loop_times_itself_is_the_squared_loop():
    amplitude, resolved, point = resolved_at_a_point("u u~ -> t t~")
    series, expected = resolved.loop(point), amplitude.loop_squared(point)
    found = [resolved.colour_correlations(series[0], series[0])[0], *resolved.poles_of_square(series)]
    names = "finite", "ir1", "ir2", "ir3", "ir4"
    assert found == approx([getattr(expected, name) for name in names], rel=1e-12)


def test_a_quark_has_no_spin_correlations():
    _, resolved, point = resolved_at_a_point("g g -> t t~")
    with pytest.raises(InputError, match="gluon or photon"):
        resolved.spin_colour_correlations(resolved.tree(point), resolved.tree(point), point, 2)
