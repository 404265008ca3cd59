"""ol2loop.openloops."""

import pickle

import numpy as np
import pytest
from helpers import approx

from ol2loop import Amplitude, Parameters, openloops
from ol2loop._hosts.session import Session


@pytest.fixture(autouse=True)
def fresh_state(monkeypatch):
    monkeypatch.setattr(openloops, "_session", Session())


def momenta_of(psp):
    return np.reshape(psp.pp, (-1, 5))[:, :4]


def test_a_script_gets_the_values_of_amplitude_in_the_printed_forms_of_openloops():
    for key, value in {"ew_scheme": 0, "alpha": "1/137", "Mass(6)": 173, "alpha_s": 0.1, "mu": "50"}.items():
        openloops.set_parameter(key, value)
    process = openloops.Process("e- e+ > t t~", ew=2)
    assert (process.id, process.amptype, process.n, *process.contains) == (1, 11, 4, True, True, False, False)
    me = process.evaluate(500)
    amplitude = Amplitude("e- e+ -> t t~", Parameters(alpha=1 / 137, alpha_s=0.1, mu=50, masses={6: 173}))
    virtual, dipoles = amplitude.virtual(momenta_of(me.psp)), amplitude.i_operator(momenta_of(me.psp))
    expected = [virtual.tree, virtual.finite, virtual.ir1, 0, dipoles.finite, dipoles.ir1, 0]
    assert [me.tree, *me.loop, *me.iop] == approx(expected, rel=1e-11)
    assert str(me) == f"tree={me.tree} LoopME(finite={me.loop.finite}, ir1={me.loop.ir1}, ir2=0.0) acc={me.acc}"
    assert me.valuestr() == "".join(f"{x:>23.15e}" for x in (me.tree, *me.loop, me.acc))
    assert str(process.evaluate(me.psp, openloops.TREE)) == f"tree={me.tree}"
    ct, r2 = (process.evaluate(me.psp, name) for name in ("ct", "r2"))
    assert (str(ct), str(r2)) == (f"tree={me.tree} ct={ct.ct}", f"tree={me.tree} r2={r2.r2}")
    openloops.set_parameter("ct_on", 0)
    openloops.set_parameter("r2_on", False)
    assert process.evaluate(me.psp).loop.finite + ct.ct + r2.r2 == approx(me.loop.finite, rel=1e-12)


def test_a_loop_induced_process():
    me = openloops.Process("21 21 -> 25 25", "ls").evaluate()
    assert me.loop2.finite == approx(Amplitude("g g -> H H").loop_squared(momenta_of(me.psp)).finite, rel=1e-13)
    assert (str(me), me.tree, me.psp.pp[0]) == (f"loop2={me.loop2.finite} acc={me.acc}", 0, 500)


def test_all_forms_of_a_point_are_the_same():
    process = openloops.Process("g g -> t t~", "TREE")
    psp = process.psp(700)
    five = np.reshape(psp.pp, (4, 5))
    assert five[:, 4].tolist() == [0, 0, 172, 172]
    forms = psp, pickle.loads(pickle.dumps(psp)), five, five.tolist(), five[:, :4], list(psp.pp), five[:, :4].ravel()
    assert len({process.evaluate(form).tree for form in forms}) == 1
    assert str(openloops.PhaseSpacePoint([1, 0, 0, 1], 1)) == "(1.0, 0.0, 0.0, 1.0, -1.0)"
    for bad in (five[:3], five[:, :3], "text", 1.1 * five):
        with pytest.raises(openloops.OpenLoopsError):
            process.evaluate(bad)


@pytest.mark.parametrize(
    ("settings", "order_ew"),
    [
        ({}, 0),
        ({"order_ew": 2}, 2),
        ({"order_ew": 2, "order_qcd": 1}, 1),
        ({"order_qcd": 1, "order_ew": 0}, 0),
        ({"coupling_qcd_0": 0, "coupling_ew_0": 2}, 2),
    ],
)
def test_orders_are_those_of_the_squared_amplitude_and_the_later_call_wins(settings, order_ew):
    for setting in settings.items():
        openloops.set_parameter(*setting)
    me = openloops.Process("u u -> u u", "t").evaluate()
    assert me.tree == approx(Amplitude("u u -> u u", order_ew=order_ew).tree(momenta_of(me.psp)), rel=1e-14)


def test_parameters_read_back_under_all_their_names():
    openloops.set_parameter("b_mass", 4.5)
    openloops.set_parameter("freeyuk_on", 1)
    openloops.set_parameter("mb", 5)
    openloops.set_parameter("redlib1", 5)
    with pytest.warns(UserWarning, match="ew_scheme"):
        openloops.set_parameter("alpha", 0.01)
    found = map(openloops.get_parameter_double, ("mass(5)", "yb", "redlib1", "alpha_qed", "n_quarks", "renscale"))
    assert list(found) == [5, 4.5, 1, approx(Parameters().alpha, rel=1e-15), 6, 100]
    openloops.set_parameter("ew_scheme", 21)
    openloops.set_parameter("sw2", 0.36)
    assert openloops.get_parameter_double("mw") == approx(0.8 * 91.1876)


def test_errors_have_the_types_of_openloops():
    with pytest.raises(TypeError):
        openloops.set_parameter("mu", [1])
    with pytest.raises(openloops.RegisterProcessError, match="no Born"):
        openloops.Process("g g -> H")
    assert openloops.register_process("g g -> H", 1) == -1
    process = openloops.Process("g g -> t t~", 2)
    with pytest.raises(openloops.OpenLoopsError, match="type 2"):
        process.evaluate()
    openloops.finish()
    openloops.Process("u u~ -> t t~", 1)
    with pytest.raises(openloops.OpenLoopsError, match="finish"):
        process.evaluate(amptype=1)
    with pytest.raises(openloops.OpenLoopsError, match="unknown"):
        openloops.get_parameter_int("nq")
    with pytest.raises(openloops.ProcessInfoError, match="needs no libraries"):
        openloops.ProcessInfo("ppjj")


def test_the_channels_of_an_info_file(tmp_path, monkeypatch):
    monkeypatch.setattr(openloops, "proclib_dir", str(tmp_path))
    (tmp_path / "libopenloops_pp_w_lt.info").write_text(
        "options API=2\npp_w udxwg 1 EW=1,0 QCD=1,0 Type=t\npp_w csxwg map=udxwg\npp_w ubxw 1 EW=1,0 QCD=0,1\n"
        "pp_w ubxw condmap=udxw MB=0\n"
    )
    info = openloops.ProcessInfo("pp_w")
    assert (info.mappings, info.condmappings) == ({"csxwg": "udxwg"}, {"ubxw": ("udxw", [["MB", "0"]])})
    assert list(info.iterchannels()) == [("pp_w_udxwg_1", "t")]
    for process, name in (
        (*info.register(), "u d~ -> W+ g"),
        (openloops.Process("pp_w_udxwg_1[1,4,3,2]", 1), "u g -> W+ d"),
    ):
        me = process.evaluate()
        assert me.tree == approx(Amplitude(name).tree(momenta_of(me.psp)), rel=1e-14)


def test_a_channel_has_the_model_and_the_loops_of_its_library(tmp_path, monkeypatch):
    monkeypatch.setattr(openloops, "proclib_dir", str(tmp_path))
    (tmp_path / "libopenloops_hj_lt.info").write_text("hj hggg 1 EW=1,0 QCD=3,1 MODEL=heft Type=lt\n")
    (tmp_path / "libopenloops_zj2_ls.info").write_text("zj2 uuxzg 1 EW=1,0 QCD=3,0 MODEL=sm Type=ls\n")
    me = openloops.Process("hj_hggg_1[2,3,1,4]").evaluate()
    assert me.loop.finite == approx(Amplitude("g g -> H g", model="heft").virtual(momenta_of(me.psp)).finite, rel=1e-10)
    (induced,) = openloops.ProcessInfo("zj2").register()
    assert tuple(induced.contains) == (False, False, True, False)
