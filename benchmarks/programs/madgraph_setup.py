"""A private, offline copy of MadGraph with its reduction tools. The original folder is only read."""

import shutil
import sys
from pathlib import Path

from .timing import execute

# MadGraph compiles its libraries while it writes them, and by default without any optimisation.
OPTIMISED = {"GLOBAL_FLAG": "-O2"}

_CONFIGURATION = """\
auto_update = 0
automatic_html_opening = False
fortran_compiler = gfortran
cpp_compiler = g++
nb_core = 1
ninja = {ninja}
collier = None
golem = None
samurai = None
"""
_REQUESTS = {"trees": ("sm", ""), "loops": ("loop_sm", "[virt=QCD]"), "squares": ("loop_sm", "[sqrvirt=QCD]")}


def private_copy(madgraph: Path, work: Path) -> Path:
    """Returns a copy of MadGraph that never looks for updates, with the tools that all processes share built."""
    copy, ninja = work / "madgraph", work / "ninja"
    if not (ninja / "lib" / "libavh_olo.a").exists():
        build_ninja(madgraph / "vendor", ninja)
    if not (copy / "ready").exists():
        shutil.rmtree(copy, ignore_errors=True)
        unwanted = shutil.ignore_patterns("HEPTools", "IREGI", "includects", "*.tar.gz", "*.pkl")
        shutil.copytree(madgraph, copy, ignore=unwanted, symlinks=True)
        (copy / "input" / "mg5_configuration.txt").write_text(_CONFIGURATION.format(ninja=ninja / "lib"))
        generate("u u~ -> d d~", "loops", copy, copy / "trial")  # builds CutTools, and caches the model
        (copy / "ready").touch()
    return copy


def build_ninja(vendor: Path, prefix: Path) -> None:
    """Builds Ninja on OneLOop, in double and quadruple precision, from the archives that come with MadGraph."""
    print("Building Ninja", file=sys.stderr)
    oneloop, ninja = prefix / "source" / "oneloop", prefix / "source" / "ninja"
    for source in oneloop, ninja:
        source.mkdir(parents=True, exist_ok=True)
        execute(source, "tar", "xf", str(vendor / f"{source.name}.tar.gz"), "--strip-components=1")
    settings = (oneloop / "Config").read_text().replace("#QPKIND = 16", "QPKIND = 16")
    (oneloop / "Config").write_text(settings.replace("FFLAGS = -O", "FFLAGS = -O2 -fPIC"))
    execute(oneloop, sys.executable, "create.py", "static")
    (ninja / "VERSION").unlink(missing_ok=True)
    options = ["--enable-higher_rank", "--enable-quadninja", "--disable-shared", f"--with-avholo=-L{oneloop} -lavh_olo"]
    flags = [
        "CXXFLAGS=-O2 -std=gnu++11 -fcx-fortran-rules -fno-exceptions -fno-rtti",
        "CPPFLAGS=-DNINJA_NO_EXCEPTIONS -fPIC",
        "LIBS=-lstdc++",
    ]
    execute(ninja, "./configure", f"--prefix={prefix}", *options, *flags, f"FCINCLUDE=-I{oneloop}")
    execute(ninja, "make", "install")
    shutil.copy(oneloop / "libavh_olo.a", prefix / "lib")


def linked_collier(prefix: Path) -> Path:
    """Lays out the Collier of this environment as MadGraph expects it, and returns the folder of the library."""
    # MadGraph looks for an archive, but the linker goes by the content of a file.
    for link, name in {"lib/libcollier.a": "lib/libcollier.so", "include/collier.mod": "include/collier.mod"}.items():
        if not (target := Path(sys.prefix, name)).is_file():
            raise SystemExit(f"MadLoop needs conda-forge's collier for squared loops: there is no {target}")
        (prefix / link).parent.mkdir(parents=True, exist_ok=True)
        (prefix / link).unlink(missing_ok=True)
        (prefix / link).symlink_to(target)
    return prefix / "lib"


def generate(process: str, kind: str, madgraph: Path, output: Path) -> None:
    """Writes the standalone "trees", QCD "loops" or their "squares", with five massless quarks and the top."""
    print(f"Generating the {kind} of {process}", file=sys.stderr)
    model, order = _REQUESTS[kind]
    collier = linked_collier(madgraph.parent / "collier") if kind == "squares" else None  # MadGraph keeps what is set
    script = output.with_suffix(".mg5")
    request = f"{process.replace('->', '>')} {order}"
    settings = f"set collier {collier}\nimport model {model}-no_b_mass\n"
    script.write_text(f"{settings}generate {request}\noutput standalone {output} -f\n")
    execute(output.parent, sys.executable, "-O", madgraph / "bin" / "mg5_aMC", script, **OPTIMISED)
    if not (output / "Cards" / "param_card.dat").exists():
        raise SystemExit(f"MadGraph failed on {script}: it needs the package six; or see its debug file there")
