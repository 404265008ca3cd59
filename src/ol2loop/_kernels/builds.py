"""Picks, at import, the build of the kernels for this processor. OL2LOOP_KERNELS forces one."""

import os
from importlib import import_module
from types import ModuleType

from ol2loop._base.errors import InputError

from . import baseline

_LEVELS = {"baseline": 1, "avx2": 3, "avx512": 4}
RUNNABLE = tuple(name for name, level in _LEVELS.items() if level <= baseline.PROCESSOR_LEVEL)
CHOSEN = os.environ.get("OL2LOOP_KERNELS") or RUNNABLE[-1]


def load(name: str, *, is_precise: bool = False) -> ModuleType:
    """Imports a build. One that the processor cannot run is refused first, as its import would kill the program."""
    if name not in RUNNABLE:
        problem = "this processor cannot run that build" if name in _LEVELS else "there is no such build"
        raise InputError(f"OL2LOOP_KERNELS is {name!r}, but {problem}: use {' or '.join(RUNNABLE)}")
    return import_module(f"{__package__}.{name.replace('avx512', 'avx2') + '_precise' if is_precise else name}")
