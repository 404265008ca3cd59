"""The model heft, and `lambda_hhh`."""

from math import log, pi

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters

from .test_blha import answered
from .test_registration import powers
from .test_replays import NO_WIDTHS, close, series_of, subprocess

ALPHA_S = Parameters().alpha_s


@pytest.mark.parametrize("orders", [powers(3, 0, loop=1), powers(3, 1, loop=1), {"order_ew": 2}, {"loop_order_qcd": 4}])
def test_the_effective_coupling_ignores_the_power_of_alpha(ol, orders):
    number, point = ol.process("2 21 -> 25 2", 11, {"model": "HEFT", "alpha_s": 0.1, "mu": 60, **orders})
    virtual = Amplitude("u g -> H u", Parameters(alpha_s=0.1, mu=60), model="heft").virtual(point[:, :4])
    tree, loop, _ = ol.evaluate("loop", number, point, (), 3, ())
    assert [tree, *loop] == close([virtual.tree, *series_of(virtual)])
    assert ol.get("nf") == 5


def test_the_effective_form_factor_runs_with_two_powers_of_alpha_s(ol):
    """Dawson, Nucl. Phys. B 359 (1991) 283: the finite part is 11 + 3π² in units of α_s/2π, with the coupling's own."""
    number, point = ol.process("g g -> H", 11, {"model": "heft", "mureg": 125, "muren": 250})
    tree, loop, _ = ol.evaluate("loop", number, point, (), 3, ())
    assert tree == close(ALPHA_S**2 * 125**4 * np.sqrt(2) * Parameters().fermi_constant / (576 * pi**2))
    assert loop[0] == close(tree * ALPHA_S / (2 * pi) * (11 + 3 * pi**2 + 23 / 3 * log(4)))
    ol.evaluate_schsf(number, point, np.zeros(()), 1, 2, flipped := np.zeros(()))
    assert flipped == close(tree)


def test_the_power_of_alpha_s_tells_gluon_fusion_from_that_of_vector_bosons(ol):
    ol.set({"model": "heft"})
    for qcd, options in ((4, {"model": "heft"}), (0, {})):
        number, point = ol.process("u d -> H u d", 1, powers(qcd, 3))
        expected = Amplitude("u d -> H u d", Parameters(widths=NO_WIDTHS), **options).tree(point[:, :4])
        assert ol.evaluate("tree", number, point, ())[0] == close(expected)


@pytest.mark.parametrize(
    ("process", "amptype", "orders", "order_ew"),
    [
        ("g g -> t t~", 1, powers(2, 0), 0),
        ("g g -> t t~", 11, powers(2, 0, loop=1), 0),
        ("g g -> t t~", 1, {"coupling_qcd_0": 2}, 0),
        ("u u~ -> Z g g", 1, powers(2, 1), 1),
        ("u g -> e- e+ u g", 1, powers(2, 2), 2),
        ("u u~ -> t t~ g", 1, powers(3, 0), 0),
        ("g g -> t t~ H", 1, powers(2, 1), 1),
        ("u d -> H u d g g", 1, powers(2, 3), 3),
        ("u d -> H u d", 1, {"order_ew": 3}, 3),
    ],
)
def test_powers_that_fit_a_born_of_the_standard_model_give_that_born(ol, process, amptype, orders, order_ew):
    number, point = ol.process(process, amptype, {"model": "heft", **orders})
    expected = Amplitude(process, Parameters(widths=NO_WIDTHS), order_ew=order_ew)
    assert ol.evaluate("tree", number, point, ())[0] == close(expected.tree(point[:, :4]))
    if amptype == 11:
        assert ol.loop(number, point)[0] == close(expected.virtual(point[:, :4]).finite)


def test_a_process_without_effective_diagrams_has_top_loops_unless_the_host_sets_nf(ol):
    number, point = ol.process("H -> a a", 12, {"model": "heft"})
    for settings, options in (({}, {}), ({"nf": 5}, {"loop_fermions": [1, 2, 3, 4, 5, 11, 12, 13, 14, 15, 16]})):
        ol.set(settings)
        expected = Amplitude("H -> a a", model="heft", **options).loop_squared(point[:, :4]).finite
        assert ol.evaluate("loop2", number, point, (), ())[0] == close(expected)


@pytest.mark.parametrize(("first", "second"), [("sm", "sm"), ("sm", "sm_ckm"), ("heft", "HEFT")])
def test_nf_stays_while_the_model_does(ol, first, second):
    ol.set({"model": first, "nf": 4})
    ol.set({"model": second})
    assert ol.get("nf") == 4


def test_each_process_keeps_the_model_and_the_flavours_of_its_registration(ol):
    exact = ol.process("g g -> H g", 12)
    effective = ol.process("g g -> H g", 11, {"model": "heft"})
    plain = ol.process("u u~ -> d d~", 11)
    expected = [
        Amplitude("g g -> H g").loop_squared(exact[1][:, :4]).finite,
        Amplitude("g g -> H g", model="heft").virtual(effective[1][:, :4]).finite,
        Amplitude("u u~ -> d d~").virtual(plain[1][:, :4]).finite,
    ]
    for model in "heft", "sm":
        ol.set({"model": model})
        found = ol.evaluate("loop2", *exact, (), ())[0], ol.loop(*effective)[0], ol.loop(*plain)[0]
        assert np.divide(found, expected) == close([1, 1, 1])
    assert ol.get("nf") == 6


@pytest.mark.parametrize("line", ["model heft", "Extra Model SM+EHC"])
def test_an_order_names_the_model(ol, tmp_path, line):
    assert answered(ol, tmp_path / "order", f"{line}\nCouplingPower QCD 3\nAmplitudeType Loop\n2 -2 -> 25 21\n")[0] == 1
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    virtual = Amplitude("u u~ -> H g", model="heft").virtual(point[:, :4], mu=70)
    assert subprocess(ol, 1, point, 70.0) == close([*series_of(virtual)[::-1], virtual.tree])


@pytest.mark.parametrize("name", ["lambda_hhh", "kappa_hhh"])
def test_the_trilinear_coupling_may_change_after_the_registration(ol, name):
    number, point = ol.process("g g -> H H", 12)
    for factor in -1, 0, 2.5:
        ol.set({name: factor})
        expected = Amplitude("g g -> H H", Parameters(lambda_hhh=factor)).loop_squared(point[:, :4]).finite
        assert ol.evaluate("loop2", number, point, (), ())[0] == close(expected)
