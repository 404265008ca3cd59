"""Complex matrices of many digits as plain arrays, for the cache and for the way back from a worker."""

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpz_mat

from ol2loop._base.cache import Fields, source_digest

STAMP = source_digest("_base", "_integrals/ibp", "_integrals/masters")


def packed(matrix: acb_mat) -> Fields:
    """The midpoints as whole multiples of one power of 2, which leaves the smallest entry the present precision."""
    sizes = [_log2(entry.abs_upper()) for entry in matrix.entries() if entry.mid() != 0]
    exponent = max(min(sizes, default=0), max(sizes, default=0) - ctx.prec) - ctx.prec
    width = (max(sizes, default=0) - exponent) // 8 + 2
    parts = []
    for part in matrix.real, matrix.imag:
        for entry in part.entries():
            mantissa, power = map(int, entry.mid().man_exp())
            whole = mantissa << power - exponent if power >= exponent else mantissa >> exponent - power
            parts.append(whole.to_bytes(width, "little", signed=True))
    digits = np.frombuffer(b"".join(parts), np.uint8).reshape(2, matrix.nrows(), matrix.ncols(), width)
    return {"digits": digits, "exponent": exponent}


def unpacked(fields: Fields) -> acb_mat:
    """The matrix is exact, whatever the present precision."""
    _, n_rows, n_columns, width = fields["digits"].shape

    def part(data: bytes) -> acb_mat:
        whole = [int.from_bytes(data[k : k + width], "little", signed=True) for k in range(0, len(data), width)]
        return acb_mat(fmpz_mat(n_rows, n_columns, whole))

    with ctx.workprec(8 * width):
        real, imaginary = (part(digits.tobytes()) for digits in fields["digits"])
        return (real + imaginary * acb(0, 1)) * arb(2) ** fields["exponent"]


def _log2(value: arb) -> int:
    """The logarithm to base 2 of a positive number, rounded up."""
    mantissa, power = value.mid().man_exp()
    return int(mantissa.bit_length() + power)
