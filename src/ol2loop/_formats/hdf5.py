"""Opening HDF5 files and streaming rows to and from them, with HDF5's failures turned into one-line errors."""

import os
import re
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ol2loop._base.atomic import replacing
from ol2loop._base.errors import Error, InputError

_CHUNK_BYTES = 2**19


class Format(NamedTuple):
    name: str
    version: int
    kind: str
    """What a message calls such a file."""

    def opened(self, name: str) -> h5py.File:
        """Opens a file of this format, in this version or an earlier one."""
        try:
            Path(name).open("rb").close()  # Opening a pipe can block, so this comes before signals are held back.
        except OSError as error:
            raise InputError(f"cannot read {name}: {cause_of(error)}") from None
        with reading(name), ExitStack() as on_failure:
            if not h5py.is_hdf5(name):
                raise InputError(
                    f"{name} is not a {self.kind}: it is {'not HDF5' if Path(name).stat().st_size else 'empty'}"
                )
            file = on_failure.enter_context(h5py.File(name, "r"))
            if (found := str(file.attrs.get("format"))) != self.name:
                cause = (
                    f"it is an {found}" if found.startswith("ol2loop") else "it is HDF5, but ol2loop did not write it"
                )
                raise InputError(f"{name} is not a {self.kind}: {cause}")
            if (version := int(file.attrs["format_version"])) > self.version:
                raise InputError(
                    f"{name} has format version {version}, and this ol2loop reads up to {self.version}; upgrade it"
                )
            on_failure.pop_all()
        return file


@contextmanager
def creating(name: str) -> Iterator[h5py.File]:
    """Yields a new file, which appears if the block succeeds."""
    with ExitStack() as cleanup:
        try:
            temporary = cleanup.enter_context(replacing(name))
        except OSError as error:
            cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else cause_of(error)
            raise InputError(f"cannot write {name}: {cause}") from None
        with writing(name):
            # Many cluster file systems have no locks. With no cache, a full disk shows at once and not on closing.
            file = h5py.File(temporary, "w", locking=False, rdcc_nbytes=0)
            cleanup.callback(_abandon, file)
        yield file
        with writing(name):
            file.close()
        with writing(name):  # This is a block of its own, so that a deferred Ctrl-C comes before the renaming.
            cleanup.close()


def _abandon(file: h5py.File) -> None:
    """Closes a file that is about to be deleted, without hiding the error that led here."""
    with suppress(OSError, RuntimeError):
        file.close()


class Appender:
    """A dataset that grows by rows, and is written a chunk at a time."""

    def __init__(self, group: h5py.Group, name: str, dtype: DTypeLike, row: tuple[int, ...], file_name: str) -> None:
        self._group, self._name, self._file_name = group, name, file_name
        self._buffer = np.empty((_CHUNK_BYTES // max(np.empty(row, dtype).nbytes, 1), *row), dtype)
        self._buffered = 0
        self._dataset: h5py.Dataset | None = None
        self.length = 0

    def extend(self, rows: ArrayLike) -> None:
        rest = np.asarray(rows)
        while len(rest):
            count = min(len(rest), len(self._buffer) - self._buffered)
            self._buffer[self._buffered : self._buffered + count] = rest[:count]
            self._buffered += count
            self.length += count
            rest = rest[count:]
            if self._buffered == len(self._buffer):
                self.flush()

    def flush(self) -> None:
        rows = self._buffer[: self._buffered]
        with writing(self._file_name):
            if self._dataset is None:
                # The dataset is created this late so that a small file is not padded to whole chunks.
                growing = {"chunks": rows.shape, "maxshape": (None, *rows.shape[1:]), "fletcher32": True}
                self._dataset = self._group.create_dataset(self._name, data=rows, **(growing if rows.size else {}))
            elif len(rows):
                self._dataset.resize(self.length, axis=0)
                self._dataset[-len(rows) :] = rows
        self._buffered = 0


class Cursor:
    """Reads a dataset forwards in small slices, at the cost of one HDF5 call for many of them."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset = dataset
        self._read_ahead = dataset.chunks[0] if dataset.chunks else 0
        self._start, self._rows = 0, dataset[:0]
        self.length = len(dataset)

    def read(self, start: int, count: int) -> NDArray[Any]:
        if start + count > self._start + len(self._rows):
            self._start, self._rows = start, self._dataset[start : start + count + self._read_ahead]
        return np.array(self._rows[start - self._start : start - self._start + count])


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Reports any failure of HDF5 in the block as damage to the file `name`."""
    try:
        with _signals_deferred():
            yield
    except Error:
        raise
    except (OSError, RuntimeError, LookupError, ValueError, TypeError) as error:
        raise InputError(f"{name} is cut off or damaged: {cause_of(error)}") from error


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Reports any failure of HDF5 in the block as a failure to write the file `name`."""
    try:
        with _signals_deferred():
            yield
    except (OSError, RuntimeError) as error:
        raise Error(f"cannot write {name}: {cause_of(error)}") from error


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Delays the handlers of Ctrl-C and other stopping signals until the block ends.

    If a handler raised its exception inside one of h5py's finalisers, Python would ignore the exception.
    """
    received: dict[int, FrameType | None] = {}

    def release(number: int, handler: Callable[[int, FrameType | None], object]) -> None:
        signal.signal(number, handler)
        if number in received:
            handler(number, received[number])

    with ExitStack() as held:
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
                if callable(handler := signal.getsignal(number)):
                    held.callback(release, number, handler)
                    signal.signal(number, received.__setitem__)
        yield


def cause_of(error: Exception) -> str:
    """The cause of an error in one line. HDF5 hides the system's error in a message of several lines."""
    if buried := re.search(r"errno = ([1-9]\d*)", str(error)):
        return os.strerror(int(buried[1]))
    return " ".join(str(getattr(error, "strerror", None) or error).split())
