"""A model is a value, and the planner takes its rules from that value alone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers import approx, point_of, request_of

from ol2loop import Amplitude, Parameters
from ol2loop._kernels import builds
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._model.dirac import spacetime
from ol2loop._model.lorentz import GAMMA5, LEFT, RIGHT, components, gamma, product
from ol2loop._model.particles import GLUON, HIGGS, PHOTON, Spin
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.heft import heft
from ol2loop._model.theories.standard_model import standard_model
from ol2loop._plan.cache import plan_for


def with_doubled(model, ports):
    def doubled(rule):
        return replace(rule, structures=tuple(replace(each, factor=2 * each.factor) for each in rule.structures))

    return replace(model, vertices=tuple(doubled(rule) if rule.ports == ports else rule for rule in model.vertices))


def test_models_are_equal_if_their_contents_are():
    model = standard_model()
    assert model == standard_model.__wrapped__() == pickle.loads(pickle.dumps(model))
    others = heft(), with_doubled(model, (HIGGS,) * 4), replace(model, particles=model.particles[1:])
    assert len({model, *others}) == 4


def test_the_cache_does_not_serve_the_plan_of_another_model():
    amplitude = Amplitude("e- e+ -> a a")
    point, request = point_of(amplitude), request_of(amplitude, 0)
    plain = amplitude.tree(point)
    request = request.with_theory(model=with_doubled(standard_model(), (-11, 11, PHOTON)))
    evaluator = Evaluator(plan_for(request), request, amplitude.parameters, builds.load(builds.CHOSEN))
    assert evaluator.trees(point[None])[0, 0] == approx(16 * plain)


def test_a_vertex_vanishes_with_its_mass():
    def has_vertex(**masses):
        return any(rule.ports == (-5, 5, HIGGS) for rule in heft().vertices_for(Spectrum.of(Parameters(**masses))))

    assert (has_vertex(), has_vertex(masses={5: 4}), has_vertex(masses={5: 4}, yukawas={5: 0})) == (False, True, False)


@pytest.mark.parametrize("dimension", [4, 6, 7, 8])
def test_the_components_of_a_dirac_matrix_obey_the_clifford_algebra(dimension):
    matrices = components(gamma(2), (Spin.SPINOR, Spin.SPINOR, Spin.VECTOR), dimension)
    metric = components(product((0, 1)), (Spin.VECTOR, Spin.VECTOR), dimension)
    squares = np.einsum("abm,bcn->mnac", matrices, matrices)
    unit = np.eye(4 * spacetime(dimension).spinor_copies)
    assert np.array_equal(squares + squares.swapaxes(0, 1), 2 * np.multiply.outer(metric, unit))


def test_gamma5_stands_on_the_right():
    spins = Spin.SPINOR, Spin.SPINOR, Spin.VECTOR
    left, right = (components(each, spins[:2], 4) for each in (LEFT, RIGHT))
    current = components(gamma(2) * LEFT, spins, 4)
    assert np.array_equal(np.einsum("ab,bcm,cd->adm", right, current, left), current)
    assert current.any() and RIGHT - LEFT == GAMMA5


def test_the_largest_vertex_is_taken_from_the_rules():
    amplitude = Amplitude("g g -> H g g", model="heft")
    request = request_of(amplitude, 0)
    smaller = replace(heft(), vertices=tuple(rule for rule in heft().vertices if rule.ports != (HIGGS, *[GLUON] * 4)))
    assert (plan_for(request).diagrams, plan_for(request.with_theory(model=smaller)).diagrams) == (26, 25)
