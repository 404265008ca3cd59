"""The recursion against one dense contraction a diagram, with FeynGraph's diagrams and symmetry factors."""

import plain
import pytest
from helpers import WEAK, evaluator_of, point_of

from ol2loop import Amplitude, Parameters

CASES = {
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


def amplitude_like(setup):
    process = " ".join(map(str, (*setup.incoming, "->", *setup.outgoing)))
    parameters = Parameters(
        alpha_s=setup.alpha_s, alpha=setup.alpha, masses={6: 0, **setup.masses}, widths=setup.widths
    )
    options = {name: getattr(setup, name) for name in ("order_ew", "correction", "loop_fermions")}
    return Amplitude(process, parameters, exclude=WEAK, **options)


@pytest.mark.parametrize("setup", CASES.values(), ids=CASES)
def test_recursion_equals_the_sum_of_diagrams(setup):
    amplitude = amplitude_like(setup)
    point = point_of(amplitude)
    assert amplitude.tree(point) == pytest.approx(plain.tree(setup, point), rel=1e-12, abs=0)
    for loops in (1, 2):
        expected, size = plain.checksum(setup, point, loops)
        assert abs(expected) > 1e-4 * size
        assert abs(plain.checksum_of(amplitude.integrands(point, loops=loops)) - expected) < 1e-12 * size


@pytest.mark.parametrize("setup", CASES.values(), ids=CASES)
@pytest.mark.parametrize("loops", [0, 1, 2])
def test_diagram_counts_equal_feyngraph(setup, loops):
    assert evaluator_of(amplitude_like(setup), loops).plan.diagrams == plain.count(setup, loops)
