# The instructions that act on blocks. A block is a part of a diagram, as an array [colour, helicity, entry].
#
# MULTIPLY joins two blocks. That is the step of the tree recursion, and it builds the pieces of loops too. WEIGH
# computes the weights that an open loop starts from. `_plan/program/` describes the fields of the instructions and
# their tables.

cdef extern from "blocks.h" nogil:
    void multiply_point(const Multiply* step, real* arena, Py_ssize_t size, const int* tables, const real* factors)
    bint weigh_point(const Weigh* step, real* arena, const int* tables, const real* factors)


cdef void multiply(const Multiply* step, number* arena, const int* tables, const real* factors) noexcept nogil:
    # Several helicities share each pass through the table of entries.
    cdef const int* pair = tables + step.colours + 1
    cdef number* a[4]
    cdef number* b[4]
    cdef number* out[4]
    cdef int ha, hb, helicity, count, _pair
    for _pair in range(tables[step.colours]):
        count = 0
        for ha in range(step.helicities_a):
            for hb in range(step.helicities_b):
                a[count] = arena + step.a + (pair[0] * step.helicities_a + ha) * step.entries_a
                b[count] = arena + step.b + (pair[1] * step.helicities_b + hb) * step.entries_b
                helicity = tables[step.spread_a + ha] + tables[step.spread_b + hb]
                out[count] = arena + step.out + helicity * step.entries_out
                count += 1
                if count == 4:
                    multiply_entries(step, tables, factors, pair + 2, a, b, out, <Four*>NULL)
                    count = 0
        if count >= 2:
            multiply_entries(step, tables, factors, pair + 2, a + count - 2, b + count - 2, out + count - 2, <Two*>NULL)
        if count % 2:
            multiply_entries(step, tables, factors, pair + 2, a, b, out, <One*>NULL)
        pair += 3 + 2 * pair[2]


cdef inline void multiply_entries(
    const Multiply* step, const int* tables, const real* factors, const int* targets, number** first, number** second,
    number** results, few* _count,
) noexcept nogil:
    cdef const int* line = tables + step.entries + 1
    cdef number* a[4]
    cdef number* b[4]
    cdef number* out[4]
    cdef number totals[4]
    cdef Py_ssize_t colour_stride = step.helicities_out * step.entries_out, entry, place
    cdef int left = tables[step.entries], n_targets = targets[0], k, h
    cdef real scale = factors[step.factor], first_factor = scale * factors[targets[2]], factor
    for h in range(<int>sizeof(few)):
        a[h], b[h], out[h] = first[h], second[h], results[h] + targets[1] * colour_stride
    while left and n_targets == 1 and line[1] + line[2] == 1:  # most entries are single products, listed first
        factor = first_factor if line[1] else -first_factor
        for h in range(<int>sizeof(few)):
            out[h][line[0]] = out[h][line[0]] + a[h][line[3]] * b[h][line[4]] * factor
        line, left = line + 5, left - 1
    while left:
        entry, left = line[0], left - 1
        line = sum_products(line + 3, line[1], line[2], a, b, totals, _count)
        for h in range(<int>sizeof(few)):
            out[h][entry] = out[h][entry] + totals[h] * first_factor
        for k in range(1, n_targets):
            place = (targets[2 * k + 1] - targets[1]) * colour_stride + entry
            factor = scale * factors[targets[2 * k + 2]]
            for h in range(<int>sizeof(few)):
                out[h][place] = out[h][place] + totals[h] * factor


cdef inline const int* sum_products(
    const int* line, int added, int subtracted, number** a, number** b, number* totals, few* _count
) noexcept nogil:
    cdef int h, _product
    for h in range(<int>sizeof(few)):
        clear(totals + h)
    for _product in range(added):
        for h in range(<int>sizeof(few)):
            totals[h] = totals[h] + a[h][line[0]] * b[h][line[1]]
        line += 2
    for _product in range(subtracted):
        for h in range(<int>sizeof(few)):
            totals[h] = totals[h] - a[h][line[0]] * b[h][line[1]]
        line += 2
    return line


cdef void weigh(const Weigh* step, number* arena, const int* tables, const real* factors) noexcept nogil:
    cdef number scale = arena[step.normalisation] * factors[step.factor]
    cdef int row, first
    for row in range(step.rows):
        first = 0
        while first + 4 <= step.helicities:
            few_weights(step, arena, tables, row, first, &scale, <Four*>NULL)
            first += 4
        while first < step.helicities:
            few_weights(step, arena, tables, row, first, &scale, <One*>NULL)
            first += 1


cdef inline void few_weights(
    const Weigh* step, number* arena, const int* tables, int row, int first, const number* scale, few* _count
) noexcept nogil:
    cdef const int* matrix = tables + step.matrix + row * step.columns
    cdef const int* places = tables + step.helicity_offsets + first
    cdef number* source = arena + step.source + first * step.stride
    cdef number* out = arena + step.out + tables[step.colour_offsets + row]
    cdef number totals[4]
    cdef int column, h
    for h in range(<int>sizeof(few)):
        clear(totals + h)
    for column in range(step.columns):
        if matrix[column]:
            for h in range(<int>sizeof(few)):
                totals[h] = totals[h] + source[h * step.stride] * <real>matrix[column]
        source += step.helicities * step.stride
    for h in range(<int>sizeof(few)):
        out[places[h]] = out[places[h]] + totals[h] * scale[0]
