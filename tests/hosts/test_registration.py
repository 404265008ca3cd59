"""What a host hears after set_init_error_fatal(0), with which Sherpa starts."""

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters

from .test_replays import CKM_ENTRIES, NO_WIDTHS, close


def powers(qcd, ew, *, loop=0):
    return {"coupling_qcd_0": qcd, "coupling_ew_0": ew, "coupling_qcd_1": loop, "coupling_ew_1": 0}


@pytest.fixture
def sherpa(ol):
    ol.set_init_error_fatal(0)
    return ol


@pytest.mark.parametrize(
    ("process", "amptype", "settings"),
    [
        ("2 -2 -> 11 11", 11, {}),
        ("2 -2 -> 11 -13", 1, {}),
        ("-1 4 -> -11 12", 11, {}),
        ("2 -5 -> -11 12", 1, {"ckmorder": 1, **CKM_ENTRIES}),
        ("21 21 -> 25 21", 1, {}),
        ("21 21 -> 25 21", 1, powers(3, 1)),
        ("21 21 -> 6 -6", 11, powers(1, 1, loop=1)),
        ("2 -2 -> 11 -11", 12, powers(0, 2)),
        ("2 -2 -> 23 23", 12, powers(2, 2)),
        ("2 21 -> 24 1", 12, powers(3, 1)),
        ("2 21 -> 2 21", 12, powers(4, 0)),
        ("21 21 -> 25 21", 12, {"model": "heft", "mass(5)": 4.75, **powers(3, 1)}),
        ("2 1 -> 25 2 1", 12, {"model": "heft", **powers(4, 1)}),
        ("2 1 -> 25 2 1", 1, {"model": "heft", **powers(2, 1)}),
        ("21 21 -> 25 21", 1, {"model": "heft", **powers(1, 1)}),
        ("2 -2 -> 11 -11 21 21 21 21", 12, powers(4, 2)),
    ],
)
def test_what_the_model_does_not_have_is_passed_over(sherpa, capfd, process, amptype, settings):
    sherpa.set(settings)
    assert (sherpa.register_process(process, amptype), sherpa.get_error(), capfd.readouterr().err) == (-1, 0, "")


LACKING = [
    (["2 -2 -> 11 -11 21 21 21 21", "1 21 -> 13 -13 1 21 21 21"], 11, powers(4, 2, loop=1), "limit for one loop"),
    (["21 21 -> " + "21 " * 8, "2 -2 -> " + "21 " * 9], 1, {}, "limit for trees"),
    (["-1 4 -> -11 12", "2 -3 -> 24 21"], 11, {"ckmorder": 1}, "unit matrix"),
    (["-1 4 -> -11 12", "2 -3 -> 24 21"], 1, {"ckmorder": 3}, "unit matrix"),
    (["21 21 -> 25 25", "21 21 -> 22 22"], 11, powers(2, 2, loop=1), "two loops"),
    (["21 21 -> 6 -6", "2 -2 -> 6 -6"], 11, {"lambdam(6)": 160}, "pole mass"),
    (["2 -2 -> 11 -11", "1 -1 -> 22 22"], 11, {"order_qcd": 0, "lambda_hhh": 2}, "lambda_hhh"),
    (["21 21 -> 25 25", "21 2 -> 25 25 2"], 1, {"model": "heft"}, "two Higgs bosons"),
    (["21 21 -> 25", "21 2 -> 25 2"], 11, {"model": "heft", "ol2loop_correction": "EW"}, "QCD corrections only"),
    (["11 -11 -> 13 -13", "11 -11 -> 22 22"], 11, powers(0, 2, loop=1), "no QCD correction"),
    (["2 -2 -> 11 -11", "1 -1 -> 22 22"], 11, powers(0, 2, loop=2), "one power"),
    (["2 -2 -> 11 -11", "1 -1 -> 22 22"], 11, {"order_qcd": 0, "use_cms": 0, "width(23)": 2.5}, "fixed widths"),
    (["2 -3 -> 24 21", "2 -1 -> -11 12"], 11, {"ckmorder": 1, **CKM_ENTRIES, "add_associated_ew": -1}, "mixing"),
    (["2 -2 -> 11 -11", "1 -1 -> 22 22"], 11, {"nf": 5, "add_associated_ew": -1}, "whole generations"),
    (["21 21 -> 35 25", "21 21 -> 36 25"], 12, {}, "Standard Model only"),
]


@pytest.mark.parametrize(("processes", "amptype", "settings", "cause"), LACKING)
def test_what_ol2loop_lacks_is_said_once(sherpa, capfd, processes, amptype, settings, cause):
    sherpa.set(settings)
    for process in 2 * processes:
        assert (sherpa.register_process(process, amptype), sherpa.get_error()) == (-1, 0)
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


def test_each_reason_has_its_line(sherpa, capfd):
    for processes, amptype, settings, _ in LACKING[:3]:
        sherpa.set({"order_ew": -1} | settings)
        sherpa.register_process(processes[0], amptype)
    assert len(capfd.readouterr().err.splitlines()) == 3


@pytest.mark.parametrize("level", [-4, -100, 5])
def test_associated_levels_go_on_while_there_are_borns(sherpa, level):
    number, point = sherpa.process("u u~ -> d d~", 11, {"order_ew": 0, "add_associated_ew": level})
    found = [sherpa.evaluate("associated", number, point, (), given=[k])[0] for k in (3, 4, 5, 50, 0, -1)]
    assert found[0] == close(Amplitude("u u~ -> d d~", Parameters(widths=NO_WIDTHS), order_ew=2).tree(point[:, :4]))
    assert not np.any(found[1:])


def test_an_alpha_that_has_no_effect_is_said_once(sherpa, capfd):
    number, point = sherpa.process("e- e+ -> mu- mu+", 11)
    before = sherpa.loop(number, point)
    sherpa.set({"ew_renorm": 0})
    assert not capfd.readouterr().err
    for alpha in (1 / 137, 1 / 128):
        sherpa.setparameter_double("alpha", alpha)
        assert sherpa.get_error() == 0
    (line,) = capfd.readouterr().err.splitlines()
    assert "ew_scheme" in line
    assert np.array_equal(sherpa.loop(number, point), before)
