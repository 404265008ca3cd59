"""Finds and loads Collier or OneLOop, and hands out the functions of `ol2loop_integrals.h`."""

import ctypes
import functools
import os
import sys
from pathlib import Path
from typing import NamedTuple

from ol2loop._base.errors import Error, InputError


class EntryPoints(NamedTuple):
    """Addresses of the C functions `ol2loop_<field>`, and the number that `new_scalars` takes for the library.

    `tensor_integrals` and `collier_tensors` need Collier, whichever library was asked for.
    """

    tensor_integrals: int
    recursive_integrals: int
    new_scalars: int
    free_scalars: int
    integrate: int
    lower_rank: int
    new_layout: int
    free_layout: int
    new_table: int
    free_table: int
    recursive_tensors: int
    collier_tensors: int
    library: int


class _Library(NamedTuple):
    number: int
    title: str
    file_name: str
    package: str


PRECISE, PRECISE_FLOW = "precise oneloop", "precise mass flow"
"""OneLOop in quadruple precision. The second uses no closed form, and the mass flow for finite triangles and boxes."""
_IN_BOTH_KINDS = ("new_scalars", "free_scalars", "integrate", "new_table", "recursive_tensors")
_LIBRARIES = {
    "collier": _Library(0, "Collier", "libcollier.so", "collier"),
    "oneloop": _Library(1, "OneLOop", "libavh_olo.so", "oneloop"),
    PRECISE: _Library(2, "OneLOop with quadruple precision", "libavh_olo.so", "oneloop"),
    PRECISE_FLOW: _Library(3, "OneLOop with quadruple precision", "libavh_olo.so", "oneloop"),
}


@functools.cache
def entry_points(library: str) -> EntryPoints:
    """Loads "collier", "oneloop", PRECISE or PRECISE_FLOW. The library stays loaded until the program ends."""
    if library not in _LIBRARIES:
        raise InputError(f"unknown integral library {library!r}: choose {' or '.join(map(repr, _LIBRARIES))}")
    layer = _fortran_layer()
    _load(layer, library)
    is_precise = library in (PRECISE, PRECISE_FLOW)
    names = (f"precise_{name}" if is_precise and name in _IN_BOTH_KINDS else name for name in EntryPoints._fields)
    functions = (layer[f"ol2loop_{name}"] for name in names if name != "library")
    addresses = [ctypes.cast(function, ctypes.c_void_p).value for function in functions]
    return EntryPoints._make([*addresses, _LIBRARIES[library].number])


def _fortran_layer() -> ctypes.CDLL:
    from importlib import resources  # slow to import, and trees never need it

    path = resources.files(__package__) / "libol2loop_integrals.so"
    if not path.is_file():
        raise Error(
            "loop integrals need ol2loop's Fortran part, which is built only on 64-bit Linux with gfortran on the "
            "PATH: install gfortran, then run `pip install --force-reinstall --no-deps --no-cache-dir .` in ol2loop's "
            "source folder, or use ./run there. Trees and two-loop integrands work without it"
        )
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise Error(
            f"ol2loop's Fortran part does not load ({error}): install gfortran and reinstall ol2loop from source"
        ) from None


def _load(layer: ctypes.CDLL, name: str) -> None:
    number, title, file_name, package = _LIBRARIES[name]
    variable = f"OL2LOOP_{package.upper()}"
    chosen = os.environ.get(variable)
    # A library that the user names is never quietly replaced by another.
    if chosen:
        candidates = [Path(chosen).absolute() / file_name if Path(chosen).is_dir() else Path(chosen).absolute()]
    else:
        candidates = [Path(sys.prefix, "lib", file_name), Path(file_name)]
    if any(layer.ol2loop_load_library(number, os.fsencode(path)) == 0 for path in candidates):
        return
    problem = f"{variable}={chosen!r} is not a usable {title} library" if chosen else f"{title} was not found"
    how = (
        "build it with `dpkind=kind(1d0) qpkind=16`, and"
        if name in (PRECISE, PRECISE_FLOW)
        else f"run `conda install -c conda-forge {package}`, or"
    )
    raise Error(f"{problem}: {how} set {variable} to the path of {file_name}")
