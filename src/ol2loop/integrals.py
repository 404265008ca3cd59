"""Single one-loop integrals, and their reduction to scalar integrals.

An integral is μ^(2ε) ∫ d^Dq/(iπ^(D/2)) N(q) / (D_0 ... D_(n-1)), with D = 4 - 2ε, divided by
Γ(1-ε)² Γ(1+ε)/Γ(1-2ε). The denominators are D_i = (q + p_i)² - m_i², in the metric (+, -, -, -). Three arrays describe
them:

- `offsets`, of shape (n, 4), holds the momenta p_i. None of them need be zero.
- `invariants`, of shape (n, n), holds (p_i - p_j)². Give on-shell values exactly, since they decide which infrared
  poles there are.
- `masses2`, of shape (n,), holds the m_i². They may be complex, with imaginary parts that are not positive.

A Laurent series is four complex numbers: the finite part and the coefficients of 1/ε_IR, 1/ε_IR² and 1/ε_UV. The
monomials in the upper components of q are ordered by degree and then lexically: 1, q⁰, q¹, q², q³, q⁰q⁰, q⁰q¹, ...

Arrays of the wrong shape raise `InputError`, and an integral that has no value raises `IntegralError`. This module
works only if gfortran and f90wrap were present when ol2loop was built.
"""

import enum
import functools
import importlib
import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._base.arrays import Complexes, Floats
from ._base.errors import Error, InputError
from ._base.limits import MAX_ONE_LOOP_PROPAGATORS, MAX_ONE_LOOP_RANK
from ._integrals.one_loop.loading import entry_points

__all__ = ["IntegralError", "Status", "reduce", "reduction_identity", "scalar_integral", "tensor_integrals"]

Precision = Literal["real64", "real128"]


class Status(enum.IntEnum):
    """The outcome of an integral. The numbers are those of the C interface, `ol2loop_integrals.h`."""

    SUCCESS = 0
    """The integral has a value."""
    BAD_INPUT = 1
    """An argument is out of range or not finite."""
    NOT_LOADED = 2
    """The integral library is missing."""
    LIBRARY_FAILED = 3
    """The library reported an error, tried to stop the program, or gave a number that is not finite."""
    INACCURATE = 4
    """Collier estimates an error above 10%."""
    REDUCTION_FAILED = 5
    """The kinematics are degenerate, as when a Gram determinant vanishes."""


class IntegralError(Error):
    """An integral has no value. The attribute `status` is the `Status` that says why."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = Status(status)

    def __str__(self) -> str:
        return f"the integral has no value: {self.status.name.lower().replace('_', ' ')}"


def scalar_integral(library: str, invariants: ArrayLike, masses2: ArrayLike, mu2: float) -> Complexes:
    """Returns the Laurent series of the scalar integral with one to four denominators, at the scale μ² = `mu2`.

    `library` is "collier" or "oneloop". It serves where ol2loop has no closed form. Where it is not reliable, the value
    comes from ol2loop's own mass flow or from quadruple precision, just as it does inside an amplitude.
    """
    number = entry_points(library).library
    _, invariants, masses2 = _loop(np.zeros((np.size(masses2), 4)), invariants, masses2)
    series = np.empty(4, complex)
    _check(_bindings().scalar_integral(number, invariants, masses2, mu2, series))
    return series


def tensor_integrals(
    offsets: ArrayLike, invariants: ArrayLike, masses2: ArrayLike, rank: int, mu2: float
) -> tuple[Complexes, Floats]:
    """Returns Collier's integrals of all monomials up to the degree `rank`, at the scale μ² = `mu2`.

    The first array has a Laurent series for each monomial, in the shape (monomials, 4). The second has the estimated
    absolute error of each finite part.
    """
    entry_points("collier")
    loop = _loop(offsets, invariants, masses2, rank)
    values = np.empty((math.comb(rank + 4, 4), 4), complex)
    errors = np.empty(len(values))
    _check(_bindings().tensor_integrals(*loop, rank, mu2, values.T, errors))
    return values, errors


def reduce(
    offsets: ArrayLike,
    invariants: ArrayLike,
    masses2: ArrayLike,
    rank: int,
    numerator: ArrayLike,
    *,
    qtilde2_power: int = 0,
    precision: Precision = "real64",
) -> Complexes:
    """Reduces the integral of a polynomial numerator to scalar integrals, and returns their 2^n coefficients.

    `numerator` has a coefficient for each monomial up to the degree `rank`. With `qtilde2_power=1` it is multiplied by
    q̃², the square of the part of q beyond four dimensions. Entry s of the result multiplies the scalar integral that
    has the denominator D_i wherever bit i of s is set, and entry 0 is the rational term. No integral library is needed.

    With `precision="real128"` the reduction runs in quadruple precision. Arguments and results are doubles either way.
    """
    loop = _loop(offsets, invariants, masses2, rank)
    numerator = np.asarray(numerator, complex)
    if numerator.shape != (math.comb(rank + 4, 4),):
        raise InputError(f"a numerator of rank {rank} has {math.comb(rank + 4, 4)} terms, not shape {numerator.shape}")
    terms = np.empty(2 ** len(loop[2]), complex)
    if getattr(_bindings(), f"reduce_{precision}")(*loop, rank, qtilde2_power, numerator, terms):
        raise IntegralError(Status.REDUCTION_FAILED)
    return terms


def reduction_identity(
    offsets: ArrayLike, invariants: ArrayLike, masses2: ArrayLike, *, precision: Precision = "real64"
) -> Complexes:
    """Returns the identity q^μ q^ν = P_0(q) + Σ_i P_(i+1)(q) D_i + P_5 q̃² for four denominators.

    The result has the shape (10, 6, 5). Its axes are the quadratic monomial q^μ q^ν, the index k of the linear
    polynomial P_k, and the coefficients of 1, q⁰, q¹, q² and q³ in it. Here D_i includes q̃². `precision` is as for
    `reduce`.
    """
    loop = _loop(offsets, invariants, masses2)
    if len(loop[2]) != 4:
        raise InputError(f"the identity needs four denominators, not {len(loop[2])}")
    identity = np.empty((10, 6, 5), complex)
    if getattr(_bindings(), f"identity_{precision}")(*loop, identity.T):
        raise IntegralError(Status.REDUCTION_FAILED)
    return identity


def _loop(
    offsets: ArrayLike, invariants: ArrayLike, masses2: ArrayLike, rank: int = 0
) -> tuple[Floats, Floats, Complexes]:
    """Checks the shapes, and returns the arrays in the layout that Fortran takes."""
    offsets, invariants = np.asarray(offsets, float), np.asarray(invariants, float)
    masses2 = np.asarray(masses2, complex)
    n = masses2.size
    shapes = (offsets.shape, invariants.shape, masses2.shape)
    if shapes != ((n, 4), (n, n), (n,)):
        raise InputError(f"offsets, invariants and masses2 need the shapes (n, 4), (n, n) and (n,), not {shapes}")
    if not (1 <= n <= MAX_ONE_LOOP_PROPAGATORS and 0 <= rank <= min(n + 1, MAX_ONE_LOOP_RANK)):
        raise InputError(
            f"need 1 <= n <= {MAX_ONE_LOOP_PROPAGATORS} and 0 <= rank <= n + 1, not n = {n} and rank = {rank}"
        )
    return offsets.T, invariants.T, masses2


def _check(status: int) -> None:
    if status != Status.SUCCESS:
        raise IntegralError(status)


@functools.cache
def _bindings() -> Any:
    try:
        return importlib.import_module("ol2loop._integrals.one_loop._bindings").ol2loop_bindings
    except ImportError as error:
        raise Error(
            f"the f90wrap wrappers are missing ({error}): "
            "install gfortran and f90wrap, then reinstall ol2loop with pip's --no-build-isolation"
        ) from None
