"""A scan on disk. Every file appears whole or not at all, so a kill or a full disk loses no finished work."""

import fcntl
import json
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

import numpy as np

from ol2loop._base.atomic import replacing
from ol2loop._base.errors import Error, InputError

from .measure import Records
from .settings import ScanSettings

FORMAT, FORMAT_VERSION = "ol2loop scan", 1
_HEADER, _LEFTOVERS = "scan.json", ".*.tmp"


class ScanFolder:
    """The files of a scan: scan.json with its settings, and an archive in chunks/ for each finished chunk of points."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def settings(self) -> ScanSettings:
        """Reads the stored settings. An `InputError` says why the folder holds no scan that can be read."""
        try:
            header = json.loads((self.path / _HEADER).read_text(encoding="utf-8-sig"))
            if header["format"] != FORMAT:
                raise ValueError
            if header["format_version"] <= FORMAT_VERSION:
                return ScanSettings(**header["settings"])
        except FileNotFoundError:
            raise InputError(f"{self.path} holds no scan: it has no {_HEADER}") from None
        except OSError as error:
            raise InputError(f"cannot read {self.path / _HEADER}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.path / _HEADER} is damaged, or ol2loop did not write it") from None
        raise InputError(f"{self.path} has format version {header['format_version']}: upgrade ol2loop to read it")

    def stored_settings(self) -> ScanSettings | None:
        """The settings of a scan that was begun here, or None if there is none that can be read."""
        with suppress(InputError):
            return self.settings()
        return None

    def check(self, settings: ScanSettings) -> None:
        """Refuses a folder that holds anything but this scan, or that cannot be made. Nothing is changed."""
        nearest = next(path for path in (self.path, *self.path.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"cannot write {self.path}: {nearest} is no folder")
        if not os.access(nearest, os.R_OK | os.W_OK | os.X_OK):
            raise InputError(f"cannot write {self.path}: permission denied")
        if (self.path / _HEADER).exists():
            stored, wanted = (_flat(json.loads(each.as_json())) for each in (self.settings(), settings))
            if different := [name for name in wanted | stored if stored.get(name) != wanted.get(name)]:
                name = different[0]
                raise InputError(
                    f"{self.path} holds another scan, with {name} {stored.get(name)} and not {wanted.get(name)}: "
                    f"choose another folder"
                )
        elif nearest == self.path and set(self.path.iterdir()) - set(self.path.glob(_LEFTOVERS)):
            raise InputError(f"{self.path} holds files that are no scan: choose a new or empty folder")

    @contextmanager
    def opened(self, settings: ScanSettings) -> Iterator[None]:
        """Makes the folder if it is new, and locks it against other runs while the block lasts."""
        with self._naming_failures():
            self.path.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another run is writing to {self.path}") from None
            except OSError:  # many cluster file systems have no locks
                pass
            self.check(settings)
            for leftover in [*self.path.glob(_LEFTOVERS), *self.path.glob(f"chunks/{_LEFTOVERS}")]:
                with suppress(OSError):
                    leftover.unlink()
            if not (self.path / _HEADER).exists():
                header = {"format": FORMAT, "format_version": FORMAT_VERSION, "ol2loop_version": version("ol2loop")}
                self.write_json(_HEADER, header | {"settings": json.loads(settings.as_json())})
            elif (writer := self.read_json(_HEADER).get("ol2loop_version")) != version("ol2loop"):
                warnings.warn(
                    f"ol2loop {writer} began the scan in {self.path}: its errors are kept as they are", stacklevel=4
                )
            yield
        finally:
            os.close(descriptor)

    def load(self, chunk: range) -> Records | None:
        """The records of a chunk, or None if its file is missing or damaged."""
        with suppress(Exception), (self.path / _name(chunk)).open("rb") as file, np.load(file) as archive:
            records: Records = archive["records"]
            return records if len(records) == len(chunk) else None
        return None

    def store(self, chunk: range, records: Records) -> None:
        with self.writing(_name(chunk), "wb") as file:
            np.savez(file, records=records)  # unlike a .npy file, an archive has a checksum

    def read_json(self, name: str) -> Any:
        """The content of a JSON file, or None if it is missing or damaged."""
        with suppress(OSError, ValueError):
            return json.loads((self.path / name).read_text(encoding="utf-8-sig"))

    def write_json(self, name: str, content: object) -> None:
        with self.writing(name) as file:
            file.write(json.dumps(content, indent=1) + "\n")

    @contextmanager
    def writing(self, name: str, mode: str = "w") -> Iterator[IO[Any]]:
        with self._naming_failures():
            (self.path / name).parent.mkdir(exist_ok=True)
            with replacing(self.path / name) as temporary, temporary.open(mode) as file:
                yield file

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Error(
                f"cannot write to {self.path}: {error.strerror}. Finished work is kept: run again to resume"
            ) from None


def _name(chunk: range) -> str:
    return f"chunks/{chunk.start:09}.npz"


def _flat(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flattens nested settings, under names such as "masses of 6" that can stand in a message."""
    flat: dict[str, Any] = {}
    for name, value in nested.items():
        inner = "" if name in ("amplitude", "parameters") else f"{name} of "
        flat |= _flat(value, inner) if isinstance(value, dict) else {prefix + name: value}
    return flat
