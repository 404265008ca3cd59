# Renormalised one-loop amplitudes: coefficients times integrals, plus counterterms, with a bound on the error.
# fortran/ol2loop_integrals.h describes the routines that are called.

ctypedef int (*TensorIntegrals)(
    int, int, const real*, const real*, const real*, double, real*, real*
) noexcept nogil
ctypedef int (*RecursiveIntegrals)(
    void*, int, int, const real*, const real*, const real*, real*, real*
) noexcept nogil
ctypedef void* (*NewScalars)(int, double) noexcept nogil
ctypedef void (*FreeScalars)(void*) noexcept nogil
ctypedef int (*Integrate)(
    void*, int, int, int, const real*, const real*, const real*, const real*, real*, real*
) noexcept nogil

cdef enum:  # the parts of the Laurent series of an integral
    FINITE, SINGLE_POLE, DOUBLE_POLE, UV_POLE, INTEGRAL_PARTS

cdef enum:  # the parts of a counterterm, which are computed together in the lanes of a Lanes4
    COUNTERTERM_FINITE, COUNTERTERM_R2, COUNTERTERM_UV, COUNTERTERM_IR, COUNTERTERM_PARTS

cdef enum:
    ALL_PARTS = INTEGRAL_PARTS + COUNTERTERM_PARTS  # the total, and then the counterterms alone, as in `Parts`
    PER_TENSOR = 2 * INTEGRAL_PARTS + 1  # numbers for each monomial: its complex parts and an error
    MAX_MONOMIALS = (MAX_RANK + 1) * (MAX_RANK + 2) * (MAX_RANK + 3) * (MAX_RANK + 4) // 24


cdef struct Series:
    real parts[ALL_PARTS][2]
    real error  # the absolute error of the finite part


cdef struct OneLoop:
    # All that one method needs to compute a process. The loops are multiplied by the Born, or else by a weight for each
    # colour and helicity. Setting one weight to 1 and the others to 0 then gives one resolved amplitude.
    const Program* loops
    const Program* counterterms
    const Program* rescaled  # the loops with all masses times `scale`, for a second evaluation; or NULL
    const Program* rescaled_counterterms
    const Program* born  # NULL for a squared loop, which has `colour_sums` instead
    const Dipoles* dipoles
    const double* colour_sums
    int n_dipoles, n_colours, library
    bint has_tensors  # whether numerators are contracted with tensor integrals, or else reduced to scalar ones
    bint is_recursive  # whether the tensor integrals are built from scalar ones, or else come from Collier
    bint is_loop_induced  # if so, all poles must vanish
    double scale
    Py_ssize_t arena_size  # the workspace has an arena, then two Series for each weight, then the tensor integrals
    TensorIntegrals tensor_integrals
    RecursiveIntegrals recursive_integrals
    NewScalars new_scalars
    FreeScalars free_scalars
    Integrate integrate
    LowerRank lower_rank


cdef void round_parts(Series series, int real_or_imaginary, Parts* out) noexcept nogil:
    cdef int part
    for part in range(ALL_PARTS):
        (<double*>out)[part] = rounded(series.parts[part][real_or_imaginary])


cdef int renormalised(
    const OneLoop* setup, const Program* loops, const Program* program, const Couplings* couplings, const real* momenta,
    real* work, Series* results, Watch* watch,
) noexcept nogil:
    # Writes a Series for each resolved amplitude, or one for the interference. `program` computes the counterterms.
    cdef int k, part, status = bare(setup, loops, couplings, momenta, work, results, watch)
    if status != GOOD:
        return status
    add_counterterms(program, couplings, momenta, work, results)
    for k in range(max(program.weights, 1)):
        for part in range(2):
            results[k].parts[SINGLE_POLE][part] += results[k].parts[UV_POLE][part]
        if not is_finite(results[k].parts[FINITE][0] + results[k].parts[FINITE][1]):
            return ON_A_POLE
    return GOOD


cdef api void counterterm_parts(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena, Parts* out
) noexcept nogil:
    # The interference of the Born with the counterterms alone.
    cdef Series total
    memset(&total, 0, sizeof(Series))
    add_counterterms(program, couplings, momenta, arena, &total)
    round_parts(total, 0, out)


cdef void add_counterterms(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena, Series* results
) noexcept nogil:
    # Here the lanes hold the parts of the counterterms, all at the same point.
    cdef Point points[COUNTERTERM_PARTS]
    cdef Lanes4 value[2]
    cdef real lanes[COUNTERTERM_PARTS]
    cdef int k, part, lane
    set_point(points, &program.legs, momenta, NULL)
    for lane in range(1, COUNTERTERM_PARTS):
        points[lane].legs = NULL
    prepare(program, couplings, <Lanes4*>arena)
    execute(program, 0, program.prologue, <Lanes4*>arena, points, value, NULL)
    for k in range(max(program.weights, 1)):
        set_unit_weight(program, k, arena, COUNTERTERM_PARTS)
        memset(value, 0, sizeof(value))
        build_term(program, 0, <Lanes4*>arena, points, value, NULL)
        for part in range(2):
            (value[part] * (1 / square(4 * PI))).store(lanes)
            results[k].parts[FINITE][part] += lanes[COUNTERTERM_FINITE] + lanes[COUNTERTERM_R2]
            results[k].parts[UV_POLE][part] += lanes[COUNTERTERM_UV]
            results[k].parts[SINGLE_POLE][part] += lanes[COUNTERTERM_IR]
            for lane in range(COUNTERTERM_PARTS):
                results[k].parts[INTEGRAL_PARTS + lane][part] = lanes[lane]
            results[k].error += EPSILON * (fabs(lanes[COUNTERTERM_FINITE]) + fabs(lanes[COUNTERTERM_R2]))


cdef int bare(
    const OneLoop* setup, const Program* program, const Couplings* couplings, const real* momenta, real* work,
    Series* results, Watch* watch,
) noexcept nogil:
    # The loops without counterterms. The integrals are computed once, and serve all resolved amplitudes.
    cdef int count = max(program.weights, 1), k, status = GOOD
    cdef real* tensors = work + setup.arena_size + 2 * count * (sizeof(Series) // sizeof(real))
    cdef void* scalars = NULL
    cdef Point point
    set_point(&point, &program.legs, momenta, NULL)
    if setup.is_recursive or not setup.has_tensors:
        scalars = setup.new_scalars(setup.library, couplings.mu * couplings.mu)  # NULL makes each integral fail
    if setup.has_tensors and compute_tensors(setup, program, &point, couplings.mu, scalars, tensors, watch):
        status, count = INTEGRAL_FAILED, 0
    prepare(program, couplings, work)
    execute(program, 0, program.prologue, work, &point, <real*>NULL, NULL)
    for k in range(count):
        set_unit_weight(program, k, work, 1)
        if watch != NULL:
            watch.fraction = max(watch.fraction, k / <double>count)
        if sum_terms(setup, program, &point, work, scalars, tensors, results + k, watch):
            status = INTEGRAL_FAILED
            break
    if scalars != NULL:
        setup.free_scalars(scalars)
    return status


cdef void set_unit_weight(const Program* program, int index, real* arena, int lanes) noexcept nogil:
    cdef int k
    for k in range(program.weights * lanes):
        arena[program.n_constants * lanes + k] = 1 if k // lanes == index else 0


cdef int compute_tensors(
    const OneLoop* setup, const Program* program, const Point* point, double mu, void* scalars, real* tensors,
    Watch* watch,
) noexcept nogil:
    cdef const TermRow* term
    cdef real* errors
    cdef Propagators lines
    cdef int k, status
    for k in range(program.n_terms):
        term = program.terms + k
        errors = tensors + (PER_TENSOR - 1) * term.monomials
        propagators_of(program, term, point, &lines)
        if setup.is_recursive:
            status = setup.recursive_integrals(
                scalars, term.propagators, term.rank, lines.offsets, lines.invariants, lines.masses2, tensors, errors
            )
        else:
            status = setup.tensor_integrals(
                term.propagators, term.rank, lines.offsets, lines.invariants, lines.masses2, mu * mu, tensors, errors
            )
        if status or is_stopped(watch):
            return 1
        tensors += PER_TENSOR * term.monomials
    return 0


cdef inline void propagators_of(
    const Program* program, const TermRow* term, const Point* point, Propagators* lines
) noexcept nogil:
    cdef int first = term.first_propagator
    gather(program, term.propagators, program.offsets + first, program.masses + first, point, lines)


cdef int sum_terms(
    const OneLoop* setup, const Program* program, const Point* point, real* arena, void* scalars,
    const real* tensors, Series* total, Watch* watch,
) noexcept nogil:
    # ∫ d^Dq/(2π)^D is i/(16π²) times the integrals' measure.
    cdef real numerator[2 * MAX_MONOMIALS]  # `Renormalised` refuses a plan with a larger term
    cdef real factor = 1 / square(4 * PI)
    cdef const TermRow* term
    cdef Propagators lines
    cdef Series value
    cdef int k, part
    memset(total, 0, sizeof(Series))
    for k in range(program.n_terms):
        term = program.terms + k
        memset(numerator, 0, 2 * term.monomials * sizeof(real))
        if build_term(program, k, arena, point, numerator, setup.lower_rank) or is_stopped(watch):
            return 1
        if setup.has_tensors:
            contract(numerator, tensors, term.monomials, &value)
            tensors += PER_TENSOR * term.monomials
        else:
            propagators_of(program, term, point, &lines)
            if setup.integrate(
                scalars, term.propagators, term.rank, term.qtilde2, lines.offsets, lines.invariants, lines.masses2,
                numerator, &value.parts[0][0], &value.error,
            ):
                return 1
        for part in range(INTEGRAL_PARTS):
            total.parts[part][0] -= factor * value.parts[part][1]
            total.parts[part][1] += factor * value.parts[part][0]
        total.error += factor * value.error
    return 0


cdef void contract(const real* numerator, const real* tensors, int monomials, Series* value) noexcept nogil:
    # The error adds up the estimates that come with the integrals, and the rounding of each product.
    cdef const real* errors = tensors + (PER_TENSOR - 1) * monomials
    cdef const real* integral
    cdef Lanes8 by_real, by_imaginary
    cdef real sums[2][2 * INTEGRAL_PARTS]
    cdef real re, im, error = 0
    cdef int k, part
    by_real.clear()
    by_imaginary.clear()
    for k in range(monomials):
        re, im, integral = numerator[2 * k], numerator[2 * k + 1], tensors + (PER_TENSOR - 1) * k
        by_real.add_multiple(re, integral)
        by_imaginary.add_multiple(im, integral)
        error += (fabs(re) + fabs(im)) * (errors[k] + EPSILON * (fabs(integral[0]) + fabs(integral[1])))
    by_real.store(sums[0])
    by_imaginary.store(sums[1])
    value.error = error
    for part in range(INTEGRAL_PARTS):
        value.parts[part][0] = sums[0][2 * part] - sums[1][2 * part + 1]
        value.parts[part][1] = sums[0][2 * part + 1] + sums[1][2 * part]
