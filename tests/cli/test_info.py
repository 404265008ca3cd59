import gzip
import json
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import approx
from matplotlib.image import imread

from ol2loop import Amplitude

SHORT = "info 'H -> a a' --draw-limit 1"
LONG = "info 'u u~ -> d d~' --draw-limit 18"


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def texts_of(svg):
    return ["".join(element.itertext()) for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def headings_of(*pages):
    texts = [text for page in pages for text in texts_of(page.read_bytes())]
    return [text for text in texts if re.match("Tree|One loop|Two loops|Family|--draw", text) and "(cont" not in text]


def test_info_counts_diagrams_and_ranks(run):
    status, printed, _ = run("info 'g g -> g g' --loop-fermions --json")
    rows = [json.loads(line) for line in printed.splitlines()]
    assert (status, [(row["diagrams"], row["rank"]) for row in rows]) == (0, [(4, 0), (60, 4), (862, 6), (267, 6)])


def test_info_shows_the_orders_within_the_size_limit(run):
    status, printed, _ = run("info 'e- e+ -> a a a a a a'")
    assert status == 0
    assert "720" in printed
    assert "limit for one loop" in printed
    assert "limit for two loops" in printed


def test_an_estimate_plans_nothing_and_is_close_to_the_plan(run, tmp_path, monkeypatch):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path))
    estimate = json.loads(run("info 'u u~ -> d d~ s s~' --estimate --json")[1])
    assert len(list(tmp_path.iterdir())) == 1  # the tree
    _, printed, errors = run("info 'u u~ -> d d~ s s~' --json")
    rows = [json.loads(line) for line in printed.splitlines()]
    assert "Estimate" in errors
    assert estimate["terms"] == approx(rows[2]["terms"] + rows[3]["terms"], rel=0.2)


@pytest.mark.parametrize("process", ["g g -> H H", "H -> a a"])
def test_info_counts_and_draws_the_loop_of_a_loop_induced_process(run, tmp_path, process):
    status, printed, _ = run(f"info '{process}' --json --draw out.svg --draw-limit 500")
    tree, loop, *_ = map(json.loads, printed.splitlines())
    assert (status, "no Born" in tree["error"]) == (0, True)
    assert f"One loop: {loop['diagrams']} diagrams" in (tmp_path / "out.svg").read_text()


def test_info_draws_every_diagram_and_saves_the_families(run, tmp_path):
    options = "--loop-fermions u d --families out.json --draw out.svg --draw-limit 500 --json"
    status, printed, _ = run(f"info 'u u~ -> d d~' {options}")
    headings = headings_of(tmp_path / "out.svg", *sorted(tmp_path.glob("out-page*.svg")))
    counts = [json.loads(row)["diagrams"] for row in printed.splitlines()]
    assert (status, [int(re.search(r": (\d+) diagrams?$", text)[1]) for text in headings[:4]]) == (0, counts)
    assert [text.split()[1] for text in headings[4:]] == ["P1,", "N1,"]
    Amplitude("u u~ -> d d~", loop_fermions=[1, 2]).families(part="all").save(tmp_path / "expected.json")
    assert (tmp_path / "out.json").read_text() == (tmp_path / "expected.json").read_text()


def test_self_loops_are_drawn_without_a_warning(run):
    status, _, errors = run('info "H -> a Z" --correction EW --draw loops.svg --draw-limit 100 --json')
    assert (status, "warning" in errors) == (0, False)
    assert not any(re.search(rb"\bnan\b", page) for page in contents().values())


def test_the_table_and_the_page_name_the_correction_at_two_loops_if_it_is_another(run, tmp_path):
    status, printed, _ = run("info 'W+ -> e+ ve' --draw-limit 1 --draw d.svg")
    assert (status, "the two-loop rows are those of QED" in printed) == (0, True)
    assert "EW at one loop and QED at two loops" in (tmp_path / "d.svg").read_text()


def test_the_page_says_what_the_limit_leaves_out(run, tmp_path):
    assert run("info 'u u~ -> d d~' --draw-limit 1 --draw d.svg")[0] == 0
    tree, *others, last = headings_of(tmp_path / "d.svg", *tmp_path.glob("d-page*"))
    families = len(Amplitude("u u~ -> d d~").families(part="all"))
    assert (tree, last) == ("Tree: 1 diagram", f"--draw-limit leaves out {families - 1} of the {families} families")
    assert [bool(re.search(r": \d+ of \d+ .*--draw-limit leaves out", text)) for text in others] == [True] * 4


@pytest.mark.parametrize(
    ("name", "start"),
    [("d.svg", b"<?xml"), ("d.PDF", b"%PDF"), ("d.Png", b"\x89PNG"), ("d", b"<?xml"), ("$d_$.dat", b"<?xml")],
)
def test_the_ending_chooses_the_format(run, name, start):
    status, printed, _ = run(f"{SHORT} --draw {name}")
    assert (status, printed.splitlines()[-1], list(contents())) == (0, f"Wrote {name}", [name])
    assert contents()[name].startswith(start)


def test_a_png_shows_ink_on_white_paper(run):
    run(f"{SHORT} --draw d.png")
    pixels = imread("d.png")
    assert (pixels[..., 3].min(), pixels[..., :3].min()) == (1, 0)
    assert 0.9 < pixels[..., :3].mean() < 0.999


def test_a_pdf_holds_all_pages_in_the_size_a4(run):
    printed = run(f"{LONG} --draw d.pdf")[1]
    pages = len(re.findall(rb"/MediaBox \[ 0 0 595.28\d* 841.89\d* \]", contents()["d.pdf"]))
    assert (pages > 2, list(contents()), printed.splitlines()[-1]) == (True, ["d.pdf"], f"Wrote d.pdf ({pages} pages)")


@pytest.mark.parametrize("ending", ["svg", "PNG", "svg.gz"])
def test_further_pages_are_numbered_files_that_a_shorter_picture_removes(run, ending):
    last_line = run(f"{LONG} --draw d.{ending}")[1].splitlines()[-1]
    pages = len(contents())
    further = [f"d-page{number:02}.{ending}" for number in range(2, pages + 1)]
    assert sorted(contents()) == [*further, f"d.{ending}"]
    assert last_line == f"Wrote d.{ending} (page 1 of {pages}) and {further[0]} to {further[-1]}"
    if ending == "svg.gz":
        assert f"Page 2 of {pages}" in texts_of(gzip.decompress(contents()[further[0]]))
    bystanders = [f"d-2.{ending}", f"d-page2.{ending}", f"dd-page02.{ending}", "d-page02.txt"]
    for name in bystanders:
        Path(name).write_bytes(contents()[further[0]])
    status, printed, _ = run(f"{SHORT} --draw d.{ending}")
    assert (status, sorted(contents())) == (0, sorted([f"d.{ending}", *bystanders]))
    assert f"Removed {further[0]} to {further[-1]}" in printed


@pytest.mark.parametrize("intruder", ["text", "picture", "link", "folder", "families"])
def test_another_file_with_the_name_of_a_page_is_refused_before_the_work(run, intruder):
    page, options = Path("d-page02"), ""
    if intruder == "text":
        page.write_text("mine")
    elif intruder == "picture":
        run(f"{SHORT} --draw {page}")
    elif intruder == "link":
        page.symlink_to("elsewhere")
    elif intruder == "folder":
        page.mkdir()
    else:
        options = f"--families ./{page}"
    before = contents()
    status, printed, errors = run(f"{LONG} --draw d {options}")
    assert (status, printed, str(page) in errors, contents()) == (2, "", True, before)


def test_a_pipe_gets_all_diagrams_in_one_svg(run):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe").read_bytes)
        assert run(f"{LONG} --draw pipe")[0] == 0
    texts = texts_of(received.result())
    assert ("Tree: 1 diagram" in texts, any(text.startswith("Family N1") for text in texts)) == (True, True)
    assert contents() == {}


@pytest.mark.parametrize("name", ["d.svg", "d.pdf"])
def test_long_drawing_shows_progress_and_ctrl_c_leaves_the_earlier_files(run, name):
    run(f"{LONG} --draw {name}")
    before = contents()
    with subprocess.Popen(
        ["ol2loop", "info", "g g -> t t~", "--draw-limit", "5000", "--draw", name],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert any(line.startswith("drawing") for line in child.stderr)
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert (child.returncode, contents()) == (130, before)
