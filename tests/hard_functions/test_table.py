"""The Chebyshev tables, their reader and their cache. A function with known values takes the place of a remainder."""

import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from helpers import approx, lorentz_matrix, points_at_angles

from ol2loop import Amplitude
from ol2loop._hard_functions.reader import FIELDS, OUTSIDE, Reader, angle_invariants
from ol2loop._hard_functions.table import EDGES, constant, fitted, nodes
from ol2loop._kernels.status import Status

WEIGHTS = 1 + np.arange(15.0).reshape(3, 5)
WITH_BORN = {
    **{"incoming": 2, "first_leg": 0, "second_leg": 1, "has_angle": True, "is_strong": True, "is_loop_induced": False},
    **{"coupling_ratio": 1, "alpha_power": 0, "alpha_s_power": 2, "wilson_slope": 0, "top_mass2": 1},
}
UNIT_COUPLING = 4 * np.pi


def like_a_remainder(x):
    """Logarithms of weight four, over a tree with the zeros of g g -> u u~, which are the nearest of any process."""
    return (np.log(x) ** 4 + np.log1p(-x) ** 2 + 5) / (1 - 9 / 4 * x * (1 - x))


def table_of(function, error=0.0):
    xs = np.array(nodes(), float)
    return fitted(function(xs)[:, None, None] * WEIGHTS, np.full((len(xs), 3), error))


def read(table, points, mu=1000.0, tree=1.0, alpha=0.01, alpha_s=UNIT_COUPLING, **process):
    count = len(points)
    out, codes = np.empty((len(FIELDS), count)), np.zeros(count, np.int32)
    couplings = alpha, np.full(count, alpha_s), np.full(count, mu)
    Reader(table, WITH_BORN | process).evaluate(points, np.full(count, tree), *couplings, out, codes)
    return dict(zip(FIELDS, out, strict=True)) | {"codes": codes}


def across_the_table():
    xs = 1 / (1 + np.exp(-np.linspace(-1, 1, 1001) * math.log(1e6)))
    return xs, points_at_angles(xs)


def test_the_nodes_are_few_short_fractions_that_are_symmetric_in_t_and_u():
    xs = nodes()
    assert len(xs) <= 350
    assert xs == sorted(set(xs)) == [1 - x for x in reversed(xs)]
    assert all(isinstance(x, Fraction) and x.denominator < 2**40 for x in xs)
    assert 1 / (1 + math.exp(-EDGES[0])) < 1e-6


@pytest.mark.parametrize("function", [like_a_remainder, lambda x: like_a_remainder(x) / x], ids=["logarithms", "power"])
def test_a_table_holds_twelve_digits_between_its_nodes_and_knows_its_error(function):
    xs, points = across_the_table()
    found = read(table_of(function), points)
    errors = np.abs(found["nnlo"] / (function(xs) * WEIGHTS[1:, 0].sum()) - 1)
    assert errors.max() < 1e-12
    assert (errors < found["accuracy"]).all()
    assert found["accuracy"].max() < 1e-11


def test_the_accuracy_shows_a_function_that_the_nodes_do_not_resolve():
    def sharp(x):
        return 1 / (1e-2 + (x - 0.3) ** 2)

    xs, points = across_the_table()
    found = read(table_of(sharp), points)
    errors = np.abs(found["nnlo"] / (sharp(xs) * WEIGHTS[1:, 0].sum()) - 1)
    assert errors.max() > 1e-9
    assert (errors < found["accuracy"]).all()


def test_the_errors_at_the_nodes_enter_the_accuracy():
    found = read(table_of(np.ones_like, error=1e-5), points_at_angles([0.3]))
    assert found["accuracy"] == approx([2e-5 / WEIGHTS[1:, 0].sum()], rel=1e-6)


def test_the_quantities_are_polynomials_in_the_logarithm_of_the_scale():
    q = WEIGHTS @ np.log(0.3**2) ** np.arange(5)
    table, points, a = constant(WEIGHTS, np.zeros(3)), points_at_angles([0.3]), 0.1 / UNIT_COUPLING
    found = read(table, points, mu=300.0, tree=7.0, alpha_s=0.1)
    expected = [7, 7 * a * q[0], 7 * a**2 * q[1], 7 * a**2 * q[2], 7 * a**2 * (q[1] + q[2]), 0]
    assert [found[name][0] for name in FIELDS[1:]] == approx(expected, rel=1e-13)
    photonic = read(table, points, mu=300.0, tree=7.0, alpha=0.1, is_strong=False)
    assert [photonic[name][0] for name in FIELDS[1:]] == approx(expected, rel=1e-13)
    induced = {"is_loop_induced": True, "coupling_ratio": 0.9, "alpha_power": 1, "alpha_s_power": 3}
    found, lowest = read(table, points, mu=300.0, tree=0.0, alpha_s=0.1, **induced), 0.9 * 0.01 * 0.1**3
    expected = [0, 0, 0, lowest * q[2], lowest * q[2], lowest * a * q[1]]
    assert [found[name][0] for name in FIELDS[1:]] == approx(expected, rel=1e-13)


def test_the_reader_gives_no_number_outside_its_table():
    found = read(table_of(like_a_remainder), points_at_angles([1e-7, 0.5, 1 - 1e-7, 0, 1]))
    assert found["codes"].tolist() == [OUTSIDE, Status.GOOD, OUTSIDE, Status.ON_A_POLE, Status.ON_A_POLE]
    assert np.isnan(found["nnlo"]).tolist() == [True, False, True, True, True]


def test_the_invariants_keep_their_digits_at_small_angles():
    (point,) = points_at_angles([1e-20])
    assert angle_invariants(point) == approx((1e-14, 1e6), rel=1e-14)


def test_the_accuracy_includes_what_rounding_does_to_a_small_angle():
    points = points_at_angles(xs := np.geomspace(1e-6, 1e-5, 50)) @ lorentz_matrix((2, 0, 1), (1, 2, 3)).T
    found = read(table_of(lambda x: 1 / x), points)
    assert (np.abs(found["nnlo"] * xs / WEIGHTS[1:, 0].sum() - 1) < found["accuracy"]).all()


def form_factor(progress):
    amplitude = Amplitude("Z -> u u~", loop_fermions=[])
    return amplitude.hard_function(amplitude.random_points(1)[0], progress=progress).nnlo


def test_threads_that_ask_at_once_build_one_table_and_are_told_its_cost_first(tmp_path, monkeypatch):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    reports = []
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(form_factor, [lambda *report: reports.append(report)] * 3))
    notes = [text for text, done in reports if not done]
    assert notes == [text for text, _ in reports[:2]]
    assert "form factor" in notes[0]
    assert "will take about" in notes[1]
    assert all(0 <= done <= 1 for _, done in reports)
    assert values == approx([values[0]] * 3, rel=1e-14)


def test_a_build_that_was_stopped_resumes_from_its_samples(tmp_path, monkeypatch):
    def stop(stage, done):
        if stage == "exact coefficients":
            raise KeyboardInterrupt

    expected = form_factor(lambda *_: None)
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    with pytest.raises(KeyboardInterrupt):
        form_factor(stop)
    (sample,) = [path for path in tmp_path.iterdir() if b'"key": "sample' in path.read_bytes()]
    written, was_kept = sample.stat().st_ino, []

    def watch(stage, done):
        if stage == "exact coefficients":
            was_kept.append(sample.stat().st_ino == written)

    assert form_factor(watch) == approx(expected, rel=1e-14)
    assert was_kept
    assert all(was_kept)
    assert not sample.exists()


def test_a_cached_table_is_read_without_python_flint():
    expected = form_factor(lambda *_: None)
    script = (
        "import sys, ol2loop; amplitude = ol2loop.Amplitude('Z -> u u~', loop_fermions=[]); "
        "print(amplitude.hard_function(amplitude.random_points(1)[0], progress=print).nnlo, 'flint' in sys.modules)"
    )
    value, has_flint = subprocess.check_output([sys.executable, "-c", script], env=os.environ, text=True).split()
    assert (float(value), has_flint) == (approx(expected, rel=1e-14), "False")
