"""Double, double-double and mpmath, against each other."""

import mpmath
import numpy as np
import pytest
from helpers import METRIC, WEAK, evaluator_of, point_of

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._kernels import builds
from ol2loop._tools.scans.integrand import Integrand

MIXING = [[0.8, 0.36j, 0.48], [0.6j, 0.48, -0.64j], [0, 0.8j, -0.6]]
WIDTHS = {23: 2.5, 24: 2.1, 6: 1.4}
LOOP_MOMENTA, SHIFTS = np.array([[[310.0, -120, 75, 260], [-90, 410, -333, 48]]]), np.array([2.5e5])


@pytest.fixture(autouse=True)
def _enough_bits():
    with mpmath.workprec(250):
        yield


def distance(found, expected):
    return float(np.max(np.abs(np.subtract(found, expected))) / (np.max(np.abs(expected)) or 1))


@pytest.mark.parametrize(
    ("process", "parameters"),
    [
        ("g g -> g g", {}),
        ("u u -> u u g", {}),
        ("g g -> t t~ H", {}),
        ("t -> b W+", {"masses": {5: 4.75}}),
        ("u s~ -> e+ ve a", {"widths": WIDTHS, "ckm": MIXING}),
        ("e-(-1) e+ -> W+(1) W-(2)", {}),
        ("g(1) u~(-1) -> u~ Z(-1)", {}),
        ("b b~ -> H", {"masses": {5: 4.75}}),
    ],
)
def test_trees_agree_in_every_precision(process, parameters):
    amplitude = Amplitude(process, Parameters(**parameters))
    points = amplitude.random_points(2, seed=2)
    double, compiled, quadruple, exact = (
        amplitude.tree(points, precision=each) for each in ("double", "double-double", "mpmath", 200)
    )
    assert 0 < distance(double, exact) < 1e-13
    assert 0 < distance(compiled, exact) < 1e-28
    assert 0 < distance(quadruple, exact) < 1e-30


def test_a_precise_tree_has_its_textbook_value():
    """That tests the couplings and colour factors, which both precisions share. The momenta are exact."""
    point, g2 = [[5, 0, 0, 5], [5, 0, 0, -5], [5, 3, 0, 4], [5, -3, 0, -4]], 4 * mpmath.pi * 0.1
    amplitude = Amplitude("u u~ -> d d~", Parameters(alpha_s=0.1))
    assert distance(amplitude.tree(point, precision=200), g2**2 * 4 / 9 * 82 / 100) < 1e-58

    decay, (mw, mz) = Amplitude("Z -> ve ve~", Parameters(alpha=0.01)), map(mpmath.mpf, (80.399, 91.1876))
    expected = 4 * mpmath.pi * 0.01 * mz**4 / (6 * mw**2 * (1 - mw**2 / mz**2))
    assert distance(decay.tree(point_of(decay), precision="double-double"), expected) < 1e-30


@pytest.mark.parametrize(
    ("process", "parameters", "options", "loops"),
    [
        ("u g -> u g", {}, {}, 1),
        ("u d~ -> t b~", {"widths": {24: 2.1}}, {}, 1),
        ("Z -> u u~", {}, {"loop_fermions": [2, 6]}, 2),
        ("H -> ta- ta+", {"masses": {15: 20}}, {"loop_fermions": [15]}, 2),
    ],
)
def test_coefficients_agree_in_every_precision(process, parameters, options, loops):
    amplitude = Amplitude(process, Parameters(**parameters), **options)
    point = point_of(amplitude)
    unit, precisions = point[:, 0].max(), ("double", "double-double", "mpmath", 200)
    terms = [list(amplitude.integrands(point, loops, "all", precision=each)) for each in precisions]
    scales = np.concatenate([unit ** (t.powers.sum(axis=1) - 2.0 * len(t.offsets)) for t in terms[0]])
    for name, factor in ("coefficients", scales), ("offsets", 1), ("masses2", 1):
        double, compiled, quadruple, exact = (
            np.concatenate([getattr(t, name) for t in each]) * factor for each in terms
        )
        assert distance(double, exact) < 1e-13
        assert distance(compiled, exact) < 1e-28
        assert distance(quadruple, exact) < 1e-30


@pytest.mark.parametrize(
    ("process", "parameters", "options"),
    [
        ("g g -> t t~", {}, {"loop_fermions": [1, 6]}),
        ("u u~ -> g g", {}, {"loop_fermions": [1]}),
        ("e- e+ -> mu- mu+", {"masses": {13: 50}, "widths": {23: 2.5}}, {"loop_fermions": [13]}),
    ],
)
def test_two_loop_integrands_at_given_loop_momenta_agree_in_every_precision(process, parameters, options):
    amplitude = Amplitude(process, Parameters(**parameters), **options)
    point, request = (
        point_of(amplitude),
        bound_of(amplitude).plans.request(2).with_diagrams(part="all").with_output(at_loop_momenta=True),
    )
    compiled, quadruple, exact = (
        bound_of(amplitude).evaluator(request, each).values(point[None], LOOP_MOMENTA, SHIFTS)
        for each in ("double-double", 113, 200)
    )
    (q,), (shift,) = LOOP_MOMENTA, SHIFTS
    assert distance(Integrand(evaluator_of(amplitude, 2, part="all")).value(point, q, shift), exact) < 1e-13
    plainly = sum(
        t.coefficients
        @ np.prod(q.ravel() ** t.powers, axis=1)
        / np.prod((t.routing @ q + t.offsets) ** 2 @ METRIC - t.masses2 + 1j * shift)
        for t in amplitude.integrands(point, part="all")
    )
    assert distance(plainly, exact) < 1e-13
    assert 0 < distance(compiled, exact) < 1e-28
    assert 0 < distance(quadruple, exact) < 1e-30


@pytest.mark.parametrize("build", builds.RUNNABLE)
def test_every_precise_build_that_runs_here_agrees_with_mpmath(build):
    amplitude = Amplitude("u g -> u Z")
    points = amplitude.random_points(5, seed=1)
    found = evaluator_of(amplitude, 0, build, is_precise=True).trees(points)[:, 0]
    assert distance(found, amplitude.tree(points, precision="mpmath")) < 1e-28


def test_precise_momenta_are_on_shell_and_balanced():
    amplitude = Amplitude("u u~ -> t t~", exclude=WEAK)
    for precision in ("double-double", "mpmath"):
        offsets = np.concatenate(
            [t.offsets for t in amplitude.integrands(point_of(amplitude).round(4), 1, precision=precision)]
        )
        squares = offsets**2 @ [1, -1, -1, -1]
        near = [square - mass2 for square in squares for mass2 in (0, 172**2) if abs(square - mass2) < 1]
        assert len(near) > 10
        assert max(map(abs, near)) < 1e-24


@pytest.mark.parametrize("precision", ["double-double", "mpmath"])
def test_bad_points_are_named_or_marked_in_every_precision(precision):
    amplitude, forward = Amplitude("u d -> u d"), np.array([[5.0, 0, 0, 5], [5, 0, 0, -5]] * 2)
    points = [point_of(amplitude), forward, np.nan * forward]
    assert list(map(mpmath.isnan, amplitude.tree(points, on_error="mark", precision=precision))) == [False, True, True]
    with pytest.raises(InputError, match=r"point 1 .* pole"):
        amplitude.tree(points[:2], precision=precision)
    with pytest.raises(InputError, match="pole"):
        next(amplitude.integrands(forward, precision=precision))


@pytest.mark.parametrize("precision", ["quad", 10, 10**6, 113.0, None, True])
def test_an_unknown_precision_is_refused(precision):
    amplitude = Amplitude("u d -> u d")
    with pytest.raises(InputError, match="precision"):
        amplitude.tree(point_of(amplitude), precision=precision)


def test_the_users_mpmath_is_neither_read_nor_changed():
    amplitude = Amplitude("Z -> u u~")
    expected = amplitude.tree(point_of(amplitude), precision=150)
    with mpmath.workprec(20):
        found = Amplitude("Z -> u u~").tree(point_of(amplitude), precision=150)
        assert mpmath.mp.prec == 20
    assert found == expected
