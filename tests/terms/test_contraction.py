from dataclasses import replace

import numpy as np
import pytest
from helpers import METRIC, approx, point_of, virtual_parts

from ol2loop import Amplitude, InputError, Parameters, contract
from ol2loop.integrals import tensor_integrals

MU = 100.0


def one_loop_integrals(term):
    invariants = (term.offsets[:, None] - term.offsets) ** 2 @ METRIC
    for exact in (0, 172.0**2, 91.1876**2):
        invariants[np.abs(invariants - exact) < 1e-7] = exact
    values, _ = tensor_integrals(term.offsets, invariants, term.masses2, term.rank, MU**2)
    return {0: values[:, 0], -1: values[:, 1] + values[:, 3], -2: values[:, 2]}


@pytest.mark.parametrize("process", ["g g -> t t~", "u u~ -> Z g g", "e- e+ -> mu- mu+"])
def test_contraction_with_one_loop_integrals_is_the_bare_part_of_virtual(process):
    amplitude = Amplitude(process, Parameters(mu=MU), reduction="on-the-fly")
    point = point_of(amplitude)
    parts = virtual_parts(amplitude, point)
    found = contract(amplitude.integrands(point, loops=1), one_loop_integrals)
    assert list(found) == [-2, -1, 0]
    assert found[0] == approx(parts["finite"] - parts["counterterm"] - parts["r2"], rel=1e-10)
    assert found[-2] == approx(parts["ir2"], rel=1e-10)


def test_two_loop_contraction_of_factorised_integrals_is_the_square_of_one_loop():
    """The photon's two bubbles in a row are the Born times 2 Re Π², where one of them gives 2 Re Π."""
    amplitude = Amplitude(
        "e- mu- -> e- mu-", Parameters(mu=MU, masses={15: 50}), loop_fermions=[15], exclude=["Z", "H"]
    )
    point = point_of(amplitude)

    def bubbles(term):
        if not term.masses2.all():
            return {}
        series = []
        for loop, powers in enumerate(term.powers.reshape(len(term.powers), -1, 4).swapaxes(0, 1)):
            lines, distinct = term.routing[:, loop] != 0, term.powers[:15, :4]
            single = replace(term, offsets=term.offsets[lines], masses2=term.masses2[lines], powers=distinct)
            rows = (powers[:, None] == distinct).all(axis=2).argmax(axis=1)
            series.append({power: values[rows] for power, values in one_loop_integrals(single).items()})
        return {-len(series): np.prod([each[-1] for each in series], axis=0)}

    (once,) = contract(amplitude.integrands(point, loops=1), bubbles).values()
    (twice,) = contract(amplitude.integrands(point, part="reducible"), bubbles).values()
    assert twice == approx(once**2 / (2 * amplitude.tree(point)), rel=1e-12)


def test_each_set_of_denominators_is_asked_for_once():
    amplitude, asked = Amplitude("g g -> g g"), []

    def record(term):
        asked.append((term.family.name, term.crossing, term.indices))
        return {}

    assert contract(amplitude.families(part="all").integrands(point_of(amplitude)), record) == {}
    assert len(set(asked)) == len(asked) > 500


def test_what_is_no_list_of_terms_is_refused():
    amplitude = Amplitude("Z -> u u~")
    for terms in (next(amplitude.integrands(point_of(amplitude))), amplitude.families()):
        with pytest.raises(InputError, match="terms must be"):
            contract(terms, lambda term: {})


def test_the_series_ends_where_the_shortest_one_does():
    amplitude = Amplitude("Z -> u u~")
    first, second, *_ = amplitude.integrands(point_of(amplitude))
    lengths = {first: range(-1, 3), second: range(-2, 1)}
    assert list(contract(lengths, lambda term: {n: np.ones(len(term.powers)) for n in lengths[term]})) == [-2, -1, 0]


@pytest.mark.parametrize(
    ("integrals", "cause"),
    [
        (lambda term: {0: np.ones(5)}, r"term 0 .* shape \[5\] .* rank \d needs"),
        (lambda term: {0: 1.0}, "shape"),
        (lambda term: {0: np.ones((len(term.powers), 1))}, "shape"),
        (lambda term: {0: np.full(len(term.powers), np.nan)}, "not finite"),
        (lambda term: {0: "many"}, "no array of numbers"),
        (lambda term: dict.fromkeys((-2, 0), np.ones(len(term.powers))), r"lack the power ε\^-1"),
        (lambda term: None, "must be a dict"),
        (lambda term: {0.5: term.coefficients}, "whole powers"),
        ({}, "must be a function"),
    ],
)
def test_wrong_integrals_are_refused_at_the_first_term(integrals, cause):
    amplitude = Amplitude("Z -> u u~")
    with pytest.raises(InputError, match=cause):
        contract(amplitude.integrands(point_of(amplitude)), integrals)
