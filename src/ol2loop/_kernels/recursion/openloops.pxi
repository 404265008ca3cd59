# The instructions that act on open loops. openloops.h has the step of the recursion for one point.

cdef struct Expand:
    int out, source, table


cdef struct Transpose:
    int out, source, rows, states, monomials


cdef extern from "openloops.h" nogil:
    void advance(const Advance* step, real* arena, const int* tables)
    void transpose(const Transpose* step, real* arena)


cdef void advance_batch(const Advance* step, number* arena, const int* tables) noexcept nogil:
    # The step for a batch of points. There is only one monomial, as in trees and in loops at given loop momenta.
    cdef const int* line = tables + step.table + 2
    cdef const int* places = tables + step.shifts
    cdef number* out
    cdef number* column
    cdef number* block
    cdef number total
    cdef Py_ssize_t state, later, stride = step.stride
    cdef int added, count, k, _row
    for _row in range(tables[step.table + 1]):
        out, added, count = arena + step.out + line[0] * <Py_ssize_t>step.row_stride, line[1], line[1] + line[2]
        line += 3
        for k in range(count):
            column, block = arena + step.source + line[0] * step.states * stride, arena + step.block + line[1]
            for later in range(step.length):
                total = column[later] * block[0]
                for state in range(1, step.states):
                    total = total + column[state * stride + later] * block[state * step.entries]
                out[places[later]] = out[places[later]] + total if k < added else out[places[later]] - total
            line += 2


cdef void expand(const Expand* step, real* arena, const int* tables) noexcept nogil:
    cdef const int* line = tables + step.table + 1
    cdef real* out = arena + step.out
    cdef const real* source = arena + step.source
    cdef int _line
    for _line in range(tables[step.table]):
        out[line[0]] += <double>line[2] * source[line[1]]
        line += 3
