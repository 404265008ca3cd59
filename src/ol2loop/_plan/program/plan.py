"""A *plan* is a process compiled to data: a program for the kernels, and a description of the terms that it gives.

A *term* is one numerator over one set of denominators. Without loop momenta it is just a number.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ol2loop._model.couplings import Coupling

from .monomials import Degrees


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
    colour_sums: NDArray[np.float64]  # [colour, colour], averaged; squares amplitudes that start from given weights
    flows: tuple[int, ...]  # of a plan that lists amplitudes: the members of the trace basis that occur
    arena_size: int

    prologue: int  # the instructions before this one build shared blocks, and do not depend on given weights
    term_ends: NDArray[np.int64]  # [terms]: after which instruction each term is complete
    group_starts: NDArray[np.int64]  # the first term of each group; a group needs only the prologue before it
    term_degrees: NDArray[np.int64]  # [terms]: an index into `degrees`
    term_sizes: NDArray[np.int64]  # [terms]: how many coefficients it has
    term_qtilde2: NDArray[np.int64]  # [terms]: the power of q̃²
    term_propagators: NDArray[np.int64]  # [terms]: how many rows of the next three tables it has
    routing: NDArray[np.int64]  # [propagators, loops]: the multiple of each loop momentum that it carries
    offsets: NDArray[np.int64]  # [propagators]: the mask of the legs whose momenta it carries, with their sign
    masses: NDArray[np.int64]  # [propagators]: the code of a particle, or 0
    degrees: tuple[Degrees, ...]
    is_real: bool  # whether the coefficients are real numbers

    diagrams: int  # how many Feynman diagrams are summed
    operations: int  # the real multiply-adds for one point
    step_operations: int  # how many of them belong to the steps of the open-loop recursion

    @property
    def first_propagators(self) -> NDArray[np.int64]:
        """For each term, its first row in the tables of the propagators."""
        return np.cumsum(self.term_propagators) - self.term_propagators
