"""Reads a file of momenta, which is a text or a NumPy array."""

import io
from collections.abc import Sequence
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats
from ol2loop._base.errors import InputError
from ol2loop._base.text import FilePath, decoded, name_of_file, read_bytes

from .table import parse_momenta

MAX_BYTES = 64 * 2**20


def read_momenta(path: FilePath, particles: Sequence[int]) -> Floats:
    """The [points, legs, 4] momenta (E, px, py, pz) in a text or .npy file; "-" is standard input.

    `particles` are the PDG codes of the legs as the process is written, incoming first.
    Mass shells and momentum balance are left to the caller.
    """
    content = read_bytes(path, MAX_BYTES)
    text = decoded(content)
    try:
        return _load_array(content, len(particles)) if "\0" in text else parse_momenta(text, particles)
    except InputError as error:
        raise InputError(f"{name_of_file(path)}: {error}") from None


def _load_array(content: bytes, legs: int) -> Floats:
    try:
        array: NDArray[np.generic] = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except (ValueError, TypeError, SyntaxError, TokenError, MemoryError, OverflowError):
        raise InputError(
            "neither text nor a .npy array, or one that is damaged or holds Python objects; "
            "save the momenta as UTF-8 text, CSV or an array of floats"
        ) from None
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
