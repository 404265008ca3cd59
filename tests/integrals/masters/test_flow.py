from fractions import Fraction

import numpy as np
import pytest
from flint import ctx, fmpq_poly
from integrals.double_boxes import NON_PLANAR, PLANAR, SEVEN_LINES

from ol2loop import Error
from ol2loop._integrals.masters.flow import flowed
from ol2loop._integrals.masters.integral import family_at
from ol2loop._integrals.masters.planning import Planner
from ol2loop._integrals.masters.reconstruction import reconstructed
from ol2loop._integrals.scalar.kinematics import with_massive_loops
from ol2loop._integrals.scalar.placement import UNCROSSED, family_of

EPSILON = Fraction(1, 1009)
FIVE_LINES = (0, 1, 1, 1, 0, 1, 1, 0, 0)


def planned(family, indices, heavy=None):
    return Planner().flows(family_at(family, (Fraction(1), Fraction(-1, 3))), (indices,), heavy)


def value_of(flows, indices, bits=256):
    with ctx.workprec(bits):
        return flowed(flows, EPSILON)[flows[-1].integrals.index(indices)]


@pytest.mark.parametrize(
    ("family", "indices", "lines"),
    [
        (PLANAR, FIVE_LINES, (1, 6)),
        (PLANAR, (1, 1, 2, 0, 0, 1, 1, -1, 0), (1, 5)),
        pytest.param(PLANAR, SEVEN_LINES, (0, 6), marks=pytest.mark.long),
        pytest.param(NON_PLANAR, SEVEN_LINES, (0, 3), marks=pytest.mark.long),
    ],
)
def test_an_integral_does_not_depend_on_which_line_gets_the_mass(family, indices, lines):
    first, second = (value_of(planned(family, indices, (line,)), indices) for line in lines)
    with ctx.workprec(256):
        assert abs(first / second - 1) < 1e-48


@pytest.mark.parametrize(
    "indices", [(1, 0, 1, 0, 1, 0, 1, 0, 0), (0, 1, 0, 0, 1, 1, 0, 0, 1), (1, 1, 0, 0, 0, 1, 1, 0, 1)]
)
@pytest.mark.parametrize("mass2", [Fraction(1, 7), Fraction(2)])
def test_a_closed_massive_loop_gives_the_same_as_one_of_its_lines(indices, mass2):
    family = family_at(
        family_of((4, 0, 0), UNCROSSED, with_massive_loops(), 255), (Fraction(1), Fraction(-1, 3), mass2)
    )
    whole, single = (Planner().flows(family, (indices,), heavy) for heavy in (None, (indices.index(1),)))
    assert len(whole[-1].heavy) > 1
    with ctx.workprec(256):
        assert abs(value_of(whole, indices, 336) / value_of(single, indices, 336) - 1) < 1e-48


def test_a_boundary_without_full_rank_is_refused():
    *simpler, flow = planned(PLANAR, FIVE_LINES)
    fewer = dict([next(each for each in flow.boundary.items() if each[1].regions)])
    with pytest.raises(Error, match="do not fix"):
        value_of([*simpler, flow._replace(boundary=fewer)], FIVE_LINES)


def test_a_wrong_leading_term_is_refused():
    *simpler, flow = planned(PLANAR, FIVE_LINES)
    row = flow.integrals.index(FIVE_LINES)
    doubled = flow.boundary | {row: flow.boundary[row]._replace(regions=2 * flow.boundary[row].regions)}
    with pytest.raises(Error, match="no result can be trusted"):
        value_of([*simpler, flow._replace(boundary=doubled)], FIVE_LINES)


def test_functions_with_large_coefficients_and_a_mixed_denominator_are_rebuilt():
    def functions(x, e):
        return [(3**70 * x**2 + e, (7 * x + 5 * e**2 + 1) * (e - 3)), (0 * x, 1), (e**3 + 0 * x, 11 * x)]

    def sample(prime, xs, epsilons, is_summed):
        values = [[[[a * pow(b, -1, prime) % prime for a, b in functions(x, e)]] for e in epsilons] for x in xs]
        return np.array(values, np.uint64)

    (row,), denominator, _ = reconstructed(sample).at(Fraction(2))
    for column, (above, below) in enumerate(functions(fmpq_poly([0, 1]), 2)):
        assert row.get(column, 0) * below == above * denominator
