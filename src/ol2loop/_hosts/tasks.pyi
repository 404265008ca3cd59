from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Floats

CONVENTION_FIELDS: tuple[str, ...]
CONVENTIONS_SIZE: int
EPOCHS_START: int
INTERFACE_VERSION: str
LOOP_PLACES: tuple[int, int, int, int, int]  # of tree, counterterm, r2, iop and loop, after the accuracy
LOOP_VALUES: int
MAX_ASSOCIATED: int
MAX_PROCESSES: int
NEEDS_PYTHON: int
NEEDS_RESCUE: int
RESOLVED_ROOM: int  # the values that a source needs for each double of a resolved amplitude

class SharedData:
    """The struct `shared_data` of host/tasks.h."""

    address: int
    def __init__(self, conventions: Floats, scales: Mapping[str, tuple[str, ...]]) -> None: ...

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
