"""The kinds of photon, in `Amplitude` and for hosts. The numbers follow from the formulas in OpenLoops 2.1.2."""

import pickle
from math import log, pi

import numpy as np
import pytest
from helpers import approx

from ol2loop import Amplitude, InputError, Parameters, read_coefficients, scan
from ol2loop._cli.main import main

from .test_replays import NO_WIDTHS, Q, close, series_of

ALPHA_0, ALPHA_MZ, ALPHA_GMU = 1 / 137.035999074, 1 / 128, Parameters().alpha
LIGHT_MASSES = {1: 0.05, 2: 0.06, 3: 0.15, 4: 1.5, 5: 4.7, 11: 0.000511, 13: 0.106, 15: 1.777}


def stand_in(alpha, delta_alpha, mu=100.0):
    """What a photon that does not split into massless fermions lacks, over the Born: finite, 1/ε and 1/ε²."""
    pole = alpha / (4 * pi) * 80 / 9
    return np.array([pole * (2 * log(mu / 91.1876) + 5 / 3) + delta_alpha, pole, 0])


def relative(ol, process, point=Q):
    """The loop with its computed poles and I, both over the Born, and the Born."""
    ol.set({"truepoles": 1})
    tree, loop, iop, *_ = ol.evaluate("full", ol.register_process(process, 11), point, (), 3, 3, 5, 5, ())
    assert ol.get_error() == 0
    return loop / tree, iop / tree, tree


def plain(process, correction="EW", **parameters):
    virtual = Amplitude(process, Parameters(widths=NO_WIDTHS, **parameters), correction=correction).virtual(Q[:, :4])
    return series_of(virtual) / virtual.tree


def test_two_photons_have_the_numbers_of_openloops(ol):
    ol.set({"order_qcd": 0})
    loop, iop, _ = relative(ol, "11 -11 -> 22 22")
    assert loop[:2] * 4 * pi / ALPHA_GMU == approx([-143.61, 6.875], abs=5e-3)
    assert loop[0] + iop[0] == approx(-0.085, abs=5e-4)
    loop, iop, _ = relative(ol, "11 -11 -> 2002 2002")
    assert loop[0] + iop[0] == approx(-0.013, abs=5e-4)
    loop, iop, _ = relative(ol, "11 -11 -> -2002 -2002")
    assert loop[:2] * 4 * pi / ALPHA_GMU == approx([108.63, 24.653], abs=5e-3)


def test_the_associated_loop_follows_the_alpha_of_each_point(ol):
    ol.set({"ew_scheme": 2, "ew_renorm_scheme": 1, "order_ew": 1, "add_associated_ew": -1})
    number = ol.register_process("2 -2 -> 22 21", 11)

    def over_born(alpha):
        ol.set({"alpha": alpha})
        return ol.evaluate("associated", number, Q, (), given=[1])[0] / ol.evaluate("tree", number, Q, ())[0]

    first, second = over_born(ALPHA_GMU), over_born(1 / 120)
    assert first == approx(-0.0155, abs=5e-5)
    assert (second + 1 - 120 * ALPHA_0) * 120 == close((first + 1 - ALPHA_0 / ALPHA_GMU) / ALPHA_GMU)


@pytest.mark.parametrize(("code", "scheme"), [(0, "alpha0"), (1, "Gmu"), (2, "alphaMZ")])
@pytest.mark.parametrize(("process", "photons"), [("u u~ -> a g", 1), ("a a -> e- e+", 2)])
def test_a_plain_photon_has_delta_alpha_in_place_of_its_pole_and_no_dipoles(ol, process, photons, code, scheme):
    ol.set({"ew_scheme": code, "order_qcd": 2 - photons, "mu": 300})
    loop, iop, _ = relative(ol, process)
    lack = stand_in(ol.get("alpha"), 1 - ALPHA_0 / ALPHA_MZ, 300)
    assert loop == close(plain(process, ew_scheme=scheme, mu=300) - photons * lack)
    assert loop[1:] == close(-iop[1:])


@pytest.mark.parametrize(
    ("switch", "value", "photon", "like"),
    [
        ("onshell_photons_lsz", 0, "aon", "a"),
        ("onshell_photon_lsz", 0, "aon", "a"),
        *((f"offshell_{name}", 0, "aoff", "a") for name in ("photons_lsz", "photon_lsz", "photons_dimreg")),
        *((name, 1, "a", "aoff") for name in ("all_photons_dimreg", "all_photon_dimreg", "delta_alphamz_dimreg")),
    ],
)
def test_a_switch_makes_one_kind_like_another(ol, switch, value, photon, like):
    ol.set({"order_qcd": 1})
    before, expected = (np.hstack(relative(ol, f"u u~ -> {name} g")) for name in (photon, like))
    ol.set({switch: value})
    assert np.hstack(relative(ol, f"u u~ -> {photon} g")) == approx(expected, rel=1e-10)
    assert abs(before[0] - expected[0]) > 0.01


def test_with_all_photons_dimreg_the_charge_of_thomson_scattering_has_the_pole_too(ol):
    ol.set({"ew_scheme": 0, "order_qcd": 0, "mu": 300})
    before = [relative(ol, process)[0] for process in ("e- e+ -> a a", "e- e+ -> mu- mu+")]
    ol.set({"all_photons_dimreg": 1})
    assert relative(ol, "e- e+ -> a a")[0] == close(before[0])
    assert relative(ol, "e- e+ -> mu- mu+")[0] == close(before[1] - 2 * stand_in(ALPHA_0, 1 - ALPHA_0 / ALPHA_MZ, 300))


@pytest.mark.parametrize(("scheme", "renormalisation"), [(0, 0), (0, 1), (1, 0), (1, 1), (2, 2)])
def test_the_input_scheme_gives_the_factor_and_the_renormalisation_scheme_the_charge(ol, scheme, renormalisation):
    ol.set({"ew_scheme": scheme, "ew_renorm_scheme": renormalisation, "order_qcd": 1})
    alpha, born = ol.get("alpha"), relative(ol, "u u~ -> a g")[2]
    loop, iop, tree = relative(ol, "u u~ -> aoff g")
    assert loop == close(plain("u u~ -> a g", ew_scheme=["Gmu", "Gmu", "alphaMZ"][renormalisation], alpha=alpha))
    assert [tree, *loop[1:]] == close([born * (ALPHA_GMU / alpha if scheme == 0 else 1), *-iop[1:]])
    loop, iop, tree = relative(ol, "u u~ -> aon g")
    assert loop == close(plain("u u~ -> aon g", ew_scheme="alpha0") * alpha / ALPHA_0)
    assert [tree, *loop[1:]] == close([born * ALPHA_0 / alpha, *-iop[1:]])


def test_with_massive_fermions_hosts_still_have_delta_alpha(ol):
    """An on-shell photon is then the plain one of `Amplitude` in the scheme α(0), and Δα cancels for it."""
    ol.set({f"mass({code})": mass for code, mass in LIGHT_MASSES.items()} | {"ew_scheme": 0, "order_qcd": 0})
    number, point = ol.process("e- e+ -> a a", 11)
    parameters = Parameters(ew_scheme="alpha0", masses=LIGHT_MASSES, widths=NO_WIDTHS)
    for process in ("e- e+ -> a a", "e- e+ -> aon a"):
        virtual = Amplitude(process, parameters, correction="EW").virtual(point[:, :4])
        assert ol.loop(number, point) == close(series_of(virtual))
    number, point = ol.process("ve ve~ -> vm vm~", 11)
    tree, before, _ = ol.evaluate("loop", number, point, (), 3, ())
    ol.set({"alpha_qed_mz": 1 / 129})
    assert (ol.loop(number, point) - before)[0] / tree == close(-2 * ALPHA_0)
    ol.set({"all_photons_dimreg": 1})
    virtual = Amplitude("ve ve~ -> vm vm~", parameters, correction="EW").virtual(point[:, :4])
    assert ol.loop(number, point) == close(series_of(virtual))


def test_the_higgs_decays_to_on_shell_photons_with_the_known_width():
    amplitude = Amplitude("H -> aon aon", correction="EW")
    squared = amplitude.loop_squared(amplitude.random_points(1, seed=1)[0]).finite
    assert squared / (16 * pi * 125) == approx(9.10e-6, rel=1e-3)


@pytest.mark.parametrize("correction", ["EW", "QED"])
@pytest.mark.parametrize("process", ["e- e+ -> aon aon", "aon e- -> a e-", "u u~ -> aon(1) g"])
def test_the_poles_of_on_shell_photons_cancel_against_i(process, correction):
    amplitude = Amplitude(process, correction=correction)
    virtual, dipoles = amplitude.virtual(Q[:, :4]), amplitude.i_operator(Q[:, :4])
    assert series_of(virtual)[1:] == close(-series_of(dipoles)[1:])
    assert virtual.accuracy < 1e-9


@pytest.mark.parametrize("correction", ["EW", "QED"])
def test_no_light_fermion_enters_the_correction_to_on_shell_photons(correction):
    """Nor does the scheme, but for the α of the loop."""
    masses = {code: LIGHT_MASSES[code] * 1e-3 for code in (1, 3, 4, 13)}
    massive = plain("e- e+ -> aon aon", correction, ew_scheme="alpha0", masses=masses)
    assert plain("e- e+ -> aon aon", correction) * ALPHA_0 / ALPHA_GMU == approx(massive, rel=1e-7)


def test_each_result_has_the_factor_of_on_shell_photons_once():
    point, ratio = Q[:, :4], ALPHA_0 / ALPHA_GMU
    results = [
        *(lambda a, name=name: float(a.tree(point, precision=name)) for name in ("double", "double-double", "mpmath")),
        lambda a: a.colour_correlations(point),
        lambda a: a.spin_correlations(point, 2),
        lambda a: series_of(a.virtual(point)),
        lambda a: series_of(a.i_operator(point)),
        lambda a: a.loop_squared(point).finite,
        lambda a: next(a.integrands(point, loops=1)).coefficients,
    ]
    special, usual = Amplitude("u u~ -> aon a"), Amplitude("u u~ -> a a")
    for result in results:
        assert result(special) == close(ratio * result(usual))
    special, usual = (Amplitude(f"g g -> {name} {name}").loop_squared(point).finite for name in ("aon", "a"))
    assert special == close(ratio**2 * usual)


def test_an_on_shell_photon_is_kept_by_name():
    amplitude = pickle.loads(pickle.dumps(Amplitude("2 -2 > 2002(-1) 22")))
    assert amplitude.process == "u u~ -> aon(-1) a"
    assert amplitude.tree(Q[:, :4]) == Amplitude(amplitude.process).tree(Q[:, :4])
    with pytest.raises(InputError, match="aoff"):
        Amplitude("u u~ -> aoff a")


def test_scans_and_coefficient_files_keep_an_on_shell_photon(tmp_path):
    assert scan(Amplitude("u u~ -> aon g"), 2, tmp_path / "scan", loops=1, workers=1).process == "u u~ -> aon g"
    found = {}
    for name in ("aon", "a"):
        main(["two-loop", f"u u~ -> {name} g", "--output", str(tmp_path / f"{name}.h5")])
        with read_coefficients(tmp_path / f"{name}.h5") as file:
            assert file.process == f"u u~ -> {name} g"
            found[name] = next(file.integrands(0)).coefficients
    assert found["aon"] == close(ALPHA_0 / ALPHA_GMU * found["a"])
