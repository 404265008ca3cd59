# What reader.pyx returns for a point. The host layer includes this file too.

cdef enum:
    OUTSIDE_OF_TABLE = -3  # a status beside those of the kernels, and those of host/tasks.h


cdef struct HardValues:
    # The fields of `ol2loop.HardFunction`. With a Born, `loop_induced_nlo` is 0.
    double accuracy, tree, one_loop, two_loop, one_loop_squared, nnlo, loop_induced_nlo
