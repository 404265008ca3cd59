"""Writing a new folder so that it appears whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a temporary folder, whose files appear in `path` if the block succeeds and vanish if not.

    A path that cannot be written, or that holds something, raises OSError on entry.
    """
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        if any(target.iterdir()):
            raise OSError(errno.ENOTEMPTY, os.strerror(errno.ENOTEMPTY), os.fspath(path))
    exists = target.exists()
    # An empty folder is filled and not replaced, as it may be a mount point or someone's working directory.
    temporary = (target if exists else target.parent) / f".ol2loop.{secrets.token_hex(8)}.tmp"
    try:
        temporary.mkdir()
        yield temporary
        if exists:
            for file in sorted(temporary.iterdir()):
                file.rename(target / file.name)
        else:
            temporary.rename(target)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
