# Renormalised one-loop amplitudes: coefficients times integrals, plus counterterms, with an estimate of the error.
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
    void*, int, int, int, const real*, const real*, const real*, const real*, real*
) noexcept nogil

cdef enum:  # the parts of an amplitude; the first four are those of an integral
    FINITE, SINGLE_POLE, DOUBLE_POLE, UV_POLE, INTEGRAL_PARTS
    ALL_PARTS = INTEGRAL_PARTS + 4  # with those of the counterterms again, as in `Parts`
    PER_TENSOR = 2 * INTEGRAL_PARTS + 1  # numbers for each monomial: its complex parts and an error


cdef double SAFETY = 30  # the difference of two evaluations is a random draw, and can be small by luck


cdef struct Series:
    real parts[ALL_PARTS][2]
    real error  # absolute, of the finite part


cdef struct OneLoop:
    const Program* loops
    const Program* counterterms
    const Program* rescaled  # the loops with all masses times `scale`, if a second evaluation measures the error
    const Program* rescaled_counterterms
    const Program* born  # NULL for a squared loop, which has `colour_sums` instead
    const Dipoles* dipoles
    const double* colour_sums
    int n_dipoles, n_colours, library
    bint has_tensors  # in place of a reduction of the numerators
    bint is_recursive  # whether those come from scalar integrals, or else from Collier
    double scale
    Py_ssize_t arena_size  # the workspace has an arena, then two Series for each weight, then the tensor integrals
    TensorIntegrals tensor_integrals
    RecursiveIntegrals recursive_integrals
    NewScalars new_scalars
    FreeScalars free_scalars
    Integrate integrate
    LowerRank lower_rank


cdef api int one_loop(
    const void* task, const Couplings* couplings, const double* momenta, double* work, Result* out
) noexcept nogil:
    # For a OneLoop. Takes and gives doubles in every build. Gives a status. A squared loop leaves its amplitudes at
    # the start of `work`, as Parts [weight, real or imaginary].
    cdef const OneLoop* own = <const OneLoop*>task
    cdef real exact[4 * MAX_LEGS]
    cdef int k
    for k in range(4 * own.loops.legs.count):
        exact[k] = momenta[k]
    refine_point(&own.loops.legs, exact)
    memset(out, 0, sizeof(Result))
    if own.born != NULL:
        return virtual_correction(own, couplings, exact, reals(work), out)
    return squared_loop(own, couplings, exact, reals(work), out)


cdef int virtual_correction(
    const OneLoop* task, const Couplings* couplings, const real* momenta, real* work, Result* out
) noexcept nogil:
    cdef Series* total = <Series*>(work + task.arena_size)
    cdef real tree
    cdef real subtraction[3]
    cdef int status
    tree_terms(task.born, couplings, 1, momenta, NULL, work, &tree)
    status = checked(task, couplings, momenta, work) if is_finite(tree) else ON_A_POLE
    if status != GOOD:
        return status
    # The poles are known, so their errors are too.
    i_operator(task.dipoles, task.n_dipoles, couplings, momenta, work, subtraction)
    total.error = max(total.error, fabs(total.parts[SINGLE_POLE][0] + subtraction[1]))
    total.error = max(total.error, fabs(total.parts[DOUBLE_POLE][0] + subtraction[2]))
    round_parts(total[0], 0, <Parts*>out)
    out.tree, out.accuracy = rounded(tree), relative(rounded(total.error), out.finite)
    return GOOD


cdef int squared_loop(
    const OneLoop* task, const Couplings* couplings, const real* momenta, real* work, Result* out
) noexcept nogil:
    cdef Series* amplitudes = <Series*>(work + task.arena_size)
    cdef Series* a
    cdef Series copy
    cdef real summed[3][2]
    cdef real products[3][3]
    cdef real error = 0, colour_sum, shift = PI * PI / 12  # (4π)^ε/Γ(1-ε) over MS-bar is 1 - π²ε²/12
    cdef int helicities = task.loops.weights // task.n_colours, k, other, i, j
    cdef int status = checked(task, couplings, momenta, work)
    if status != GOOD:
        return status
    memset(products, 0, sizeof(products))
    for k in range(task.loops.weights):
        memset(summed, 0, sizeof(summed))
        for other in range(task.n_colours):
            a = amplitudes + other * helicities + k % helicities
            colour_sum = task.colour_sums[k // helicities * task.n_colours + other]
            error += fabs(colour_sum) * amplitudes[k].error * a.error
            for i in range(3):
                for j in range(2):
                    summed[i][j] += colour_sum * a.parts[i][j]
        error += 2 * amplitudes[k].error * hypot(summed[FINITE][0], summed[FINITE][1])
        for i in range(3):
            for j in range(3):
                products[i][j] += dot(amplitudes[k].parts[i], summed[j], 2)
    out.finite, out.ir1 = rounded(products[0][0]), rounded(2 * products[0][1])
    out.ir2, out.ir3 = rounded(2 * products[0][2] + products[1][1]), rounded(2 * products[1][2])
    out.ir4 = rounded(products[2][2])
    out.remainder = rounded(products[0][0] - 2 * shift * products[0][2] + shift * shift * products[2][2])
    out.accuracy = relative(rounded(error), out.finite)
    for k in range(task.loops.weights):
        copy = amplitudes[k]
        for j in range(2):
            round_parts(copy, j, <Parts*>work + 2 * k + j)
    return GOOD


cdef void round_parts(Series series, int real_or_imaginary, Parts* out) noexcept nogil:
    cdef int part
    for part in range(ALL_PARTS):
        (<double*>out)[part] = rounded(series.parts[part][real_or_imaginary])


cdef inline double relative(double error, double value) noexcept nogil:
    # No result is better than its own rounding.
    if value == 0:
        return INFINITY if error != 0 else 0
    return max(rounded(fabs(<real>(error / value))), <double>DBL_EPSILON)


cdef int checked(const OneLoop* task, const Couplings* couplings, const real* momenta, real* work) noexcept nogil:
    # Leaves a Series for each unit weight, or for the Born, after the arena. Its single pole includes the UV pole.
    cdef Series* results = <Series*>(work + task.arena_size)
    cdef int k, part, status = renormalised(task, task.loops, task.counterterms, couplings, momenta, work, results)
    if status == GOOD and task.rescaled != NULL:
        status = compare_rescaled(task, couplings, momenta, work, results)
    for k in range(max(task.loops.weights, 1)):
        for part in range(2):
            results[k].parts[SINGLE_POLE][part] += results[k].parts[UV_POLE][part]
    return status


cdef int renormalised(
    const OneLoop* task, const Program* loops, const Program* program, const Couplings* couplings, const real* momenta,
    real* work, Series* results,
) noexcept nogil:
    # `program` is that of the counterterms.
    cdef int k, status = bare(task, loops, couplings, momenta, work, results)
    if status != GOOD:
        return status
    add_counterterms(program, couplings, momenta, work, results)
    for k in range(max(program.weights, 1)):
        results[k].error = max(results[k].error, modulus(task, results[k].parts[UV_POLE]))
        if not is_finite(results[k].parts[FINITE][0] + results[k].parts[FINITE][1]):
            return ON_A_POLE
    return GOOD


cdef api void counterterm_parts(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena, Parts* out
) noexcept nogil:
    # Of an interference, without its loops.
    cdef Series total
    memset(&total, 0, sizeof(Series))
    add_counterterms(program, couplings, momenta, arena, &total)
    round_parts(total, 0, out)


cdef void add_counterterms(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena, Series* results
) noexcept nogil:
    # The lanes hold the parts of the counterterms, at one point: UV finite, R2, UV pole and IR pole.
    cdef Point points[BATCH]
    cdef Lanes4 value[2]
    cdef real lanes[BATCH]
    cdef int k, part, lane
    set_points(points, program, 1, 0, momenta, NULL, 0)
    prepare(program, couplings, <Lanes4*>arena)
    execute(program, 0, program.prologue, <Lanes4*>arena, points, value, NULL)
    for k in range(max(program.weights, 1)):
        set_unit_weight(program, k, arena, BATCH)
        memset(value, 0, sizeof(value))
        build_term(program, 0, <Lanes4*>arena, points, value, NULL)
        for part in range(2):
            (value[part] * (1 / square(4 * PI))).store(lanes)
            results[k].parts[FINITE][part] += lanes[0] + lanes[1]
            results[k].parts[UV_POLE][part] += lanes[2]
            results[k].parts[SINGLE_POLE][part] += lanes[3]
            for lane in range(BATCH):
                results[k].parts[INTEGRAL_PARTS + lane][part] = lanes[lane]


cdef inline real modulus(const OneLoop* task, const real* value) noexcept nogil:
    # Of an interference only the real part is wanted, and only that has its counterterms.
    return fabs(value[0]) if task.born != NULL else hypot(value[0], value[1])


cdef int compare_rescaled(
    const OneLoop* task, const Couplings* couplings, const real* momenta, real* work, Series* results
) noexcept nogil:
    # In other units of mass every rounding is different, and the amplitude is known to scale with its dimension.
    cdef int count = max(task.loops.weights, 1), legs = task.loops.legs.count, k, part, status
    cdef double back = pow(task.scale, (legs - 4) * (2 if task.born != NULL else 1))
    cdef real difference[2]
    cdef real scaled[4 * MAX_LEGS]
    cdef real* first
    cdef real* second
    cdef Couplings others = Couplings(couplings.alpha_s, couplings.alpha, task.scale * couplings.mu)
    for k in range(4 * legs):
        scaled[k] = task.scale * momenta[k]
    refine_point(&task.rescaled.legs, scaled)
    status = renormalised(task, task.rescaled, task.rescaled_counterterms, &others, scaled, work, results + count)
    for k in range(count):
        for part in range(INTEGRAL_PARTS):
            first, second = results[k].parts[part], results[count + k].parts[part]
            difference[0], difference[1] = first[0] - back * second[0], first[1] - back * second[1]
            results[k].error = max(results[k].error, SAFETY * modulus(task, difference))
    return status


cdef int bare(
    const OneLoop* task, const Program* program, const Couplings* couplings, const real* momenta, real* work,
    Series* results,
) noexcept nogil:
    # The integrals are computed once, and serve all weights.
    cdef int count = max(program.weights, 1), k, status = GOOD
    cdef real* tensors = work + task.arena_size + 2 * count * (sizeof(Series) // sizeof(real))
    cdef void* scalars = NULL
    cdef Point point
    set_point(&point, &program.legs, momenta, NULL)
    if task.is_recursive or not task.has_tensors:
        scalars = task.new_scalars(task.library, couplings.mu * couplings.mu)  # if that fails, so does each use
    if task.has_tensors and compute_tensors(task, program, &point, couplings.mu, scalars, tensors):
        status, count = INTEGRAL_FAILED, 0
    prepare(program, couplings, work)
    execute(program, 0, program.prologue, work, &point, <real*>NULL, NULL)
    for k in range(count):
        set_unit_weight(program, k, work, 1)
        if sum_terms(task, program, &point, work, scalars, tensors, results + k):
            status = INTEGRAL_FAILED
            break
    if scalars != NULL:
        task.free_scalars(scalars)
    return status


cdef void set_unit_weight(const Program* program, int index, real* arena, int lanes) noexcept nogil:
    cdef int k
    for k in range(program.weights * lanes):
        arena[program.n_constants * lanes + k] = 1 if k // lanes == index else 0


cdef int compute_tensors(
    const OneLoop* task, const Program* program, const Point* point, double mu, void* scalars, real* tensors
) noexcept nogil:
    cdef const TermRow* term
    cdef real* errors
    cdef Propagators lines
    cdef int k, status
    for k in range(program.n_terms):
        term = program.terms + k
        errors = tensors + (PER_TENSOR - 1) * term.monomials
        propagators_of(program, term, point, &lines)
        if task.is_recursive:
            status = task.recursive_integrals(
                scalars, term.propagators, term.rank, lines.offsets, lines.invariants, lines.masses2, tensors, errors
            )
        else:
            status = task.tensor_integrals(
                term.propagators, term.rank, lines.offsets, lines.invariants, lines.masses2, mu * mu, tensors, errors
            )
        if status:
            return 1
        tensors += PER_TENSOR * term.monomials
    return 0


cdef inline void propagators_of(
    const Program* program, const TermRow* term, const Point* point, Propagators* lines
) noexcept nogil:
    cdef int first = term.first_propagator
    gather(program, term.propagators, program.offsets + first, program.masses + first, point, lines)


cdef int sum_terms(
    const OneLoop* task, const Program* program, const Point* point, real* arena, void* scalars,
    const real* tensors, Series* total,
) noexcept nogil:
    # ∫ d^Dq/(2π)^D is i/(16π²) times the integrals' measure.
    cdef real numerator[2 * MAX_MONOMIALS]
    cdef real factor = 1 / square(4 * PI)
    cdef const TermRow* term
    cdef Propagators lines
    cdef Series value
    cdef int k, part
    memset(total, 0, sizeof(Series))
    for k in range(program.n_terms):
        term = program.terms + k
        memset(numerator, 0, 2 * term.monomials * sizeof(real))
        if build_term(program, k, arena, point, numerator, task.lower_rank):
            return 1
        if task.has_tensors:
            contract(numerator, tensors, term.monomials, &value)
            tensors += PER_TENSOR * term.monomials
        else:
            propagators_of(program, term, point, &lines)
            if task.integrate(
                scalars, term.propagators, term.rank, term.qtilde2, lines.offsets, lines.invariants, lines.masses2,
                numerator, &value.parts[0][0],
            ):
                return 1
            value.error = EPSILON * (fabs(value.parts[FINITE][0]) + fabs(value.parts[FINITE][1]))
        for part in range(INTEGRAL_PARTS):
            total.parts[part][0] -= factor * value.parts[part][1]
            total.parts[part][1] += factor * value.parts[part][0]
        total.error += factor * value.error
    return 0


cdef void contract(const real* numerator, const real* tensors, int monomials, Series* value) noexcept nogil:
    # The error: the library's own estimates, and rounding.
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
