from functools import reduce

import numpy as np
import pytest
from helpers import METRIC, NO_WIDTHS, approx, point_of, points_at_angles

from ol2loop import Amplitude, InputError, Parameters


def product_of(left, matrix, right):
    return np.einsum("phc,cd,phd->p", left.conj(), matrix, right)


@pytest.mark.parametrize("process", ["g g -> g g g", "u u -> u u", "u d~ -> W+ g g", "t -> b W+", "e-(-1) e+ -> Z H"])
def test_the_tree_amplitudes_square_to_the_tree(process):
    amplitude = Amplitude(process)
    points = amplitude.random_points(3, seed=1)
    found = amplitude.amplitudes(points)
    assert found.values.shape == (3, len(found.helicities), len(found.colours))
    assert product_of(found.values, found.colour_matrix, found.values) == approx(amplitude.tree(points), rel=1e-13)
    assert np.array_equal(amplitude.amplitudes(points[1]).values, found.values[1])
    assert found.ir1 is found.accuracy is found.problem is None


@pytest.mark.parametrize("process", ["u g -> d W+", "e- e+ -> Z H"])
def test_the_helicities_are_those_that_a_process_spells(process):
    amplitude = Amplitude(process)
    point = point_of(amplitude)
    found, template = amplitude.amplitudes(point), process.replace(" ", "({}) ").replace("->({})", "->") + "({})"
    squares = product_of(found.values[:, None], found.colour_matrix, found.values[:, None]).real
    expected = [Amplitude(template.format(*each)).tree(point) for each in found.helicities]
    assert squares == approx(expected, rel=1e-12, abs=1e-25 * max(expected))


def test_the_colour_matrix_is_that_of_gell_manns_matrices():
    unit = np.eye(3)
    pairs = [np.outer(unit[i], unit[j]) for i in range(3) for j in range(i)]
    diagonal = [np.diag([1, -1, 0]), np.diag([1, 1, -2]) / 3**0.5]
    generators = np.array([*(x + x.T for x in pairs), *(1j * (x - x.T) for x in pairs), *diagonal]) / 2

    def tensor(factors):
        operands = []
        for legs in factors:
            gluons = [leg for leg in legs if leg > 1]
            chain = reduce(lambda x, _: np.einsum("...ij,ajk->...aik", x, generators), gluons, unit)
            operands += chain, [*gluons, *((legs[0], legs[-1]) if legs[0] < 2 else (9, 9))]
        return np.einsum(*operands, list(range(5))).ravel()

    amplitude = Amplitude("u u~ -> g g g")
    found = amplitude.amplitudes(point_of(amplitude))
    tensors = np.array([tensor(each) for each in found.colours])
    np.testing.assert_allclose(found.colour_matrix * 36 * 6, tensors.conj() @ tensors.T, rtol=1e-13, atol=1e-14)


def test_a_string_starts_at_the_outgoing_quark():
    """The structure with the incoming gluon beside the incoming quark has the pole in s, and the other that in u."""
    found = Amplitude("u g -> u g").amplitudes(points_at_angles([0.3])[0])
    with_s, with_u = (
        np.linalg.norm(found.values[:, found.colours.index((each,))]) for each in [(2, 3, 1, 0), (2, 1, 3, 0)]
    )
    assert with_s / with_u == approx(0.7, rel=1e-13)


def test_the_phases_are_those_of_the_manual():
    parameters = Parameters(masses={25: 400.0}, widths=NO_WIDTHS)
    amplitude = Amplitude("Z Z -> H", parameters)
    (w, z), (point,) = (
        (parameters.masses[code] for code in (24, 23)),
        Amplitude("H -> Z Z", parameters).random_points(1, seed=2),
    )
    coupling = (4 * np.pi * parameters.alpha / (1 - (w / z) ** 2)) ** 0.5 * z**2 / w

    def polarisation(p, helicity):
        size = np.linalg.norm(p[1:])
        if helicity == 2:
            return np.array([size, *p[0] * p[1:] / size]) / z
        azimuthal = np.array([-p[2], p[1], 0]) / np.hypot(p[1], p[2])
        return np.array([0, *-helicity * np.cross(azimuthal, p[1:] / size) - 1j * azimuthal]) / 2**0.5

    fused, decayed = amplitude.amplitudes(point[[1, 2, 0]]), Amplitude("H -> Z Z", parameters).amplitudes(point)
    overlaps = np.array(
        [polarisation(point[1], a) * polarisation(point[2], b) @ METRIC for a, b, _ in fused.helicities]
    )
    assert fused.values[:, 0] == approx(1j * coupling * overlaps, abs=1e-13 * coupling)
    assert decayed.values[:, 0] == approx(1j * coupling * overlaps.conj(), abs=1e-13 * coupling)


@pytest.mark.parametrize(("process", "options"), [("u u~ -> t t~", {}), ("Z -> e- e+", {"correction": "EW"})])
def test_the_tree_times_the_loop_is_the_virtual_correction(process, options):
    amplitude = Amplitude(process, **options)
    points = amplitude.random_points(2, seed=1)
    tree, loop, virtual = amplitude.amplitudes(points), amplitude.amplitudes(points, 1), amplitude.virtual(points)
    for part, expected in (loop.values, virtual.finite), (loop.ir1, virtual.ir1), (loop.ir2, virtual.ir2):
        assert 2 * product_of(tree.values, tree.colour_matrix, part).real == approx(expected, rel=1e-10)


@pytest.mark.parametrize("process", ["g g -> H g", "u u~ -> t t~"])
def test_the_loop_amplitudes_square_to_the_squared_loop(process):
    amplitude = Amplitude(process)
    points = amplitude.random_points(2, seed=1)
    loop = amplitude.amplitudes(points, loops=1)
    expected = amplitude.loop_squared(points).finite
    assert product_of(loop.values, loop.colour_matrix, loop.values) == approx(expected, rel=1e-10)
    assert loop.accuracy.max() < 1e-8
    assert not any(loop.problem)


@pytest.mark.parametrize("loops", [0, 1])
def test_a_bad_point_is_refused_or_marked(loops):
    amplitude, done = Amplitude("u u~ -> t t~"), []
    points = amplitude.random_points(3, seed=1)
    expected = amplitude.amplitudes(points, loops, progress=done.append).values
    assert done[-1] == 3
    points[1, 2, 0] += 1
    with pytest.raises(InputError, match=r"point 1 .* off shell"):
        amplitude.amplitudes(points, loops)
    marked = amplitude.amplitudes(points, loops, on_error="mark")
    assert np.isnan(marked.values[1]).all()
    assert np.array_equal(marked.values[::2], expected[::2])
    if loops:
        assert ("off shell" in marked.problem[1], marked.accuracy[1]) == (True, np.inf)
    assert amplitude.amplitudes(points[:0], loops).values.shape == (0, *expected.shape[1:])


def test_a_loop_of_which_no_digit_is_known_is_flagged_and_nan():
    amplitude = Amplitude("g(1) g(-1) -> H", target_accuracy=None)
    point = point_of(amplitude) @ np.array([[1.25, 0.75, 0, 0], [0.75, 1.25, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    found = amplitude.amplitudes(point, 1)
    assert np.isnan([found.values, found.ir1, found.ir2]).all()
    assert ("no digit" in found.problem, found.accuracy) == (True, np.inf)
    with pytest.raises(InputError, match="accuracy"):
        amplitude.colour_correlations(point)
    assert np.isnan(amplitude.i_operator(point, on_error="mark").finite)


@pytest.mark.parametrize(
    ("process", "order", "loops", "reason"),
    [
        ("u u -> u u", 1, 0, "not the square"),
        ("u d -> u d s s~", 2, 0, "not the square"),
        ("g g -> H H", None, 0, "no Born"),
        ("u u -> u u", 0, 2, "0 or 1"),
    ],
)
def test_what_is_no_amplitude_is_refused(process, order, loops, reason):
    amplitude = Amplitude(process, order_ew=order)
    with pytest.raises(InputError, match=reason):
        amplitude.amplitudes(point_of(amplitude), loops)
