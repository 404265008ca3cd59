# A point that misses its target is redone by the other reductions, and then in quadruple precision.

cdef int IMPRECISE = Status.IMPRECISE

ctypedef int (*Entry)(const void*, const Couplings*, const double*, double*, Result*) noexcept nogil


cdef struct Method:
    Entry entry  # `one_loop` of the build that `task` belongs to
    const void* task
    int number


cdef struct Rescue:
    Method methods[4]
    int count, amplitudes
    double target


cdef api int rescued(
    const Rescue* rescue, const Couplings* couplings, const double* momenta, double* work, Result* best,
    Parts* amplitudes,
) noexcept nogil:
    # Gives a status. If it is IMPRECISE, `best` still holds the best result that was found. `amplitudes` may be NULL.
    cdef const Method* method
    cdef Result found
    cdef int k, status, outcome = INTEGRAL_FAILED
    for k in range(rescue.count):
        method = rescue.methods + k
        status = method.entry(method.task, couplings, momenta, work, &found)
        if status == ON_A_POLE:
            return status
        if status != GOOD:
            continue
        found.method = method.number
        # Agreement with an earlier method would prove nothing: they share inputs, and so some of their errors.
        if outcome != IMPRECISE or found.accuracy < best.accuracy:
            best[0] = found
            if amplitudes != NULL:
                memcpy(amplitudes, work, 2 * rescue.amplitudes * sizeof(Parts))
        if best.accuracy <= rescue.target:
            return GOOD
        outcome = IMPRECISE
    return outcome
