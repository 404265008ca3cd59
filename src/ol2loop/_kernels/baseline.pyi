"""Every build of kernels.pyx has this interface. Points are [points, legs, 4]; `out` has a row for each."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ol2loop._base.arrays import Array, Floats
from ol2loop._base.threads import Tick
from ol2loop._integrals.one_loop.loading import EntryPoints
from ol2loop._plan.program.plan import Plan

Ints: TypeAlias = NDArray[np.int32]
Couplings: TypeAlias = dict[str, float]  # alpha_s, alpha and mu
CouplingsOfPoints: TypeAlias = Array  # a record of those three for each point

DOUBLES_A_REAL: int
RESULT_FIELDS: tuple[str, ...]
PARTS_FIELDS: tuple[str, ...]
POINTS_AT_ONCE: int
COUNTERTERM_LANES: int
VECTOR_LANES: int
PROCESSOR_LEVEL: int
LIMITS: dict[str, int]

def refine_points(masses: Sequence[float], incoming: int, points: Floats) -> None: ...

class Shells:
    """The masses of the legs, and the resonances to keep away from. Checks and mends points."""

    address: int
    def __init__(self, incoming: Sequence[float], outgoing: Sequence[float], peaks: Floats | None = None) -> None:
        """`peaks` has a row (mask of legs, M², window) for each."""
    def are_clean(self, points: Floats) -> bool: ...
    def clean(self, points: Floats, codes: Ints) -> None: ...

class Machine:
    """A plan with values for its masses and constants. Runs its instructions in an arena that the caller provides."""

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
        self, couplings: CouplingsOfPoints, points: Floats, polarisations: Floats | None, arena: Floats, out: Floats
    ) -> None: ...
    def values(
        self, couplings: Couplings, points: Floats, loop_momenta: Floats, shifts: Floats, arena: Floats, out: Floats
    ) -> None: ...
    def spin_tensors(
        self, couplings: CouplingsOfPoints, emitter: int, points: Floats, arena: Floats, out: Floats
    ) -> None: ...
    def tree_amplitudes(self, couplings: CouplingsOfPoints, points: Floats, arena: Floats, out: Floats) -> None: ...
    def start_terms(self, couplings: Couplings, momenta: Floats, arena: Floats) -> None: ...
    def terms(self, momenta: Floats, arena: Floats, first: int, positions: NDArray[np.int64], out: Floats) -> None: ...

class Correlations:
    """A matrix between the legs, whose entry [i, j] is weights[i, j] times the tree's term number columns[i, j]."""

    def __init__(self, machine: Machine, columns: Ints, weights: Floats) -> None: ...
    def evaluate(self, couplings: CouplingsOfPoints, points: Floats, arena: Floats, out: Floats) -> None: ...

class IOperator:
    """The I-operator. A part has the correlations, (T², γ, K) for each leg, and whether it is that of QCD."""

    addresses: tuple[int, int]
    def __init__(self, parts: Sequence[tuple[Correlations, Floats, bool]]) -> None: ...
    def evaluate(self, couplings: CouplingsOfPoints, points: Floats, arena: Floats, out: Floats) -> None: ...

def dipoles_of_terms(
    shells: Shells,
    emitters: Floats,
    columns: Ints,
    weights: Floats,
    terms: Floats,
    couplings: CouplingsOfPoints,
    points: Floats,
    out: Floats,
) -> None:
    """The I-operator of QCD, where <T_j·T_k> / T_j² is weights[j, k] terms[point, columns[j, k]]."""

class Bilinears:
    """Sums over the colours and helicities of resolved amplitudes, with a colour matrix for each term."""

    address: int
    terms: int
    def __init__(self, matrices: Floats, helicities: int) -> None: ...
    def evaluate(self, left: Floats, right: Floats, out: Floats) -> None: ...
    def spin_tensors(self, momentum: Floats, later_states: int, left: Floats, right: Floats, out: Floats) -> None: ...
    def poles_of_square(self, series: Floats, out: Floats) -> None: ...

REST_FRAME: int
"""The address of the function that boosts a point. Only that of a precise build is used."""

class LoopIntegrals:
    """Where the integrals of a plan's terms come from. By itself it reduces each numerator to scalar integrals."""

    def __init__(self, functions: EntryPoints, is_loop_induced: bool, target: float) -> None: ...
    def use_tensors(self, functions: EntryPoints, tensors: int, tolerance: float, loops: Ints, lines: Ints) -> None:
        """`tensors` is the function to call. `lines` has three rows: the offsets, the masses and the masks."""

class Renormalised:
    """One method for a renormalised one-loop amplitude. Raises InputError for a term beyond `LIMITS`."""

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
        integrals: LoopIntegrals,
        spins: dict[str, Any],
        rest_frame: int,
        arena_size: int,
    ) -> None: ...

class Rescued:
    """Numbered methods, which a point tries in turn until one reaches the target accuracy."""

    address: int
    workspace: int
    def __init__(self, methods: Sequence[tuple[int, Renormalised]], target: float) -> None: ...
    def evaluate(
        self, couplings: CouplingsOfPoints, points: Floats, work: Floats, out: Floats, codes: Ints, tick: Tick
    ) -> None:
        """A row of `out` has RESULT_FIELDS, and then perhaps PARTS_FIELDS for [colour, helicity, real or imaginary]."""
