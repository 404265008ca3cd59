"""The instructions that the program of a plan is made of.

All arithmetic is real and takes place in one array, the arena. An instruction is a row of integers: its operation,
then the fields listed below. Fields that name a value are addresses in the arena, a "table" is a position in
`Plan.tables`, and a "factor" one in `Plan.factors`.
"""

from enum import IntEnum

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
