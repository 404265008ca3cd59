# The bare loops: the terms of a plan times their integrals. fortran/ol2loop_integrals.h describes what is called.
#
# With tensor integrals, an interference contracts each numerator, and resolved amplitudes take the reverse pass.
# Without them, each numerator is reduced to scalar integrals, which takes one pass for each resolved amplitude.

ctypedef void* (*NewLayout)(int, const int*, int, const int*, int*) noexcept nogil
ctypedef void* (*NewTable)(
    const void*, int, double, double, int, const real*, const real*, int, const real*, real*
) noexcept nogil
ctypedef int (*LoopTensors)(void*, int, NoisySeries*) noexcept nogil
ctypedef void* (*NewScalars)(int, double) noexcept nogil
ctypedef void (*Free)(void*) noexcept nogil
ctypedef int (*Integrate)(
    void*, int, int, int, const real*, const real*, const real*, const real*, real*, real*
) noexcept nogil

cdef double NOISE_SAFETY = 2  # the error is taken as this multiple of the root mean square of the noise
# Beyond this kinematic loss it is the pentagons that fail. They cannot be repaired, so a repair would be wasted.
cdef double BEYOND_REPAIR = 5e3

cdef enum:  # the parts of the Laurent series of an integral; in a `NoisySeries`, two samples of the noise follow
    FINITE, SINGLE_POLE, DOUBLE_POLE, UV_POLE, INTEGRAL_PARTS

cdef enum:  # the parts of a counterterm, which are computed together in the lanes of a Lanes4
    COUNTERTERM_FINITE, COUNTERTERM_R2, COUNTERTERM_UV, COUNTERTERM_IR, COUNTERTERM_PARTS

cdef enum:
    ALL_PARTS = INTEGRAL_PARTS + COUNTERTERM_PARTS  # the total, and then the counterterms alone, as in `Parts`
    LINE_ROOM = 8  # the numbers for the offset and the squared mass of a line, padded to whole vectors


cdef struct Series:
    real parts[ALL_PARTS][2]
    real error  # the absolute error of the finite part


cdef struct Integrals:
    int library
    LoopTensors tensors  # NULL if numerators are reduced
    NewTable new_table
    Free free_table
    const void* layout
    const int* offsets  # of each line of the layout
    const int* masses
    int n_lines
    bint is_loop_induced  # if so, all poles must cancel
    double tolerance  # for repairs
    double target  # a point that misses this accuracy goes on to another method
    NewScalars new_scalars
    Free free_scalars
    Integrate integrate
    LowerRank lower_rank


cdef int bare(
    const Integrals* integrals, const Program* program, const Couplings* couplings, const Point* point, real* arena,
    real* room, Series* results, Watch* watch,
) noexcept nogil:
    # Writes a Series for each resolved amplitude, or one for the interference. Returns 0 unless an integral fails.
    cdef double mu2 = couplings.mu * couplings.mu
    memset(results, 0, max(program.weights, 1) * sizeof(Series))
    prepare(program, couplings, arena)
    execute(program, 0, program.prologue, arena, point, <real*>NULL, NULL)
    if integrals.tensors != NULL:
        return contract_terms(integrals, program, mu2, point, arena, room, results, watch)
    cdef void* scalars = integrals.new_scalars(integrals.library, mu2)  # NULL makes each integral fail
    cdef int k, j, has_failed = 0
    for k in range(max(program.weights, 1)):
        for j in range(program.weights):
            arena[program.n_constants + j] = 1 if j == k else 0
        if watch != NULL:
            watch.fraction = max(watch.fraction, k / <double>max(program.weights, 1))
        has_failed = has_failed or reduce_terms(integrals, program, scalars, point, arena, results + k, watch)
    integrals.free_scalars(scalars)
    return has_failed


cdef int contract_terms(
    const Integrals* integrals, const Program* program, double mu2, const Point* point, real* arena, real* room,
    Series* results, Watch* watch,
) noexcept nogil:
    # The room has the sums, then the lines, and then the table.
    cdef NoisySeries tensors[MAX_MONOMIALS]  # `Integrals` refuses a plan with a larger term
    cdef NoisySeries* sums = <NoisySeries*>room
    cdef int k, count = max(program.weights, 1), has_failed = 0
    cdef void* table = start_table(integrals, program, mu2, point, <real*>(sums + count))
    memset(<void*>sums, 0, count * sizeof(NoisySeries))
    for k in range(program.n_terms):
        if watch != NULL:
            watch.fraction = max(watch.fraction, k / <double>program.n_terms)
        has_failed = integrals.tensors(table, k, tensors) or is_stopped(watch)
        if has_failed:
            break
        if integrals.is_loop_induced:
            fold(tensors, program.terms[k].monomials)
        if program.weights:
            run_backwards(program, k, arena, point, tensors, sums)
        else:
            contract(program, k, arena, point, tensors, sums)
    integrals.free_table(table)
    for k in range(count):
        add_in_our_measure(results + k, <const real*>(sums + k), NOISE_SAFETY * noise_in(sums + k))
    return has_failed


cdef void* start_table(
    const Integrals* integrals, const Program* program, double mu2, const Point* point, real* room
) noexcept nogil:
    cdef real squares[1 << MAX_LOOP_LEGS]
    cdef real* masses2 = room + 4 * integrals.n_lines
    cdef real noise
    cdef double tolerance = integrals.tolerance
    cdef int k, all_legs = (1 << program.legs.count) - 1
    for k in range(integrals.n_lines):
        momentum(integrals.offsets[k], 0, 0, point, room + 4 * k, 1)
        memcpy(masses2 + 2 * k, program.masses2 + 2 * integrals.masses[k], 2 * sizeof(real))
    for k in range((all_legs + 1) // 2):
        squares[k] = virtuality(k, 0, point, &noise)
        squares[all_legs ^ k] = squares[k]
    if program.legs.count > 4 and integrals.target < INFINITY and kinematic_loss(point) > BEYOND_REPAIR:
        tolerance = INFINITY
    return integrals.new_table(
        integrals.layout, integrals.library, mu2, tolerance, integrals.n_lines, room, masses2, all_legs + 1,
        squares, room + LINE_ROOM * integrals.n_lines,
    )


cdef void fold(NoisySeries* tensors, int monomials) noexcept nogil:
    # Puts the sum of the poles and of the noise in place of the single pole. What is left of it measures the error.
    cdef real* series
    cdef int m, k
    for m in range(monomials):
        for k in range(2):
            series = <real*>(tensors + m) + k
            series[2 * SINGLE_POLE] += series[2 * DOUBLE_POLE] + series[2 * UV_POLE] + series[2 * INTEGRAL_PARTS]


cdef void contract(
    const Program* program, int term, real* arena, const Point* point, const NoisySeries* tensors, NoisySeries* total
) noexcept nogil:
    cdef real numerator[2 * MAX_MONOMIALS]
    cdef NoisySeries by_real, by_imaginary
    cdef int k, monomials = program.terms[term].monomials
    memset(numerator, 0, 2 * monomials * sizeof(real))
    build_term(program, term, arena, point, numerator, NULL)
    by_real.clear()
    by_imaginary.clear()
    for k in range(monomials):
        by_real.add_multiple(numerator[2 * k], <const real*>(tensors + k))
        by_imaginary.add_multiple(numerator[2 * k + 1], <const real*>(tensors + k))
    total[0] = total[0] + (by_real + by_imaginary.times_i())


cdef int reduce_terms(
    const Integrals* integrals, const Program* program, void* scalars, const Point* point, real* arena, Series* total,
    Watch* watch,
) noexcept nogil:
    cdef real numerator[2 * MAX_MONOMIALS]
    cdef real series[2 * INTEGRAL_PARTS]
    cdef real error
    cdef const TermRow* term
    cdef Propagators lines
    cdef int k, first
    for k in range(program.n_terms):
        term, first = program.terms + k, program.terms[k].first_propagator
        memset(numerator, 0, 2 * term.monomials * sizeof(real))
        if build_term(program, k, arena, point, numerator, integrals.lower_rank) or is_stopped(watch):
            return 1
        gather(program, term.propagators, program.offsets + first, program.masses + first, point, &lines)
        if integrals.integrate(
            scalars, term.propagators, term.rank, term.qtilde2, lines.offsets, lines.invariants, lines.masses2,
            numerator, series, &error,
        ):
            return 1
        add_in_our_measure(total, series, error)
    return 0


cdef inline void add_in_our_measure(Series* total, const real* series, real error) noexcept nogil:
    # ∫ d^Dq/(2π)^D is i/(16π²) times the integrals' measure.
    cdef real factor = 1 / square(4 * PI)
    cdef int part
    for part in range(INTEGRAL_PARTS):
        total.parts[part][0] -= factor * series[2 * part + 1]
        total.parts[part][1] += factor * series[2 * part]
    total.error += factor * error


cdef inline real noise_in(const NoisySeries* series) noexcept nogil:
    cdef const real* noise = <const real*>series + 2 * INTEGRAL_PARTS
    return hypot(hypot(noise[0], noise[1]), hypot(noise[2], noise[3])) / 2
