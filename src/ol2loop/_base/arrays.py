"""The types of array that all layers exchange."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def read_only(array: Array) -> Array:
    """Protects an array that is shared, and returns it."""
    array.flags.writeable = False
    return array


def distinct(values: Array) -> Array:
    """The sorted values, each once. For short arrays this is much faster than `np.unique`."""
    values = np.sort(values, axis=None)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])
