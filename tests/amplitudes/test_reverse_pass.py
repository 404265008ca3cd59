"""All amplitudes of one loop from one reverse pass, and the rest frame in which they are computed."""

import numpy as np
import pytest
from helpers import NO_WIDTHS, approx, lorentz_matrix, point_of

from ol2loop import Amplitude, Parameters

STABLE = Parameters(widths=NO_WIDTHS)
MOVING = lorentz_matrix((0.5, -0.3, 0.7), (1.0, 2.0, 3.0))


def series_of(result):
    return np.array([result.values, result.ir1, result.ir2])


@pytest.mark.parametrize(
    ("process", "options"),
    [
        ("g g -> H g", {}),
        ("g g -> Z H", {}),
        ("g g -> H H g", {}),
        ("u u~ -> t t~", {}),
        ("g g -> u u~", {}),
        ("H -> a Z", {}),
        ("u d~ -> e+ ve", {"correction": "EW"}),
    ],
)
def test_the_reverse_pass_equals_a_forward_pass_for_each_amplitude(process, options):
    backwards, forwards = (Amplitude(process, reduction=each, **options) for each in ("recursive", "on-the-fly"))
    found, expected = (each.amplitudes(point_of(backwards), loops=1) for each in (backwards, forwards))
    assert (found.method, expected.method) == ("recursive", "on-the-fly")
    assert series_of(found) == approx(series_of(expected), abs=1e-9 * np.abs(expected.values).max())


@pytest.mark.parametrize("process", ["u u~ -> t t~", "u g -> W+ d", "t -> b W+", "u u~ -> Z"])
def test_a_moving_loop_keeps_the_spin_states_of_its_frame(process):
    """The double pole is a multiple of the tree, which is computed where it is."""
    amplitude = Amplitude(process, STABLE)
    point = point_of(amplitude) @ MOVING.T
    tree, double_pole = amplitude.amplitudes(point).values, amplitude.amplitudes(point, loops=1).ir2
    factor = np.vdot(tree, double_pole) / np.vdot(tree, tree)
    assert factor != 0
    assert double_pole == approx(factor * tree, abs=1e-11 * np.abs(double_pole).max())


@pytest.mark.parametrize("process", ["u u~ -> t(1) t~(-1)", "u(1) u~ -> Z(2) g(1)"])
def test_the_poles_of_a_moving_polarised_process_are_those_of_its_own_tree(process):
    amplitude = Amplitude(process, STABLE)
    point = point_of(amplitude) @ MOVING.T
    virtual = amplitude.virtual(point)
    assert virtual.tree == approx(amplitude.tree(point))
    assert virtual.ir1 == approx(-amplitude.i_operator(point).ir1, rel=1e-10)
    assert virtual.tree != approx(amplitude.tree(point_of(amplitude)), rel=1e-3)


@pytest.mark.parametrize(("process", "method"), [("g g -> t t~ g", "virtual"), ("g g -> Z Z", "loop_squared")])
def test_a_boost_needs_no_rescue(process, method):
    amplitude = Amplitude(process, STABLE, target_accuracy=None)
    points = amplitude.random_points(3, seed=1)
    at_rest, moving = (getattr(amplitude, method)(each) for each in (points, points @ lorentz_matrix((0, 0, 4)).T))
    assert moving.finite == approx(at_rest.finite, rel=1e-10)
    assert (moving.accuracy < 10 * at_rest.accuracy).all()
