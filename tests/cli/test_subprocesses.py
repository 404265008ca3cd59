"""Which amplitude an event stands for, and at which point."""

import json

import numpy as np
import pytest
from helpers import DATA, approx

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._phase_space.reshuffling import reshuffled

METRIC = np.array([1, -1, -1, -1])


@pytest.fixture
def rows_of(run, tmp_path):
    def evaluate(text, options=""):
        (tmp_path / "in.lhe").write_text(text)
        return [json.loads(line) for line in run(f"events in.lhe --json {options}")[1].splitlines()]

    return evaluate


def file_of(process, masses=None, resonances=(), sqrt_s=600.0):
    """One event and its point. `resonances` are codes with the legs that they decay to, mothers first."""
    amplitude = Amplitude(process, Parameters(masses=masses))
    point, incoming = amplitude.random_points(1, sqrt_s, seed=3)[0], len(bound_of(amplitude).process.incoming)
    codes = bound_of(amplitude).process.incoming + bound_of(amplitude).process.outgoing

    def line(code, status, legs, mass):
        above = [row for row, (_, own) in enumerate(resonances, len(codes) + 1) if {*legs} < {*own}]
        p = point[legs].sum(axis=0).tolist()
        return f"{code} {status} {max(above, default=0)} 0 0 0 {p[1]} {p[2]} {p[3]} {p[0]} {mass} 0 9\n"

    lines = [
        line(code, -1 if leg < incoming else 1, [leg], bound_of(amplitude).masses[leg])
        for leg, code in enumerate(codes)
    ]
    lines += [line(code, 2, legs, 0) for code, legs in resonances]
    return f"<event>\n{len(lines)} 1 1 100 -1 -1\n{''.join(lines)}</event>\n</LesHouchesEvents>", point


@pytest.mark.parametrize("codes", [("22", "22"), ("92", "-92")])
def test_what_comes_from_a_beam_is_no_leg(rows_of, codes):
    text = (DATA / "isr-photons-from-beams.lhe").read_text()
    text = text.replace("22  1 1 0", f"{codes[0]}  1 1 0").replace("22  1 2 0", f"{codes[1]}  1 2 0")
    rows = rows_of(text, "--width Z=0")
    assert [row["process"] for row in rows] == ["e- e+ -> mu- mu+"] * 2
    assert [row["tree"] for row in rows] == approx([0.0238462661, 0.0244691893], rel=1e-8)


@pytest.mark.parametrize(("process", "code", "mass"), [("u u~ -> e- e+", 23, 91.0), ("u d~ -> e+ ve", 24, 80.0)])
def test_without_a_card_a_resonance_has_its_measured_width(rows_of, process, code, mass):
    text, point = file_of(process, resonances=[(code, [2, 3])], sqrt_s=mass)
    expected = Amplitude(process, Parameters(widths={code: Parameters.measured().widths[code]})).tree(point)
    assert rows_of(text)[0]["tree"] == approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("process", "resonances", "order"),
    [
        ("u u~ -> d d~", [(23, [2, 3])], 2),
        ("u u~ -> d d~", [(22, [2, 3])], 0),
        ("u u~ -> d d~ s s~", [(23, [2, 3])], 2),
        ("u u~ -> d d~ s s~", [(23, [2, 3]), (23, [4, 5])], 4),  # order 2 has each, but not both
        ("u u~ -> b e+ ve b~ s c~", [(6, [2, 3, 4]), (24, [3, 4]), (-6, [5, 6, 7]), (-24, [6, 7])], 4),
        ("u u~ -> t b~ d u~", [(-6, [3, 4, 5]), (-24, [4, 5])], 2),
    ],
)
def test_the_order_is_the_lowest_that_holds_the_resonances(rows_of, process, resonances, order):
    text, point = file_of(process, resonances=resonances, sqrt_s=1500)
    (row,) = rows_of(text)
    assert row["order_ew"] == order
    assert row["tree"] == approx(Amplitude(process, order_ew=order).tree(point), rel=1e-10)


def test_a_given_order_comes_before_the_resonances(rows_of):
    assert rows_of(file_of("u u~ -> d d~", resonances=[(23, [2, 3])])[0], "--order-ew 0")[0]["order_ew"] == 0


@pytest.mark.parametrize("process", ["g g -> b b~", "g g -> a a"])
def test_a_background_is_not_given_for_a_resonance(rows_of, process):
    (row,) = rows_of(file_of(process, {5: 4.8}, [(25, [2, 3])], 125)[0], "--loops 1")
    assert "no diagram with the event's resonances (H -> " in row["error"]


def test_a_loop_can_hold_a_resonance(rows_of):
    text, point = file_of("g g -> Z Z", resonances=[(25, [2, 3])])
    expected = Amplitude("g g -> Z Z").loop_squared(point).finite
    assert rows_of(text, "--loops 1")[0]["loop_squared"] == approx(expected, rel=1e-8)


def test_a_missing_quark_mixing_is_named(rows_of):
    across = file_of("u u~ -> u s~ s u~", resonances=[(24, [2, 3]), (-24, [4, 5])])[0]
    for text in (DATA / "quark-mixing-event.lhe").read_text(), across:
        error = rows_of(text)[0]["error"]
        assert ("unit matrix" in error, "--ckm" in error) == (True, True)
        assert rows_of(text, "--ckm 0.8 0.6 0 -0.6 0.8 0 0 0 1")[0]["tree"] > 0


def test_a_b_quark_keeps_its_mass_for_its_yukawa_coupling(rows_of):
    text = (DATA / "massive-b-in-file.lhe").read_text()
    assert rows_of(text)[0]["tree"] == approx(1.459e-9, rel=1e-3)
    assert [rows_of(text, options)[0]["order_ew"] for options in ("", "--mass b=0")] == [1, 3]


@pytest.mark.parametrize(
    ("process", "masses", "resonances", "kept"),
    [
        ("H -> ta- ta+", {15: 1.8}, [], {15: 1.8}),
        ("c c~ -> H b b~", {4: 1.5, 5: 4.8}, [], {5: 4.8}),
        ("e- e+ -> Z mu- mu+", {13: 0.1}, [(25, [3, 4])], {13: 0.1}),
        ("u u~ -> H b b~", {5: 4.8}, [(23, [3, 4])], {}),
        ("u d -> u d H", {1: 0.33, 2: 0.33}, [], {}),
        ("g g -> b b~", {5: 4.8}, [], {}),
    ],
)
def test_a_leg_keeps_only_a_mass_that_the_lowest_order_needs(rows_of, process, masses, resonances, kept):
    text, _ = file_of(process, masses, resonances)
    (row,) = rows_of(text)
    given = " ".join(f"{code}={mass}" for code, mass in (dict.fromkeys(masses, 0) | kept).items())
    assert row["tree"] == approx(rows_of(text, f"--mass {given}")[0]["tree"], rel=1e-13)
    assert (row["shift"] < 1e-12) == (kept == masses)


def test_resonances_stay_on_their_peaks_when_shower_masses_are_taken_off():
    amplitude = Amplitude("u u~ -> b e+ ve b~ s c~", Parameters(masses={3: 0.5, 4: 1.5, 5: 4.8}))
    decays = [2, 3, 4], [3, 4], [5, 6, 7], [6, 7]
    for given in amplitude.random_points(5, 500, seed=1):
        masks = [sum(1 << leg for leg in legs) for legs in decays]
        point, shift = reshuffled(given, np.array(bound_of(amplitude).masses), [0.0] * 8, 2, masks)
        before, after = ([each[legs].sum(axis=0) ** 2 @ METRIC for legs in decays] for each in (given, point))
        np.testing.assert_allclose(after, before, rtol=1e-12)
        np.testing.assert_allclose(point[2:].sum(axis=0), [500, 0, 0, 0], atol=1e-11)
        np.testing.assert_allclose(point**2 @ METRIC, 0, atol=1e-9)
        assert 1e-5 < shift < 1e-2


def test_resonances_that_cluster_away_from_the_peak_are_named(run, tmp_path):
    text, _ = file_of("u u~ -> e- e+", resonances=[(23, [2, 3])], sqrt_s=100.0)
    (tmp_path / "in.lhe").write_text(text.replace("</LesHouchesEvents>", "") * 3 + text)
    assert "Z resonances lie around 100 GeV" in run("events in.lhe")[2]
    assert "resonances lie" not in run("events in.lhe --mass Z=100")[2]
