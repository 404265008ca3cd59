from collections.abc import Mapping
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

CONVENTION_FIELDS: tuple[str, ...]
CONVENTIONS_SIZE: int
EPOCHS_START: int
LOOP_PLACES: tuple[int, int, int, int, int]  # of tree, counterterm, r2, iop and loop, after the accuracy
LOOP_VALUES: int
MAX_ASSOCIATED: int
NEEDS_RESCUE: int

class Task:
    address: int
    sizes: tuple[int, int]  # of `work` and `out`
    def __init__(
        self,
        kernels: ModuleType,
        source: str,
        inputs: Mapping[str, Any],
        owners: object,
        shape: tuple[int, int, int],
        size: int,
        places: NDArray[np.int32],
        weights: Floats,
    ) -> None: ...
    def run(self, conventions: Floats, point: Floats, work: Floats, out: Floats) -> int: ...
