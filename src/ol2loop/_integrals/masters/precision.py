"""How numbers of many digits are held, and when a difference between them is a rounding error.

All results are the midpoints of balls, since radii would grow far faster than the errors do.
"""

from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpz_mat

from ol2loop._base.arrays import Array
from ol2loop._base.errors import Error

GUARD_BITS = 48
"""The last bits of the working precision are left to rounding errors, and no series is summed to them."""
NO_CONVERGENCE = "a series of the master integrals does not converge, so their precision is lost"
_LOST_BITS = 80  # beyond the guard bits, to cancellations between regions. A result that has lost more is refused.


class LostPrecision(Error):
    """Numbers that must cancel do not."""


def require_zero(differences: Sequence[acb | arb], values: Sequence[acb | arb], fault: str) -> None:
    """The differences must be no more than rounding errors of the largest value."""
    limit = max(value.abs_upper() for value in values) * arb(2) ** (GUARD_BITS + _LOST_BITS - ctx.prec)
    if not all(difference.mid().abs_upper() <= limit for difference in differences):
        raise LostPrecision(f"{fault}, so no result can be trusted")


def as_fixed_point(matrix: acb_mat) -> tuple[Array, int]:
    """Whole numbers [row, column, real and imaginary part], and the power of 2 that multiplies them.

    The smallest entry keeps the working precision, unless it is no more than a rounding error of the largest.
    """
    parts = [tuple(map(int, part.mid().man_exp())) for entry in matrix.entries() for part in (entry.real, entry.imag)]
    bits = [power + mantissa.bit_length() if mantissa else -np.inf for mantissa, power in parts]
    sizes = [int(size) for size in np.reshape(bits, (len(bits) // 2, 2)).max(axis=1) if size > -np.inf] or [0]
    exponent = max(min(sizes), max(sizes) - ctx.prec) - ctx.prec
    whole = [each << power - exponent if power >= exponent else each >> exponent - power for each, power in parts]
    return np.array(whole, object).reshape(matrix.nrows(), matrix.ncols(), 2), exponent


def from_fixed_point(whole: Array, exponent: int) -> acb_mat:
    """Rounds to the working precision."""
    real, imaginary = (acb_mat(fmpz_mat(*whole.shape[:2], whole[:, :, k].ravel().tolist())) for k in range(2))
    return ((real + imaginary * acb(0, 1)) * arb(2) ** exponent).mid()


def fitted(equations: Sequence[tuple[list[arb], acb]], what: str) -> arb_mat:
    """[constant, real and imaginary part], by least squares. The surplus equations must hold too."""
    left = arb_mat([coefficients for coefficients, _ in equations]).mid()
    right = arb_mat([[value.real, value.imag] for _, value in equations]).mid()
    precision = ctx.prec
    with ctx.workprec(3 * precision):
        normal = left.transpose() * left
        inverse = normal.solve(normal**0, nonstop=True)
        # This product is 1/sin² of the angle between a column and the span of the others.
        if not all(normal[k, k] * inverse[k, k] < arb(2) ** precision for k in range(normal.nrows())):
            raise Error(f"{what} do not fix the master integrals")
        constants = (inverse * (left.transpose() * right)).mid()
        residuals = left * constants - right
    require_zero(residuals.entries(), right.entries(), f"{what} contradict each other")
    return constants
