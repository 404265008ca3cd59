"""Writing a file or a folder so that it appears whole or not at all."""

import errno
import io
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import Error, InputError
from .text import opened


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields an empty temporary file, which takes the place of `path` if the block succeeds and vanishes if not.

    A path that cannot be written raises OSError on entry. A symbolic link is followed, and an earlier file's
    permissions are kept. A device or a pipe stays what it is, and is sent the finished bytes.
    """
    try:
        mode = Path(path).stat().st_mode
    except FileNotFoundError:
        mode = None
    if os.fspath(path).endswith(os.sep) or (mode is not None and stat.S_ISDIR(mode)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    # A rename would overwrite a write-protected file without asking.
    if mode is not None and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    is_device = mode is not None and not stat.S_ISREG(mode)
    with _copied_into(Path(path)) if is_device else _renamed_to(Path(path).resolve(), mode) as temporary:
        yield temporary


@contextmanager
def writing_text(path: str | os.PathLike[str], compression: str | None = None) -> Iterator[TextIO]:
    """Yields a text stream for a file that appears whole or not at all. A failure raises an error that names it."""
    with ExitStack() as stack:
        try:
            stream = opened(stack.enter_context(replacing(path)), "wb", compression)
            file = stack.enter_context(io.TextIOWrapper(stream, "utf-8"))
        except OSError as error:
            cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
            raise InputError(f"cannot write {os.fspath(path)}: {cause}") from None
        yield file
        try:
            stack.close()
        except OSError as error:
            raise Error(f"cannot write {os.fspath(path)}: {error.strerror}") from None


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yields a temporary folder, whose files appear in `path` if the block succeeds and vanish if not.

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


@contextmanager
def _renamed_to(target: Path, earlier_mode: int | None) -> Iterator[Path]:
    # The file lies beside the target, since a rename cannot cross file systems. `tempfile` would ignore the umask.
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(8)}.tmp")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        # Without this, a power cut could leave the new name on unwritten data.
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if earlier_mode is not None:
            with suppress(OSError):  # some file systems have no permissions
                temporary.chmod(stat.S_IMODE(earlier_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _copied_into(device: Path) -> Iterator[Path]:
    """Yields a temporary file, whose bytes are sent to the device or pipe if the block succeeds."""
    with device.open("wb") as sink, tempfile.NamedTemporaryFile(prefix="ol2loop-") as temporary:
        yield Path(temporary.name)
        shutil.copyfileobj(temporary, sink)
