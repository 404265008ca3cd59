# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The kernels, and their face to Python.

All work on a point is done by the `cdef api` functions of the included files. They are callable from C, need no GIL,
keep no state, and take α_s, α and mu as arguments. The classes here only hold the arrays that their structs point to.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, M_PI, M_SQRT1_2, NAN, fabs, hypot, isfinite, log, log1p, pow, sqrt
from libc.stdint cimport int64_t, uintptr_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from ol2loop._kernels.status import ENERGIES, LEG, TOLERANCE, Status
from ol2loop._plan.program import Op, States, Wave

include "numbers.pxi"
include "kinematics.pxi"
include "points.pxi"
include "blocks.pxi"
include "openloops.pxi"
include "machine.pxi"
include "trees.pxi"
include "dipoles.pxi"
include "oneloop.pxi"

POINTS_AT_ONCE = BATCH
PROCESSOR_LEVEL = processor_level()
LIMITS = {"tile": TILE, "legs": MAX_LEGS, "propagators": MAX_PROPAGATORS}


cdef Legs legs_of(masses, int incoming):
    cdef Legs legs
    legs.count, legs.incoming = len(masses), incoming
    for leg, mass in enumerate(masses):
        legs.masses[leg] = mass
    return legs


def clean_points(masses, int incoming, double[:, :, ::1] points, int[::1] codes):
    cdef Legs legs = legs_of(masses, incoming)
    cdef Py_ssize_t index
    with nogil:
        for index in range(points.shape[0]):
            codes[index] = clean_point(&legs, &points[index, 0, 0])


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
        p.code, p.width, p.tables, p.factors = &code[0, 0], code.shape[1], &tables[0], &factors[0]
        p.constants, p.n_constants, p.masses2 = &constants[0, 0], constants.shape[0], &masses2[0]
        if logarithms is not None:
            p.logarithms = &logarithms[0]
        p.terms, p.n_terms, p.prologue = <const TermRow*>&terms[0, 0], terms.shape[0], plan.prologue
        p.offsets, p.masses, p.legs = &propagators[0, 0], &propagators[1, 0], legs_of(masses, incoming)
        p.normalisation, p.e_power, p.g_power = plan.normalisation, plan.e_power, plan.g_power
        p.arena_size, p.weights = plan.arena_size, plan.weights

    @property
    def address(self):
        return <uintptr_t>&self.program

    def trees(
        self, Couplings couplings, const double[:, :, ::1] points, const double[:, ::1] polarisations,
        double[::1] arena, double[:, ::1] out,
    ):
        cdef const double* given = NULL
        if polarisations is not None:
            given = &polarisations[0, 0]
        with nogil:
            tree_terms(&self.program, &couplings, points.shape[0], &points[0, 0, 0], given, &arena[0], &out[0, 0])

    def spin_tensors(
        self, Couplings couplings, int emitter, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out
    ):
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                spin_tensors(&self.program, &couplings, emitter, &points[index, 0, 0], &arena[0], &out[index, 0])

    def terms(
        self, Couplings couplings, const double[:, ::1] momenta, double[::1] arena, int first,
        const int64_t[::1] positions, double[::1] out,
    ):
        cdef Point point
        cdef int index
        with nogil:
            set_point(&point, &self.program.legs, &momenta[0, 0], NULL)
            if first == 0:
                prepare(&self.program, &couplings, &arena[0])
                execute(&self.program, 0, self.program.prologue, &arena[0], &point, <double*>NULL, NULL)
            for index in range(positions.shape[0]):
                build_term(&self.program, first + index, &arena[0], &point, &out[positions[index]], NULL)


cdef class Correlations:
    cdef Correlator correlator
    cdef object arrays

    def __init__(self, Machine machine, const int[:, ::1] columns, const double[:, ::1] weights):
        self.arrays = machine, columns, weights
        self.correlator = Correlator(&machine.program, &columns[0, 0], &weights[0, 0])

    def evaluate(self, Couplings couplings, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out):
        with nogil:
            correlations(&self.correlator, &couplings, points.shape[0], &points[0, 0, 0], &arena[0], &out[0, 0])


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

    def evaluate(self, Couplings couplings, const double[:, :, ::1] points, double[::1] arena, double[:, ::1] out):
        cdef Py_ssize_t index
        with nogil:
            for index in range(points.shape[0]):
                i_operator(self.parts, self.count, &couplings, &points[index, 0, 0], &arena[0], &out[index, 0])


cdef class Renormalised:
    cdef OneLoop task
    cdef object arrays
    cdef readonly Py_ssize_t workspace

    def __init__(
        self, Machine loops, Machine rescaled, double scale, Machine counterterms, Machine born, IOperator dipoles,
        const double[:, ::1] colour_sums, integrals, Py_ssize_t arena_size,
    ):
        self.arrays = loops, rescaled, counterterms, born, dipoles, colour_sums
        cdef OneLoop* t = &self.task
        t.loops, t.counterterms, t.scale, t.arena_size = &loops.program, &counterterms.program, scale, arena_size
        if rescaled is not None:
            t.rescaled = &rescaled.program
        if born is not None:
            t.born, t.dipoles, t.n_dipoles = &born.program, dipoles.parts, dipoles.count
        t.colour_sums, t.n_colours, t.library = &colour_sums[0, 0], colour_sums.shape[0], integrals.library
        t.tensor_integrals = <TensorIntegrals><uintptr_t>integrals.tensor_integrals
        t.new_scalars = <NewScalars><uintptr_t>integrals.new_scalars
        t.free_scalars = <FreeScalars><uintptr_t>integrals.free_scalars
        t.integrate = <Integrate><uintptr_t>integrals.integrate
        t.lower_rank = <LowerRank><uintptr_t>integrals.lower_rank
        self.workspace = arena_size + 2 * max(loops.program.weights, 1) * (sizeof(Series) // sizeof(double)) + 1
        if rescaled is None:
            for term in range(loops.program.n_terms):
                self.workspace += PER_TENSOR * loops.program.terms[term].monomials

    @property
    def address(self):
        return <uintptr_t>&self.task

    def evaluate(
        self, Couplings couplings, const double[:, :, ::1] points, double[::1] work, double[:, ::1] out, int[::1] codes
    ):
        cdef Py_ssize_t k
        with nogil:
            for k in range(points.shape[0]):
                if self.task.born != NULL:
                    codes[k] = virtual_correction(&self.task, &couplings, &points[k, 0, 0], &work[0], &out[k, 0])
                else:
                    codes[k] = squared_loop(&self.task, &couplings, &points[k, 0, 0], &work[0], &out[k, 0])
