# Linear maps between polynomials, modulo a prime.


def matrix_product(uint64_t prime, const uint64_t[:, :] left, const uint64_t[:, :] right):
    cdef Modulus field = Modulus(prime)
    cdef wide total
    cdef Py_ssize_t i, j, k
    result = np.empty((left.shape[0], right.shape[1]), np.uint64)
    cdef uint64_t[:, ::1] out = result
    with nogil:
        for i in range(left.shape[0]):
            for j in range(right.shape[1]):
                total = 0
                for k in range(left.shape[1]):
                    total += <wide>left[i, k] * right[k, j]
                    if k % PRODUCTS_IN_A_SUM == PRODUCTS_IN_A_SUM - 1:
                        total = field.reduced(total)
                out[i, j] = field.reduced(total)
    return result


def sparse_product(
    uint64_t prime, const int[:, ::1] entries, const uint64_t[:, :, ::1] blocks, const uint64_t[:, :, :] vectors,
    uint64_t[:, :, ::1] out,
):
    """For each entry (row, column, block), adds Σ_j blocks[block, i, j] vectors[v, j, column] to out[row, v, i]."""
    cdef Modulus field = Modulus(prime)
    cdef wide total
    cdef Py_ssize_t entry, v, i, j
    with nogil:
        for entry in range(entries.shape[0]):
            for v in range(vectors.shape[0]):
                for i in range(blocks.shape[1]):
                    total = out[entries[entry, 0], v, i]
                    for j in range(blocks.shape[2]):
                        total += <wide>blocks[entries[entry, 2], i, j] * vectors[v, j, entries[entry, 1]]
                    out[entries[entry, 0], v, i] = field.reduced(total)


def substitute(
    uint64_t prime, const int[:, ::1] nodes, const uint64_t[:, ::1] coefficients, const uint64_t[:, ::1] images,
    const int[:, ::1] products, const int[::1] places, uint64_t[:, ::1] out,
):
    """Puts polynomials in for the variables of a polynomial, by Horner's scheme, and adds the result to `out`.

    Each coefficient is a vector. The monomials form a tree, whose `nodes` (depth, row of the coefficients or -1, last
    variable, size) are listed with the children first. The size is the number of new monomials that the sum over a
    subtree can have. `images` are [variable, new monomial], `products` multiplies two new monomials, and `places` has
    the row of `out` for each.
    """
    cdef Modulus field = Modulus(prime)
    cdef Py_ssize_t width = coefficients.shape[1], size = places.shape[0] * width, node, term, monomial, k
    cdef vector[uint64_t] sums = vector[uint64_t](size * <Py_ssize_t>(1 + np.max(nodes[:, 0])))
    cdef uint64_t* own
    cdef uint64_t* target
    cdef uint64_t factor
    with nogil:
        for node in range(nodes.shape[0]):
            own = sums.data() + nodes[node, 0] * size
            if nodes[node, 1] >= 0:
                add_multiple(field, 1, &coefficients[nodes[node, 1], 0], own, width)
            for monomial in range(nodes[node, 3]):
                if is_zero(own + monomial * width, width):
                    continue
                if not nodes[node, 0]:
                    add_multiple(field, 1, own + monomial * width, &out[places[monomial], 0], width)
                for term in range(images.shape[1] if nodes[node, 0] else 0):
                    factor = images[nodes[node, 2], term]
                    if factor:
                        target = own - size + products[monomial, term] * width
                        add_multiple(field, factor, own + monomial * width, target, width)
                for k in range(width):
                    own[monomial * width + k] = 0


cdef inline bint is_zero(const uint64_t* numbers, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if numbers[k]:
            return False
    return True


cdef inline void add_multiple(
    Modulus field, uint64_t factor, const uint64_t* source, uint64_t* out, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] = field.multiply_add(factor, source[k], out[k])
