"""Numbers of many digits as plain arrays, for the cache and for the way back from a worker."""

import numpy as np
from flint import acb_mat, ctx

from ol2loop._base.arrays import Array
from ol2loop._base.cache import Fields, source_digest

from .precision import as_fixed_point, from_fixed_point

STAMP = source_digest("_base", "_integrals/ibp", "_integrals/masters")


def as_bytes(whole: Array) -> Array:
    """Whole numbers of any size, with a last axis for their bytes."""
    numbers = whole.ravel().tolist()
    width = max(map(int.bit_length, numbers), default=0) // 8 + 1
    data = b"".join([number.to_bytes(width, "little", signed=True) for number in numbers])
    return np.frombuffer(data, np.uint8).reshape(*whole.shape, width)


def from_bytes(digits: Array) -> Array:
    chunks = digits.reshape(-1).view(f"V{digits.shape[-1]}").tolist()
    whole = [int.from_bytes(chunk, "little", signed=True) for chunk in chunks]
    return np.array(whole, object).reshape(digits.shape[:-1])


def packed(matrix: acb_mat) -> Fields:
    whole, exponent = as_fixed_point(matrix)
    return {"digits": as_bytes(whole), "exponent": exponent}


def unpacked(fields: Fields) -> acb_mat:
    """The matrix has all its digits, whatever the working precision."""
    with ctx.workprec(8 * fields["digits"].shape[-1] + 1):
        return from_fixed_point(from_bytes(fields["digits"]), fields["exponent"])
