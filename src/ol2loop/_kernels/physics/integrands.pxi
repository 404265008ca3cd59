# The terms of an integrand, one at a time. A plan that takes the loop momenta as numbers gives the whole value instead.

cdef api void next_term(
    const Program* program, const Couplings* couplings, const real* momenta, int term, real* arena, real* out
) noexcept nogil:
    # The terms of a point must be asked for in order, with the same arena. `out` must hold zeros.
    cdef Point point
    if term == 0:
        start_terms(program, couplings, momenta, arena)
    set_point(&point, &program.legs, momenta, NULL)
    build_term(program, term, arena, &point, out, NULL)


cdef api void tree_amplitudes(
    const Program* program, const Couplings* couplings, const real* momenta, int size, real* arena, real* out
) noexcept nogil:
    # out[colour, helicity, real or imaginary] has `size` numbers. The only term of a plan that lists amplitudes holds
    # their complex conjugates, as an interference needs them.
    cdef int k
    memset(out, 0, size * sizeof(real))
    next_term(program, couplings, momenta, 0, arena, out)
    for k in range(1, size, 2):
        out[k] = -out[k]


cdef void start_terms(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena
) noexcept nogil:
    # Runs the prologue, which computes what all terms share. The terms of any chunk can then be built in this arena.
    cdef Point point
    set_point(&point, &program.legs, momenta, NULL)
    prepare(program, couplings, arena)
    execute(program, 0, program.prologue, arena, &point, <real*>NULL, NULL)


cdef api void integrand_values(
    const Program* program,
    const Couplings* couplings,
    Py_ssize_t count,
    const real* momenta,
    const real* loop_momenta,
    const double* shifts,
    real* arena,
    real* out,
) noexcept nogil:
    # out[point] = Σ U / Π (D + i shifts[point]), a complex number. loop_momenta is [point, 8].
    cdef Point points[BATCH]
    cdef Lanes4 numerator[2]
    cdef real parts[2][BATCH]
    cdef real* total
    cdef Py_ssize_t first = 0, lane, size
    cdef int term
    prepare(program, couplings, <Lanes4*>arena)
    memset(out, 0, 2 * count * sizeof(real))
    while first < count:
        size = min(count - first, <Py_ssize_t>BATCH)
        set_points(points, program, size, first, momenta, loop_momenta, 8)
        execute(program, 0, program.prologue, <Lanes4*>arena, points, numerator, NULL)
        for term in range(program.n_terms):
            memset(numerator, 0, sizeof(numerator))
            build_term(program, term, <Lanes4*>arena, points, numerator, NULL)
            numerator[0].store(parts[0])
            numerator[1].store(parts[1])
            for lane in range(size):
                total = out + 2 * (first + lane)
                add_quotient(program, term, points + lane, shifts[first + lane], parts[0][lane], parts[1][lane], total)
        first += BATCH


cdef void add_quotient(
    const Program* program, int term, const Point* point, double shift, real re, real im, real* total
) noexcept nogil:
    cdef real k[4]
    cdef real a, b, modulus2 = 1
    cdef int line, first = program.terms[term].first_propagator
    for line in range(first, first + program.terms[term].propagators):
        momentum(program.offsets[line], program.routing[0][line], program.routing[1][line], point, k, 1)
        a = square(k[0]) - square(k[1]) - square(k[2]) - square(k[3]) - program.masses2[2 * program.masses[line]]
        b = shift - program.masses2[2 * program.masses[line] + 1]
        re, im = re * a + im * b, im * a - re * b
        modulus2 *= square(a) + square(b)
    total[0] += re / modulus2
    total[1] += im / modulus2
