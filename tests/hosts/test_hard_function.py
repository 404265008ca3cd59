"""Hard functions through the interfaces of OpenLoops."""

import sys

import numpy as np
import pytest
from helpers import approx, points_at_angles

from ol2loop import Amplitude, Parameters, openloops

VALUES = "tree", "one_loop", "two_loop", "one_loop_squared", "nnlo"
ALPHA_MZ = Parameters(ew_scheme="alphaMZ")
OUTSIDE = 5e-7


def expected(process, points, **arguments):
    hard = Amplitude(process, ALPHA_MZ).hard_function(points, **arguments)
    return np.transpose([getattr(hard, name) for name in VALUES])


def hard_function(ol, number, point, scheme=1):
    ol.evaluate_hard_function(number, scheme, point, values := np.full(6, 7.0), accuracy := np.zeros(1))
    return values, accuracy.item()


def test_fortran_reproduces_python_inside_and_outside_the_table(installation):
    points, couplings, scales = points_at_angles([0.3, 0.999, OUTSIDE]), [0.118, 0.1, 0.13], [1000, 91.0, 30]
    lines = [" ".join(map(str, row)) for row in np.column_stack([couplings, scales, points.reshape(3, -1)])]
    program = installation.build("hard_function.f90", "-ffpe-trap=invalid,zero,overflow -fcheck=bounds")
    omits, *rows = installation.run(program, given="\n".join(lines) + "\n").stdout.splitlines()
    found = np.array([row.split() for row in rows], float)
    assert omits == "closed loops of t"
    assert found[:, :5] == approx(expected("u u~ -> a a", points, alpha_s=couplings, mu=scales), rel=1e-13)
    assert found[:, 5].tolist() == [0, 0, 0]
    assert 0 < found[:, 6].min() <= found[:, 6].max() < 1e-10


@pytest.mark.parametrize(("amptype", "scheme", "name"), [(1, 1, "msbar"), (11, 2, "catani"), (11, 3, "qt")])
def test_any_type_has_each_scheme_at_the_scale_of_alpha_s(ol, amptype, scheme, name):
    number, point = ol.process("u u~ -> e- e+", amptype, {"ew_scheme": 2, "width(23)": 2.4955})
    ol.set({"alpha_s": 0.11, "muren": 70, "mureg": 3})
    values = expected("u u~ -> e- e+", point[:, :4], alpha_s=0.11, mu=70, scheme=name)
    assert hard_function(ol, number, point, scheme)[0][:5] == approx(values, rel=1e-13)


def test_a_later_point_needs_no_python(ol):
    number, point = ol.process("u u~ -> a a", 11)
    first, _ = hard_function(ol, number, point)
    files = []
    sys.setprofile(lambda frame, *_: files.append(frame.f_code.co_filename))
    try:
        ol.setparameter_double("alpha_s", ol.get("alpha_s") / 2)
        second, _ = hard_function(ol, number, point)
    finally:
        sys.setprofile(None)
    assert second[4] == approx(first[4] / 4, rel=1e-14)
    assert files
    assert not [file for file in files if file.endswith("bridge.py")]


@pytest.mark.parametrize(("process", "amptype"), [("e- e+ -> t t~", 11), ("g g -> H", 12), ("H -> a a", 12)])
def test_a_process_with_a_mass_gives_what_python_does(ol, process, amptype):
    number, point = ol.process(process, amptype, {"ew_scheme": 2})
    ol.set({"alpha_s": 0.11, "muren": 70})
    hard = Amplitude(process, ALPHA_MZ).hard_function(point[:, :4], alpha_s=0.11, mu=70)
    values, accuracy = hard_function(ol, number, point)
    assert values == approx(np.nan_to_num([getattr(hard, name) for name in (*VALUES, "loop_induced_nlo")]), rel=1e-12)
    assert 0 < accuracy < 1e-9


def test_nf_limits_the_closed_loops(ol):
    number, point = ol.process("Z -> u u~", 11, {"ew_scheme": 2, "nf": 0})
    hard = Amplitude("Z -> u u~", ALPHA_MZ, loop_fermions=[]).hard_function(point[:, :4])
    assert hard_function(ol, number, point)[0][4] == approx(hard.nnlo, rel=1e-13)


@pytest.mark.parametrize(
    ("process", "settings", "scheme", "message"),
    [
        ("g g -> t t~", {}, 1, "the mass of t"),
        ("u u~ -> e- e+", {}, 4, "a scheme is"),
        ("u u~ -> e- e+", {"minnf_alphasrun": 6, "mu": 500}, 1, "minnf_alphasrun below 6"),
    ],
)
def test_a_refusal_gives_nan_and_its_reason(ol, capfd, process, settings, scheme, message):
    values, accuracy = hard_function(ol, *ol.process(process, 1, settings), scheme)
    assert np.isnan([*values, accuracy]).all()
    assert ol.get_error() == 2
    assert message in capfd.readouterr().err


def test_a_bad_point_gives_nan(ol):
    number, point = ol.process("u u~ -> e- e+", 1)
    point[2, 0] *= 2
    assert np.isnan(hard_function(ol, number, point)[0]).all()
    assert ol.get_error() == 1


@pytest.mark.parametrize(("flavours", "omits"), [(6, ""), (5, "closed loops of t")])
def test_nf_also_limits_the_loops_of_a_massive_leg(monkeypatch, flavours, omits):
    monkeypatch.setattr(openloops, "_session", type(openloops._session)())
    openloops.set_parameter("nf", flavours)
    number = openloops.register_process("t -> b W+", 11)
    assert openloops._session.quantities(number).hard_functions.omits() == omits


def test_the_python_module_gives_the_same(monkeypatch):
    monkeypatch.setattr(openloops, "_session", type(openloops._session)())
    openloops.set_parameter("ew_scheme", 2)
    process = openloops.Process("u u~ -> a a")
    for point in points_at_angles([0.3, OUTSIDE]):
        hard = process.hard_function(point)
        assert [getattr(hard, name) for name in VALUES] == approx(expected("u u~ -> a a", point), rel=1e-13)
        assert (hard.omits, hard.problem, np.isnan(hard.loop_induced_nlo)) == ("closed loops of t", "", True)
    with pytest.raises(openloops.OpenLoopsError, match="scheme must be"):
        process.hard_function(point, "dr")
