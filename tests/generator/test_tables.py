"""The table of counterterms, against its generator and against a second derivation."""

from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
from plain import constants

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._base.arithmetic import context
from ol2loop._generator.derivation import VERTICES, Derivation
from ol2loop._generator.tadpoles import Tadpoles
from ol2loop._generator.text import as_text
from ol2loop._model.particles import name_of
from ol2loop._model.spectrum import Spectrum
from ol2loop._model.theories.standard_model import vertices
from ol2loop._plan.request.coverage import _Coverage
from ol2loop._renormalisation.fermion_loops import closed_loops, is_in_qcd
from ol2loop._renormalisation.msbar import ONE_LOOP, TABLE_FILE, msbar_counterterms, msbar_value, table
from ol2loop._renormalisation.on_shell_constants import series_of
from ol2loop._renormalisation.on_shell_counterterms import counterterms

CYCLE, DELTAS = ((0, 1), (1, 2), (2, 3), (3, 0)), ((0, 1), (1, 0), (2, 3), (3, 2))
# For each constant: its vertex, Lorentz structure and colour, and what the tree has there.
PLACES = {
    "quark P": ("f~ f", "p1.γ", None, 1),
    "quark M": ("f~ f", "", None, 1),
    "gluon P": ("g g", "0.p1 1.p1", None, 1),
    "gluon G": ("g g", "0.1 p1.p1", None, 1),
    "gluon H": ("g g", "0.1", None, 1),
    "ghost P": ("gh~ gh", "p1.p1", None, 1),
    "photon vertex": ("f~ f a", "2.γ", None, 1),
    "quark vertex": ("f~ f g", "2.γ", None, 1),
    "ghost vertex": ("gh~ gh g", "2.p1", ((0, 2), (1, 0), (2, 1)), 1),
    "three gluons": ("g g g", "0.1 2.p1", ((0, 1), (1, 2), (2, 0)), 2),
    "four gluons": ("g g g g", "0.2 1.3", CYCLE, 2),
}
IN_QED = "quark P", "quark M", "gluon P", "gluon G", "gluon H", "photon vertex"


def entries(group, part, flavours, vertex, lorentz, colour=None, tree=1):
    """In units of g² or e² a loop."""
    found = Counter()
    for each in table()[group][vertex.replace("g g", "a a") if group == "QED" else vertex]:
        is_there = " ".join(map(".".join, each.lorentz)) == lorentz and colour in (None, each.colour)
        if is_there and each.part == part and "qtilde2" not in each.symbols:
            unit = 2**each.loops if group == "QCD" else 1
            found[each.loops, each.pole] += each.value * flavours ** ("n" in each.symbols.split()) / unit / tree
    return {key: value for key, value in found.items() if value}


def nonzero(series):
    return {key: value for key, value in series.items() if value}


def test_the_table_is_what_the_generator_writes():
    derived = {group: Derivation(group) for group in VERTICES}
    again = {group: {vertex: derived[group].of(vertex) for vertex in names} for group, names in VERTICES.items()}
    assert as_text(again) == TABLE_FILE.read_text(encoding="utf-8")
    assert again == table()


@pytest.mark.parametrize("vertex", ["f~ f", "g g", "gh~ gh g"])
def test_the_finite_part_of_the_sunrise_drops_out(vertex):
    assert Derivation("QCD", Tadpoles(sunrise_constant=7)).of(vertex) == table()["QCD"][vertex]


@pytest.mark.parametrize("flavours", [0, 1, 5])
@pytest.mark.parametrize(("part", "expected"), [("uv", constants.uv_terms), ("rational", constants.rational_terms)])
def test_constants_equal_the_second_derivation(part, expected, flavours):
    for name, series in expected(Fraction(4, 3), Fraction(3), Fraction(flavours, 2)).items():
        assert entries("QCD", part, flavours, *PLACES[name]) == nonzero(series), name
    for name, series in expected(Fraction(1), Fraction(0), Fraction(flavours)).items():
        if name in IN_QED:
            assert entries("QED", part, flavours, *PLACES[name]) == nonzero(series), name


@pytest.mark.parametrize("flavours", [0, 3])
def test_rational_terms_of_four_bosons_equal_the_second_derivation(flavours):
    """g² Tr(T T T T) is half of (g/√2)² Tr(t t t t), and g² δδ is twice (g/√2)² δδ."""
    places = {"A": ("0.2 1.3", CYCLE, Fraction(1, 2)), "B": ("0.1 2.3", CYCLE, Fraction(1, 2))}
    places |= {"C": ("0.1 2.3", DELTAS, 2), "E": ("0.2 1.3", DELTAS, 2)}
    for name, series in constants.four_gluon_terms(Fraction(3), Fraction(flavours)).items():
        assert entries("QCD", "rational", flavours, "g g g g", *places[name]) == nonzero(series), name
    expected = {(1, 0): Fraction(4, 3) * flavours, (2, 0): -3 * flavours}
    assert entries("QED", "rational", flavours, "a a a a", "0.1 2.3") == nonzero(expected)


@pytest.mark.parametrize("flavours", [0, 4])
def test_slavnov_taylor_identities_give_one_coupling_from_all_vertices(flavours):
    z = {name: Counter(entries("QCD", "uv", flavours, *place)) for name, place in PLACES.items()}
    z = {name: {key: Fraction(series[key]) for key in [(1, 1), (2, 2), (2, 1)]} for name, series in z.items()}
    half = Fraction(1, 2)
    couplings = [
        constants.product((z["quark vertex"], 1), (z["quark P"], -1), (z["gluon P"], -half)),
        constants.product((z["ghost vertex"], 1), (z["ghost P"], -1), (z["gluon P"], -half)),
        constants.product((z["three gluons"], 1), (z["gluon P"], -3 * half)),
        constants.product((z["four gluons"], half), (z["gluon P"], -1)),
    ]
    assert couplings == [couplings[0]] * 4
    assert couplings[0][1, 1] == Fraction(2 * flavours - 33, 6)


@pytest.mark.parametrize("group", VERTICES)
def test_a_yukawa_coupling_is_renormalised_as_the_mass_and_finite_vertices_have_no_uv_term(group):
    assert entries(group, "uv", 3, "f~ f H", "", tree=-1) == entries(group, "uv", 3, "f~ f", "")
    finite = {"g g g a", "g g a a", "g g H", "g g H H", "a a a a"} & table()[group].keys()
    assert {each.part for vertex in finite for each in table()[group][vertex]} == {"rational"}


def test_the_qtilde_term_is_two_thirds_of_ca_plus_t():
    found = {each.symbols: each.value / 2 for each in table()["QCD"]["g g"] if "qtilde2" in each.symbols}
    assert found == {"qtilde2": 2, "n qtilde2": Fraction(1, 3)}


def test_one_loop_rational_terms_equal_those_of_virtual():
    """Those are typed in, or derived from closed loops by another method."""
    parameters, flavours, mp = Parameters(masses={5: 40.0, 15: 30.0}), [1, 2, 5, 6, 15], context(64)
    spectrum, momenta = Spectrum.of(parameters), np.random.default_rng(1).normal(size=(4, 4))
    trees = vertices(spectrum)

    def values(rules, value_of):
        total = {}
        for rule in rules:
            order = np.argsort(rule.ports, kind="stable").tolist()
            inflow = momenta[: len(order)] - momenta[: len(order)].mean(axis=0)
            for each in rule.structures:
                tensor = rule.tensor_of(each)
                for port in reversed(each.momenta):
                    tensor = tensor @ inflow[order.index(port)]
                for sign, word in each.colour:
                    colour = frozenset((order.index(a), order.index(b)) for a, b in word)
                    key = tuple(sorted(rule.ports)), rule.order, colour
                    value = sign * float(each.factor) * complex(value_of(each.coupling))
                    total[key] = total.get(key, 0) + value * tensor.transpose(order)
        return total

    old = [*counterterms("QCD", trees, spectrum), *closed_loops(trees, spectrum, flavours, 4, is_in_qcd)]
    old += counterterms("QED", trees, spectrum)
    expected = values(old, lambda coupling: series_of(coupling, parameters, flavours, mp).rational)
    new = msbar_counterterms(ONE_LOOP, trees, spectrum, flavours, ())
    found = values(new, lambda coupling: msbar_value(coupling, [0], 0, parameters, mp))
    shared = expected.keys() & found.keys()
    assert {(21, 21, 25), (21, 21, 25, 25), (21, 21, 21, 22), (21, 21, 22, 22), (-6, 5, 251)} <= {
        key[0] for key in shared
    }
    for key in shared:
        np.testing.assert_allclose(found[key], expected[key], atol=1e-11, err_msg=str(key))


def test_every_vertex_that_counts_as_covered_is_in_the_table_or_has_no_counterterm():
    coverage, derivation = _Coverage(bound_of(Amplitude("g g -> g g")).plans.request(2)), Derivation("QCD")
    for legs in (legs for n in (2, 3, 4) for legs in combinations_with_replacement((21, 22, 25), n)):
        vertex = " ".join(map(name_of, legs))
        if not coverage._lack({6, 21}, legs, is_two_loop=True) and vertex not in table()["QCD"]:
            assert derivation.of(vertex) == [], vertex
