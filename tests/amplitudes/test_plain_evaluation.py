"""The recursion against one dense contraction a diagram, with FeynGraph's diagrams and symmetry factors."""

from dataclasses import replace

import numpy as np
import plain
import pytest
from helpers import NO_WIDTHS, approx, evaluator_of, point_of, reference_cases

from ol2loop import Amplitude, Parameters

QED_AND_QCD = {
    "crossed quarks": plain.Setup((-2, 21), (21, -2), loop_fermions=(2, 4)),
    "identical massive quarks": plain.Setup((5, 5), (5, 5), masses={5: 30.0}, loop_fermions=(1, 5)),
    "no loop of the external flavour": plain.Setup((1, -1), (1, -1), loop_fermions=(3,)),
    "equal and unequal loop masses": plain.Setup(
        (2, -2), (1, -1), masses={4: 50.0, 5: 50.0, 6: 170.0}, loop_fermions=(3, 4, 5, 6)
    ),
    "a width in the loop": plain.Setup((2, -2), (1, -1), masses={6: 170.0}, widths={6: 20.0}, loop_fermions=(6,)),
    "gluons": plain.Setup((21, 21), (21, 21), masses={6: 170.0}, loop_fermions=(6,)),
    "Compton": plain.Setup(
        (22, 13), (13, 22), masses={13: 100.0}, order_ew=2, correction="QED", loop_fermions=(1, 2, 11, 13)
    ),
    "QCD with a photon": plain.Setup((1, 21), (1, 22), order_ew=1, loop_fermions=(1, 2, 3)),
    "QED on a strong Born": plain.Setup((2, 2), (2, 2), correction="QED", loop_fermions=(2, 11)),
    "interfering Borns": plain.Setup((2, -2), (2, -2), order_ew=1, loop_fermions=(1, 11)),
    "five legs": plain.Setup((11, -11), (2, -2, 21), order_ew=2, loop_fermions=(1, 2)),
}
# Large masses and widths, so that Yukawa couplings and imaginary parts weigh in the checksums.
HEAVY = {5: 30.0, 6: 170.0, 11: 20.0}
WIDTHS = {23: 12.0, 24: 7.0, 25: 4.0}
STANDARD_MODEL = {
    "top decay": plain.Setup((6,), (5, 24), masses=HEAVY, order_ew=1, loop_fermions=(1, 5, 6)),
    "Higgs decay": plain.Setup((25,), (5, -5), masses=HEAVY, order_ew=1, loop_fermions=(1, 5, 6)),
    "Z decay with a gluon": plain.Setup((23,), (2, -2, 21), masses=HEAVY, order_ew=1, loop_fermions=(1, 6)),
    "widths in top pairs": plain.Setup(
        (11, -11), (6, -6), masses=HEAVY, widths=WIDTHS, order_ew=2, loop_fermions=(5, 6)
    ),
    "QED in W decay": plain.Setup((24,), (-11, 12), masses=HEAVY, order_ew=1, correction="QED", loop_fermions=(2, 11)),
    "QED in top decay": plain.Setup((6,), (5, 24), masses=HEAVY, order_ew=1, correction="QED", loop_fermions=(5, 6)),
    "QED in Higgs decay to W pairs": plain.Setup(
        (25,), (24, -24), masses={25: 300.0}, order_ew=1, correction="QED", loop_fermions=(11,)
    ),
    "QED with an external W and photon": plain.Setup(
        (2, -1), (24, 22), order_ew=2, correction="QED", loop_fermions=(11,)
    ),
    "QED with W exchange and widths": plain.Setup(
        (6, -5), (-11, 12), masses=HEAVY, widths=WIDTHS, order_ew=2, correction="QED", loop_fermions=(11,)
    ),
    "QED with Z exchange": plain.Setup(
        (11, -11), (13, -13), widths=WIDTHS, order_ew=2, correction="QED", loop_fermions=(11,)
    ),
}
EFFECTIVE = {
    "effective Higgs decay": plain.Setup((25,), (21, 21), order_ew=1, loop_fermions=(1, 2, 5), masses={5: 30.0}),
    "effective Higgs and a jet": plain.Setup((2, 21), (25, 2), order_ew=1, loop_fermions=(1,)),
}
CASES = {name: replace(setup, exclude=(23, 24, 25)) for name, setup in QED_AND_QCD.items()} | STANDARD_MODEL
CASES |= {name: replace(setup, model="heft", exclude=(23, 24, 25)) for name, setup in EFFECTIVE.items()}
PARTS = {
    "one_loop": (1, "irreducible"),
    "two_loop_irreducible": (2, "irreducible"),
    "two_loop_reducible": (2, "reducible"),
}
each_case = pytest.mark.parametrize("setup", CASES.values(), ids=CASES)
each_part = pytest.mark.parametrize(("loops", "part"), PARTS.values(), ids=PARTS)


def amplitude_like(setup):
    process = " ".join(map(str, (*setup.incoming, "->", *setup.outgoing)))
    parameters = Parameters(
        alpha_s=setup.alpha_s, alpha=setup.alpha, masses={6: 0, **setup.masses}, widths={**NO_WIDTHS, **setup.widths}
    )
    options = {name: getattr(setup, name) for name in ("model", "order_ew", "correction", "loop_fermions", "exclude")}
    return Amplitude(process, parameters, **options)


def setup_of(case):
    incoming, outgoing = ([int(code) for code in side.split()] for side in case["process"].split("->"))
    given = case["parameters"]
    by_code = {name: {int(code): value for code, value in given[name].items()} for name in ("masses", "widths")}
    return plain.Setup(incoming, outgoing, alpha_s=given["alpha_s"], alpha=given["alpha"], **by_code, **case["options"])


def references_named(names, *files):
    cases = {case.id: case for case in reference_cases(*files)}
    return [cases[name] for name in names.split()]


@pytest.mark.parametrize(
    "case", references_named("gg_tth ee_ww ww_ww uu_eemumu_widths ww_zzh zz_hhh aw_tbz", "trees", "madgraph-extra")
)
def test_plain_trees_equal_madgraph(case):
    assert plain.tree(setup_of(case), case["momenta"]) == approx(case["tree"], rel=1e-12)


@pytest.mark.parametrize("case", references_named("ee_aa uu_dd ud_wg", "integrands-qed-qcd", "integrands-mixed"))
def test_plain_checksums_equal_the_brute_force_ones(case):
    setup = setup_of(case)
    for key, (loops, part) in PARTS.items():
        found, _ = plain.checksum(setup, case["momenta"], loops, part)
        assert abs(found - complex(case[key]["re"], case[key]["im"])) < 1e-12 * case[key]["size"]


@each_case
def test_tree_equals_the_sum_of_diagrams(setup):
    amplitude = amplitude_like(setup)
    point = point_of(amplitude)
    assert amplitude.tree(point) == approx(plain.tree(setup, point), rel=1e-12)


@each_case
@each_part
def test_integrand_equals_the_sum_of_diagrams(setup, loops, part):
    amplitude = amplitude_like(setup)
    point = point_of(amplitude)
    expected, size = plain.checksum(setup, point, loops, part)
    # Where there is no reducible diagram, or colour forbids each one, the checksum must be exactly zero.
    assert abs(expected) > 1e-4 * size or (part == "reducible" and size == 0)
    assert abs(plain.checksum_of(amplitude.integrands(point, loops=loops, part=part)) - expected) <= 1e-12 * size


@each_case
@pytest.mark.parametrize(("loops", "part"), [(0, "irreducible"), *PARTS.values()], ids=["tree", *PARTS])
def test_diagram_counts_equal_feyngraph(setup, loops, part):
    assert evaluator_of(amplitude_like(setup), loops, part=part).plan.diagrams == plain.count(setup, loops, part)


FOUR_QUARKS = plain.Setup((2, -2), (1, -1, 3, -3), masses=HEAVY, loop_fermions=(1, 6))
LEPTONS_AND_GLUONS = plain.Setup(
    (2, -2), (11, -11, 21, 21), masses={6: 170.0}, widths=WIDTHS, order_ew=2, loop_fermions=(1, 6)
)


@pytest.mark.long
@pytest.mark.parametrize(
    ("setup", "part", "lengths"),
    [
        pytest.param(FOUR_QUARKS, "irreducible", range(3, 10), id="four quarks, irreducible"),
        pytest.param(FOUR_QUARKS, "reducible", range(4, 9), id="four quarks, reducible"),
        pytest.param(LEPTONS_AND_GLUONS, "irreducible", range(3, 9), id="leptons and gluons, irreducible"),
        pytest.param(LEPTONS_AND_GLUONS, "reducible", range(4, 8), id="leptons and gluons, reducible"),
    ],
)
def test_terms_with_six_legs_equal_the_sums_of_their_diagrams(setup, part, lengths):
    """Nine propagators, or eight in a reducible term, take all six legs on the loops."""
    amplitude = amplitude_like(setup)
    point = point_of(amplitude)
    assert evaluator_of(amplitude, 2, part=part).plan.diagrams == plain.count(setup, 2, part)
    sample = list(plain.sample_of_terms(setup, point, part, each=15, seed=1))
    assert {term.propagators for term in sample} == set(lengths)

    fingerprints = [term.fingerprint for term in sample]
    found = np.zeros(len(sample), dtype=complex)
    for term in amplitude.integrands(point, loops=2, part=part):
        if (same := plain.is_same_term(fingerprints, plain.fingerprint_of(term))).any():
            found[same] += plain.checksum_of([term])

    for expected, checksum in zip(sample, found, strict=True):
        # A term that is small by cancellation, or zero by colour, has the rounding errors of its larger peers.
        size = max(term.size for term in sample if term.propagators == expected.propagators)
        assert size > 0
        assert abs(checksum - expected.checksum) < 1e-12 * size, expected


RENORMALISED = {
    "g g -> g g": plain.Setup((21, 21), (21, 21), masses={6: 170.0}, loop_fermions=(1, 6), exclude=(23, 24, 25)),
    "u u~ -> t t~": plain.Setup((2, -2), (6, -6), masses=HEAVY, loop_fermions=(1, 2, 5, 6), exclude=(23, 24, 25)),
    "g g -> t t~": plain.Setup((21, 21), (6, -6), masses={6: 170.0}, loop_fermions=(6,), exclude=(23, 24, 25)),
}


@pytest.mark.parametrize("setup", RENORMALISED.values(), ids=RENORMALISED)
def test_counterterm_amplitudes_equal_the_sums_of_their_diagrams(setup):
    amplitude = amplitude_like(setup)
    point = point_of(amplitude)
    found = amplitude.counterterms(point)
    assert found.ct01 == approx(plain.tree_with_counterterm(setup, point, 1), rel=1e-12)
    assert found.ct02 == approx(plain.tree_with_counterterm(setup, point, 2), rel=1e-12)
    assert found.ct011 == approx(plain.tree_with_two_counterterms(setup, point), rel=1e-12)
    kinds = {(term.eps_power, term.qtilde2_power) for term in found.ct11}
    assert kinds == {(0, 0), (-1, 0), (-1, 1)}
    for kind in kinds:
        expected, size = plain.one_loop_with_counterterm(setup, point, *kind)
        terms = (term for term in found.ct11 if (term.eps_power, term.qtilde2_power) == kind)
        assert abs(expected) > 1e-4 * size
        assert abs(plain.checksum_of(terms) - expected) <= 1e-12 * size
