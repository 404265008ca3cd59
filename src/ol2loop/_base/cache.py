"""Results on disk. An entry is a NumPy .npz archive of plain arrays, with its small arrays and other fields as JSON.

The cache only saves time. An entry that is damaged, or was made for another key or by other code, is rebuilt, and a
folder that cannot be written is left alone. Entries appear by renaming, so programs can share the folder.
"""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from .atomic import replacing

Fields = dict[str, Any]
"""Each value is an array without objects, or anything that JSON can hold. JSON's lists come back as tuples."""
_SMALL = 1 << 14  # bytes; a member of the archive takes longer to open than such an array takes to parse


def cache_folder() -> Path:
    return Path(os.environ.get("OL2LOOP_CACHE") or platformdirs.user_cache_dir("ol2loop"))


def source_digest(*folders: str, package: Path = Path(__file__).parent.parent) -> str:
    """A stamp that changes with any of the code and tables in these folders of the package."""
    files = (source for folder in folders for source in (package / folder).rglob("*"))
    sources = [source for source in files if source.suffix in (".py", ".json")]
    return sha256(b"".join(source.read_bytes() for source in sorted(sources))).hexdigest()


def cached(key: str, stamp: str, build: Callable[[], Fields]) -> Fields:
    """The key says in full what is built, and the stamp by which code. A new stamp replaces the key's old entry."""
    fields = load(key, stamp)
    if fields is None:
        store(key, stamp, fields := build())
    return fields


def load(key: str, stamp: str) -> Fields | None:
    """Returns None unless there is a sound entry with this key and stamp."""
    # Damage shows as one of many errors, and each has the same cure.
    with suppress(Exception), _path(key).open("rb") as file, np.load(file, allow_pickle=False) as archive:
        header = json.loads(archive["header"].tobytes())
        if (header["key"], header["stamp"]) == (key, stamp) and not archive.zip.testzip():
            arrays = {name: archive[name] for name in archive.files if name != "header"}
            for name, (dtype, shape, digits) in header["small"].items():
                arrays[name] = np.frombuffer(bytearray.fromhex(digits), dtype).reshape(shape)
            return arrays | {name: _as_tuples(value) for name, value in header["fields"].items()}
    return None


def store(key: str, stamp: str, fields: Fields) -> None:
    arrays: Fields = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    others = {name: value for name, value in fields.items() if name not in arrays}
    small = {name: (x.dtype.str, x.shape, x.tobytes().hex()) for name, x in arrays.items() if x.nbytes < _SMALL}
    arrays = {name: value for name, value in arrays.items() if name not in small}
    header = json.dumps({"key": key, "stamp": stamp, "fields": others, "small": small}).encode()
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with replacing(_path(key)) as temporary, temporary.open("wb") as file:
            np.savez(file, header=np.frombuffer(header, np.uint8), **arrays)


def discard(key: str) -> None:
    with suppress(OSError):
        _path(key).unlink()


def _path(key: str) -> Path:
    return cache_folder() / f"{sha256(key.encode()).hexdigest()[:32]}.npz"


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
