"""Numbers of many digits as plain arrays, for the cache and for the way back from a worker."""

from flint import acb_mat, ctx

from ol2loop._base.cache import Fields, source_digest
from ol2loop._base.residues import as_bytes, from_bytes

from .precision import as_fixed_point, from_fixed_point

STAMP = source_digest("_base", "_integrals/ibp", "_integrals/masters", "_integrals/rational_functions")


def packed(matrix: acb_mat) -> Fields:
    whole, exponent = as_fixed_point(matrix)
    return {"digits": as_bytes(whole), "exponent": exponent}


def unpacked(fields: Fields) -> acb_mat:
    """The matrix has all its digits, whatever the working precision."""
    with ctx.workprec(8 * fields["digits"].shape[-1] + 1):
        return from_fixed_point(from_bytes(fields["digits"]), fields["exponent"])
