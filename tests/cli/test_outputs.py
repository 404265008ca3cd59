import bz2
import gzip
import json
import lzma
from pathlib import Path

import pytest

POINT = "500 0 0 500\n500 0 0 -500\n500 300 0 400\n500 -300 0 -400\n"
CARD = "Block MASS\n 6 173\n"
EVENTS = (Path(__file__).parents[1] / "data" / "massive-b-in-file.lhe").read_text()
QUARKS = "'u u~ -> d d~'"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("c", CARD, f"info {QUARKS} --card c --families c"),
        ("c", CARD, f"info {QUARKS} --card symbolic --draw c"),
        ("c", CARD, f"eval {QUARKS} --card c --output hard"),
        ("c", CARD, f"eval {QUARKS} --card - --output c"),
        ("m", POINT, f"eval {QUARKS} --momenta - --output m"),
        ("m", POINT, f"two-loop {QUARKS} --momenta - --output symbolic"),
        ("in.lhe", EVENTS, "events - --output in.lhe"),
        ("in.lhe", EVENTS, "events in.lhe --output symbolic"),
        ("bench.json", CARD, f"bench {QUARKS} --card bench.json --output ."),
        ("b.svg", CARD, f"bench {QUARKS} --card b.svg --output b.json"),
        ("worst.txt", POINT, f"scan {QUARKS} --momenta worst.txt --output ."),
    ],
    ids=lambda value: value[:60].partition("\n")[0],
)
def test_no_output_overwrites_an_input(run, tmp_path, monkeypatch, name, text, line):
    (tmp_path / name).write_text(text)
    (tmp_path / "symbolic").symlink_to(name)
    (tmp_path / "hard").hardlink_to(tmp_path / name)
    before = contents(tmp_path)
    with (tmp_path / name).open() as file:
        monkeypatch.setattr("sys.stdin", file)
        status, printed, errors = run(line)
    assert (status, printed, "would overwrite" in errors, contents(tmp_path)) == (2, "", True, before)


def test_two_outputs_are_two_files(run, tmp_path):
    (tmp_path / "link.svg").symlink_to("out.json")
    status, _, errors = run(f"info {QUARKS} --families out.json --draw link.svg")
    assert (status, "same file" in errors, contents(tmp_path)) == (2, True, {})


@pytest.mark.parametrize(
    "line",
    [
        f"info {QUARKS} --draw d.jpg",
        f"info {QUARKS} --draw d.EPS",
        f"info {QUARKS} --families f.yaml",
        f"eval {QUARKS} --output y.csv",
        f"eval {QUARKS} --output y.json",
        f"eval {QUARKS} --output y.h5",
        f"two-loop {QUARKS} --output y.npz",
        f"two-loop {QUARKS} --output y.h5.gz",
        f"scan {QUARKS} --output y.csv",
        f"bench {QUARKS} --output y.pdf",
        "events in.lhe --output y.xlsx",
        "events in.lhe --output y.lhe.zip",
        "events in.lhe --output y.tar.gz",
    ],
)
def test_a_name_that_promises_another_format_is_refused(run, tmp_path, line):
    status, printed, errors = run(line)
    assert (status, printed, "another ending" in errors, list(tmp_path.iterdir())) == (2, "", True, [])


@pytest.mark.parametrize(
    ("options", "unpack", "start"),
    [
        ("y.csv.gz", gzip.decompress, "event,process"),
        ("y.dat", bytes, "event,process"),
        ("y.lhef", bytes, "<LesHouchesEvents"),
        ("y.LHE.xz", lzma.decompress, "<LesHouchesEvents"),
        ("y.jsonl --json", bytes, '{"event": 1'),
        ("y.jsonl.bz2", bz2.decompress, '{"event": 1'),
    ],
)
def test_events_are_written_in_the_format_of_the_name(run, tmp_path, options, unpack, start):
    (tmp_path / "in.lhe").write_text(EVENTS)
    assert run(f"events in.lhe --output {options}")[0] == 0
    assert unpack((tmp_path / options.split()[0]).read_bytes()).decode().startswith(start)


def test_eval_packs_what_it_would_print(run, tmp_path):
    assert run(f"eval {QUARKS} --loops 0 --output y.jsonl.gz")[0] == 0
    printed = run(f"eval {QUARKS} --loops 0 --json")[1]
    assert json.loads(gzip.decompress((tmp_path / "y.jsonl.gz").read_bytes())) == json.loads(printed)
