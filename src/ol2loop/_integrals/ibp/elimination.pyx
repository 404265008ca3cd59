# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sparse Gaussian elimination modulo a prime, recorded once and replayed for other numbers.

Only leading terms are eliminated, so each *row* says that its leading integral is minus a sum of simpler ones. Rows are
never substituted into each other. A sum of integrals is reduced by passing it through them, from hard to simple.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.string cimport memset
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

include "recursion/residues.pxi"

cdef enum:
    LANES = 8  # probes that are replayed together, and share each inversion


cdef struct Row:
    int lead, equation
    Py_ssize_t first_term, end_of_terms  # the simpler integrals
    Py_ssize_t first_step, end_of_steps  # the earlier rows that were subtracted from the equation


cdef class Elimination:
    """It never changes once it is recorded, so threads may replay it at once."""

    cdef const int64_t[::1] starts
    cdef const int[::1] columns, coefficients, targets
    cdef Py_ssize_t n_columns
    cdef vector[Row] rows
    cdef vector[int] terms, steps, passed
    cdef readonly vector[int] masters

    def __init__(self, starts, columns, coefficients, targets, n_columns, uint64_t prime, forms, weights):
        """`forms` are the values of the coefficients at a random probe, and `weights` random ones of the targets."""
        cdef vector[uint64_t] values
        cdef vector[int] pivots = vector[int](<size_t>n_columns, -1)
        self.starts, self.columns, self.coefficients, self.targets = starts, columns, coefficients, targets
        self.n_columns = n_columns
        self.solve(Modulus(prime), forms, values, pivots)
        self.find_masters(Modulus(prime), weights, values, pivots)
        self.keep_needed_rows()

    cdef solve(self, Modulus field, const uint64_t[::1] forms, vector[uint64_t]& values, vector[int]& pivots):
        cdef vector[uint64_t] sums = vector[uint64_t](self.n_columns)
        cdef priority_queue[int] waiting  # a column can be there twice
        cdef Row row
        cdef uint64_t factor
        cdef Py_ssize_t equation, k
        cdef int column
        for equation in range(self.starts.shape[0] - 1):
            PyErr_CheckSignals()
            for k in range(self.starts[equation], self.starts[equation + 1]):
                sums[self.columns[k]] = forms[self.coefficients[k]]
                waiting.push(self.columns[k])
            row.equation, row.lead, row.first_step, row.first_term = equation, -1, self.steps.size(), self.terms.size()
            while not waiting.empty():
                column = waiting.top()
                waiting.pop()
                if not sums[column]:
                    continue
                if row.lead >= 0:
                    self.terms.push_back(column)
                    values.push_back(field.product(sums[column], factor))
                elif pivots[column] < 0:
                    row.lead, factor = column, field.inverse(sums[column])
                else:
                    self.steps.push_back(pivots[column])
                    factor = field.negative(sums[column])
                    for k in range(self.rows[pivots[column]].first_term, self.rows[pivots[column]].end_of_terms):
                        if not sums[self.terms[k]]:
                            waiting.push(self.terms[k])
                        sums[self.terms[k]] = field.multiply_add(factor, values[k], sums[self.terms[k]])
                sums[column] = 0
            if row.lead < 0:  # it follows from earlier equations
                self.steps.resize(row.first_step)
            else:
                row.end_of_steps, row.end_of_terms = self.steps.size(), self.terms.size()
                pivots[row.lead] = self.rows.size()
                self.rows.push_back(row)

    cdef find_masters(self, Modulus field, const uint64_t[::1] weights, vector[uint64_t]& values, vector[int]& pivots):
        """Passes a random sum of the targets through the rows, and notes which it meets."""
        cdef vector[uint64_t] sums = vector[uint64_t](self.n_columns)
        cdef uint64_t factor
        cdef Py_ssize_t column, k
        for k in range(self.targets.shape[0]):
            sums[self.targets[k]] = weights[k]
        for column in reversed(range(self.n_columns)):
            if sums[column] and pivots[column] < 0:
                self.masters.insert(self.masters.begin(), column)
            elif sums[column]:
                self.passed.push_back(pivots[column])
                factor = field.negative(sums[column])
                for k in range(self.rows[pivots[column]].first_term, self.rows[pivots[column]].end_of_terms):
                    sums[self.terms[k]] = field.multiply_add(factor, values[k], sums[self.terms[k]])

    cdef keep_needed_rows(self):
        cdef vector[int] places = vector[int](self.rows.size(), 0), terms, steps
        cdef vector[Row] kept
        cdef Row row
        cdef Py_ssize_t index, k
        for index in self.passed:
            places[index] = 1
        for index in reversed(range(<Py_ssize_t>self.rows.size())):
            for k in range(self.rows[index].first_step, self.rows[index].end_of_steps if places[index] else 0):
                places[self.steps[k]] = 1
        for index in range(<Py_ssize_t>self.rows.size()):
            if places[index]:
                places[index], row = kept.size(), self.rows[index]
                row.first_term, row.first_step = terms.size(), steps.size()
                for k in range(self.rows[index].first_term, row.end_of_terms):
                    terms.push_back(self.terms[k])
                for k in range(self.rows[index].first_step, row.end_of_steps):
                    steps.push_back(places[self.steps[k]])
                row.end_of_terms, row.end_of_steps = terms.size(), steps.size()
                kept.push_back(row)
        for k in range(<Py_ssize_t>self.passed.size()):
            self.passed[k] = places[self.passed[k]]
        self.rows, self.terms, self.steps = kept, terms, steps

    @property
    def operations(self):
        """The multiplications of one replay."""
        return sum([self.rows[k].end_of_terms - self.rows[k].first_term for k in self.steps]) + self.terms.size()

    def record(self):
        """The kept rows as the fields of `balls.Row`; the rows that the targets pass; and the targets' columns."""
        cdef Row row
        cdef Py_ssize_t k
        rows = []
        for row in self.rows:
            entries = range(self.starts[row.equation], self.starts[row.equation + 1])
            equation = [(self.columns[k], self.coefficients[k]) for k in entries]
            steps = [self.steps[k] for k in range(row.first_step, row.end_of_steps)]
            rows.append((row.lead, equation, steps, [self.terms[k] for k in range(row.first_term, row.end_of_terms)]))
        return rows, self.passed, list(self.targets)

    def replay(self, uint64_t prime, const uint64_t[:, ::1] forms, const uint64_t[:, :, :] weights):
        """From forms [probe, form] and weights [probe, sum, target] to [probe, sum, master]."""
        cdef Modulus field = Modulus(prime)
        cdef vector[uint64_t] values = vector[uint64_t](LANES * self.terms.size())
        cdef vector[uint64_t] sums = vector[uint64_t](LANES * self.n_columns)
        cdef Py_ssize_t first, index, k, lanes
        cdef int lane
        cdef bint is_regular
        result = np.zeros((weights.shape[0], weights.shape[1], self.masters.size()), np.uint64)
        cdef uint64_t[:, :, ::1] out = result
        for first in range(0, forms.shape[0], LANES):
            lanes = min(<Py_ssize_t>LANES, forms.shape[0] - first)
            with nogil:
                is_regular = self.compute_rows(field, &forms[first, 0], forms.shape[1], lanes, values, sums)
                for index in range(weights.shape[1] if is_regular else 0):
                    for k in range(self.targets.shape[0]):
                        for lane in range(lanes):
                            sums[LANES * self.targets[k] + lane] = weights[first + lane, index, k]
                    for k in self.passed:
                        self.subtract(field, k, lanes, values.data(), sums.data())
                    for k in range(<Py_ssize_t>self.masters.size()):
                        for lane in range(lanes):
                            out[first + lane, index, k] = sums[LANES * self.masters[k] + lane]
                        memset(&sums[LANES * self.masters[k]], 0, LANES * sizeof(uint64_t))  # the rows cleared the rest
            if not is_regular:
                raise ZeroDivisionError("a pivot vanishes at this probe")
        return result

    cdef bint compute_rows(
        self, Modulus field, const uint64_t* forms, Py_ssize_t n_forms, int lanes, vector[uint64_t]& values,
        vector[uint64_t]& sums,
    ) noexcept nogil:
        cdef uint64_t inverses[LANES]
        cdef Row row
        cdef Py_ssize_t k
        cdef int lane
        for row in self.rows:
            for k in range(self.starts[row.equation], self.starts[row.equation + 1]):
                for lane in range(lanes):
                    sums[LANES * self.columns[k] + lane] = forms[lane * n_forms + self.coefficients[k]]
            for k in range(row.first_step, row.end_of_steps):
                self.subtract(field, self.steps[k], lanes, values.data(), sums.data())
            if not invert(field, &sums[LANES * row.lead], lanes, inverses):
                return False
            memset(&sums[LANES * row.lead], 0, sizeof(inverses))
            for k in range(row.first_term, row.end_of_terms):
                for lane in range(lanes):
                    values[LANES * k + lane] = field.product(sums[LANES * self.terms[k] + lane], inverses[lane])
                memset(&sums[LANES * self.terms[k]], 0, sizeof(inverses))
        return True

    cdef inline void subtract(
        self, Modulus field, Py_ssize_t index, int lanes, const uint64_t* values, uint64_t* sums
    ) noexcept nogil:
        # So much of a row that its leading integral goes.
        cdef const Row* row = &self.rows[index]
        cdef uint64_t factors[LANES]
        cdef uint64_t* target = sums + LANES * row.lead
        cdef Py_ssize_t k
        cdef int lane
        cdef uint64_t any_bits = 0
        for lane in range(LANES):
            any_bits |= target[lane]
        if not any_bits:
            return
        for lane in range(LANES):
            factors[lane], target[lane] = field.negative(target[lane]), 0
        for k in range(row.first_term, row.end_of_terms):
            target = sums + LANES * self.terms[k]
            for lane in range(lanes):
                target[lane] = field.multiply_add(factors[lane], values[LANES * k + lane], target[lane])


cdef inline bint invert(Modulus field, const uint64_t* numbers, int count, uint64_t* inverses) noexcept nogil:
    # With one inversion, of the product of all (Montgomery, Math. Comp. 48 (1987) 243).
    cdef uint64_t product = 1
    cdef int k
    for k in range(count):
        inverses[k], product = product, field.product(product, numbers[k])
    if not product:
        return False
    product = field.inverse(product)
    for k in reversed(range(count)):
        inverses[k], product = field.product(inverses[k], product), field.product(product, numbers[k])
    return True
