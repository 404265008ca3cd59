# The reverse pass, which `_plan/backwards.py` explains. Its step is the transpose of that in openloops.pxi:
#
#     out[m, column, state, rest] = Σ block[state, (row, column, n)] source[n × m, row, rest]
#
# The last axis is contiguous, and includes the lanes of each integral. Every number is written once, and none cleared.

cdef int SEED = Op.SEED, RETREAT = Op.RETREAT, COLLECT = Op.COLLECT


cdef struct Seed:
    int out, monomials, first_part, rows, lanes


cdef struct Retreat:
    int out, source, block, table, places, factors, states, entries, length, monomials, rows, source_rows


cdef struct Collect:
    int source, normalisation, factor, table, helicity_offsets, helicities, lanes


cdef struct Three:
    char bytes[3]

ctypedef fused up_to_three:
    One
    Two
    Three

ctypedef fused stretch:
    Lanes4
    Lanes8
    Lanes16


cdef void run_backwards(
    const Program* program, int term, real* arena, const Point* point, const NoisySeries* tensors,
    NoisySeries* amplitudes,
) noexcept nogil:
    # Adds one term to amplitudes[colour, helicity]. Terms must come in order, after the prologue.
    cdef const int* fields
    cdef int index, op, first = program.terms[term - 1].end if term else program.prologue
    for index in range(first, program.terms[term].end):
        op, fields = program.code[index * program.width], program.code + index * program.width + 1
        if op == RETREAT:
            retreat(<const Retreat*>fields, arena, program.tables)
        elif op == COLLECT:
            collect(<const Collect*>fields, arena, program, amplitudes)
        elif op == SEED:  # the instructions before it build blocks
            execute(program, first, index, arena, point, <real*>NULL, NULL)
            seed(<const Seed*>fields, arena, tensors)


cdef void seed(const Seed* step, real* arena, const NoisySeries* tensors) noexcept nogil:
    cdef real* out = arena + step.out
    cdef const real* series
    cdef int m, row, k
    for m in range(step.monomials):
        series = <const real*>(tensors + m)
        for row in range(step.first_part, step.first_part + step.rows):
            for k in range(0, step.lanes, 2):
                out[k], out[k + 1] = -series[k + 1] if row else series[k], series[k] if row else series[k + 1]
            out += step.lanes


cdef void retreat(const Retreat* step, real* arena, const int* tables) noexcept nogil:
    cdef int state = 0, left
    while state < step.states:
        left = step.states - state
        if left == 1:
            state += retreat_states(step, arena, tables, state, <One*>NULL)
        elif left in (2, 4):
            state += retreat_states(step, arena, tables, state, <Two*>NULL)
        else:
            state += retreat_states(step, arena, tables, state, <Three*>NULL)


cdef int retreat_states(
    const Retreat* step, real* arena, const int* tables, int state, up_to_three* states
) noexcept nogil:
    # Returns how many states it has done.
    cdef const real* sources[MAX_MONOMIALS]
    cdef const real* block = arena + step.block + state * step.entries
    cdef const int* table = tables + step.table
    cdef real* out
    cdef Py_ssize_t m, n, start
    for m in range(step.monomials):
        for n in range(step.factors):
            sources[n] = arena + step.source + <Py_ssize_t>tables[step.places + m * step.factors + n] * (
                step.source_rows * step.length
            )
        out, start = arena + step.out + (m * step.rows * step.states + state) * step.length, 0
        while start + 16 <= step.length:
            start += retreat_tile(step, table, sources, block, out, start, <Lanes16*>NULL, states)
        if start + 8 <= step.length:
            start += retreat_tile(step, table, sources, block, out, start, <Lanes8*>NULL, states)
        if start < step.length:
            retreat_tile(step, table, sources, block, out, start, <Lanes4*>NULL, states)
    return sizeof(up_to_three)


cdef inline int retreat_tile(
    const Retreat* step, const int* line, const real** sources, const real* block, real* out, Py_ssize_t start,
    stretch* _kind, up_to_three* _states,
) noexcept nogil:
    # Returns how many numbers of the last axis it has done.
    cdef Py_ssize_t length = step.length, entries = step.entries, state, column
    cdef const real* source
    cdef stretch totals[3]
    cdef int added, subtracted, _row, _product
    for _row in range(step.rows):
        column, added, subtracted = line[0], line[1], line[2]
        line += 3
        for state in range(<int>sizeof(up_to_three)):
            totals[state].clear()
        for _product in range(added):
            source = sources[line[0]] + (line[1] * length + start)
            for state in range(<int>sizeof(up_to_three)):
                totals[state].add_multiple(block[state * entries + line[2]], source)
            line += 3
        for _product in range(subtracted):
            source = sources[line[0]] + (line[1] * length + start)
            for state in range(<int>sizeof(up_to_three)):
                totals[state].add_multiple(-block[state * entries + line[2]], source)
            line += 3
        for state in range(<int>sizeof(up_to_three)):
            totals[state].store(out + (column * step.states + state) * length + start)
    return sizeof(stretch) // sizeof(real)


cdef void collect(const Collect* step, real* arena, const Program* program, NoisySeries* amplitudes) noexcept nogil:
    cdef const int* line = program.tables + step.table + 1
    cdef const int* places = program.tables + step.helicity_offsets
    cdef const real* source
    cdef Lanes4* out
    cdef real factor, scale = arena[step.normalisation] * program.factors[step.factor]
    cdef int h, k, _entry
    for _entry in range(program.tables[step.table]):
        factor = scale * <double>line[2]
        for h in range(step.helicities):
            out = <Lanes4*>(amplitudes + line[1] * step.helicities + h)
            source = arena + step.source + line[0] + places[h]
            for k in range(step.lanes // 4):
                out[k].add_multiple(factor, source + 4 * k)
        line += 3
