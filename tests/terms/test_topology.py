"""A term's topology is exact, and agrees with the term's numbers wherever the term comes from."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, METRIC, approx, point_of

import ol2loop
from ol2loop import Amplitude, GreenFunction, Parameters, TensorIntegrals, Term, Topology, contract, read_coefficients
from ol2loop._cli.main import main

TOP_PAIR = Amplitude("u u~ -> t t~", Parameters(widths={23: 2.5}), loop_fermions=[1, 6])
P = np.array([30.0, 20.0, -50.0, 70.0])


def assert_agrees_with_the_numbers(term):
    topology, momenta, masses2 = term.topology, term.momenta, term.masses2.astype(complex)
    labels, rounding = np.array(topology.masses), 1e-14 * np.abs(momenta).max()
    np.testing.assert_array_equal(topology.routing, term.routing)
    np.testing.assert_allclose(topology.legs @ momenta, term.offsets.astype(float), rtol=0, atol=rounding)
    np.testing.assert_allclose(momenta.sum(axis=0), 0, rtol=0, atol=rounding)
    np.testing.assert_array_equal(np.any(topology.legs, axis=1), term.offsets.astype(float).any(axis=1))
    np.testing.assert_array_equal(labels == 0, masses2 == 0)
    np.testing.assert_array_equal(labels[:, None] == labels, masses2[:, None] == masses2)


def built_by_hand(term):
    return Term(term.routing, term.offsets, term.masses2, term.powers, term.coefficients)


def exported(term, folder):
    return json.loads((ol2loop.export_pysecdec(term, folder) / "integrand.json").read_text())["integral"]


def monomials_of_f(term, folder):
    return sorted(row[0][:-3] for row in exported(term, folder)["F"])


def test_the_topology_of_the_vertex_correction_is_as_drawn():
    amplitude = Amplitude("Z -> t t~", Parameters(masses={6: 20.0}))
    (term,) = amplitude.integrands(point := point_of(amplitude), loops=1)
    assert (term.topology.routing, sorted(term.topology.masses)) == (((1,),) * 3, [0, 6, 6])
    assert term.topology.leg_masses == (23, 6, 6)
    assert sorted(map(np.count_nonzero, term.topology.legs)) == [0, 1, 1]
    np.testing.assert_array_equal(term.momenta, point * [[1], [-1], [-1]])


@pytest.mark.parametrize(
    "terms_at",
    [
        lambda point: TOP_PAIR.integrands(point, loops=1),
        lambda point: TOP_PAIR.integrands(point, loops=1, precision="double-double"),
        lambda point: TOP_PAIR.integrands(point, part="all"),
        lambda point: TOP_PAIR.counterterms(point).ct11,
    ],
    ids=["one loop", "double-double", "two loops", "counterterms"],
)
def test_all_points_share_the_topologies_of_the_plan(terms_at):
    first, second = (list(terms_at(point_of(TOP_PAIR, seed))) for seed in (1, 2))
    assert first
    for term, other in zip(first, second, strict=True):
        assert_agrees_with_the_numbers(term)
        assert term.topology is other.topology
        assert term.topology.leg_masses == (0, 0, 6, 6)


def test_the_terms_of_mpmath_have_the_same_topologies():
    plain, precise = (TOP_PAIR.integrands(point_of(TOP_PAIR), loops=1, precision=each) for each in ("double", 80))
    assert [term.topology for term in precise] == [term.topology for term in plain]


def test_mapped_terms_have_one_topology_for_each_integral_of_a_family():
    topologies = {}
    for term in TOP_PAIR.families(part="all").integrands(point_of(TOP_PAIR)):
        assert_agrees_with_the_numbers(term)
        assert topologies.setdefault((term.family, term.crossing, term.indices), term.topology) is term.topology
        assert term.topology.leg_masses == (0, 0, 6, 6)
    assert any(crossing != (0, 1, 2, 3) for _, crossing, _ in topologies)


def test_a_topology_survives_pickling_and_a_change_of_the_numerator():
    term = next(TOP_PAIR.integrands(point_of(TOP_PAIR)))
    assert replace(term, coefficients=2 * term.coefficients).topology is term.topology
    assert {pickle.loads(pickle.dumps(term)).topology} == {term.topology}


def test_the_terms_of_a_file_have_the_topologies_of_the_planner(tmp_path):
    main(["two-loop", "u u~ -> t t~", "--points=2", "--counterterms", f"--output={tmp_path / 'new.h5'}"])
    for path in DATA / "coefficients-v1.h5", tmp_path / "new.h5":
        with read_coefficients(path) as file:
            amplitude = Amplitude(file.process, file.parameters, loop_fermions=file.loop_fermions)
            stored, computed = list(file.integrands(1)), list(amplitude.integrands(file.points[1], part=file.part))
            if file.has_counterterms:
                stored += file.counterterms(1).ct11
                computed += amplitude.counterterms(file.points[1]).ct11
        assert [term.topology for term in stored] == [term.topology for term in computed]


def test_a_stored_term_of_format_version_1_can_be_integrated(tmp_path):
    with read_coefficients(DATA / "coefficients-v1.h5") as file:
        stored = list(file.integrands(0))
        computed = list(Amplitude(file.process, file.parameters).integrands(file.points[0]))
    assert monomials_of_f(stored[0], tmp_path / "stored") == monomials_of_f(computed[0], tmp_path / "computed")

    def propagator_integral(terms):
        """Moving one leg's momentum onto another makes a two-point function of the first massless term."""
        term = next(term for term in terms if not term.masses2.any())
        legs = np.array(term.topology.legs)
        return contract([replace(term, offsets=np.outer(legs[:, 0] - legs[:, 1], P))], TensorIntegrals(91.0))

    assert propagator_integral(stored)[0] == approx(propagator_integral(computed)[0], rel=1e-10)


@pytest.mark.parametrize(
    "change",
    [
        lambda term: {"offsets": 1.000001 * term.offsets},
        lambda term: {"offsets": term.offsets + P},
        lambda term: {"masses2": 1.000001 * term.masses2},
        lambda term: {"masses2": term.masses2[::-1]},
        lambda term: {"routing": -term.routing},
    ],
    ids=["scaled", "shifted", "heavier", "other masses", "reversed"],
)
def test_a_changed_term_is_integrated_as_if_it_were_built_by_hand(change, tmp_path):
    for index, term in enumerate(TOP_PAIR.integrands(point_of(TOP_PAIR), loops=1)):
        changed = replace(term, **change(term))
        assert_agrees_with_the_numbers(changed)
        found, expected = (
            exported(changed, tmp_path / f"a{index}"),
            exported(built_by_hand(changed), tmp_path / f"b{index}"),
        )
        assert [row[0] for row in found["F"]] == [row[0] for row in expected["F"]]
        assert [row[1] for row in found["F"]] == approx([row[1] for row in expected["F"]], rel=1e-12)


def test_a_change_in_place_is_noticed():
    term = next(TOP_PAIR.integrands(point_of(TOP_PAIR), loops=1))
    assert term.topology.leg_masses == (0, 0, 6, 6)
    term.offsets[...] *= 3
    assert_agrees_with_the_numbers(term)
    assert set(term.topology.leg_masses) == {None}


def test_offsets_that_were_made_tiny_are_not_taken_for_zero():
    term = next(TOP_PAIR.integrands(point_of(TOP_PAIR), loops=1))
    assert_agrees_with_the_numbers(replace(term, offsets=1e-18 * term.offsets))


def test_a_term_without_one_of_its_propagators_keeps_the_legs_of_its_process():
    term = next(TOP_PAIR.integrands(point_of(TOP_PAIR)))
    pinched = replace(term, routing=term.routing[1:], offsets=term.offsets[1:], masses2=term.masses2[1:])
    whole = term.topology
    assert pinched.topology == Topology(whole.routing[1:], whole.legs[1:], whole.masses[1:], whole.leg_masses)


def test_a_term_built_by_hand_has_off_shell_legs_and_negative_mass_labels():
    term = Term(np.ones((3, 1), int), np.array([0 * P, P, P]), np.array([4, 0, 9j]), np.zeros((1, 4), int), np.ones(1))
    assert term.topology == Topology(((1,),) * 3, ((0, 0), (1, 0), (1, 0)), (-1, 0, -2), (None, None))
    np.testing.assert_array_equal(term.momenta, [P, -P])


def test_a_leg_is_exactly_on_shell_even_if_its_mass_is_below_the_rounding_of_its_momentum(tmp_path):
    """F = m² (x + y)² - s x y, without a term for the cut of a single leg."""
    amplitude = Amplitude("Z -> e- e+", Parameters(masses={11: 1e-9}))
    (term,) = amplitude.integrands(point_of(amplitude), loops=1)
    assert sorted(map(max, monomials_of_f(term, tmp_path))) == [1, 2, 2]


def test_exceptional_momenta_of_a_green_function_are_seen_through_rounding(tmp_path):
    light_like = np.append(np.linalg.norm(P[1:]) * (1 + 1e-15), P[1:])
    assert light_like**2 @ METRIC != 0
    line, vertex = GreenFunction("u~ u"), GreenFunction("e+ e- a")
    (bubble,) = line.integrands([light_like, -light_like], np.ones(line.shape), loops=1)
    assert bubble.topology.leg_masses == (None, None)
    assert TensorIntegrals(1.0)(bubble) == {}
    assert exported(bubble, tmp_path / "bubble") is None

    (triangle,) = vertex.integrands([P, -P * (1 + 1e-15), 1e-15 * P], np.ones(vertex.shape), loops=1)
    assert len(set(triangle.topology.legs)) == 3
    assert exported(triangle, tmp_path / "triangle")["variables"] == ["x0", "x1", "eps", "U", "F"]
