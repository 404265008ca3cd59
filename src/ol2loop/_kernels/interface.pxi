# The types that the kernels take and return. They are the same in every build, and the host layer includes them too.

cdef extern from "ol2loop_limits.h":
    enum:
        MAX_LEGS
        MAX_LOOP_LEGS
        MAX_PROPAGATORS  # of a one-loop integral
        MAX_RANK  # of its numerator

cdef enum:
    MAX_TREE_TERMS = 1 + MAX_LEGS * (MAX_LEGS + 1) // 2  # the Born, and a colour correlation for each pair of legs
    MAX_MONOMIALS = (MAX_RANK + 1) * (MAX_RANK + 2) * (MAX_RANK + 3) * (MAX_RANK + 4) // 24


cdef struct Couplings:
    double alpha_s, alpha, mu


cdef struct Parts:
    # A renormalised amplitude or interference. `ir1` is the whole single pole, and `uv`, its UV part, must vanish.
    double finite, ir1, ir2, uv
    # The shares of the counterterms in those: the UV counterterms' finite part, R2, and their UV and IR poles.
    double counterterm, r2, counterterm_uv, counterterm_ir


cdef struct Result:
    # A result starts with its Parts, of which a squared loop fills only the first three.
    double finite, ir1, ir2, uv, counterterm, r2, counterterm_uv, counterterm_ir
    double tree, ir3, ir4, remainder, accuracy, method
    double error  # the absolute error of `finite`


cdef struct CouplingScheme:
    # The couplings in which a caller wants a one-loop result, where they differ from those of the kernels.
    double muren  # the scale of α_s
    double running_flavours  # α_s runs with this many of the quarks, as far as they are lighter than muren
    double alpha, delta_alpha  # α, and Δα = 1 - α(0)/α(M_Z)


cdef struct CouplingDependence:
    # How a squared Born depends on the couplings. `_amplitudes/coupling_dependence.py` computes it.
    double power  # of α_s, in the Born that has a QCD correction
    # The Born with an electroweak correction changes by [charge + charge_pole (1/ε + ln mu²)] α/4π + delta_alphas Δα.
    double charge, charge_pole, delta_alphas
    int light  # the number of massless quarks in loops
    double masses[6]  # of the quarks, with 0 for a quark that is not in loops
