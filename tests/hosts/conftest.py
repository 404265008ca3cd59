import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from .library import Library

PROGRAMS = Path(__file__).parent / "programs"


@pytest.fixture
def ol(tmp_path_factory):
    return Library(tmp_path_factory.mktemp("library"))


class Installation:
    """Builds programs as the manual says, and runs them in an empty folder with no variable set but the cache."""

    def __init__(self, python, folders):
        self.python, self._folders = python, folders
        self.environment = os.environ | {"PATH": f"{Path(python).parent}:{os.environ['PATH']}"}

    def shell(self, command, *arguments, folder=None):
        done = subprocess.run(
            ["bash", "-ec", command, "-", *arguments], env=self.environment, cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def build(self, source, flags="", *, links=True):
        compiler = (
            "gfortran $(ol2loop config --fflags)" if str(source).endswith(".f90") else "gcc $(ol2loop config --cflags)"
        )
        folder, libraries = self._folders.mktemp("host"), "$(ol2loop config --libs)" if links else "-ldl"
        self.shell(f'{compiler} {flags} "$1" {libraries} -lm -o host', PROGRAMS / source, folder=folder)
        return folder / "host"

    def run(self, *command, given="", leaves=()):
        folder = self._folders.mktemp("empty")
        environment = {"OL2LOOP_CACHE": os.environ["OL2LOOP_CACHE"]}
        done = subprocess.run(command, input=given, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert sorted(path.name for path in folder.iterdir()) == sorted(leaves)
        return done


@pytest.fixture(scope="session")
def installation(tmp_path_factory):
    """The wheel that OL2LOOP_TEST_WHEEL names, under a long path with blanks; without one, the package under test."""
    if not (wheel := os.environ.get("OL2LOOP_TEST_WHEEL")):
        return Installation(sys.executable, tmp_path_factory)
    folder = tmp_path_factory.mktemp("wheel") / ("a long way " * 14).strip() / ("down, " * 26).strip()
    venv.create(folder, symlinks=True)
    python = folder / "bin/python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "-qI", "--no-index", "--no-deps", wheel],
        check=True,
    )
    # The dependencies are borrowed, so that no network is needed.
    (next(folder.glob("lib/python*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    found = Installation(python, tmp_path_factory)
    assert found.shell("python -c 'import ol2loop; print(ol2loop.__file__)'", folder=folder).startswith(str(folder))
    return found
