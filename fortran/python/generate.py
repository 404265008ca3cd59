"""Runs f90wrap and f2py, which write to the current folder, in meson's output folder."""

import subprocess
import sys
from pathlib import Path

f90wrap, f2py, source, kind_map, folder = (Path(argument).absolute() for argument in sys.argv[1:])
commands = [
    [f90wrap, "-m", "_bindings", "--f90-mod-name", "ol2loop._integrals.one_loop._f2py", "-k", kind_map, source],
    [f2py, "f90wrap_bindings.f90", "-m", "_f2py", "--lower"],
]
for command in commands:
    result = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if result.returncode != 0:
        sys.exit(result.stdout)
