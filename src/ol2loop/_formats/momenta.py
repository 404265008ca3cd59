"""Files of momenta, as people type or save them."""

import codecs
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .momenta_table import parse_momenta

MAX_BYTES = 64 * 2**20


def read_momenta(path: str | os.PathLike[str], particles: Sequence[int]) -> NDArray[np.float64]:
    """The [points, legs, 4] momenta (E, px, py, pz) in a text or .npy file; "-" is standard input.

    `particles` are the PDG codes of the legs as the process is written, incoming first.
    Mass shells and momentum balance are left to the caller.
    """
    name = os.fspath(path)
    try:
        content = _read_bytes(name)
        if content.startswith(np.lib.format.MAGIC_PREFIX):
            return _load_array(content, len(particles))
        return parse_momenta(_decode(content), particles)
    except InputError as error:
        raise InputError(f"{'standard input' if name == '-' else name}: {error}") from None


def _read_bytes(name: str) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else Path(name).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; give the path of a readable file of momenta") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // 2**20} MiB; split the points over several files")
    return content


def _decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if any(chr(control) in text for control in range(9)):
        raise InputError("neither text nor a .npy array; save the momenta as UTF-8 text, CSV or .npy")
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
        value = momenta[point, leg, component]
        raise InputError(f"point {point} (counted from 0), leg {leg + 1}: {value}; give a finite number")
    return momenta
