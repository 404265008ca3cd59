# What the kernels take and give in every build.

cdef struct Couplings:
    double alpha_s, alpha, mu


cdef struct Parts:
    # Of a renormalised amplitude or interference. `ir1` is the whole single pole, and `uv`, its UV part, must vanish.
    double finite, ir1, ir2, uv
    double counterterm, r2, counterterm_uv, counterterm_ir  # what they hold that is not from the loop integrals


cdef struct Result:
    double finite, ir1, ir2, uv, counterterm, r2, counterterm_uv, counterterm_ir  # Parts; a square has the first three
    double tree, ir3, ir4, remainder, accuracy, method
    double error  # absolute, of `finite`
