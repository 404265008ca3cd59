# All that is computed from the momenta themselves: wave functions, momentum sums and denominators.
# Each routine serves one point, and writes every `stride`-th double, which is one lane of a batch.

from libc.math cimport M_SQRT1_2, hypot, sqrt

cdef int SCALAR = Wave.SCALAR, BARRED_SPINOR = Wave.BARRED_SPINOR, VECTOR = Wave.VECTOR, GAUGE = Wave.GAUGE
cdef int REAL_STATES = States.REAL


cdef struct Point:
    const double* momenta  # [leg, 4], with positive energies
    const double* masses
    int incoming


cdef struct Direction:
    double size, cos_theta, sin_theta, cos_phi, sin_phi


cdef inline Direction direction_of(const double* p) noexcept nogil:
    # A leg at rest has its spin along +z, and one on the z axis has φ = 0.
    cdef double transverse = hypot(p[1], p[2])
    cdef Direction d = Direction(hypot(transverse, p[3]), 1, 0, 1, 0)
    if d.size > 0:
        d.cos_theta, d.sin_theta = p[3] / d.size, transverse / d.size
    if transverse > 0:
        d.cos_phi, d.sin_phi = p[1] / transverse, p[2] / transverse
    return d


cdef void spinor(const double* p, double mass, int state, bint is_barred, double* re, double* im) noexcept nogil:
    # u(p, ±) = (√(E ∓ |p|) ξ±, √(E ± |p|) ξ±) in the chiral basis. No difference of near numbers is taken.
    cdef Direction d = direction_of(p)
    cdef double large = sqrt(p[0] + d.size), small = mass / large, cosine, sine
    if d.cos_theta >= 0:
        cosine = sqrt((1 + d.cos_theta) / 2)
        sine = d.sin_theta / (2 * cosine)
    else:
        sine = sqrt((1 - d.cos_theta) / 2)
        cosine = d.sin_theta / (2 * sine)
    cdef double re0 = cosine, im0 = 0, re1 = sine * d.cos_phi, im1 = sine * d.sin_phi  # ξ+
    if state == 1:
        re0, im0, re1, im1 = -re1, im1, re0, 0  # ξ-
    cdef double upper = small * M_SQRT1_2, lower = large * M_SQRT1_2
    if (state == 1) != is_barred:  # γ⁰ exchanges the halves too
        upper, lower = lower, upper
    # To the Majorana basis of the model. There v is the conjugate of u, and v̄ = (γ⁰u)^T up to a sign.
    re[0], im[0] = upper * re0 - lower * re1, upper * im0 - lower * im1
    re[1], im[1] = upper * im0 + lower * im1, -upper * re0 - lower * re1
    re[2], im[2] = upper * re1 + lower * re0, upper * im1 + lower * im0
    re[3], im[3] = upper * im1 - lower * im0, lower * re0 - upper * re1


cdef void polarisation(const double* p, double mass, int state, double* re, double* im) noexcept nogil:
    # ε± = (∓e_θ - i e_φ) / √2, and ε0 = (|p|, E p/|p|) / m.
    cdef Direction d = direction_of(p)
    cdef double a
    if state == 2:
        a = p[0] / mass
        re[0], re[1] = d.size / mass, a * d.sin_theta * d.cos_phi
        re[2], re[3] = a * d.sin_theta * d.sin_phi, a * d.cos_theta
        im[0] = im[1] = im[2] = im[3] = 0
    else:
        a = M_SQRT1_2 if state == 1 else -M_SQRT1_2
        re[0], re[1], re[2], re[3] = 0, a * d.cos_theta * d.cos_phi, a * d.cos_theta * d.sin_phi, -a * d.sin_theta
        im[0], im[1], im[2], im[3] = 0, M_SQRT1_2 * d.sin_phi, -M_SQRT1_2 * d.cos_phi, 0


cdef void wave_function(const int* fields, Point point, double* out, int stride) noexcept nogil:
    cdef int leg = fields[0], wave = fields[1], state, helicity, mu
    cdef bint is_real = fields[2] == REAL_STATES
    cdef const double* p = point.momenta + 4 * leg
    cdef double mass = point.masses[leg]
    cdef double re[4]
    cdef double im[4]
    if wave == SCALAR:
        out[0] = 1
        return
    if wave == GAUGE:
        for mu in range(4):
            out[mu * stride] = p[mu] / p[0]
        return
    for state in range(fields[3]):
        helicity = 0 if is_real and state == 1 else state
        if wave == VECTOR:
            polarisation(p, mass, helicity, re, im)
        else:
            spinor(p, mass, helicity, wave == BARRED_SPINOR, re, im)
        for mu in range(1 if wave == VECTOR and mass == 0 else 0, 4):
            if is_real:
                out[0] = re[mu] if state == 2 else (im[mu] if state else re[mu]) / M_SQRT1_2
                out += stride
            else:
                out[0], out[stride] = re[mu], im[mu] if leg < point.incoming else -im[mu]
                out += 2 * stride


cdef inline double inflow(Point point, int leg) noexcept nogil:
    return 1 if leg < point.incoming else -1


cdef void momentum(const int* fields, Point point, double* out, int stride) noexcept nogil:
    cdef int legs = fields[0], leg, mu
    cdef double total
    for mu in range(4):
        total, leg = 0, 0
        while legs >> leg:
            if legs >> leg & 1:
                total += inflow(point, leg) * point.momenta[4 * leg + mu]
            leg += 1
        out[mu * stride] = fields[1] * total


cdef void denominator(int legs, double re_mass2, double im_mass2, Point point, double* out, int stride) noexcept nogil:
    # (Σ m_i² - M²) + 2 Σ p_i·p_j, so that the masses cancel exactly beside a soft leg.
    cdef double masses = -re_mass2, products = 0
    cdef const double* p
    cdef const double* k
    cdef int i = 0, j
    while legs >> i:
        if legs >> i & 1:
            p = point.momenta + 4 * i
            masses += point.masses[i] * point.masses[i]
            for j in range(i):
                if legs >> j & 1:
                    k = point.momenta + 4 * j
                    products += inflow(point, i) * inflow(point, j) * (
                        p[0] * k[0] - p[1] * k[1] - p[2] * k[2] - p[3] * k[3]
                    )
        i += 1
    cdef double real = masses + 2 * products, modulus2 = real * real + im_mass2 * im_mass2
    out[0], out[stride] = real / modulus2, im_mass2 / modulus2
