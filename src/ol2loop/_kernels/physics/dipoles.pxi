# The I-operator of Catani, Dittmaier, Seymour and Trócsányi (hep-ph/0201036, section 6), with κ = 2/3 and only massless
# flavours in g -> q q~:
#
#     I = -α/2π Σ_j Σ_k≠j T_j·T_k / T_j² [T_j² (mu²/s)^ε (V - π²/3) + Γ_j + γ_j ln(mu²/s) + γ_j + K_j],   s = 2 p_j·p_k

cdef double BERNOULLI[8]  # B_2k / (2k + 1)!, from k = 1
BERNOULLI = [float(bernoulli(2 * k) / factorial(2 * k + 1)) for k in range(1, 9)]


cdef struct Emitter:
    double casimir, gamma, k  # T², γ and K


cdef struct Dipoles:
    Correlator correlator  # gives <T_j·T_k> / T_j², with zeros on the diagonal
    const Emitter* emitters
    bint is_strong


cdef api void i_operator(
    const Dipoles* parts, int n_parts, const Couplings* couplings, const real* momenta, real* arena, real* out
) noexcept nogil:
    # out[k] multiplies 1/ε^k. There is one part for QCD and one for QED, as far as the coupling order has them.
    cdef real weights[MAX_LEGS * MAX_LEGS]
    cdef const Correlator* correlator
    cdef int part
    out[0] = out[1] = out[2] = 0
    for part in range(n_parts):
        correlator = &parts[part].correlator
        correlations(correlator, couplings, 0, 1, momenta, arena, weights)
        add_dipoles(
            &correlator.program.legs, parts[part].emitters,
            couplings.alpha_s if parts[part].is_strong else couplings.alpha, couplings.mu, momenta, weights, out,
        )


cdef api void i_operator_of_terms(
    const Legs* legs, const Emitter* emitters, const int* columns, const double* factors, const real* terms,
    const Couplings* couplings, const real* momenta, real* out,
) noexcept nogil:
    # The QCD part, from correlations that are known already: <T_j·T_k> / T_j² is factors[j, k] terms[columns[j, k]].
    cdef real weights[MAX_LEGS * MAX_LEGS]
    cdef int k
    for k in range(legs.count * legs.count):
        weights[k] = factors[k] * terms[columns[k]]
    out[0] = out[1] = out[2] = 0
    add_dipoles(legs, emitters, couplings.alpha_s, couplings.mu, momenta, weights, out)


cdef void add_dipoles(
    const Legs* legs, const Emitter* emitters, double alpha, double mu, const real* momenta, const real* weights,
    real* out,
) noexcept nogil:
    # weights[j, k] is <T_j·T_k> / T_j².
    cdef real bracket[3]
    cdef Point point
    cdef real s
    cdef int j, k, power
    set_point(&point, legs, momenta, NULL)
    for j in range(legs.count):
        for k in range(legs.count):
            if weights[j * legs.count + k] != 0:
                s = fabs(point.products[max(j, k)][min(j, k)])
                dipole(emitters[j], s, legs.masses[j], legs.masses[k], mu, bracket)
                for power in range(3):
                    out[power] -= <real>alpha / (2 * PI) * weights[j * legs.count + k] * bracket[power]


cdef void dipole(Emitter emitter, real s, real mj, real mk, real mu, real* out) noexcept nogil:
    # V = double_pole/ε² + pole/ε + finite + (γ_j/T_j²) collinear: equations 6.20 to 6.26.
    cdef real q2 = s + mj * mj + mk * mk, q = sqrt(q2), zeta2 = PI * PI / 6, scale = log(mu * mu / s)
    cdef real double_pole = 0, pole = 0, finite = 0, fraction = log(s / q2), collinear = fraction
    cdef real v, below, rho2, rho2_j, rho2_k, m2 = mj * mj + mk * mk
    if mj > 0 and mk > 0:
        v = sqrt((s - 2 * mj * mk) * (s + 2 * mj * mk)) / s
        below = square(2 * mj * mk / s) / (1 + v)  # 1 - v
        rho2 = below / (1 + v)
        rho2_j = (below + 2 * mj * mj / s) / (1 + v + 2 * mj * mj / s)
        rho2_k = (below + 2 * mk * mk / s) / (1 + v + 2 * mk * mk / s)
        pole = log(rho2) / (2 * v)
        finite = (
            log(rho2) * (log1p(rho2) - fraction / 2) - (square(log(rho2_j)) + square(log(rho2_k))) / 4
            + 2 * dilogarithm(rho2) - dilogarithm(1 - rho2_j) - dilogarithm(1 - rho2_k) - 2 * zeta2
        ) / v
        finite += (
            log(1 - mk / q) - 2 * log((square(q - mk) - mj * mj) / q2) - 2 * mj * mj / s * log(mj / (q - mk))
            - mk / (q - mk) + 2 * mk * (2 * mk - q) / s + 3 * zeta2
        )
    elif m2 > 0:
        double_pole, pole = 0.5, log(m2 / s) / 2
        finite = zeta2 / 2 - square(pole) - (pole + log(m2 / q2) / 2) * fraction - dilogarithm(s / q2)
        if mj > 0:
            finite -= 2 * fraction + m2 / s * log(m2 / q2)
        else:
            collinear -= 2 * log(s / (q * (q + mk))) + 2 * mk / (q + mk)
    else:
        double_pole = 1
    out[2] = emitter.casimir * double_pole
    out[1] = emitter.casimir * (pole + double_pole * scale)
    out[0] = emitter.casimir * (finite + scale * (pole + double_pole * scale / 2) - 2 * zeta2)
    out[0] += emitter.gamma * (collinear + scale + 1) + emitter.k
    if mj > 0:  # Γ_j
        out[1] += emitter.casimir
        out[0] += emitter.casimir * (log(mj / mu) - 2)
    else:
        out[1] += emitter.gamma


cdef real dilogarithm(real x) noexcept nogil:
    # Li2(x) for 0 ≤ x ≤ 1. Bernoulli's series in -ln(1 - x) serves up to 1/2, and Euler's reflection formula above.
    cdef real total = 0, u
    cdef int k
    if x > 0.5:
        return PI * PI / 6 - (log(x) * log1p(-x) + dilogarithm(1 - x) if x < 1 else 0)
    u = -log1p(-x)
    for k in range(7, -1, -1):
        total = (total + BERNOULLI[k]) * u * u
    return u * (1 + total - u / 4)
