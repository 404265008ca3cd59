"""A call that fails says so once, gives NaN, and changes nothing."""

import numpy as np
import pytest
from helpers import approx, with_soft_leg

from ol2loop import Amplitude

from .test_replays import subprocess


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *{"model": "2hdm", "nc": 4, "leading_colour": 1, "approx": "vbf", "lambdam(5)": -1, "mass(35)": 200}.items(),
        *{"add_associated_ew": 1.5, "lambda_hww": 2, "ew_scheme": 7, "mass(6)": -1, "mu": 0, "alphas": "nan"}.items(),
        *{"nf": 4.5, "mass(12)": 1, "ct_on": "perhaps", "tanb": 3}.items(),
    ],
)
def test_what_would_change_a_result_is_refused_by_name_even_for_sherpa(ol, capfd, key, value):
    ol.set_init_error_fatal(0)
    number, point = ol.process("u u~ -> t t~", 1)
    before = ol.evaluate("tree", number, point, ())
    ol.setparameter_string(key, str(value))
    assert ol.get_error() == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert key.replace("alphas", "alpha_s") in line
    assert (ol.evaluate("tree", number, point, ()), ol.get_error()) == (before, 0)


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(("call", "value"), [("setparameter_double", 1.0), ("getparameter_double", np.zeros(1))])
def test_an_unknown_name_is_always_an_error(ol, capfd, level, call, value):
    ol.set_init_error_fatal(level)
    getattr(ol, call)("mas(6)", value)
    assert (ol.get_error(), capfd.readouterr().err) == (max(level, 1), "ol2loop: unknown parameter 'mas(6)'\n")


@pytest.mark.parametrize(
    ("process", "amptype", "settings", "cause"),
    [
        ("g g -> t", 1, {}, "charge"),
        ("g g -> H", 1, {}, "no Born"),
        ("g g -> t t~", 5, {}, "amplitude type"),
        ("g g -> t t~", 1, {"order_ew": 1}, "order_ew=1"),
        ("u u~ -> e- e+", 11, {"order_qcd": 0, "ew_scheme": 21}, "ew_scheme = 21"),
        ("u u~ -> e- e+", 11, {"loop_order_qcd": 0, "loop_order_ew": 2}, "no such order"),
        ("e- e+ -> mu- mu+", 11, {"qedreg_on": 1}, "qedreg_on"),
        ("u g -> W+ d", 12, {"coupling_ew_0": 1, "coupling_qcd_0": 3}, "closed quark loops"),
        ("e- e+ -> mu- mu+", 11, {"nf": 5}, "whole generations"),
        ("e- e+ -> t t~", 11, {"order_qcd": 0, "yuk(6)": 160}, "Yukawa"),
        ("g g -> h2 h3", 12, {}, "particle h2"),
        ("g g -> g g g g g g", 11, {}, "limit"),
        ("g g t t~", 1, {}, "arrow"),
    ],
)
def test_a_failed_registration_is_no_error_but_gives_its_reason(ol, capfd, process, amptype, settings, cause):
    ol.set(settings)
    assert (ol.register_process(process, amptype), ol.get_error()) == (-1, 0)
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(
    ("name", "given", "shapes", "cause"),
    [
        ("loop", [], [(), 3, ()], "amplitude type 1"),
        ("loop2", [], [(), ()], "amplitude type 1"),
        ("full", [], [(), 3, 3, 5, 5, ()], "amplitude type 1"),
        ("loopcc", [], [(), 3, 6, ()], "amplitude type 1"),
        ("pt", [], [(), (), ()], "pseudo-tree"),
        ("scpowheg", [0], [(), 16], "emitter"),
        ("sc", [1, np.zeros(4)], [4], "light-like"),
    ],
)
def test_what_a_process_does_not_have_is_nan(ol, capfd, name, given, shapes, cause):
    results = ol.evaluate(name, *ol.process("g g -> t t~", 1), *shapes, given=given)
    assert ol.get_error() == 2
    assert all(np.isnan(result).all() for result in results)
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


def test_ids_repeat_and_end_with_finish(ol):
    number, point = ol.process("g g -> t t~", 1)
    assert [ol.register_process(*call) for call in (("21,21 > 6/-6", 1), ("g g -> t t~", 2))] == [1, 2]
    ol.evaluate("tree", number, point, ())
    ol.setparameter_double("nc", 4.0)
    ol.finish()
    assert ol.get_error() == 0
    for bad in (number, 0, -1, 2**31 - 1):
        assert np.isnan(ol.evaluate("tree", bad, point, ())[0])
    assert ol.register_process("u u~ -> t t~", 1) == 1
    assert ol.evaluate("tree", 1, point, ())[0] == approx(Amplitude("u u~ -> t t~").tree(point[:, :4]), rel=1e-14)


def test_parameters_may_pass_through_values_that_do_not_fit(ol, capfd):
    number, point = ol.process("u u~ -> e- e+", 11)
    before = ol.evaluate("tree", number, point, ())
    ol.set({"mw": 100})
    assert np.isnan(ol.evaluate("tree", number, point, ())[0])
    assert np.isnan(ol.evaluate("cc", number, point, (), 6, ())[1]).all()
    assert np.isnan(subprocess(ol, number, point, 100.0)).all()
    assert "W mass" in capfd.readouterr().err
    ol.set({"mw": 80.399})
    assert ol.evaluate("tree", number, point, ()) == before


def test_a_soft_point_is_rescued_and_one_past_the_kill_threshold_is_nan(ol):
    number, point = ol.process("u u~ -> t t~ g", 11)
    hard = Amplitude("u u~ -> t t~").random_points(1, seed=2)[0]
    point[:, :4] = with_soft_leg(hard, [0, 0, 172, 172], 1e-3, np.array([1.0, 2, 3]))
    expected = Amplitude("u u~ -> t t~ g").virtual(point[:, :4])
    _, loop, accuracy = ol.evaluate("loop", number, point, (), 3, ())
    assert expected.method != "recursive"
    assert [loop[0], accuracy] == approx([expected.finite, expected.accuracy], rel=1e-14)
    ol.set({"stability_kill": 1e-20})
    assert (np.isnan(ol.loop(number, point)).all(), ol.get_error()) == (True, 1)


@pytest.mark.parametrize("fault", ["point", "part", "change"])
def test_a_two_loop_point_that_fails_ends_in_nan(ol, capfd, fault):
    number, point = ol.process("Z -> u u~", 1)
    point[1, 0] *= 2 if fault == "point" else 1
    ol.twoloop_start(number, 4 if fault == "part" else 1, point)
    ol.set({"mb": 4} if fault == "change" else {})
    lines, size, coefficients = np.ones((), np.int32), np.zeros((), np.int32), np.zeros(1, complex)
    calls = [ol.twoloop_next(lines, None, None, None, size, None, coefficients) for _ in range(2)]
    assert (calls, lines, size, np.isnan(coefficients).all()) == ([1, 0], 0, 1, True)
    assert len(capfd.readouterr().err.splitlines()) == 1
