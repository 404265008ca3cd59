# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sums a Taylor series whose terms obey a sparse linear recurrence, in fixed point with many digits.

A number is a row of *limbs*, the lowest first, each between -2^55 and 2^55. Small numbers thus have high limbs that are
zero whatever their sign, and the late terms of a series cost little.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport ilogb
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

cdef extern from *:
    ctypedef long long wide "__int128"

cdef enum:
    BYTES = 7  # of a limb
    BITS = 8 * BYTES
    PRODUCTS_IN_A_SUM = 16384  # of complex limbs, which 128 bits hold
    TERMS_BETWEEN_CHECKS = 8

LIMB_BYTES = BYTES


cdef class Series:
    """With the terms c_n and d_n = n c_n, the recurrence is d_(n+1)[row] = Σ coefficient × (c or d)_(n-lag)[column].

    The columns of d follow those of c. The entries of each row begin at `starts`. Numbers come as bytes in two's
    complement, and the coefficients [entry, real and imaginary part, byte] have `fraction` limbs behind the point.
    """

    cdef const int[::1] starts
    cdef const int64_t[:, :, ::1] coefficients  # [limb, entry, part]
    cdef vector[Py_ssize_t] offsets
    cdef vector[int] lengths  # of the coefficients of each row
    cdef vector[vector[int64_t]] terms  # [limb][term, column, part]
    cdef vector[int] term_lengths
    cdef int size, depth, fraction, n_limbs
    cdef bint is_complex

    def __init__(self, starts, columns, lags, coefficients, int fraction, first):
        """`first` is c_0, as [unknown, part, byte]. Its length must leave room for all later terms."""
        limbs, start = limbs_of(coefficients), limbs_of(first)
        self.starts, self.coefficients = starts, np.ascontiguousarray(limbs.transpose(2, 0, 1))
        self.size, self.n_limbs, self.fraction, self.depth = len(start), start.shape[2], fraction, lags.max() + 1
        self.is_complex, self.offsets = limbs[:, 1].any(), (2 * columns - 4 * self.size * lags).tolist()
        used = np.logical_or.reduceat(limbs.any(axis=1), starts[:self.size])
        self.lengths = (used * np.arange(1, used.shape[1] + 1)).max(axis=1).tolist()
        before = np.zeros((self.depth, 2 * self.size, 2, self.n_limbs), np.int64)
        before[self.depth - 1, :self.size] = start
        self.terms = before.reshape(-1, self.n_limbs).T.tolist()
        self.term_lengths = [0] * (self.depth - 1) + [int(np.flatnonzero(start.any(axis=(0, 1))).max(initial=0)) + 1]

    def extend(self, int significant, int negligible, int most):
        """Adds terms until they are `significant` bits below the first ones, or have only `negligible` bits.

        Says whether `most` terms were enough for that.
        """
        cdef vector[int] limits
        cdef int n, row
        for n in range(1, most):
            if not self.add_term(n):
                return False
            if n % TERMS_BETWEEN_CHECKS:
                continue
            PyErr_CheckSignals()
            for row in range(<int>limits.size(), self.size):
                limits.push_back(max(self.bits(row, 0, n) - significant, negligible))
            for row in range(self.size):
                if self.bits(row, n - 1, n) > limits[row]:
                    break
            else:
                return True
        return False

    def sums(self, points):
        """The limbs [point, unknown, part, limb] of Σ c_n w^n, for real w [point, byte], held as coefficients are."""
        cdef const int64_t[:, ::1] ws = limbs_of(points)
        result = np.zeros((ws.shape[0], self.size, 2, self.n_limbs), np.int64)
        cdef int64_t[:, :, ::1] out = result.reshape(ws.shape[0], -1, self.n_limbs)
        cdef vector[wide] total = vector[wide](self.n_limbs + ws.shape[1] + 1)
        cdef Py_ssize_t point, number, term, a, b
        for point in range(ws.shape[0]):
            for number in range(2 * self.size):
                for term in reversed(range(self.depth - 1, <Py_ssize_t>self.term_lengths.size())):
                    total.assign(total.size(), 0)
                    for b in range(self.n_limbs):
                        total[b + 1] += self.terms[b][4 * self.size * term + number]
                        for a in range(max(self.fraction - 1 - b, 0), ws.shape[1] if out[point, number, b] else 0):
                            total[a + b + 1 - self.fraction] += <wide>ws[point, a] * out[point, number, b]
                    balance(total.data(), total.size())
                    for b in range(self.n_limbs):
                        out[point, number, b] = <int64_t>total[b + 1]
        return result

    cdef bint add_term(self, int n) noexcept nogil:
        # False if the term outgrows its limbs.
        cdef Py_ssize_t last = self.term_lengths.size() - 1, stride = 4 * self.size, row, limb, part
        cdef int longest = 0, length = 0, width = self.n_limbs + self.coefficients.shape[0] + 2
        cdef vector[wide] totals = vector[wide](2 * width)
        cdef wide* total
        for limb in range(self.depth):
            longest = max(longest, self.term_lengths[last - limb])
        for limb in range(self.n_limbs):
            self.terms[limb].resize(stride * (last + 2))
        for row in range(self.size):
            totals.assign(totals.size(), 0)
            self.multiply(row, stride * last, longest, totals.data(), totals.data() + width)
            for part in range(2):
                total = totals.data() + part * width
                if balance(total, width) > self.n_limbs:
                    return False
                for limb in range(self.n_limbs):
                    self.terms[limb][stride * (last + 1) + 2 * (self.size + row) + part] = <int64_t>total[limb + 1]
                length = max(length, balance(total, width) - 1)
                divide(total, self.n_limbs + 1, n)
                for limb in range(self.n_limbs):
                    self.terms[limb][stride * (last + 1) + 2 * row + part] = <int64_t>total[limb + 1]
        self.term_lengths.push_back(length)
        return True

    cdef void multiply(self, int row, Py_ssize_t now, int length, wide* real, wide* imaginary) noexcept nogil:
        # The sums have one limb behind the point. Products of limbs that lie further behind it are left out.
        cdef const int64_t* x
        cdef const int64_t* y
        cdef const int64_t* z
        cdef const Py_ssize_t* offsets = self.offsets.data()
        cdef wide re, im
        cdef int a, b, first = self.starts[row], stop, entry
        while first < self.starts[row + 1]:
            stop = min(first + PRODUCTS_IN_A_SUM, self.starts[row + 1])
            for a in range(self.lengths[row]):
                x = &self.coefficients[a, 0, 0]
                for b in range(max(self.fraction - 1 - a, 0), length):
                    y, re, im = self.terms[b].data() + now, 0, 0
                    if self.is_complex:
                        for entry in range(first, stop):
                            z = y + offsets[entry]
                            re += <wide>x[2 * entry] * z[0] - <wide>x[2 * entry + 1] * z[1]
                            im += <wide>x[2 * entry] * z[1] + <wide>x[2 * entry + 1] * z[0]
                    else:
                        for entry in range(first, stop):
                            z = y + offsets[entry]
                            re += <wide>x[2 * entry] * z[0]
                            im += <wide>x[2 * entry] * z[1]
                    add(real + a + b + 1 - self.fraction, re)
                    add(imaginary + a + b + 1 - self.fraction, im)
            first = stop

    cdef int bits(self, int row, int first, int last) noexcept nogil:
        # The length of the largest part of an unknown in these terms.
        cdef Py_ssize_t limb, n, part
        cdef int64_t digit
        cdef int found = 0
        for limb in range(self.n_limbs):
            for n in range(first + self.depth - 1, last + self.depth):
                for part in range(2):
                    digit = self.terms[limb][4 * self.size * n + 2 * row + part]
                    if digit:
                        found = max(found, BITS * limb + ilogb(<double>digit) + 1)
        return found


cdef inline int64_t lowest_limb(wide value) noexcept nogil:
    return <int64_t>((value + (<wide>1 << BITS - 1)) & (<wide>1 << BITS) - 1) - (<int64_t>1 << BITS - 1)


cdef inline void add(wide* total, wide value) noexcept nogil:
    cdef int64_t low = lowest_limb(value)
    total[0] += low
    total[1] += value - low >> BITS


cdef inline int balance(wide* limbs, int count) noexcept nogil:
    # Brings each limb into its range, and returns the length of the number.
    cdef wide carry = 0, value
    cdef int limb, length = 0
    for limb in range(count):
        value = limbs[limb] + carry
        limbs[limb] = lowest_limb(value)
        carry = value - limbs[limb] >> BITS
        if limbs[limb]:
            length = limb + 1
    return length


cdef inline void divide(wide* limbs, int count, int divisor) noexcept nogil:
    cdef wide rest = 0
    cdef int limb
    for limb in reversed(range(count)):
        rest = rest * (<wide>1 << BITS) + limbs[limb]
        limbs[limb] = rest // divisor if rest else 0
        rest -= limbs[limb] * divisor
    balance(limbs, count)


cdef limbs_of(numbers):
    # From [..., byte] to [..., limb].
    cdef const uint8_t[:, ::1] data = np.ascontiguousarray(numbers).reshape(-1, numbers.shape[numbers.ndim - 1])
    result = np.empty((data.shape[0], data.shape[1] // BYTES), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t value
    cdef Py_ssize_t number, limb, byte
    for number in range(out.shape[0]):
        value = 0
        for limb in range(out.shape[1]):
            for byte in range(BYTES):
                value += <int64_t>data[number, BYTES * limb + byte] << 8 * byte
            out[number, limb] = lowest_limb(value)
            value = value - out[number, limb] >> BITS
    return result.reshape(*numbers.shape[:numbers.ndim - 1], -1)
