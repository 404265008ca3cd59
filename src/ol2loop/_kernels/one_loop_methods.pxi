# The classes that hold one method for a one-loop amplitude.

REST_FRAME = <uintptr_t>to_rest_frame


cdef check_one_loop_terms(const Program* program):
    # The one-loop kernels keep the numerator and the propagators of a term in arrays of a fixed size.
    cdef TermRow term
    cdef int k
    for k in range(program.n_terms):
        term = program.terms[k]
        if term.propagators > MAX_PROPAGATORS or term.rank > MAX_RANK or term.monomials > MAX_MONOMIALS:
            raise InputError(
                f"a term with {term.propagators} propagators, rank {term.rank} and {term.monomials} monomials is "
                f"beyond the one-loop kernels, which take {LIMITS['propagators']} propagators and rank {LIMITS['rank']}"
            )


cdef class LoopIntegrals:
    cdef Integrals integrals
    cdef Free free_layout
    cdef object arrays
    cdef Py_ssize_t room

    def __init__(self, functions, bint is_loop_induced, double target):
        cdef Integrals* t = &self.integrals
        t.is_loop_induced, t.target = is_loop_induced, target
        t.library, t.new_scalars = functions.library, <NewScalars><uintptr_t>functions.new_scalars
        t.free_scalars, t.integrate = <Free><uintptr_t>functions.free_scalars, <Integrate><uintptr_t>functions.integrate
        t.lower_rank = <LowerRank><uintptr_t>functions.lower_rank

    def use_tensors(
        self, functions, uintptr_t tensors, double tolerance, const int[:, ::1] loops, const int[:, ::1] lines
    ):
        cdef Integrals* t = &self.integrals
        cdef int columns
        self.arrays, self.free_layout = lines, <Free><uintptr_t>functions.free_layout
        t.tensors, t.tolerance = <LoopTensors>tensors, tolerance
        t.new_table, t.free_table = <NewTable><uintptr_t>functions.new_table, <Free><uintptr_t>functions.free_table
        t.offsets, t.masses, t.n_lines = &lines[0, 0], &lines[1, 0], lines.shape[1]
        t.layout = (<NewLayout><uintptr_t>functions.new_layout)(
            loops.shape[0], &loops[0, 0], t.n_lines, &lines[2, 0], &columns
        )
        self.room = LINE_ROOM * t.n_lines + SERIES_LANES * <Py_ssize_t>columns

    def __dealloc__(self):
        if self.integrals.layout != NULL:
            self.free_layout(<void*>self.integrals.layout)


cdef class Renormalised:
    cdef OneLoop setup
    cdef object arrays
    cdef readonly Py_ssize_t workspace, amplitudes

    def __init__(
        self, Machine loops, Machine counterterms, rescaled, double scale, Machine born, IOperator dipoles,
        const double[:, ::1] colour_sums, LoopIntegrals integrals, Spins spins, uintptr_t rest_frame,
        Py_ssize_t arena_size,
    ):
        check_one_loop_terms(&loops.program)
        self.arrays = loops, rescaled, counterterms, born, dipoles, colour_sums, integrals
        cdef OneLoop* t = &self.setup
        cdef Py_ssize_t count = max(loops.program.weights, 1)
        t.loops, t.counterterms, t.scale = &loops.program, &counterterms.program, scale
        t.integrals, t.spins, t.to_rest_frame = &integrals.integrals, spins, <ToRestFrame>rest_frame
        if rescaled:
            t.rescaled = &(<Machine?>rescaled[0]).program
            t.rescaled_counterterms = &(<Machine?>rescaled[1]).program
        if born is not None:
            t.born, t.dipoles, t.n_dipoles = &born.program, dipoles.parts, dipoles.count
        t.colour_sums, t.n_colours = &colour_sums[0, 0], colour_sums.shape[0]
        t.arena_size = whole_vectors(arena_size)
        t.series_size = whole_vectors(2 * count * sizeof(Series) // sizeof(real))
        self.workspace = DOUBLES_A_REAL * (t.arena_size + t.series_size + SERIES_LANES * count + integrals.room)
        self.amplitudes = loops.program.weights

    @property
    def addresses(self):
        return <uintptr_t>one_loop, <uintptr_t>&self.setup, EPSILON < DBL_EPSILON


cdef inline Py_ssize_t whole_vectors(Py_ssize_t size) noexcept:
    return (size + 7) // 8 * 8
