"""A plan: instructions and tables for the kernels, and a description of the terms that they give.

All arithmetic is real and takes place in one array, the arena. An instruction is a row of integers: its operation,
then the fields listed below. Fields that name a value are addresses in the arena, a "table" is a position in
`Plan.tables`, and a "factor" one in `Plan.factors`.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.spectrum import Coupling

from .monomials import Degrees

INSTRUCTION_WIDTH = 15
VECTOR = 4  # open loops start at multiples of this, which makes them faster to read
TILE = 64  # the kernels read whole vectors, and so up to this far past an open loop


class Op(IntEnum):
    ZERO = 0
    """out, size"""
    WAVE = 1
    """out, leg, Wave, States, the first state and the one after the last"""
    MOMENTUM = 2
    """out, ± legs, q1, q2: the sum of the incoming momenta of a set of legs, and so much of each given loop momentum"""
    DENOMINATOR = 3
    """out, legs, the particle whose mass it has or 0: the real and imaginary part of 1 / (p² - M²)"""
    MULTIPLY = 4
    """out, a, b, factor, entry table, colour table, helicity tables of a and b, entries of out, a and b, helicities of
    out, a and b: adds the product of two blocks"""
    WEIGH = 5
    """out, source, its stride, normalisation, factor, colour matrix, its rows and columns, colour offsets, helicity
    offsets, helicities: adds one real part of the weights of a diagram"""
    ADVANCE = 6
    """out, in, block, step table, shift table, states and entries of the block, the length of in for one row and state,
    the stride between those, and that between the rows of out: adds one step of the open-loop recursion"""
    EMIT = 7
    """position, in, size, stride: writes coefficients to the term that is being built"""
    LOWER = 8
    """in, rows, states, whether rows pair up to complex numbers, table: adds an open loop of rank two to six of lower
    rank. The table has the offsets and masses of four denominators, then the six addresses, then their monomials"""
    EXPAND = 9
    """out, in, table: adds a polynomial with q1 + q2 put in for q12"""
    SUMS = 10
    """out, table, count, added, subtracted: so many sums, each of so many products. The table has the factors"""


class Wave(IntEnum):
    SCALAR = 0
    SPINOR = 1  # u or v
    BARRED_SPINOR = 2
    VECTOR = 3
    GIVEN = 4  # a polarisation vector that comes with the point
    UNIT = 5  # the four unit vectors, for an off-shell leg; these are constants, and need no instruction


class States(IntEnum):
    HELICITY = 0
    REAL = 1  # for massless legs √2 Re and √2 Im of the state +; then the longitudinal state of a massive vector


@dataclass(frozen=True)
class Plan:
    code: NDArray[np.int32]  # [instructions, INSTRUCTION_WIDTH]
    tables: NDArray[np.int32]
    factors: NDArray[np.int64]  # [n, 2]: exact numerators and denominators
    constants: NDArray[np.float64]  # the start of the arena, with gaps for the symbols
    symbols: tuple[tuple[int, Coupling], ...]  # where the real and imaginary part of each coupling go
    normalisation: int  # the address of a constant that is to be multiplied by e^e_power (g/√2)^g_power
    e_power: int
    g_power: int
    weights: int  # how many real numbers of given weights follow the constants
    colour_sums: NDArray[np.float64]  # [colour, colour] / N, to square amplitudes that start from given weights
    flows: tuple[int, ...]  # of a plan that lists amplitudes: the members of the trace basis that occur
    arena_size: int

    prologue: int  # the instructions before this one build shared blocks, and do not depend on given weights
    term_ends: NDArray[np.int64]  # [terms]: after which instruction each term is complete
    batch_starts: NDArray[np.int64]  # the terms that need nothing of earlier ones, but only the prologue
    term_degrees: NDArray[np.int64]  # [terms]: an index into `degrees`
    term_sizes: NDArray[np.int64]  # [terms]: how many coefficients it has
    term_qtilde2: NDArray[np.int64]  # [terms]: the power of q̃²
    term_propagators: NDArray[np.int64]  # [terms]: how many rows of the next three tables it has
    routing: NDArray[np.int64]  # [propagators, loops]
    offsets: NDArray[np.int64]  # [propagators]: ± a set of legs
    masses: NDArray[np.int64]  # [propagators]: the code of a particle, or 0
    degrees: tuple[Degrees, ...]
    is_real: bool

    diagrams: int
    operations: int  # real multiply-adds a point
    step_operations: int  # those of ADVANCE among them

    @property
    def first_propagators(self) -> NDArray[np.int64]:
        """[terms]: where the rows of each start."""
        return np.cumsum(self.term_propagators) - self.term_propagators
