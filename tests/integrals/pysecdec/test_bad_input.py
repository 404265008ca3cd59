"""Bad arguments and folders give one clear line, and leave nothing behind."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from integrals.pysecdec.exported import one_loop_term

from ol2loop import InputError
from ol2loop._integrals.pysecdec import export
from ol2loop._integrals.pysecdec.export import export_pysecdec

TERM = one_loop_term([[0, 0, 0, 0], [1, 0, 0, 0]], [1, 2], rank=1)
FILES = ["integrand.json", "integrate.py"]


def changed(**fields):
    return {"term": dataclasses.replace(TERM, **fields)}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *(({"mu": mu}, "mu must") for mu in (0, -1, np.nan, np.inf, "100", 1j, True)),
        *(({"order": order}, "order must") for order in (-1, 0.5, None)),
        *(({"folder": folder}, "folder must") for folder in (None, 3, "", "a\0b")),
        ({"term": [TERM]}, "not a list"),
        (changed(qtilde2_power=1), "qtilde2_power"),
        (changed(eps_power=0.5), "eps_power"),
        (changed(coefficients=np.full(5, np.nan)), "coefficients must"),
        (changed(coefficients=np.ones(4)), "shapes"),
        (changed(routing=np.ones((2, 3), int)), "shapes"),
        (changed(powers=-TERM.powers), "negative power"),
        (changed(powers=40 * TERM.powers), "add up to more than 31"),
        (changed(masses2=np.array([1, 2 + 1j])), "negative width"),
    ],
)
def test_bad_arguments(arguments, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as error:
        export_pysecdec(**{"term": TERM, "folder": tmp_path / "new"} | arguments)
    assert "\n" not in str(error.value)
    assert names_in(tmp_path) == []


@pytest.mark.parametrize("name", [".", "file", "file/new", "missing/new", "circle", pytest.param("x" * 300, id="long")])
def test_a_bad_folder_is_refused_before_the_work(name, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "circle").symlink_to("circle")
    monkeypatch.setattr(export, "parametric_integral", lambda *_: pytest.fail("the work has started"))
    with pytest.raises(InputError, match="cannot write the folder"):
        export_pysecdec(TERM, tmp_path / name)
    assert names_in(tmp_path) == ["circle", "file"]
    assert (tmp_path / "file").read_text() == "mine"


@pytest.mark.parametrize("name", [".", "new"])
def test_an_interrupted_export_leaves_nothing(name, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        export_pysecdec(TERM, tmp_path / name)
    assert names_in(tmp_path) == []


@pytest.mark.parametrize("name", [".", "new"])
def test_a_new_or_empty_folder_is_filled_in_silence(name, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert export_pysecdec(TERM, name) == Path(name)
    assert names_in(Path(name)) == FILES
    assert capfd.readouterr() == ("", "")
