# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The kernels, and the classes through which Python calls them. baseline.pyi describes those classes.

All work on a point is done by the `cdef api` functions of the included files. They are callable from C, need no GIL,
keep no state, and take α_s, α and mu as arguments. The classes here only hold the arrays that their structs point to.
The caller provides the arena, which is the array that holds all intermediate results of a plan.
In the precise builds each `real` is two doubles, so the last axis of an array of them is twice as long.
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t, uintptr_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from mpmath import bernoulli, factorial

from ol2loop._base.errors import InputError
from ol2loop._kernels.status import ENERGIES, LEG, TOLERANCE, Status
from ol2loop._model.dirac import GAMMA_UPPER
from ol2loop._plan.program.program import Op, States, Wave

include "interface.pxi"
include "recursion/numbers.pxi"
include "recursion/tiles.pxi"
include "physics/kinematics.pxi"
include "physics/points.pxi"
include "recursion/instructions.pxi"
include "recursion/blocks.pxi"
include "recursion/sums.pxi"
include "recursion/openloops.pxi"
include "recursion/machine.pxi"
include "recursion/backwards.pxi"
include "physics/trees.pxi"
include "physics/integrands.pxi"
include "physics/dipoles.pxi"
include "physics/bilinears.pxi"
include "physics/couplings.pxi"
include "physics/watch.pxi"
include "physics/rest_frame.pxi"
include "physics/integrals.pxi"
include "physics/oneloop.pxi"
include "physics/accuracy.pxi"
include "physics/results.pxi"
include "physics/rescue.pxi"

cdef Result no_result
cdef Parts no_parts
RESULT_FIELDS, PARTS_FIELDS = tuple(<object>no_result), tuple(<object>no_parts)
DOUBLES_A_REAL = sizeof(real) // sizeof(double)
POINTS_AT_ONCE, COUNTERTERM_LANES = BATCH, COUNTERTERM_PARTS
VECTOR_LANES = WIDEST_VECTOR
PROCESSOR_LEVEL = processor_level()
LIMITS = {"legs": MAX_LEGS, "propagators": MAX_PROPAGATORS, "rank": MAX_RANK}


cdef Legs legs_of(masses, int incoming) except *:
    cdef Legs legs
    if len(masses) > MAX_LEGS:
        raise InputError(f"the kernels take at most {LIMITS['legs']} legs, not {len(masses)}")
    legs.count, legs.incoming = len(masses), incoming
    for leg, mass in enumerate(masses):
        legs.masses[leg] = <double>mass
    return legs


cdef inline Py_ssize_t stride_of(const Couplings[:] couplings) noexcept nogil:
    # This is 0 if all points share their couplings.
    return couplings.strides[0] // <Py_ssize_t>sizeof(Couplings)


def refine_points(masses, int incoming, double[:, :, ::1] points):
    cdef Legs legs = legs_of(masses, incoming)
    cdef Py_ssize_t index
    with nogil:
        for index in range(points.shape[0]):
            refine_point(&legs, reals(&points[index, 0, 0]))


cdef class Shells:
    cdef Domain domain
    cdef object arrays

    def __init__(self, incoming, outgoing, const double[:, ::1] peaks=None):
        self.arrays, self.domain.legs = peaks, legs_of([*incoming, *outgoing], len(incoming))
        if peaks is not None:
            self.domain.peaks, self.domain.n_peaks = <const Peak*>&peaks[0, 0], peaks.shape[0]

    @property
    def address(self):
        return <uintptr_t>&self.domain

    def are_clean(self, const double[:, :, ::1] points):
        cdef const real* momenta
        cdef Py_ssize_t index = 0
        with nogil:
            while index < points.shape[0]:
                momenta = reals(&points[index, 0, 0])
                if not is_clean(&self.domain.legs, momenta) or find_peak(&self.domain, momenta):
                    break
                index += 1
        return index == points.shape[0]

    def clean(self, double[:, :, ::1] points, int[::1] codes):
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                codes[index] = clean_point(&self.domain, reals(&points[index, 0, 0]))


cdef class Machine:
    cdef Program program
    cdef object arrays

    def __init__(
        self,
        plan,
        const double[::1] factors,
        const double[:, ::1] constants,
        const double[::1] logarithms,
        const double[::1] masses2,
        const int[:, ::1] terms,
        const int[:, ::1] propagators,
        masses,
        int incoming,
    ):
        cdef const int[:, ::1] code = plan.code
        cdef const int[::1] tables = plan.tables
        self.arrays = code, tables, factors, constants, logarithms, masses2, terms, propagators
        cdef Program* p = &self.program
        p.code, p.width, p.tables, p.factors = &code[0, 0], code.shape[1], &tables[0], reals(&factors[0])
        p.constants, p.n_constants, p.masses2 = reals(&constants[0, 0]), constants.shape[0], reals(&masses2[0])
        if logarithms is not None:
            p.logarithms = reals(&logarithms[0])
        p.terms, p.n_terms, p.prologue = <const TermRow*>&terms[0, 0], terms.shape[0], plan.prologue
        p.offsets, p.masses, p.legs = &propagators[0, 0], &propagators[1, 0], legs_of(masses, incoming)
        p.routing[0], p.routing[1] = &propagators[2, 0], &propagators[3, 0]
        p.normalisation, p.e_power, p.g_power = plan.normalisation, plan.e_power, plan.g_power
        p.arena_size, p.weights = plan.arena_size, plan.weights
        p.lanes, p.unit_couplings = constants.shape[1] // DOUBLES_A_REAL, unit_couplings(p.e_power, p.g_power)

    @property
    def address(self):
        return <uintptr_t>&self.program

    def trees(
        self, const Couplings[:] couplings, const double[:, :, ::1] points, const double[:, ::1] polarisations,
        double[::1] arena, double[:, ::1] out,
    ):
        cdef const real* given = NULL
        if polarisations is not None:
            given = reals(&polarisations[0, 0])
        with nogil:
            if points.shape[0]:
                squared_trees(
                    &self.program, &couplings[0], stride_of(couplings), points.shape[0], reals(&points[0, 0, 0]), given,
                    reals(&arena[0]), reals(&out[0, 0]),
                )

    def values(
        self, Couplings couplings, const double[:, :, ::1] points, const double[:, :, ::1] loop_momenta,
        const double[::1] shifts, double[::1] arena, double[:, ::1] out,
    ):
        with nogil:
            integrand_values(
                &self.program, &couplings, points.shape[0], reals(&points[0, 0, 0]), reals(&loop_momenta[0, 0, 0]),
                &shifts[0], reals(&arena[0]), reals(&out[0, 0]),
            )

    def spin_tensors(
        self, const Couplings[:] couplings, int emitter, const double[:, :, ::1] points, double[::1] arena,
        double[:, ::1] out,
    ):
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                spin_tensors(
                    &self.program, &couplings[index], emitter, reals(&points[index, 0, 0]), reals(&arena[0]),
                    reals(&out[index, 0]),
                )

    def tree_amplitudes(
        self, const Couplings[:] couplings, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out
    ):
        cdef int size = out.shape[1] // DOUBLES_A_REAL
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                tree_amplitudes(
                    &self.program, &couplings[index], reals(&points[index, 0, 0]), size, reals(&arena[0]),
                    reals(&out[index, 0]),
                )

    def start_terms(self, Couplings couplings, const double[:, ::1] momenta, double[::1] arena):
        with nogil:
            start_terms(&self.program, &couplings, reals(&momenta[0, 0]), reals(&arena[0]))

    def terms(
        self, const double[:, ::1] momenta, double[::1] arena, int first, const int64_t[::1] positions, double[::1] out
    ):
        cdef Point point
        cdef int k
        with nogil:
            set_point(&point, &self.program.legs, reals(&momenta[0, 0]), NULL)
            for k in range(positions.shape[0]):
                build_term(&self.program, first + k, reals(&arena[0]), &point, reals(&out[positions[k]]), NULL)


cdef class Correlations:
    cdef Correlator correlator
    cdef object arrays

    def __init__(self, Machine machine, const int[:, ::1] columns, const double[:, ::1] weights):
        self.arrays = machine, columns, weights
        self.correlator = Correlator(&machine.program, &columns[0, 0], &weights[0, 0])

    def evaluate(
        self, const Couplings[:] couplings, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out
    ):
        with nogil:
            correlations(
                &self.correlator, &couplings[0], stride_of(couplings), points.shape[0], reals(&points[0, 0, 0]),
                reals(&arena[0]), reals(&out[0, 0]),
            )


cdef class IOperator:
    cdef Dipoles parts[2]
    cdef int count
    cdef object arrays

    def __init__(self, parts):
        cdef const double[:, ::1] emitters
        cdef Correlations matrix
        self.arrays, self.count = parts, len(parts)
        for index, (matrix, emitters, is_strong) in enumerate(parts):
            self.parts[index].correlator, self.parts[index].is_strong = matrix.correlator, is_strong
            self.parts[index].emitters = <const Emitter*>&emitters[0, 0]

    @property
    def addresses(self):
        return <uintptr_t>self.parts, self.count

    def evaluate(
        self, const Couplings[:] couplings, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out
    ):
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                i_operator(
                    self.parts, self.count, &couplings[index], reals(&points[index, 0, 0]), reals(&arena[0]),
                    reals(&out[index, 0]),
                )


def dipoles_of_terms(
    Shells shells, const double[:, ::1] emitters, const int[:, ::1] columns, const double[:, ::1] weights,
    const double[:, ::1] terms, const Couplings[:] couplings, const double[:, :, ::1] points, double[:, ::1] out,
):
    cdef Py_ssize_t index
    with nogil:
        for index in range(points.shape[0]):
            i_operator_of_terms(
                &shells.domain.legs, <const Emitter*>&emitters[0, 0], &columns[0, 0], &weights[0, 0],
                reals(&terms[index, 0]), &couplings[index], reals(&points[index, 0, 0]), reals(&out[index, 0]),
            )


cdef class Bilinears:
    cdef ColourSums sums
    cdef object arrays

    def __init__(self, const double[:, :, ::1] matrices, int helicities):
        self.arrays = matrices
        self.sums = ColourSums(&matrices[0, 0, 0], matrices.shape[0], matrices.shape[1], helicities)

    @property
    def address(self):
        return <uintptr_t>&self.sums

    @property
    def terms(self):
        return self.sums.n_terms

    def evaluate(self, const double[::1] left, const double[::1] right, double[::1] out):
        with nogil:
            bilinears(&self.sums, reals(&left[0]), reals(&right[0]), reals(&out[0]))

    def spin_tensors(
        self, const double[::1] momentum, int later_states, const double[::1] left, const double[::1] right,
        double[:, ::1] out,
    ):
        cdef real rho[MAX_TREE_TERMS][3]
        cdef int term
        with nogil:
            spin_densities(&self.sums, later_states, reals(&left[0]), reals(&right[0]), &rho[0][0])
            for term in range(self.sums.n_terms):
                density_tensor(reals(&momentum[0]), rho[term][0], rho[term][1], rho[term][2], reals(&out[term, 0]))

    def poles_of_square(self, const double[::1] series, double[::1] out):
        with nogil:
            poles_of_square(&self.sums, reals(&series[0]), reals(&out[0]))


include "one_loop_methods.pxi"


cdef class Rescued:
    cdef Rescue rescue
    cdef object methods
    cdef readonly Py_ssize_t workspace

    def __init__(self, methods, double target):
        self.methods, self.rescue.count, self.rescue.target = methods, len(methods), target
        self.rescue.amplitudes = methods[0][1].amplitudes
        for index, (number, method) in enumerate(methods):
            entry, setup, is_precise = method.addresses
            self.rescue.methods[index] = Method(
                <Entry><uintptr_t>entry, <const void*><uintptr_t>setup, number, is_precise
            )
            self.rescue.candidate_start = max(self.rescue.candidate_start, <Py_ssize_t>method.workspace)
        self.workspace = self.rescue.candidate_start + 2 * self.rescue.amplitudes * (sizeof(Parts) // sizeof(double))

    @property
    def address(self):
        return <uintptr_t>&self.rescue

    def evaluate(
        self, const Couplings[:] couplings, const double[:, :, ::1] points, double[::1] work, double[:, ::1] out,
        int[::1] codes, tick,
    ):
        cdef bint has_amplitudes = out.shape[1] > len(RESULT_FIELDS)
        cdef Result* result
        cdef Watcher watcher = Watcher(tick)
        cdef Watch* watch = &watcher.watch
        cdef Py_ssize_t k
        with nogil:
            for k in range(points.shape[0]):
                watch.points, watch.fraction = k, 0
                result = <Result*>&out[k, 0]
                codes[k] = try_methods(
                    &self.rescue, &couplings[k], &points[k, 0, 0], &work[0], result,
                    <Parts*>(result + 1) if has_amplitudes else NULL, watch,
                )
                if watch.is_stopped:
                    break
        if watcher.exception is not None:
            raise watcher.exception
