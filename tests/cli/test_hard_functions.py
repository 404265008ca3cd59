"""`eval --loops 2` and `scan --hard-function`."""

import json
from pathlib import Path

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters


def test_eval_gives_the_hard_function_of_python(run):
    status, out, _ = run('eval "u u~ -> e- e+" --loops 2 --scheme qt --mu 80 --points 2 --json')
    rows = list(map(json.loads, out.splitlines()))
    amplitude = Amplitude("u u~ -> e- e+", Parameters(mu=80))
    hard = amplitude.hard_function([row["momenta"] for row in rows], scheme="qt")
    assert status == 0
    for name in "tree", "one_loop", "two_loop", "one_loop_squared", "nnlo", "accuracy":
        assert [row[name] for row in rows] == getattr(hard, name).tolist()
    assert (rows[0]["scheme"], rows[0]["omits"], rows[0]["loop_fermions"]) == ("qt", hard.omits, [1, 2, 3, 4, 5])


def test_eval_says_the_cost_of_a_build_on_standard_error_and_only_once(run, tmp_path, monkeypatch):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "empty"))
    first, second = (run('eval "Z -> u u~" --loops 2') for _ in range(2))
    assert "will take about" in first[2]
    assert second == (0, first[1], "")
    assert "closed loops: d u s c b\n" in first[1]
    assert "nnlo" in first[1]


def test_eval_saves_a_table_that_spares_another_machine_the_build(run, tmp_path, monkeypatch):
    line = 'eval "H -> a a" --loops 2 --json'
    _, first, _ = run(f"{line} --save-table photons.h5")
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "empty"))
    assert run(f"{line} --load-table photons.h5") == (0, first, "")
    assert json.loads(first)["loop_induced_nlo"] > 0


def test_eval_computes_a_point_directly_and_builds_no_table(run, tmp_path, monkeypatch):
    line = 'eval "H -> a a" --loops 2 --json'
    read = json.loads(run(line)[1])
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "empty"))
    status, out, errors = run(f"{line} --direct")
    assert (status, "patch" in errors) == (0, False)
    assert abs(json.loads(out)["loop_induced_nlo"] / read["loop_induced_nlo"] - 1) < read["accuracy"]


def test_eval_marks_a_bad_point(run):
    points = Amplitude("u u~ -> e- e+").random_points(2, seed=1)
    points[0, 2, 0] *= 2
    np.savetxt("points.txt", points.reshape(-1, 4))
    line = 'eval "u u~ -> e- e+" --loops 2 --momenta points.txt --json --plot angle.svg'
    assert run(line)[0] == 2
    bad, good = map(json.loads, run(f"{line} --on-error mark")[1].splitlines())
    assert (bad["nnlo"], "off shell" in bad["problem"], "problem" in good) == (None, True, False)


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_eval_plots_against_the_angle(run, ending, start):
    assert run(f'eval "u u~ -> a a" --loops 2 --plot angle.{ending} -o values.jsonl')[:2] == (0, "")
    assert Path(f"angle.{ending}").read_bytes().startswith(start)
    assert "nnlo" in json.loads(Path("values.jsonl").read_text())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('eval "g g -> t t~" --loops 2', "the mass of t"),
        ('eval "g g -> g g" --scheme catani', "needs --loops 2"),
        ('eval "g g -> g g" --plot a.svg', "needs --loops 2"),
        ('eval "g g -> g g" --loops 2 --i-operator', "--i-operator cannot go with"),
        ('eval "g g -> g g" --loops 2 --plot a.jpg', "not .jpg"),
        ('eval "g g -> g g" --loops 2 --plot missing/a.svg', "cannot write"),
        ('eval "g g -> g g" --loops 2 --plot a -o a', "the same file"),
        ('eval "Z -> u u~" --loops 2 --plot a.svg', "scattering angle"),
        ('eval "u u~ -> Z" --loops 2 --plot a.svg', "scattering angle"),
        ('eval "g g -> g g" --save-table a.h5', "--save-table needs --loops 2"),
        ('eval "g g -> g g" --loops 2 --save-table missing/a.h5', "cannot write"),
        ('eval "g g -> g g" --loops 2 --save-table a.csv', "not .csv"),
        ('eval "g g -> g g" --loops 2 --load-table a.h5', "cannot read a.h5"),
        ('scan "g g -> g g" --hard-function --loops 1 -o scan', "has two loops"),
        ('scan "u u~ -> e- e+" --hard-function -o scan', "massless 2 -> 2"),
    ],
)
def test_what_cannot_be_done_is_refused_before_a_build(run, line, message):
    status, out, err = run(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert not list(Path().iterdir())


@pytest.mark.long
def test_scan_compares_the_table_with_direct_values(run):
    status, out, _ = run('scan "u u~ -> a a" --hard-function --points 40 -o scan --json')
    figures = json.loads(out)
    assert (status, figures["hard_function"], figures["loop_fermions"]) == (0, "msbar", [1, 2, 3, 4, 5])
    assert 0 < figures["worst"] < 1e-10
    assert "too hopeful" in run('scan "u u~ -> a a" --hard-function --points 40 -o scan')[1]
