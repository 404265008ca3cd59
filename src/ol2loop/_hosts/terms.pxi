# Hands out the two-loop terms of a point, one in each call. The workspace holds a cursor, which remembers the point and
# the next term, then the arena, and then room for the largest term.

cdef struct Cursor:
    Call call
    double factor
    int term


cdef struct TermShape:
    int first_propagator, propagators, first_power, size


cdef int run_terms(
    const task* header, const double* conventions, const double* momenta, double* work, double* out
) noexcept nogil:
    cdef const Bound* bound = <const Bound*>header
    cdef Cursor* cursor = <Cursor*>work
    if momenta != NULL:
        cursor.term, cursor.factor = 0, factor_of(<const Conventions*>conventions, &bound.inputs.normalisation)
        work += sizeof(Cursor) // sizeof(double) + 1
        return start_call(&cursor.call, bound, <const Conventions*>conventions, momenta, work)
    if cursor.term == bound.inputs.n_terms:
        return TASK_HAS_NO_MORE_TERMS
    cursor.term += 1
    return give_term(&cursor.call, cursor.term - 1, cursor.factor, <const term_targets*>out)


cdef int give_term(const Call* call, int index, double factor, const term_targets* out) noexcept nogil:
    cdef const Inputs* inputs = call.inputs
    cdef TermShape shape = (<TermShape*>inputs.terms)[index]
    cdef const double* to_offsets = <double*>inputs.to_offsets + inputs.n_legs * shape.first_propagator
    cdef double* values = call.arena + inputs.arena
    cdef int width = 1 if inputs.is_real else 2, k, leg
    memset(values, 0, width * shape.size * sizeof(double))
    call.kernels.next_term(<void*>inputs.program, &call.couplings, call.momenta, index, call.arena, values)
    memset(out.coefficients, 0, 2 * shape.size * sizeof(double))
    for k in range(width * shape.size):
        out.coefficients[2 * k if inputs.is_real else k] = factor * values[k]
        if not isfinite(values[k]):
            return ON_A_POLE
    out.propagators[0], out.size[0] = shape.propagators, shape.size
    memcpy(out.routing, <int*>inputs.routing + 2 * shape.first_propagator, 2 * shape.propagators * sizeof(int))
    memcpy(out.masses2, <double*>inputs.masses2 + 2 * shape.first_propagator, 2 * shape.propagators * sizeof(double))
    if out.powers != NULL:
        memcpy(out.powers, <int*>inputs.powers + 8 * shape.first_power, 8 * shape.size * sizeof(int))
    for k in range(4 * shape.propagators):
        out.offsets[k] = 0
        for leg in range(inputs.n_legs):
            out.offsets[k] += to_offsets[k // 4 * inputs.n_legs + leg] * call.momenta[4 * leg + k % 4]
    return TASK_DONE
