"""Files of momenta, as people type or save them."""

import codecs
import io
import os
import re
import sys
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .momenta_table import parse_momenta

MAX_BYTES = 64 * 2**20


def read_momenta(path: str | os.PathLike[str], legs: int) -> NDArray[np.float64]:
    """The [points, legs, 4] momenta (E, px, py, pz) in a text or .npy file; "-" is standard input.

    Mass shells and momentum balance are left to the caller.
    """
    name = os.fspath(path)
    try:
        content = _read_bytes(name)
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return _load_array(content, legs)
        return parse_momenta(_decode(content), legs)
    except InputError as error:
        raise InputError(f"{'standard input' if name == '-' else name}: {error}") from None


def _read_bytes(name: str) -> bytes:
    too_large = InputError(f"larger than the limit of {MAX_BYTES // 2**20} MiB; split the points over several files")
    try:
        if name == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        elif Path(name).stat().st_size > MAX_BYTES:
            raise too_large
        else:
            with Path(name).open("rb") as file:
                content = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise InputError(f"{error.strerror}; give the path of a readable file of momenta") from None
    if len(content) > MAX_BYTES:
        raise too_large
    return content


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if re.search(r"[\x00-\x08]", text):
        raise InputError("neither text nor a .npy array; save the momenta as plain text, CSV or .npy")
    return text


def _load_array(content: bytes, legs: int) -> NDArray[np.float64]:
    try:
        array: NDArray[np.generic] = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, TypeError, SyntaxError, TokenError, MemoryError, OverflowError):
        raise InputError("a .npy file that is damaged or holds Python objects; save an array of floats") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"an array of {array.dtype}; save an array of floats")
    if array.shape[1:] not in [(legs, 4), (4 * legs,), (4,), ()] or array.size % (4 * legs) or not array.size:
        raise InputError(f"an array of shape {array.shape}; this process needs (points, {legs}, 4)")
    with np.errstate(all="ignore"):
        momenta = np.ascontiguousarray(array, dtype=np.float64).reshape(-1, legs, 4)
    for point, leg, component in np.argwhere(~np.isfinite(momenta))[:1]:
        raise InputError(f"point {point + 1}, leg {leg + 1}: {momenta[point, leg, component]}; give a finite number")
    return momenta
