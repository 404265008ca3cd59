# Lets Python follow a long one-loop point, and stop it. Hosts pass no watch.

cdef double TICK = 0.1  # seconds between two calls to Python


cdef struct Watch:
    void* watcher
    double points, fraction  # how many points are done, and how much of the next one
    double next_tick
    bint is_stopped


cdef class Watcher:
    # Calls `tick` with the number of points that are done. If that raises, as after Ctrl-C, the work stops.
    cdef Watch watch
    cdef object tick, exception

    def __init__(self, tick):
        self.tick, self.watch = tick, Watch(<void*>self, 0, 0, now() + TICK, False)


cdef inline bint is_stopped(Watch* watch) noexcept nogil:
    if watch == NULL:
        return False
    if not watch.is_stopped and now() > watch.next_tick:
        call_tick(watch)
    return watch.is_stopped


cdef void call_tick(Watch* watch) noexcept with gil:
    cdef Watcher watcher = <Watcher>watch.watcher
    try:
        watcher.tick(watch.points + watch.fraction)
    except BaseException as exception:
        watcher.exception, watch.is_stopped = exception, True
    watch.next_tick = now() + TICK


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
