"""Couplings and masses are worked out with mpmath, and rounded once to whatever precision uses them."""

from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import mpmath

Number: TypeAlias = Any  # an mpf or mpc
Context: TypeAlias = Any
KERNEL_BITS = 128  # enough for double-doubles


@cache
def context(bits: int) -> Context:
    """mpmath at a fixed precision, apart from the user's `mpmath.mp`."""
    private = mpmath.MPContext()
    private.prec = bits
    return private


def exactly(value: Fraction | int, mp: Context) -> Number:
    return mp.mpf(value.numerator) / value.denominator


def public(value: Number) -> Number:
    """The same bits, as a number of `mpmath.mp`."""
    return mpmath.mp.make_mpc(value._mpc_) if hasattr(value, "_mpc_") else mpmath.mp.make_mpf(value._mpf_)
