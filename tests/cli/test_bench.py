import json
from dataclasses import fields
from pathlib import Path

import pytest

from ol2loop import Amplitude
from ol2loop._cli import bench
from ol2loop._tools.bench.measure import Row


def test_bench_prints_its_rows_and_writes_them_with_the_figure(run):
    status, out, _ = run('bench "e- e+ -> mu- mu+" "u u~ -> d d~" --points 2 --threads 2 --json --output study')
    rows = [json.loads(line) for line in out.splitlines()]
    assert (status, [row["correction"] for row in rows]) == (0, ["QED", "QCD"])
    assert json.loads(Path("study/bench.json").read_text())["processes"] == rows
    assert "u u~ → d d~" in Path("study/bench.svg").read_text()
    assert Path("study/bench.pdf").read_bytes().startswith(b"%PDF")
    quarks = Amplitude("u u~ -> d d~", loop_fermions=[1, 2, 3, 4, 5])
    sizes = [term.coefficients.size for term in quarks.integrands(quarks.random_points(1, seed=1)[0])]
    assert (rows[1]["terms"], rows[1]["coefficients"]) == (len(sizes), sum(sizes))


def test_a_json_file_as_output_gets_the_figure_beside_it(run):
    status, out, _ = run('bench "Z -> u u~" --points 1 --threads 1 -o today.json')
    assert (status, out.splitlines()[1].split()[:4]) == (0, ["Z", "->", "u", "u~"])
    assert sorted(path.name for path in Path().iterdir()) == ["today.json", "today.pdf", "today.svg"]


def test_without_arguments_the_study_times_each_of_its_processes_in_the_theory_of_the_paper(run, monkeypatch):
    """Only the timing is replaced, so every default process must pass the checks of the command."""
    timed = []

    def measured(job):
        timed.append(amplitude := job.amplitude())
        return Row(amplitude.process, amplitude.correction, *[1] * (len(fields(Row)) - 2))

    monkeypatch.setattr(bench, "measured", measured)
    assert run("bench --json")[0] == 0
    assert [amplitude.process for amplitude in timed] == list(bench.PROCESSES)
    for amplitude in timed:
        legs = amplitude.process.split()
        if "e-" in legs:
            assert (amplitude.correction, amplitude.loop_fermions) == ("QED", (11, 13, 15))
        else:
            quarks = (1, 2, 3, 4, 5, 6) if "t" in legs else (1, 2, 3, 4, 5)
            assert (amplitude.correction, amplitude.loop_fermions) == ("QCD", quarks)
        assert amplitude.exclude == (23, 24, 25)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('"u u~ -> d d~" "g g -> H"', "no Born"),
        ('"g g -> g g g g g"', "legs"),
        ('"u d~ -> e+ ve"', "--exclude"),
        ("--correction EW", "one loop only"),
        ("--points 0", "--points"),
        ("--threads 0", "threads"),
        ("--sqrt-s 100", "threshold"),
        ("--output /dev/null/study", "cannot write"),
    ],
)
def test_bad_input_is_refused_before_any_timing(run, line, cause):
    status, out, error = run(f"bench {line}")
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert cause in error
