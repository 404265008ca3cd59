"""The exported script, with the real pySecDec."""

import dataclasses
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from helpers import METRIC, point_of, points_at_angles
from integrals.double_boxes import PLANAR, domain, master_series
from integrals.pysecdec.exported import (
    assert_within_errors,
    documented,
    exact_example,
    one_loop_term,
    product_of,
    run_script,
)
from integrals.pysecdec.references import collier_series, laurent_series

import ol2loop
from ol2loop._base.workers import Workers
from ol2loop._integrals.masters.values import Integral, master_values
from ol2loop._integrals.pysecdec.export import export_pysecdec

LIGHT_LIKE = one_loop_term([[0, 0, 0, 0], [0.5, 0.3, 0.4, 0]], [0, 0], rank=2)
MASSIVE = one_loop_term([[0, 0, 0, 0], [1, 0, 0, 0]], [1, 2], rank=1)
ZEROS = {
    "light-like bubble": LIGHT_LIKE,
    "massless tadpole": one_loop_term([[1, 2, 3, 4]], [0], rank=1),
    "one scaleless loop of two": product_of(MASSIVE, LIGHT_LIKE),
    "no numerator": dataclasses.replace(MASSIVE, coefficients=np.zeros(5)),
    "odd numerator": dataclasses.replace(MASSIVE, coefficients=np.eye(5)[3]),
}
WITHOUT_PACKAGES = ["-I", "-S"]


def assert_equals_collier(term, folder, precision=1e-5):
    run = run_script(export_pysecdec(term, folder, mu=70), f"--precision={precision}")
    assert run.returncode == 0, run.stderr
    series = {power + term.eps_power: value for power, value in collier_series(term, 70).items()}
    assert_within_errors(run.stdout, {power: value for power, value in series.items() if power <= 0}, precision)


def test_a_vertex_with_soft_collinear_and_ultraviolet_poles(tmp_path):
    amplitude = ol2loop.Amplitude("Z -> u u~")
    (term,) = amplitude.integrands(point_of(amplitude), loops=1)
    # Small imaginary parts have fractions beyond 64 bits.
    coefficients = term.coefficients + 1e-5j * np.random.default_rng(1).normal() * abs(term.coefficients)
    assert_equals_collier(dataclasses.replace(term, coefficients=coefficients), tmp_path / "it's a $(folder)")


@pytest.mark.parametrize("term", ZEROS.values(), ids=ZEROS)
def test_a_term_that_vanishes_needs_no_pysecdec(term, tmp_path):
    run = run_script(export_pysecdec(term, tmp_path, order=1), python=WITHOUT_PACKAGES)
    assert_within_errors(run.stdout, {0: 0, 1: 0}, precision=0)


def test_without_pysecdec_the_script_says_how_to_get_it(tmp_path):
    run = run_script(export_pysecdec(MASSIVE, tmp_path), python=WITHOUT_PACKAGES)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert "pip install pySecDec" in run.stderr


@pytest.mark.parametrize("option", ["--precision=0", "--precision=nan", "--timeout=-1", "--jobs=0"])
def test_the_script_refuses_bad_options(option, tmp_path):
    run = run_script(export_pysecdec(MASSIVE, tmp_path), option)
    assert (run.returncode, run.stdout) == (2, "")
    assert option.partition("=")[0] in run.stderr.splitlines()[-1]


@pytest.mark.long
def test_the_documented_example_gives_the_exact_value(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(documented("python"), {})
    subprocess.run(["bash", "-e", "-c", documented("bash")], check=True, timeout=1800)
    expected = laurent_series(exact_example, range(-3, 1), points=24)
    assert_within_errors((tmp_path / "bubble.json").read_text(), expected, precision=1e-6)


@pytest.mark.long
def test_a_box_with_top_quarks_above_threshold(tmp_path):
    amplitude = ol2loop.Amplitude("u u~ -> t t~")
    box = next(term for term in amplitude.integrands(point_of(amplitude), loops=1) if len(term.masses2) == 4)
    assert_equals_collier(box, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    "term",
    [
        pytest.param(one_loop_term([[0, 0, 0, 0], [3, 0, 0, 1], [1, 1, 0, 0]], [1 - 0.2j, 2, 0], 2), id="width"),
        pytest.param(one_loop_term([[0, 0, 0, 0], [1, 0, 0, 2]], [1 - 0.2j, 2], 2), id="width, no deformation"),
        pytest.param(one_loop_term([[0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]], [0, 0, 0], 1), id="s = -t"),
        pytest.param(one_loop_term([[1, 2, 3, 4]], [2], 1), id="tadpole"),
        pytest.param(dataclasses.replace(MASSIVE, eps_power=1), id="times eps"),
    ],
)
def test_other_one_loop_terms(term, tmp_path):
    assert_equals_collier(term, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("is_reducible", [True, False])
def test_two_massive_loops_above_threshold(is_reducible, tmp_path):
    """The irreducible form has the factor D/D with D = (q1 + q2)² - 3. It is finite, so four dimensions cancel D."""
    first = one_loop_term([[0, 0, 0, 0], [0, 0, 0, 0], [3, 0, 1, 0]], [1, 1, 2], rank=0)
    second = one_loop_term([[0, 0, 0, 0]] * 3, [1.5] * 3, rank=0)
    term = product_of(first, second)
    if not is_reducible:
        unit = np.eye(8, dtype=int)
        term = ol2loop.Term(
            routing=np.r_[term.routing, [[-1, -1]]],
            offsets=np.r_[term.offsets, np.zeros((1, 4))],
            masses2=np.r_[term.masses2, 3],
            powers=np.r_[2 * unit, unit[:4] + unit[4:], 0 * unit[:1]],
            coefficients=term.coefficients * np.r_[METRIC, METRIC, 2 * METRIC, -3],
        )
    run = run_script(export_pysecdec(term, tmp_path), "--precision=1e-6")
    assert_within_errors(run.stdout, {0: collier_series(first, 1)[0] * collier_series(second, 1)[0]}, precision=1e-6)


@pytest.mark.long
def test_a_master_integral_of_the_double_box_at_a_euclidean_point(tmp_path):
    """The box with a diagonal, at s = -1 and t = -1/3. The two measures differ by i/(4π)^(D/2) for each loop."""
    indices, (point,) = (0, 1, 1, 1, 0, 1, 1, 0, 0), points_at_angles([3 / 4], sqrt_s=np.sqrt(4 / 3))
    lines, legs = np.array(PLANAR.momenta)[np.flatnonzero(indices)], np.array([point[0], -point[2], point[1]])
    term = ol2loop.Term(lines[:, :2], lines[:, 2:] @ legs, np.zeros(5, complex), np.zeros((1, 8), int), np.ones(1))
    run = run_script(export_pysecdec(term, tmp_path, mu=1), "--precision=1e-5")
    euclidean = domain((-1, 0), (0, -1))
    series = master_series(
        master_values([Integral(PLANAR, indices)], euclidean, ((Fraction(1, 3),),), Workers(2)), loops=2
    )
    assert_within_errors(run.stdout, {k - 4: -series[k] / (4 * np.pi) ** 4 for k in range(5)}, precision=1e-5)
