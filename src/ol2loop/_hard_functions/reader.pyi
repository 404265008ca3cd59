from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats

from .table import Table

FIELDS: tuple[str, ...]  # of the struct `HardValues`
OUTSIDE: int  # the status of a point whose angle the table does not cover

def angle_invariants(point: Floats) -> tuple[float, float]:
    """-t and -u at a clean point of a massless 2 -> 2 process."""

class Reader:
    """A table, with the fields of the struct `Process` that turn its quantities into results."""

    address: int
    def __init__(self, table: Table, process: Mapping[str, object]) -> None: ...
    def evaluate(
        self,
        points: Floats,
        trees: Floats,
        alpha: float,
        alpha_s: Floats,
        mu: Floats,
        out: Floats,
        codes: NDArray[np.int32],
    ) -> None:
        """Fills out[field, point] and codes[point]. A point whose code is not 0, before or after, gets NaN."""

    def with_couplings(
        self, quantities: Floats, errors: Floats, trees: Floats, alpha: float, alpha_s: Floats, out: Floats
    ) -> None:
        """Fills out[field, point] from quantities [point, quantity] that are given with their absolute errors."""
