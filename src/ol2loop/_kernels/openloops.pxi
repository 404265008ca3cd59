# One step of the open-loop recursion, at one loop or two:
#
#     out[row, rest, n × m] += Σ block[state, (row, column, n)] in[column, state, rest, m]
#
# The sum runs over the columns and over the block's states, which is the on-the-fly helicity summation. n and m are
# monomials, and `rest` stands for the states of all later steps. The input is contiguous along (rest, m), so the sum
# runs on vectors for a single point; only then is the result spread over the monomials n × m.

cdef struct Advance:
    int out, source, block, table, shifts, states, entries, rest, monomials_in, monomials_out


cdef void advance_tile(
    const Advance* step, real* arena, const int* tables, Py_ssize_t start, int size, tile* _kind
) noexcept nogil:
    cdef Py_ssize_t length = step.rest * step.monomials_in, row_length = step.rest * step.monomials_out
    cdef Py_ssize_t states = step.states, entries = step.entries, state
    cdef const int* line = tables + step.table + 1
    cdef const int* shift = tables + step.shifts
    cdef const real* coefficients
    cdef const real* column
    cdef real* out
    cdef double sign
    cdef tile total
    cdef real sums[TILE]
    cdef int bases[TILE]
    cdef int monomials[TILE]
    cdef int targets[TILE]
    cdef int base = start // step.monomials_in * step.monomials_out, monomial = start % step.monomials_in
    cdef int j, rows, count, _monomial, _row, _column
    cdef bint is_contiguous

    for j in range(size):
        bases[j], monomials[j] = base, monomial
        monomial += 1
        if monomial == step.monomials_in:
            base, monomial = base + step.monomials_out, 0

    for _monomial in range(tables[step.table]):
        for j in range(size):
            targets[j] = bases[j] + shift[monomials[j]]
        shift += step.monomials_in
        is_contiguous = size * sizeof(real) == sizeof(tile) and targets[size - 1] - targets[0] == size - 1
        rows = line[0]
        line += 1
        for _row in range(rows):
            out, count = arena + step.out + line[0] * row_length, line[1]
            line += 2
            total.clear()
            for _column in range(count):
                column = arena + step.source + line[0] * states * length + start
                coefficients, sign = arena + step.block + line[1], line[2]
                line += 3
                for state in range(states):
                    total.add_multiple(sign * coefficients[state * entries], column + state * length)
            if is_contiguous:
                total.add_to(out + targets[0])
            else:
                total.store(sums)
                for j in range(size):
                    out[targets[j]] += sums[j]


cdef void advance(const Advance* step, real* arena, const int* tables) noexcept nogil:
    # A last tile that is not full reads past its columns, and drops those lanes.
    cdef Py_ssize_t start = 0, length = step.rest * step.monomials_in
    cdef int size
    while start < length:
        size = min(length - start, <Py_ssize_t>TILE)
        if size > 16:
            advance_tile(step, arena, tables, start, size, <Lanes32*>NULL)
        elif size > 8:
            advance_tile(step, arena, tables, start, size, <Lanes16*>NULL)
        elif size > 4:
            advance_tile(step, arena, tables, start, size, <Lanes8*>NULL)
        else:
            advance_tile(step, arena, tables, start, size, <Lanes4*>NULL)
        start += size


cdef void advance_batch(const Advance* step, Lanes4* arena, const int* tables) noexcept nogil:
    # The same step for a batch of points, which have one monomial: trees, or loops at given loop momenta.
    cdef const int* line = tables + step.table + 2
    cdef Lanes4* out
    cdef Lanes4* column
    cdef Lanes4* block
    cdef Lanes4 total
    cdef Py_ssize_t state, later, rest = step.rest
    cdef int count, _row, _column
    for _row in range(tables[step.table + 1]):
        out, count = arena + step.out + line[0] * rest, line[1]
        line += 2
        for _column in range(count):
            column, block = arena + step.source + line[0] * step.states * rest, arena + step.block + line[1]
            for later in range(rest):
                total = column[later] * block[0]
                for state in range(1, step.states):
                    total = total + column[state * rest + later] * block[state * step.entries]
                out[later] = out[later] + total if line[2] > 0 else out[later] - total
            line += 3
