# Renormalised one-loop amplitudes: coefficients times integrals, plus counterterms, with an estimate of the error.
# fortran/ol2loop_integrals.h describes the routines that are called.

ctypedef int (*TensorIntegrals)(
    int, int, const double*, const double*, const double*, double, double*, double*
) noexcept nogil
ctypedef void* (*NewScalars)(int, double) noexcept nogil
ctypedef void (*FreeScalars)(void*) noexcept nogil
ctypedef int (*Integrate)(
    void*, int, int, int, const double*, const double*, const double*, const double*, double*
) noexcept nogil

cdef enum:  # the parts of an amplitude; the first four are those of an integral
    FINITE, SINGLE_POLE, DOUBLE_POLE, UV_POLE, INTEGRAL_PARTS
    PER_TENSOR = 2 * INTEGRAL_PARTS + 1  # numbers for each monomial: its complex parts and an error


cdef struct Series:
    double parts[INTEGRAL_PARTS][2]
    double error  # absolute, of the finite part


cdef struct OneLoop:
    const Program* loops
    const Program* rescaled  # the same with all masses times `scale`, for on-the-fly reduction; NULL for tensors
    const Program* counterterms
    const Program* born  # NULL for a squared loop, which has `colour_sums` instead
    const Dipoles* dipoles
    const double* colour_sums
    int n_dipoles, n_colours, library
    double scale
    Py_ssize_t arena_size  # the workspace has an arena, then two Series for each weight, then the tensor integrals
    TensorIntegrals tensor_integrals
    NewScalars new_scalars
    FreeScalars free_scalars
    Integrate integrate
    LowerRank lower_rank


cdef api int virtual_correction(
    const OneLoop* task, const Couplings* couplings, const double* momenta, double* work, double* out
) noexcept nogil:
    # out: the tree; the finite part and the poles; the accuracy; the UV pole, which must vanish; the finite UV
    # counterterm; R2. Gives a status.
    cdef Series* total = <Series*>(work + task.arena_size)
    cdef double subtraction[3]
    cdef int status, k
    tree_terms(task.born, couplings, 1, momenta, NULL, work, out)
    status = renormalised(task, couplings, momenta, work, out + 6) if isfinite(out[0]) else ON_A_POLE
    if status != GOOD:
        return status
    out[1], out[3], out[5] = total.parts[FINITE][0], total.parts[DOUBLE_POLE][0], total.parts[UV_POLE][0]
    out[2] = total.parts[SINGLE_POLE][0] + out[5]
    # The poles are known, so their errors are too.
    i_operator(task.dipoles, task.n_dipoles, couplings, momenta, work, subtraction)
    for k in range(1, 3):
        total.error = max(total.error, fabs(out[1 + k] + subtraction[k]))
    out[4] = relative(total.error, out[1])
    return GOOD


cdef api int squared_loop(
    const OneLoop* task, const Couplings* couplings, const double* momenta, double* work, double* out
) noexcept nogil:
    # out: the finite part and four poles; the square of the MS-bar remainder; the accuracy. Gives a status.
    cdef Series* amplitudes = <Series*>(work + task.arena_size)
    cdef Series* a
    cdef double summed[3][2]
    cdef double unused[2]
    cdef double products[3][3]
    cdef double error = 0, colour_sum, shift = M_PI * M_PI / 12  # (4π)^ε/Γ(1-ε) over MS-bar is 1 - π²ε²/12
    cdef int helicities = task.loops.weights // task.n_colours, k, other, i, j
    cdef int status = renormalised(task, couplings, momenta, work, unused)
    if status != GOOD:
        return status
    memset(products, 0, sizeof(products))
    for k in range(task.loops.weights):
        for j in range(2):
            amplitudes[k].parts[SINGLE_POLE][j] += amplitudes[k].parts[UV_POLE][j]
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
    memset(out, 0, 5 * sizeof(double))
    for i in range(3):
        for j in range(3):
            out[i + j] += products[i][j]
    out[5] = products[0][0] - 2 * shift * products[0][2] + shift * shift * products[2][2]
    out[6] = relative(error, out[0])
    return GOOD


cdef inline double relative(double error, double value) noexcept nogil:
    return error / fabs(value) if value != 0 else INFINITY if error != 0 else 0


cdef int renormalised(
    const OneLoop* task, const Couplings* couplings, const double* momenta, double* work, double* finite_counterterms
) noexcept nogil:
    # Leaves a Series for each unit weight, or for the Born, after the arena.
    cdef const Program* program = task.counterterms
    cdef Series* results = <Series*>(work + task.arena_size)
    cdef Point points[BATCH]
    cdef Lanes4 value[2]
    cdef double lanes[BATCH]
    cdef int k, part, status = bare(task, task.loops, couplings, momenta, work, results)
    if status == GOOD and task.rescaled != NULL:
        status = compare_rescaled(task, couplings, momenta, work, results)
    if status != GOOD:
        return status
    # The lanes hold the parts of the counterterms, at one point: UV finite, R2, UV pole and IR pole.
    set_point(points, &program.legs, momenta, NULL)
    for k in range(1, BATCH):
        points[k] = points[0]
    prepare(program, couplings, <Lanes4*>work)
    execute(program, 0, program.prologue, <Lanes4*>work, points, value, NULL)
    for k in range(max(program.weights, 1)):
        set_unit_weight(program, k, work, BATCH)
        memset(<void*>value, 0, sizeof(value))
        build_term(program, 0, <Lanes4*>work, points, value, NULL)
        for part in range(2):
            (value[part] * (1 / square(4 * M_PI))).store(lanes)
            results[k].parts[FINITE][part] += lanes[0] + lanes[1]
            results[k].parts[UV_POLE][part] += lanes[2]
            results[k].parts[SINGLE_POLE][part] += lanes[3]
            if part == 0:
                finite_counterterms[0], finite_counterterms[1] = lanes[0], lanes[1]
        results[k].error = max(results[k].error, modulus(task, results[k].parts[UV_POLE]))
        if not isfinite(results[k].parts[FINITE][0] + results[k].parts[FINITE][1]):
            return ON_A_POLE
    return GOOD


cdef inline double modulus(const OneLoop* task, const double* value) noexcept nogil:
    # Of an interference only the real part is wanted, and only that has its counterterms.
    return fabs(value[0]) if task.born != NULL else hypot(value[0], value[1])


cdef int compare_rescaled(
    const OneLoop* task, const Couplings* couplings, const double* momenta, double* work, Series* results
) noexcept nogil:
    # In other units of mass every rounding is different, and the amplitude is known to scale with its dimension.
    cdef int count = max(task.loops.weights, 1), legs = task.loops.legs.count, k, part, status
    cdef double back = pow(task.scale, (legs - 4) * (2 if task.born != NULL else 1))
    cdef double scaled[4 * MAX_LEGS]
    cdef double* first
    cdef double* second
    cdef Couplings others = Couplings(couplings.alpha_s, couplings.alpha, task.scale * couplings.mu)
    for k in range(4 * legs):
        scaled[k] = task.scale * momenta[k]
    status = bare(task, task.rescaled, &others, scaled, work, results + count)
    for k in range(count):
        for part in range(INTEGRAL_PARTS):
            first, second = results[k].parts[part], results[count + k].parts[part]
            results[k].error = max(results[k].error, hypot(first[0] - back * second[0], first[1] - back * second[1]))
    return status


cdef int bare(
    const OneLoop* task, const Program* program, const Couplings* couplings, const double* momenta, double* work,
    Series* results,
) noexcept nogil:
    # The integrals are computed once, and serve all weights.
    cdef int count = max(program.weights, 1), k, status = GOOD
    cdef double* tensors = work + task.arena_size + 2 * count * (sizeof(Series) // sizeof(double))
    cdef void* scalars = NULL
    cdef Point point
    set_point(&point, &program.legs, momenta, NULL)
    if task.rescaled != NULL:
        scalars = task.new_scalars(task.library, square(couplings.mu))
    if scalars == NULL and (task.rescaled != NULL or compute_tensors(task, program, &point, couplings.mu, tensors)):
        return INTEGRAL_FAILED
    prepare(program, couplings, work)
    execute(program, 0, program.prologue, work, &point, <double*>NULL, NULL)
    for k in range(count):
        set_unit_weight(program, k, work, 1)
        if sum_terms(task, program, &point, work, scalars, tensors, results + k):
            status = INTEGRAL_FAILED
            break
    if scalars != NULL:
        task.free_scalars(scalars)
    return status


cdef void set_unit_weight(const Program* program, int index, double* arena, int lanes) noexcept nogil:
    cdef int k
    for k in range(program.weights * lanes):
        arena[program.n_constants * lanes + k] = k // lanes == index


cdef int compute_tensors(
    const OneLoop* task, const Program* program, const Point* point, double mu, double* tensors
) noexcept nogil:
    cdef const TermRow* term
    cdef Propagators lines
    cdef int k
    for k in range(program.n_terms):
        term = program.terms + k
        propagators_of(program, term, point, &lines)
        if task.tensor_integrals(
            term.propagators, term.rank, lines.offsets, lines.invariants, lines.masses2, mu * mu, tensors,
            tensors + (PER_TENSOR - 1) * term.monomials,
        ):
            return 1
        tensors += PER_TENSOR * term.monomials
    return 0


cdef inline void propagators_of(
    const Program* program, const TermRow* term, const Point* point, Propagators* lines
) noexcept nogil:
    cdef int first = term.first_propagator
    gather(program, term.propagators, program.offsets + first, program.masses + first, point, lines)


cdef int sum_terms(
    const OneLoop* task, const Program* program, const Point* point, double* arena, void* scalars,
    const double* tensors, Series* total,
) noexcept nogil:
    # ∫ d^Dq/(2π)^D is i/(16π²) times the integrals' measure.
    cdef double numerator[2 * MAX_MONOMIALS]
    cdef double factor = 1 / square(4 * M_PI)
    cdef const TermRow* term
    cdef Propagators lines
    cdef Series value
    cdef int k, part
    memset(total, 0, sizeof(Series))
    for k in range(program.n_terms):
        term = program.terms + k
        memset(numerator, 0, 2 * term.monomials * sizeof(double))
        if build_term(program, k, arena, point, numerator, task.lower_rank):
            return 1
        if scalars == NULL:
            contract(numerator, tensors, term.monomials, &value)
            tensors += PER_TENSOR * term.monomials
        else:
            propagators_of(program, term, point, &lines)
            if task.integrate(
                scalars, term.propagators, term.rank, term.qtilde2, lines.offsets, lines.invariants, lines.masses2,
                numerator, &value.parts[0][0],
            ):
                return 1
            value.error = DBL_EPSILON * (fabs(value.parts[FINITE][0]) + fabs(value.parts[FINITE][1]))
        for part in range(INTEGRAL_PARTS):
            total.parts[part][0] -= factor * value.parts[part][1]
            total.parts[part][1] += factor * value.parts[part][0]
        total.error += factor * value.error
    return 0


cdef void contract(const double* numerator, const double* tensors, int monomials, Series* value) noexcept nogil:
    # The error: the library's own estimates, and rounding.
    cdef const double* errors = tensors + (PER_TENSOR - 1) * monomials
    cdef const double* integral
    cdef double re, im
    cdef int k, part
    memset(value, 0, sizeof(Series))
    for k in range(monomials):
        re, im, integral = numerator[2 * k], numerator[2 * k + 1], tensors + (PER_TENSOR - 1) * k
        for part in range(INTEGRAL_PARTS):
            value.parts[part][0] += re * integral[2 * part] - im * integral[2 * part + 1]
            value.parts[part][1] += re * integral[2 * part + 1] + im * integral[2 * part]
        value.error += (fabs(re) + fabs(im)) * (errors[k] + DBL_EPSILON * (fabs(integral[0]) + fabs(integral[1])))
