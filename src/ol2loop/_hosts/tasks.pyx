# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Tasks: the kernels of an amplitude, with OpenLoops' conventions on top. Python and C run the same ones.

A task has a source, which fills an array of values for a point, and a sparse matrix that lays them out for the host.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport M_PI, isfinite, log, sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

from ol2loop._kernels.status import Status

include "interface.pxi"

cdef extern from "tasks.h":
    enum:
        CONVENTIONS, EPOCHS, TASK_DONE, TASK_NEEDS_RESCUE, TASK_HAS_NO_MORE_TERMS

    ctypedef struct task:
        int (*run)(const task*, const double*, const double*, double*, double*) noexcept nogil
        size_t workspace, size
        int shape[3]
        bint allocates

    ctypedef struct loop_values:
        double accuracy, tree, r2
        double counterterm[3]
        double iop[3]
        double loop[3]
        double bare[3]
        double poles[4][3]

    ctypedef struct term_targets:
        int* propagators
        int* routing
        double* offsets
        double* masses2
        int* size
        int* powers
        double* coefficients

cdef enum:
    MAX_LEGS = 8
    MAX_LEVELS = 5  # of associated contributions: the loop, and the further Borns of six legs

cdef int ON_A_POLE = Status.ON_A_POLE, INTEGRAL_FAILED = Status.INTEGRAL_FAILED, IMPRECISE = Status.IMPRECISE


cdef struct Kernels:
    int (*clean_point)(const void*, double*) noexcept nogil
    void (*tree_terms)(const void*, const Couplings*, Py_ssize_t, const double*, void*, double*, double*) noexcept nogil
    void (*spin_tensors)(const void*, const Couplings*, int, const double*, double*, double*) noexcept nogil
    void (*density_tensor)(const double*, double, double, double, double*) noexcept nogil
    void (*i_operator)(const void*, int, const Couplings*, const double*, double*, double*) noexcept nogil
    void (*add_dipoles)(const void*, const void*, double, double, const double*, const double*, double*) noexcept nogil
    void (*counterterm_parts)(const void*, const Couplings*, const double*, double*, Parts*) noexcept nogil
    int (*rescued)(const void*, const Couplings*, const double*, double*, Result*, Parts*) noexcept nogil
    void (*next_term)(const void*, const Couplings*, const double*, int, double*, double*) noexcept nogil

KERNELS = (
    "clean_point", "tree_terms", "spin_tensors", "density_tensor", "i_operator", "add_dipoles", "counterterm_parts",
    "rescued", "next_term",
)

include "conventions.pxi"


cdef struct Inputs:
    # `sources.py` fills them in. Programs and arrays are addresses.
    uintptr_t legs, born, other_born, program, rescue, dipoles, matrices, emitters, dipole_weights, dipole_terms
    int n_legs, n_dipoles, n_matrices, n_colours, n_helicities, emitter, emitter_stride, values, arena
    bint is_final, vanishes, is_squared, is_amplitude, loop_has_coupling, has_whole_i
    uintptr_t associated[MAX_LEVELS]  # tasks whose values are added to the loop
    int n_associated
    Normalisation normalisation
    Running running
    uintptr_t terms, to_offsets, routing, masses2, powers
    int n_terms
    bint is_real


cdef struct Call:
    const Kernels* kernels
    const Inputs* inputs
    const Conventions* conventions
    Couplings couplings
    double momenta[4 * MAX_LEGS]
    double* arena


ctypedef int (*Source)(const Call*, double*) noexcept nogil


cdef struct Bound:
    task header
    Source source
    Kernels kernels
    Inputs inputs
    int entries
    const int* rows
    const int* columns
    const double* weights

include "sources.pxi"
include "terms.pxi"


cdef int start_call(
    Call* call, const Bound* bound, const Conventions* conventions, const double* momenta, double* arena
) noexcept nogil:
    call.kernels, call.inputs, call.conventions, call.arena = &bound.kernels, &bound.inputs, conventions, arena
    call.couplings = couplings_of(conventions, &bound.inputs.normalisation)
    memcpy(call.momenta, momenta, 4 * bound.inputs.n_legs * sizeof(double))
    return bound.kernels.clean_point(<void*>bound.inputs.legs, call.momenta)


cdef int run(
    const task* header, const double* conventions, const double* momenta, double* work, double* out
) noexcept nogil:
    cdef const Bound* bound = <const Bound*>header
    cdef double* values = work + bound.inputs.arena
    cdef double factor = factor_of(<const Conventions*>conventions, &bound.inputs.normalisation)
    cdef Call call
    cdef int k, status = start_call(&call, bound, <const Conventions*>conventions, momenta, work)
    values[0] = -1  # as OpenLoops says that there is no estimate
    status = status or bound.source(&call, values)
    if status:
        return status
    factor = sqrt(factor) if bound.inputs.is_amplitude else factor
    memset(out, 0, header.size * sizeof(double))
    out[0] = values[0]
    for k in range(bound.entries):
        out[1 + bound.rows[k]] += factor * bound.weights[k] * values[1 + bound.columns[k]]
        if not isfinite(out[1 + bound.rows[k]]):
            return ON_A_POLE
    return TASK_DONE


cdef Conventions no_conventions
CONVENTION_FIELDS = tuple(<object>no_conventions)
CONVENTIONS_SIZE, EPOCHS_START, MAX_ASSOCIATED = CONVENTIONS, EPOCHS, MAX_LEVELS
LOOP_VALUES, NEEDS_RESCUE = sizeof(loop_values) // sizeof(double), TASK_NEEDS_RESCUE
cdef loop_values sample
cdef double* first = &sample.tree
LOOP_PLACES = 0, &sample.counterterm[0] - first, &sample.r2 - first, &sample.iop[0] - first, &sample.loop[0] - first
SOURCES = "trees", "spins", "iop", "counterterms", "loop", "squared", "bilinears", "amplitudes", "subtracted", "nothing"
cdef Source[10] sources = [trees, spins, iop, counterterms, loop, squared, bilinears, amplitudes, subtracted, nothing]


cdef class Task:
    cdef Bound bound
    cdef object owners

    def __init__(
        self, kernels, source, inputs, owners, shape, size, const int[:, ::1] places, const double[::1] weights
    ):
        cdef Bound* b = &self.bound
        for index, name in enumerate(KERNELS):
            capsule = kernels.__pyx_capi__[name]
            (<void**>&b.kernels)[index] = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.owners, b.inputs = (owners, places, weights), <dict>b.inputs | inputs
        b.entries, b.rows, b.columns, b.weights = len(weights), &places[0, 0], &places[1, 0], &weights[0]
        b.header.size, b.header.workspace = 1 + size, b.inputs.arena + b.inputs.values + 1
        b.header.shape, b.header.allocates = shape, b.inputs.rescue != 0
        if source == "terms":
            b.header.run = run_terms
            b.header.workspace += sizeof(Cursor) // sizeof(double) + 1
        else:
            b.header.run, b.source = run, sources[SOURCES.index(source)]

    @property
    def address(self):
        return <uintptr_t>&self.bound

    @property
    def sizes(self):
        return self.bound.header.workspace, self.bound.header.size

    def run(self, const double[::1] conventions, const double[:, ::1] point, double[::1] work, double[::1] out):
        cdef int status
        with nogil:
            status = self.bound.header.run(&self.bound.header, &conventions[0], &point[0, 0], &work[0], &out[0])
        return status
