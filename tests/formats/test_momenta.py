import bz2
import gzip
import io
import json
import lzma
import pprint

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ol2loop._base.errors import InputError
from ol2loop._formats.momenta.reader import MAX_BYTES, read_momenta

POINTS = np.array(
    [
        [[6.5, 0, 0, 6.5], [6.5, 0, 0, -6.5], [6.5, 1.5, -2, 6], [6.5, -1.5, 2, -6]],
        [[1250, 0, 0, 1250], [1250, 0, 0, -1250], [1250, 0, 450, -600], [1250, 0, -450, 600]],
    ]
)
MASSES = [0, 0, 0, 0, 0, 0, 1000, 1000]
NAMES = ["e-", "e+", "t", "t~"]
PARTICLES = [11, -11, 6, -6]
POINT = "5 0 0 5\n5 0 0 -5\n5 3 0 4\n5 -3 0 -4\n"


def lines(form="{E} {x} {y} {z}", between=""):
    """POINTS with one leg a line."""
    legs = zip(POINTS.reshape(-1, 4).tolist(), NAMES * 2, PARTICLES * 2, strict=True)
    rows = [
        form.format(E=E, x=x, y=y, z=z, m=MASSES[row], n=row % 4 + 1, row=row, name=name, pdg=pdg) + "\n"
        for row, ((E, x, y, z), name, pdg) in enumerate(legs)
    ]
    return "".join(rows[:4]) + between + "".join(rows[4:])


def points(form="{E} {x} {y} {z} ", starts=("", "")):
    """POINTS with one point a line."""
    rows = lines(form).splitlines()
    return f"{starts[0]}{''.join(rows[:4])}\n{starts[1]}{''.join(rows[4:])}\n"


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("momenta") / "momenta.txt"

    def read(content, particles=PARTICLES):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_momenta(path, particles)

    return read


RULER = " " + "-" * 70 + "\n"
MADGRAPH_HEAD = f" Phase space point:\n\n{RULER} n   E   px   py   pz   m\n"
MADGRAPH_FOOT = f"{RULER} Matrix element =  0.6156  GeV^  0\n{RULER}"
GOOD = {
    "one leg a line": lines(),
    "blank lines between points": "\n" + lines(between="\n \n") + "\n",
    "double spacing": lines().replace("\n", "\n\n"),
    "a blank line after the beams": lines(between="\n").replace("-6.5\n", "-6.5\n\n"),
    "one point a line": points(),
    "numbered points": points(starts=("1 ", "2 ")),
    "labelled points": points(starts=("point 1: ", "point 2: ")),
    "points with masses": points("{E} {x} {y} {z} {m} "),
    "tabs": lines("{E}\t{x}\t\t{y}\t{z}"),
    "commas": lines("{E},{x},{y},{z},", between=",,,\n"),
    "integers and commas": lines("{E:g},{x:g}, {y:g},{z:g}"),
    "semicolons": lines("{E};{x};{y};{z}"),
    "decimal commas and semicolons": lines("{E};{x};{y};{z}").replace(".", ","),
    "decimal commas and spaces": lines("{E:g} {x:g} {y:g} {z:g}").replace(".", ","),
    "quoted decimal commas": lines('"{E}","{x}",{y:g},"{z}"').replace(".", ","),
    "quoted cells": lines('"{E}","{x}","{y}","{z}"'),
    "Markdown": "| E | px | py | pz |\n|---|---|---|---|\n" + lines("| {E} | {x} | {y} | {z} |"),
    "comments": "# 1 2 3 4\n" + lines("{E} {x} {y} {z} ! leg {n}\n// (next"),
    "a remark that names the axes": "# the energy flows along z, so x and y vanish\n" + lines(),
    "titles": "2 -> 2 scattering at 13 TeV, seed 1\n\nPoint 1\n" + lines(between="Point 2\n"),
    "date": "Saved 2025-03-01\n" + lines(),
    "timestamp in a comment": "# 2025-03-01 14:05:09\n" + lines(),
    "header": "E [GeV],px [GeV],py [GeV],pz [GeV]\n" + lines("{E},{x},{y},{z}"),
    "header with the energy last": "p_x p_y p_z Energy\n" + lines("{x} {y} {z} {E}"),
    "header with indices": "p1 p2 p3 p0\n" + lines("{x} {y} {z} {E}"),
    "header in a comment": "# px py pz E\n" + lines("{x} {y} {z} {E}"),
    "header in a sentence": "Momenta (px, py, pz, E) in GeV\n" + lines("{x} {y} {z} {E} {m}"),
    "header with other columns": "pdg m E px py pz\n" + lines("{pdg} {m} {E} {x} {y} {z}"),
    "header with unknown columns": "run,E,px,py,pz,spin\n" + lines("7,{E},{x},{y},{z},-1"),
    "header of a point": "".join(f"px{n} py{n} pz{n} E{n} " for n in "1234") + "\n" + points("{x} {y} {z} {E} "),
    "pandas": ",px,py,pz,E\n" + lines("{row},{x},{y},{z},{E}"),
    "units": lines("{E} GeV {x} GeV {y} GeV {z} GeV"),
    "Windows": "\ufeff" + lines(between="\n").replace("\n", "\r\n"),
    "UTF-16": lines().encode("utf-16"),
    "UTF-32": lines().encode("utf-32"),
    "Windows-1252": ("# “€”\n" + lines().replace("-", "–")).encode("cp1252"),
    "UTF-8 that looks like noise": "# a€文dα√√ßc\n" + lines().replace("-", "−"),
    "old Macintosh": lines().replace("\n", "\r"),
    "gzip": gzip.compress(lines().encode("utf-16")),
    "bzip2": bz2.compress(lines().encode()),
    "xz": lzma.compress(lines().encode()),
    "gzipped .npy": gzip.compress(npy(POINTS)),
    "Fortran's long exponents": lines().replace("1250.0", "1.25+003").replace("6.5", "65.-001"),
    "Latin-1": ("# Impulse für µ\n" + lines().replace(" ", "\xa0")).encode("latin-1"),
    "typeset": lines().replace(" ", "\xa0").replace("-", "−"),
    "Fortran exponents": lines("{E:E} {x:E} {y:E} {z:E}").replace("E", "D"),
    "Fortran source": lines("p(0:3,{n}) = (/ {E}_dp, {x}d0, &\n {y}d0, {z}d0 /)"),
    "JSON": json.dumps(POINTS.tolist()),
    "indented JSON": json.dumps({"momenta": POINTS.tolist()}, indent=2),
    "Python": "points = " + pprint.pformat(POINTS.tolist(), width=20),
    "NumPy repr": repr(POINTS),
    "NumPy str": str(POINTS),
    "wrapped NumPy rows": repr(POINTS.reshape(2, 16)),
    "list of arrays": repr(list(POINTS.reshape(8, 4))),
    "NumPy scalars": repr([tuple(leg) for leg in POINTS.reshape(8, 4)]),
    "Mathematica": str(POINTS.tolist()).replace("[", "{").replace("]", "}").replace("1250.0", "1.25`16.*^3"),
    "p1": lines("p{n} {E} {x} {y} {z}"),
    "p1 =": lines("p{n} = ({E}, {x}, {y}, {z})"),
    "several labels a line": points("p{n}=({E},{x},{y},{z}), "),
    "1:": lines("{n}: {E} {x} {y} {z}"),
    "(1)": lines("({n}) {E} {x} {y} {z}"),
    "particle names": lines("{name} {E} {x} {y} {z}"),
    "numbers and names": lines("{n} {name} {E} {x} {y} {z}"),
    "labels that name no particle": lines("beam_{name} {E} {x} {y} {z}"),
    "an id that counts the rows": "id E px py pz\n" + lines("{row} {E} {x} {y} {z}"),
    "an id that is the same for all legs": "id E px py pz\n" + lines("1 {E} {x} {y} {z}"),
    "a status that looks like a code": "status,E,px,py,pz\n" + lines("-{n}{n},{E},{x},{y},{z}"),
    "JSON with the process": json.dumps({"process": "e- e+ -> t t~", "momenta": POINTS.tolist()}),
    "arrows after leg numbers": lines("{n} -> {E:g} {x:g} {y:g} {z:g}"),
    "leg numbers": lines("{n} {E} {x} {y} {z}"),
    "masses": lines("{E} {x} {y} {z} {m}"),
    "OpenLoops": lines(" P[   {n} ] =  {E} {x} {y} {z} {m}"),
    "MadGraph": MADGRAPH_HEAD + lines("{n} {E:E} {x:E} {y:E} {z:E} {m:E}", MADGRAPH_FOOT + MADGRAPH_HEAD),
    "MadGraph with no header": lines("{n} {E} {x} {y} {z} {m}"),
    ".npy": npy(POINTS),
    ".npy of legs": npy(np.asfortranarray(POINTS.reshape(8, 4), dtype=">f4")),
    ".npy of points": npy(POINTS.reshape(2, 16)),
}


@pytest.mark.parametrize("form", GOOD)
def test_every_form_gives_the_same_momenta(read, form):
    momenta = read(GOOD[form])
    np.testing.assert_array_equal(momenta, POINTS, strict=True)
    assert momenta.flags.c_contiguous


BAD = {
    "empty": ("", "no momenta"),
    "only words": ("E px py pz\n", "no momenta"),
    "binary": (bytes(range(256)), "neither text"),
    "a long line": ("5 0 0 5 " * 10**4, "line 1: over 65,536 characters"),
    "a long comment": (POINT + "# " + "[5, 0, 0, 5], " * 10**4, "line 5: over 65,536 characters"),
    "a list without end": (gzip.compress(b"[5, 0, 0, 5], " * 1_300_000, 1), "a line of over 16 MiB"),
    "too many lines": (gzip.compress(b"5 0 0 5\n" * 4_000_004, 1), "over 4,000,000 lines"),
    "blank lines without end": (gzip.compress(b"\n" * 3_000_000), "line 20001: no momenta for over"),
    "a bracket without end": ("[\n" + "5 0 0 5\n" * 10**5, "line 1: a bracket stays open"),
    "a range": (POINT.replace("-5", "5-100"), "line 2: '5-100' is not"),
    "typo": (POINT.replace("5 3 0 4", "5 3 O 4"), "line 3: 'O' is not"),
    "typo in the first line": ("5 O O 5\n" + POINT, "line 1: 'O' is not"),
    "typo in the first point": (points().replace("0.0", "o", 1), "line 1: 'o' is not"),
    "fraction": (POINT.replace("-3", "-6/2"), "line 4: '-6/2' is not"),
    "detached sign": (POINT.replace("-3", "- 3"), "line 4: '-' is not"),
    "bracketed negative": (POINT.replace("-5", "(5)"), r"line 2: '\(5\)' is not"),
    "NaN": (POINT.replace("-5", "NaN"), "line 2: 'NaN' is not a finite"),
    "infinity": (POINT.replace("-5", "-inf"), "line 2: '-inf' is not a finite"),
    "overflow": (POINT.replace("-5", "1e999"), "line 2: '1e999' is not a finite"),
    "failed cell": (points(starts=("", "#N/A ")), "line 2: '#N/A' is not"),
    "empty cell": ("5,,0,5,0\n" * 4, "line 1: an empty cell"),
    "empty last column": ("pdg,E,px,py,pz\n" + "21,5,3,4,\n" * 4, "line 2: 4 cells, but the header names 5"),
    "three components": ("p = 0 0 5\n" * 4, "line 1: 3 numbers"),
    "ragged": (POINT.replace("5 3 0 4", "5 3 4"), "line 3: 3 numbers"),
    "a leg too many": (POINT + "5 0 0 5\n", "line 1: .* 4 legs, .* has 5"),
    "uneven blocks": (POINT + "5 0 0 5\n\n" + "5 0 0 5\n" * 3, "line 1: .* line 5 has 5"),
    "double blocks": (POINT + "\n" + POINT * 2, "line 6: .* has 8"),
    "uneven brackets": (json.dumps([[[5, 0, 0, 5]] * 6] * 2), "has 6"),
    "uneven titled points": (("Point\n" + "5 0 0 5\n" * 6) * 2, "line 2: .* has 6"),
    "a point of five legs": ("5 0 0 5 " * 5, "line 1: 20 numbers"),
    "legs out of order": ("".join(f"p{n} 5 0 0 5\n" for n in "2134"), r"numbered \[2, 1, 3, 4\]"),
    "numbered legs out of order": ("".join(f"{n} 5 0 0 5\n" for n in "1243"), "line 3: .*'4' is not the number"),
    "unknown fifth column": ("21 5 0 0 5\n" * 4, "line 1: 5 numbers.*header"),
    "thousands or decimals": ("1,000 0 0 1,000\n" * 4, "line 1: the comma in '1,000' is ambiguous"),
    "thousands and decimals": ("1.000;0,5;0;1.000\n" * 4, "line 1: the comma in '0,5' is ambiguous"),
    "other unit": ("E/MeV px/MeV py/MeV pz/MeV\n" + POINT, "line 1: momenta in MeV"),
    "other unit in a sentence": ("# momenta as E px py pz, in TeV\n" + POINT, "line 1: momenta in TeV"),
    "other variables": ("pt eta phi m\n" + POINT, "line 1: the columns are"),
    "abridged": (str(np.ones((300, 4, 4))), "left out"),
    "cut off": (json.dumps(POINTS.tolist())[:-1], "bracket is still open"),
    ".npy of another shape": (npy(np.ones((4, 5, 4))), r"shape \(4, 5, 4\)"),
    ".npy of nothing": (npy(np.ones((0, 4, 4))), "shape"),
    ".npy with NaN": (npy(np.where(POINTS == 450, np.nan, POINTS)), r"point 1 \(counted from 0\), leg 3: nan"),
    ".npy of complex numbers": (npy(POINTS + 0j), "complex128"),
    ".npy with a pickle": (npy(POINTS.astype(object)), "Python objects"),
    ".npy cut off": (npy(POINTS)[:-8], "damaged"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_fault_is_named_in_one_line(read, fault):
    content, message = BAD[fault]
    with pytest.raises(InputError, match=rf"momenta\.txt: .*{message}") as caught:
        read(content)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("mark", ["", "# "])
@pytest.mark.parametrize(
    "remark",
    [
        "all momenta in MeV",
        "units: MeV",
        "[MeV]",
        "MOMENTA IN MEV",
        "momenta in MeV/c, masses in GeV",
        "in units of 1 MeV",
        "unit = 1 MeV",
        "13 TeV run with all momenta in MeV",
        "converted from GeV to MeV",
        "E_MeV px_MeV py_MeV pz_MeV",
    ],
)
def test_another_unit_in_a_title_or_comment_is_refused_by_name(read, mark, remark):
    with pytest.raises(InputError, match=r"line 1: momenta in M[eE]V"):
        read(f"{mark}{remark}\n{POINT}")
    with pytest.raises(InputError, match="line 5: momenta in TeV"):
        read(f"{POINT}{mark}{remark.replace('MeV', 'TeV').replace('MEV', 'TeV')}\n")


@pytest.mark.parametrize(
    "remark",
    [
        "13 TeV run",
        "LHC_13TeV",
        "m_e = 0.511 MeV",
        "m_e = 5.11e-1 MeV, momenta in GeV",
        "sqrt(s) [TeV] = 13",
        "TeV-scale test for the Tevatron, ev 1",
        "converted from MeV to GeV",
    ],
)
def test_the_unit_of_something_else_is_harmless(read, remark):
    np.testing.assert_array_equal(read(f"# {remark}\n{lines()}"), POINTS)


LABELLED = {
    "names before": lines("{name} {E} {x} {y} {z}"),
    "names after": lines("{E} {x} {y} {z} {name}"),
    "names in comments": lines("{E} {x} {y} {z} # {name}"),
    "names of vectors": points("p({name}) = ({E}, {x}, {y}, {z}), "),
    "name column": "E,px,py,pz,particle\n" + lines("{E},{x},{y},{z},{name}"),
    "pdg column": "pdg E px py pz\n" + lines("{pdg} {E} {x} {y} {z}"),
    "pdg column of floats": "# E px py pz PDG_ID\n" + lines("{E} {x} {y} {z} {pdg:e}"),
    "pdg columns of a point": "".join(f"pdg{n} E{n} px{n} py{n} pz{n} " for n in "1234")
    + "\n"
    + points("{pdg} {E} {x} {y} {z} "),
    "id column": "id E px py pz\n" + lines("{pdg} {E} {x} {y} {z}"),
    "codes before": lines("{pdg}: {E} {x} {y} {z}"),
    "pdg =": lines("pdg={pdg} p=({E}, {x}, {y}, {z})"),
}


@pytest.mark.parametrize("form", LABELLED)
def test_labels_must_name_the_particles_of_the_process(read, form):
    np.testing.assert_array_equal(read(LABELLED[form]), POINTS)
    with pytest.raises(InputError, match=r"line \d: .* names the particle t, but leg 3 of the process is t~"):
        read(LABELLED[form], [11, -11, -6, 6])


@pytest.mark.parametrize(
    "title",
    ["2 -2 -> 1 -1", "21 21 > 21 21 21 21", "25 → 11 -11 13 -13", "Process 1: 11 -11 --> 6 -6 at 13 TeV"],
)
def test_a_process_in_codes_is_a_title(read, title):
    np.testing.assert_array_equal(read(f"{title}\n" + lines(between=f"{title}\n")), POINTS)


@pytest.mark.parametrize("legs", [3, 5, 6])
def test_all_digits_survive_for_any_number_of_legs(read, legs):
    momenta = np.random.default_rng(1).normal(size=(3, legs, 4))
    for table in momenta.reshape(-1, 4), momenta.reshape(3, -1):
        text = io.StringIO()
        np.savetxt(text, table)
        np.testing.assert_array_equal(read(text.getvalue(), [21] * legs), momenta)


@settings(deadline=None, derandomize=True, database=None, max_examples=300)
@given(st.sampled_from(sorted(GOOD)), st.integers(0, 300), st.integers(0, 9), st.text('05.,;-e"[]()=:# \n', max_size=4))
def test_a_garbled_file_gives_momenta_or_an_input_error(read, form, start, length, insert):
    content = GOOD[form].encode() if isinstance(GOOD[form], str) else GOOD[form]
    try:
        momenta = read(content[:start] + insert.encode() + content[start + length :])
    except InputError:
        return
    assert momenta.shape[1:] == (4, 4)
    assert np.isfinite(momenta).all()


def test_an_empty_row_of_a_spreadsheet_is_passed_over(read):
    np.testing.assert_array_equal(read(lines().replace("\n", "\n,,,\n", 1) + lines()), [*POINTS, *POINTS])


def test_a_long_list_on_one_line_is_read_whole(read):
    momenta = np.random.default_rng(1).normal(size=(1000, 4, 4))
    for text in json.dumps(momenta.tolist()), repr([tuple(leg) for leg in momenta.reshape(-1, 4)]):
        np.testing.assert_array_equal(read(text), momenta)


def test_a_dash_is_standard_input(monkeypatch, tmp_path):
    (tmp_path / "in").write_bytes(gzip.compress(lines().encode()))
    with (tmp_path / "in").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        np.testing.assert_array_equal(read_momenta("-", PARTICLES), POINTS)
        with pytest.raises(InputError, match="standard input: no momenta"):
            read_momenta("-", PARTICLES)


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, message in [("missing", "No such file"), (".", "Is a directory"), ("huge", "limit of 64 MiB")]:
        with pytest.raises(InputError, match=message):
            read_momenta(tmp_path / name, PARTICLES)
