# Runs a plan that starts from given weights, modulo a prime. A long sum of products is reduced only at its end.

cdef int ZERO = Op.ZERO, MULTIPLY = Op.MULTIPLY, WEIGH = Op.WEIGH, ADVANCE = Op.ADVANCE, EMIT = Op.EMIT


def run(
    uint64_t prime, const int[:, ::1] code, const int[::1] tables, const uint64_t[::1] factors, uint64_t[::1] arena,
    uint64_t[::1] out,
):
    """The arena must hold the momenta and wave functions. All that the code emits is written to `out`, in order."""
    cdef Modulus field = Modulus(prime)
    cdef const int* fields
    cdef Py_ssize_t index, emitted = 0
    with nogil:
        for index in range(code.shape[0]):
            fields = &code[index, 1]
            if code[index, 0] == ZERO:
                memset(&arena[fields[0]], 0, fields[1] * sizeof(uint64_t))
            elif code[index, 0] == MULTIPLY:
                multiply(field, <const Multiply*>fields, &arena[0], &tables[0], &factors[0])
            elif code[index, 0] == WEIGH:
                weigh(field, <const Weigh*>fields, &arena[0], &tables[0], &factors[0])
            elif code[index, 0] == ADVANCE:
                advance(field, <const Advance*>fields, &arena[0], &tables[0])
            elif code[index, 0] == EMIT:
                memcpy(&out[emitted], &arena[fields[1]], fields[2] * sizeof(uint64_t))
                emitted += fields[2]


cdef void multiply(
    Modulus field, const Multiply* step, uint64_t* arena, const int* tables, const uint64_t* factors
) noexcept nogil:
    cdef const int* pair = tables + step.colours + 1
    cdef const int* line
    cdef const uint64_t* a
    cdef const uint64_t* b
    cdef uint64_t* out
    cdef uint64_t total
    cdef Py_ssize_t i, j, k, state
    cdef int _pair, _sum
    for _pair in range(tables[step.colours]):
        for i in range(step.helicities_a):
            for j in range(step.helicities_b):
                a = arena + step.a + (pair[0] * step.helicities_a + i) * step.entries_a
                b = arena + step.b + (pair[1] * step.helicities_b + j) * step.entries_b
                state, line = tables[step.spread_a + i] + tables[step.spread_b + j], tables + step.entries + 1
                for _sum in range(tables[step.entries]):
                    total = field.product(sum_of_products(field, line, a, b), factors[step.factor])
                    for k in range(pair[2] if total else 0):
                        out = arena + step.out + (pair[3 + 2 * k] * step.helicities_out + state) * step.entries_out
                        out[line[0]] = field.multiply_add(total, factors[pair[4 + 2 * k]], out[line[0]])
                    line += 3 + 2 * (line[1] + line[2])
        pair += 3 + 2 * pair[2]


cdef inline uint64_t sum_of_products(
    Modulus field, const int* line, const uint64_t* a, const uint64_t* b
) noexcept nogil:
    cdef uint64_t total = 0, x
    cdef int k
    for k in range(line[1] + line[2]):
        x = a[line[3 + 2 * k]]
        total = field.multiply_add(x if k < line[1] else field.negative(x), b[line[4 + 2 * k]], total)
    return total


cdef void weigh(
    Modulus field, const Weigh* step, uint64_t* arena, const int* tables, const uint64_t* factors
) noexcept nogil:
    cdef uint64_t scale = field.product(arena[step.normalisation], factors[step.factor]), factor
    cdef uint64_t* out
    cdef Py_ssize_t row, column, helicity
    for row in range(step.rows):
        for column in range(step.columns):
            factor = field.product(scale, field.of_integer(tables[step.matrix + row * step.columns + column]))
            for helicity in range(step.helicities if factor else 0):
                out = arena + step.out + tables[step.colour_offsets + row] + tables[step.helicity_offsets + helicity]
                out[0] = field.multiply_add(
                    factor, arena[step.source + (column * step.helicities + helicity) * step.stride], out[0]
                )


cdef void advance(Modulus field, const Advance* step, uint64_t* arena, const int* tables) noexcept nogil:
    # Entries of the block that vanish at this point are passed over. In a plane, that is half of them.
    cdef const int* line = tables + step.table + 1
    cdef const int* places = tables + step.shifts
    cdef const uint64_t* columns[PRODUCTS_IN_A_SUM]
    cdef uint64_t factors[PRODUCTS_IN_A_SUM]
    cdef uint64_t* out
    cdef uint64_t factor
    cdef Py_ssize_t state, k
    cdef int count, rows, _monomial, _row
    for _monomial in range(tables[step.table]):
        rows = line[0]
        line += 1
        for _row in range(rows):
            out, count = arena + step.out + line[0] * <Py_ssize_t>step.row_stride, 0
            for k in range(line[1] + line[2]):
                for state in range(step.states):
                    factor = arena[step.block + line[4 + 2 * k] + state * step.entries]
                    if not factor:
                        continue
                    if count == PRODUCTS_IN_A_SUM:
                        add_columns(field, count, factors, columns, step.length, out, places)
                        count = 0
                    factors[count] = factor if k < line[1] else field.negative(factor)
                    columns[count] = arena + step.source + (line[3 + 2 * k] * step.states + state) * step.stride
                    count += 1
            if count:
                add_columns(field, count, factors, columns, step.length, out, places)
            line += 3 + 2 * (line[1] + line[2])
        places += step.length


cdef inline void add_columns(
    Modulus field, int count, const uint64_t* factors, const uint64_t** columns, Py_ssize_t length, uint64_t* out,
    const int* places,
) noexcept nogil:
    cdef wide total
    cdef Py_ssize_t at
    cdef int k
    for at in range(length):
        total = 0
        for k in range(count):
            total += <wide>factors[k] * columns[k][at]
        if total:
            out[places[at]] = field.reduced(total + out[places[at]])
