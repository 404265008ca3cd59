"""Files of the tables of hard functions, and tables that a Dask cluster builds."""

import json
import shutil

import h5py
import numpy as np
import pytest
from helpers import DATA, point_of, refuse_to_build

from ol2loop import Amplitude, InputError, Parameters, load_table, read_coefficients, save_table
from ol2loop._amplitudes.amplitude import bound_of

STORED, THREE_JETS = DATA / "table-v1.h5", "e- e+ -> u u~ g"


@pytest.fixture
def another_machine(tmp_path, monkeypatch):
    return lambda: monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "empty"))


@pytest.mark.parametrize(
    ("process", "other"),
    [("u u~ -> e- e+", "d d~ -> mu- mu+"), ("g g -> H", "H -> g g"), ("e- e+ -> t t~", "ve ve~ -> t t~")],
)
def test_a_saved_table_serves_all_processes_with_the_same_loops(process, other, tmp_path, another_machine):
    def value(name, **arguments):
        amplitude = Amplitude(name)
        return amplitude.hard_function(amplitude.random_points(1, 500.0, seed=1)[0], **arguments)

    value(process)
    expected = value(other)
    save_table(Amplitude(process), tmp_path / "table.h5")
    another_machine()
    load_table(Amplitude(other), tmp_path / "table.h5")
    np.testing.assert_equal(vars(value(other, progress=refuse_to_build)), vars(expected))


@pytest.mark.parametrize(
    ("process", "options", "scheme", "cause"),
    [
        ("e- e+ -> u u~", {}, "msbar", "other legs or other masses"),
        (THREE_JETS, {"parameters": Parameters(masses={5: 4.75})}, "msbar", "differ in their closed loops$"),
        (THREE_JETS, {}, "catani", "differ in their scheme$"),
        ("u u~ -> H g", {"model": "heft"}, "msbar", "differ in their current$"),
    ],
)
def test_a_file_for_other_loops_is_refused(process, options, scheme, cause):
    with pytest.raises(InputError, match=cause):
        load_table(Amplitude(process, **options), STORED, scheme=scheme)


@pytest.mark.parametrize("function", [save_table, load_table])
def test_arguments_in_the_wrong_order_are_refused(function):
    with pytest.raises(InputError, match="Amplitude and then a path"):
        function("table.h5", Amplitude(THREE_JETS))


@pytest.mark.parametrize(
    ("process", "description"),
    [
        (
            "t -> b W+",
            '{"MS-bar Yukawa mass": false, "closed loops": {"massive": true, "massless": [2, 2, 2, 2, 2]}, '
            '"correction": "QCD", "current": "vector", "legs": {"kind": 2, "masses": [0, 1]}, "massive flavour": 6, '
            '"scheme": "msbar"}',
        ),
        (
            "u u~ -> t t~",
            '{"MS-bar Yukawa mass": false, "closed loops": {"massive": true, "massless quarks": 5}, '
            '"legs": "q~ q Q Q~", "scheme": "msbar"}',
        ),
        (
            "c c~ -> a a",
            '{"closed loops": [1, 2, 3, 4, 5], "correction": "QCD", "order_ew": 2, '
            '"process": "u u~ -> a a", "scheme": "msbar", "space-like": false}',
        ),
    ],
)
def test_each_kind_of_table_keeps_the_description_that_format_version_1_gave_it(process, description):
    assert json.dumps(bound_of(Amplitude(process)).tables("msbar").tables[0].description, sort_keys=True) == description


def test_there_is_nothing_to_save_before_a_build(tmp_path, another_machine):
    another_machine()
    with pytest.raises(InputError, match="no table to save yet"):
        save_table(Amplitude(THREE_JETS), tmp_path / "table.h5")
    assert not (tmp_path / "table.h5").exists()


def newer(file):
    file.attrs["format_version"] = 2


def cut_short(file):
    piece = next(iter(file["tables/0"].values()))
    piece["errors"] = piece.pop("errors")[:2]


@pytest.mark.parametrize(("damage", "cause"), [(newer, "format version 2"), (cut_short, "no part of a table")])
def test_a_damaged_or_newer_file_is_refused_and_nothing_is_loaded(damage, cause, tmp_path, another_machine):
    another_machine()
    with h5py.File(path := shutil.copy(STORED, tmp_path), "r+") as file:
        damage(file)
    with pytest.raises(InputError, match=cause):
        load_table(amplitude := Amplitude(THREE_JETS), path)
    with pytest.raises(InputError, match="no table to save yet"):
        save_table(amplitude, tmp_path / "again.h5")


def test_other_files_are_refused_by_what_they_are(tmp_path):
    (tmp_path / "half.h5").write_bytes(STORED.read_bytes()[:400_000])
    causes = {
        DATA / "coefficients-v1.h5": "not a table file",
        DATA / "README.md": "not HDF5",
        tmp_path / "half.h5": "cut off",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load_table(Amplitude(THREE_JETS), path)
    with pytest.raises(InputError, match="it is an ol2loop hard function table"):
        read_coefficients(STORED)


@pytest.mark.long
def test_a_dask_cluster_builds_the_same_table(another_machine):
    import distributed

    amplitude = Amplitude("t -> b W+")
    expected = amplitude.hard_function(point := point_of(amplitude))
    another_machine()
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        found = Amplitude("t -> b W+").hard_function(point, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 20
    assert found.nnlo == expected.nnlo
