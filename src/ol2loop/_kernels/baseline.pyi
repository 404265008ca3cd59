"""Every build of machine.pyx has this interface."""

import numpy as np
from numpy.typing import NDArray

POINTS_AT_ONCE: int
PROCESSOR_LEVEL: int

def run_terms(
    code: NDArray[np.int32],
    tables: NDArray[np.int32],
    factors: NDArray[np.float64],
    arena: NDArray[np.float64],
    momenta: NDArray[np.float64],
    masses: NDArray[np.float64],
    incoming: int,
    code_bounds: NDArray[np.int64],
    positions: NDArray[np.int64],
    out: NDArray[np.float64],
) -> None: ...
def run_trees(
    code: NDArray[np.int32],
    tables: NDArray[np.int32],
    factors: NDArray[np.float64],
    arena: NDArray[np.float64],
    momenta: NDArray[np.float64],
    masses: NDArray[np.float64],
    incoming: int,
    out: NDArray[np.float64],
) -> None: ...
