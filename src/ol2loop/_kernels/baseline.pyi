"""Every build of kernels.pyx has this interface. Points are [points, legs, 4]; `out` has a row for each."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.threads import Tick
from ol2loop._integrals.one_loop.loading import EntryPoints
from ol2loop._plan.program.plan import Plan

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Couplings: TypeAlias = dict[str, float]  # alpha_s, alpha and mu

DOUBLES_A_REAL: int
RESULT_FIELDS: tuple[str, ...]
POINTS_AT_ONCE: int
TILE_SIZE: int
PROCESSOR_LEVEL: int
LIMITS: dict[str, int]

def refine_points(masses: Sequence[float], incoming: int, points: Floats) -> None: ...

class Shells:
    address: int
    def __init__(self, incoming: Sequence[float], outgoing: Sequence[float], peaks: Floats | None = None) -> None:
        """`peaks` has a row (mask of legs, M², window) for each."""
    def are_clean(self, points: Floats) -> bool: ...
    def clean(self, points: Floats, codes: Ints) -> None: ...

class Machine:
    address: int
    def __init__(
        self,
        plan: Plan,
        factors: Floats,
        constants: Floats,
        logarithms: Floats | None,
        masses2: Floats,
        terms: Ints,
        propagators: Ints,
        masses: Sequence[float],
        incoming: int,
    ) -> None: ...
    def trees(
        self, couplings: Couplings, points: Floats, polarisations: Floats | None, arena: Floats, out: Floats
    ) -> None: ...
    def values(
        self, couplings: Couplings, points: Floats, loop_momenta: Floats, shifts: Floats, arena: Floats, out: Floats
    ) -> None: ...
    def spin_tensors(self, couplings: Couplings, emitter: int, points: Floats, arena: Floats, out: Floats) -> None: ...
    def start_terms(self, couplings: Couplings, momenta: Floats, arena: Floats) -> None: ...
    def terms(self, momenta: Floats, arena: Floats, first: int, positions: NDArray[np.int64], out: Floats) -> None: ...

class Correlations:
    def __init__(self, machine: Machine, columns: Ints, weights: Floats) -> None: ...
    def evaluate(self, couplings: Couplings, points: Floats, arena: Floats, out: Floats) -> None: ...

class IOperator:
    addresses: tuple[int, int]
    def __init__(self, parts: Sequence[tuple[Correlations, Floats, bool]]) -> None: ...
    def evaluate(self, couplings: Couplings, points: Floats, arena: Floats, out: Floats) -> None: ...

class Renormalised:
    addresses: tuple[int, int, bool]
    amplitudes: int
    workspace: int
    def __init__(
        self,
        loops: Machine,
        counterterms: Machine,
        rescaled: Sequence[Machine],
        scale: float,
        born: Machine | None,
        dipoles: IOperator | None,
        colour_sums: Floats,
        integrals: EntryPoints,
        has_tensors: bool,
        is_recursive: bool,
        is_loop_induced: bool,
        arena_size: int,
    ) -> None: ...

class Rescued:
    address: int
    workspace: int
    def __init__(self, methods: Sequence[tuple[int, Renormalised]], target: float) -> None: ...
    def evaluate(
        self, couplings: Couplings, points: Floats, work: Floats, out: Floats, codes: Ints, tick: Tick
    ) -> None: ...
