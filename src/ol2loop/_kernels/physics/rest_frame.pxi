# A loop is evaluated in the rest frame of the collision, since a boost costs it several powers of γ in accuracy.
# The boost itself is done by the precise build, so that it costs no digit either.

cdef double SLOWEST = 0.3  # a point is boosted to rest if its squared velocity is above this
cdef double DIRAC_ALPHAS[3][4][4]  # γ⁰γ^i, which are real
DIRAC_ALPHAS = (GAMMA_UPPER[0] @ GAMMA_UPPER[1:]).real.tolist()


cdef struct Spins:
    # The legs of a process, in types that all builds share.
    int count, incoming
    double masses[MAX_LEGS]
    int waves[MAX_LEGS]
    bint keeps_states  # whether the result depends on the spin states, which are those of the given frame
    bint has_massive_helicity  # whether even the squared Born does

ctypedef void (*ToRestFrame)(const Spins*, const double*, int, double*, double*) noexcept nogil


cdef bint is_boosted(const Legs* legs, const real* momenta) noexcept nogil:
    cdef real total[4]
    total_momentum(legs, momenta, total)
    return dot(total + 1, total + 1, 3) > SLOWEST * square(total[0])


cdef void total_momentum(const Legs* legs, const real* momenta, real* total) noexcept nogil:
    cdef int mu
    for mu in range(4):
        total[mu] = momenta[mu] + momenta[4 + mu] if legs.incoming == 2 else momenta[mu]


cdef void to_rest_frame(
    const Spins* spins, const double* given, int steps, double* momenta, double* states
) noexcept nogil:
    # Makes the point exact by so many of Newton's steps, and writes its boosted momenta and `Point.states` as reals.
    cdef real moving[4 * MAX_LEGS]
    cdef real violations[MAX_CONDITIONS]
    cdef real total[5]  # the momentum and its mass
    cdef real* p
    cdef real* own
    cdef Legs legs
    cdef int leg, k
    legs.count, legs.incoming = spins.count, spins.incoming
    for k in range(4 * legs.count):
        legs.masses[k // 4], moving[k] = spins.masses[k // 4], given[k]
    for k in range(steps):
        measure_violations(&legs, moving, violations)
        newton_step(&legs, moving, violations)
    total_momentum(&legs, moving, total)
    total[4] = sqrt(square(total[0]) - dot(total + 1, total + 1, 3))
    for leg in range(legs.count):
        p = reals(momenta) + 4 * leg
        memcpy(p, moving + 4 * leg, 4 * sizeof(real))
        boost_vector(total, p)
        if is_nearly_at_rest(legs.masses[leg] * DBL_EPSILON, p):
            p[1] = p[2] = p[3] = 0
        if spins.keeps_states and spins.waves[leg] != SCALAR:
            own = reals(states) + PER_STATES * leg
            boost_states(total, spins.waves[leg], legs.masses[leg], moving + 4 * leg, p, own)


cdef void boost_states(
    const real* total, int wave, real mass, const real* moving, const real* boosted, real* out
) noexcept nogil:
    cdef Direction d = direction_of(moving)
    cdef real* vector
    cdef int state, part, mu
    for state in range(3 if wave == VECTOR and mass > 0 else 2):
        if wave == VECTOR:
            polarisation(moving[0], &d, mass, state, out + 8 * state, out + 8 * state + 4)
        else:
            spinor(&d, mass, state, wave == BARRED_SPINOR, out + 8 * state, out + 8 * state + 4)
        for part in range(2):
            vector = out + 8 * state + 4 * part
            if wave != VECTOR:
                boost_spinor(total, 1 if wave == BARRED_SPINOR else -1, vector)
                continue
            boost_vector(total, vector)
            for mu in range(3 if mass == 0 else -1, -1, -1):  # back to the gauge ε⁰ = 0
                vector[mu] -= vector[0] * boosted[mu] / boosted[0]


cdef void boost_vector(const real* total, real* vector) noexcept nogil:
    cdef real energy = (total[0] * vector[0] - dot(total + 1, vector + 1, 3)) / total[4]
    cdef real share = (vector[0] + energy) / (total[0] + total[4])
    cdef int mu
    vector[0] = energy
    for mu in range(1, 4):
        vector[mu] -= share * total[mu]


cdef void boost_spinor(const real* total, double sign, real* spinor) noexcept nogil:
    # (M + E ± α·P) / √(2M (M + E)). The sign is minus for u, and plus for γ⁰u.
    cdef real norm = 1 / sqrt(2 * total[4] * (total[4] + total[0]))
    cdef real old[4]
    cdef int row, column, axis
    memcpy(old, spinor, sizeof(old))
    for row in range(4):
        spinor[row] = (total[4] + total[0]) * old[row]
        for axis in range(3):
            for column in range(4):
                if DIRAC_ALPHAS[axis][row][column]:
                    spinor[row] += sign * DIRAC_ALPHAS[axis][row][column] * total[axis + 1] * old[column]
        spinor[row] *= norm
