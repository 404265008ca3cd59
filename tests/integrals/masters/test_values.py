from fractions import Fraction

import numpy as np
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
    at_angles,
    domain,
    family,
    master_series,
)

from ol2loop import InputError
from ol2loop._base.residues import exact
from ol2loop._base.workers import Workers
from ol2loop._integrals.ibp.family import IntegralFamily
from ol2loop._integrals.masters import values
from ol2loop._integrals.masters.values import EPSILONS, Integral, canonical, laurent_weights, master_values
from ol2loop._integrals.scalar.kinematics import ANGLES, one_leg_off_shell
from ol2loop._integrals.scalar.placement import UNCROSSED, family_of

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
    for epsilon, matrix in zip(EPSILONS, at_angles(integrals, [THIRD]), strict=True):
        assert distance(matrix[0, 0], sunrise(epsilon, Fraction(1))) < 1e-50
        assert distance(matrix[1, 0], sunrise(epsilon, -THIRD)) < 1e-50


@pytest.mark.parametrize(("smallest", "tolerance"), [(Fraction(1, 2**21), 1e-75), (Fraction(1, 10**14), 1e-110)])
def test_the_box_equals_its_closed_form_along_the_path(smallest, tolerance):
    xs = [1 - smallest, THIRD, smallest, Fraction(1, 2), THIRD, Fraction(9, 10), 3 * smallest]
    for epsilon, matrix in zip(EPSILONS, at_angles([THE_BOX], xs), strict=True):
        for column, x in enumerate(xs):
            assert distance(matrix[0, column], box(epsilon, Fraction(1), -x)) < tolerance


@pytest.mark.parametrize(("slope", "a"), [(-4, 40), (-4, Fraction(1, 30)), (2, 1)])
def test_a_massive_bubble_below_its_threshold_equals_its_closed_form(slope, a):
    """The invariants are m² = 1 and p² = slope × a."""
    one, zero = Fraction(1), Fraction(0)
    bubble = Integral(IntegralFamily(((1, 0), (1, 1)), ((one, zero),) * 2, (((zero, one),),)), (1, 1))
    matrices = master_values([bubble], domain((1, 0), (0, slope)), ((Fraction(a),),), Workers())
    for epsilon, matrix in zip(EPSILONS, matrices, strict=True):
        e = arb(exact(epsilon))
        assert distance(matrix[0, 0], e.gamma() * acb(exact(Fraction(slope * a, 4))).hypgeom_2f1(1, e, 1.5)) < 1e-50


def test_a_threshold_on_the_way_is_passed_as_feynmans_prescription_says():
    one, zero = Fraction(1), Fraction(0)
    bubble = Integral(IntegralFamily(((1, 0), (1, 1)), ((one, zero),) * 2, (((zero, one),),)), (1, 1))
    across = master_values([bubble], domain((1, 0), (0, 1)), ((Fraction(7),),), Workers())
    above = master_values([bubble], domain((1, 4), (0, 1)), ((Fraction(3),),), Workers())
    assert all(distance(a[0, 0], b[0, 0]) < 1e-45 for a, b in zip(across, above, strict=True))


def test_a_grid_in_two_variables_agrees_with_a_flow_at_one_of_its_points():
    """The box with one leg off shell."""
    box, generators = (
        Integral(family_of((4,), UNCROSSED, one_leg_off_shell()), (1, 1, 1, 1)),
        np.eye(3, dtype=int).tolist(),
    )
    axes = (THIRD, Fraction(5)), (Fraction(1, 9), Fraction(2), Fraction(7))
    grid = master_values([box], domain(*generators), axes, Workers())
    there = master_values([box], domain(*generators)._replace(base=(Fraction(5), Fraction(1, 9))), axes, Workers())
    assert all(distance(a[0, k], b[0, k]) < 1e-45 for a, b in zip(grid, there, strict=True) for k in range(6))


def test_the_crossed_triangle_has_its_known_series():
    """At q² = -1 (Gonsalves, Phys. Rev. D28 (1983) 1542)."""
    spacelike = domain((-1, 0), (0, -1))
    matrices = master_values([Integral(NON_PLANAR, (1, 0, 1, 1, 1, 1, 1, 0, 0))], spacelike, ((THIRD,),), Workers())
    pi, zeta_3 = float(arb.pi()), float(arb(3).zeta())
    expected = [1, 0, -(pi**2), -83 * zeta_3 / 3, -59 * pi**4 / 120]
    assert master_series(matrices, 2) == approx(expected, rel=2e-15, abs=1e-20)
    assert master_series(matrices, 2, dropped=1) == approx(expected, rel=1e-13, abs=1e-20)


def test_stepping_agrees_with_a_flow_at_another_base_point():
    integrals = [Integral(PLANAR, (0, 1, 1, 1, 0, 1, 1, 0, 0))]
    stepped = at_angles(integrals, [THIRD])
    direct = master_values(integrals, ANGLES._replace(base=(Fraction(1, 2),)), ((Fraction(1, 2),),), Workers())
    assert all(distance(a[0, 0], b[0, 0]) < 1e-45 for a, b in zip(stepped, direct, strict=True))


@pytest.mark.long
def test_the_non_planar_double_box_has_its_known_series():
    series = master_series(at_angles([Integral(NON_PLANAR, SEVEN_LINES)], [THIRD]), 2)
    assert series == approx(NON_PLANAR_SERIES, rel=1e-13)


def test_scaleless_integrals_vanish():
    assert at_angles([Integral(BOX, (1, 1, 0, 0))], [THIRD])[0][0, 0] == 0
    assert at_angles([Integral(BOX, (1, 1, 0, 0)), THE_BOX], [THIRD])[0][0, 0] == 0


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


@pytest.mark.parametrize("xs", [[], [Fraction(0)], [THIRD, Fraction(2)]])
def test_points_outside_the_cone_are_refused(xs):
    with pytest.raises(InputError):
        at_angles([THE_BOX], xs)


def test_results_do_not_depend_on_the_cache_or_on_the_workers(tmp_path, monkeypatch):
    def computed():
        reports = []
        matrices = at_angles([THE_BOX], [THIRD], Workers(2, lambda stage, done: reports.append(done)))
        assert reports == sorted(reports)
        return [matrix[0, 0] for matrix in matrices]

    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "cache"))
    estimate, expected = values.estimated_seconds([THE_BOX], ANGLES, ((Fraction(1, 2),),)), computed()
    assert values.estimated_seconds([THE_BOX], ANGLES, ((Fraction(1, 2),),)) < estimate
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
    first, computed, compute = at_angles([THE_BOX], [THIRD]), [], values._computed
    monkeypatch.setattr(values, "_computed", lambda *arguments: computed.append(arguments[0]) or compute(*arguments))
    second = at_angles([bubble, same_box], [THIRD])
    assert computed == [[bubble]]
    assert [each[1, 0] for each in second] == [each[0, 0] for each in first]
