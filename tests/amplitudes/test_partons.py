"""The subprocesses of a process with protons and jets."""

import json
import re
from contextlib import suppress
from itertools import product

import pytest

from ol2loop import Amplitude, InputError, Parameters, subprocesses
from ol2loop._cli.main import main

CABIBBO = [[0.96, 0.28, 0], [-0.28, 0.96, 0], [0, 0, 1]]
THREE_FLAVOURS = {4: 1.5, 5: 4.75}


def unordered(process):
    incoming, outgoing = process.split(" -> ")
    return incoming, *sorted(outgoing.split())


@pytest.mark.parametrize(
    ("pattern", "ckm", "order"),
    [("g p -> j j", None, 0), ("p p -> W+ j", CABIBBO, 1), ("s~ p -> j j", CABIBBO, 2), ("p p -> c j", None, 2)],
)
def test_the_list_has_once_each_process_that_has_a_born(pattern, ckm, order):
    parameters, expected = Parameters(masses=THREE_FLAVOURS, ckm=ckm), set()
    for partons in product(["g", "d", "u", "s", "d~", "u~", "s~"], repeat=3):
        with suppress(InputError):
            amplitude = Amplitude(re.sub("[pj]", "{}", pattern).format(*partons), parameters, order_ew=order)
            if amplitude.tree(amplitude.random_points(1, seed=1)[0]) > 0:
                expected.add(unordered(amplitude.process))
    found = subprocesses(pattern, parameters, order_ew=order)
    assert sorted(map(unordered, found)) == sorted(expected)


def test_all_processes_have_the_lowest_order():
    """With n flavours: n of g g, 4n of g q, 2n(n + 1) of q q~ alike, 2n of q q alike, and 4n(n - 1) others."""
    found = subprocesses("p p -> e- e+ j j")
    assert len(found) == 5 + 20 + 60 + 10 + 80
    assert "u s -> e- e+ d c" in set(subprocesses("p p -> e- e+ j j", order_ew=4)) - set(found)


@pytest.mark.parametrize(
    ("process", "options", "expected"),
    [
        ("p p -> H", {}, ["g g -> H"]),
        ("p p -> H", {"model": "heft"}, ["g g -> H"]),
        ("p p~ -> H", {"parameters": Parameters(yukawas={5: 2.8})}, ["b b~ -> H", "b~ b -> H"]),
        ("g p -> H H", {}, ["g g -> H H"]),
        ("u p -> H a", {}, ["u u~ -> H a"]),
        ("g(1) P > aon j", {"parameters": Parameters(masses=dict.fromkeys(range(3, 6), 1))}, [
            "g(1) d -> aon d", "g(1) u -> aon u", "g(1) d~ -> aon d~", "g(1) u~ -> aon u~"
        ]),
        ("W+ -> j j", {}, ["W+ -> u d~", "W+ -> c s~"]),
        ("H -> b b~", {}, ["H -> b b~"]),
        ("u s -> j j", {"order_ew": 2}, ["u s -> d c", "u s -> u s"]),
        ("u s -> j j", {"order_ew": 2, "exclude": ["W"]}, ["u s -> u s"]),
    ],
)  # fmt: skip
def test_small_lists(process, options, expected):
    assert subprocesses(process, **options) == expected


def test_gluon_fusion_has_the_same_channels_with_and_without_the_top_loop():
    assert subprocesses("p p -> H j") == subprocesses("p p -> H j", model="heft") != ["g g -> H g"]


@pytest.mark.parametrize(
    ("process", "options", "cause"),
    [
        ("p p -> W+ W+", {}, "conserves charge"),
        ("p p -> e- mu+", {}, "^p p -> e- mu. does not conserve e lepton number"),
        ("p p -> t t~", {"order_ew": 5}, "order_ew=5"),
        ("p p -> H", {"loop_fermions": [5], "correction": "QCD"}, "nor induced"),
        ("p p -> j", {}, "^p p -> j has no phase space: a parton"),
        ("p p -> a", {}, "^p p -> a has no phase space"),
        ("p(1) p -> j j", {}, "helicity"),
        ("p p ->" + " j" * 30, {}, "limit"),
        ("p p j j", {}, "arrow"),
    ],
)
def test_a_list_is_never_empty(process, options, cause):
    with pytest.raises(InputError, match=cause):
        subprocesses(process, **options)


def test_a_proton_has_u_and_d_quarks():
    with pytest.raises(InputError, match=r"massless u and d.*masses=\{1: 0, 2: 0, 3: 0, 4: 0, 5: 0\}"):
        subprocesses("p p -> e- e+", Parameters.measured())
    five_flavours = Parameters.measured(masses=dict.fromkeys(range(1, 6), 0))
    assert subprocesses("p p -> e- e+", five_flavours) == subprocesses("p p -> e- e+")


@pytest.mark.parametrize("model", ["sm", "heft"])
def test_a_jet_is_massless_in_the_amplitudes_too(model):
    with pytest.raises(InputError, match=r"mass of c and b.*masses=\{4: 0, 5: 0\}"):
        subprocesses("H -> j j j", model=model)
    parameters = Parameters(masses={4: 0, 5: 0})
    found = subprocesses("H -> j j j", parameters, model=model)
    assert "H -> g b b~" in found
    assert not any(Amplitude(each, parameters, model=model).parameters.masses[5] for each in found)


def test_no_list_lacks_the_yukawa_coupling_of_a_named_quark_by_default():
    with pytest.raises(InputError, match="depend on the mass of b"):
        subprocesses("p p -> b b~ H")
    assert "g g -> b b~ H" in subprocesses("p p -> b b~ H", Parameters(masses={5: 4.75}))
    assert "g g -> b b~ H" not in subprocesses("p p -> b b~ H", Parameters(masses={5: 0}))
    assert "g g -> b b~ H" in subprocesses("p p -> b b~ H", model="heft")
    assert "u u~ -> ta- ta+ H" in subprocesses("p p -> ta- ta+ H")


@pytest.mark.parametrize("final", ["t t~ H", "Z H j", "H H", "H H j", "Z Z j"])
def test_no_list_has_a_born_that_the_effective_model_refuses(final):
    with pytest.raises(InputError, match='model="sm"'):
        subprocesses(f"p p -> {final}", model="heft")


def test_info_names_the_partons(capsys):
    assert main(["info", "p p -> t t~", "--mass", "b=4.75"]) == 0
    assert "Partons: g, and d u s c with their antiquarks" in capsys.readouterr().out


def test_an_amplitude_points_to_the_list():
    with pytest.raises(InputError, match="subprocesses"):
        Amplitude("p p -> t t~")


def test_info_lists_the_subprocesses_with_their_trees(capsys):
    assert main(["info", "p p -> t t~", "--mass", "b=4.75", "--json"]) == 0
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [row["process"] for row in rows] == subprocesses("p p -> t t~", Parameters(masses={5: 4.75}))
    assert [row["tree_diagrams"] for row in rows] == [3] + 8 * [1]
    assert main(["info", "p p -> H", "--draw", "diagrams.svg"]) == 2
    assert "single process" in capsys.readouterr().err
