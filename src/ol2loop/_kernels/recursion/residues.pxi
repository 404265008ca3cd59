# Arithmetic modulo a prime.

from libc.stdint cimport int64_t, uint64_t

cdef extern from "residues.h" nogil:
    ctypedef unsigned long long wide "wide_residue"  # it has 128 bits

    enum:
        PRODUCTS_IN_A_SUM "products_in_a_sum"

    cppclass Modulus:
        Modulus()
        Modulus(uint64_t)
        uint64_t reduced(wide)
        uint64_t product(uint64_t, uint64_t)
        uint64_t multiply_add(uint64_t, uint64_t, uint64_t)
        uint64_t negative(uint64_t)
        uint64_t of_integer(int64_t)
        uint64_t inverse(uint64_t)
