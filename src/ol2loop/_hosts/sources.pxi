# The sources of tasks. Each writes its values from index 1 on, and at 0 an accuracy if it has one.

cdef int trees(const Call* call, double* out) noexcept nogil:
    # [term], and in the last place the other Born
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
    # What the host's α_s or α adds to the counterterms.
    cdef const Running* running = &call.inputs.running
    cdef double finite, pole = 0
    if is_strong:
        finite = born * strong_shift(call.conventions, &call.couplings, running)
    else:
        finite = born * charge_shift(call.conventions, &call.couplings, running, &call.inputs.normalisation)
        pole = born * running.charge_pole * call.couplings.alpha / (4 * M_PI)
    parts.finite += finite
    parts.counterterm += finite
    parts.ir1 += pole
    parts.counterterm_ir += pole


cdef void add_shifts(const Call* call, double tree, Parts* parts) noexcept nogil:
    add_shift(call, call.inputs.running.is_strong, tree, parts)
    if call.inputs.other_born:
        add_shift(call, not call.inputs.running.is_strong, other_born(call), parts)


cdef int spins(const Call* call, double* out) noexcept nogil:
    # [term, μ, ν]
    call.kernels.spin_tensors(
        <void*>call.inputs.program, &call.couplings, call.inputs.emitter, call.momenta, call.arena, out + 1
    )
    return 0


cdef loop_values* with_tree(const Call* call, double* out) noexcept nogil:
    # The next three sources fill in parts of a `loop_values`.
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
        values.loop[k] *= c.alpha_s if call.inputs.running.is_strong else c.alpha
    set_poles(values.bare, parts.uv - parts.counterterm_uv, values.poles[0])
    set_poles(values.counterterm, parts.counterterm_uv, values.poles[1])
    set_poles(values.iop, 0, values.poles[2])
    for k in range(3):
        values.poles[3][k] = values.poles[0][k] + values.poles[1][k] + values.poles[2][k]
    return 0


cdef int subtracted(const Call* call, double* out) noexcept nogil:
    # As `loop`, with I always in the finite part.
    cdef loop_values* values = <loop_values*>out
    cdef int status = loop(call, out)
    if call.conventions.ir_on != 2:
        values.loop[0] += values.iop[0]
    return status


cdef inline void set_poles(const double* series, double uv, double* poles) noexcept nogil:
    poles[0], poles[1], poles[2] = uv, series[1] - uv, series[2]


cdef int rescued(const Call* call, Result* result, Parts* parts) noexcept nogil:
    # A point that misses its target keeps its values and its accuracy, unless that is past the kill threshold
    # or no digit is known.
    cdef const Conventions* c = call.conventions
    cdef double threshold = c.stability_kill2 if call.inputs.is_squared else c.stability_kill
    if call.inputs.vanishes:
        memset(result, 0, sizeof(Result))
        if parts != NULL:
            memset(parts, 0, vector_size(call.inputs) * sizeof(Parts))
        return 0
    cdef int status = call.kernels.rescued(
        <void*>call.inputs.rescue, &call.couplings, call.momenta, call.arena, result, parts
    )
    if status in (INTEGRAL_FAILED, IMPRECISE) and not call.inputs.is_final:
        return TASK_NEEDS_RESCUE
    if status in (0, IMPRECISE):
        return 0 if result.accuracy <= threshold and result.accuracy < 1 else IMPRECISE
    return status


# The other sources work on vectors [colour, helicity, real or imaginary] of amplitudes. After their values they have
# room for twelve: the tree, the three of the loop's series, and the Parts that the kernel gives.

cdef inline int vector_size(const Inputs* inputs) noexcept nogil:
    return 2 * inputs.n_colours * inputs.n_helicities


cdef inline double* vectors_of(const Call* call, double* out) noexcept nogil:
    return out + 1 + call.inputs.values - 12 * vector_size(call.inputs)


cdef int amplitudes(const Call* call, double* out) noexcept nogil:
    cdef const Inputs* inputs = call.inputs
    cdef int size = vector_size(inputs), k, power, status
    cdef double* tree = vectors_of(call, out)
    cdef Parts* parts = <Parts*>(tree + 4 * size)
    cdef double series[3]
    cdef Result result
    memset(tree, 0, size * sizeof(double))
    if inputs.born:
        call.kernels.next_term(<void*>inputs.born, &call.couplings, call.momenta, 0, call.arena, tree)
        for k in range(1, size, 2):
            tree[k] = -tree[k]
    if not inputs.rescue:
        return 0
    status = rescued(call, &result, parts)
    out[0] = result.accuracy
    for k in range(size):
        if tree[k]:
            add_shift(call, inputs.running.is_strong, tree[k] / 2, parts + k)
        loop_series(call.conventions, parts + k, series)
        for power in range(3):
            tree[(1 + power) * size + k] = series[power]
    return status


cdef double bilinear(
    const Inputs* inputs, int term, const double* left, const double* right, int stride, int a, int b
) noexcept nogil:
    # Re <left| matrix |right>. With a stride, the emitter has the state a on the left and b on the right.
    cdef const double* matrix = <double*>inputs.matrices + term * inputs.n_colours * inputs.n_colours
    cdef int length = 2 * inputs.n_helicities, i, j, k
    cdef double total = 0, overlap
    for i in range(inputs.n_colours):
        for j in range(inputs.n_colours):
            overlap = 0
            for k in range(length):
                if not stride or k // stride % 2 == 0:
                    overlap += left[i * length + k + a * stride] * right[j * length + k + b * stride]
            total += matrix[i * inputs.n_colours + j] * overlap
    return total


cdef int bilinears(const Call* call, double* out) noexcept nogil:
    # As `trees`, or with an emitter as `spins`: of the loop's finite part with itself, or with the tree.
    cdef const Inputs* inputs = call.inputs
    cdef const double* right = vectors_of(call, out) + vector_size(inputs)
    cdef const double* left = right if inputs.is_squared else vectors_of(call, out)
    cdef int stride = 2 * inputs.emitter_stride, term, status = amplitudes(call, out)
    for term in range(0 if status else inputs.n_matrices):
        if not stride:
            out[1 + term] = bilinear(inputs, term, left, right, 0, 0, 0)
            continue
        call.kernels.density_tensor(
            call.momenta + 4 * inputs.emitter,
            bilinear(inputs, term, left, right, stride, 0, 0),
            bilinear(inputs, term, left, right, stride, 1, 1),
            (bilinear(inputs, term, left, right, stride, 0, 1) + bilinear(inputs, term, left, right, stride, 1, 0)) / 2,
            out + 1 + 16 * term,
        )
    return status


cdef int squared(const Call* call, double* out) noexcept nogil:
    # The five of the square, then the three of I between the finite parts.
    cdef const Inputs* inputs = call.inputs
    cdef int size = vector_size(inputs), status = bilinears(call, out), i, j
    cdef const double* series = vectors_of(call, out) + size
    cdef double weights[MAX_LEGS * MAX_LEGS]
    cdef double s[3]
    if status:
        return status
    for i in range(inputs.n_legs * inputs.n_legs):
        weights[i] = (<double*>inputs.dipole_weights)[i] * out[1 + (<int*>inputs.dipole_terms)[i]]
    s[0] = s[1] = s[2] = 0
    call.kernels.add_dipoles(
        <void*>inputs.legs, <void*>inputs.emitters, call.couplings.alpha_s, call.couplings.mu, call.momenta, weights, s
    )
    set_series(call.conventions, s[0], 0, s[1], s[2], out + 6)
    memset(out + 2, 0, 4 * sizeof(double))
    for i in range(3 if inputs.born or call.conventions.truepoles else 0):
        for j in range(0 if i else 1, 3):
            out[1 + i + j] += bilinear(inputs, 0, series + i * size, series + j * size, 0, 0, 0)
    return 0
