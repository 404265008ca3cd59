"""Checks the imports that `lint-imports` cannot see: those in Cython files, and those of the package's own root."""

import ast
import re
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = ROOT / "src"
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
CYTHON_IMPORT = re.compile(r"^[ \t]*(from \S+ c?import (?:\([^)]*\)|.*)|c?import .*)", re.MULTILINE)


def imports_in(path, text):
    """Pairs of a module and the name that is taken from it. The name is empty if the module itself is imported."""
    if path.suffix != ".py":
        text = re.sub(r"\bcimport\b", "import", "\n".join(CYTHON_IMPORT.findall(text)))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
            yield from ((module, alias.name) for alias in node.names)


def breaks_a_layer(importer, imported):
    for contract in CONTRACTS:
        for container in contract.get("containers", ()):
            rows = enumerate(contract["layers"])
            depths = {f"{container}.{name.strip()}.": depth for depth, row in rows for name in row.split("|")}
            own, other = ([each for each in depths if f"{module}.".startswith(each)] for module in (importer, imported))
            if own and other and own != other and depths[other[0]] <= depths[own[0]]:
                return True
    return False


def wrong_imports(path, text):
    importer = ".".join(path.with_suffix("").parts)
    return [
        (str(path), module, name)
        for module, name in imports_in(path, text)
        if module == "ol2loop" or breaks_a_layer(importer, f"{module}.{name}")
    ]


def test_no_source_imports_against_the_layers_or_from_the_root():
    files = [file for file in (SOURCES / "ol2loop").rglob("*") if file.suffix in (".py", ".pyx", ".pxi", ".pxd")]
    assert {".py", ".pyx", ".pxi"} <= {file.suffix for file in files}
    assert [each for file in files for each in wrong_imports(file.relative_to(SOURCES), file.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("_kernels/kernels.pyx", "cdef int n\nfrom ol2loop._amplitudes.batch import (\n    Batch,\n)"),
        ("_kernels/physics/trees.pxi", "def f():\n    import ol2loop._cli.main"),
        ("_kernels/kernels.pyx", "from .._hosts cimport tasks"),
        ("_integrals/analytic/fast.pyx", "from ol2loop._integrals import pysecdec"),
        ("_model/process.py", "def f():\n    import ol2loop"),
        ("_cli/main.py", "from ol2loop import Amplitude"),
        ("_cli/main.py", "from .. import Amplitude"),
    ],
)
def test_a_wrong_import_is_found(path, text):
    assert len(wrong_imports(Path("ol2loop", path), text)) == 1
