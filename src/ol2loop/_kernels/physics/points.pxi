# Checks a user's momenta. A point is clean if it is on shell and conserves momentum to nearly double precision. A point
# that misses this only because it was printed with few digits is mended, and any other is refused.

cdef int GOOD = Status.GOOD, NOT_FINITE = Status.NOT_FINITE, NO_ENERGY = Status.NO_ENERGY
cdef int OUT_OF_RANGE = Status.OUT_OF_RANGE, OFF_SHELL = Status.OFF_SHELL, UNBALANCED = Status.UNBALANCED
cdef int BEYOND_MENDING = Status.BEYOND_MENDING, ON_A_POLE = Status.ON_A_POLE, INTEGRAL_FAILED = Status.INTEGRAL_FAILED
cdef int ON_A_PEAK = Status.ON_A_PEAK, PER_LEG = LEG
cdef double LARGEST_VIOLATION = TOLERANCE, LOWEST_ENERGY = ENERGIES[0], HIGHEST_ENERGY = ENERGIES[1]
cdef double ROUNDING = 1e-13  # a point that is this good is used as it is
cdef double LARGEST_MOVE = 1e-4  # of a component, relative to itself, when a point is mended
cdef double AT_REST = 1e-10  # below this |p|/m, the direction of a leg is only rounding error

cdef enum:
    MAX_CONDITIONS = MAX_LEGS + 4


cdef struct Peak:
    double legs, mass2, window  # a set of legs whose |p² - M²| must not be below the window


cdef struct Domain:
    # Where the points of a process may lie.
    Legs legs
    const Peak* peaks
    int n_peaks


cdef api int clean_point(const Domain* domain, real* momenta) noexcept nogil:
    # Mends the momenta in place if need be, and returns a status code.
    return mend(&domain.legs, momenta) or find_peak(domain, momenta)


cdef int find_peak(const Domain* domain, const real* momenta) noexcept nogil:
    cdef Point point
    cdef real noise
    cdef int k
    if domain.n_peaks:
        set_point(&point, &domain.legs, momenta, NULL)
    for k in range(domain.n_peaks):
        if fabs(virtuality(<int>domain.peaks[k].legs, domain.peaks[k].mass2, &point, &noise)) < domain.peaks[k].window:
            return ON_A_PEAK + PER_LEG * k
    return GOOD


cdef int mend(const Legs* legs, real* momenta) noexcept nogil:
    # Puts the momenta on shell and balances them, if they are close to that.
    cdef real violations[MAX_CONDITIONS]
    cdef real given[4 * MAX_LEGS]
    cdef int k, _step
    if is_clean(legs, momenta):
        return GOOD
    for k in range(4 * legs.count):
        if not is_finite(momenta[k]):
            return NOT_FINITE + PER_LEG * (k // 4)
        if k % 4 == 0 and momenta[k] <= 0:
            return NO_ENERGY + PER_LEG * (k // 4)
        if fabs(momenta[k]) > HIGHEST_ENERGY or k % 4 == 0 and momenta[k] < LOWEST_ENERGY:
            return OUT_OF_RANGE + PER_LEG * (k // 4)
    for k in range(legs.count):
        if is_nearly_at_rest(legs.masses[k], momenta + 4 * k):
            momenta[4 * k + 1] = momenta[4 * k + 2] = momenta[4 * k + 3] = 0
    if measure_violations(legs, momenta, violations) <= ROUNDING:
        return GOOD
    memcpy(given, momenta, 4 * legs.count * sizeof(real))
    for k in range(legs.count + 4):
        if fabs(violations[k]) > LARGEST_VIOLATION:
            return OFF_SHELL + PER_LEG * k if k < legs.count else UNBALANCED
    for _step in range(6):
        newton_step(legs, momenta, violations)
        measure_violations(legs, momenta, violations)
    for k in range(4 * legs.count):
        if not fabs(momenta[k] - given[k]) <= LARGEST_MOVE * fabs(given[k]):
            return BEYOND_MENDING
    return GOOD if measure_violations(legs, momenta, violations) <= ROUNDING else BEYOND_MENDING


cdef bint is_clean(const Legs* legs, const real* p) noexcept nogil:
    # A quick test that the points of a generator pass. It bounds what `measure_violations` gives, without dividing.
    cdef real allowed = ROUNDING * total_energy(legs, p), highest = HIGHEST_ENERGY / 2, energy2, on_shell
    cdef Lanes4 total
    cdef real sums[4]
    cdef int leg
    total.clear()
    for leg in range(legs.count):
        if not (LOWEST_ENERGY <= p[0] <= highest):
            return False
        energy2, on_shell = square(p[0]), square(p[1]) + square(p[2]) + (square(p[3]) + square(legs.masses[leg]))
        if not fabs(on_shell - energy2) <= ROUNDING * energy2:
            return False
        if legs.masses[leg] > 0 and is_nearly_at_rest(legs.masses[leg], p):
            return False
        total.add_multiple(inflow(legs, leg), p)
        p += 4
    total.store(sums)
    return max(fabs(sums[0]), fabs(sums[1]), fabs(sums[2]), fabs(sums[3])) <= allowed


cdef inline bint is_nearly_at_rest(real mass, const real* p) noexcept nogil:
    return 0 < fabs(p[1]) + fabs(p[2]) + fabs(p[3]) < AT_REST * mass


cdef void refine_point(const Legs* legs, real* momenta) noexcept nogil:
    # Makes a point that is clean in double precision exact to the working precision.
    cdef real violations[MAX_CONDITIONS]
    cdef int _step
    for _step in range(3 if EPSILON < DBL_EPSILON else 0):
        measure_violations(legs, momenta, violations)
        newton_step(legs, momenta, violations)


cdef real total_energy(const Legs* legs, const real* momenta) noexcept nogil:
    return momenta[0] + momenta[4] if legs.incoming == 2 else momenta[0]


cdef real measure_violations(const Legs* legs, const real* momenta, real* violations) noexcept nogil:
    # Writes each leg's relative distance from its mass shell, and then the four components of the relative imbalance.
    # Returns the largest of them.
    cdef const real* p
    cdef real largest = 0, inverse = 1 / total_energy(legs, momenta)
    cdef real sums[4]
    cdef int leg, mu
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    for leg in range(legs.count):
        p = momenta + 4 * leg
        violations[leg] = 1 - (square(p[1]) + square(p[2]) + square(p[3]) + square(legs.masses[leg])) / square(p[0])
        largest = max(largest, fabs(violations[leg]))
        for mu in range(4):
            sums[mu] += inflow(legs, leg) * p[mu]
    for mu in range(4):
        violations[legs.count + mu] = sums[mu] * inverse
        largest = max(largest, fabs(violations[legs.count + mu]))
    return largest


cdef void newton_step(const Legs* legs, real* momenta, real* violations) noexcept nogil:
    # Removes the violations to first order, by the least relative change of the components, so that a zero stays zero.
    # The conditions are made orthogonal by Gram-Schmidt, and a condition that follows from the others is skipped.
    cdef real slopes[MAX_CONDITIONS][4 * MAX_LEGS]
    cdef real inverse_norms[MAX_CONDITIONS]
    cdef real overlap, before, after
    cdef int size = 4 * legs.count, k, row, earlier
    memset(slopes, 0, sizeof(slopes))
    for k in range(size):
        slopes[k // 4][k] = (2 if k % 4 == 0 else -2) * square(momenta[k] / momenta[k - k % 4])
        slopes[legs.count + k % 4][k] = inflow(legs, k // 4) * momenta[k] / total_energy(legs, momenta)
    for row in range(legs.count + 4):
        before = dot(slopes[row], slopes[row], size)
        for earlier in range(row):
            overlap = dot(slopes[row], slopes[earlier], size) * inverse_norms[earlier]
            violations[row] -= overlap * violations[earlier]
            for k in range(size):
                slopes[row][k] -= overlap * slopes[earlier][k]
        after, inverse_norms[row] = dot(slopes[row], slopes[row], size), 0
        if after > 1e-20 * before:
            inverse_norms[row] = 1 / after
        for k in range(size):
            momenta[k] -= momenta[k] * slopes[row][k] * violations[row] * inverse_norms[row]


cdef inline real dot(const real* a, const real* b, int size) noexcept nogil:
    cdef real total = 0
    cdef int k
    for k in range(size):
        total += a[k] * b[k]
    return total
