from math import log, pi

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters

from .test_blha import answered
from .test_replays import NO_WIDTHS, close, series_of, subprocess

ALPHA_0, ALPHA_GMU = 1 / 137.035999074, Parameters().alpha


def electroweak(process, order_ew=None, **parameters):
    return Amplitude(process, Parameters(widths=NO_WIDTHS, **parameters), correction="EW", order_ew=order_ew)


@pytest.mark.parametrize(("code", "scheme"), [(0, "alpha0"), (1, "Gmu"), (2, "alphaMZ")])
@pytest.mark.parametrize("orders", [{"order_qcd": 1}, {"loop_order_ew": 2}])
def test_each_scheme_gives_the_electroweak_correction(ol, orders, code, scheme):
    ol.set({"ew_scheme": code, **orders})
    number, point = ol.process("u u~ -> Z g", 11)
    assert ol.loop(number, point) == close(
        series_of(electroweak("u u~ -> Z g", ew_scheme=scheme).virtual(point[:, :4]))
    )


def test_the_input_and_the_renormalisation_may_differ_and_alpha_comes_with_each_point(ol):
    ol.set({"ew_scheme": 2, "ew_renorm_scheme": 1})
    number, point = ol.process("e- e+ -> mu- mu+", 11)
    for settings, parameters in (
        ({"alpha": 1 / 130}, {"ew_scheme": "Gmu", "alpha": 1 / 130}),
        ({"ew_scheme": 0, "alpha": 1 / 140}, {"ew_scheme": "alpha0", "alpha": 1 / 140, "alpha_mz": 1 / 130}),
    ):
        ol.set(settings)
        assert ol.loop(number, point) == close(
            series_of(electroweak("e- e+ -> mu- mu+", **parameters).virtual(point[:, :4]))
        )


@pytest.mark.parametrize("orders", [{"order_qcd": 2}, {"order_ew": 1}])
def test_at_a_mixed_order_each_part_has_its_own_born(ol, orders):
    ol.set({**orders, "ew_scheme": 0, "muren": 30.0})
    number, point = ol.process("u u~ -> d d~", 11)
    amplitude, momenta = electroweak("u u~ -> d d~", ew_scheme="alpha0"), point[:, :4]
    strong_born, alpha_s = (
        Amplitude("u u~ -> d d~", amplitude.parameters, order_ew=1).tree(momenta),
        Parameters().alpha_s,
    )
    expected = series_of(amplitude.virtual(momenta))
    expected[0] += alpha_s / (4 * pi) * 23 / 3 * 2 * log(0.3) * strong_born
    assert ol.loop(number, point) == close(expected)
    assert ol.evaluate("cc", number, point, (), 6, ())[2] == close(amplitude.tree(momenta))
    parts = []
    for mode in (1, 2):
        ol.set({"ioperator_mode": mode})
        parts.append(ol.evaluate("iop", number, point, (), 3)[1])
        assert ol.loop(number, point) == close(expected)
    assert parts[0][2] == close(alpha_s / (2 * pi) * 16 / 3 * strong_born)
    assert sum(parts) == close(series_of(amplitude.i_operator(momenta)))


@pytest.mark.parametrize("level", [3, -3, 1])
def test_associated_contributions(ol, level):
    ol.set({"order_ew": 0, "add_associated_ew": level})
    number, point = ol.process("u u~ -> d d~", 11)
    amplitude, momenta = electroweak("u u~ -> d d~"), point[:, :4]
    expected = [amplitude.virtual(momenta).finite + amplitude.i_operator(momenta).finite]
    expected += [
        Amplitude("u u~ -> d d~", amplitude.parameters, order_ew=order).tree(momenta) if level != 1 else 0
        for order in (1, 2)
    ]
    for ir_on in (2, 1):
        ol.set({"ir_on": ir_on})
        assert [ol.evaluate("associated", number, point, (), given=[k])[0] for k in (1, 2, 3)] == close(expected)
    strong = Amplitude("u u~ -> d d~").virtual(momenta).finite
    assert ol.loop(number, point)[0] == close(strong + (sum(expected) if level > 0 else 0))


def test_a_loop_induced_process_without_colour_is_electroweak(ol):
    number, point = ol.process("H -> aon aon", 12)
    expected = electroweak("H -> a a").loop_squared(point[:, :4]).finite * (ALPHA_0 / ALPHA_GMU) ** 2
    assert ol.evaluate("loop2", number, point, (), ())[0] == close(expected)


def test_blha_orders_an_electroweak_correction(ol, tmp_path):
    status, _ = answered(
        ol, tmp_path / "order", "CorrectionType EW\nEWScheme alphaMZ\nCouplingPower QCD 0\n2 -2 -> 11 -11\n"
    )
    amplitude, point = electroweak("u u~ -> e- e+", ew_scheme="alphaMZ"), np.zeros((4, 5))
    ol.phase_space_point(1, 500.0, point)
    expected = amplitude.virtual(point[:, :4])
    assert status == 1
    assert subprocess(ol, 1, point, 100.0) == close([*series_of(expected)[::-1], expected.tree])


def test_an_associated_contribution_that_does_not_exist_is_zero(ol):
    ol.set({"order_ew": 0, "add_associated_ew": 3})
    number, point = ol.process("g g -> g g", 11)
    assert ol.loop(number, point) == close(series_of(Amplitude("g g -> g g").virtual(point[:, :4])))


def test_quarks_annihilate_through_weak_loops_where_strong_ones_give_nothing(ol):
    ol.set({"order_qcd": 0})
    number, point = ol.process("u u~ -> a H", 12)
    expected = electroweak("u u~ -> a H").loop_squared(point[:, :4]).finite
    assert ol.evaluate("loop2", number, point, (), ())[0] == close(expected)
