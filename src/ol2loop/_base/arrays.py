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
