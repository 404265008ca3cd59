"""Print the flags that build a Fortran or C program against libopenloops.so, or lay out a prefix for a host."""

import argparse
import hashlib
import json
import os
import re
import shutil
from pathlib import Path

from ol2loop._base.atomic import writing_text
from ol2loop._base.errors import InputError
from ol2loop._hosts import prefix


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--fflags", action="store_true", help="for gfortran, to find the modules openloops and openloops_blha")
    add("--cflags", action="store_true", help="for C and C++, to find openloops.h")
    add("--libs", action="store_true", help="for the linker, with the run-time path")
    add("--sources", action="store_true", help="the Fortran modules' source files, for other compilers")
    text = "lay DIR out as an installation of OpenLoops, with a pkg-config file and a CMake package, and print it"
    add("--prefix", nargs="?", const="", metavar="DIR", help=f"{text} (default: in the user's data folder)")
    add("--fc", metavar="COMPILER", help="the host's gfortran, which makes the module files (default: $FC or gfortran)")
    add("--json", action="store_true", help="print one JSON object, with lists of words")


def run(options: argparse.Namespace) -> None:
    compiler = options.fc or os.environ.get("FC") or "gfortran"
    found: dict[str, list[str]] = {}
    if options.fflags:
        found["fflags"] = [f"-I{prefix.module_folder(compiler)}"]
    if options.cflags:
        found["cflags"] = [f"-I{prefix.shipped('openloops.h').parent}"]
    if options.sources:
        found["sources"] = [str(prefix.shipped(name)) for name in prefix.MODULES]
    if options.libs:
        folder = str(prefix.library_folder())
        rpath = ["-Xlinker", f"-rpath={folder}"] if "," in folder else [f"-Wl,-rpath,{folder}"]
        found["libs"] = [f"-L{folder}", *rpath, "-lopenloops"]
    if options.prefix is not None:
        if found:
            raise InputError("--prefix prints a folder, and so goes without the flags")
        target = Path(options.prefix or prefix.default_prefix())
        folder = str(prefix.write_prefix(target, compiler if options.fc or shutil.which(compiler) else None))
        print(json.dumps({"prefix": folder}) if options.json else folder)
    elif not found:
        raise InputError("give --fflags, --cflags, --libs, --sources or --prefix")
    else:
        print(json.dumps(found) if options.json else _for_a_shell([word for words in found.values() for word in words]))


def _for_a_shell(words: list[str]) -> str:
    """The words as one line for a shell's $(...).

    That splits at blanks whatever the quotes, so words that are not plain go into a response file, which compilers
    read.
    """
    if all(map(prefix.is_plain, words)):
        return " ".join(words)
    text = "".join(re.sub(r"""([\s'"\\])""", r"\\\1", word) + "\n" for word in words)
    path = prefix.scratch_folder() / f"flags-{hashlib.sha256(os.fsencode(text)).hexdigest()[:16]}"
    with writing_text(path) as file:
        file.write(text)
    return f"@{path}"
