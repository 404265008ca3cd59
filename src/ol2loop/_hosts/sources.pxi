# The sources: each calls kernels for one point, and applies OpenLoops' switches to what they return. A source writes
# its values from index 1 on, and its accuracy, if it has one, at index 0.
#
# At a mixed order the loop corrects two Borns, one by QCD and one by QED. The one that does not belong to the process's
# own correction is called the other Born.

cdef int trees(const Call* call, double* out) noexcept nogil:
    # The values are [term], and the last one is the other Born.
    call.kernels.tree_terms(<void*>call.inputs.program, &call.couplings, 1, call.momenta, NULL, call.arena, out + 1)
    if call.inputs.other_born:
        out[call.inputs.values] = other_born(call)
    return 0


cdef int nothing(const Call* call, double* out) noexcept nogil:
    out[1] = 0
    return 0


cdef double other_born(const Call* call) noexcept nogil:
    cdef double value
    call.kernels.tree_terms(<void*>call.inputs.other_born, &call.couplings, 1, call.momenta, NULL, call.arena, &value)
    return value


cdef void add_shift(const Call* call, bint is_strong, double born, Parts* parts) noexcept nogil:
    # Converts a result to the host's α_s, or else to its α.
    cdef const Conventions* c = call.conventions
    cdef CouplingScheme scheme = CouplingScheme(
        c.muren, c.minnf_alphasrun, c.alpha * call.inputs.normalisation.alpha_ratio, c.delta_alpha
    )
    call.kernels.add_coupling_shift(&call.inputs.dependence, &scheme, &call.couplings, is_strong, born, parts)


cdef void add_shifts(const Call* call, double tree, Parts* parts) noexcept nogil:
    add_shift(call, call.inputs.is_strong, tree, parts)
    if call.inputs.other_born:
        add_shift(call, not call.inputs.is_strong, other_born(call), parts)


cdef int spins(const Call* call, double* out) noexcept nogil:
    # The values are [term, μ, ν].
    call.kernels.spin_tensors(
        <void*>call.inputs.program, &call.couplings, call.inputs.emitter, call.momenta, call.arena, out + 1
    )
    return 0


cdef loop_values* with_tree(const Call* call, double* out) noexcept nogil:
    # Starts the `loop_values` that the next three sources fill in.
    cdef loop_values* values = <loop_values*>out
    call.kernels.tree_terms(<void*>call.inputs.born, &call.couplings, 1, call.momenta, NULL, call.arena, &values.tree)
    return values


cdef int iop(const Call* call, double* out) noexcept nogil:
    cdef double s[3]
    call.kernels.i_operator(
        <void*>call.inputs.dipoles, call.inputs.n_dipoles, &call.couplings, call.momenta, call.arena, s
    )
    set_series(call.conventions, s[0], 0, s[1], s[2], with_tree(call, out).iop)
    return 0


cdef int counterterms(const Call* call, double* out) noexcept nogil:
    cdef loop_values* values = with_tree(call, out)
    cdef Parts parts
    call.kernels.counterterm_parts(<void*>call.inputs.program, &call.couplings, call.momenta, call.arena, &parts)
    add_shifts(call, values.tree, &parts)
    counterterm_series(call.conventions, &parts, values.counterterm)
    values.r2 = parts.r2
    return 0


cdef int loop(const Call* call, double* out) noexcept nogil:
    cdef const Conventions* c = call.conventions
    cdef loop_values* values = <loop_values*>out
    cdef const task* other
    cdef double added[2]
    cdef Result result
    cdef Parts* parts = <Parts*>&result
    cdef int k, status = rescued(call, &result, NULL) or iop(call, out)
    if status:
        return status
    add_shifts(call, values.tree, parts)
    values.accuracy, values.r2 = result.accuracy, parts.r2
    loop_series(c, parts, values.loop)
    bare_series(c, parts, values.bare)
    counterterm_series(c, parts, values.counterterm)
    for k in range(1, 3):
        if c.ir_on != 1:
            values.loop[k] = 0
        elif call.inputs.has_whole_i and not c.truepoles:
            values.loop[k] = -values.iop[k]
    if c.ir_on == 2:
        values.loop[0] += values.iop[0]
    for k in range(call.inputs.n_associated):
        other = <const task*>call.inputs.associated[k]
        status = other.run(other, <const double*>c, call.momenta, call.arena, added)
        if status:
            return status
        values.loop[0] += added[1] / factor_of(c, &call.inputs.normalisation)
    for k in range(3 if call.inputs.loop_has_coupling else 0):
        values.loop[k] *= c.alpha_s if call.inputs.is_strong else c.alpha
    set_poles(values.bare, parts.uv - parts.counterterm_uv, values.poles[0])
    set_poles(values.counterterm, parts.counterterm_uv, values.poles[1])
    set_poles(values.iop, 0, values.poles[2])
    for k in range(3):
        values.poles[3][k] = values.poles[0][k] + values.poles[1][k] + values.poles[2][k]
    return 0


cdef int subtracted(const Call* call, double* out) noexcept nogil:
    # Like `loop`, but I is added to the finite part whatever `ir_on` says.
    cdef loop_values* values = <loop_values*>out
    cdef int status = loop(call, out)
    if call.conventions.ir_on != 2:
        values.loop[0] += values.iop[0]
    return status


cdef inline void set_poles(const double* series, double uv, double* poles) noexcept nogil:
    poles[0], poles[1], poles[2] = uv, series[1] - uv, series[2]


cdef int rescued(const Call* call, Result* result, Parts* parts) noexcept nogil:
    # A point that misses its target keeps its values and its accuracy. It fails only if that accuracy is past
    # OpenLoops' kill threshold, or if no digit is known.
    cdef const Conventions* c = call.conventions
    cdef double threshold = c.stability_kill2 if call.inputs.is_squared else c.stability_kill
    if call.inputs.vanishes:
        memset(result, 0, sizeof(Result))
        if parts != NULL:
            memset(parts, 0, call.inputs.amplitude_size * sizeof(Parts))
        return 0
    cdef int status = call.kernels.rescued(
        <void*>call.inputs.rescue, &call.couplings, call.momenta, call.arena, result, parts
    )
    if status in (INTEGRAL_FAILED, IMPRECISE) and not call.inputs.is_final:
        return TASK_NEEDS_RESCUE
    if status in (0, IMPRECISE):
        return 0 if result.accuracy <= threshold and result.accuracy < 1 else IMPRECISE
    return status


cdef int hard_function(const Call* call, double* out) noexcept nogil:
    # The values are `HardValues`, at the scale of α_s. Python computes a point that is outside the table, and refuses
    # one at which α_s runs with a massive quark.
    cdef const Conventions* c = call.conventions
    cdef Couplings couplings = Couplings(call.couplings.alpha_s, call.couplings.alpha, c.muren)
    cdef double tree = 0
    cdef int quark, status
    for quark in range(6):
        if quark < c.minnf_alphasrun and 0 < call.inputs.dependence.masses[quark] < c.muren and call.inputs.is_strong:
            return TASK_NEEDS_PYTHON
    if call.inputs.born:
        call.kernels.tree_terms(<void*>call.inputs.born, &couplings, 1, call.momenta, NULL, call.arena, &tree)
    status = call.kernels.hard_values(<void*>call.inputs.table, &couplings, call.momenta, tree, <HardValues*>out)
    return TASK_NEEDS_PYTHON if status == OUTSIDE_OF_TABLE else status


# The remaining sources work on resolved amplitudes, which are arrays [colour, helicity, real or imaginary]. Those lie
# among the source's values, from the index `first_amplitude` on, so that a task can pass them on to the host.

cdef struct Resolved:
    double* tree
    double* series  # three amplitudes: the finite part, the single pole and the double pole of the loop
    Parts* parts  # the loop as the kernels return it, before OpenLoops' switches act on it

cdef enum:
    TREE_AND_SERIES = 4


cdef inline Resolved resolved_of(const Call* call, double* out) noexcept nogil:
    cdef double* tree = out + 1 + call.inputs.first_amplitude
    cdef int size = call.inputs.amplitude_size
    return Resolved(tree, tree + size, <Parts*>(tree + TREE_AND_SERIES * size))


cdef int amplitudes(const Call* call, double* out) noexcept nogil:
    cdef const Inputs* inputs = call.inputs
    cdef Resolved resolved = resolved_of(call, out)
    cdef int size = inputs.amplitude_size, k, power, status
    cdef double series[3]
    cdef Result result
    if inputs.born:
        call.kernels.tree_amplitudes(<void*>inputs.born, &call.couplings, call.momenta, size, call.arena, resolved.tree)
    else:
        memset(resolved.tree, 0, size * sizeof(double))
    if not inputs.rescue:
        return 0
    status = rescued(call, &result, resolved.parts)
    out[0] = result.accuracy
    for k in range(size):
        if resolved.tree[k]:
            add_shift(call, inputs.is_strong, resolved.tree[k] / 2, resolved.parts + k)
        loop_series(call.conventions, resolved.parts + k, series)
        for power in range(3):
            resolved.series[power * size + k] = series[power]
    return status


cdef int bilinears(const Call* call, double* out) noexcept nogil:
    # The loop's finite part times itself or times the tree. The values are [term], or with an emitter [term, μ, ν].
    cdef const Inputs* inputs = call.inputs
    cdef Resolved resolved = resolved_of(call, out)
    cdef const double* left = resolved.series if inputs.is_squared else resolved.tree
    cdef double rho[MAX_TREE_TERMS][3]
    cdef int term, status = amplitudes(call, out)
    if status:
        return status
    if not inputs.later_states:
        call.kernels.bilinears(<void*>inputs.colour_sums, left, resolved.series, out + 1)
        return 0
    call.kernels.spin_densities(<void*>inputs.colour_sums, inputs.later_states, left, resolved.series, &rho[0][0])
    for term in range(inputs.n_terms):
        call.kernels.density_tensor(
            call.momenta + 4 * inputs.emitter, rho[term][0], rho[term][1], rho[term][2], out + 1 + 16 * term
        )
    return 0


cdef int flipped(const Call* call, double* out) noexcept nogil:
    # The values are the Born and 2 Re M(+ +) M*(- -), for the helicities of two massless vectors. OpenLoops' vectors
    # ε(±) are ours times ±exp(∓iφ), with the azimuth φ of the leg (Dittmaier, hep-ph/9805445).
    cdef const Inputs* inputs = call.inputs
    cdef Resolved resolved = resolved_of(call, out)
    cdef int first = 2 * inputs.flipped_strides[0], second = 2 * inputs.flipped_strides[1], k
    cdef double angle = 0
    cdef double* turned = resolved.series + first + second  # M(+ +) with its phase, in the places of M(- -)
    for k in range(2):
        angle -= inputs.flipped_inflows[k] * twice_the_azimuth(call, inputs.flipped_legs[k])
    amplitudes(call, out)
    memset(resolved.series, 0, inputs.amplitude_size * sizeof(double))
    for k in range(0, inputs.amplitude_size, 2):
        if k // first % 2 == 0 and k // second % 2 == 0:
            turned[k] = 2 * (cos(angle) * resolved.tree[k] - sin(angle) * resolved.tree[k + 1])
            turned[k + 1] = 2 * (sin(angle) * resolved.tree[k] + cos(angle) * resolved.tree[k + 1])
    call.kernels.bilinears(<void*>inputs.colour_sums, resolved.tree, resolved.tree, out + 1)
    call.kernels.bilinears(<void*>inputs.colour_sums, resolved.tree, resolved.series, out + 2)
    return 0


cdef double twice_the_azimuth(const Call* call, int leg) noexcept nogil:
    # It is read off the tensor e_φ e_φ, so that a leg on the z axis has the azimuth that the kernels give it.
    cdef double tensor[4][4]
    call.kernels.density_tensor(call.momenta + 4 * leg, 0, 1, 0, &tensor[0][0])
    return atan2(-2 * tensor[1][2], tensor[2][2] - tensor[1][1])


cdef int squared(const Call* call, double* out) noexcept nogil:
    # The values are the five orders in ε of the squared loop, and then the three of I between its finite parts.
    cdef const Inputs* inputs = call.inputs
    cdef double s[3]
    cdef int status = bilinears(call, out)
    if status:
        return status
    call.kernels.i_operator_of_terms(
        <void*>inputs.legs, <void*>inputs.emitters, <int*>inputs.dipole_terms, <double*>inputs.dipole_weights, out + 1,
        &call.couplings, call.momenta, s,
    )
    set_series(call.conventions, s[0], 0, s[1], s[2], out + 6)
    if inputs.born or call.conventions.truepoles:
        call.kernels.poles_of_square(<void*>inputs.colour_sums, resolved_of(call, out).series, out + 2)
    else:  # the poles of a loop-induced process are only rounding errors
        memset(out + 2, 0, 4 * sizeof(double))
    return 0
