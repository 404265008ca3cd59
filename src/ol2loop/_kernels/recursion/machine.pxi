# Runs the instructions of a plan. Nothing is checked or allocated here, and nothing is kept.

cdef int ZERO = Op.ZERO, WAVE = Op.WAVE, MOMENTUM = Op.MOMENTUM, MULTIPLY = Op.MULTIPLY, SUMS = Op.SUMS
cdef int WEIGH = Op.WEIGH, ADVANCE = Op.ADVANCE, EMIT = Op.EMIT, LOWER = Op.LOWER, EXPAND = Op.EXPAND
cdef int TOTAL = Op.TOTAL, DENOMINATOR = Op.DENOMINATOR, TRANSPOSE = Op.TRANSPOSE


cdef struct TermRow:
    int end, first_propagator, propagators, rank, qtilde2, monomials


cdef struct Program:
    # A plan together with values for its masses and constants. `_plan/program/` describes the fields.
    const int* code
    const int* tables
    const real* factors
    const real* constants  # [n, lanes]
    const real* logarithms  # [n]: what ln(mu²) multiplies in the first lane of a counterterm plan
    const real* masses2  # [particle code, 2]
    const TermRow* terms
    const int* offsets
    const int* masses
    const int* routing[2]
    Py_ssize_t width, n_constants, arena_size
    int normalisation, e_power, g_power, weights, prologue, n_terms, lanes
    real unit_couplings
    Legs legs


cdef struct Lower:
    int source, rows, states, is_complex, table


ctypedef int (*LowerRank)(
    const real*, const real*, const real*, int, int, int, const real*, real**, const int*
) noexcept nogil


cdef struct Propagators:
    real offsets[4 * MAX_PROPAGATORS]
    real invariants[MAX_PROPAGATORS * MAX_PROPAGATORS]
    real masses2[2 * MAX_PROPAGATORS]


cdef void prepare(const Program* program, const Couplings* couplings, number* arena) noexcept nogil:
    # Writes the constants to the start of the arena. Nothing else depends on α_s, α and mu.
    cdef real logarithm
    cdef Py_ssize_t k
    for k in range(program.n_constants):
        arena[k] = (<const number*>(program.constants + k * program.lanes))[0]
    if program.logarithms != NULL:
        logarithm = 2 * log(<real>couplings.mu)
        for k in range(program.n_constants):
            (<real*>(arena + k))[0] += logarithm * program.logarithms[k]
    arena[program.normalisation] = arena[program.normalisation] * coupling_factor(program, couplings)


cdef inline real coupling_factor(const Program* program, const Couplings* couplings) noexcept nogil:
    # e^e_power (g/√2)^g_power
    return (
        program.unit_couplings * root_power(couplings.alpha, program.e_power)
        * root_power(couplings.alpha_s, program.g_power)
    )


cdef inline real root_power(real x, int power) noexcept nogil:
    # (√x)^power
    cdef real value = sqrt(x) if power % 2 else <real>1
    cdef int _factor
    for _factor in range(power // 2):
        value *= x
    return value


cdef void set_points(
    Point* points, const Program* program, int size, Py_ssize_t first, const real* momenta, const real* given, int width
) noexcept nogil:
    # A short batch takes the same path as a full one, so that a point's value does not depend on its batch.
    cdef Py_ssize_t lane, k
    for lane in range(size):
        k = first + lane
        set_point(
            points + lane, &program.legs, momenta + 4 * program.legs.count * k, given + width * k if given else NULL
        )
    for lane in range(size, BATCH):
        points[lane].legs = NULL


cdef inline int build_term(
    const Program* program, int term, number* arena, const Point* points, number* out, LowerRank lower_rank
) noexcept nogil:
    # Terms are built in order, after the prologue. `out` must hold zeros.
    cdef int first = program.terms[term - 1].end if term else program.prologue
    return execute(program, first, program.terms[term].end, arena, points, out, lower_rank)


cdef int execute(
    const Program* program, int first, int last, number* arena, const Point* points, number* out, LowerRank lower_rank
) noexcept nogil:
    # `points` has a point for each lane. Returns 0, unless the rank of an open loop could not be lowered.
    # One point of a plan for batches is rounded as in a batch. Other plans have kernels for a single point.
    cdef bint is_single = sizeof(number) == sizeof(real) and program.lanes == 1
    cdef Lanes4* end = <Lanes4*>arena + program.arena_size // 4 if is_single else NULL
    cdef const int* fields
    cdef int op
    cdef Py_ssize_t index, k
    for index in range(first, last):
        op, fields = program.code[index * program.width], program.code + index * program.width + 1
        if WAVE <= op <= DENOMINATOR:
            kinematic(op, fields, program, points, arena + fields[0])
        elif op == SUMS:
            sums(<const Sums*>fields, arena, program.tables)
        elif op == TOTAL:
            out[0] = total_of(<const Total*>fields, arena, program.factors)
        elif op == ZERO:
            memset((arena + fields[0]), 0, fields[1] * sizeof(number))
        elif op == MULTIPLY:
            multiply(<const Multiply*>fields, arena, program.tables, program.factors, end)
        elif op == WEIGH and is_single and (<const Weigh*>fields).helicities * (<const Weigh*>fields).stride % 16 == 0:
            weigh_in_lanes(<const Weigh*>fields, <real*>arena, program.tables, program.factors)
        elif op == WEIGH:
            weigh(<const Weigh*>fields, arena, program.tables, program.factors)
        elif op == ADVANCE and is_single:
            advance(<const Advance*>fields, <real*>arena, program.tables)
        elif op == ADVANCE:
            advance_batch(<const Advance*>fields, arena, program.tables)
        elif op == TRANSPOSE:
            transpose_rows(<const Transpose*>fields, <real*>arena)
        elif op == EMIT and fields[3] == 1:
            memcpy(<void*>(out + fields[0]), arena + fields[1], fields[2] * sizeof(number))
        elif op == EMIT:
            for k in range(fields[2]):
                out[fields[0] + k * fields[3]] = arena[fields[1] + k]
        elif op == LOWER:
            if lower(<const Lower*>fields, program, <real*>arena, points, lower_rank):
                return 1
        elif op == EXPAND:
            expand(<const Expand*>fields, <real*>arena, program.tables)
    return 0


cdef inline void kinematic(
    int op, const int* fields, const Program* program, const Point* points, number* out
) noexcept nogil:
    # Runs an instruction that reads the momenta. A lane without a point repeats the first lane.
    cdef real* values = <real*>out
    cdef int lane, k, count = 0, lanes = sizeof(number) // sizeof(real)
    for lane in range(lanes):
        if points[lane].legs == NULL:
            for k in range(count):
                values[k * lanes + lane] = values[k * lanes]
        elif op == WAVE:
            count = wave_function(fields + 1, points + lane, values + lane, lanes)
        elif op == MOMENTUM:
            count = 4
            momentum(fields[1], fields[2], fields[3], points + lane, values + lane, lanes)
        else:
            count = 2
            denominator(fields[1], program.masses2 + 2 * fields[2], points + lane, values + lane, lanes)


cdef void gather(
    const Program* program, int count, const int* offsets, const int* masses, const Point* point, Propagators* found
) noexcept nogil:
    # Collects the momenta, invariants and masses of some propagators, in the layout of fortran/ol2loop_integrals.h.
    cdef real noise
    cdef int i, j
    for i in range(count):
        momentum(offsets[i], 0, 0, point, found.offsets + 4 * i, 1)
        memcpy(found.masses2 + 2 * i, program.masses2 + 2 * masses[i], 2 * sizeof(real))
        found.invariants[count * i + i] = 0
        for j in range(i):
            found.invariants[count * i + j] = virtuality(abs(offsets[i]) ^ abs(offsets[j]), 0, point, &noise)
            found.invariants[count * j + i] = found.invariants[count * i + j]


cdef int lower(
    const Lower* step, const Program* program, real* arena, const Point* point, LowerRank lower_rank
) noexcept nogil:
    cdef const int* table = program.tables + step.table
    cdef Propagators four
    cdef real* targets[6]
    cdef int k
    gather(program, 4, table, table + 4, point, &four)
    for k in range(6):
        targets[k] = arena + table[8 + k] if table[8 + k] >= 0 else NULL
    return lower_rank(
        four.offsets, four.invariants, four.masses2, step.rows, step.states, step.is_complex, arena + step.source,
        targets, table + 14,
    )
