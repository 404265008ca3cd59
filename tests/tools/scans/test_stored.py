"""Scans of version 0.1.0 resume with their own parameters."""

import shutil

import numpy as np
import pytest
from helpers import DATA, approx

from ol2loop import Amplitude, InputError, Parameters, read_scan, scan
from ol2loop._cli.main import main
from ol2loop._tools.scans.result import momenta_of, settings_of

pytestmark = pytest.mark.filterwarnings("ignore:.*began the scan")
STORED = DATA / "scans-v1"


def cut_off(name, tmp_path):
    (tmp_path / name).mkdir()
    shutil.copy(STORED / name / "scan.json", tmp_path / name)
    return tmp_path / name


def assert_is_the_stored_one(folder):
    found, stored = read_scan(folder), read_scan(STORED / folder.name)
    assert settings_of(found) == settings_of(stored)
    assert momenta_of(found, np.arange(3)) == approx(momenta_of(stored, np.arange(3)))
    assert np.isfinite(found.errors).all()
    return settings_of(found).bind()


@pytest.mark.parametrize(
    ("name", "process", "parameters", "options", "kept"),
    [
        ("no-width", "e- e+ -> mu- mu+", {}, {"loops": 0}, lambda it: it.parameters.widths[23] == 0),
        ("leg-width", "u u~ -> t t~", {"widths": {6: 1.4}}, {"loops": 1}, lambda it: it.parameters.widths[6] == 1.4),
        ("pole-yukawa", "H -> b b~", {"yukawas": {5: 2.8}}, {"loops": 1}, lambda it: it.parameters.yukawa_scales),
        ("qed", "a a -> a a", {}, {"loops": 1}, lambda it: it.correction == "QED"),
        ("muon", "mu- -> e- ve~ vm", {"masses": {13: 0.1057}}, {"loops": 0}, lambda it: not it.parameters.masses[11]),
        ("low-energy", "e- e+ -> a a", {}, {"loops": 0, "sqrt_s": 0.5}, lambda it: not it.parameters.masses[11]),
    ],
)
def test_the_same_call_resumes_a_stored_scan(tmp_path, name, process, parameters, options, kept):
    scan(Amplitude(process, Parameters(**parameters)), 3, folder := cut_off(name, tmp_path), workers=1, **options)
    assert kept(assert_is_the_stored_one(folder))


@pytest.mark.parametrize(("name", "extra"), [("card", []), ("card-and-scheme", ["--ew-scheme", "alphaMZ"])])
def test_the_same_command_resumes_a_stored_scan(tmp_path, name, extra):
    command = ["scan", "e- e+ -> t t~", "--loops", "0", "--points", "3", "--workers", "1", *extra]
    command += ["--card", str(STORED / "card.dat"), "--output", str(folder := cut_off(name, tmp_path))]
    assert main([*command, "--alpha-mz", "1/129"]) == 2
    assert main(command) == 0
    assert_is_the_stored_one(folder)


@pytest.mark.parametrize(
    ("name", "process", "parameters", "options", "cause"),
    [
        ("no-width", "e- e+ -> mu- mu+", {"widths": {23: 2.4955}}, {}, "widths of 23|alpha"),
        ("no-width", "e- e+ -> mu- mu+", {"fermi_constant": 1.2e-5}, {}, "alpha|fermi_constant"),
        ("no-width", "e- e+ -> mu- mu+", {}, {"correction": "EW"}, "correction"),
        ("leg-width", "u u~ -> t t~", {"widths": {6: 1.5}}, {}, "widths of 6"),
        ("pole-yukawa", "H -> b b~", {"yukawas": {5: 2.8}, "yukawa_scales": {5: 125}}, {}, "yukawa_scales of 5"),
        ("qed", "a a -> a a", {}, {"correction": "EW"}, "correction"),
    ],
)
def test_what_is_given_and_differs_is_refused(tmp_path, name, process, parameters, options, cause):
    amplitude = Amplitude(process, Parameters(**parameters), **options)
    with pytest.raises(InputError, match=f"another scan, with ({cause})"):
        scan(amplitude, 3, cut_off(name, tmp_path), loops=int(name != "no-width"), workers=1)


def test_a_new_scan_takes_todays_defaults(tmp_path):
    scan(Amplitude("e- e+ -> mu- mu+", Parameters(widths={23: 0})), 3, tmp_path / "stable", loops=0, workers=1)
    with pytest.raises(InputError, match="another scan"):
        scan(Amplitude("e- e+ -> mu- mu+"), 3, tmp_path / "stable", loops=0, workers=1)
    with pytest.raises(InputError, match="masses of e matter"):
        scan(Amplitude("e- e+ -> a a"), 3, tmp_path / "low", loops=0, sqrt_s=0.5, workers=1)
