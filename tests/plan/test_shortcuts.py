"""Each way in which the planner saves work, against a plan without it."""

import numpy as np
import pytest
from helpers import point_of, request_of

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._kernels import builds
from ol2loop._kernels.evaluator import Evaluator
from ol2loop._plan import planner
from ol2loop._plan.assembler import Assembler
from ol2loop._plan.program.program import Op
from ol2loop._plan.recursion import bundles, closed_loops, leg_states, routes


def both_ways(amplitude, request, owner, name, replacement):
    def evaluator():
        return Evaluator(planner.build_plan(request), request, amplitude.parameters, builds.load(builds.CHOSEN))

    short = evaluator()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, replacement)
        return short, evaluator()


def assert_same_integrand(short, plain, point):
    q = np.random.default_rng(1).normal(scale=400, size=(short.plan.routing.shape[1], 4))

    def values(evaluator):
        for term in evaluator.terms(point):
            k = term.routing @ q + term.offsets
            denominator = np.prod(k[:, 0] ** 2 - (k[:, 1:] ** 2).sum(axis=1) - term.masses2)
            yield np.prod(q.ravel() ** term.powers, axis=1) @ term.coefficients / denominator

    found, expected = list(values(short)), list(values(plain))
    assert abs(sum(found) - sum(expected)) < 1e-12 * np.abs(expected).sum() < 1e-8 * abs(sum(expected))


@pytest.mark.parametrize(
    ("process", "loops"), [("g g -> g g g", 1), ("g g -> t t~ a", 1), ("g g -> t t~", 2), ("e- e+ -> a a", 2)]
)
def test_furry_pairs_and_half_traces_leave_the_integrand_as_it_is(process, loops):
    amplitude = Amplitude(process)
    request = bound_of(amplitude).plans.request(loops)
    short, plain = both_ways(amplitude, request, closed_loops.ClosedLoops, "simplified", lambda _, given: given)
    assert short.plan.step_operations < plain.plan.step_operations
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(
    ("process", "options", "loops"),
    [
        ("u u~ -> t t~", {}, 2),
        ("t t -> t t", {}, 1),
        ("u u~ -> t t~ a", {}, 1),
        ("e- mu- -> e- mu-", {"parameters": Parameters(masses={11: 30, 13: 90}), "exclude": ["Z", "W", "H"]}, 2),
    ],
)
def test_one_spin_of_a_massive_fermion_stands_for_both(process, options, loops):
    amplitude = Amplitude(process, **options)
    short, plain = both_ways(
        amplitude, bound_of(amplitude).plans.request(loops), leg_states, "_is_vector_like", lambda _: False
    )
    assert short.plan.operations < plain.plan.operations
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(("process", "loops"), [("g g -> g g", 1), ("u u~ -> g g g", 1), ("u u~ -> g a", 2)])
def test_half_the_trace_of_a_massive_loop_is_enough_in_a_real_interference(process, loops):
    amplitude = Amplitude(process, Parameters(widths={6: 0}))
    request = bound_of(amplitude).plans.request(loops)
    short, plain = both_ways(amplitude, request, bundles, "halves_massive_loops", lambda _: False)
    assert short.plan.step_operations < plain.plan.step_operations
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(("process", "loops"), [("g g -> t t~", 1), ("u d~ -> W+ g", 1), ("e- e+ -> a a", 2)])
def test_a_vertex_and_then_a_propagator_equal_the_whole_segment(process, loops):
    def whole(chain, inflow, index, factory):
        return (factory.segment(chain, inflow, index),)

    amplitude = Amplitude(process)
    short, plain = both_ways(amplitude, bound_of(amplitude).plans.request(loops), routes, "_pieces", whole)
    assert short.plan.step_operations < plain.plan.step_operations
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(("process", "loops"), [("u u~ -> W+ W- g", 1), ("g g -> t t~ H", 1), ("u d~ -> W+ g", 2)])
def test_the_layout_for_vectors_changes_no_coefficient(process, loops):
    def unpadded(*arguments, is_padded):
        return Assembler(*arguments, is_padded=False)

    amplitude = Amplitude(process)
    short, plain = both_ways(amplitude, bound_of(amplitude).plans.request(loops), planner, "Assembler", unpadded)
    assert [Op.TRANSPOSE in each.plan.code[:, 0] for each in (short, plain)] == [True, False]
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(("process", "loops"), [("g g -> t t~ H", 1), ("u d~ -> W+ g", 2)])
def test_no_coefficient_depends_on_what_the_arena_held_before(process, loops, monkeypatch):
    amplitude = Amplitude(process)
    evaluator, point = (
        bound_of(amplitude).plans.evaluator(bound_of(amplitude).plans.request(loops)),
        point_of(amplitude),
    )
    clean = np.concatenate([term.coefficients for term in evaluator.terms(point)])
    monkeypatch.setattr(evaluator, "_uncleared_arena", lambda: np.full(evaluator.arena_size, np.nan))
    assert np.array_equal(np.concatenate([term.coefficients for term in evaluator.terms(point)]), clean)


def test_open_loops_that_are_lowered_start_from_zero_for_each_weight():
    found, expected = (Amplitude("g g -> H H", reduction=each, target_accuracy=None) for each in ("on-the-fly", None))
    points = found.random_points(2, seed=7)
    np.testing.assert_allclose(found.loop_squared(points).finite, expected.loop_squared(points).finite, rtol=1e-10)


def test_a_second_chain_in_the_bridge_equals_one_that_is_attached_last():
    amplitude = Amplitude("u u~ -> g g")
    request, is_last = bound_of(amplitude).plans.request(2), lambda diagram: bool(diagram.chains[1].segments)
    short, plain = both_ways(amplitude, request, routes, "_has_last_chain", is_last)
    assert short.plan.step_operations < plain.plan.step_operations
    assert_same_integrand(short, plain, point_of(amplitude))


@pytest.mark.parametrize(
    ("process", "order", "changes"),
    [
        ("g g -> t t~ g", None, {"colour_correlated": True}),
        ("u u~ -> u u~", 1, {"colour_correlated": True}),
        ("u u~ -> d d~", 1, {"colour_correlated": True}),  # the Born's own term vanishes by colour
        ("e- e+ -> W+ W- Z", None, {}),
        ("H -> e- e+ mu- mu+", None, {}),
        ("Z -> u u~", None, {}),  # only one leg can be folded
        ("W+ W- -> Z Z", None, {}),  # and here none
        ("g(1) t(-1) -> t g", None, {}),
    ],
)
def test_unrolled_trees_equal_those_from_blocks(process, order, changes):
    amplitude = Amplitude(process, Parameters(widths={23: 2.5} if "H" in process else {}), order_ew=order)
    short, plain = both_ways(amplitude, request_of(amplitude, 0, **changes), planner, "MAX_OPERATIONS", 0)
    assert (short.plan.step_operations, plain.plan.step_operations > 0) == (0, True)
    points = amplitude.random_points(5, seed=1)
    found, expected = short.trees(points), plain.trees(points)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * np.abs(expected).max())
    assert np.array_equal(found, [short.trees(point[None])[0] for point in points])
    assert np.array_equal(expected, [plain.trees(point[None])[0] for point in points])
