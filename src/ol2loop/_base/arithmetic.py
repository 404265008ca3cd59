"""Arithmetic in mpmath. Couplings and masses are computed with it, and rounded once to the precision in use."""

from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import mpmath

Number: TypeAlias = Any  # an mpf or mpc
Context: TypeAlias = Any  # an mpmath.MPContext
KERNEL_BITS = 128  # enough for double-doubles


@cache
def context(bits: int) -> Context:
    """An mpmath context with a fixed precision, which neither reads nor changes the user's `mpmath.mp`."""
    private = mpmath.MPContext()
    private.prec = bits
    return private


def exactly(value: Fraction | int, mp: Context) -> Number:
    """Converts a fraction without passing through a double."""
    return mp.mpf(value.numerator) / value.denominator


def public(value: Number) -> Number:
    """Converts a number of a private context to one of `mpmath.mp`, with all its bits, to hand it to a user."""
    return mpmath.mp.make_mpc(value._mpc_) if hasattr(value, "_mpc_") else mpmath.mp.make_mpf(value._mpf_)
