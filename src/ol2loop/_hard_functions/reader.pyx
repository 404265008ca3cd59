# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Reads a hard function off its table. No point needs the GIL, and the host layer calls `hard_values` from C."""

from libc.float cimport DBL_EPSILON
from libc.math cimport M_PI, NAN, fabs, isfinite, log
from libc.stdint cimport uintptr_t

from ol2loop._kernels.status import Status

include "interface.pxi"
include "hard_values.pxi"

cdef enum:
    QUANTITIES = 3  # those of remainder.py
    POWERS = 5  # of L = ln(μ²/s)
    WIDTH = QUANTITIES * POWERS

cdef int ON_A_POLE = Status.ON_A_POLE
cdef double ROUNDING = 16 * DBL_EPSILON  # the relative error of a tree at rest, and of the arithmetic here
OUTSIDE = OUTSIDE_OF_TABLE
FIELDS = "accuracy", "tree", "one_loop", "two_loop", "one_loop_squared", "nnlo", "loop_induced_nlo"


cdef struct Process:
    int incoming
    int first_leg, second_leg  # their invariant is the scale s
    bint has_angle, is_strong, is_loop_induced
    # Without a Born, the couplings of the squared loop are coupling_ratio α^alpha_power α_s^alpha_s_power.
    double coupling_ratio
    int alpha_power, alpha_s_power
    # With the effective operator, the two-loop quantity lacks wilson_slope ln(s/top_mass2).
    double wilson_slope, top_mass2


cdef struct Table:
    Process process
    int pieces, terms
    const double* edges
    const double* coefficients
    const double* errors


cdef api int hard_values(
    const void* address, const Couplings* couplings, const double* momenta, double tree, HardValues* out
) noexcept nogil:
    # `address` is that of a `Reader`, the momenta are clean, and `tree` is 0 without a Born. Returns a status.
    cdef const Table* table = <const Table*>address
    cdef const Process* process = &table.process
    cdef double sums[WIDTH]
    cdef double values[QUANTITIES]
    cdef double errors[QUANTITIES]
    cdef double noise = ROUNDING * squared_boost(momenta, process.incoming), y = 0
    cdef double s = invariant(momenta + 4 * process.first_leg, momenta + 4 * process.second_leg, &noise)
    cdef double logarithm = log(couplings.mu * couplings.mu / s)
    cdef int piece = 0, quantity, k
    if process.has_angle:
        y = log(invariant(momenta, momenta + 8, &noise) / invariant(momenta, momenta + 12, &noise))
    if not isfinite(y + logarithm + tree):
        return ON_A_POLE
    if not table.edges[0] <= y <= table.edges[table.pieces]:
        return OUTSIDE_OF_TABLE
    while y > table.edges[piece + 1]:
        piece += 1
    sum_series(table, piece, y, sums)
    for quantity in range(QUANTITIES):
        values[quantity] = errors[quantity] = 0
        for k in reversed(range(POWERS * quantity, POWERS * (quantity + 1))):
            values[quantity] = values[quantity] * logarithm + sums[k]
            errors[quantity] *= fabs(logarithm)
            errors[quantity] += table.errors[WIDTH * piece + k] + noise * fabs(sums[k])
    if process.wilson_slope:
        values[1] += process.wilson_slope * log(s / process.top_mass2)
    with_couplings(process, couplings, tree, values, errors, out)
    return 0


cdef inline double squared_boost(const double* momenta, int incoming) noexcept nogil:
    # γ² of the collision, by which a tree loses digits.
    cdef double total[4]
    cdef int k
    for k in range(4):
        total[k] = momenta[k] + momenta[4 + k] if incoming == 2 else momenta[k]
    return 1 / fabs(1 - (total[1] * total[1] + total[2] * total[2] + total[3] * total[3]) / (total[0] * total[0]))


cdef inline double invariant(const double* p, const double* q, double* noise) noexcept nogil:
    # 2 p·q = E_p E_q |n_p - n_q|² for massless legs with the directions n, in which nothing cancels at small angles.
    # `noise` grows by the relative error that the rounding of the momenta causes in it.
    cdef double distance2 = 0, spread = 0, a, b
    cdef int k
    for k in range(1, 4):
        a, b = p[k] / p[0], q[k] / q[0]
        distance2 += (a - b) * (a - b)
        spread += fabs(a - b) * (fabs(a) + fabs(b))
    noise[0] += 2 * DBL_EPSILON * spread / distance2
    return p[0] * q[0] * distance2


cdef inline void sum_series(const Table* table, int piece, double y, double* sums) noexcept nogil:
    # sums[k] = Σ_n coefficients[piece, n, k] T_n(z), with T_(n+1) = 2z T_n - T_(n-1), and z from -1 to 1 on the piece.
    cdef const double* row = table.coefficients + WIDTH * table.terms * piece
    cdef double low = table.edges[piece], high = table.edges[piece + 1]
    cdef double z = (2 * y - low - high) / (high - low), previous = 1, current = z
    cdef int n, k
    for k in range(WIDTH):
        sums[k] = row[k]
    for n in range(1, table.terms):
        for k in range(WIDTH):
            sums[k] += current * row[WIDTH * n + k]
        previous, current = current, 2 * z * current - previous


cdef inline void with_couplings(
    const Process* process, const Couplings* couplings, double tree, const double* q, const double* errors,
    HardValues* out,
) noexcept nogil:
    # The formulas are at the head of remainder.py.
    cdef double a = (couplings.alpha_s if process.is_strong else couplings.alpha) / (4 * M_PI), lowest
    out.tree, out.one_loop = tree, tree * a * q[0]
    if process.is_loop_induced:
        lowest = couplings.alpha ** process.alpha_power * couplings.alpha_s ** process.alpha_s_power
        lowest *= process.coupling_ratio
        out.two_loop, out.one_loop_squared, out.loop_induced_nlo = 0, lowest * q[2], lowest * a * q[1]
        out.accuracy = max(errors[1] / fabs(q[1]), errors[2] / fabs(q[2]))
    else:
        out.two_loop, out.one_loop_squared, out.loop_induced_nlo = tree * a * a * q[1], tree * a * a * q[2], 0
        out.accuracy = (errors[1] + errors[2]) / fabs(q[1] + q[2])
    out.nnlo = out.two_loop + out.one_loop_squared


def angle_invariants(const double[:, ::1] point):
    cdef double noise = 0
    return invariant(&point[0, 0], &point[2, 0], &noise), invariant(&point[0, 0], &point[3, 0], &noise)


cdef class Reader:
    cdef Table table
    cdef object arrays

    def __init__(self, table, process):
        cdef const double[::1] edges = table.edges
        cdef const double[:, :, :, ::1] coefficients = table.coefficients
        cdef const double[:, :, ::1] errors = table.errors
        self.arrays, self.table.process = table, process
        self.table.pieces, self.table.terms = coefficients.shape[0], coefficients.shape[1]
        self.table.edges, self.table.errors = &edges[0], &errors[0, 0, 0]
        self.table.coefficients = &coefficients[0, 0, 0, 0]

    @property
    def address(self):
        return <uintptr_t>&self.table

    def evaluate(
        self, const double[:, :, ::1] points, const double[:] trees, double alpha, const double[:] alpha_s,
        const double[:] mu, double[:, :] out, int[:] codes,
    ):
        cdef Couplings couplings
        cdef HardValues values
        cdef Py_ssize_t point, field
        with nogil:
            for point in range(points.shape[0]):
                if codes[point] == 0:
                    couplings = Couplings(alpha_s[point], alpha, mu[point])
                    codes[point] = hard_values(&self.table, &couplings, &points[point, 0, 0], trees[point], &values)
                for field in range(out.shape[0]):
                    out[field, point] = NAN if codes[point] else (<double*>&values)[field]

    def with_couplings(
        self, const double[:, ::1] quantities, const double[:, ::1] errors, const double[:] trees, double alpha,
        const double[:] alpha_s, double[:, :] out,
    ):
        cdef Couplings couplings
        cdef HardValues values
        cdef Py_ssize_t point, field
        for point in range(trees.shape[0]):
            couplings = Couplings(alpha_s[point], alpha, 0)
            with_couplings(
                &self.table.process, &couplings, trees[point], &quantities[point, 0], &errors[point, 0], &values
            )
            for field in range(out.shape[0]):
                out[field, point] = (<double*>&values)[field]
