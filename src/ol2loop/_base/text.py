"""Reads text as other programs write it: perhaps compressed, in any common encoding, with Fortran's numbers."""

import codecs
import io
import math
import os
import re
import sys
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError

FilePath = str | os.PathLike[str]
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
MAX_LINE = 1 << 16  # characters
_MAX_BYTES, _MAX_LINES = 16 << 20, 200_000  # for small files, such as parameter cards and BLHA order files
INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"  # what editors, web pages and `cat` leave between the words
_BLOCK = 256  # bytes; where a compressed file is cut off, the block that meets the cut is lost
_NUMBER = re.compile(r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?\s*", re.IGNORECASE)


class TextStream(NamedTuple):
    """The text of a file in short blocks, which need not end with a line."""

    blocks: Iterator[str]
    encoding: str
    """Writing the blocks with it and errors="surrogateescape" gives the file's own bytes, but for its line ends."""


def opened(file: Any, mode: str, compression: str | None = None) -> Any:
    """Opens a binary stream that decompresses or compresses, without starting a thread or another program."""
    from xopen import xopen  # slow to import, and most programs read no file

    return xopen(file, mode, compresslevel=6 if mode == "wb" else None, threads=0, format=compression)  # type: ignore[call-overload]


@contextmanager
def _unpacked(path: FilePath) -> Iterator[Any]:
    """Yields the decompressed bytes of a file as a stream. The name "-" stands for standard input.

    xopen is not told the name, so that the content decides the format: browsers may unpack a file and keep its ".gz".
    """
    with (
        _naming_failures(path),
        nullcontext(sys.stdin) if os.fspath(path) == "-" else Path(path).open("rb") as file,
        open(file.fileno(), "rb", closefd=False) as nameless,
        opened(nameless, "rb") as stream,
    ):
        yield stream


def _charset(content: bytes) -> Any:
    """Guesses the encoding of some bytes, and returns the best match of charset_normalizer."""
    from charset_normalizer import from_bytes

    # Tables of numbers are in no language, so the statistics of letters are turned off. Only valid bytes count.
    return from_bytes(content, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=_ENCODINGS).best()


def decoded(content: bytes) -> str:
    return str(_charset(content))


def name_of_file(path: FilePath) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The decompressed content of a file, which may have at most `limit` bytes."""
    with _unpacked(path) as stream:
        content: bytes = stream.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"{name_of_file(path)} is larger than the limit of {limit >> 20} MiB")
    return content


@contextmanager
def text_lines(path: FilePath) -> Iterator[Iterator[str]]:
    """The lines of a small file."""
    yield iter(lines_of(decoded(read_bytes(path, _MAX_BYTES)), name_of_file(path)))


def lines_of(text: str, name: str) -> list[str]:
    """Splits a text into lines, without invisible characters. `name` stands for the text in errors."""
    lines = list(islice(io.StringIO(text, newline=None), _MAX_LINES + 1))
    if len(lines) > _MAX_LINES:
        raise InputError(f"{name} is past the limit of {_MAX_LINES:,} lines")
    if any(len(line) > MAX_LINE for line in lines):
        raise InputError(f"{name} has a line of over {MAX_LINE:,} characters")
    invisible = re.compile(f"[{INVISIBLE}]")
    return [invisible.sub("", line) for line in lines]


@contextmanager
def text_stream(path: FilePath) -> Iterator[TextStream]:
    """Yields the text of a file of any size. The first bytes decide its encoding."""
    with closing(_byte_blocks(path)) as blocks:
        start = b"".join(islice(blocks, 16))
        encoding = _charset(start[: len(start) // 4 * 4]).encoding  # UTF-32 needs whole groups of four bytes
        yield TextStream(_text_blocks(chain([start], blocks), encoding, path), encoding)


def _byte_blocks(path: FilePath) -> Generator[bytes, None, None]:
    with _unpacked(path) as stream:
        try:
            yield from iter(partial(stream.read1, _BLOCK), b"")
        except EOFError:  # what came before is still good
            warnings.warn(f"the compressed stream of {name_of_file(path)} is cut off", stacklevel=1)


def _text_blocks(blocks: Iterator[bytes], encoding: str, path: FilePath) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("surrogateescape"), translate=True)
    with _naming_failures(path):
        yield from map(decoder.decode, blocks)
        yield decoder.decode(b"", final=True)


@contextmanager
def _naming_failures(path: FilePath) -> Iterator[None]:
    """Turns any failure to read into an `InputError` that names the file."""
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:  # each decompressor has errors of its own
        raise InputError(f"cannot read {name_of_file(path)}: {getattr(error, 'strerror', None) or error}") from None


def fortran_number(word: str) -> float:
    """Reads a finite number, or raises ValueError. Fortran's spellings 1.5D+02 and 1.5-100 are understood too."""
    match = _NUMBER.fullmatch(word.replace("−", "-"))
    if not match:
        raise ValueError(word)
    mantissa, exponent, bare_exponent = match.groups()
    if bare_exponent and "." not in word:  # Fortran always writes a point, so "1-100" is no number
        raise ValueError(word)
    value = float(f"{mantissa}e{exponent or bare_exponent or 0}")
    if not math.isfinite(value):
        raise ValueError(word)
    return value
