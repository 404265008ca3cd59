"""HDF5 files of the tables of hard functions. docs/files.md describes their layout."""

import json
import os
from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from ol2loop._amplitudes.amplitude import Amplitude, bound_of
from ol2loop._base.checks import one_of
from ol2loop._base.errors import InputError
from ol2loop._hard_functions.patches import Patches
from ol2loop._hard_functions.table import SCHEMES, Tables

from .hdf5 import Format, creating, reading, writing

FORMAT = Format("ol2loop hard function table", 1, "table file")
CONVENTIONS = (
    "Each group of 'tables' is the table of what its attribute 'description' names, with the pieces that were built. "
    "A piece has the coefficients of Chebyshev series for finite two-loop remainders, as polynomials in "
    "L = ln(mu^2/scale), and estimates of their absolute errors. They depend on ratios of invariants alone."
)


def save_table(amplitude: Amplitude, path: str | os.PathLike[str], *, scheme: str = "msbar") -> None:
    """Saves all that has been built of the table of a hard function, so that another machine need not build it.

    Args:
        amplitude: The process.
        path: The HDF5 file, which appears whole or not at all.
        scheme: That of `Amplitude.hard_function`.

    Raises:
        InputError: If nothing has been built yet, or if the file cannot be written.
    """
    tables, name = _checked(amplitude, path, scheme)
    pieces = [table.pieces() for table in tables]
    if not any(pieces):
        raise InputError(f"{amplitude.process} has no table to save yet: call hard_function at your points first")
    with creating(name) as file, writing(name):
        file.attrs.update(format=FORMAT.name, format_version=FORMAT.version, ol2loop_version=version("ol2loop"))
        file.attrs.update(conventions=CONVENTIONS, process=amplitude.process, scheme=scheme)
        for number, own in enumerate(pieces):
            group = file.create_group(f"tables/{number}")
            group.attrs["description"] = json.dumps(tables[number].description, sort_keys=True)
            for piece, fields in own.items():
                for field, values in fields.items():
                    group.create_dataset(f"{piece}/{field}", data=values, fletcher32=True, compression="gzip")


def load_table(amplitude: Amplitude, path: str | os.PathLike[str], *, scheme: str = "msbar") -> None:
    """Gives an amplitude the table that `save_table` wrote, and puts it into the cache for all later programs.

    Args:
        amplitude: The process. Its loops must be those of the saved one, but its couplings may differ.
        path: The HDF5 file.
        scheme: That of `Amplitude.hard_function`.

    Raises:
        InputError: If the file is for another process, other massive flavours or another scheme, or if it is missing,
            damaged, foreign or of a newer format version. Nothing is loaded then.
    """
    tables, name = _checked(amplitude, path, scheme)
    wanted = {json.dumps(table.description, sort_keys=True): table for table in tables}
    with FORMAT.opened(name) as file, reading(name):
        groups = {group.attrs["description"]: group for group in file["tables"].values()}
        if next(iter(wanted)) not in groups:  # the file may lack the others, as that of W + jet does for Z + jet
            raise InputError(
                f"{name} holds the table of {file.attrs['process']} in the scheme {file.attrs['scheme']}, which "
                f"does not serve {amplitude.process} in the scheme {scheme}{_difference(list(groups), list(wanted))}"
            )
        pieces = [
            (table, piece, {field: np.ascontiguousarray(values) for field, values in fields.items()})
            for description, table in wanted.items()
            for piece, fields in groups.get(description, {}).items()
        ]
    for table, piece, fields in pieces:
        if not table.fits(piece, fields):
            raise InputError(f"{name} is damaged: its piece {piece!r} is no part of a table")
    for table, piece, fields in pieces:
        table.adopt(piece, fields)


def _checked(amplitude: object, path: object, scheme: str) -> tuple[Sequence[Tables | Patches], str]:
    if not isinstance(amplitude, Amplitude) or not isinstance(path, str | os.PathLike):
        given = f"a {type(amplitude).__name__} and a {type(path).__name__}"
        raise InputError(f"a table file needs an ol2loop.Amplitude and then a path, not {given}")
    return bound_of(amplitude).tables(one_of("scheme", scheme, *SCHEMES)).tables, os.fspath(path)


def _difference(saved: list[str], wanted: list[str]) -> str:
    """Names the entries in which the first wanted description differs from the nearest one of the file."""
    missing = json.loads(wanted[0])
    alike = [each for each in map(json.loads, saved) if each.keys() == missing.keys()]
    names = min(([key for key in missing if each[key] != missing[key]] for each in alike), key=len, default=[])
    return f": they differ in their {' and '.join(names)}" if names else ": their loops have other legs or other masses"
