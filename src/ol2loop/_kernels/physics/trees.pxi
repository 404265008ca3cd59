# Squared trees, and their colour and spin correlations.

cdef struct Correlator:
    # A matrix between the legs. Its entry [i, j] is weights[i, j] times the program's term number columns[i, j].
    const Program* program
    const int* columns
    const double* weights


cdef api void tree_terms(
    const Program* program,
    const Couplings* couplings,
    Py_ssize_t count,
    const real* momenta,
    const real* polarisations,
    real* arena,
    real* out,
) noexcept nogil:
    # out[point, term]. The arena has BATCH × arena_size numbers; `polarisations` [point, 4] may be NULL.
    squared_trees(program, couplings, 0, count, momenta, polarisations, arena, out)


cdef void squared_trees(
    const Program* program,
    const Couplings* couplings,
    Py_ssize_t stride,
    Py_ssize_t count,
    const real* momenta,
    const real* polarisations,
    real* arena,
    real* out,
) noexcept nogil:
    # As `tree_terms`, with couplings[stride × k] at point k.
    cdef Point points[BATCH]
    cdef real values[BATCH]
    cdef Lanes4 result
    cdef Py_ssize_t first = 0, lane, size
    cdef int term
    if count == 1:  # the same arithmetic, on less memory
        set_point(points, &program.legs, momenta, polarisations)
        prepare(program, couplings, arena)
        execute(program, 0, program.prologue, arena, points, out, NULL)
        for term in range(program.n_terms):
            out[term] = 0
            build_term(program, term, arena, points, out + term, NULL)
        return
    prepare(program, couplings, <Lanes4*>arena)
    while first < count:
        size = min(count - first, <Py_ssize_t>BATCH)
        set_points(points, program, size, first, momenta, polarisations, 4)
        for lane in range(size if stride else 0):
            arena[BATCH * program.normalisation + lane] = (
                program.constants[BATCH * program.normalisation + lane]
                * coupling_factor(program, couplings + stride * (first + lane))
            )
        execute(program, 0, program.prologue, <Lanes4*>arena, points, &result, NULL)
        for term in range(program.n_terms):
            result.clear()
            build_term(program, term, <Lanes4*>arena, points, &result, NULL)
            result.store(values)
            for lane in range(size):
                out[(first + lane) * program.n_terms + term] = values[lane]
        first += BATCH


cdef api void correlations(
    const Correlator* correlator,
    const Couplings* couplings,
    Py_ssize_t stride,
    Py_ssize_t count,
    const real* momenta,
    real* arena,
    real* out,
) noexcept nogil:
    # out[point, i, j], with couplings[stride × k] at point k.
    cdef real terms[BATCH * MAX_TREE_TERMS]
    cdef const Program* program = correlator.program
    cdef Py_ssize_t legs = program.legs.count, point, size, k
    for point in range(count):
        if point % BATCH == 0:
            size = min(count - point, <Py_ssize_t>BATCH)
            squared_trees(
                program, couplings + stride * point, stride, size, momenta + 4 * legs * point, NULL, arena, terms
            )
        for k in range(legs * legs):
            out[point * legs * legs + k] = (
                correlator.weights[k] * terms[point % BATCH * program.n_terms + correlator.columns[k]]
            )


cdef api void spin_tensors(
    const Program* program, const Couplings* couplings, int emitter, const real* momenta, real* arena, real* out
) noexcept nogil:
    # out[term, μ, ν]. The real density matrix follows from the polarisations e1, e2 and e1 + e2.
    cdef real e[3][4]
    cdef real copies[3 * 4 * MAX_LEGS]
    cdef real values[3 * MAX_TREE_TERMS]
    cdef real first, second, mixed
    cdef int size = 4 * program.legs.count, term, mu
    linear_polarisations(momenta + 4 * emitter, e[0], e[1])
    for mu in range(4):
        e[2][mu] = e[0][mu] + e[1][mu]
    for mu in range(3):
        memcpy(copies + mu * size, momenta, size * sizeof(real))
    tree_terms(program, couplings, 3, copies, &e[0][0], arena, values)
    for term in range(program.n_terms):
        first, second = values[term], values[program.n_terms + term]
        mixed = (values[2 * program.n_terms + term] - first - second) / 2
        density_tensor(momenta + 4 * emitter, first, second, mixed, out + 16 * term)


cdef api void density_tensor(const real* p, real first, real second, real mixed, real* out) noexcept nogil:
    # out[μ, ν] = Σ ρ_ab e_a^μ e_b^ν, for a symmetric matrix ρ between the real states of a massless vector.
    cdef real e[2][4]
    cdef int mu, nu
    linear_polarisations(p, e[0], e[1])
    for mu in range(4):
        for nu in range(4):
            out[4 * mu + nu] = (
                first * e[0][mu] * e[0][nu] + second * e[1][mu] * e[1][nu]
                + mixed * (e[0][mu] * e[1][nu] + e[1][mu] * e[0][nu])
            )


cdef api int project_spin_tensors(const real* vector, int count, const real* tensors, real* out) noexcept nogil:
    # out[n] = k_μ k_ν tensors[n]^μν / -k², for the vector k. Returns 0, and writes nothing, if k² is 0 or not finite.
    cdef real norm = square(vector[1]) + square(vector[2]) + square(vector[3]) - square(vector[0])
    cdef real lowered[4]
    cdef int n, k
    if not (is_finite(norm) and fabs(norm) >= DBL_MIN):
        return 0
    lowered[0], lowered[1], lowered[2], lowered[3] = vector[0], -vector[1], -vector[2], -vector[3]
    for n in range(count):
        out[n] = 0
        for k in range(16):
            out[n] += lowered[k // 4] * lowered[k % 4] * tensors[16 * n + k] / norm
    return 1


cdef void linear_polarisations(const real* p, real* first, real* second) noexcept nogil:
    cdef int mu
    cdef Direction d = direction_of(p)
    polarisation(p[0], &d, 0, 0, first, second)
    for mu in range(4):
        first[mu], second[mu] = first[mu] * SQRT2, second[mu] * SQRT2
