"""Plans on disk. An entry is a NumPy .npz archive of plain arrays, with its other fields as JSON.

The cache only saves time. An entry that is damaged, or was made for another request, format or planner, is rebuilt,
and a folder that cannot be written is left alone. Entries appear by renaming, so programs can share the folder.
"""

import json
import os
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from ol2loop._base.atomic import replacing
from ol2loop._model.keys import as_tuples, key_as_json, key_from_json
from ol2loop._plan.program.plan import Plan
from ol2loop._plan.request.request import Request

from .planner import Progress, build_plan

FORMAT_VERSION = 1
PLANNING_FOLDERS = "_base", "_model", "_renormalisation", "_diagrams", "_plan"


def _planner_digest(package: Path) -> str:
    """A hash of the code and the tables that planning uses. Any change to them makes all entries outdated."""
    files = (source for folder in PLANNING_FOLDERS for source in (package / folder).rglob("*"))
    sources = [source for source in files if source.suffix in (".py", ".json")]
    return sha256(b"".join(source.read_bytes() for source in sorted(sources))).hexdigest()


_PLANNER = _planner_digest(Path(__file__).parent.parent)


def cache_folder() -> Path:
    return Path(os.environ.get("OL2LOOP_CACHE") or platformdirs.user_cache_dir("ol2loop"))


def plan_for(request: Request, progress: Progress = lambda _: None) -> Plan:
    stamp = {"format_version": FORMAT_VERSION, "planner": _PLANNER, "request": repr(request)}
    path = cache_folder() / f"{sha256(repr(request).encode()).hexdigest()[:32]}.npz"
    with suppress(Exception):  # damage shows as one of many errors, and each has the same cure
        return _load(path, stamp)
    plan = build_plan(request, progress)
    with suppress(OSError):
        _store(path, stamp, plan)
    return plan


def _store(path: Path, stamp: dict[str, Any], plan: Plan) -> None:
    arrays: dict[str, Any] = {name: value for name, value in vars(plan).items() if isinstance(value, np.ndarray)}
    others = {name: value for name, value in vars(plan).items() if name not in arrays}
    header = json.dumps({"stamp": stamp, "fields": others}, default=key_as_json).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, header=np.frombuffer(header, np.uint8), **arrays)


def _load(path: Path, stamp: dict[str, Any]) -> Plan:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        if archive.zip.testzip():
            raise ValueError("a checksum fails")
        header = json.loads(archive["header"].tobytes(), object_hook=key_from_json)
        if header["stamp"] != stamp:
            raise ValueError("the entry is outdated")
        arrays = {name: archive[name] for name in archive.files if name != "header"}
    return Plan(**arrays, **{name: as_tuples(value) for name, value in header["fields"].items()})
