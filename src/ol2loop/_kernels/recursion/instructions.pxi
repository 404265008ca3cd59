# The fields of the instructions that floating-point and exact arithmetic share. `_plan/program/` explains each.

cdef struct Multiply:
    int out, a, b, factor, entries, colours, spread_a, spread_b
    int entries_out, entries_a, entries_b, helicities_out, helicities_a, helicities_b


cdef struct Weigh:
    int out, source, stride, normalisation, factor, matrix, rows, columns, colour_offsets, helicity_offsets, helicities


cdef struct Advance:
    int out, source, block, table, shifts, states, entries, length, stride, row_stride, columns, run, overwrites
