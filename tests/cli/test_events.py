import bz2
import csv
import gzip
import json
import lzma
import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import approx, lorentz_matrix, point_of

from ol2loop import Amplitude, Parameters
from ol2loop._amplitudes.amplitude import bound_of
from ol2loop._model.parameters import parse_card

CARD = """Block MASS
  6 1.7e+02 # top
 23 91.0
 24 80.0
BLOCK SMINPUTS #
  1 130.0
  3 0.12
DECAY 6 1.5
  1.0 2 5 24
DECAY 23 2.5
"""
MODEL = {"masses": {6: 170, 23: 91, 24: 80}, "alpha": 1 / 130}
HEADER = f"<header>\n<slha>\n{CARD}</slha>\n</header>\n"
INIT = "<init>\n2212 2212 6500 6500 0 0 0 0 3 1\n1.0 0.1 1.0 1\n</init>\n"
TOPS, JETS = Amplitude("g g -> t t~", Parameters(**MODEL)), Amplitude("u g -> e- e+ u")


def event(amplitude, point, alpha_s=0.11, scale=150.0):
    codes, incoming = (
        bound_of(amplitude).process.incoming + bound_of(amplitude).process.outgoing,
        len(bound_of(amplitude).process.incoming),
    )
    legs = enumerate(zip(codes, point, bound_of(amplitude).masses, strict=True))
    rows = [(code, -1 if leg < incoming else 1, p, mass) for leg, (code, p, mass) in legs]
    rows.insert(incoming, (23, 2, point[-3:-1].sum(axis=0), 91.0))
    lines = [
        f"{code} {status} 0 0 0 0 {' '.join(f'{x:.10E}' for x in (*p[1:], p[0], mass))} 0. 9."
        for code, status, p, mass in rows
    ]
    return "\n".join(["<event>", f"{len(rows)} 1 2.0 {scale} -1 {alpha_s}", *lines, "# a comment", "</event>\n"])


def file_of(*events, header=HEADER):
    return f'<LesHouchesEvents version="3.0">\n{header}{INIT}{"".join(events)}</LesHouchesEvents>\n'


GOOD = event(TOPS, point_of(TOPS)), event(JETS, point_of(JETS), alpha_s=-1), event(TOPS, point_of(TOPS, 2))


@pytest.fixture
def rows_of(run, tmp_path):
    def evaluate(content, options=""):
        (tmp_path / "in.lhe").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, printed, _ = run(f"events in.lhe --json {options}")
        assert status == 0
        return [json.loads(line) for line in printed.splitlines()]

    return evaluate


def test_events_have_the_cards_parameters_and_their_own_alpha_s_and_scale(rows_of):
    first, second, _ = rows_of(file_of(*GOOD), "--loops 1")
    expected = Amplitude(TOPS.process, Parameters(alpha_s=0.11, mu=150, widths={23: 2.5}, **MODEL)).virtual(
        point_of(TOPS)
    )
    assert (first["event"], first["process"], second["process"]) == (1, "g g -> t t~", "u g -> e- e+ u")
    assert [first[name] for name in ("tree", "finite", "ir1")] == approx(
        [expected.tree, expected.finite, expected.ir1], rel=1e-7
    )
    jets = Amplitude(JETS.process, Parameters(alpha_s=0.12, widths={6: 1.5, 23: 2.5}, **MODEL))
    assert second["tree"] == approx(jets.tree(point_of(JETS)), rel=1e-7)
    assert [row["tree"] for row in rows_of(file_of(*GOOD))[:2]] == approx([first["tree"], second["tree"]], rel=1e-13)
    assert rows_of(file_of(*GOOD), "--alpha-s 0.22")[0]["tree"] == approx(4 * first["tree"], rel=1e-13)


def test_shower_masses_are_taken_off_alike_in_every_frame(rows_of):
    showered = Amplitude(JETS.process, Parameters(masses={2: 0.33, 11: 0.1}))
    point = showered.random_points(1, 100.0, seed=1)[0]
    rows = rows_of(file_of(*(event(showered, point @ lorentz_matrix((0.1 * y, 0, y)).T) for y in (0, 1, 3))))
    assert [row["tree"] for row in rows] == approx([rows[0]["tree"]] * 3, rel=1e-6)
    assert 1e-6 < rows[0]["shift"] < 1e-3
    massless = rows_of(file_of(event(JETS, JETS.random_points(1, 100.0, seed=1)[0])))
    assert massless[0]["shift"] < 1e-9


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\ufeff" + text,
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: re.sub(r"(?<=\d)E(?=[+-])", "D", text),
        lambda text: lzma.compress(text.encode("utf-16")),
        lambda text: text.upper(),
        lambda text: text.replace("<event>", "<event\n  npLO='1'\n>"),
        lambda text: text.replace("<event>", "<!-- <event>\n1 2 3\n</event> -->\n<event>\n<!-- next -->"),
        lambda text: text.replace(
            "DECAY 23 2.5", "DECAY 23 2.5\nDECAY 25 Auto\nXSECTION 1.3e4 2212 2212 2 6 -6\n 0 2 0 1 1 1"
        ),
        lambda text: text.replace(" ", "\t").replace("\n", "\n\n"),
        lambda text: text.replace("<event>\n", "  <event trials='1'> ").replace("</event>\n", "</event>"),
        lambda text: text.replace("<header>", "<header>\n\x1b[1m a < b & c <open>\n<event>"),
        lambda text: text.replace("</header>", ""),
        lambda text: text.replace("<header>", "<header> caf\xe9").encode("latin-1"),
        lambda text: text + "#Random number generator exit values: 1 2 3\n",
        lambda text: text.replace("<event>", "<eventgroup>\n<event>").replace("</event>", "</event>\n</eventgroup>"),
    ],
)
def test_files_as_programs_write_them_read_like_clean_ones(rows_of, saved):
    assert rows_of(saved(file_of(*GOOD))) == rows_of(file_of(*GOOD))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text.replace("</event>\n", ""), "cut off"),
        (lambda text: text.replace("\n5 1", "\n6 1"), "announces 6"),
        (lambda text: text.replace("\n5 1", "\n4 1"), "announces 4"),
        (lambda text: text.replace("5.0000000000E+02", "NaN", 1), "no finite number"),
        (lambda text: text.replace("5.0000000000E+02", "4.0000000000E+02", 2), "do not balance"),
        (lambda text: text.replace("\n6 1", "\n1000006 1"), "unknown particle"),
        (lambda text: text.replace("\n6 1", "\n5 1"), "charge"),
        (
            lambda text: event(
                light := Amplitude("g g -> t t~", Parameters(masses={6: 50})), light.random_points(1, 200, seed=1)[0]
            ),
            "threshold",
        ),
    ],
)
def test_a_bad_event_is_reported_with_its_number_and_the_others_are_computed(rows_of, spoil, cause):
    first, bad, last = rows_of(file_of(GOOD[0], spoil(GOOD[0]), GOOD[0]))
    assert (bad["event"], "tree" in bad, last) == (2, False, first | {"event": 3})
    assert cause in bad["error"]


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_file_that_is_cut_off_gives_its_whole_events(rows_of, is_zipped):
    content = file_of(*GOOD).encode()
    *whole, last = rows_of((gzip.compress(content, 0) if is_zipped else content)[:-60])
    assert (whole, last["event"], "cut off" in last["error"]) == (rows_of(content)[:2], 3, True)


def test_csv_holds_what_json_does(rows_of, tmp_path):
    rows = rows_of(file_of(*GOOD), "--output out.csv")
    table = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [float(row["tree"]) for row in table] == [row["tree"] for row in rows]


@pytest.mark.parametrize("header", [HEADER, HEADER.replace("</header>", "<initrwgt>\n</initrwgt>\n</header>"), ""])
def test_a_copy_differs_only_by_its_new_weights(rows_of, run, tmp_path, header):
    original = file_of(*GOOD, header=header)
    rows = rows_of(original, "--alpha-s 0.22 --output out.lhe.gz")
    copy = gzip.decompress((tmp_path / "out.lhe.gz").read_bytes()).decode()
    root = ElementTree.fromstring(copy)
    weights = [{each.get("id"): float(each.text) for each in found.iter("wgt")} for found in root.iter("event")]
    assert [each.get("id") for each in root.find("header/initrwgt")] == list(weights[0])
    assert [each["ol2loop_tree"] for each in weights] == approx([row["tree"] for row in rows], rel=1e-12)
    assert weights[0].get("ol2loop_reweighted") == (approx(2.0 * 4) if header else None)
    added = re.compile(r"</?(rwgt|initrwgt|header)>\n|<(wgt|weight) .*\n")
    assert added.sub("", copy) == added.sub("", original)
    assert run("events out.lhe.gz --alpha-s 0.22 --output again.lhe")[0] == 0
    assert (tmp_path / "again.lhe").read_text() == copy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "shift_jis", "koi8_r"])
@pytest.mark.parametrize("padding", [0, 4040, 4041, 10_000])
def test_a_copy_keeps_every_letter(rows_of, tmp_path, encoding, padding):
    remark = " " * padding + {"shift_jis": "表示", "koi8_r": "Дубна"}.get(encoding, "Zürich, “µ” in €") * 20
    rows_of(f"<!-- {remark} -->\n{file_of(GOOD[0])}{remark}".encode(encoding), "--output out.lhe.bz2")
    assert bz2.decompress((tmp_path / "out.lhe.bz2").read_bytes()).decode(encoding).count(remark) == 2


def weights_in(path):
    return [
        {each.get("id"): float(each.text) for each in found.iter("wgt")}
        for found in ElementTree.parse(path).iter("event")
    ]


@pytest.mark.parametrize("quote", ["'", '"'])
def test_a_copy_of_a_copy_has_only_the_new_weights(rows_of, tmp_path, quote):
    foreign = GOOD[0].replace("</event>", "<rwgt>\n<wgt id='1'> 3.0 </wgt>\n</rwgt>\n</event>")
    rows_of(file_of(foreign), "--loops 1 --output first.lhe")
    first = (tmp_path / "first.lhe").read_text().replace("'", quote)
    assert "ol2loop_finite" in first
    (row,) = rows_of(first, "--mass t=160 --output second.lhe")
    (weights,) = weights_in(tmp_path / "second.lhe")
    assert list(weights) == ["1", "ol2loop_tree", "ol2loop_reweighted"]
    assert weights["ol2loop_tree"] == approx(row["tree"], rel=1e-12)
    assert (tmp_path / "second.lhe").read_text().count("ol2loop_") == 4


@pytest.mark.parametrize("version", [' version="1.0"', " version='2.0'", ""])
def test_a_copy_has_the_version_that_has_weights(rows_of, tmp_path, version):
    rows_of(file_of(GOOD[0]).replace(' version="3.0"', version), "--output out.lhe")
    assert ElementTree.parse(tmp_path / "out.lhe").getroot().attrib == {"version": "3.0"}


@pytest.mark.parametrize(("process", "name"), [("g g -> t t~", "finite"), ("g g -> H H", "loop_squared")])
def test_a_flagged_loop_is_no_weight_and_no_value(run, tmp_path, process, name):
    amplitude = Amplitude(process)
    (tmp_path / "in.lhe").write_text(file_of(event(amplitude, point_of(amplitude)), header=""))
    status, _, errors = run("events in.lhe --loops 1 --target-accuracy 1e-40 --output out.lhe")
    assert (status, "none of the 1 events" in errors, "event 1: the accuracy misses" in errors) == (2, True, True)
    assert np.isnan(weights_in(tmp_path / "out.lhe")[0][f"ol2loop_{name}"])


@pytest.mark.parametrize(
    "marked",
    [
        lambda text: text.replace("</event>", '<scales muf="20" mur="300" mups="10"/>\n</event>'),
        lambda text: text.replace("</event>", "<scales\n mur = '3.0D+02'></scales>\n</event>"),
        lambda text: text.replace("<event>", "<event muf2='400' mur2='90000'>"),
        lambda text: text.replace("</event>", "<mgrwt>\n<rscale>  2 0.3E+03</rscale>\n</mgrwt>\n</event>"),
    ],
)
def test_a_renormalisation_scale_comes_before_the_scale_of_the_shower(rows_of, marked):
    showered, plain = (event(TOPS, point_of(TOPS), scale=scale) for scale in (20, 300))
    assert rows_of(file_of(marked(showered)), "--loops 1") == rows_of(file_of(plain), "--loops 1")


@pytest.mark.parametrize("other", [HEADER.replace("1.7e+02", "160"), ""])
def test_joined_files_each_have_their_own_card(rows_of, tmp_path, other):
    parts = file_of(GOOD[0]), file_of(GOOD[0], header=other), file_of(GOOD[0])
    alone, copies = [], []
    for part in parts:
        alone.append(rows_of(part, "--output out.lhe")[0]["tree"])
        copies.append((tmp_path / "out.lhe").read_text())
    assert [row["tree"] for row in rows_of("".join(parts), "--output out.lhe")] == alone
    assert (alone[0] != alone[1], (tmp_path / "out.lhe").read_text()) == (True, "".join(copies))


def test_the_card_of_a_joined_file_without_events_is_not_used(rows_of):
    empty = file_of(header=HEADER.replace("1.7e+02", "160"))
    assert rows_of(empty + file_of(*GOOD)) == rows_of(file_of(*GOOD))


def test_what_is_in_use_is_shown_once_for_each_setting(run, tmp_path):
    (tmp_path / "in.lhe").write_text(file_of(*GOOD, *GOOD))
    errors = run("events in.lhe --json")[2]
    assert re.findall("widths: (.*?);", errors) == ["Z 2.5", "t 1.5, Z 2.5"]


def test_events_stream_from_standard_input():
    """Rows come while the input is still open."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        ["ol2loop", "events", "-", "--json"], env=os.environ | {"PYTHONUNBUFFERED": "1"}, **pipes
    ) as child:
        child.stdin.write(file_of(*GOOD * 5).encode())
        child.stdin.flush()
        assert json.loads(child.stdout.readline())["event"] == 1
        child.stdin.close()
        assert len(child.stdout.readlines()) == 14
    assert child.returncode == 0


@pytest.mark.parametrize(
    ("start", "unit", "count", "cause"),
    [
        ("", "\n", 40 << 20, "characters without an event"),
        ("<event>", "1 ", 3 << 20, "characters in event 1"),
        ("", "<!--", 1 << 20, "too many tags"),
        ("", "<event></event>", 2000, "1,001 unreadable events"),
        (GOOD[0] + "<!--", GOOD[0], 2, "lacks -->"),
    ],
    ids=range(5),
)
def test_text_without_end_is_refused(run, tmp_path, start, unit, count, cause):
    (tmp_path / "in.gz").write_bytes(gzip.compress((start + unit * count).encode(), 1))
    status, _, errors = run("events in.gz --output out.csv")
    assert (status, cause in errors, (tmp_path / "out.csv").exists()) == (2, True, False)


def test_a_card_serves_every_command_and_options_override_it(run, tmp_path):
    (tmp_path / "card.dat").write_text("\ufeff" + CARD.replace("e+02", "D+02").replace("\n", "\r\n"))
    status, printed, errors = run("eval 'e- e+ -> t t~' --loops 0 --card card.dat --mass Z=92 --json")
    expected = Amplitude("e- e+ -> t t~", Parameters(masses={6: 170, 23: 92, 24: 80}, alpha=1 / 130, widths={23: 2.5}))
    assert (status, errors, json.loads(printed)["tree"]) == (0, "", expected.tree(point_of(expected)))


@pytest.mark.parametrize(("block", "unitarity"), [("WOLFENSTEIN", 3e-3), ("VCKMIN", 1e-15)])
def test_a_card_gives_quark_mixing(block, unitarity):
    ckm = np.array(parse_card(f"{CARD}block {block}\n1 0.225\n2 0.8\n3 0.13\n4 0.35".splitlines(), "card")["ckm"])
    assert np.abs(ckm @ ckm.conj().T - np.eye(3)).max() < unitarity
    apex = -ckm[0, 0] * ckm[0, 2].conj() / (ckm[1, 0] * ckm[1, 2].conj())
    assert apex == approx(0.13 + 0.35j, rel=10 * unitarity)


def test_a_card_under_a_long_path_gives_yukawa_masses(run, tmp_path):
    folder = tmp_path / ("a long way " * 14).strip() / ("further " * 20).strip()
    folder.mkdir(parents=True)
    trees = []
    for yukawa in ("4.7", "2.35"):
        (folder / "card").write_text(f"Block mass\n 5 4.7\nBlock yukawa\n 5 {yukawa}\n")
        printed = run(f"eval 'H -> b b~' --loops 0 --json --card '{folder}/card'")[1]
        trees.append(json.loads(printed)["tree"])
    assert trees[0] == approx(4 * trees[1], rel=1e-14)


def test_the_w_mass_follows_from_the_fermi_constant():
    card = parse_card(["block mass", "23 91.188", "block sminputs", "1 132.507", "2 1.16639e-5"], "card")
    assert card["masses"][24] == approx(80.419, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("in.lhe", "", "", "holds no event"),
        ("other.lhe", "", "", "cannot read in.lhe"),
        ("in.lhe", file_of(*GOOD), "--output in.lhe", "overwrite"),
        ("in.lhe", file_of(*GOOD), "--output nowhere/out.lhe", "cannot write"),
        ("in.lhe", file_of(*GOOD), "--mass t=-1", "negative"),
        ("in.lhe", file_of(*GOOD), "--card missing.dat", "cannot read missing.dat"),
        ("in.lhe", file_of(*GOOD).replace("DECAY 6 1.5", "DECAY 6 wide"), "", "line 9"),
        ("in.lhe", file_of(*GOOD).replace(" 23 91.0", " 23 91,0"), "", "line 4"),
        ("in.lhe", file_of(*GOOD).replace(" 23 91.0", " 6 91.0"), "", "again"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_gives_one_line_and_no_file(run, tmp_path, name, content, options, cause):
    (tmp_path / name).write_text(content)
    status, printed, errors = run(f"events in.lhe {options}")
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, content)]
