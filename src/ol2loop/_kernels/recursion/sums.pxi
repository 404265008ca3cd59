# The instructions of unrolled trees, which work on quartets. `_plan/program/unrolling.py` explains those.

cdef extern from "sums.h" nogil:
    void sum_quartets(const real*, real*, const int*, int, int)
    void sum_quartets(const Lanes4*, Lanes4*, const int*, int, int)


cdef struct Sums:
    int out, table, batch_table, inputs, groups


cdef struct Total:
    int source, legs, normalisation, factor


cdef inline void sums(const Sums* step, number* arena, const int* tables) noexcept nogil:
    cdef int table = step.table if number is real else step.batch_table
    sum_quartets(arena, arena + step.out, tables + table, step.inputs, step.groups)


cdef inline number total_of(const Total* step, const number* arena, const real* factors) noexcept nogil:
    cdef const number* members = arena + step.source
    cdef int legs = step.legs
    return (
        ((members[0] + members[1 & legs]) + (members[2 & legs] + members[legs]))
        * (arena[step.normalisation] * factors[step.factor])
    )
