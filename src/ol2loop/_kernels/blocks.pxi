# The product of two blocks, which is the step of the tree recursion and also builds segments, chains and bridges;
# and the weights that an open loop starts from. `_plan/tables.py` describes the tables.

cdef struct Multiply:
    int out, a, b, factor, entries, colours, spread_a, spread_b
    int entries_out, entries_a, entries_b, helicities_out, helicities_a, helicities_b


cdef struct Weigh:
    int out, source, stride, normalisation, factor, matrix, rows, columns, colour_offsets, helicity_offsets, helicities


cdef void multiply(const Multiply* step, number* arena, const int* tables, const real* factors) noexcept nogil:
    cdef const int* pair = tables + step.colours + 1
    cdef const int* line
    cdef const int* targets
    cdef number* a
    cdef number* b
    cdef number* out
    cdef number* target
    cdef number total
    cdef Py_ssize_t colour_stride = step.helicities_out * step.entries_out
    cdef int ha, hb, entry, added, subtracted, n_targets, k, _pair, _entry
    cdef real scale = factors[step.factor], first_factor
    for _pair in range(tables[step.colours]):
        n_targets, targets = pair[2], pair + 3
        first_factor = scale * factors[targets[1]]
        for ha in range(step.helicities_a):
            a = arena + step.a + (pair[0] * step.helicities_a + ha) * step.entries_a
            for hb in range(step.helicities_b):
                b = arena + step.b + (pair[1] * step.helicities_b + hb) * step.entries_b
                out = arena + step.out + (tables[step.spread_a + ha] + tables[step.spread_b + hb]) * step.entries_out
                line = tables + step.entries + 1
                for _entry in range(tables[step.entries]):
                    entry, added, subtracted = line[0], line[1], line[2]
                    line += 3
                    clear(&total)
                    for k in range(added):
                        total = total + a[line[0]] * b[line[1]]
                        line += 2
                    for k in range(subtracted):
                        total = total - a[line[0]] * b[line[1]]
                        line += 2
                    target = out + targets[0] * colour_stride + entry
                    target[0] = target[0] + total * first_factor
                    for k in range(1, n_targets):
                        target = out + targets[2 * k] * colour_stride + entry
                        target[0] = target[0] + total * (scale * factors[targets[2 * k + 1]])
        pair = targets + 2 * n_targets


cdef void weigh(const Weigh* step, number* arena, const int* tables, const real* factors) noexcept nogil:
    cdef number scale = arena[step.normalisation] * factors[step.factor], total
    cdef number* source
    cdef number* target
    cdef const int* matrix
    cdef int row, column, helicity
    for row in range(step.rows):
        matrix = tables + step.matrix + row * step.columns
        for helicity in range(step.helicities):
            source = arena + step.source + helicity * step.stride
            clear(&total)
            for column in range(step.columns):
                total = total + source[column * step.helicities * step.stride] * <real>matrix[column]
            target = arena + step.out + tables[step.colour_offsets + row] + tables[step.helicity_offsets + helicity]
            target[0] = target[0] + total * scale
