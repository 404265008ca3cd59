"""Where a host finds the library, its header and its Fortran modules."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import platformdirs

from ol2loop._base.atomic import replacing, writing_text
from ol2loop._base.cache import cache_folder
from ol2loop._base.errors import Error, InputError

from .tasks import INTERFACE_VERSION

MODULES = "ol2loop_bindings.f90", "openloops.f90", "openloops_blha.f90"  # in the order in which they are compiled
_NOTE = "ol2loop-python.txt"  # host/python.c describes it

_PKG_CONFIG = """prefix=${{pcfiledir}}/../..

Name: OpenLoops
Description: The interface of OpenLoops, served by ol2loop {own}
Version: {version}
Cflags: -I${{prefix}}/include -I${{prefix}}/lib_src/openloops/mod
Libs: -L${{prefix}}/lib -Wl,-rpath,${{prefix}}/lib -lopenloops
"""
_CMAKE = """get_filename_component(OpenLoops_PREFIX "${{CMAKE_CURRENT_LIST_DIR}}/../../.." ABSOLUTE)
set(OpenLoops_VERSION {version})
set(OpenLoops_INCLUDE_DIRS "${{OpenLoops_PREFIX}}/include" "${{OpenLoops_PREFIX}}/lib_src/openloops/mod")
set(OpenLoops_LIBRARIES OpenLoops::OpenLoops)
if(NOT TARGET OpenLoops::OpenLoops)
  add_library(OpenLoops::OpenLoops SHARED IMPORTED)
  set_target_properties(OpenLoops::OpenLoops PROPERTIES
    IMPORTED_LOCATION "${{OpenLoops_PREFIX}}/lib/libopenloops.so"
    INTERFACE_INCLUDE_DIRECTORIES "${{OpenLoops_INCLUDE_DIRS}}")
endif()
"""
_CMAKE_VERSION = """set(PACKAGE_VERSION {version})
if(NOT PACKAGE_FIND_VERSION VERSION_GREATER PACKAGE_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
"""
_FOR_HOSTS = "# ol2loop needs no process libraries. Hosts look for this file when they are configured.\n"
_FILES = {
    "lib/pkgconfig/openloops.pc": _PKG_CONFIG,
    "lib/cmake/OpenLoops/OpenLoopsConfig.cmake": _CMAKE,
    "lib/cmake/OpenLoops/OpenLoopsConfigVersion.cmake": _CMAKE_VERSION,
    "proclib/channels_public.rinfo": _FOR_HOSTS,
    "proclib/libopenloops_ppll_lt.info": _FOR_HOSTS + "ppll eexuux 1 EW=2,0 QCD=0,1\nppll eexddx 1 EW=2,0 QCD=0,1\n",
    "proclib/libopenloops_eett_lt.info": _FOR_HOSTS
    + "eett eexttx 1 EW=2,0 QCD=0,1\neett eexttxg 1 EW=2,0 QCD=1,0 Type=t\n",
    "pyol/config/default.cfg": "[OpenLoops]\nrelease = {version}\n",
}


def shipped(name: str) -> Path:
    path = Path(str(resources.files("ol2loop._hosts") / name))
    if not path.is_file():
        raise Error(f"this installation has no {name}: the library for host programs is built on 64-bit Linux only")
    return path.resolve()


def library_folder() -> Path:
    """The folder to link against: the library's own if it can find this Python from there, or else a new prefix's."""
    folder = shipped("libopenloops.so").parent
    prefix, is_shared = Path(sys.prefix).resolve(), _libpython() is not None
    interpreter = Path(os.path.realpath(prefix / "bin" / f"python{sysconfig.get_python_version()}"))
    is_standard = folder.parents[4:5] == (prefix,) and interpreter.parents[1] == Path(sys.base_prefix).resolve()
    if (folder / _NOTE).exists() or (is_standard and is_shared and not os.environ.get("PYTHONPATH")):
        return folder
    return write_prefix(default_prefix(), None) / "lib"


def module_folder(compiler: str) -> Path:
    """The folder of the Fortran module files. They depend on the compiler, so the host's compiler makes them, once."""
    sources = list(map(shipped, MODULES))
    identity = _run(compiler, ["--version"]).encode() + b"".join(source.read_bytes() for source in sources)
    folder = scratch_folder() / f"modules-{hashlib.sha256(identity).hexdigest()[:16]}"
    if not (folder / "openloops_blha.mod").exists():
        _compile_modules(compiler, folder)
    return folder


def scratch_folder() -> Path:
    """A folder for what is needed only while a host is built. Its path survives a shell's word splitting."""
    folder = cache_folder().absolute() / "hosts"
    try:
        if is_plain(str(folder)):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    except OSError:
        pass
    return Path(tempfile.mkdtemp(prefix="ol2loop-", dir=None if is_plain(tempfile.gettempdir()) else "/tmp"))


def is_plain(word: str) -> bool:
    return shlex.quote(word) == word and "," not in word.removeprefix("-Wl,-rpath,")


def default_prefix() -> Path:
    installation = hashlib.sha256(os.fsencode(f"{sys.executable} {Path(__file__).parent}")).hexdigest()[:12]
    return Path(platformdirs.user_data_dir("ol2loop")) / f"prefix-{installation}"


def write_prefix(folder: Path, compiler: str | None) -> Path:
    """Lays a folder out as an installation of OpenLoops. The library is a link, so it follows upgrades of ol2loop."""
    folder = folder.absolute()
    if "\n" in sys.executable or ":" in str(folder):
        raise InputError(f"the loader cannot take a path with a colon or a line break: {folder}")
    try:
        if folder.exists() and any(folder.iterdir()) and not (folder / "lib" / _NOTE).exists():
            raise InputError(f"{folder} holds other files: give a new or empty folder")
        paths = [entry for entry in sys.path[1:] if Path(entry).is_absolute() and "\n" not in entry]
        texts = {f"lib/{_NOTE}": "\n".join([sys.executable, str(_libpython() or ""), *paths, ""])}
        texts |= {name: text.format(version=INTERFACE_VERSION, own=version("ol2loop")) for name, text in _FILES.items()}
        texts |= {f"lib_src/openloops/src/{name}": shipped(name).read_text() for name in MODULES}
        for name, text in (texts | {"include/openloops.h": shipped("openloops.h").read_text()}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with writing_text(folder / name) as file:
                file.write(text)
        link, library = folder / "lib/libopenloops.so", shipped("libopenloops.so")
        if link.resolve() != library:
            link.unlink(missing_ok=True)
            link.symlink_to(library)
        (modules := folder / "lib_src/openloops/mod").mkdir(exist_ok=True)
        if compiler:
            _compile_modules(compiler, modules)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
    return folder


def _libpython() -> Path | None:
    name = f"libpython{sysconfig.get_python_version()}.so.1.0"
    folders = Path(sys.base_prefix, "lib"), Path(sysconfig.get_config_var("LIBDIR") or "")
    return next((folder / name for folder in folders if (folder / name).exists()), None)


def _compile_modules(compiler: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="ol2loop-") as work:
        for source in map(shipped, MODULES):
            # A compiler looks for modules beside the source too, where those of another may be.
            _run(compiler, ["-fsyntax-only", shutil.copy(source, work)], work)
        for name in (Path(source).with_suffix(".mod") for source in MODULES):
            with replacing(folder / name) as temporary:
                shutil.copyfile(Path(work, name), temporary)


def _run(compiler: str, arguments: list[str], folder: str | None = None) -> str:
    found = shutil.which(compiler)
    if found is None:
        raise InputError(f"the Fortran compiler {compiler!r} was not found: name the host's with --fc")
    done = subprocess.run([Path(found).absolute(), *arguments], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Error(f"{compiler} cannot make the module files: {' '.join(done.stderr.split())[:300]}")
    return done.stdout
