"""Finds the format of an output from its name, and checks that no output overwrites an input."""

import argparse
import os
import stat
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, TextIO

from ol2loop._base.atomic import writing_text
from ol2loop._base.errors import InputError

_ENDINGS = {
    "CSV": ("csv", "txt"),
    "JSON Lines": ("jsonl", "ndjson", "txt"),
    "JSON": ("json", "txt"),
    "Les Houches events": ("lhe", "lhef"),
    "SVG": ("svg",),
    "PDF": ("pdf",),
    "PNG": ("png",),
    "HDF5": ("h5", "hdf5", "hdf"),
    "a folder": (),
}
_COMPRESSIONS = "gz", "bz2", "xz", "zst"
# An ending that is none of these, such as that of "run.1" or "out.dat", promises no format.
_KNOWN = {
    *(ending for endings in _ENDINGS.values() for ending in endings),
    *_COMPRESSIONS,
    *("7z", "br", "bz", "gzip", "lz4", "lzma", "rar", "tar", "tgz", "z", "zip", "zstd"),
    *("bmp", "dot", "eps", "gif", "jpeg", "jpg", "pdf", "png", "ps", "svgz", "tif", "tiff", "webp"),
    *("doc", "docx", "htm", "html", "md", "ods", "tex", "toml", "tsv", "xls", "xlsx", "xml", "yaml", "yml"),
    *("arrow", "db", "feather", "mat", "nc", "npy", "npz", "parquet", "pickle", "pkl", "sqlite"),
    *("hepmc", "hepmc2", "hepmc3", "lhco", "root", "slha", "stdhep", "yoda"),
}
_INPUTS = "card", "momenta", "file", "load_table"


class Output(NamedTuple):
    path: str
    format: str
    compression: str | None

    def writing(self) -> AbstractContextManager[TextIO]:
        return writing_text(self.path, self.compression)


def output_of(options: argparse.Namespace, option: str, *formats: str) -> Output | None:
    """The checked output that an option names, or None if the option is not given.

    The ending of the name picks one of the `formats`. A name that promises no format gets the first.
    """
    if (path := getattr(options, option.replace("-", "_"))) is None:
        return None
    if path in ("", "-"):
        raise InputError(f"--{option} needs a name, not {path!r}")
    check_overwriting(options, [path])
    endings = Path(path).name.lower().split(".")[1:]
    is_text = formats[0] not in ("HDF5", "a folder")
    compression = endings.pop() if is_text and endings and endings[-1] in _COMPRESSIONS else None
    if not endings or endings[-1] not in _KNOWN or path.endswith(os.sep) or Path(path).is_dir():
        return Output(path, formats[0], compression)
    for name in formats:
        if endings[-1] in _ENDINGS[name]:
            return Output(path, name, compression)
    choices = " or ".join(f"{name} (.{_ENDINGS[name][0]})" if _ENDINGS[name] else name for name in formats)
    raise InputError(f"--{option} writes {choices}, not .{endings[-1]}: give {path} another ending")


def check_overwriting(options: argparse.Namespace, outputs: Iterable[str | Path]) -> None:
    """Refuses outputs that are an input, or each other. Links and a redirected standard input are followed."""
    paths = list(outputs)
    inputs = {_identity(name) for option in _INPUTS if (name := getattr(options, option, None))} - {None}
    for path in paths:
        if _identity(Path(path)) in inputs:
            raise InputError(f"the output would overwrite {path}, which is being read")
    for first, second in combinations(paths, 2):
        if (_identity(Path(first)) or os.path.realpath(first)) == (_identity(Path(second)) or os.path.realpath(second)):
            raise InputError(f"the outputs {first} and {second} are the same file")


def _identity(path: str | Path) -> tuple[int, int] | None:
    """The device and inode of a regular file. Anything else gives None, since a terminal may be input and output."""
    with suppress(OSError, ValueError):
        status = os.stat(sys.stdin.fileno() if path == "-" else path)  # noqa: PTH116
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None
