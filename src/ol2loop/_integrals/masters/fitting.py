"""Fixes the constants of a solution by conditions on it, and checks those that are left over."""

from collections.abc import Sequence

from flint import acb, arb, arb_mat, ctx

from ol2loop._base.errors import Error

from .precision import require_zero


def fitted(equations: Sequence[tuple[list[arb], acb]], subject: str) -> arb_mat:
    """[constant, real and imaginary part], by least squares. An equation is its coefficients and its value."""
    left = arb_mat([coefficients for coefficients, _ in equations]).mid()
    right = arb_mat([[value.real, value.imag] for _, value in equations]).mid()
    precision = ctx.prec
    with ctx.workprec(3 * precision):
        normal = left.transpose() * left
        inverse = normal.solve(normal**0, nonstop=True)
        # This product is 1/sin² of the angle between a column and the span of the others.
        if not all(normal[k, k] * inverse[k, k] < arb(2) ** precision for k in range(normal.nrows())):
            raise Error(f"{subject} do not fix the master integrals")
        constants = (inverse * (left.transpose() * right)).mid()
        residuals = left * constants - right
    require_zero(residuals.entries(), right.entries(), f"{subject} contradict each other")
    return constants
