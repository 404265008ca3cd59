# One step of the open-loop recursion, at one loop (arXiv:1111.5206) or at two (arXiv:2201.11615):
#
#     out[row, n × m, rest] += Σ block[state, (row, column, n)] in[column, state, m, rest]
#
# The sum runs over the columns and over the block's states, which is the on-the-fly helicity summation of
# arXiv:1710.11452. n and m are monomials, and `rest` stands for the states of all later steps. The input is contiguous
# along (m, rest), so even a single point fills vector registers. Only the finished sum of a tile is spread over the
# monomials n × m, in runs of adjacent states.

cdef enum:
    CACHED_NUMBERS = 3072  # so much of the source stays in the fastest cache, with room for the rest


cdef struct Expand:
    int out, source, table


cdef struct Transpose:
    int out, source, rows, states, monomials


cdef void advance(const Advance* step, real* arena, const int* tables) noexcept nogil:
    # The tiles are about equally long, as a short one could not keep the processor busy.
    cdef int longest = LONGEST_TILE // 2 if step.columns * step.states * LONGEST_TILE > CACHED_NUMBERS else LONGEST_TILE
    cdef int start = 0, size, tiles
    while start < step.length:
        size = step.length - start
        if size > longest:
            tiles = (size + longest - 1) // longest
            size = (size + tiles * TILE_UNIT - 1) // (tiles * TILE_UNIT) * TILE_UNIT
        advance_stretch(step, arena, tables, start, size)
        start += size


cdef inline void advance_stretch(
    const Advance* step, real* arena, const int* tables, int start, int size
) noexcept nogil:
    # Chooses the shortest tile that holds `size` numbers.
    cdef int units = (min(size, LONGEST_TILE) + TILE_UNIT - 1) // TILE_UNIT
    if size <= 4:
        advance_states(step, arena, tables, start, size, <Tile4*>NULL)
    elif units == 1:
        advance_states(step, arena, tables, start, size, <Units1*>NULL)
    elif units == 2:
        advance_states(step, arena, tables, start, size, <Units2*>NULL)
    elif units == 3:
        advance_states(step, arena, tables, start, size, <Units3*>NULL)
    elif units == 4:
        advance_states(step, arena, tables, start, size, <Units4*>NULL)
    elif units == 5:
        advance_states(step, arena, tables, start, size, <Units5*>NULL)
    elif units == 6:
        advance_states(step, arena, tables, start, size, <Units6*>NULL)
    elif units == 7:
        advance_states(step, arena, tables, start, size, <Units7*>NULL)
    elif units == 8:
        advance_states(step, arena, tables, start, size, <Units8*>NULL)
    elif units == 9:
        advance_states(step, arena, tables, start, size, <Units9*>NULL)
    elif units == 10:
        advance_states(step, arena, tables, start, size, <Units10*>NULL)
    elif units == 11:
        advance_states(step, arena, tables, start, size, <Units11*>NULL)
    elif units == 12:
        advance_states(step, arena, tables, start, size, <Units12*>NULL)


cdef inline void advance_states(
    const Advance* step, real* arena, const int* tables, int start, int size, tile* kind
) noexcept nogil:
    # A short tile sums two states side by side, so that it need not wait for its own additions.
    if 2 * sizeof(tile) <= LONGEST_TILE * sizeof(real) and step.states % 2 == 0:
        advance_runs(step, arena, tables, start, size, kind, <Two*>NULL)
    else:
        advance_runs(step, arena, tables, start, size, kind, <One*>NULL)


cdef inline void advance_runs(
    const Advance* step, real* arena, const int* tables, int start, int size, tile* kind, one_or_two* states
) noexcept nogil:
    if step.run == 4:
        advance_tile(step, arena, tables, start, size, kind, states, <Four*>NULL)
    elif step.run == 2:
        advance_tile(step, arena, tables, start, size, kind, states, <Two*>NULL)
    else:
        advance_tile(step, arena, tables, start, size, kind, states, <One*>NULL)


cdef separate advance_tile(
    const Advance* step, real* arena, const int* tables, int start, int size, tile* _kind, one_or_two* _states,
    few* run,
) noexcept nogil:
    # Runs a step on `size` numbers of the source, from `start` on. The last vector may reach past them.
    cdef Py_ssize_t stride = step.stride, column_stride = step.states * stride, row_stride = step.row_stride
    cdef Py_ssize_t entries = step.entries
    cdef bint overwrites = step.overwrites
    cdef int runs = step.length // sizeof(few), rows, _monomial, _row
    cdef const int* line = tables + step.table + 1
    cdef const int* places = tables + step.shifts + start // sizeof(few)
    cdef const int* added
    cdef const int* subtracted
    cdef const real* source = arena + step.source + start
    cdef const real* block = arena + step.block
    cdef const real* column
    cdef const real* end
    cdef const real* factor
    cdef real* out = arena + step.out
    cdef real* row
    cdef tile total, second
    for _monomial in range(tables[step.table]):
        rows, line = line[0], line + 1
        for _row in range(rows):
            row, added = out + line[0] * row_stride, line + 3 + 2 * line[1]
            subtracted, line = added + 2 * line[2], line + 3
            total.clear()
            second.clear()
            while line != added:
                column, factor, line = source + line[0] * column_stride, block + line[1], line + 2
                end = column + column_stride
                while True:
                    total.add(factor[0], column)
                    if one_or_two is Two:
                        second.add(factor[entries], column + stride)
                    column, factor = column + sizeof(one_or_two) * stride, factor + sizeof(one_or_two) * entries
                    if column == end:
                        break
            while line != subtracted:
                column, factor, line = source + line[0] * column_stride, block + line[1], line + 2
                end = column + column_stride
                while True:
                    total.subtract(factor[0], column)
                    if one_or_two is Two:
                        second.subtract(factor[entries], column + stride)
                    column, factor = column + sizeof(one_or_two) * stride, factor + sizeof(one_or_two) * entries
                    if column == end:
                        break
            if one_or_two is Two:
                total.add_tile(second)
            total.scatter(row, places, size, overwrites, run)
        places += runs


cdef void transpose_rows(const Transpose* step, real* arena) noexcept nogil:
    cdef Py_ssize_t states = step.states, monomials = step.monomials, row, state, k
    cdef const real* source
    cdef real* out
    for row in range(step.rows):
        for state in range(0, states, 2):
            for k in range(0, monomials, 4):
                source = arena + step.source + (row * monomials + k) * states + state
                out = arena + step.out + (row * states + state) * monomials + k
                split_pairs(source, source + states, source + 2 * states, source + 3 * states, out, out + monomials)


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
