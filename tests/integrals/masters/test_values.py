from fractions import Fraction

import pytest
from flint import acb, acb_mat, arb, ctx
from helpers import approx
from integrals.double_boxes import (
    BOX,
    NON_PLANAR,
    NON_PLANAR_SERIES,
    PLANAR,
    SEVEN_LINES,
    S,
    T,
    U,
    family,
    master_series,
)

from ol2loop import Error, InputError
from ol2loop._integrals.ibp.family import IntegralFamily
from ol2loop._integrals.masters import values
from ol2loop._integrals.masters.rational import exact
from ol2loop._integrals.masters.values import EPSILONS, Integral, Path, canonical, laurent_weights, master_values

PATH = Path((Fraction(1), Fraction(0)), (Fraction(0), Fraction(-1)))  # s = 1 and t = -x
THIRD = Fraction(1, 3)
THE_BOX = Integral(BOX, (1, 1, 1, 1))


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(600):
        yield


def distance(value, expected):
    return float(abs(value / expected - 1))


def sunrise(epsilon, s):
    e = arb(exact(epsilon))
    return -((1 - e).gamma() ** 3) * (2 * e - 1).gamma() / (3 - 3 * e).gamma() * minus(s, 1 - 2 * e)


def minus(s, power):
    """(-s - i0)^power."""
    return (acb(exact(-s)) ** power).conjugate()


def box(epsilon, s, t):
    """Bern, Dixon and Kosower, hep-ph/9306240. For 0 < -t < s, both arguments of the 2F1 are off its cut."""
    e = arb(exact(epsilon))
    factor = 2 * (1 + e).gamma() * (1 - e).gamma() ** 2 / (1 - 2 * e).gamma() / (e**2 * exact(s * t))
    return factor * sum(
        minus(a, -e) * acb(exact(1 + a / b)).hypgeom_2f1(1, -e, 1 - e, bc=True, abc=True) for a, b in [(s, t), (t, s)]
    )


def test_sunrises_equal_their_gamma_functions_on_both_sides_of_the_threshold():
    integrals = [Integral(PLANAR, (1, 0, 0, 0, 1, 0, 1, 0, 0)), Integral(PLANAR, (0, 1, 0, 0, 0, 1, 1, 0, 0))]
    for epsilon, matrix in zip(EPSILONS, master_values(integrals, PATH, [THIRD]), strict=True):
        assert distance(matrix[0, 0], sunrise(epsilon, Fraction(1))) < 1e-50
        assert distance(matrix[1, 0], sunrise(epsilon, -THIRD)) < 1e-50


@pytest.mark.parametrize(("smallest", "tolerance"), [(Fraction(1, 2**21), 1e-75), (Fraction(1, 10**14), 1e-110)])
def test_the_box_equals_its_closed_form_along_the_path(smallest, tolerance):
    xs = [1 - smallest, THIRD, smallest, Fraction(1, 2), THIRD, Fraction(9, 10), 3 * smallest]
    for epsilon, matrix in zip(EPSILONS, master_values([THE_BOX], PATH, xs), strict=True):
        for column, x in enumerate(xs):
            assert distance(matrix[0, column], box(epsilon, Fraction(1), -x)) < tolerance


def test_a_massive_bubble_below_its_threshold_equals_its_closed_form():
    """The invariants are p² = x and m² = 1."""
    one, zero = Fraction(1), Fraction(0)
    bubble = Integral(IntegralFamily(((1, 0), (1, 1)), ((zero, one),) * 2, (((one, zero),),)), (1, 1))
    matrices = master_values([bubble], Path((zero, one), (one, zero)), [THIRD])
    for epsilon, matrix in zip(EPSILONS, matrices, strict=True):
        e = arb(exact(epsilon))
        assert distance(matrix[0, 0], e.gamma() * acb(exact(THIRD / 4)).hypgeom_2f1(1, e, 1.5)) < 1e-50


def test_the_crossed_triangle_has_its_known_series():
    """At q² = -1 (Gonsalves, Phys. Rev. D28 (1983) 1542)."""
    spacelike = Path((Fraction(-1), Fraction(0)), (Fraction(0), Fraction(-1)))
    matrices = master_values([Integral(NON_PLANAR, (1, 0, 1, 1, 1, 1, 1, 0, 0))], spacelike, [THIRD])
    pi, zeta_3 = float(arb.pi()), float(arb(3).zeta())
    expected = [1, 0, -(pi**2), -83 * zeta_3 / 3, -59 * pi**4 / 120]
    assert master_series(matrices, 2) == approx(expected, rel=2e-15, abs=1e-20)
    assert master_series(matrices, 2, dropped=1) == approx(expected, rel=1e-13, abs=1e-20)


def test_stepping_agrees_with_a_flow_at_another_base_point():
    integrals = [Integral(PLANAR, (0, 1, 1, 1, 0, 1, 1, 0, 0))]
    stepped = master_values(integrals, PATH, [THIRD])
    direct = master_values(integrals, Path(PATH.origin, (Fraction(0), -2 * THIRD)), [Fraction(1, 2)])
    assert all(distance(a[0, 0], b[0, 0]) < 1e-45 for a, b in zip(stepped, direct, strict=True))


@pytest.mark.long
def test_the_non_planar_double_box_has_its_known_series():
    series = master_series(master_values([Integral(NON_PLANAR, SEVEN_LINES)], PATH, [THIRD]), 2)
    assert series == approx(NON_PLANAR_SERIES, rel=1e-13)


def test_scaleless_integrals_vanish():
    assert master_values([Integral(BOX, (1, 1, 0, 0))], PATH, [THIRD])[0][0, 0] == 0
    assert master_values([Integral(BOX, (1, 1, 0, 0)), THE_BOX], PATH, [THIRD])[0][0, 0] == 0


def test_canonical_forms_are_equal_only_for_equal_integrals():
    exchanged, crossed = family(BOX.momenta, T, S, U), family(BOX.momenta, S, U, T)
    assert canonical(THE_BOX) == canonical(Integral(exchanged, (1, 1, 1, 1)))
    assert canonical(THE_BOX) != canonical(Integral(crossed, (1, 1, 1, 1)))
    assert canonical(Integral(BOX, (2, 1, 1, 1))) == canonical(Integral(BOX, (1, 1, 2, 1)))
    assert canonical(Integral(BOX, (2, 1, 1, 1))) != canonical(Integral(BOX, (1, 2, 1, 1)))
    assert canonical(Integral(BOX, (1, -1, 1, 0))) != canonical(Integral(BOX, (1, 0, 1, 0)))


@pytest.mark.parametrize("dropped", [0, 1])
def test_the_weights_give_the_coefficients_of_a_polynomial(dropped):
    column = [[exact(sum((k + 2) * epsilon**k for k in range(len(EPSILONS) - dropped)))] for epsilon in EPSILONS]
    found = acb_mat(laurent_weights(5, dropped)) * acb_mat(column)
    assert list(map(complex, found.entries())) == approx([2, 3, 4, 5, 6], rel=1e-15)


@pytest.mark.parametrize("xs", [[], [Fraction(0)], [THIRD, Fraction(1)]])
def test_points_off_the_path_are_refused(xs):
    with pytest.raises(InputError):
        master_values([THE_BOX], PATH, xs)


def test_a_path_through_a_singularity_is_refused():
    with pytest.raises(Error, match="singular"):
        master_values([THE_BOX], Path(PATH.origin, (Fraction(0), Fraction(-4, 3))), [Fraction(4, 5)])


def test_results_do_not_depend_on_the_cache_or_on_the_workers(tmp_path, monkeypatch):
    def computed():
        reports = []
        matrices = master_values([THE_BOX], PATH, [THIRD], reports.append)
        assert reports == sorted(reports)
        assert reports[-1] == 1
        return [matrix[0, 0] for matrix in matrices]

    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "cache"))
    estimate, expected = values.estimated_seconds([THE_BOX], PATH, [THIRD]), computed()
    assert values.estimated_seconds([THE_BOX], PATH, [THIRD]) < estimate
    with monkeypatch.context() as patch:
        patch.delattr(values, "_computed")
        assert computed() == expected
    for entry in sorted((tmp_path / "cache").iterdir())[::2]:
        entry.write_bytes(b"junk")
    assert computed() == expected
    (tmp_path / "file").touch()
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "file"))
    monkeypatch.setattr(values, "_SECONDS_WORTH_A_POOL", 0)
    assert computed() == expected


def test_a_later_call_computes_only_the_integrals_that_no_earlier_one_had(tmp_path, monkeypatch):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    bubble, same_box = Integral(BOX, (1, 0, 1, 0)), Integral(family(BOX.momenta, T, S, U), (1, 1, 1, 1))
    first, computed, compute = master_values([THE_BOX], PATH, [THIRD]), [], values._computed
    monkeypatch.setattr(values, "_computed", lambda *arguments: computed.append(arguments[0]) or compute(*arguments))
    second = master_values([bubble, same_box], PATH, [THIRD])
    assert computed == [[bubble]]
    assert [each[1, 0] for each in second] == [each[0, 0] for each in first]
