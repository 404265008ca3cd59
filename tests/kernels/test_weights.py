"""Recursions that start from given weights rather than from the Born."""

from itertools import product

import numpy as np
import plain
import pytest
from helpers import METRIC, WEAK, approx, evaluator_of, point_of

from ol2loop import Amplitude, Parameters, contract
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._diagrams.projections import trace_basis, trace_products
from ol2loop._plan.request.request import Weighting
from ol2loop.integrals import tensor_integrals


def amplitudes(amplitude, point, loops):
    """iM [colour, helicity], each from a unit weight; a loop amplitude is represented by its checksum."""
    evaluator = evaluator_of(amplitude, loops, weighting=Weighting.HELICITY)
    value = plain.checksum_of if loops else lambda terms: next(terms).coefficients[0]
    values = [value(evaluator.terms(point, weights)) for weights in np.eye(evaluator.plan.weights // 2)]
    return np.reshape(values, (len(trace_basis(bound_of(amplitude).process.fields)), -1))


@pytest.mark.parametrize(
    ("process", "averaging"),
    [("u u~ -> t t~", 36), ("u g -> u g", 96), ("e- e+ -> e- e+", 4), ("t -> b W+", 6)],
)
@pytest.mark.parametrize("loops", [1, 2])
def test_interference_is_the_sum_of_its_helicity_and_colour_amplitudes(process, averaging, loops):
    amplitude = Amplitude(process, loop_fermions=[1, 11], exclude=WEAK)
    point = point_of(amplitude)
    born = amplitudes(amplitude, point, 0)
    weights = trace_products(bound_of(amplitude).process.fields) @ born.conj() / averaging
    assert np.sum(weights * born) == approx(amplitude.tree(point), rel=1e-12)

    expected = approx(plain.checksum_of(amplitude.integrands(point, loops)), rel=1e-11)
    assert np.sum(2 * weights * amplitudes(amplitude, point, loops)) == expected
    assert (
        plain.checksum_of(evaluator_of(amplitude, loops, weighting=Weighting.HELICITY).terms(point, 2 * weights))
        == expected
    )


def test_only_mhv_amplitudes_of_four_gluons_survive():
    amplitude = Amplitude("g g -> g g")
    sizes = np.abs(amplitudes(amplitude, point_of(amplitude), 0)).sum(axis=0)
    conserved = [a + b == c + d for a, b, c, d in product((1, -1), repeat=4)]
    assert (sizes > 1e-12 * sizes.max()).tolist() == conserved


def test_the_w_couples_to_left_handed_particles_and_right_handed_antiparticles():
    amplitude = Amplitude("u d~ -> ve e+")
    sizes = np.abs(amplitudes(amplitude, point_of(amplitude), 0))[0]
    states = list(product("+-", repeat=4))
    assert [states[index] for index in np.flatnonzero(sizes > 1e-12 * sizes.max())] == [("-", "+", "-", "+")]


def test_loop_induced_amplitudes_from_helicity_weights_add_up_to_the_squared_loop():
    """The terms are integrated here, with Collier. They lack R2, which is taken from the one-loop kernels."""
    amplitude = Amplitude("g g -> H", Parameters(), order_ew=1)
    bound, point = bound_of(amplitude), point_of(amplitude)

    def integrals(term):
        invariants = (term.offsets[:, None] - term.offsets) ** 2 @ METRIC
        invariants[np.abs(invariants) < 1e-7] = 0
        values, _ = tensor_integrals(term.offsets, invariants, term.masses2, term.rank, amplitude.parameters.mu**2)
        return {0: values[:, 0]}

    def real_part(weights):
        return contract(evaluator_of(amplitude, 1, weighting=Weighting.HELICITY).terms(point, weights), integrals)[0]

    (result,), _ = bound.rescue(Weighting.REAL_HELICITY).evaluate(point[None], amplitudes=4)
    r2 = result["amplitudes"]["r2"] @ [1, 1j]
    values = np.array([real_part(unit) + 1j * real_part(-1j * unit) for unit in np.eye(4)]) + r2
    squares = trace_products(bound.process.fields).item() * np.abs(values) ** 2 / 256
    assert squares[[0, 3]] == approx([amplitude.loop_squared(point).finite / 2] * 2, rel=1e-10)
    assert squares[[1, 2]].max() < 1e-20 * squares.max()
