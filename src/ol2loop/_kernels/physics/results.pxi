# The one-loop result of one method at one point, with its accuracy.

cdef api int one_loop(
    const void* setup, const Couplings* couplings, const double* momenta, double* work, Result* out, Parts* resolved,
    Watch* watch,
) noexcept nogil:
    # `setup` is a OneLoop. The arguments are doubles in every build, and the result is a status. A squared loop also
    # writes its amplitudes to resolved[colour, helicity, real or imaginary], unless that is NULL.
    cdef const OneLoop* own = <const OneLoop*>setup
    cdef real given[4 * MAX_LEGS]
    cdef real at_rest[(4 + PER_STATES) * MAX_LEGS]
    cdef Point point
    cdef int k
    for k in range(4 * own.loops.legs.count):
        given[k] = momenta[k]
    refine_point(&own.loops.legs, given)
    if is_boosted(&own.loops.legs, given):
        set_point_at_rest(&point, own, momenta, at_rest)
    else:
        set_point(&point, &own.loops.legs, given, NULL)
    memset(out, 0, sizeof(Result))
    if own.born == NULL:
        return squared_loop(own, couplings, &point, reals(work), out, resolved, watch)
    cdef const real* for_trees = <const real*>given if own.spins.has_massive_helicity else point.momenta
    return virtual_correction(own, couplings, &point, for_trees, reals(work), out, watch)


cdef void set_point_at_rest(Point* point, const OneLoop* setup, const double* momenta, real* room) noexcept nogil:
    cdef double pairs[(4 + PER_STATES) * MAX_LEGS][2]
    cdef int k, size = 4 * setup.spins.count
    memset(pairs, 0, sizeof(pairs))
    setup.to_rest_frame(&setup.spins, momenta, 3 if EPSILON < DBL_EPSILON else 1, pairs[0], pairs[size])
    for k in range((4 + PER_STATES) * setup.spins.count):
        room[k] = <real>pairs[k][0] + pairs[k][1]
    set_point(point, &setup.loops.legs, room, NULL)
    point.states = room + size if setup.spins.keeps_states else NULL


cdef int virtual_correction(
    const OneLoop* setup, const Couplings* couplings, const Point* point, const real* momenta, real* work, Result* out,
    Watch* watch,
) noexcept nogil:
    # The squared trees are computed at the `momenta`.
    cdef Series* total = <Series*>(work + setup.arena_size)
    cdef real subtraction[3]
    cdef real tree_error, scale
    cdef real tree = born_with_error(setup.born, couplings, momenta, work, &tree_error)
    if not is_finite(tree):
        return ON_A_POLE
    cdef int status = renormalised(setup, setup.loops, setup.counterterms, couplings, point, work, total, watch)
    if status != GOOD:
        return status
    # The UV pole must vanish and the IR poles must cancel those of I, so any mismatch is a known error.
    i_operator(setup.dipoles, setup.n_dipoles, couplings, momenta, work, subtraction)
    cdef real known = fabs(total.parts[UV_POLE][0]), finite = fabs(total.parts[FINITE][0])
    known = max(known, fabs(total.parts[SINGLE_POLE][0] + subtraction[1]))
    known = max(known, fabs(total.parts[DOUBLE_POLE][0] + subtraction[2]))
    # At a mixed order the tree may vanish, and I then has the size of the other Born.
    cdef real born_size = fabs(tree) + fabs(subtraction[1]) + fabs(subtraction[2])
    if born_size > 0:
        known = max(known, finite * tree_error / born_size)
    scale = min(finite, LARGEST_CORRECTION * born_size)
    status = settle_doubt(setup, couplings, point, relative(max(total.error, known), scale), work, total, watch)
    total.error = max(total.error, known)
    round_parts(total[0], 0, <Parts*>out)
    out.tree, out.error, out.accuracy = rounded(tree), rounded(total.error), relative(total.error, scale)
    return status


cdef int squared_loop(
    const OneLoop* setup, const Couplings* couplings, const Point* point, real* work, Result* out, Parts* resolved,
    Watch* watch,
) noexcept nogil:
    cdef Series* amplitudes = <Series*>(work + setup.arena_size)
    cdef int k, j
    cdef int status = renormalised(setup, setup.loops, setup.counterterms, couplings, point, work, amplitudes, watch)
    if status != GOOD:
        return status
    square_amplitudes(setup, amplitudes, out)
    status = settle_doubt(setup, couplings, point, out.accuracy, work, amplitudes, watch)
    square_amplitudes(setup, amplitudes, out)
    if resolved != NULL:
        for k in range(setup.loops.weights):
            for j in range(2):
                round_parts(amplitudes[k], j, resolved + 2 * k + j)
    return status


cdef void square_amplitudes(const OneLoop* setup, Series* amplitudes, Result* out) noexcept nogil:
    cdef const Series* a
    cdef real summed[3][2]
    cdef real products[3][3]
    cdef real error = 0, colour_sum, shift = PI * PI / 12  # (4π)^ε/Γ(1-ε) over MS-bar is 1 - π²ε²/12
    cdef int helicities = setup.loops.weights // setup.n_colours, k, other, i, j
    for k in range(setup.loops.weights):  # a pole that should vanish is a measure of the error
        amplitudes[k].error = max(amplitudes[k].error, modulus(setup, amplitudes[k].parts[UV_POLE]))
    memset(products, 0, sizeof(products))
    for k in range(setup.loops.weights):
        memset(summed, 0, sizeof(summed))
        for other in range(setup.n_colours):
            a = amplitudes + other * helicities + k % helicities
            colour_sum = setup.colour_sums[k // helicities * setup.n_colours + other]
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
    out.error, out.accuracy = rounded(error), relative(error, products[0][0])
