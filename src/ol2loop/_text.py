"""Text as other programs write it: perhaps gzipped, with any line ends, a byte-order mark, or Fortran's numbers."""

import codecs
import gzip
import io
import math
import os
import re
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ._errors import InputError

_MAX_LINE = 1 << 22  # characters


@contextmanager
def text_lines(path: str | os.PathLike[str]) -> Iterator[Iterator[str]]:
    """Streams the lines of a file, or for "-" of standard input. Bytes that are not UTF-8 are kept as surrogates."""
    name = os.fspath(path)
    with ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
            if stream.peek(2).startswith(b"\x1f\x8b"):
                stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
            is_wide = stream.peek(2).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
        text = io.TextIOWrapper(stream, *(("utf-16", "replace") if is_wide else ("utf-8-sig", "surrogateescape")))
        stack.callback(text.detach)
        yield _lines(text, name)


def _lines(text: io.TextIOWrapper, name: str) -> Iterator[str]:
    try:
        while line := text.readline(_MAX_LINE):
            if len(line) == _MAX_LINE:
                raise InputError(f"{name} has a line of over {_MAX_LINE:,} characters")
            yield line
    except EOFError:  # what came before is still good
        warnings.warn(f"the gzip stream of {name} is cut off", stacklevel=1)
    except (OSError, zlib.error) as error:
        raise InputError(f"cannot read {name}: {error}") from None


def fortran_number(word: str) -> float:
    """Also 1.5D+02, and 1.5-100 as Fortran writes three-digit exponents. Raises ValueError unless it is finite."""
    try:
        value = float(word)
    except ValueError:
        value = float(re.sub(r"[dDqQ]|(?<=[\d.])(?=[+-]\d{3}$)", "e", word))
    if not math.isfinite(value):
        raise ValueError(word)
    return value
