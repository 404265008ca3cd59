# The instructions that act on blocks. A block is a part of a diagram, as an array [colour, helicity, entry].
#
# MULTIPLY joins two blocks. That is the step of the tree recursion, and it builds the pieces of loops too. WEIGH
# computes the weights that an open loop starts from. `_plan/program/` describes the fields of the instructions and
# their tables.

cdef void multiply(
    const Multiply* step, number* arena, const int* tables, const real* factors, Lanes4* end
) noexcept nogil:
    # Several helicities share each pass through the table of entries. A single point computes them in the lanes of one
    # vector, if it is given the `end` of the arena, where the planner leaves room for copies.
    cdef const int* pair = tables + step.colours + 1
    cdef number* a[4]
    cdef number* b[4]
    cdef number* out[4]
    cdef int ha, hb, helicity, count, last, _pair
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
                    multiply_several(step, tables, factors, pair + 2, a, b, out, end, <Four*>NULL)
                    count = 0
        if count >= 2:
            last = count - 2
            multiply_several(step, tables, factors, pair + 2, a + last, b + last, out + last, end, <Two*>NULL)
        if count % 2:
            multiply_entries(step, tables, factors, pair + 2, a, b, out, <One*>NULL)
        pair += 3 + 2 * pair[2]


cdef inline void multiply_several(
    const Multiply* step, const int* tables, const real* factors, const int* targets, number** first, number** second,
    number** results, Lanes4* end, two_or_four* count,
) noexcept nogil:
    if number is real:
        if end != NULL:
            multiply_in_lanes(step, tables, factors, targets, first, second, results, end, count)
            return
    multiply_entries(step, tables, factors, targets, first, second, results, count)


cdef separate multiply_in_lanes(
    const Multiply* step, const int* tables, const real* factors, const int* targets, real** first, real** second,
    real** results, Lanes4* end, two_or_four* _count,
) noexcept nogil:
    cdef Lanes4* b = side_by_side(second, sizeof(two_or_four), step.entries_b, end)
    cdef Lanes4* a = side_by_side(first, sizeof(two_or_four), step.entries_a, b)
    cdef const int* line = tables + step.entries + 1
    cdef const int* added
    cdef const int* subtracted
    cdef real* out[4]
    cdef Tile4 total
    cdef Py_ssize_t colour_stride = step.helicities_out * step.entries_out, entry, place
    cdef int n_targets = targets[0], k, h, _entry
    cdef real scale = factors[step.factor], first_factor = scale * factors[targets[2]], factor
    for h in range(<int>sizeof(two_or_four)):
        out[h] = results[h] + targets[1] * colour_stride
    for _entry in range(tables[step.entries]):
        entry = line[0]
        total.clear()
        if line[1] == 1 and line[2] == 0:  # the most common sum
            total.add_product(a[line[3]], b[line[4]])
            line += 5
        else:
            added = line + 3 + 2 * line[1]
            subtracted, line = added + 2 * line[2], line + 3
            while line != added:
                total.add_product(a[line[0]], b[line[1]])
                line += 2
            while line != subtracted:
                total.subtract_product(a[line[0]], b[line[1]])
                line += 2
        for h in range(<int>sizeof(two_or_four)):
            out[h][entry] += total.lane(h) * first_factor
        for k in range(1, n_targets):
            place = (targets[2 * k + 1] - targets[1]) * colour_stride + entry
            factor = scale * factors[targets[2 * k + 2]]
            for h in range(<int>sizeof(two_or_four)):
                out[h][place] += total.lane(h) * factor


cdef inline Lanes4* side_by_side(real** states, int count, int entries, Lanes4* end) noexcept nogil:
    # Copies two or four states into the lanes of the vectors before `end`, and returns where these start.
    cdef Lanes4* copy = end - (entries + 1)
    cdef const real* first = states[0]
    cdef const real* second = states[1]
    cdef const real* third = states[count - 2]
    cdef const real* fourth = states[count - 1]
    cdef int k
    for k in range(0, entries, 2):
        split_pairs(first + k, second + k, third + k, fourth + k, copy + k, copy + k + 1)
    return copy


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


cdef void weigh_in_lanes(const Weigh* step, real* arena, const int* tables, const real* factors) noexcept nogil:
    # For a single point with a multiple of 16 numbers for each colour. Of a complex source only every other one counts.
    cdef int size = step.helicities * step.stride, row, start, column, k
    cdef real scale = arena[step.normalisation] * factors[step.factor]
    cdef const int* matrix
    cdef const int* place
    cdef real* out
    cdef real values[16]
    cdef Lanes16 total
    for row in range(step.rows):
        matrix, place = tables + step.matrix + row * step.columns, tables + step.helicity_offsets
        out = arena + step.out + tables[step.colour_offsets + row]
        for start in range(0, size, 16):
            total.clear()
            for column in range(step.columns):
                if matrix[column]:
                    total.add_multiple(matrix[column], arena + step.source + column * size + start)
            total.store(values)
            for k in range(16 if step.stride == 1 else 8):
                out[place[0]] += values[k * step.stride] * scale
                place += 1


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
