"""The table of counterterms, against its generator and against a second derivation."""

from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from plain import constants

from ol2loop import Amplitude
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._generator.msbar import MsbarDerivation, derived_table
from ol2loop._generator.tadpoles import Tadpoles
from ol2loop._plan.request.coverage import _Coverage
from ol2loop._renormalisation.effective_operator import SECTION, operator_table
from ol2loop._renormalisation.groups import GROUPS, QCD
from ol2loop._renormalisation.msbar_table import TABLE_FILE, table
from ol2loop._renormalisation.table_format import CLOSED_LOOP, QTILDE2, lorentz_named, table_text, vertex_named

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


def rows(group, vertex):
    return table(GROUPS[group]).get(vertex_named(vertex), [])


def entries(group, part, flavours, vertex, lorentz, colour=None, tree=1):
    """The table's coefficients by (loops, pole), in units of g² or e² for each loop."""
    found = Counter()
    for each in rows(group, vertex.replace("g g", "a a") if group == "QED" else vertex):
        is_there = each.lorentz == lorentz_named(lorentz) and colour in (None, each.colour)
        if is_there and each.part == part and QTILDE2 not in each.coupling.symbols:
            unit = 2**each.loops if group == "QCD" else 1
            found[each.loops, each.pole] += each.value * flavours ** each.coupling.power_of(CLOSED_LOOP) / unit / tree
    return {key: value for key, value in found.items() if value}


def nonzero(series):
    return {key: value for key, value in series.items() if value}


def test_the_table_is_what_the_generator_writes():
    again = derived_table()
    assert table_text(again) == TABLE_FILE.read_text(encoding="utf-8")
    assert again == {name: table(group) for name, group in GROUPS.items()} | {SECTION: operator_table()}


@pytest.mark.parametrize("vertex", ["f~ f", "g g", "gh~ gh g"])
def test_the_finite_part_of_the_sunrise_drops_out(vertex):
    assert MsbarDerivation(QCD, Tadpoles(sunrise_constant=7)).of(vertex_named(vertex)) == rows("QCD", vertex)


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


@pytest.mark.parametrize("group", GROUPS)
def test_a_yukawa_coupling_is_renormalised_as_the_mass_and_finite_vertices_have_no_uv_term(group):
    assert entries(group, "uv", 3, "f~ f H", "", tree=-1) == entries(group, "uv", 3, "f~ f", "")
    finite = {"g g g a", "g g a a", "g g H", "g g H H", "a a a a"}
    assert {each.part for vertex in finite for each in rows(group, vertex)} == {"rational"}


def test_the_qtilde_term_is_two_thirds_of_ca_plus_t():
    found = {each.coupling: each.value / 2 for each in rows("QCD", "g g") if QTILDE2 in each.coupling.symbols}
    assert found == {QTILDE2**1: 2, CLOSED_LOOP * QTILDE2: Fraction(1, 3)}


def test_every_vertex_that_counts_as_covered_is_in_the_table_or_has_no_counterterm():
    coverage, derivation = _Coverage(bound_of(Amplitude("g g -> g g")).plans.request(2)), MsbarDerivation(QCD)
    for legs in (legs for n in (2, 3, 4) for legs in combinations_with_replacement((21, 22, 25), n)):
        if not coverage._lack({6, 21}, legs, is_two_loop=True) and legs not in table(QCD):
            assert derivation.of(legs) == [], legs
