import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import coefficients, point_of

import ol2loop
from ol2loop import Amplitude, Parameters
from ol2loop._base.cache import source_digest
from ol2loop._plan import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("OL2LOOP_CACHE", str(tmp_path / "plans"))
    return tmp_path / "plans"


@pytest.fixture
def builds(monkeypatch):
    """The requests that were planned rather than loaded."""
    requests, build = [], cache.build_plan
    monkeypatch.setattr(cache, "build_plan", lambda request, progress: requests.append(request) or build(request))
    return requests


def result(parameters=None):
    amplitude = Amplitude("u u~ -> t t~", parameters)
    return coefficients(amplitude.integrands(point_of(amplitude), loops=1))


def test_a_cached_plan_gives_the_same_bits(folder, builds):
    assert np.array_equal(result(), result())
    assert len(builds) == 1


def test_a_plan_serves_all_parameters_with_the_same_pattern_of_masses(folder, builds):
    result()
    result(Parameters(alpha_s=0.2, mu=5, masses={6: 100}))
    assert len(builds) == 1
    result(Parameters(masses={5: 4.7}))
    result(Parameters(masses={5: 172}))
    assert len(builds) == 3


def flipped(content):
    return content[: len(content) // 2] + bytes([content[len(content) // 2] ^ 1]) + content[len(content) // 2 + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda _: b"junk", lambda content: content[:-99], flipped])
def test_a_damaged_entry_is_rebuilt(folder, builds, damage):
    expected = result()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert np.array_equal(result(), expected)
    assert np.array_equal(result(), expected)
    assert len(builds) == 2


@pytest.mark.parametrize("name", ["FORMAT_VERSION", "_PLANNER"])
def test_an_outdated_entry_is_replaced(folder, builds, monkeypatch, name):
    result()
    monkeypatch.setattr(cache, name, "another")
    result()
    assert (len(builds), len(list(folder.iterdir()))) == (2, 1)


def test_a_cache_that_cannot_be_written_is_no_error(folder):
    folder.write_text("a file where the folder should be, which stops root too")
    assert result().any()


def test_programs_can_fill_the_cache_at_once(folder, builds):
    program = (
        "import ol2loop; a = ol2loop.Amplitude('u u~ -> t t~'); list(a.integrands(a.random_points(1)[0], loops=1))"
    )
    children = [subprocess.Popen([sys.executable, "-c", program]) for _ in range(3)]
    assert [child.wait() for child in children] == [0, 0, 0]
    assert result().any()
    assert (builds, len(list(folder.iterdir()))) == ([], 1)


def test_the_digest_covers_every_folder_that_the_planner_imports():
    files = (
        file for folder in cache.PLANNING_FOLDERS for file in (Path(ol2loop.__file__).parent / folder).rglob("*.py")
    )
    imported = {folder for file in files for folder in re.findall(r"(?:from|import) ol2loop\.(\w+)", file.read_text())}
    assert imported == set(cache.PLANNING_FOLDERS)


@pytest.mark.parametrize("name", ["_diagrams/trees.py", "_plan/program/tables.py", "_renormalisation/msbar.json"])
def test_the_digest_changes_with_the_code_and_the_tables_of_the_planner(tmp_path, name):
    for each in cache.PLANNING_FOLDERS:
        shutil.copytree(Path(ol2loop.__file__).parent / each, tmp_path / each)
    assert source_digest(*cache.PLANNING_FOLDERS, package=tmp_path) == cache._PLANNER
    with (tmp_path / name).open("a") as file:
        file.write("\n")
    assert source_digest(*cache.PLANNING_FOLDERS, package=tmp_path) != cache._PLANNER
