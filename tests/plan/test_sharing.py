"""Requests that differ only by labels share a plan. Each test compares with plans that are built directly."""

import random

import numpy as np
import pytest
from helpers import NO_WIDTHS, point_of, request_of

from ol2loop import Amplitude, InputError, Parameters
from ol2loop._amplitudes import bound_plans
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._kernels import builds
from ol2loop._kernels.evaluator import Evaluator, couplings_at
from ol2loop._model.particles import anti
from ol2loop._model.process import Process
from ol2loop._plan.cache import plan_for
from ol2loop._plan.planner import build_plan
from ol2loop._plan.request.canonical import canonical
from ol2loop._plan.request.request import Weighting
from ol2loop._plan.request.selection import CouplingOrders

CABIBBO = [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]]
UNEQUAL = np.diag([1, 0.996, 1])  # no mixing, but the generations differ by a value that no plan knows
PHASE = np.diag([1, 0.6 + 0.8j, 1])


def assert_close(found, expected, tolerance):
    """Equal relative to the largest entry."""
    assert np.abs(np.subtract(found, expected)).max() < tolerance * np.abs(expected).max()


def amplitude_of(process, parameters=(), **options):
    return Amplitude(process, Parameters(**{"widths": NO_WIDTHS} | dict(parameters)), **options)


def shuffled(text, seed):
    """The process with its legs in a random order, and so in a random crossing. Heavy legs stay outgoing."""
    process, generator = Process.parse(text), random.Random(seed)
    legs = generator.sample(range(len(process.fields)), len(process.fields))
    fields, fixed = [process.fields[leg] for leg in legs], dict(process.helicities)
    helicities = tuple((place, fixed[leg]) for place, leg in enumerate(legs) if leg in fixed)
    return str(Process(tuple(fields[:2]), tuple(map(anti, fields[2:])), helicities))


def shared_and_direct(amplitude, **output):
    request = request_of(amplitude, 0, **output)
    plans = plan_for(request), build_plan(request)
    return [Evaluator(plan, request, amplitude.parameters, builds.load(builds.CHOSEN)) for plan in plans]


TREES = [
    ("b b~ -> ta- ta+ g", {}, {}),
    ("b b~ -> ta- ta+ g", {"masses": {15: 1.8}, "yukawas": {5: 3.0}}, {}),
    ("c c -> c c", {}, {}),
    ("s c -> s c", {}, {"order_ew": 1}),
    ("s b -> s b", {}, {"order_ew": 2}),
    ("b c -> b c", {"masses": {4: 4.0, 5: 4.0}}, {}),
    ("b b~ -> W+ W-", {}, {}),
    ("c c~ -> W+ W-", {}, {"exclude": ["s"]}),
    ("c s~ -> W+ g", {"ckm": UNEQUAL}, {}),
    ("c s~ -> u d~", {"ckm": PHASE}, {}),
    ("c d~ -> vm mu+", {"ckm": CABIBBO}, {}),
    ("mu- mu+ -> vm vm~", {}, {}),
    ("mu- mu+ -> vt vt~", {}, {}),
    ("s(1) s~ -> g(-1) g Z(2)", {}, {}),
    ("g g(1) -> t(-1) t~", {}, {}),
    ("c c~ -> t t~ a", {}, {}),
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(TREES)), ids=[case[0] for case in TREES])
def test_a_shared_tree_has_the_colour_correlations_of_a_direct_one(seed, case):
    amplitude = amplitude_of(shuffled(case[0], seed), case[1], **case[2])
    points = amplitude.random_points(2, sqrt_s=1000.0, seed=seed)
    shared, direct = shared_and_direct(amplitude, colour_correlated=True)
    assert_close(shared.trees(points), direct.trees(points), 1e-11)
    assert shared.plan.diagrams == direct.plan.diagrams


@pytest.mark.parametrize("emitter", [1, 3])
def test_a_shared_tree_has_the_spin_correlations_of_a_direct_one(emitter):
    amplitude = amplitude_of("c~ g -> c~ g")
    point = point_of(amplitude)[None]
    shared, direct = shared_and_direct(amplitude, colour_correlated=True, given_leg=emitter)
    couplings = couplings_at(amplitude.parameters, 1)
    assert_close(*(each.spin_tensors(point, couplings, emitter) for each in (shared, direct)), 1e-11)


def test_shared_amplitudes_keep_their_order_and_their_signs():
    amplitude = amplitude_of("b c~ -> c~ g b")
    weights = np.random.default_rng(1).normal(size=(4, 32))
    shared, direct = shared_and_direct(amplitude, weighting=Weighting.HELICITY)
    values = [next(each.terms(point_of(amplitude), weights)).coefficients for each in (shared, direct)]
    assert_close(*values, 1e-11)
    assert_close(shared.plan.colour_sums, direct.plan.colour_sums, 1e-15)


LOOPS = [
    ("b~ g -> mu+ b~ mu-", {}, {"reduction": "on-the-fly"}, "virtual"),
    ("c~ t -> t c~", {}, {"loop_fermions": ["d", "c"]}, "virtual"),
    ("s~ g -> W+ c~", {"ckm": UNEQUAL}, {}, "virtual"),
    ("aon ta+ -> ta+ a", {}, {"correction": "QED", "exclude": ["Z"]}, "virtual"),
    ("s~ mu- -> s~ mu-", {"masses": {15: 1.8}}, {"correction": "EW"}, "virtual"),
    ("g c -> H c", {}, {}, "loop_squared"),
]


@pytest.mark.parametrize(("process", "parameters", "options", "method"), LOOPS, ids=[case[0] for case in LOOPS])
def test_a_shared_loop_equals_a_direct_one(monkeypatch, process, parameters, options, method):
    def result():
        amplitude = amplitude_of(process, parameters, **options)
        return getattr(amplitude, method)(point_of(amplitude))

    shared = result()
    monkeypatch.setattr(bound_plans, "plan_for", build_plan)
    direct = result()
    assert_close([shared.finite, shared.ir1, shared.ir2], [direct.finite, direct.ir1, direct.ir2], 1e-9)


def forms(processes, parameters=(), **output):
    requests = (request_of(amplitude_of(each, parameters), 1, **output) for each in processes)
    return {canonical(request).request for request in requests}


def test_the_channels_of_a_lepton_pair_with_a_jet_have_two_plans_unless_b_has_a_mass():
    shapes = "Q Q~ -> e- e+ g", "Q~ Q -> mu+ g mu-", "g Q -> e- e+ Q", "Q~ g -> e- e+ Q~", "e- Q -> e- Q g"
    processes = [shape.replace("Q", quark) for shape in shapes for quark in "duscb"]
    assert len(forms(processes, is_integrated=True)) == 2
    assert len(forms(processes, {"masses": {5: 4.75}}, is_integrated=True)) == 3


def test_public_terms_are_planned_as_they_are_asked_for():
    assert len(forms(["u u~ -> g g", "d d~ -> g g", "u g -> u g"])) == 3


def test_a_refusal_names_the_process_as_it_was_given():
    with pytest.raises(InputError, match="s~ g -> s~ g has no Born with order_ew=1"):
        plan_for(request_of(amplitude_of("s~ g -> s~ g"), 0).with_diagrams(order_ew=1))


@pytest.mark.parametrize(
    ("process", "exclude"),
    [
        ("g g -> g g g g", []),
        ("u d -> u d W+ W-", []),
        ("u d -> u d e- e+", ["Z", "d"]),
        ("t t~ -> Z H H", ["W"]),
        ("H -> Z Z", ["Z"]),
    ],
)
def test_trees_are_counted_as_the_forest_counts_them(process, exclude):
    orders = CouplingOrders(bound_of(amplitude_of(process, {"masses": {25: 300}}, exclude=exclude)).request(0))
    assert orders.counts == {tree.order: tree.count for tree in orders.trees(4)} != {}
