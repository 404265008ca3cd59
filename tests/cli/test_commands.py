import json
import signal
import subprocess
import sys

import numpy as np
import plain
import pytest
from helpers import DATA, approx, coefficients

from ol2loop import Amplitude, Parameters, read_coefficients


def test_the_file_holds_what_the_api_gives(run):
    options = "--points 2 --seed 7 --sqrt-s 500 --mass t=100 --alpha-s 1/10 --loop-fermions d,u 6 --exclude H"
    status, printed, _ = run(f"two-loop 'u u~ -> t t~' {options} --output out.h5 --json")
    amplitude = Amplitude("u u~ -> t t~", Parameters(alpha_s=0.1, masses={6: 100}), loop_fermions=[1, 2, 6])
    points = amplitude.random_points(2, 500, seed=7)
    assert status == 0
    assert [json.loads(line)["tree"] for line in printed.splitlines()] == amplitude.tree(points).tolist()
    with read_coefficients("out.h5") as file:
        assert (file.parameters, file.loop_fermions, file.exclude) == (amplitude.parameters, (1, 2, 6), (25,))
        for index, point in enumerate(points):
            assert np.array_equal(coefficients(file.integrands(index)), coefficients(amplitude.integrands(point)))


@pytest.mark.parametrize("process", ["u u~ -> t t~", "u u~ -> e- e+"])
@pytest.mark.parametrize("part", ["reducible", "all"])
def test_each_part_goes_to_the_file(run, process, part):
    assert run(f"two-loop '{process}' --part {part} --points 2 --output out.h5")[0] == 0
    with read_coefficients("out.h5") as file:
        stored, computed = list(file.integrands(1)), list(Amplitude(process).integrands(file.points[1], part=part))
        assert (file.part, len(stored)) == (part, len(computed))
        assert plain.checksum_of(stored) == plain.checksum_of(computed)


def test_a_stored_file_of_format_version_1_opens_whole():
    with read_coefficients(DATA / "coefficients-v1.h5") as file:
        options = {name: getattr(file, name) for name in ("order_ew", "correction", "loop_fermions", "exclude")}
        amplitude = Amplitude(file.process, file.parameters, **options)
        assert (file.format_version, len(file)) == (1, 2)
        np.testing.assert_allclose(file.tree, amplitude.tree(file.points), rtol=1e-13)
        for index, point in enumerate(file.points):
            stored, computed = map(plain.checksum_of, (file.integrands(index), amplitude.integrands(point)))
            assert stored == approx(computed, rel=1e-11)


def test_typed_momenta_give_a_short_summary(run, tmp_path):
    (tmp_path / "p.txt").write_text("E px py pz\n500 0 0 500\n500 0 0 -500\n500, 300, 0, 400\n500, -300, 0, -400\n")
    status, printed, errors = run("two-loop 'u u~ -> d d~' --momenta p.txt --alpha-s 0.1")
    expected = (4 * np.pi * 0.1) ** 2 * 4 / 9 * (0.1**2 + 0.9**2)
    assert (status, errors) == (0, "")
    assert f"tree = {expected:.12f}"[:-1] in printed
    assert len(printed.splitlines()) < 12


def test_eval_prints_what_the_api_gives(run):
    status, printed, _ = run("eval 'u u~ -> Z g' --points 2 --mu 50 --i-operator --correlations --loop-squared --json")
    amplitude = Amplitude("u u~ -> Z g", Parameters(mu=50))
    assert status == 0
    for line, point in zip(printed.splitlines(), amplitude.random_points(2, seed=1), strict=True):
        row = json.loads(line)
        assert {name: row.get(name, "") for name in vars(amplitude.virtual(point))} == vars(amplitude.virtual(point))
        assert row["i_operator"] == vars(amplitude.i_operator(point))
        assert row["loop_squared"]["remainder"] == amplitude.loop_squared(point).remainder
        assert row["spin_correlations"] == {"3": amplitude.spin_correlations(point, 3).tolist()}


def test_eval_squares_a_loop_induced_process(run):
    amplitude = Amplitude("g g -> H H")
    status, printed, _ = run("eval 'g g -> H H'")
    assert status == 0
    assert f"{amplitude.loop_squared(amplitude.random_points(1, seed=1)[0]).finite:.15e}" in printed


@pytest.mark.parametrize("loops", [0, 1])
def test_eval_can_mark_a_bad_point_and_go_on(run, tmp_path, loops):
    beams = "500 0 0 500\n500 0 0 -500\n"
    (tmp_path / "p.txt").write_text(f"{beams}500 300 0 401\n500 -300 0 -401\n\n{beams}500 300 0 400\n500 -300 0 -400\n")
    status, _, errors = run(f"eval 'u u~ -> d d~' --momenta p.txt --loops {loops}")
    assert (status, "point 0 " in errors) == (2, True)
    assert run(f"eval 'u u~ -> d d~' --momenta p.txt --loops {loops} --on-error mark -o out.jsonl") == (0, "", "")
    bad, good = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
    assert (bad["tree"], "off shell" in bad["problem"]) == (None, True)
    assert (good["tree"] > 0, "problem" in good) == (True, False)


@pytest.mark.parametrize(
    ("process", "options", "status", "cause"),
    [
        ("u u~ -> e- e+ g g g g", "", 0, "limit"),
        ("u d~ -> e+ ve", "--correction QED", 2, 'correction="EW"'),
        ("u u~ -> d d~ s s~ g g", "--loops 1", 2, "limit"),
    ],
)
def test_eval_gives_the_tree_where_the_loop_is_refused(run, process, options, status, cause):
    found, printed, errors = run(f"eval '{process}' {options} --points 2 --json")
    rows = [json.loads(line) for line in printed.splitlines()]
    assert [row["tree"] for row in rows] == Amplitude(process).tree([row["momenta"] for row in rows]).tolist()
    assert (found, len(rows), cause in rows[1]["no_loop"], cause in errors) == (status, 2, True, True)


def test_without_the_fortran_part_a_loop_says_how_to_get_it(tmp_path):
    program = f"""
import importlib.resources, pathlib, sys
from ol2loop._cli.main import main
importlib.resources.files = lambda _: pathlib.Path({str(tmp_path)!r})
sys.exit(main(["eval", "u u~ -> d d~"]))
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, "  tree " in result.stdout, "install gfortran" in result.stderr) == (1, True, True)


@pytest.mark.parametrize("command", ["eval", "info", "two-loop"])
def test_json_says_what_is_in_use(run, command):
    row = json.loads(run(f"{command} 'e- e+ -> mu- mu+' --loop-fermions e --mass t=170 --json")[1].splitlines()[0])
    expected = Amplitude("e- e+ -> mu- mu+", Parameters(masses={6: 170})).parameters
    assert (row["correction"], row["order_ew"], row["loop_fermions"]) == ("QED", 2, [11])
    assert (Parameters.from_dict(row["parameters"]), row["parameters"]["widths"]["23"] > 2) == (expected, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required"),
        ("two-loop 'g g -> q q~'", "unknown particle"),
        ("two-loop 'g g -> u d'", "charge"),
        ("two-loop 'g g -> H H'", "no Born"),
        ("info 'g g -> H H' --families out.json", "no Born"),
        ("eval 'g g -> H H' --loops 0", "no Born"),
        ("eval 'H -> b b~' --mass b=0", "while its mass is 0"),
        ("eval 'g g -> g g' -o nowhere/out", "cannot write"),
        ("eval g g", "in quotes"),
        ("two-loop 'g g -> t t~' --mass t=170 t=180", "twice"),
        ("two-loop 'g g -> g g g g g'", "limit"),
        ("two-loop 'g g -> g g' --part both", "invalid choice"),
        ("two-loop 'e- e+ -> mu- mu+' --correction QCD --part all -o out.h5", "no 2-loop QCD diagram"),
        ("info 'g g -> g g g g' --families nowhere/out.json", "cannot write"),
        ("info 'g g -> g g g g' --families out.json --draw .", "cannot write"),
        ("info 'g g -> g g g g g' --families out.json", "limit"),
        ("info 'g g -> g g' --families out --draw ./out", "same file"),
        ("info 'g g -> g g' --draw out.svg --draw-limit 0", "--draw-limit"),
        ("info 'g g -> g g' --estimate", "6 legs"),
        ("two-loop 'g g -> t t~' --mass t=-172", "negative"),
        ("two-loop 'g g -> t t~' --mass 172", "PARTICLE=GEV"),
        ("two-loop 'g g -> t t~' --sqrt-s 100", "threshold"),
        ("two-loop 'g g -> t t~' --alpha 1/0", "finite number"),
        ("two-loop 'g g -> g g' --points 0", "--points"),
        ("two-loop 'g g -> g g' --momenta missing.txt", "missing.txt"),
        ("two-loop 'g g -> g g' --momenta p.txt --points 3", "cannot go with"),
        ("two-loop 'g g -> g g' --momenta p.txt --output p.txt", "overwrite"),
        ("two-loop 'g g -> t t~' --momenta p.txt", "off shell"),
        ("two-loop 'g g -> g g' --output nowhere/out.h5", "cannot write"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(run, tmp_path, line, cause):
    (tmp_path / "p.txt").write_text("500 0 0 500\n500 0 0 -500\n500 300 0 400\n500 -300 0 -400\n")
    status, printed, errors = run(line)
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert [path.name for path in tmp_path.iterdir()] == ["p.txt"]


def started(folder, points, hangup=signal.SIG_DFL):
    """A run that has begun to write. A shell's background job would hand it an ignored SIGINT."""

    def set_handlers():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGHUP, hangup)

    command = ["ol2loop", "two-loop", "u u~ -> d d~", "--points", str(points), "--output", "out.h5", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    child = subprocess.Popen(command, cwd=folder, text=True, preexec_fn=set_handlers, **pipes)
    child.stdout.readline()
    return child


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_run_leaves_the_earlier_file(tmp_path, sign):
    (tmp_path / "out.h5").write_text("earlier")
    with started(tmp_path, 100_000) as child:
        child.send_signal(sign)
        assert "Traceback" not in child.communicate()[1]
    assert child.returncode == 130
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.h5", "earlier")]


def test_a_run_under_nohup_outlives_its_terminal(tmp_path):
    with started(tmp_path, 200, signal.SIG_IGN) as child:
        child.send_signal(signal.SIGHUP)
        child.communicate()
    with read_coefficients(tmp_path / "out.h5") as file:
        assert (child.returncode, len(file)) == (0, 200)


def test_an_electroweak_correction_is_evaluated(run):
    status, out, _ = run('eval "e- e+ -> Z H" --correction EW --ew-scheme alpha0 --alpha-mz 1/129 --json')
    row, parameters = json.loads(out), Parameters(ew_scheme="alpha0", alpha_mz=1 / 129)
    assert (status, row["finite"]) == (
        0,
        Amplitude("e- e+ -> Z H", parameters, correction="EW").virtual(row["momenta"]).finite,
    )
