# The types that the kernels compute with.

cdef extern from "lanes.h" nogil:
    cppclass Lanes4 "Lanes<4>":
        Lanes4 operator+(const Lanes4&) const
        Lanes4 operator-(const Lanes4&) const
        Lanes4 operator*(const Lanes4&) const
        Lanes4 operator*(double) const
        void clear()
        void add_multiple(double, const double*)
        void store(double*)
        void add_to(double*)

    cppclass Lanes8 "Lanes<8>":
        void clear()
        void add_multiple(double, const double*)
        void store(double*)
        void add_to(double*)

    cppclass Lanes16 "Lanes<16>":
        void clear()
        void add_multiple(double, const double*)
        void store(double*)
        void add_to(double*)

    cppclass Lanes32 "Lanes<32>":
        void clear()
        void add_multiple(double, const double*)
        void store(double*)
        void add_to(double*)

    int processor_level()

cdef enum:
    BATCH = 4  # points that a tree is computed for at once
    TILE = 32  # the longest stretch of an open loop that is held in registers
    MAX_LEGS = 8
    MAX_PROPAGATORS = 6  # of a one-loop integral
    MAX_MONOMIALS = 210  # of its numerator
    MAX_TREE_TERMS = 37  # the Born, and a colour correlation for each pair of legs

# A value for one point, or for a batch of points.
ctypedef fused number:
    double
    Lanes4

# A stretch of an open loop.
ctypedef fused tile:
    Lanes4
    Lanes8
    Lanes16
    Lanes32


cdef inline double square(double x) noexcept nogil:
    return x * x


cdef inline void clear(number* value) noexcept nogil:
    if number is double:
        value[0] = 0
    else:
        value.clear()
