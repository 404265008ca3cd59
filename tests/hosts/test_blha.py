import ctypes
from math import pi

import numpy as np
import pytest

from ol2loop import Amplitude, Parameters

from .test_replays import K, along_k, close, olp, subprocess

ORDER = """# Top pairs
InterfaceVersion BLHA2
CorrectionType   QCD # and no other
mass(6)          1.7D+02

AmplitudeType Tree
 2 -2 -> 6 -6
"""
CONTRACT = """# Top pairs
InterfaceVersion BLHA2      | Ok
CorrectionType   QCD      | OK # and no other
mass(6)          1.7D+02      | OK

AmplitudeType Tree      | OK
 2 -2 -> 6 -6 | 1    1
"""


def answered(ol, path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return olp(ol, "OLP_Start", str(path)), path.read_text()


@pytest.mark.parametrize(
    "saved",
    [ORDER, ORDER.replace("\n", "\r\n"), "\ufeff" + ORDER.rstrip(), ORDER.encode("utf-16"), CONTRACT],
    ids=["plain", "CRLF", "BOM", "UTF-16", "contract"],
)
def test_orders_as_people_save_them_give_the_same_contract(ol, tmp_path, saved):
    folder = tmp_path / ("a long way " * 14).strip() / ("further " * 20).strip()
    folder.mkdir(parents=True)
    status, contract = answered(ol, folder / "order.lh", saved)
    assert (status, contract, ol.get("mass(6)")) == (1, CONTRACT, 170)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_comment_keeps_its_letters(ol, tmp_path, encoding):
    assert answered(ol, tmp_path / "order", f"# Müller\r\n{ORDER}".encode(encoding)) == (1, f"# Müller\n{CONTRACT}")


def test_an_order_may_be_pasted_from_a_page(ol, tmp_path):
    assert answered(ol, tmp_path / "order", "AmplitudeType\xa0Tree\nmass(6)\t170\n2\xa0−2 → 6 −6\n")[0] == 1
    assert (ol.amplitudetype(1), ol.get("mass(6)")) == (1, 170)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("IRregularisation DRED", "DRED"),
        ("Model 2hdm", "2hdm"),
        ("AmplitudeType scTree", "scTree"),
        ("Extra HelAvgInitial no", "HelAvgInitial"),
        ("CouplingPower QED two", "two"),
        ("CouplingPower", "CouplingPower"),
        ("AlphaPower 1\nAlphasPower 4\n21 21-> 25 1 -1", "effective Higgs"),
        ("CorrectionType EW\nExtra nf 5\n2 -2 -> 11 -11", "whole generations"),
        ("2 -2 -> 11 11", "charge"),
    ],
)
def test_a_refusal_gives_its_reason_and_the_other_lines_are_answered(ol, tmp_path, capfd, line, cause):
    status, contract = answered(ol, tmp_path / "order", f"{ORDER}AmplitudeType Loop\n{line}\n")
    assert (status, ol.get_error(), contract[: len(CONTRACT)]) == (0, 2, CONTRACT)
    answer = contract.splitlines()[-1].partition("| ")[2]
    assert answer.startswith("Process not found" if "->" in line else "Error: ")
    (said,) = capfd.readouterr().err.splitlines()
    assert cause in answer
    assert cause in said


@pytest.mark.parametrize("text", ["", "Dear reader,\nthis is a letter.\n", "<event>\n 1 -> 2\n"])
def test_a_file_that_is_no_order_is_left_alone(ol, tmp_path, text):
    assert answered(ol, tmp_path / "file", text) == (0, text)
    assert olp(ol, "OLP_Start", str(tmp_path / "missing")) == 0


def test_the_powers_of_one_order_do_not_reach_the_next(ol, tmp_path):
    first = "CouplingPower QCD 0\nCouplingPower QED 2\nAmplitudeType Tree\n2 -2 -> 11 -11\n"
    assert answered(ol, tmp_path / "first", first)[0] == 1
    assert answered(ol, tmp_path / "second", "AlphasPower 2\n2 -2 -> 6 -6\n")[0] == 1
    assert [ol.amplitudetype(1), ol.amplitudetype(2)] == [1, 11]


@pytest.mark.parametrize("header", ["AmplitudeType LoopInduced\nAlphasPower 2", "AmplitudeType loopsq\nAlphasPower 0"])
def test_both_ways_to_count_a_squared_loop(ol, tmp_path, header):
    assert answered(ol, tmp_path / "order", f"{header}\nAlphaPower 2\n21 21 -> 25 25\n")[0] == 1
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    assert subprocess(ol, 1, point, 100.0) == close(
        [Amplitude("g g -> H H").loop_squared(point[:, :4]).finite, 0, 0, 0]
    )


@pytest.mark.parametrize(("kind", "process"), [("Tree", "g u -> Z u"), ("LoopInduced", "g u -> H u")])
def test_correlated_types_give_their_correlators(ol, tmp_path, capfd, kind, process):
    order = f"AmplitudeType cc{kind}\n{process}\nAmplitudeType sc{kind}_polvect\n{process}\n"
    assert answered(ol, tmp_path / "order", order)[0] == 1
    amplitude = Amplitude(process)
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    pairs = amplitude.colour_correlations(point[:, :4])[np.tril_indices(4, -1)]
    assert subprocess(ol, 1, point, 100.0, 7) == close([*pairs, 0])
    assert np.isnan(subprocess(ol, 2, point, 100.0)).all()
    assert "olp_scpolvec" in capfd.readouterr().err
    ol.olp_scpolvec(np.array(1, np.int32), 3 * K)
    assert subprocess(ol, 2, point, 100.0, 5) == close([*along_k(amplitude, point, 0), 0])


def test_summed_and_stripped_matrix_elements(ol, tmp_path):
    order = "MatrixElementSquareType CHsummed\nOperationMode CouplingsStrippedOff\n2 -2 -> 21 21\n"
    assert answered(ol, tmp_path / "order", order)[0] == 1
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    virtual = Amplitude("u u~ -> g g", Parameters(alpha_s=1 / (4 * pi))).virtual(point[:, :4])
    expected = 72 * np.array([virtual.ir2, virtual.ir1, virtual.finite, virtual.tree])
    assert subprocess(ol, 1, point, 100.0) == close(expected * [8 * pi**2, 8 * pi**2, 8 * pi**2, 1])
    ol.OLP_EvalSubProcess(np.array(1, np.int32), point, np.array(100.0), np.array(0.5), values := np.zeros(4))
    assert values == close(expected * [2 * pi, 2 * pi, 2 * pi, 1])


def test_single_lines_and_parameters(ol):
    answer = ctypes.create_string_buffer(255)
    assert olp(ol, "OLP_StartLine", "AmplitudeType ccTree", answer) == 1
    assert (olp(ol, "OLP_StartLine", "1 -1 -> 6 -6", answer), answer.value) == (1, b"1 -1 -> 6 -6 | 1    1")
    assert ol.amplitudetype(1) == 2
    assert (olp(ol, "OLP_StartLine", "x" * 1000, answer), len(answer.value)) == (0, 254)
    assert [olp(ol, "OLP_SetParameter", key, 4.0, 0.0) for key in ("mass(5)", "flavour", "nc")] == [1, 2, 0]
