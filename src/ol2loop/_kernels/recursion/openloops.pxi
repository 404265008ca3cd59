# One step of the open-loop recursion, at one loop (arXiv:1111.5206) or at two (arXiv:2201.11615):
#
#     out[row, rest, n × m] += Σ block[state, (row, column, n)] in[column, state, rest, m]
#
# The sum runs over the columns and over the block's states, which is the on-the-fly helicity summation of
# arXiv:1710.11452. n and m are monomials, and `rest` stands for the states of all later steps. The input is contiguous
# along (rest, m), so even a single point fills vector registers. Only the finished sum is spread over the monomials
# n × m.

cdef struct Expand:
    int out, source, table


cdef void advance_tile(
    const Advance* step, real* arena, const int* tables, Py_ssize_t start, int size, tile* _kind, two_or_any* _states
) noexcept nogil:
    # Most blocks have two states, so that case is compiled separately.
    cdef Py_ssize_t states = 2 if two_or_any is Two else step.states
    cdef Py_ssize_t entries = step.entries, stride = step.stride, state
    cdef const int* line = tables + step.table + 1
    cdef const int* places = tables + step.shifts + start
    cdef const real* source = arena + step.source + start
    cdef const real* block = arena + step.block
    cdef const real* column
    cdef real* out
    cdef tile total
    cdef int rows, added, subtracted, _monomial, _row, _column
    for _monomial in range(tables[step.table]):
        rows = line[0]
        line += 1
        for _row in range(rows):
            out, added, subtracted = arena + step.out + line[0] * <Py_ssize_t>step.row_stride, line[1], line[2]
            line += 3
            total.clear()
            for _column in range(added):
                column = source + line[0] * states * stride
                for state in range(states):
                    total.add_multiple(block[line[1] + state * entries], column + state * stride)
                line += 2
            for _column in range(subtracted):
                column = source + line[0] * states * stride
                for state in range(states):
                    total.add_multiple(-block[line[1] + state * entries], column + state * stride)
                line += 2
            total.scatter(out, places, size)
        places += step.length


cdef void advance(const Advance* step, real* arena, const int* tables, two_or_any* states) noexcept nogil:
    # A last tile that is not full reads past its columns, and drops those lanes.
    cdef Py_ssize_t start = 0
    cdef int size
    while start < step.length:
        size = min(step.length - start, <Py_ssize_t>TILE)
        if size > 3 * TILE // 4:
            advance_tile(step, arena, tables, start, size, <Tile*>NULL, states)
        elif size > 16:
            advance_tile(step, arena, tables, start, size, <ShortTile*>NULL, states)
        elif size > 8:
            advance_tile(step, arena, tables, start, size, <Lanes16*>NULL, states)
        elif size > 4:
            advance_tile(step, arena, tables, start, size, <Lanes8*>NULL, states)
        else:
            advance_tile(step, arena, tables, start, size, <Lanes4*>NULL, states)
        start += size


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
