# Converts a one-loop result to other definitions of α_s and α. Each conversion adds a multiple of the Born.

cdef api void add_coupling_shift(
    const CouplingDependence* dependence, const CouplingScheme* scheme, const Couplings* couplings, bint is_strong,
    double born, Parts* parts,
) noexcept nogil:
    # Adds the change of α_s, or else that of α, to the counterterms. For an amplitude, `born` is half the tree.
    cdef real finite, pole = 0
    if is_strong:
        finite = born * strong_shift(dependence, scheme, couplings)
    else:
        finite = born * charge_shift(dependence, scheme, couplings)
        pole = born * dependence.charge_pole * couplings.alpha / (4 * PI)
    parts.finite += rounded(finite)
    parts.counterterm += rounded(finite)
    parts.ir1 += rounded(pole)
    parts.counterterm_ir += rounded(pole)


cdef real strong_shift(
    const CouplingDependence* dependence, const CouplingScheme* scheme, const Couplings* couplings
) noexcept nogil:
    # The kernels' α_s is at mu, and runs with the n massless quarks alone. By the one-loop running, with
    # β0 = 11 - 2n/3, the relative change is  power α_s/4π [β0 ln(muren²/mu²) - 2/3 Σ_heavy ln(muren²/m²)].
    cdef real total = (11 - 2 * dependence.light / 3.0) * 2 * log(<real>(scheme.muren / couplings.mu))
    cdef int quark
    for quark in range(6):
        if quark < scheme.running_flavours and 0 < dependence.masses[quark] < scheme.muren:
            total -= 4 / 3.0 * log(<real>(scheme.muren / dependence.masses[quark]))
    return dependence.power * couplings.alpha_s / (4 * PI) * total


cdef real charge_shift(
    const CouplingDependence* dependence, const CouplingScheme* scheme, const Couplings* couplings
) noexcept nogil:
    cdef real total = (dependence.charge + dependence.charge_pole * 2 * log(<real>couplings.mu)) / (4 * PI)
    if dependence.delta_alphas:
        total += dependence.delta_alphas * scheme.delta_alpha / scheme.alpha
    return couplings.alpha * total
