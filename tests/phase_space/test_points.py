import numpy as np
import pytest
from helpers import METRIC, approx, lorentz_matrix, point_of

from ol2loop import Amplitude, InputError
from ol2loop._amplitudes.amplitude import bound_of


@pytest.mark.parametrize(
    ("process", "sqrt_s"),
    [
        ("g g -> g g g g g g", 1e3),
        ("g t -> t H Z g", 1e3),
        ("g g -> t t~ g g", 344.001),
        ("t -> b e+ ve", 1),
        ("u u~ -> Z", 1),
    ],
)
def test_random_points_are_on_shell_and_balanced(process, sqrt_s):
    amplitude = Amplitude(process)
    points, incoming = amplitude.random_points(2000, sqrt_s, seed=1), len(bound_of(amplitude).process.incoming)
    assert np.abs((points**2 @ METRIC - np.square(bound_of(amplitude).masses)) / points[..., 0] ** 2).max() < 1e-14
    total = points[:, :incoming].sum(axis=1)
    assert np.abs(total - points[:, incoming:].sum(axis=1)).max() < 1e-13 * total[0, 0]


def test_points_depend_on_the_seed_alone():
    amplitude = Amplitude("g g -> t t~ g")
    assert np.array_equal(amplitude.random_points(3000, seed=1)[:5], amplitude.random_points(5, seed=1))
    assert not np.array_equal(amplitude.random_points(5, seed=2), amplitude.random_points(5, seed=1))


@pytest.mark.parametrize(
    ("process", "sqrt_s"), [("g g -> g g g", 1e3), ("g g -> t t~ g", 400), ("u d~ -> Z W+ H", 330)]
)
def test_three_body_points_fill_the_dalitz_plot_evenly(process, sqrt_s):
    amplitude = Amplitude(process)
    masses, count = np.array(bound_of(amplitude).masses[2:]), 100_000
    found = amplitude.random_points(count, sqrt_s, seed=1)[:, 2:]
    kinetic = (sqrt_s - masses.sum()) * np.random.default_rng(0).dirichlet([1, 1, 1], 10 * count)
    sizes = np.sqrt(kinetic * (kinetic + 2 * masses))
    even = (kinetic + masses)[2 * sizes.max(axis=1) <= sizes.sum(axis=1)]  # the momenta can form a triangle
    for leg in range(3):
        shares = np.histogram(found[:, leg, 0], np.quantile(even[:, leg], np.linspace(0, 1, 11)))[0] / count
        np.testing.assert_allclose(shares, 0.1, atol=0.005)
        direction = found[:, leg, 1:] / np.linalg.norm(found[:, leg, 1:], axis=1, keepdims=True)
        np.testing.assert_allclose(direction.T @ direction / count, np.eye(3) / 3, atol=0.005)


def test_massless_energies_have_their_known_moments():
    fractions = Amplitude("g g -> g g g g g").random_points(100_000, 2.0, seed=1)[:, 2:, 0]
    np.testing.assert_allclose(np.mean(fractions**2, axis=0), 6 / (5 * 6), rtol=0.01)  # x is Beta(2, n - 2)


@pytest.mark.parametrize("process", ["g g -> t t~ g", "t -> b W+ g", "e- e+ -> mu- mu+"])
def test_rounded_momenta_are_mended(process):
    amplitude = Amplitude(process)
    point = point_of(amplitude)
    rounded = np.round(point, 5)
    mended = bound_of(amplitude).batch(rounded).points[0]
    assert np.abs((mended**2 @ METRIC - np.square(bound_of(amplitude).masses)) / mended[:, 0] ** 2).max() < 1e-13
    assert np.array_equal(mended == 0, point == 0)
    assert amplitude.tree(rounded) == approx(amplitude.tree(point), rel=1e-5)
    assert np.array_equal(bound_of(amplitude).batch(point).points[0], point)


@pytest.mark.parametrize("rapidity", [0, 2, 4])
def test_seven_digits_are_enough_in_boosted_frames(rapidity):
    amplitude = Amplitude("g g -> t t~ g")
    points = amplitude.random_points(300, seed=1) @ lorentz_matrix((0, 0, rapidity)).T
    rounded = np.char.mod("%.6e", points).astype(float)
    np.testing.assert_allclose(amplitude.tree(rounded), amplitude.tree(points), rtol=1e-4 * np.cosh(rapidity) ** 2)


def changed(point, index, value):
    point = point.astype(type(value))
    point[index] = value
    return point


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda p: p[:3], r"shape \[3, 4\]"),
        (lambda p: p.ravel(), r"shape \[16\]"),
        (lambda p: [*p[:3].tolist(), [1]], "different lengths"),
        (lambda p: changed(p, (0, 0), 1j), "real numbers"),
        (lambda p: changed(p, (2, 1), np.inf), r"leg 3 \(t\) is not finite"),
        (lambda p: [p, changed(p, (0, 0), np.nan)], r"point 1 .* leg 1 \(g\) is not finite"),
        (lambda p: -p, "all energies are positive"),
        (lambda p: p * 1e200, "outside the range"),
        (lambda p: p * 1.001, r"leg 3 \(t\) is off shell"),
        (lambda p: p * [[1.001], [1], [1], [1]], "not conserved"),
    ],
)
def test_bad_momenta_are_refused(spoil, cause):
    amplitude = Amplitude("g g -> t t~")
    with pytest.raises(InputError, match=cause):
        amplitude.tree(spoil(point_of(amplitude)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, 344.0), "threshold"),
        ((-1,), "whole number"),
        ((1, np.inf), "finite"),
        ((10**12,), "limit"),
        ((1, 500, -1), "seed"),
    ],
)
def test_impossible_random_points_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Amplitude("g g -> t t~").random_points(*arguments)
