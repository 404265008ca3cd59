"""Beyond each of its fixed limits the planner raises, where it would otherwise give a wrong number or no diagram."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import request_of

from ol2loop import Amplitude, Error
from ol2loop._base.limits import MAX_LOOPS, MAX_ONE_LOOP_PROPAGATORS
from ol2loop._diagrams.skeletons import Skeleton, skeletons
from ol2loop._diagrams.trees import Connectivity
from ol2loop._model.particles import GLUON
from ol2loop._model.process import Process
from ol2loop._plan import planner
from ol2loop._plan.planner import build_plan
from ol2loop._plan.program.monomials import (
    MAX_RANK,
    POLE,
    VARIABLES,
    component,
    degrees_of,
    expanded,
    monomials_of,
    multiplied,
)
from ol2loop._plan.program.patterns import (
    IMAGINARY,
    NARROW,
    WIDE,
    Patterns,
    entry,
)
from ol2loop._plan.request.request import Weighting
from ol2loop._renormalisation.msbar_counterterms import ONE_LOOP, TWO_LOOPS, WITH_QTILDE2


@pytest.fixture(scope="module")
def gluons():
    return Amplitude("g g -> g g", loop_fermions=[])


def changed(request, n_gluons, change):
    """The request in a model that has a changed rule in place of the vertex of so many gluons."""
    model = request.theory.model
    vertices = tuple(change(rule) if rule.ports == (GLUON,) * n_gluons else rule for rule in model.vertices)
    return request.with_theory(model=replace(model, vertices=vertices))


def with_tensors(rule, change, more_momenta=()):
    structures = (
        replace(each, tensor=change(rule.tensor_of(each)), momenta=each.momenta + more_momenta)
        for each in rule.structures
    )
    return replace(rule, structures=tuple(structures))


def times_energies(*ports):
    """Multiplies a rule by the energy that flows in at each of these ports."""
    energies = np.zeros((4,) * len(ports))
    energies[(0,) * len(ports)] = 1
    return lambda rule: with_tensors(rule, lambda tensor: np.multiply.outer(tensor, energies), ports)


def test_a_vertex_with_momenta_is_refused_only_where_two_loops_touch(gluons):
    plain = build_plan(request_of(gluons, 1))
    other = build_plan(changed(request_of(gluons, 1), 4, times_energies(0)))
    assert (other.diagrams, other.operations > plain.operations) == (plain.diagrams, True)
    with pytest.raises(Error, match="two loops touch at the vertex g g g g"):
        build_plan(changed(request_of(gluons, 2, "reducible"), 4, times_energies(0)))


def test_a_tensor_with_too_many_ports_is_refused(gluons):
    assert build_plan(changed(request_of(gluons, 0), 4, times_energies(0, 1))).diagrams == 4
    with pytest.raises(Error, match=r"7 ports.*at most 6"):
        build_plan(changed(request_of(gluons, 0), 4, times_energies(0, 1, 2)))


def test_a_product_with_too_many_ports_is_refused():
    patterns = Patterns()
    quartic = patterns.of(4, [entry([0, 1, 2, 3])])
    assert patterns.product(quartic, quartic, ((0, 0),)).entries.tolist() == [entry([1, 2, 3, 1, 2, 3])]
    with pytest.raises(Error, match=r"8 ports.*at most 6"):
        patterns.product(quartic, quartic, ())


def test_a_tensor_with_too_long_an_axis_is_refused(gluons):
    request = changed(request_of(gluons, 0), 4, lambda rule: with_tensors(rule, lambda x: x.reshape(8, 2, 4, 4)))
    with pytest.raises(Error, match=r"length 8.*at most 4"):
        build_plan(request)


@pytest.mark.parametrize(("packing", "pole"), [(NARROW, POLE), (WIDE, 0)])
def test_the_largest_entry_fits_into_its_integer(packing, pole):
    counts, rank = components = packing.components
    monomial = pole + sum(rank * component(k, mu, components) for k in range(VARIABLES) for mu in range(counts[k]))
    largest = packing.entry([2**packing.index_bits - 1] * packing.max_ports, IMAGINARY, monomial)
    assert largest == 2 ** largest.bit_length() - 1 <= np.iinfo(np.int64).max
    assert packing.monomial_of(np.array([largest])).tolist() == [monomial]


@pytest.mark.parametrize(
    ("highest", "factor", "limit"),
    [
        *((MAX_RANK * component(variable, 3), component(variable, 3), "MAX_RANK") for variable in range(VARIABLES)),
        (POLE, POLE, "MAX_POLE"),
    ],
)
def test_an_exponent_cannot_run_over(highest, factor, limit):
    patterns = Patterns()
    lower, one_more = (patterns.of(0, [entry(monomial=monomial)]) for monomial in (highest - factor, factor))
    full = patterns.product(lower, one_more, ())
    assert NARROW.monomial_of(full.entries).tolist() == [highest]
    with pytest.raises(Error, match=limit):  # in a product of blocks
        patterns.product(full, one_more, ())
    with pytest.raises(Error, match=limit):  # in a step of an open loop
        multiplied(full.degrees, one_more.degrees)


def test_an_exponent_cannot_run_over_in_extra_dimensions():
    patterns, variable = Patterns(WIDE), component(1, 5, WIDE.components)
    full, linear = (patterns.of(0, [WIDE.entry(monomial=n * variable)]) for n in (WIDE.components.max_rank, 1))
    with pytest.raises(Error, match="rank 8"):
        patterns.product(full, linear, ())
    with pytest.raises(Error, match="rank 8"):
        monomials_of(multiplied(full.degrees, linear.degrees), WIDE.components)


def test_an_exponent_cannot_run_over_when_q12_is_expanded():
    degrees = degrees_of(np.array([MAX_RANK * component(0, 0) + component(2, 0)]))
    with pytest.raises(Error, match="MAX_RANK"):
        expanded(degrees)


def test_a_monomial_has_no_further_loop_momentum_and_no_fifth_component():
    with pytest.raises(Error, match="VARIABLES"):
        component(VARIABLES, 0)
    with pytest.raises(Error, match="4 components"):
        component(0, 4)


def test_three_loops_are_refused(gluons):
    with pytest.raises(Error, match="MAX_LOOPS"):
        build_plan(request_of(gluons, MAX_LOOPS + 1))
    with pytest.raises(Error, match="MAX_LOOPS"):
        skeletons(0b1111, MAX_LOOPS + 1)


@pytest.mark.parametrize("on_the_fly", [False, True])
def test_a_one_loop_rank_far_above_the_number_of_denominators_is_refused(gluons, on_the_fly):
    with pytest.raises(Error, match="no rank above the number of denominators plus one"):
        build_plan(changed(request_of(gluons, 1, on_the_fly=on_the_fly), 3, times_energies(0)))


def test_a_one_loop_rank_above_that_of_the_reduction_is_refused(gluons, monkeypatch):
    monkeypatch.setattr(planner, "MAX_ONE_LOOP_RANK", 3)
    with pytest.raises(Error, match=r"rank 4 and 4 denominators.*MAX_ONE_LOOP_RANK"):
        build_plan(request_of(gluons, 1))


def test_a_one_loop_term_with_too_many_denominators_is_refused():
    request = request_of(Amplitude("e- e+ -> a a a a a a", correction="QED"), 1)
    first, *others = (1 << leg for leg in range(MAX_ONE_LOOP_PROPAGATORS + 1))
    octagons = Skeleton((tuple(others),), (first,)), Skeleton((tuple(others[::-1]),), (first,))
    with pytest.raises(Error, match=r"8 denominators.*MAX_ONE_LOOP_PROPAGATORS"):
        build_plan(request, sample=[octagons])


@pytest.mark.parametrize(
    ("loops", "diagrams", "output", "cause"),
    [
        (1, {"insertions": TWO_LOOPS}, {}, "more loops than it has"),
        (1, {"correction": ""}, {}, "need the correction"),
        (2, {"correction": "EW"}, {}, "electroweak loops need"),
        (2, {"is_mixed": True}, {}, "electroweak loops need"),
        (2, {"counterterms": True}, {}, "on-shell counterterms"),
        (1, {"insertions": WITH_QTILDE2}, {}, "needs a loop momentum"),
        (2, {"part": "some"}, {}, "part must be"),
        (1, {"part": "all"}, {}, "two loop momenta"),
        (2, {"part": "all", "insertions": ONE_LOOP}, {}, "two loop momenta"),
        (1, {"connectivity": Connectivity.CONNECTED}, {}, "must be amputated"),
        (0, {"process": Process.off_shell("g g g", 4)}, {}, "need given weights"),
        (0, {}, {"on_the_fly": True}, "on_the_fly needs"),
        (2, {}, {"on_the_fly": True}, "on_the_fly needs"),
        (2, {"insertions": ONE_LOOP}, {"on_the_fly": True}, "on_the_fly needs"),
        (0, {}, {"at_loop_momenta": True}, "at_loop_momenta needs"),
        (1, {}, {"at_loop_momenta": True, "on_the_fly": True}, "excludes on_the_fly"),
        (1, {}, {"colour_correlated": True}, "colour_correlated needs"),
        (0, {}, {"colour_correlated": True, "lists_amplitudes": True}, "excludes lists_amplitudes"),
        (0, {}, {"lists_amplitudes": True}, "lists_amplitudes needs"),
        (1, {}, {"lists_amplitudes": True, "weighting": Weighting.HELICITY}, "lists_amplitudes needs"),
        (0, {}, {"given_leg": 4}, "vector leg"),
    ],
)
def test_a_request_whose_fields_exclude_each_other_is_refused(gluons, loops, diagrams, output, cause):
    with pytest.raises(Error, match=cause):
        build_plan(request_of(gluons, loops, **output).with_diagrams(**diagrams))
