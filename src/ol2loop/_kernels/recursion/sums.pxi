# The instructions of unrolled trees, which work on quartets. `_plan/program/unrolling.py` explains those.
#
# A single point computes a whole quartet in the lanes of one vector. In a batch the lanes hold points, and only the
# members that differ are computed. Each number comes from the same operations in both, and so has the same bits.

cdef struct Spread:
    int out, table, count


cdef struct Sums:
    int out, table, count, added, subtracted, legs


cdef void spread(const Spread* step, number* arena, const int* tables) noexcept nogil:
    cdef const int* places = tables + step.table
    cdef number* out = arena + step.out
    cdef int k, _quartet
    for _quartet in range(step.count):
        if number is real:
            (<Lanes4*>out)[0] = lanes_of(arena[places[0]], arena[places[1]], arena[places[2]], arena[places[3]])
        else:
            for k in range(4):
                out[k] = arena[places[k]]
        places += 4
        out += 4


cdef inline void sums(const Sums* step, number* arena, const int* tables) noexcept nogil:
    if number is real:
        sums_of_point(step[0], arena, tables + step.table)
    elif step.legs == 3:
        sums_of_batch(step[0], arena, tables + step.table, <Four*>NULL)
    elif step.legs:
        sums_of_batch(step[0], arena, tables + step.table, <Two*>NULL)
    else:
        sums_of_batch(step[0], arena, tables + step.table, <One*>NULL)


cdef inline void sums_of_point(Sums step, real* arena, const int* line) noexcept nogil:
    # Several sums run side by side, so that the processor need not wait for each addition.
    cdef Lanes4* out = <Lanes4*>(arena + step.out)
    cdef Py_ssize_t width = 2 * (step.added + step.subtracted), done = 0
    while done + 4 <= step.count:
        few_quartets(line + done * width, step.added, step.subtracted, arena, out + done, <Four*>NULL)
        done += 4
    if done + 2 <= step.count:
        few_quartets(line + done * width, step.added, step.subtracted, arena, out + done, <Two*>NULL)
        done += 2
    if done < step.count:
        few_quartets(line + done * width, step.added, step.subtracted, arena, out + done, <One*>NULL)


cdef inline void few_quartets(
    const int* line, int added, int subtracted, const real* arena, Lanes4* out, few* _count
) noexcept nogil:
    cdef Lanes4 totals[4]
    cdef Py_ssize_t width = 2 * (added + subtracted)
    cdef int k, _product
    for k in range(<int>sizeof(few)):
        totals[k].clear()
    for _product in range(added):
        for k in range(<int>sizeof(few)):
            totals[k] = totals[k] + quartet(arena, line[k * width]) * quartet(arena, line[k * width + 1])
        line += 2
    for _product in range(subtracted):
        for k in range(<int>sizeof(few)):
            totals[k] = totals[k] - quartet(arena, line[k * width]) * quartet(arena, line[k * width + 1])
        line += 2
    for k in range(<int>sizeof(few)):
        out[k] = totals[k]


cdef inline Lanes4 quartet(const real* arena, unsigned int last) noexcept nogil:
    return (<const Lanes4*>(arena + (last & ~3U)))[0]


cdef inline void sums_of_batch(Sums step, Lanes4* arena, const int* line, few* _members) noexcept nogil:
    # The members of a quartet run side by side. They lie `apart` from each other.
    cdef Lanes4* out = arena + step.out
    cdef Lanes4 totals[4]
    cdef int apart = step.legs if few is Two else 1, k, _sum, _product
    for _sum in range(step.count):
        for k in range(<int>sizeof(few)):
            totals[k].clear()
        for _product in range(step.added):
            for k in range(<int>sizeof(few)):
                totals[k] = totals[k] + member(arena, line[0], k * apart) * member(arena, line[1], k * apart)
            line += 2
        for _product in range(step.subtracted):
            for k in range(<int>sizeof(few)):
                totals[k] = totals[k] - member(arena, line[0], k * apart) * member(arena, line[1], k * apart)
            line += 2
        for k in range(<int>sizeof(few)):
            out[k * apart] = totals[k]
        out += 4


cdef inline Lanes4 member(const Lanes4* arena, size_t last, size_t index) noexcept nogil:
    # arena[last & (~3 | index)]. Counting in bytes saves a shift for each member.
    return (<const Lanes4*>(<const char*>arena + (last * sizeof(Lanes4) & ~((3 - index) * sizeof(Lanes4)))))[0]
