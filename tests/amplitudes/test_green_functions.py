import pickle

import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import GreenFunction, InputError, Parameters, TensorIntegrals

P, ZERO = np.array([30.0, 20.0, -50.0, 70.0]), np.zeros(4)
DIRECTION = np.array([0.3, 1.0, 0.2, -0.7])
SPINORS = np.random.default_rng(1).normal(size=(1, 4, 4))


def derivative(function, radius):
    """At 0, of a function that is smooth on that scale."""
    weights = {1: 4 / 5, 2: -1 / 5, 3: 4 / 105, 4: -1 / 280}
    return sum(weight * (function(k * radius) - function(-k * radius)) for k, weight in weights.items()) / radius


@pytest.mark.parametrize(
    ("masses", "flavours", "p", "order"),
    [({}, [11, 13], P, None), ({11: 90.0}, [], P / 300, 4)],
    ids=["massless", "massive"],
)
def test_the_qed_vertex_obeys_the_ward_identity_with_the_self_energy(masses, flavours, p, order):
    """As for the tree, iΓ_μ(p, p) is e ∂/∂p^μ of iΓ(p)."""
    parameters = Parameters(masses=masses, mu=60.0)
    vertex, line = (GreenFunction(legs, parameters, loop_fermions=flavours) for legs in ("e+ e- a", "e+ e-"))
    integrals = TensorIntegrals(60.0, order)

    def along(step):
        return line.renormalised([-p - step * DIRECTION, p + step * DIRECTION], SPINORS, integrals=integrals)[0]

    found = vertex.renormalised([-p, p, ZERO], np.multiply.outer(SPINORS, DIRECTION), integrals=integrals)
    assert found[0] == approx(np.sqrt(4 * np.pi * parameters.alpha) * derivative(along, 0.3), rel=1e-10)
    assert abs(found[-1]) + abs(found[-2]) < 1e-11 * abs(found[0])


@pytest.mark.parametrize(
    ("legs", "momenta"),
    [("g g g", [P, -P, ZERO]), ("u~ u g", [P, -P, ZERO]), ("u~ u g", [P, ZERO, -P]), ("d~ u W-", [P, -P, ZERO])],
)
@pytest.mark.parametrize("flavours", [[], [1, 2, 3]])
def test_poles_cancel_with_one_leg_at_zero_momentum(legs, momenta, flavours):
    function = GreenFunction(legs, loop_fermions=flavours)
    weights = np.random.default_rng(3).normal(size=function.shape)
    found, counterterm = function.renormalised(momenta, weights), function.counterterms(momenta, weights).ct02
    for power in (-2, -1):
        assert abs(found[power]) < 1e-11 * abs(counterterm[power])


def test_a_higgs_boson_at_zero_momentum_is_a_derivative_by_the_mass():
    def line(step):
        parameters = Parameters(masses={6: 172.0 + step})
        return GreenFunction("t~ t", parameters, loop_fermions=[1]).renormalised([ZERO, ZERO], np.eye(4)[None])[0]

    vertex = GreenFunction("t~ t H", loop_fermions=[1])
    ratio = vertex.renormalised([ZERO] * 3, np.eye(4)[None])[0] / vertex.tree([ZERO] * 3, np.eye(4)[None])
    assert ratio == approx(derivative(line, 0.5) / -4j, rel=1e-10)


def test_the_tree_is_the_feynman_rule():
    function, g = GreenFunction("u~ u g"), np.sqrt(4 * np.pi * Parameters().alpha_s)
    assert (function.colours, function.shape) == (("(T2)_0,1",), (1, 4, 4, 4))
    slash = np.tensordot(METRIC * DIRECTION, GreenFunction.gamma, 1)
    found = function.tree([P, -P, ZERO], np.multiply.outer(SPINORS, DIRECTION))
    assert found == approx(1j * g * (slash * SPINORS).sum())
    assert GreenFunction("g g g").colours == ("Tr(T0 T1 T2)", "Tr(T0 T2 T1)")


def test_infrared_poles_give_a_warning():
    function = GreenFunction("u~ u g", loop_fermions=[])
    with pytest.warns(UserWarning, match=r"infrared poles.*not the complete"):
        found = function.renormalised([ZERO] * 3, np.multiply.outer(SPINORS, DIRECTION))
    assert found[-2]


@pytest.mark.parametrize("legs", ["t~ t", "g g", "g g H", "g g a a"])
def test_a_massive_loop_beside_a_doubled_boson_line_is_refused_for_its_infrared_rational_term(legs):
    function = GreenFunction(legs, loop_fermions=[6])
    arguments = [ZERO] * len(legs.split()), np.ones(function.shape)
    with pytest.raises(InputError, match=r"massive t .* infrared origin"):
        function.renormalised(*arguments)
    with pytest.warns(UserWarning, match="infrared origin"):
        function.counterterms(*arguments)


def test_a_function_that_furry_forbids_is_zero_without_a_warning():
    function = pickle.loads(pickle.dumps(GreenFunction("a a a", loop_fermions=[11])))
    weights = np.random.default_rng(1).normal(size=function.shape)
    assert abs(function.renormalised([P, -P, ZERO], weights)[0]) < 1e-15


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: GreenFunction("g"), "2 to 4"),
        (lambda: GreenFunction("g g g g g"), "2 to 4"),
        (lambda: GreenFunction("g -> g"), "come in"),
        (lambda: GreenFunction("u u g"), "charge"),
        (lambda: GreenFunction("a a H"), "H on a closed"),
        (lambda: GreenFunction("g g", Parameters(widths={6: 1}, complex_mass_scheme=False)), "fixed width"),
        (lambda: GreenFunction("g a"), "singlet"),
        (lambda: GreenFunction("g g", correction="QED"), "QED"),
        (lambda: GreenFunction("g g").tree([P, P], SPINORS), "add up to zero"),
        (lambda: GreenFunction("g g").tree([P, -P], np.eye(4)), r"\[1, 4, 4\]"),
        (lambda: GreenFunction("g g").tree([1j * P, -1j * P], SPINORS), "real numbers"),
        (lambda: GreenFunction("g g").tree([P, -P], np.nan * SPINORS), "finite"),
        (lambda: GreenFunction("g g").integrands([P, -P], SPINORS, 3), "loops"),
        (lambda: GreenFunction("g g", connected=True).integrands([ZERO, ZERO], SPINORS), "pole"),
        (lambda: GreenFunction("Z Z", correction="QCD").counterterms([P, -P], SPINORS), "Z Z on a closed"),
        (
            lambda: GreenFunction("e+ e- a", loop_fermions=[]).renormalised(
                [P, DIRECTION, -P - DIRECTION], np.ones((1, 4, 4, 4))
            ),
            "no propagator",
        ),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
