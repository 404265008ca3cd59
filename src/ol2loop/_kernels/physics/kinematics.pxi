# All that is computed from the momenta themselves: wave functions, momentum sums and denominators.
# Each routine serves one point, and writes every `stride`-th number, which is one lane of a batch. A set of legs is an
# integer whose bit k stands for leg k.

cdef int SCALAR = Wave.SCALAR, BARRED_SPINOR = Wave.BARRED_SPINOR, VECTOR = Wave.VECTOR, GIVEN = Wave.GIVEN
cdef int REAL_STATES = States.REAL
cdef double LEAST_TRANSVERSE = 1e-100  # the square of a smaller transverse momentum may have lost digits

cdef extern from "lanewise.h" nogil:
    Lanes4 lanes_of(real, real, real, real)
    Lanes4 lanes_at(const real*)
    Lanes4 roots(Lanes4)
    Lanes4 moduli(Lanes4)
    Lanes4 quotients(Lanes4, Lanes4)
    Lanes4 if_above(Lanes4, double, Lanes4, Lanes4)
    void transpose(Lanes4, Lanes4, Lanes4, Lanes4, real*, int)

cdef enum:
    LEG_LANES = (MAX_LEGS + 3) // 4 * 4  # legs are worked on in fours
    PER_STATES = 3 * 2 * 4


cdef struct Legs:
    int count, incoming
    real masses[MAX_LEGS]


cdef struct Direction:
    # `set_directions` writes these as two rows of four.
    real size, cos_theta, sin_theta, cos_phi, sin_phi  # of the momentum p, with size = |p|
    real cos_half, sin_half, large  # of θ/2, and √(E + |p|)


cdef struct Point:
    const Legs* legs
    const real* momenta  # [leg, 4], with positive energies
    # The loop momenta q1 and q2, or else the polarisation of one leg. NULL stands for p/E, to check Ward identities.
    const real* given
    const real* states  # [leg, state, real or imaginary, 4]: the wave functions, or NULL for those of this frame
    Direction directions[LEG_LANES]
    real products[MAX_LEGS][LEG_LANES]  # [i, j < i]: 2 p_i·p_j, with both momenta flowing in
    real noise[MAX_LEGS][LEG_LANES]  # how much rounding in the momenta can change that, in units of the rounding


cdef inline double inflow(const Legs* legs, int leg) noexcept nogil:
    return 1 if leg < legs.incoming else -1


cdef void set_point(Point* point, const Legs* legs, const real* momenta, const real* given) noexcept nogil:
    # p·k = (E_p E_k - |p||k|) + |p||k| |n_p - n_k|² / 2, with the first part written by the masses. Nothing cancels, so
    # small angles and boosted frames keep their digits.
    cdef real units[LEG_LANES][4]
    cdef Lanes4 n[4]
    cdef Lanes4 one = lanes_of(1, 1, 1, 1), signs, x, y, z, both
    cdef int first, i, j
    point.legs, point.momenta, point.given = legs, momenta, given
    point.states = NULL
    for first in range(0, legs.count, 4):
        set_directions(momenta + 4 * first, legs.count - first, point.directions + first, units[first])
    for first in range(0, legs.count - 1, 4):  # the lanes hold the legs j from `first` on
        columns_of(units[first], 4, n)
        signs = if_above(lanes_of(0, 1, 2, 3), legs.incoming - first - 0.5, one * -1.0, one)
        for i in range(first + 1, legs.count):
            x, y, z = n[0] - one * units[i][0], n[1] - one * units[i][1], n[2] - one * units[i][2]
            both = n[3] * units[i][3]
            (both * (x * x + y * y + z * z) * (signs * inflow(legs, i))).store(point.products[i] + first)
            (both * (moduli(x) + moduli(y) + moduli(z) + one * DBL_EPSILON)).store(point.noise[i] + first)
    for i in range(legs.count):
        for j in range(legs.count if legs.masses[i] > 0 else 0):
            if j < i or legs.masses[j] == 0:
                add_masses(point, max(i, j), min(i, j))


cdef inline void columns_of(const real* rows, int count, Lanes4* out) noexcept nogil:
    # Transposes four rows of four numbers. Beyond `count` rows, the last is repeated.
    cdef int last = 4 * (count - 1)
    transpose(
        lanes_at(rows), lanes_at(rows + min(4, last)), lanes_at(rows + min(8, last)), lanes_at(rows + min(12, last)),
        <real*>out, 4,
    )


cdef inline void add_masses(Point* point, int i, int j) noexcept nogil:
    cdef const Legs* legs = point.legs
    cdef real size = point.directions[i].size, energy = point.momenta[4 * j]
    cdef real by_mass = 2 * (square(legs.masses[i] * energy) + square(legs.masses[j] * size))
    by_mass /= point.momenta[4 * i] * energy + size * point.directions[j].size
    point.products[i][j] += inflow(legs, i) * inflow(legs, j) * by_mass
    point.noise[i][j] += by_mass


cdef inline void set_directions(const real* momenta, int count, Direction* out, real* units) noexcept nogil:
    # Writes four directions, and for each (p/|p|, |p|) to `units`. Beyond `count` legs, the last is repeated. A leg at
    # rest has its spin along +z, and one on the z axis has φ = 0.
    cdef Lanes4 p[4]
    cdef Lanes4 one = lanes_of(1, 1, 1, 1), zero = lanes_of(0, 0, 0, 0)
    columns_of(momenta, count, p)
    cdef Lanes4 transverse2 = p[1] * p[1] + p[2] * p[2]
    cdef Lanes4 size = roots(transverse2 + p[3] * p[3]), transverse = roots(transverse2)
    cdef Lanes4 length = if_above(size, 0, size, one), z = if_above(size, 0, p[3], one)
    cdef Lanes4 leading = length + moduli(z), norm = roots((length + length) * leading)
    cdef Lanes4 cos_theta = quotients(z, length), radius = if_above(transverse, LEAST_TRANSVERSE, transverse, one)
    transpose(quotients(p[1], length), quotients(p[2], length), cos_theta, size, units, 4)
    transpose(
        size, cos_theta, quotients(transverse, length),
        if_above(transverse, LEAST_TRANSVERSE, quotients(p[1], radius), one), <real*>out, 8,
    )
    transpose(
        if_above(transverse, LEAST_TRANSVERSE, quotients(p[2], radius), zero),
        quotients(if_above(zero - z, 0, transverse, leading), norm),
        quotients(if_above(zero - z, 0, leading, transverse), norm),
        roots(moduli(p[0] + size)), <real*>out + 4, 8,
    )


cdef Direction direction_of(const real* p) noexcept nogil:
    cdef Direction four[4]
    cdef real units[16]
    set_directions(p, 1, four, units)
    return four[0]


cdef inline void spinor(const Direction* d, real mass, int state, bint is_barred, real* re, real* im) noexcept nogil:
    # u(p, ±) = (√(E ∓ |p|) ξ±, √(E ± |p|) ξ±) in the chiral basis. √(E - |p|) is m/√(E + |p|), so nothing cancels.
    cdef real large = d.large, small = mass / large if mass > 0 else <real>0
    cdef real re0 = d.cos_half, im0 = 0, re1 = d.sin_half * d.cos_phi, im1 = d.sin_half * d.sin_phi  # ξ+
    if state == 1:
        re0, im0, re1, im1 = -re1, im1, re0, 0  # ξ-
    cdef real upper = small * SQRT2 / 2, lower = large * SQRT2 / 2
    if (state == 1) != is_barred:  # γ⁰ exchanges the halves too
        upper, lower = lower, upper
    # Change to the model's Majorana basis. There v is the conjugate of u, and v̄ = (γ⁰u)^T up to a sign.
    re[0], im[0] = upper * re0 - lower * re1, upper * im0 - lower * im1
    re[1], im[1] = upper * im0 + lower * im1, -upper * re0 - lower * re1
    re[2], im[2] = upper * re1 + lower * re0, upper * im1 + lower * im0
    re[3], im[3] = upper * im1 - lower * im0, lower * re0 - upper * re1


cdef inline void polarisation(real energy, const Direction* d, real mass, int state, real* re, real* im) noexcept nogil:
    # ε± = (∓e_θ - i e_φ) / √2, and ε0 = (|p|, E p/|p|) / m.
    cdef real a
    if state == 2:
        a = energy / mass
        re[0], re[1] = d.size / mass, a * d.sin_theta * d.cos_phi
        re[2], re[3] = a * d.sin_theta * d.sin_phi, a * d.cos_theta
        im[0] = im[1] = im[2] = im[3] = 0
    else:
        a = SQRT2 / 2 if state == 1 else -SQRT2 / 2
        re[0], re[1], re[2], re[3] = 0, a * d.cos_theta * d.cos_phi, a * d.cos_theta * d.sin_phi, -a * d.sin_theta
        im[0], im[1], im[2], im[3] = 0, SQRT2 / 2 * d.sin_phi, -SQRT2 / 2 * d.cos_phi, 0


cdef int wave_function(const int* fields, const Point* point, real* out, int stride) noexcept nogil:
    # Writes the states of one leg, and returns how many numbers that takes.
    cdef int leg = fields[0], wave = fields[1], state, mu, count = 0
    cdef bint is_real = fields[2] == REAL_STATES
    cdef const real* p = point.momenta + 4 * leg
    cdef real mass = point.legs.masses[leg]
    cdef real re[4]
    cdef real im[4]
    if wave == SCALAR:
        out[0] = 1
        return 1
    if wave == GIVEN:
        for mu in range(4):
            out[mu * stride] = point.given[mu] if point.given != NULL else p[mu] / p[0]
        return 4
    cdef const Direction* d = point.directions + leg
    for state in range(fields[3], fields[4]):
        if is_real and state == 1:
            pass  # the imaginary part of the state before
        elif point.states != NULL:
            memcpy(re, point.states + PER_STATES * leg + 8 * state, sizeof(re))
            memcpy(im, point.states + PER_STATES * leg + 8 * state + 4, sizeof(im))
        elif wave == VECTOR:
            polarisation(p[0], d, mass, state, re, im)
        else:
            spinor(d, mass, state, wave == BARRED_SPINOR, re, im)
        for mu in range(1 if wave == VECTOR and mass == 0 else 0, 4):
            if is_real:
                out[count * stride] = re[mu] if state == 2 else (im[mu] if state else re[mu]) * SQRT2
                count += 1
            else:
                out[count * stride], out[(count + 1) * stride] = re[mu], inflow(point.legs, leg) * im[mu]
                count += 2
    return count


cdef inline void momentum(int legs, int q1, int q2, const Point* point, real* out, int stride) noexcept nogil:
    # The momentum that flows in through a set of legs, or its negative if legs < 0, plus q1 and q2 times the given
    # loop momenta.
    cdef int leg, mu, rest = abs(legs)
    cdef real total[4]
    total[0] = total[1] = total[2] = total[3] = 0
    while rest:
        leg, rest = lowest_bit(rest), rest & (rest - 1)
        for mu in range(4):
            total[mu] += inflow(point.legs, leg) * point.momenta[4 * leg + mu]
    for mu in range(4):
        out[mu * stride] = total[mu] if legs > 0 else -total[mu]
        if q1 or q2:
            out[mu * stride] += q1 * point.given[mu] + q2 * point.given[4 + mu]


cdef inline real virtuality(int legs, real mass2, const Point* point, real* noise) noexcept nogil:
    # p² - M² for the momentum of a set of legs. The other legs have the same p², and the smaller set is used, unless
    # its terms nearly cancel while those of the larger set do not. `noise` gets the size of the rounding errors.
    cdef real value, other_value, other_noise
    cdef real p[4]
    cdef int count = count_bits(legs), all_legs = (1 << point.legs.count) - 1
    if 2 * count > point.legs.count or 2 * count == point.legs.count and legs >> (point.legs.count - 1):
        legs ^= all_legs
    if point.legs.incoming == point.legs.count:  # a Green function, whose legs are off shell
        momentum(legs, 0, 0, point, p, 1)
        noise[0] = square(p[0]) + square(p[1]) + square(p[2]) + square(p[3])
        return square(p[0]) - square(p[1]) - square(p[2]) - square(p[3]) - mass2
    value = virtuality_of(legs, mass2, point, noise)
    if noise[0] > 16 * fabs(value):
        other_value = virtuality_of(legs ^ all_legs, mass2, point, &other_noise)
        if noise[0] > 16 * other_noise:
            value, noise[0] = other_value, other_noise
    return value


cdef inline real virtuality_of(int legs, real mass2, const Point* point, real* noise) noexcept nogil:
    # (Σ m_i² - M²) + 2 Σ p_i·p_j. Masses cancel exactly, on shell and beside a soft leg.
    cdef real masses = -mass2, products = 0, total_noise = 0
    cdef int i, j, before, rest = legs
    while rest:
        i, before, rest = lowest_bit(rest), legs ^ rest, rest & (rest - 1)
        masses += square(point.legs.masses[i])
        while before:
            j, before = lowest_bit(before), before & (before - 1)
            products += point.products[i][j]
            total_noise += point.noise[i][j]
    noise[0] = total_noise
    return masses + products


cdef inline void denominator(int legs, const real* mass2, const Point* point, real* out, int stride) noexcept nogil:
    # Writes the complex 1/(p² - M²). On a pole, where p² - M² is no larger than its rounding error, the result is NaN.
    cdef real noise, re = virtuality(legs, mass2[0], point, &noise)
    cdef real modulus2 = square(re) + square(mass2[1])
    if modulus2 <= square(512 * DBL_EPSILON * noise):
        modulus2 = NAN
    out[0], out[stride] = re / modulus2, mass2[1] / modulus2
