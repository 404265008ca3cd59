"""The instructions that the program of a plan is made of.

All arithmetic is real and takes place in one array of numbers, the *arena*, which is the working memory of one point.
An instruction is stored as a row of integers: its operation, then its fields in the order of its class below. The
structs of `_kernels/recursion/` lay the same fields over that row.

The fields `out`, `source`, `block`, `a`, `b` and `normalisation` are addresses in the arena. A table is given by its
position in `Plan.tables`, and `tables.py` describes what it holds. A `factor` is a position in `Plan.factors`.
"""

from enum import IntEnum
from typing import NamedTuple, get_args

VECTOR = 4  # open loops start at multiples of this, which makes them faster to read
LOWER_TABLE = 20  # the length of the table of a `Lower`
OVERRUN = 8  # the kernels read whole vectors, and so up to this far past an open loop
# The reals of one integral in the reverse pass: its complex Laurent series and noise; or, if all poles must cancel, its
# finite part and the sum of its poles and noise.
WHOLE_SERIES, FOLDED_SERIES = 12, 4


class Op(IntEnum):
    ZERO = 0
    WAVE = 1
    MOMENTUM = 2
    DENOMINATOR = 3
    MULTIPLY = 4
    WEIGH = 5
    ADVANCE = 6
    EMIT = 7
    LOWER = 8
    EXPAND = 9
    SUMS = 10
    TOTAL = 11
    SEED = 12
    RETREAT = 13
    COLLECT = 14
    TRANSPOSE = 15


class Wave(IntEnum):
    """The kinds of external wave function."""

    SCALAR = 0
    SPINOR = 1  # u or v
    BARRED_SPINOR = 2
    VECTOR = 3
    GIVEN = 4  # a polarisation vector that comes with the point
    UNIT = 5  # the four unit vectors, for an off-shell leg; these are constants, and need no instruction


class States(IntEnum):
    """The bases in which the spin states of a leg can be summed."""

    HELICITY = 0
    REAL = 1  # for massless legs √2 Re and √2 Im of the state +; then the longitudinal state of a massive vector


class Zero(NamedTuple):
    """Clears a stretch of the arena."""

    out: int
    size: int


class WaveFunction(NamedTuple):
    """Writes the wave functions of one leg, for the states in range(first, stop)."""

    out: int
    leg: int
    wave: int  # a member of Wave
    basis: int  # a member of States
    first: int
    stop: int


class MomentumSum(NamedTuple):
    """Writes the sum of the incoming momenta of a set of legs, plus multiples of the given loop momenta."""

    out: int
    legs: int  # a bit mask, which is negated if the momenta are
    q1: int = 0
    q2: int = 0


class Denominator(NamedTuple):
    """Writes the real and the imaginary part of 1 / (p² - M²), where p is the momentum of a set of legs."""

    out: int
    legs: int
    mass: int  # the code of the particle that has the mass M, or 0


class Multiply(NamedTuple):
    """Adds factor × a × b to the block `out`, for all colour structures and helicities of the blocks a and b."""

    out: int
    a: int
    b: int
    factor: int
    entries: int  # the table of the products of entries
    colours: int  # the table of the products of colour structures
    spread_a: int  # the table of what each helicity of a adds to the helicity index of out
    spread_b: int
    entries_out: int  # how many entries one state of out has
    entries_a: int
    entries_b: int
    helicities_out: int  # how many helicities out has
    helicities_a: int
    helicities_b: int


class Weigh(NamedTuple):
    """Starts an open loop: adds normalisation × factor × Σ_column matrix[row, column] × source[column, helicity].

    The source is the real or the imaginary part of the Born, or of given weights.
    """

    out: int
    source: int
    stride: int  # between the numbers of the source
    normalisation: int
    factor: int
    matrix: int  # the table of the colour sums
    rows: int  # how many colour structures the open loop has
    columns: int  # how many colour structures the source has
    colour_offsets: int  # the table of where each row goes in out
    helicity_offsets: int  # the table of where each helicity goes in out
    helicities: int


class Advance(NamedTuple):
    """One step of the open-loop recursion: adds Σ_state source[state] × block[state] to the open loop `out`."""

    out: int
    source: int
    block: int
    table: int  # of the products of the source's rows with the block's entries
    shifts: int  # the table of where each product of two monomials goes in a row of out
    states: int  # how many states the block has
    entries: int  # how many entries one state of the block has
    length: int  # how many numbers the source has for one row and one state
    stride: int  # between two such stretches of the source
    row_stride: int  # between the rows of out
    columns: int  # how many rows the source has
    run: int  # 1, 2 or 4: so many numbers of the source go to adjacent places, and `shifts` lists only the first
    overwrites: int  # whether the step gives each number of out once, and stores it in place of adding it


class Emit(NamedTuple):
    """Copies `size` coefficients from the arena to the term that is being built."""

    position: int  # of the first coefficient in the term
    source: int
    size: int
    stride: int  # in the term: 2 if real and imaginary parts alternate there


class Lower(NamedTuple):
    """On-the-fly reduction: splits an open loop of rank two into six parts of lower rank, and adds each to its own.

    The table has the offsets and the masses of four denominators, then the addresses of the six parts, and then their
    numbers of monomials. A part that is not wanted has -1 for both.
    """

    source: int
    rows: int
    states: int
    is_complex: int  # whether the rows pair up as real and imaginary parts
    table: int


class Expand(NamedTuple):
    """Adds the polynomial `source` to `out`, with q1 + q2 put in for the variable q12."""

    out: int
    source: int
    table: int


class Sums(NamedTuple):
    """Writes all quartets of an unrolled tree, one after the other. `unrolling.py` explains quartets.

    First come the `inputs`, and the table starts with the address of each of their members' originals. Then, for each
    group, the table has (count, added, subtracted, legs) and the addresses of the factors of `count` quartets. Each is
    the sum of `added` products of two quartets, minus that of `subtracted` more.
    """

    out: int
    table: int
    batch_table: int  # the same, with each factor's legs added to its address, for computing only members that differ
    inputs: int
    groups: int


class Total(NamedTuple):
    """Ends a term of an unrolled tree, whose value is normalisation × factor × the sum of a quartet's members."""

    source: int
    legs: int  # of the quartet
    normalisation: int
    factor: int


class Seed(NamedTuple):
    """Starts the reverse pass of a term: writes its tensor integrals, and i times them for an imaginary row."""

    out: int
    monomials: int
    first_part: int  # REAL or IMAGINARY
    rows: int
    lanes: int


class Retreat(NamedTuple):
    """The transpose of `Advance`: writes out[state] = block[state] × source, for two adjoints of the reverse pass."""

    out: int
    source: int
    block: int
    table: int  # of the products of the source's rows with the block's entries
    places: int  # the table of where the source has the product of each monomial of out with each of the block
    factors: int  # how many monomials the block has
    states: int
    entries: int
    length: int  # how many numbers the source has for one monomial and one row
    monomials: int
    rows: int
    source_rows: int


class Collect(NamedTuple):
    """The transpose of `Weigh`: adds normalisation × factor × matrix × source to the amplitudes [colour, helicity]."""

    source: int
    normalisation: int
    factor: int
    table: int  # of the matrix
    helicity_offsets: int
    helicities: int
    lanes: int


class Transpose(NamedTuple):
    """Copies an open loop [row, monomial, state] to [row, state, monomial]. `out` may lie one row before `source`."""

    out: int
    source: int
    rows: int
    states: int  # an even number
    monomials: int  # a multiple of VECTOR


_Forward = Zero | WaveFunction | MomentumSum | Denominator | Multiply | Weigh | Advance | Emit | Lower | Expand | Sums
Instruction = _Forward | Total | Seed | Retreat | Collect | Transpose
"""The classes stand in the order of `Op`."""
KinematicInstruction = WaveFunction | MomentumSum | Denominator
"""The instructions that read the momenta of the point, and nothing of the arena."""

CLASS_OF: dict[Op, type[Instruction]] = dict(zip(Op, get_args(Instruction), strict=True))
_OP_OF = {kind: op for op, kind in CLASS_OF.items()}
INSTRUCTION_WIDTH = 1 + max(len(kind._fields) for kind in _OP_OF)


def encoded(instruction: Instruction) -> tuple[int, ...]:
    """The row of `Plan.code` for an instruction. Zeros fill it to the common width."""
    return _OP_OF[type(instruction)], *instruction, *(0,) * (INSTRUCTION_WIDTH - 1 - len(instruction))
