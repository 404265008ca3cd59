"""Single integrals and their reduction, through f90wrap. The conventions are those of `ol2loop_integrals.h`."""

import enum
import functools
import importlib
import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ol2loop._base.arrays import Complexes

from ._base.errors import Error, InputError
from ._integrals.one_loop.loading import entry_points

Reals = NDArray[np.float64]
Precision = Literal["real64", "real128"]

MAX_DENOMINATORS = 6


class Status(enum.IntEnum):
    """`ol2loop_status` of the header."""

    SUCCESS = 0
    BAD_INPUT = 1
    NOT_LOADED = 2
    LIBRARY_FAILED = 3
    INACCURATE = 4
    REDUCTION_FAILED = 5


class IntegralError(Error):
    """The Fortran layer returned a status other than success."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = Status(status)

    def __str__(self) -> str:
        return f"the integral has no value: {self.status.name.lower().replace('_', ' ')}"


def scalar_integral(library: str, invariants: ArrayLike, masses2: ArrayLike, mu2: float) -> Complexes:
    """The Laurent series (finite, 1/ε_IR, 1/ε_IR², 1/ε_UV) for one to four denominators."""
    number = entry_points(library).library
    _, invariants, masses2 = _loop(np.zeros((np.size(masses2), 4)), invariants, masses2)
    series = np.empty(4, complex)
    _check(_bindings().scalar_integral(number, invariants, masses2, mu2, series))
    return series


def tensor_integrals(
    offsets: ArrayLike, invariants: ArrayLike, masses2: ArrayLike, rank: int, mu2: float
) -> tuple[Complexes, Reals]:
    """Collier's Laurent series for each monomial, and the estimated errors of the finite parts."""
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
    """The coefficient of each scalar integral, indexed by the bit mask of its denominators; at 0, the rational term."""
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
    """For four denominators, the linear polynomials [quadratic monomial, part, term] of `ol2loop_lower_rank`."""
    loop = _loop(offsets, invariants, masses2)
    if len(loop[2]) != 4:
        raise InputError(f"the identity needs four denominators, not {len(loop[2])}")
    identity = np.empty((10, 6, 5), complex)
    if getattr(_bindings(), f"identity_{precision}")(*loop, identity.T):
        raise IntegralError(Status.REDUCTION_FAILED)
    return identity


def _loop(
    offsets: ArrayLike, invariants: ArrayLike, masses2: ArrayLike, rank: int = 0
) -> tuple[Reals, Reals, Complexes]:
    """The arrays as Fortran takes them."""
    offsets, invariants = np.asarray(offsets, float), np.asarray(invariants, float)
    masses2 = np.asarray(masses2, complex)
    n = masses2.size
    shapes = (offsets.shape, invariants.shape, masses2.shape)
    if shapes != ((n, 4), (n, n), (n,)):
        raise InputError(f"offsets, invariants and masses2 need the shapes (n, 4), (n, n) and (n,), not {shapes}")
    if not (1 <= n <= MAX_DENOMINATORS and 0 <= rank <= n):
        raise InputError(f"need 1 <= n <= {MAX_DENOMINATORS} and 0 <= rank <= n, not n = {n} and rank = {rank}")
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
