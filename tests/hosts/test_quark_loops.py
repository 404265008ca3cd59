"""Type 12 of a process with a Born, which is the part that closed quark loops induce."""

import numpy as np
import pytest
from helpers import approx

from ol2loop import Amplitude, Parameters

from .test_blha import answered
from .test_registration import powers
from .test_replays import NO_WIDTHS, subprocess


def loop2(ol, number, point):
    return ol.evaluate("loop2", number, point, (), ())[0]


@pytest.mark.parametrize(("process", "masses"), [("u g -> Z Z u", {5: 172}), ("d g -> Z d", {})])
def test_the_quark_loops_are_what_their_flavours_add_to_the_whole_loop(ol, process, masses):
    """A doublet of equal masses has no triangle, so no Z is left for the open line. The top alone is decoupled."""
    flavours, order = ([5, 6], 2) if masses else ([6], 1)
    settings = {"ol2loop_loop_fermions": " ".join(map(str, flavours)), **{f"mass({f})": m for f, m in masses.items()}}
    number, point = ol.process(process, 12, settings | powers(3, order))
    parameters = Parameters(masses=masses, widths=NO_WIDTHS)
    whole, rest = (Amplitude(process, parameters, loop_fermions=f).amplitudes(point[:, :4], 1) for f in (flavours, []))
    added = whole.values - rest.values
    expected = np.sum(added.conj() @ whole.colour_matrix * added).real
    assert loop2(ol, number, point) == approx(expected, rel=1e-8)
    assert ol.library_content(number) == 4


def test_the_quark_loops_are_finite_and_gauge_invariant(ol):
    """The gluon's polarisation vectors have no time component, so a boost changes their gauge."""
    number, point = ol.process("u g -> W+ W- u", 12, powers(3, 2) | {"truepoles": 1})
    squared, accuracy = ol.evaluate("full", number, point, (), 3, 3, 5, 5, ())[3::2]
    assert abs(squared[1:]).max() < 1e-10 * squared[0]
    assert accuracy < 1e-8
    point[:, :2] = point[:, :2] @ [[1.25, 0.75], [0.75, 1.25]]
    ol.set({"mu": 700})
    assert loop2(ol, number, point) == approx(squared[0], rel=1e-9)


def test_the_flavour_of_the_open_line_does_not_matter(ol, tmp_path):
    order = "Extra yuk(5) 4.2\nAmplitudeType LoopInduced\nCouplingPower QCD 3\n5 21 -> 25 5\n"
    assert answered(ol, tmp_path / "order", order)[0] == 1
    amplitude = Amplitude("u g -> H u", Parameters(yukawas={5: 4.2}))
    point = np.pad(amplitude.random_points(1, seed=1)[0], [(0, 0), (0, 1)])
    assert subprocess(ol, 1, point, 100.0, 1) == approx([amplitude.loop_squared(point[:, :4]).finite], rel=1e-10)


def test_the_whole_loop_says_where_openloops_has_another_meaning(ol, capfd):
    ol.process("u u~ -> Z Z", 12, {"order_ew": 2})
    assert not capfd.readouterr().err
    number, point = ol.process("u g -> Z u", 12, {"order_ew": 1})
    assert "coupling_qcd_0" in capfd.readouterr().err
    assert loop2(ol, number, point) == approx(Amplitude("u g -> Z u").loop_squared(point[:, :4]).finite, rel=1e-10)
