# OpenLoops' switches, and what they do to the parts of a one-loop result. A series is (finite, 1/ε, 1/ε²).

cdef struct Conventions:
    double alpha_s, alpha, muren, mureg, has_own_mureg, fact_uv, fact_ir, pole_uv, pole_ir1, pole_ir2, polenorm
    double ct_on, r2_on, ir_on, truepoles, out_symmetry, minnf_alphasrun, stability_kill, stability_kill2
    double on_shell_photon, off_shell_photon  # the factor for each
    double delta_alpha  # 1 - α(0)/α(M_Z)


cdef struct Normalisation:
    double factor, identical
    double alpha_ratio  # of the process's α to the host's
    int on_shell_photons, off_shell_photons
    bint is_stripped  # of its couplings: e = g = 1


cdef struct Running:
    # How the host's couplings differ from the kernels'. α_s and α each act on the Born of their own correction.
    bint is_strong  # whether that of α_s is the process's own
    double power  # of α_s in its Born
    # That of α changes its Born by [charge + charge_pole (1/ε + ln mu²)] α/4π + delta_alphas Δα.
    double charge, charge_pole, delta_alphas
    int light
    double masses[6]  # of the quarks in loops, with 0 for the others


cdef inline Couplings couplings_of(const Conventions* c, const Normalisation* n) noexcept nogil:
    if n.is_stripped:
        return Couplings(1 / (4 * M_PI), 1 / (4 * M_PI), c.mureg / c.fact_ir)
    return Couplings(c.alpha_s, c.alpha * n.alpha_ratio, c.mureg / c.fact_ir)


cdef inline double factor_of(const Conventions* c, const Normalisation* n) noexcept nogil:
    cdef double factor = n.factor if c.out_symmetry else n.factor * n.identical
    cdef int _photon
    for _photon in range(n.on_shell_photons):
        factor *= c.on_shell_photon
    for _photon in range(n.off_shell_photons):
        factor *= c.off_shell_photon
    return factor


cdef double strong_shift(const Conventions* c, const Couplings* couplings, const Running* running) noexcept nogil:
    # The kernels' α_s has the massless flavours at mu. The host's is at muren, and may have heavy ones too.
    # This gives the relative change of the squared Born.
    cdef double total = (11 - 2 * running.light / 3.0) * 2 * log(c.muren / couplings.mu)
    cdef int quark
    for quark in range(6):
        if quark < c.minnf_alphasrun and 0 < running.masses[quark] < c.muren:
            total -= 4 / 3.0 * log(c.muren / running.masses[quark])
    return running.power * couplings.alpha_s / (4 * M_PI) * total


cdef double charge_shift(
    const Conventions* c, const Couplings* couplings, const Running* running, const Normalisation* n
) noexcept nogil:
    cdef double total = (running.charge + running.charge_pole * 2 * log(couplings.mu)) / (4 * M_PI)
    if running.delta_alphas:
        total += running.delta_alphas * c.delta_alpha / (c.alpha * n.alpha_ratio)
    return couplings.alpha * total


cdef void set_series(
    const Conventions* c, double finite, double uv, double ir1, double ir2, double* series
) noexcept nogil:
    series[0] = finite + ir1 * c.pole_ir1 + ir2 * (c.pole_ir2 - c.polenorm * M_PI * M_PI / 6)
    series[0] += uv * (c.pole_uv + 2 * log(c.fact_ir / c.fact_uv))
    series[1], series[2] = uv + ir1, ir2


cdef void counterterm_series(const Conventions* c, const Parts* p, double* series) noexcept nogil:
    set_series(c, p.counterterm, p.counterterm_uv, p.counterterm_ir, 0, series)


cdef void bare_series(const Conventions* c, const Parts* p, double* series) noexcept nogil:
    set_series(
        c, p.finite - p.counterterm - p.r2, p.uv - p.counterterm_uv, p.ir1 - p.uv - p.counterterm_ir, p.ir2, series
    )


cdef void loop_series(const Conventions* c, const Parts* p, double* series) noexcept nogil:
    if c.ct_on:
        set_series(c, p.finite, p.uv, p.ir1 - p.uv, p.ir2, series)
    else:
        bare_series(c, p, series)
        series[0] += p.r2
    if not c.r2_on:
        series[0] -= p.r2
