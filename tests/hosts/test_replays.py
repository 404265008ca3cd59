"""The calls and settings of the hosts that use the C symbols. That of POWHEG-BOX is in test_programs.py."""

import ctypes
from math import log, pi

import numpy as np
import pytest
from helpers import METRIC, approx

from ol2loop import Amplitude, Parameters

K = np.array([0.0, 0.6, 0.8, 0.0])
Q = np.array([[250.0, 0, 0, 250, 0], [250, 0, 0, -250, 0], [250, 150, 0, 200, 0], [250, -150, 0, -200, 0]])
NO_WIDTHS = dict.fromkeys((6, 23, 24, 25), 0)
CABIBBO = [[0.96, 0.28, 0], [-0.28, 0.96, 0], [0, 0, 1]]
CKM_ENTRIES = {f"VCKM{down}{up}": CABIBBO[i][j] for i, up in enumerate("uct") for j, down in enumerate("dsb")}


@pytest.fixture(autouse=True)
def silence(capfd):
    yield
    assert capfd.readouterr() == ("", "")


def close(expected):
    return approx(np.array(expected), abs=1e-10 * np.abs(expected).max())


def series_of(virtual):
    return np.array([virtual.finite, virtual.ir1, virtual.ir2])


def along_k(amplitude, point, emitter):
    return amplitude.spin_colour_correlations(point[:, :4], emitter) @ (METRIC * K) @ (METRIC * K)


def olp(ol, name, *arguments):
    """Gives ierr."""
    status = np.zeros((), np.int32)
    getattr(ol, name)(*(np.array(x) if isinstance(x, float) else x for x in arguments), status)
    return status


def subprocess(ol, number, point, mu, size=4):
    values = np.zeros(size)
    ol.OLP_EvalSubProcess2(np.array(number, np.int32), point, np.array(mu), values, np.zeros(()))
    return values


def test_sherpa(ol):
    def set_all(settings):
        for key, value in settings.items():
            getattr(ol, f"setparameter_{ {int: 'int', float: 'double', str: 'string'}[type(value)] }")(key, value)
            assert ol.get_error() == 0

    def register(process, amptype, qcd, ew):
        set_all({"coupling_qcd_0": qcd, "coupling_ew_0": ew, "coupling_qcd_1": int(amptype == 11), "coupling_ew_1": 0})
        number = ol.register_process(process, amptype)
        assert ol.get_error() == 0
        return number

    ol.welcome(welcome := ctypes.create_string_buffer(700))
    assert b"ol2loop" in welcome.value
    ol.set_init_error_fatal(0)
    set_all({"verbose": 0, "model": "sm", "ew_scheme": 2, "ew_renorm_scheme": 1, "install_path": "/opt", "splash": 0})
    for code, mass, width in ((5, 0.0, 0.0), (6, 173.2, 2.0), (15, 0.0, 2.3e-12), (23, 91.2, 2.5), (24, 80.4, 2.1)):
        set_all({f"mass({code})": mass, f"width({code})": width})
        set_all({f"yuk({code})": mass, f"muy({code})": 50.0} if code < 20 else {})
    set_all({"ckmorder": 1, **CKM_ENTRIES, "VCKMIbu": 0.0, "minnf_alphasrun": 5, "ir_on": 1, "add_associated_ew": 0})
    assert [ol.get("redlib1"), ol.get("redlib2"), ol.get("welcome_length")] == [1, 7, 700]
    assert register("2 -3 -> -11 12 21", 12, 1, 2) == -1
    born, virtual = register("2 -3 -> -11 12 21", 1, 1, 2), register("2 -3 -> -11 12", 11, 0, 2)
    induced = register("21 21 -> 25 21", 12, 3, 1)
    assert [born, virtual, induced] == [1, 2, 3]
    ol.start()
    points = {number: np.zeros((ol.n_external(number), 5)) for number in (1, 2, 3)}
    for alpha, alpha_s, mu in ((1 / 130, 0.11, 50.0), (1 / 127, 0.13, 300.0)):
        model = {"masses": {6: 173.2, 23: 91.2, 24: 80.4}, "widths": {6: 2.0, 23: 2.5, 24: 2.1}, "ckm": CABIBBO}
        parameters = Parameters(alpha=alpha, alpha_s=alpha_s, mu=mu, **model)
        set_all({"alpha": alpha, "alphas": alpha_s, "mu": mu})
        for number, point in points.items():
            ol.phase_space_point(number, 500.0, point)
        amplitude, point = Amplitude("u s~ -> e+ ve g", parameters), points[born]
        matrix = amplitude.colour_correlations(point[:, :4])
        assert ol.evaluate("tree", born, point, ())[0] == close(amplitude.tree(point[:, :4]))
        assert ol.evaluate("cc", born, point, (), 10, ())[1] == close(matrix[np.tril_indices(5, -1)])
        assert ol.evaluate("ccmatrix", born, point, (), (5, 5), ())[1] == close(matrix)
        assert ol.evaluate("sc", born, point, 5, given=[5, K])[0] == close(along_k(amplitude, point, 4))
        amplitude, point = Amplitude("u s~ -> e+ ve", parameters), points[virtual]
        assert ol.loop(virtual, point) == close(series_of(amplitude.virtual(point[:, :4])))
        assert ol.evaluate("associated", virtual, point, (), given=[1])[0] == 0
        point = points[induced]
        squared = Amplitude("g g -> H g", parameters).loop_squared(point[:, :4]).finite
        assert ol.evaluate("loop2", induced, point, (), ())[0] == close(squared)
        assert ol.evaluate("cc2", induced, point, (), 6, ())[1] == close(-1.5 * squared * np.array([1, 0, 0, 1, 1, 0]))
        assert ol.evaluate("ccmatrix2", induced, point, (), (4, 4), ())[1][0, 0] == close(3 * squared)
        halves = [ol.evaluate("sc2", induced, point, 4, given=[1, k])[0][0] for k in np.eye(4)[1:3]]
        assert sum(halves) == close(3 * squared)
    ol.finish()
    assert ol.get_error() == 0


def test_whizard(ol, tmp_path, capfd):
    order, contract = tmp_path / "tt.olp", tmp_path / "tt.olc"
    order.write_text(
        f"InterfaceVersion BLHA2\nCorrectionType QCD\nExtra AnswerFile {contract}\nIRregularisation CDR\n"
        "CouplingPower QCD 0\nCouplingPower QED 2\newscheme Gmu\nextra use_cms 0\nextra me_cache 0\n"
        "extra psp_tolerance 10e-7\nextra stability_log 0\nextra preset 2\nextra approx\n"
        "AmplitudeType Loop\n 11 -11 -> 6 -6\nAmplitudeType ccTree\n 11 -11 -> 6 -6\n"
        "CouplingPower QCD 1\nAmplitudeType Tree\n 11 -11 -> 6 -6 21\n"
    )
    ol.OLP_Info(name := ctypes.create_string_buffer(15), *map(ctypes.create_string_buffer, (15, 255)))
    assert name.value == b"OpenLoops"
    assert olp(ol, "OLP_Start", str(order)) == 1
    assert [line[-4:] for line in contract.read_text().splitlines() if "->" in line] == ["   1", "   2", "   3"]
    settings = {"mass(6)": 173.1, "width(6)": 0.0, "yuk(6)": 173.1, "mass(23)": 91.2, "width(23)": 2.4, "Gmu": 1.2e-5}
    for key, value in (settings | {"alpha_qed": 0.007, "sw2": 0.23, "verbose": 0.0, "wf_v_select": 3.0}).items():
        assert olp(ol, "OLP_SetParameter", key, value, 0.0) == 1
    assert "alpha follows from gmu" in capfd.readouterr().err
    assert olp(ol, "OLP_SetParameter", "alphas", 0.1, 0.0) == 1
    ol.OLP_PrintParameter(str(tmp_path / "parameters"))
    assert "mass(6) = 173.1\n" in (tmp_path / "parameters").read_text()
    alpha = Parameters(masses={23: 91.2}).alpha * 1.2e-5 / 1.16637e-5
    assert ol.get("alpha_qed") == approx(alpha, rel=1e-14)
    model = {"masses": {6: 173.1, 23: 91.2}, "widths": {23: 2.4}, "complex_mass_scheme": False}
    parameters = Parameters(alpha=alpha, alpha_s=0.1, **model)
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    virtual = Amplitude("e- e+ -> t t~", parameters).virtual(point[:, :4])
    assert subprocess(ol, 1, point, 100.0) == close([0, virtual.ir1, virtual.finite, virtual.tree])
    assert subprocess(ol, 2, point, 100.0, 6) == close([0, 0, 0, 0, 0, -4 / 3 * virtual.tree])
    ol.OLP_EvalSubProcess(np.array(1, np.int32), point, np.array(100.0), np.array(0.2), values := np.zeros(4))
    assert values == close([0, 2 * virtual.ir1, 2 * virtual.finite, virtual.tree])
    ol.phase_space_point(3, 500.0, point := np.zeros((5, 5)))
    tensor = 2 * Amplitude("e- e+ -> t t~ g", parameters).spin_correlations(point[:, :4], 4)
    assert ol.evaluate("scpowheg", 3, point, (), (4, 4), given=[5])[1] == close(tensor)


def test_herwig(ol, tmp_path, capfd):
    order, contract = tmp_path / "order.lh", tmp_path / "contract.lh"
    ol.setparameter_string("install_path", "/opt/OpenLoops")
    ol.setparameter_string("stability_logdir", str(tmp_path / "stability"))
    order.write_text(
        f"# order\nInterfaceVersion          BLHA2\nModel sm_ckm\nCorrectionType QCD\nIRregularization CDR\n"
        f"extra answerfile {contract}\nextra psp_tolerance 1e-7\nextra use_cms 1\nextra preset 2\nextra ckmorder 1\n"
        + "".join(f"extra {key.lower()} {value}\n" for key, value in CKM_ENTRIES.items())
        + "CouplingPower QCD 1\nAmplitudeType loop\n2 -3 -> 24 21 \nAmplitudeType sctree_polvect\n2 -3 -> 24 21 \n"
    )
    assert olp(ol, "OLP_Start", str(order)) == 1
    assert contract.read_text().splitlines()[-3::2] == ["2 -3 -> 24 21 | 1    1", "2 -3 -> 24 21 | 1    2"]
    for key, value in {"mass(24)": 80.0, "width(23)": 2.5, "mass(6)": 174.0, "alphas": 0.12, "alpha": 0.0078}.items():
        assert olp(ol, "OLP_SetParameter", key, value, 0.0) == 1
    assert "alpha follows from gmu" in capfd.readouterr().err
    parameters = Parameters(alpha_s=0.12, mu=200, masses={24: 80, 6: 174}, widths={23: 2.5}, ckm=CABIBBO)
    amplitude = Amplitude("u s~ -> W+ g", parameters)
    ol.phase_space_point(1, 500.0, point := np.zeros((4, 5)))
    virtual = amplitude.virtual(point[:, :4])
    assert subprocess(ol, 1, point, 200.0) == close([virtual.ir2, virtual.ir1, virtual.finite, virtual.tree])
    assert ol.evaluate("sc", 2, point, 4, given=[4, K])[0] == close(along_k(amplitude, point, 3))
    assert {path.name for path in tmp_path.iterdir()} == {"order.lh", "contract.lh"}


@pytest.mark.parametrize("process", ["2 -2 -> 11 -11", "11 -11 -> 2 -2"])
@pytest.mark.parametrize("way", ["OLP_SetParameter", "OLP_StartLine"])
def test_the_scale_of_a_point_is_mureg_too_until_the_host_sets_that(ol, process, way):
    def in_units(mu):
        *series, tree = subprocess(ol, number, Q, mu)
        return np.array(series) / (tree * Parameters().alpha_s / (2 * pi) * 4 / 3)

    def form_factor(mureg):
        logarithm = 2 * log(mureg / 500)
        return [-2, -3 - 2 * logarithm, pi**2 - 8 - 3 * logarithm - logarithm**2]

    number = ol.register_process(process, 11)
    ol.set({"mu": 70})
    assert in_units(500.0) == close(form_factor(500))
    assert in_units(30.0) == close(form_factor(30))
    line = "Extra mureg 100", ctypes.create_string_buffer(255)
    assert olp(ol, way, *(line if way == "OLP_StartLine" else ("mureg", 100.0, 0.0))) == 1
    assert in_units(500.0) == close(form_factor(100))


def test_matrix(ol, capfd):
    ol.set({"mass(6)": 173.2, "width(6)": 0, "mass(5)": 4.75, "n_quarks": 6, "nq_nondecoupled": 4, "renscale": 91.0})
    ol.set({"polenorm": 1, "ew_scheme": 1, "use_cms": 1, "Gmu": 1.16637e-5, "alpha_s": 0.12, "alpha_QED_0": 1 / 137})
    ol.set({"alpha_QED_MZ": 1 / 128, "alpha_QED": 1 / 132, "ckmorder": 0, **CKM_ENTRIES, "last_switch": 1})
    ol.set({"use_coli_cache": 1, "out_symmetry": 1, "leading_colour": 0, "stability_log": 0, "polecheck": 1})
    ol.set({"pole_uv": 0, "pole_ir1": 0, "pole_ir2": 0, "fact_uv": 1, "fact_ir": 1, "r2_on": 1, "ir_on": 1, "ct_on": 0})
    assert "alpha follows from gmu" in capfd.readouterr().err
    parameters = Parameters(alpha_s=0.12, mu=91, masses={6: 173.2, 5: 4.75})
    number, point = ol.process("1 -1 -> 22 21", 11, {"order_ew": 1})
    assert number == 1
    ol.start()
    amplitude = Amplitude("d d~ -> a g", parameters)
    virtual = amplitude.virtual(point[:, :4])
    finite = virtual.finite - pi**2 / 6 * virtual.ir2
    (ct,) = ol.evaluate("ct", 1, point, (), ())[1:]
    assert ol.loop(1, point)[0] + ct == close(finite)
    tree, loop, iop, squared, _, _ = ol.evaluate("full", 1, point, (), 3, 3, 5, 5, ())
    assert [tree, loop[0] + ct, iop[2], squared[0]] == close([virtual.tree, finite, -virtual.ir2, 0])
    assert ol.evaluate("tree", 1, point, ())[0] == close(virtual.tree)
    assert ol.evaluate("cc", 1, point, (), 6, ())[1][0] == close(virtual.tree / 6)
    assert ol.evaluate("loopcc", 1, point, (), 3, 6, ())[2][0] == close((finite - ct) / 6)
    assert ol.evaluate("sc", 1, point, 4, given=[4, K])[0] == close(along_k(amplitude, point, 3))
    ol.finish()
    number, point = ol.process("21 21 -> 22 22", 12, {"order_ew": 2})
    assert number == 1
    squared = Amplitude("g g -> a a", parameters).loop_squared(point[:, :4]).finite
    assert ol.evaluate("loop2", 1, point, (), ())[0] == close(squared)
    assert ol.evaluate("cc2", 1, point, (), 6, ())[1][0] == close(-3 * squared)
    assert sum(ol.evaluate("sc2", 1, point, 4, given=[2, k])[0][1] for k in np.eye(4)[1:3]) == close(3 * squared)
