"""Checks of users' arguments. Each returns the value in its plain form, or raises an error that names it."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .limits import INPUT_RANGE


def whole_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"{name} must be a whole number that is not negative, not {value!r}")
    return int(value)


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not -INPUT_RANGE[1] <= float(value) <= INPUT_RANGE[1]:
        raise InputError(f"{name} must be a real number of a size up to {INPUT_RANGE[1]:g}, not {value!r}")
    return float(value)


def one_of(name: str, value: object, *choices: str) -> str:
    """The choice that `value` spells, in upper or lower case."""
    for choice in choices:
        if str(value).lower() == choice.lower():
            return choice
    raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def finite_array(name: str, given: ArrayLike, kind: type, shape: tuple[int, ...]) -> NDArray[Any]:
    """A contiguous copy of an array with this shape and finite entries. `kind` is `float` or `complex`."""
    try:
        array: NDArray[Any] = np.asarray(given).astype(kind, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of {'real numbers' if kind is float else 'numbers'}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have the shape {list(shape)}, not {list(array.shape)}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array


def positive_number(name: str, value: object, *, or_zero: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    number = float(value)
    if number < 0:
        raise InputError(f"{name} is negative: {number}")
    if number == 0 and not or_zero:
        raise InputError(f"{name} must be positive, not 0")
    smallest, largest = INPUT_RANGE
    if number and not smallest <= number <= largest:
        raise InputError(f"{name} = {number:g} is outside the range from {smallest:g} to {largest:g}")
    return number
