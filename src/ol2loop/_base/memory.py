"""How much memory this program may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .errors import InputError

_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def available_memory() -> float:
    """In bytes: what OL2LOOP_MEMORY gives in GB, or else the least of the limits that the system sets."""
    if not (text := _given_limit()):
        return min(_system_limits(), default=math.inf)
    with suppress(ValueError):
        if float(text) > 0:
            return 1e9 * float(text)
    raise InputError(f"OL2LOOP_MEMORY must be a positive number of GB, not {text!r}")


def source_of_limit() -> str:
    """What sets `available_memory`, as the start of a clause."""
    return "OL2LOOP_MEMORY allows" if _given_limit() else "this machine has"


def _given_limit() -> str:
    return os.environ.get("OL2LOOP_MEMORY", "").strip()


def _system_limits() -> Iterator[int]:
    """The memory of the machine, the limit of `ulimit -v`, and those of a container or a batch job."""
    with suppress(AttributeError, ImportError, OSError, ValueError):
        import resource  # which only Unix has

        yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield limit
    for file in _control_group_files():
        with suppress(OSError, ValueError):  # a group without a limit has no such file, or one that says "max"
            yield int(file.read_text())


def _control_group_files() -> Iterator[Path]:
    """The files in which Linux may limit this program's group or one above it, in version 1 or 2 of its interface."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, name = line.split(":", 2)
            group, file = Path(name.lstrip("/")), "memory.limit_in_bytes" if controller else "memory.max"
            if controller in ("", "memory"):
                yield from (_CONTROL_GROUPS / controller / each / file for each in (group, *group.parents))
