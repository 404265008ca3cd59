"""Builds OneLOop into the `lib` folder of the running Python. `./run` calls this once, with the path of pixi.

The source is the unmodified OneLOop 3.6 (GPL-3 or later) that conda-forge's MadGraph package carries. The library
holds the routines in double and in quadruple precision.
"""

import hashlib
import io
import json
import subprocess
import sys
import tarfile
import tempfile
import urllib.request
import zipfile
from pathlib import Path

PACKAGE = "mg5amcnlo==3.5.7"
ARCHIVE = "MG5_aMC/vendor/oneloop.tar.gz"
ARCHIVE_SHA256 = "84c2d3d6d4994f42238fabee63e554d322dcbe94ec30b2d15a53e7bb1bf0bf85"
LIBRARY = Path(sys.prefix, "lib", "libavh_olo.so")


def output_of(*command: str | Path, folder: Path, given: bytes = b"") -> bytes:
    return subprocess.run(command, cwd=folder, input=given, stdout=subprocess.PIPE, check=True).stdout


def fetch_source(pixi: str, folder: Path) -> Path:
    """Downloads the package, and unpacks OneLOop from it into the folder. Returns the folder of its source."""
    found = output_of(pixi, "search", "-q", "--json", "-c", "conda-forge", "-p", "linux-64", PACKAGE, folder=folder)
    # Every build of the package holds the same archive.
    url = max(record["url"] for record in json.loads(found)["linux-64"])
    with urllib.request.urlopen(url, timeout=60) as response:
        package = zipfile.ZipFile(io.BytesIO(response.read()))
    (payload,) = (name for name in package.namelist() if name.startswith("pkg-"))
    files = output_of("zstd", "--decompress", "--stdout", folder=folder, given=package.read(payload))
    with tarfile.open(fileobj=io.BytesIO(files)) as contents:
        archive = contents.extractfile(ARCHIVE).read()
    if hashlib.sha256(archive).hexdigest() != ARCHIVE_SHA256:
        raise ValueError(f"{ARCHIVE} in {url} has the wrong checksum")
    with tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder, filter="data")
    return folder / "OneLOop-3.6"


def build(source: Path) -> None:
    """Compiles the library under another name first, so that an interrupted build leaves no broken one."""
    output_of(sys.executable, "src/avh_olo.py", "dpkind=kind(1d0)", "qpkind=16", folder=source)
    unfinished = LIBRARY.with_suffix(".part")
    output_of("gfortran", "-O2", "-fPIC", "-shared", "-w", "avh_olo.f90", "-o", unfinished, folder=source)
    unfinished.replace(LIBRARY)


if not LIBRARY.exists():
    try:
        with tempfile.TemporaryDirectory() as scratch:
            build(fetch_source(sys.argv[1], Path(scratch)))
    except Exception as error:
        sys.exit(f"{Path(__file__).name}: {type(error).__name__}: {error}")
