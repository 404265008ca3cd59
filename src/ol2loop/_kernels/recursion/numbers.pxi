# The types that the kernels compute with.

cdef extern from "real.h" nogil:
    # Cython treats `real` as a double. In the precise builds it is a C++ class with the same operators.
    ctypedef double real "real_number"
    const real PI "real_pi"
    const real SQRT2 "real_sqrt2"
    const double EPSILON "real_epsilon"
    double rounded(real)
    bint is_finite(real)
    real fabs(real)
    real hypot(real, real)
    real log(real)
    real log1p(real)
    real sqrt(real)
    real unit_couplings(int, int)

cdef extern from "lanes.h" nogil:
    cppclass Lanes4 "Lanes<4>":
        Lanes4 operator+(const Lanes4&) const
        Lanes4 operator-(const Lanes4&) const
        Lanes4 operator*(const Lanes4&) const
        Lanes4 operator*(real) const
        void clear()
        void add_multiple(real, const real*)
        void store(real*)

    cppclass Lanes8 "Lanes<8>":
        void clear()
        void store(real*)
        void add_multiple(real, const real*)

    cppclass Lanes16 "Lanes<16>":
        void clear()
        void store(real*)
        void add_multiple(real, const real*)

    cppclass NoisySeries "Lanes<12>":  # a complex Laurent series, and two complex samples of its error
        NoisySeries operator+(const NoisySeries&) const
        NoisySeries times_i() const
        void clear()
        void add_multiple(real, const real*)
        void store(real*)

    const int WIDEST_VECTOR "native_lanes"
    int processor_level()
    int lowest_bit "__builtin_ctz"(int)
    int count_bits "__builtin_popcount"(int)

cdef enum:
    BATCH = 4  # the number of points for which a tree is computed at once, one in each lane of a Lanes4
    SERIES_LANES = 12

# A value for one point, or one value in each lane of a vector register.
ctypedef fused number:
    real
    Lanes4

# The size of each of these types is a count. A function that takes one is compiled for each count, with loops unrolled.
cdef struct One:
    char bytes[1]

cdef struct Two:
    char bytes[2]

cdef struct Four:
    char bytes[4]

ctypedef fused few:
    One
    Two
    Four

ctypedef fused one_or_two:
    One
    Two

ctypedef fused two_or_four:
    Two
    Four


cdef inline real* reals(const double* array) noexcept nogil:
    return <real*>array


cdef inline real square(real x) noexcept nogil:
    return x * x


cdef inline void clear(number* value) noexcept nogil:
    if number is real:
        value[0] = 0
    else:
        value.clear()
