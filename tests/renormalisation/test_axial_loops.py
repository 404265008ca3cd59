"""The axial coupling of a Z to a closed quark loop that has no partner."""

import numpy as np
import pytest
from helpers import approx, point_of

from ol2loop import Amplitude, GreenFunction, InputError, Parameters, TensorIntegrals, contract

PARAMETERS = Parameters(mu=100.0, masses={6: 0})
UNIT = 2 / 3 * (PARAMETERS.alpha_s / (4 * np.pi)) ** 2  # C_F T_F a²


def axial_vertex(quark, flavour, momentum):
    """At two loops, relative to the tree, for a Z without momentum."""
    vertex = GreenFunction(f"{quark}~ {quark} Z", PARAMETERS, loop_fermions=[flavour])
    p, weights, gamma = np.array([0, 0, 0, momentum]), np.zeros(vertex.shape, complex), vertex.gamma
    weights[0, :, :, 1] = (gamma[0] @ gamma[2] @ gamma[3]).T
    tree, found = vertex.tree([-p, p, 0 * p], weights), vertex.renormalised([-p, p, 0 * p], weights, loops=2)
    return np.array([found[power] / tree for power in (-2, -1, 0)])


@pytest.mark.parametrize(("quark", "like", "unlike", "momentum"), [("u", 4, 5, 100.0), ("d", 5, 4, 40.0)])
def test_four_dimensional_numerators_with_the_counterterms_give_the_vertex_of_larins_scheme(
    quark, like, unlike, momentum
):
    """In D dimensions the bare vertex is -(6/ε + 19) (μ²/-p²)^(2ε), and Larin's constant is 6/ε + 3."""
    singlet = (axial_vertex(quark, like, momentum) - axial_vertex(quark, unlike, momentum)) / 2 / UNIT
    assert singlet == approx([0, 0, -16 - 24 * np.log(PARAMETERS.mu / momentum)], abs=1e-11)


def test_the_counterterms_of_drell_yan_are_a_sum_over_the_flavours():
    def counterterms(flavours):
        amplitude = Amplitude("u u~ -> e- e+", PARAMETERS, loop_fermions=flavours)
        return np.array(list(amplitude.counterterms(point_of(amplitude)).ct02.values()))

    five, with_top = counterterms([1, 2, 3, 4, 5]), counterterms([1, 2, 3, 4, 6])
    assert (five + with_top) / 2 == approx((counterterms([1, 2, 3, 4]) + counterterms([1, 2, 3, 4, 5, 6])) / 2)
    assert five[1:] != approx(with_top[1:], rel=1e-3)


@pytest.mark.long
def test_the_poles_of_the_axial_loop_cancel_on_shell():
    def renormalised(flavour):
        amplitude, integrals = Amplitude("Z -> u u~", PARAMETERS, loop_fermions=[flavour]), TensorIntegrals(100.0)
        point = amplitude.random_points(1, seed=1)[0]
        found, bare = amplitude.counterterms(point), amplitude.integrands(point, loops=2, part="all")
        parts = contract(bare, integrals), contract(found.ct11, integrals), found.ct02, found.ct011
        return np.array([sum(part.get(n, 0) for part in parts) for n in range(-4, 1)]) / amplitude.tree(point) / UNIT

    *poles, finite = renormalised(4) - renormalised(5)
    assert poles == approx([0] * 4, abs=1e-12 * abs(finite))


def test_the_triangle_itself_has_no_two_loop_counterterm():
    vertex, p = GreenFunction("g g Z", PARAMETERS, loop_fermions=[5]), np.array([0, 0, 0, 100.0])
    with pytest.raises(InputError, match="g g Z on a closed fermion loop"):
        vertex.counterterms([-p, p, 0 * p], np.ones(vertex.shape))
