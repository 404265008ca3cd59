# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""A task computes one quantity of one registered process, in OpenLoops' conventions. Python and C run the same tasks.

A task works in two steps. Its source, a function of sources.pxi, calls the kernels and fills an array of values. A
sparse matrix then picks the values that the host has asked for, and puts them in OpenLoops' order.
"""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport M_PI, atan2, cos, isfinite, log, sin, sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset, strcpy

from ol2loop._hard_functions import reader
from ol2loop._kernels import baseline
from ol2loop._kernels.status import Status

include "interface.pxi"
include "hard_values.pxi"

cdef extern from "tasks.h":
    enum:
        CONVENTIONS, EPOCHS, TASK_DONE, TASK_NEEDS_RESCUE, TASK_HAS_NO_MORE_TERMS, TASK_NEEDS_PYTHON
        PROCESS_LIMIT "MAX_PROCESSES"
    const char* VERSION "INTERFACE_VERSION"

    ctypedef struct scale_name:
        char key[16]
        int first, last

    ctypedef int (*Projection "projection")(const double*, int, const double*, double*) noexcept nogil

    ctypedef struct shared_data:
        double* conventions
        const scale_name* scale_names
        int n_scale_names
        Projection project_spin_tensors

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
    MAX_LEVELS = MAX_LOOP_LEGS - 1  # of associated contributions: the loop, and a Born for each further power of α

cdef int ON_A_POLE = Status.ON_A_POLE, INTEGRAL_FAILED = Status.INTEGRAL_FAILED, IMPRECISE = Status.IMPRECISE


cdef struct Kernels:
    int (*clean_point)(const void*, double*) noexcept nogil
    void (*tree_terms)(const void*, const Couplings*, Py_ssize_t, const double*, void*, double*, double*) noexcept nogil
    void (*spin_tensors)(const void*, const Couplings*, int, const double*, double*, double*) noexcept nogil
    void (*density_tensor)(const double*, double, double, double, double*) noexcept nogil
    void (*i_operator)(const void*, int, const Couplings*, const double*, double*, double*) noexcept nogil
    void (*i_operator_of_terms)(
        const void*, const void*, const int*, const double*, const double*, const Couplings*, const double*, double*
    ) noexcept nogil
    void (*counterterm_parts)(const void*, const Couplings*, const double*, double*, Parts*) noexcept nogil
    int (*rescued)(const void*, const Couplings*, const double*, double*, Result*, Parts*) noexcept nogil
    void (*next_term)(const void*, const Couplings*, const double*, int, double*, double*) noexcept nogil
    void (*tree_amplitudes)(const void*, const Couplings*, const double*, int, double*, double*) noexcept nogil
    void (*bilinears)(const void*, const double*, const double*, double*) noexcept nogil
    void (*spin_densities)(const void*, int, const double*, const double*, double*) noexcept nogil
    void (*poles_of_square)(const void*, const double*, double*) noexcept nogil
    void (*add_coupling_shift)(
        const CouplingDependence*, const CouplingScheme*, const Couplings*, bint, double, Parts*
    ) noexcept nogil
    int (*hard_values)(const void*, const Couplings*, const double*, double, HardValues*) noexcept nogil

# The kernels in that struct, in its order. The second group has no vector code, so it comes from the baseline build and
# rounds alike on all x86-64 processors.
VECTOR_KERNELS = (
    "clean_point", "tree_terms", "spin_tensors", "density_tensor", "i_operator", "i_operator_of_terms",
    "counterterm_parts", "rescued", "next_term", "tree_amplitudes",
)
BASELINE_KERNELS = "bilinears", "spin_densities", "poles_of_square", "add_coupling_shift"


cdef void* address_of(build, name) except NULL:
    capsule = build.__pyx_capi__[name]
    return PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


include "conventions.pxi"


cdef struct Inputs:
    # What a source needs to know. `sources.py` fills it in, with addresses for programs and arrays.
    uintptr_t legs, born, other_born, program, rescue, dipoles
    int n_legs, n_dipoles, n_terms, emitter
    int values, arena  # the sizes of those two parts of the workspace
    bint is_final  # whether `rescue` has all methods, so that nothing is left to try
    bint vanishes, is_squared, is_amplitude, loop_has_coupling, has_whole_i
    bint is_strong  # whether the process's own correction is that of QCD
    uintptr_t associated[MAX_LEVELS]  # tasks whose values are added to the loop
    int n_associated
    Normalisation normalisation
    CouplingDependence dependence
    # For resolved amplitudes. `later_states` counts the states of the legs after the emitter, and is 0 without one.
    uintptr_t colour_sums, emitters, dipole_weights, dipole_terms
    int first_amplitude, amplitude_size, later_states
    int flipped_legs[2]
    int flipped_strides[2]  # the `later_states` of each
    int flipped_inflows[2]
    # For two-loop terms.
    uintptr_t terms, to_offsets, routing, masses2, powers
    bint is_real
    uintptr_t table  # the `Reader` of a hard function


cdef struct Call:
    const Kernels* kernels
    const Inputs* inputs
    const Conventions* conventions
    Couplings couplings
    double momenta[4 * MAX_LEGS]
    double* arena


ctypedef int (*Source)(const Call*, double*) noexcept nogil


cdef struct Bound:
    # A task with all that it needs. The library knows only the header.
    task header
    Source source
    Kernels kernels
    Inputs inputs
    int entries  # of the sparse matrix
    const int* rows
    const int* columns
    const double* weights

include "sources.pxi"
include "terms.pxi"


cdef int start_call(
    Call* call, const Bound* bound, const Conventions* conventions, const double* momenta, double* arena
) noexcept nogil:
    cdef int leg
    call.kernels, call.inputs, call.conventions, call.arena = &bound.kernels, &bound.inputs, conventions, arena
    call.couplings = couplings_of(conventions, &bound.inputs.normalisation)
    for leg in range(bound.inputs.n_legs):  # copies of a fixed size need no call
        memcpy(call.momenta + 4 * leg, momenta + 4 * leg, 4 * sizeof(double))
    return bound.kernels.clean_point(<void*>bound.inputs.legs, call.momenta)


cdef int run(
    const task* header, const double* conventions, const double* momenta, double* work, double* out
) noexcept nogil:
    cdef const Bound* bound = <const Bound*>header
    cdef double* values = work + bound.inputs.arena
    cdef double factor = factor_of(<const Conventions*>conventions, &bound.inputs.normalisation)
    cdef Call call
    cdef int k, status = start_call(&call, bound, <const Conventions*>conventions, momenta, work)
    values[0] = -1  # OpenLoops' value for an accuracy that was not estimated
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
LOOP_VALUES, NEEDS_RESCUE, NEEDS_PYTHON = sizeof(loop_values) // sizeof(double), TASK_NEEDS_RESCUE, TASK_NEEDS_PYTHON
MAX_PROCESSES, INTERFACE_VERSION = PROCESS_LIMIT, VERSION.decode()
RESOLVED_ROOM = TREE_AND_SERIES + sizeof(Parts) // sizeof(double)
cdef loop_values sample
cdef double* first = &sample.tree
LOOP_PLACES = 0, &sample.counterterm[0] - first, &sample.r2 - first, &sample.iop[0] - first, &sample.loop[0] - first
SOURCES = (
    "trees", "spins", "iop", "counterterms", "loop", "squared", "bilinears", "amplitudes", "subtracted", "nothing",
    "hard_function", "flipped",
)
cdef Source[12] sources = [
    trees, spins, iop, counterterms, loop, squared, bilinears, amplitudes, subtracted, nothing, hard_function, flipped
]


cdef class SharedData:
    cdef shared_data data
    cdef object arrays

    def __init__(self, double[::1] conventions, scales):
        cdef char[::1] memory = bytearray(len(scales) * sizeof(scale_name))
        cdef scale_name* names = <scale_name*>&memory[0]
        cdef int index
        for index, (key, fields) in enumerate(scales.items()):
            if len(key) >= <int>sizeof(names.key):
                raise ValueError(f"the name {key} is too long for host/tasks.h")
            strcpy(names[index].key, key.encode("ascii"))
            names[index].first = CONVENTION_FIELDS.index(fields[0])
            names[index].last = names[index].first + len(fields) - 1
        self.arrays = conventions, memory
        self.data.conventions, self.data.scale_names, self.data.n_scale_names = &conventions[0], names, len(scales)
        self.data.project_spin_tensors = <Projection>address_of(baseline, "project_spin_tensors")

    @property
    def address(self):
        return <uintptr_t>&self.data


cdef class Task:
    cdef Bound bound
    cdef object owners

    def __init__(
        self, kernels, source, inputs, owners, shape, size, const int[:, ::1] places, const double[::1] weights
    ):
        cdef Bound* b = &self.bound
        for index, name in enumerate(VECTOR_KERNELS + BASELINE_KERNELS):
            (<void**>&b.kernels)[index] = address_of(baseline if name in BASELINE_KERNELS else kernels, name)
        (<void**>&b.kernels.hard_values)[0] = address_of(reader, "hard_values")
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
