"""Scans of the table of a hard function against direct values."""

import json

import pytest

from ol2loop import Amplitude, InputError, read_scan, scan


def test_the_table_holds_ten_digits_between_its_nodes_and_knows_its_error(tmp_path):
    result = scan(Amplitude("u u~ -> a a"), 40, tmp_path, hard_function="msbar")
    assert 0 < result.worst < 1e-10
    assert (result.errors < result.column("accuracy")).all()
    assert not result.flagged.any()
    assert result.column("distance").min() < 1e-5 < 0.1 < result.column("distance").max()
    assert read_scan(tmp_path).summary() == json.loads((tmp_path / "summary.json").read_text())
    assert (tmp_path / "errors.csv").read_text().startswith("point,error,distance,accuracy,flag\n")
    with pytest.raises(InputError, match="holds another scan"):
        scan(Amplitude("u u~ -> a a"), 40, tmp_path)


def test_other_scans_store_only_the_settings_that_the_first_version_knows(tmp_path):
    scan(Amplitude("u u~ -> a a"), 1, tmp_path, loops=0, workers=1)
    assert "hard_function" not in json.loads((tmp_path / "scan.json").read_text())["settings"]


@pytest.mark.parametrize(
    "options", [{"hard_function": True}, {"loops": 1}, {"part": "all"}, {"collinear": (0, 2)}, {"reference": "mpmath"}]
)
def test_options_of_other_scans_are_refused(tmp_path, options):
    with pytest.raises(InputError):
        scan(Amplitude("g g -> g g"), 1, tmp_path, **{"hard_function": "msbar"} | options)
    assert not list(tmp_path.iterdir())
