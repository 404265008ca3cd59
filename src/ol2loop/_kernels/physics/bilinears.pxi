# Sums over the colours and helicities of resolved amplitudes: their squares, interferences and correlators.
#
# A resolved amplitude is an array M[colour, helicity, real or imaginary], in the trace basis. Each term has a colour
# matrix C, and for two amplitudes L and R its bilinear is  Re Σ_ij Σ_h C[i, j] L*[i, h] R[j, h].

cdef struct ColourSums:
    const double* matrices  # [term, colour, colour]
    int n_terms, n_colours, n_helicities


cdef api void bilinears(const ColourSums* sums, const real* left, const real* right, real* out) noexcept nogil:
    # out[term]
    cdef int term
    for term in range(sums.n_terms):
        out[term] = bilinear(sums, term, left, right, 2 * sums.n_helicities)


cdef api void spin_densities(
    const ColourSums* sums, int later_states, const real* left, const real* right, real* out
) noexcept nogil:
    # out[term] is (ρ_00, ρ_11, (ρ_01 + ρ_10)/2), where ρ_ab has a massless vector in its state a on the left and b on
    # the right. The legs after that vector have `later_states` states in all. `density_tensor` takes the result.
    cdef int run = 2 * later_states, term
    for term in range(sums.n_terms):
        out[3 * term] = bilinear(sums, term, left, right, run)
        out[3 * term + 1] = bilinear(sums, term, left + run, right + run, run)
        out[3 * term + 2] = (
            bilinear(sums, term, left, right + run, run) + bilinear(sums, term, left + run, right, run)
        ) / 2


cdef api void poles_of_square(const ColourSums* sums, const real* series, real* out) noexcept nogil:
    # out[k] multiplies 1/ε^(k + 1) in the square of a loop amplitude, whose series[i] multiplies 1/ε^i.
    cdef int length = 2 * sums.n_helicities, size = sums.n_colours * length, i, j
    out[0] = out[1] = out[2] = out[3] = 0
    for i in range(3):
        for j in range(0 if i else 1, 3):
            out[i + j - 1] += bilinear(sums, 0, series + i * size, series + j * size, length)


cdef real bilinear(const ColourSums* sums, int term, const real* left, const real* right, int run) noexcept nogil:
    # Along the helicities, the sum takes `run` numbers and then skips as many. That keeps one leg in one of its two
    # states, unless the first run is the whole axis.
    cdef const double* matrix = sums.matrices + term * sums.n_colours * sums.n_colours
    cdef int length = 2 * sums.n_helicities, i, j, k, start
    cdef real total = 0, overlap
    for i in range(sums.n_colours):
        for j in range(sums.n_colours):
            overlap, start = 0, 0
            while start < length:
                for k in range(start, start + run):
                    overlap += left[i * length + k] * right[j * length + k]
                start += 2 * run
            total += matrix[i * sums.n_colours + j] * overlap
    return total
