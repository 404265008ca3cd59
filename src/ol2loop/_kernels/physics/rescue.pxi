# A point that misses its target is redone by the other reductions, and then in quadruple precision.

cdef int IMPRECISE = Status.IMPRECISE
cdef double CONFLICT = 10  # two results contradict each other if they differ by this multiple of their errors

ctypedef int (*Entry)(const void*, const Couplings*, const double*, double*, Result*, Parts*, Watch*) noexcept nogil


cdef struct Method:
    Entry entry  # `one_loop` of the build that `setup` belongs to
    const void* setup
    int number
    bint is_precise


cdef struct Rescue:
    Method methods[5]
    int count, amplitudes  # the numbers of methods and of resolved amplitudes
    # The methods share the workspace up to here. After it, the resolved amplitudes of the latest method wait until that
    # method is known to be the best so far.
    Py_ssize_t candidate_start
    double target


cdef api int rescued(
    const Rescue* rescue, const Couplings* couplings, const double* momenta, double* work, Result* best,
    Parts* amplitudes,
) noexcept nogil:
    # Returns a status. After IMPRECISE, `best` holds the best result that was found, which users must not get unless
    # its accuracy is below 1. `amplitudes` gets the resolved amplitudes of that result, and may be NULL.
    return try_methods(rescue, couplings, momenta, work, best, amplitudes, NULL)


cdef int try_methods(
    const Rescue* rescue, const Couplings* couplings, const double* momenta, double* work, Result* best,
    Parts* amplitudes, Watch* watch,
) noexcept nogil:
    cdef const Method* method
    cdef Parts* candidate = NULL
    cdef Result found
    cdef int k, status, outcome = INTEGRAL_FAILED
    if amplitudes != NULL:
        candidate = <Parts*>(work + rescue.candidate_start)
    for k in range(rescue.count):
        method = rescue.methods + k
        status = method.entry(method.setup, couplings, momenta, work, &found, candidate, watch)
        if status == ON_A_POLE or is_stopped(watch):
            return status
        if status != GOOD:
            continue
        found.method = method.number
        if outcome == IMPRECISE:
            confront(best, &found, method.is_precise)
        # Absolute errors decide, since a wrong value may be huge.
        if outcome != IMPRECISE or found.accuracy <= rescue.target and found.accuracy < 1 or found.error < best.error:
            best[0] = found
            if amplitudes != NULL:
                memcpy(amplitudes, candidate, 2 * rescue.amplitudes * sizeof(Parts))
        if best.accuracy <= rescue.target and best.accuracy < 1:
            return GOOD
        outcome = IMPRECISE
    return outcome


cdef void confront(Result* earlier, Result* later, bint is_later_precise) noexcept nogil:
    # Agreement proves nothing, as methods share their inputs and so some of their errors. But a conflict discredits
    # both, unless the later one has twice the digits.
    cdef double gap = rounded(fabs(<real>(later.finite - earlier.finite)))
    if gap > CONFLICT * (earlier.error + later.error):
        raise_error(earlier, gap)
        if not is_later_precise:
            raise_error(later, gap)


cdef inline void raise_error(Result* result, double error) noexcept nogil:
    result.error, result.accuracy = error, max(result.accuracy, relative(error, result.finite))
