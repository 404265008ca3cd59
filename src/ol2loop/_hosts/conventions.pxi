# OpenLoops' switches, and what they do to the parts of a one-loop result. A series is (finite, 1/ε, 1/ε²).

cdef struct Conventions:
    # The fields have the names of OpenLoops' parameters. The first five are in the order of host/tasks.h.
    double alpha_s, alpha, muren, mureg, has_own_mureg, fact_uv, fact_ir, pole_uv, pole_ir1, pole_ir2, polenorm
    double ct_on, r2_on, ir_on, truepoles, out_symmetry, minnf_alphasrun, stability_kill, stability_kill2
    double on_shell_photon, off_shell_photon  # the factor on a squared amplitude for each photon of that kind
    double delta_alpha  # 1 - α(0)/α(M_Z)


cdef struct Normalisation:
    double factor, identical  # the result is multiplied by `identical` too if the host wants no symmetry factor
    double alpha_ratio  # the process's α over the host's
    int on_shell_photons, off_shell_photons
    bint is_stripped  # whether the couplings are stripped off, so that e = g = 1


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


cdef void set_series(
    const Conventions* c, double finite, double uv, double ir1, double ir2, double* series
) noexcept nogil:
    # OpenLoops adds the poles to the finite part, each times a number that the host may set. With `polenorm`, the
    # factor that is taken out of the integrals is Γ(1+ε) in place of 1/Γ(1-ε).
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
