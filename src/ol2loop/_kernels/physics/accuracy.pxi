# The error of a one-loop amplitude. docs/precision.md says what each test sees.
#
# The bound that comes with the integrals takes coefficients and momenta to be exact. Where that is in doubt, the error
# is measured, by a second evaluation in which every rounding differs.

cdef double DOUBT = 1e-7  # for the bound times the kinematic loss
cdef double SAFETY = 30  # the difference of two evaluations is a random draw, and can be small by luck
cdef double PESSIMISM = 10  # of the tensors' bound, which adds up the moduli of all errors
cdef double LARGEST_CORRECTION = 100  # over the Born; a larger one does not make its own error look smaller


cdef inline double relative(real error, real scale) noexcept nogil:
    # No result is better than its own rounding.
    if scale == 0:
        return INFINITY if error != 0 else 0
    return max(rounded(fabs(error / scale)), <double>DBL_EPSILON)


cdef inline real modulus(const OneLoop* task, const real* value) noexcept nogil:
    # Of an interference only the real part is wanted, and only that has its counterterms.
    return fabs(value[0]) if task.born != NULL else hypot(value[0], value[1])


cdef real uncertainty(const Legs* legs, const real* momenta) noexcept nogil:
    # Of each component, relative to itself: its rounding, or how far the point is from exact.
    cdef real violations[MAX_CONDITIONS]
    return max(measure(legs, momenta, violations), <real>(2 * EPSILON))


cdef void nudge(const Legs* legs, const real* momenta, real size, int pattern, real* out) noexcept nogil:
    # Changes each component by up to `size` times itself. The changes look random, and depend on the pattern alone.
    cdef unsigned int state = 2463534242U + 1013904223U * pattern
    cdef int k
    for k in range(4 * legs.count):
        state = state * 1664525U + 1013904223U
        out[k] = momenta[k] + momenta[k] * size * ((state >> 8) / 8388608.0 - 1)


cdef real born_with_error(
    const Program* born, const Couplings* couplings, const real* momenta, real* work, real* error
) noexcept nogil:
    # The other lanes of its batch measure the error, which is all of a Born that vanishes.
    cdef real points[BATCH * 4 * MAX_LEGS]
    cdef real trees[BATCH]
    cdef real size = uncertainty(&born.legs, momenta)
    cdef int lane
    for lane in range(BATCH):
        nudge(&born.legs, momenta, size if lane else <real>0, lane, points + 4 * born.legs.count * lane)
    tree_terms(born, couplings, BATCH, points, NULL, work, trees)
    error[0] = 0
    for lane in range(1, BATCH):
        error[0] = max(error[0], fabs(trees[lane] - trees[0]))
    return trees[0]


cdef bint is_in_doubt(const OneLoop* task, const real* momenta, double accuracy) noexcept nogil:
    # `accuracy` is that of the bound. That of a reduction of the numerators counts only its scalar integrals.
    if task.rescaled == NULL or not accuracy < 1:
        return False
    if not task.has_tensors:
        return True
    return accuracy * max(rounded(kinematic_loss(&task.loops.legs, momenta)), PESSIMISM) > DOUBT


cdef real kinematic_loss(const Legs* legs, const real* momenta) noexcept nogil:
    # By how much the coefficients may magnify rounding: the largest E² over the smallest invariant, measured from its
    # threshold. That is large at small angles, beside soft legs and thresholds, after a boost, and far above a mass.
    cdef Point point
    cdef real highest = 0, smallest = INFINITY
    cdef int i, j
    set_point(&point, legs, momenta, NULL)
    for i in range(legs.count):
        highest = max(highest, momenta[4 * i])
        if legs.masses[i] > 0:
            smallest = min(smallest, square(legs.masses[i]))
        for j in range(i):
            smallest = min(smallest, fabs(fabs(point.products[i][j]) - 2 * legs.masses[i] * legs.masses[j]))
    return square(highest) / smallest * uncertainty(legs, momenta) / (2 * EPSILON)


cdef int compare_with_second(
    const OneLoop* task, const Couplings* couplings, const real* momenta, real* work, Series* results, Watch* watch
) noexcept nogil:
    # The second evaluation is in another unit of mass. The amplitude is known to scale with its dimension.
    cdef const Legs* legs = &task.rescaled.legs
    cdef int count = max(task.loops.weights, 1), k, part
    cdef double back = pow(task.scale, (legs.count - 4) * (2 if task.born != NULL else 1))
    cdef real difference[2]
    cdef real scaled[4 * MAX_LEGS]
    cdef real* first
    cdef real* second
    cdef Couplings others = Couplings(couplings.alpha_s, couplings.alpha, task.scale * couplings.mu)
    for k in range(4 * legs.count):
        scaled[k] = task.scale * momenta[k]
    if EPSILON < DBL_EPSILON:
        refine_point(legs, scaled)
    else:  # scaling alone would repeat an error such as that of cos θ = 1
        nudge(legs, scaled, uncertainty(&task.loops.legs, momenta), 0, scaled)
    if renormalised(task, task.rescaled, task.rescaled_counterterms, &others, scaled, work, results + count, watch):
        return INTEGRAL_FAILED
    for k in range(count):
        if task.has_tensors:
            results[k].error /= PESSIMISM
        for part in range(INTEGRAL_PARTS):
            first, second = results[k].parts[part], results[count + k].parts[part]
            difference[0], difference[1] = first[0] - back * second[0], first[1] - back * second[1]
            results[k].error = max(results[k].error, SAFETY * modulus(task, difference))
    return GOOD
