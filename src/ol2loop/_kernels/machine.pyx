# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Runs the instructions of a plan, without the GIL. Nothing is checked or allocated here, and nothing is kept."""

from libc.stdint cimport int64_t
from libc.string cimport memset

from ol2loop._plan.program import Op, States, Wave

include "numbers.pxi"
include "kinematics.pxi"
include "blocks.pxi"
include "openloops.pxi"

cdef int ZERO = Op.ZERO, WAVE = Op.WAVE, MOMENTUM = Op.MOMENTUM, MULTIPLY = Op.MULTIPLY
cdef int WEIGH = Op.WEIGH, ADVANCE = Op.ADVANCE, EMIT = Op.EMIT

POINTS_AT_ONCE = BATCH
PROCESSOR_LEVEL = processor_level()


cdef struct Program:
    const int* code
    Py_ssize_t width
    const int* tables
    const double* factors


cdef void execute(
    Program program, Py_ssize_t first, Py_ssize_t last, number* arena, const Point* points, number* out
) noexcept nogil:
    cdef const int* fields
    cdef double* values
    cdef int op, lane, lanes = sizeof(number) // sizeof(double)
    cdef Py_ssize_t index, k
    cdef double re_mass2, im_mass2
    for index in range(first, last):
        op, fields = program.code[index * program.width], program.code + index * program.width + 1
        if op == ZERO:
            memset(<void*>(arena + fields[0]), 0, fields[1] * sizeof(number))
        elif op == MULTIPLY:
            multiply(<const Multiply*>fields, arena, program.tables, program.factors)
        elif op == WEIGH:
            weigh(<const Weigh*>fields, arena, program.tables, program.factors)
        elif op == ADVANCE:
            if number is double:
                advance(<const Advance*>fields, arena, program.tables)
            else:
                close_trees(<const Advance*>fields, arena, program.tables)
        elif op == EMIT:
            for k in range(fields[2]):
                out[fields[0] + k * fields[3]] = arena[fields[1] + k]
        else:
            for lane in range(lanes):
                values = <double*>arena + lane
                if op == WAVE:
                    wave_function(fields + 1, points[lane], values + lanes * fields[0], lanes)
                elif op == MOMENTUM:
                    momentum(fields + 1, points[lane], values + lanes * fields[0], lanes)
                else:
                    re_mass2 = im_mass2 = 0
                    if fields[2] >= 0:
                        re_mass2, im_mass2 = values[lanes * fields[2]], values[lanes * (fields[2] + 1)]
                    denominator(fields[1], re_mass2, im_mass2, points[lane], values + lanes * fields[0], lanes)


def run_terms(
    const int[:, ::1] code,
    const int[::1] tables,
    const double[::1] factors,
    double[::1] arena,
    const double[:, ::1] momenta,
    const double[::1] masses,
    int incoming,
    const int64_t[::1] code_bounds,
    const int64_t[::1] positions,
    double[::1] out,
):
    """Builds consecutive terms of one point. Term t has code_bounds[t : t + 2], and goes to out[positions[t]:]."""
    cdef Program program = Program(&code[0, 0], code.shape[1], &tables[0], &factors[0])
    cdef Point point = Point(&momenta[0, 0], &masses[0], incoming)
    cdef Py_ssize_t term
    with nogil:
        for term in range(positions.shape[0]):
            execute(program, code_bounds[term], code_bounds[term + 1], &arena[0], &point, &out[positions[term]])


def run_trees(
    const int[:, ::1] code,
    const int[::1] tables,
    const double[::1] factors,
    double[:, ::1] arena,
    const double[:, :, ::1] momenta,
    const double[::1] masses,
    int incoming,
    double[::1] out,
):
    """Gives the one real number of a tree plan for each point. The arena has POINTS_AT_ONCE columns."""
    cdef Program program = Program(&code[0, 0], code.shape[1], &tables[0], &factors[0])
    cdef Point points[BATCH]
    cdef double values[BATCH]
    cdef Lanes4 result
    cdef Py_ssize_t first = 0, lane, count = momenta.shape[0]
    with nogil:
        while first < count:
            # A short batch repeats its last point, so that a value never depends on its neighbours.
            for lane in range(BATCH):
                points[lane] = Point(&momenta[min(first + lane, count - 1), 0, 0], &masses[0], incoming)
            execute(program, 0, code.shape[0], <Lanes4*>&arena[0, 0], points, &result)
            result.store(values)
            for lane in range(min(count - first, <Py_ssize_t>BATCH)):
                out[first + lane] = values[lane]
            first += BATCH
