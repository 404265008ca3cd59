# The error of a one-loop amplitude. docs/precision.md says what each test sees.
#
# The noise of the integrals takes coefficients and momenta to be exact. Where that is in doubt, the error is
# measured, by a second evaluation in which every rounding differs.

cdef double DOUBT = 1e-7  # a point is evaluated twice if its estimated accuracy, times the kinematic loss, exceeds this
cdef double SAFETY = 30  # multiplies the difference of two evaluations, which can be small by luck
cdef double LARGEST_CORRECTION = 100  # in Borns; a larger correction does not make its relative error look smaller


cdef inline double relative(real error, real scale) noexcept nogil:
    # The relative error, which is never less than the rounding of a double.
    if scale == 0:
        return INFINITY if error != 0 else 0
    return max(rounded(fabs(error / scale)), <double>DBL_EPSILON)


cdef inline real modulus(const OneLoop* setup, const real* value) noexcept nogil:
    # Only the real part of an interference counts. Its imaginary part is not wanted, and lacks its counterterms.
    return fabs(value[0]) if setup.born != NULL else hypot(value[0], value[1])


cdef real uncertainty(const Legs* legs, const real* momenta) noexcept nogil:
    # The relative uncertainty of each component: its rounding, or how far the point is off shell or out of balance.
    cdef real violations[MAX_CONDITIONS]
    return max(measure_violations(legs, momenta, violations), <real>(2 * EPSILON))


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
    # The other lanes of the batch hold nudged copies of the point, which measure the error. A Born that should vanish
    # is then seen to be no larger than its error.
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


cdef int settle_doubt(
    const OneLoop* setup, const Couplings* couplings, const Point* point, double accuracy, real* work, Series* results,
    Watch* watch,
) noexcept nogil:
    # Raises the errors of the results if need be. `accuracy` is the estimate so far. Without tensor integrals it covers
    # only the scalar integrals, and not the reduction to them, so a second evaluation is always needed.
    cdef real loss = kinematic_loss(point)
    cdef int k
    if setup.rescaled == NULL or not accuracy < 1:
        return GOOD
    if setup.integrals.tensors != NULL and accuracy * rounded(loss) <= DOUBT:
        return GOOD
    if setup.integrals.tensors == NULL or accuracy <= setup.integrals.target:
        return compare_with_second(setup, couplings, point, work, results, watch)
    for k in range(max(setup.loops.weights, 1)):  # the point is lost to this method, so the worst case will do
        results[k].error *= min(loss, <real>(0.5 / accuracy))
    return GOOD


cdef real kinematic_loss(const Point* point) noexcept nogil:
    # By how much the coefficients may magnify rounding: the largest E² over the smallest invariant, measured from its
    # threshold, or over |p||k|θ². That is large at small angles, beside soft legs and thresholds, and far above a mass.
    cdef const Legs* legs = point.legs
    cdef const real* momenta = point.momenta
    cdef real highest = 0, smallest = INFINITY, both
    cdef int i, j
    for i in range(legs.count):
        highest = max(highest, momenta[4 * i])
        if legs.masses[i] > 0:
            smallest = min(smallest, square(legs.masses[i]))
        for j in range(i):
            smallest = min(smallest, fabs(fabs(point.products[i][j]) - 2 * legs.masses[i] * legs.masses[j]))
            both = point.directions[i].size * point.directions[j].size
            if both > 0:
                smallest = min(smallest, 2 * fabs(both - dot(momenta + 4 * i + 1, momenta + 4 * j + 1, 3)))
    return square(highest) / smallest * uncertainty(legs, momenta) / (2 * EPSILON)


cdef int compare_with_second(
    const OneLoop* setup, const Couplings* couplings, const Point* point, real* work, Series* results, Watch* watch
) noexcept nogil:
    # The second evaluation is in another unit of mass, which multiplies the exact amplitude by a known power.
    cdef const Legs* legs = &setup.rescaled.legs
    cdef int count = max(setup.loops.weights, 1), k, part
    cdef real back = power(setup.scale, (legs.count - 4) * (2 if setup.born != NULL else 1))
    cdef real difference[2]
    cdef real scaled[4 * MAX_LEGS]
    cdef real states[PER_STATES * MAX_LEGS]
    cdef Point other
    cdef real* first
    cdef real* second
    cdef Couplings others = Couplings(couplings.alpha_s, couplings.alpha, setup.scale * couplings.mu)
    memset(scaled, 0, sizeof(scaled))
    for k in range(4 * legs.count):
        scaled[k] = setup.scale * point.momenta[k]
    if EPSILON < DBL_EPSILON:
        refine_point(legs, scaled)
    else:  # scaling alone would repeat an error such as that of cos θ = 1
        nudge(legs, scaled, uncertainty(point.legs, point.momenta), 0, scaled)
    set_point(&other, legs, scaled, NULL)
    for k in range(PER_STATES * legs.count if point.states != NULL else 0):
        other.states = states
        states[k] = point.states[k] * (1 if setup.spins.waves[k // PER_STATES] == VECTOR else sqrt(<real>setup.scale))
    if renormalised(setup, setup.rescaled, setup.rescaled_counterterms, &others, &other, work, results + count, watch):
        return INTEGRAL_FAILED
    for k in range(count):
        for part in range(INTEGRAL_PARTS):
            first, second = results[k].parts[part], results[count + k].parts[part]
            difference[0], difference[1] = first[0] - back * second[0], first[1] - back * second[1]
            results[k].error = max(results[k].error, SAFETY * modulus(setup, difference))
    return GOOD


cdef real power(real base, int exponent) noexcept nogil:
    cdef real result = 1
    cdef int _factor
    for _factor in range(abs(exponent)):
        result *= base
    return result if exponent >= 0 else 1 / result
