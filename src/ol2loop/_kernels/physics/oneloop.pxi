# Renormalised one-loop amplitudes: the bare loops plus the counterterms.

cdef struct OneLoop:
    # All that one method needs to compute a process: its interference with the Born, or its resolved amplitudes.
    const Program* loops
    const Program* counterterms  # for resolved amplitudes, this lists them
    const Program* rescaled  # the loops with all masses times `scale`, for a second evaluation; or NULL
    const Program* rescaled_counterterms
    const Program* born  # NULL for a squared loop, which has `colour_sums` instead
    const Dipoles* dipoles
    const double* colour_sums
    int n_dipoles, n_colours
    double scale
    Py_ssize_t arena_size, series_size  # the workspace has an arena, two Series for each amplitude, and further room
    const Integrals* integrals
    Spins spins
    ToRestFrame to_rest_frame


cdef void round_parts(Series series, int real_or_imaginary, Parts* out) noexcept nogil:
    cdef int part
    for part in range(ALL_PARTS):
        (<double*>out)[part] = rounded(series.parts[part][real_or_imaginary])


cdef int renormalised(
    const OneLoop* setup, const Program* loops, const Program* program, const Couplings* couplings, const Point* point,
    real* work, Series* results, Watch* watch,
) noexcept nogil:
    # Writes a Series for each resolved amplitude, or one for the interference. `program` computes the counterterms.
    cdef real* room = work + setup.arena_size + setup.series_size
    cdef int k, part, count = max(loops.weights, 1)
    if bare(setup.integrals, loops, couplings, point, work, room, results, watch):
        return INTEGRAL_FAILED
    add_counterterms(program, couplings, point, count, work, <Lanes4*>room, results)
    for k in range(count):
        for part in range(2):
            results[k].parts[SINGLE_POLE][part] += results[k].parts[UV_POLE][part]
        if setup.integrals.is_loop_induced:
            count_poles_as_error(results + k)
        if not is_finite(results[k].parts[FINITE][0] + results[k].parts[FINITE][1]):
            return ON_A_POLE
    return GOOD


cdef void count_poles_as_error(Series* result) noexcept nogil:
    cdef int part
    for part in range(SINGLE_POLE, INTEGRAL_PARTS):
        if part != UV_POLE:  # the single pole includes it
            result.error += fabs(result.parts[part][0]) + fabs(result.parts[part][1])
        result.parts[part][0] = result.parts[part][1] = 0


cdef api void counterterm_parts(
    const Program* program, const Couplings* couplings, const real* momenta, real* arena, Parts* out
) noexcept nogil:
    # The interference of the Born with the counterterms alone.
    cdef Lanes4 values[2]
    cdef Series total
    cdef Point point
    memset(&total, 0, sizeof(Series))
    set_point(&point, &program.legs, momenta, NULL)
    add_counterterms(program, couplings, &point, 1, arena, values, &total)
    round_parts(total, 0, out)


cdef void add_counterterms(
    const Program* program, const Couplings* couplings, const Point* point, int count, real* arena, Lanes4* values,
    Series* results,
) noexcept nogil:
    # Here the lanes hold the parts of the counterterms, all at the same point. A list has the conjugate amplitudes.
    cdef Point points[COUNTERTERM_PARTS]
    cdef real lanes[COUNTERTERM_PARTS]
    cdef int k, part, lane
    points[0] = point[0]
    for lane in range(1, COUNTERTERM_PARTS):
        points[lane].legs = NULL
    memset(<void*>values, 0, 2 * count * sizeof(Lanes4))
    prepare(program, couplings, <Lanes4*>arena)
    execute(program, 0, program.terms[0].end, <Lanes4*>arena, points, values, NULL)
    for k in range(count):
        for part in range(2):
            (values[2 * k + part] * ((1 - 2 * part) / square(4 * PI))).store(lanes)
            results[k].parts[FINITE][part] += lanes[COUNTERTERM_FINITE] + lanes[COUNTERTERM_R2]
            results[k].parts[UV_POLE][part] += lanes[COUNTERTERM_UV]
            results[k].parts[SINGLE_POLE][part] += lanes[COUNTERTERM_IR]
            for lane in range(COUNTERTERM_PARTS):
                results[k].parts[INTEGRAL_PARTS + lane][part] = lanes[lane]
            results[k].error += EPSILON * (fabs(lanes[COUNTERTERM_FINITE]) + fabs(lanes[COUNTERTERM_R2]))
