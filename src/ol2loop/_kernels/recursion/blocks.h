// Instructions on blocks that use vector registers for a single point. blocks.pxi has those for batches.
//
// In the product of two blocks, up to four pairs of helicities share each pass through the table of entries. Their
// factors are first copied side by side, so that one vector holds an entry for all of them.
#pragma once
#include "tile.h"

// The sum of products for a single pair of helicities, which needs no copy.
struct Single {
    real_number value = 0;
    ALWAYS_INLINE void add(real_number a, real_number b) { value = value + a * b; }
    ALWAYS_INLINE void subtract(real_number a, real_number b) { value = value - a * b; }
    ALWAYS_INLINE real_number lane(int) const { return value; }
};

// `targets` lists the colour structures that the product adds to, each with its factor.
template <int Pairs, class Sum, class Factor, class Multiply>
ALWAYS_INLINE inline void multiply_entries(
    const Multiply& step, const int* tables, const real_number* factors, const int* targets, const Factor* a,
    const Factor* b, real_number* const* results
) {
    const std::ptrdiff_t colour_stride = step.helicities_out * step.entries_out;
    const real_number scale = factors[step.factor], first_factor = scale * factors[targets[2]];
    const int n_targets = targets[0];
    real_number* out[Pairs];
    EACH_LANE(Pairs) out[k] = results[k] + targets[1] * colour_stride;
    const int* line = tables + step.entries;
    for (int left = *line++; left; --left) {
        const std::ptrdiff_t entry = line[0];
        Sum total;
        if (line[1] == 1 && line[2] == 0) {  // the most common sum
            total.add(a[line[3]], b[line[4]]);
            line += 5;
        } else {
            const int *added = line + 3 + 2 * line[1], *subtracted = added + 2 * line[2];
            for (line += 3; line != added; line += 2) total.add(a[line[0]], b[line[1]]);
            for (; line != subtracted; line += 2) total.subtract(a[line[0]], b[line[1]]);
        }
        EACH_LANE(Pairs) out[k][entry] += total.lane(k) * first_factor;
        for (int target = 1; target < n_targets; ++target) {
            const std::ptrdiff_t place = (targets[2 * target + 1] - targets[1]) * colour_stride + entry;
            const real_number factor = scale * factors[targets[2 * target + 2]];
            EACH_LANE(Pairs) out[k][place] += total.lane(k) * factor;
        }
    }
}

ALWAYS_INLINE inline void side_by_side(const real_number* const* states, int entries, Lanes<4>* to) {
    const real_number *first = states[0], *second = states[1], *third = states[2], *fourth = states[3];
    for (int entry = 0; entry < entries; entry += 2) {
        split_pairs(first + entry, second + entry, third + entry, fourth + entry, to + entry, to + entry + 1);
    }
}

// The copies of the factors go to the end of the arena, where the planner leaves room for them.
template <class Multiply>
__attribute__((noinline)) void multiply_point(
    const Multiply* step, real_number* arena, std::ptrdiff_t size, const int* tables, const real_number* factors
) {
    auto* copy_b = (Lanes<4>*)(arena + size / 4 * 4) - (step->entries_b + 1);
    auto* copy_a = copy_b - (step->entries_a + 1);
    const int* pair = tables + step->colours;
    for (int pairs = *pair++; pairs; --pairs, pair += 3 + 2 * pair[2]) {
        const real_number *a[4], *b[4];
        real_number* out[4];
        int count = 0, left = step->helicities_a * step->helicities_b;
        for (int i = 0; i < step->helicities_a; ++i) {
            for (int j = 0; j < step->helicities_b; ++j) {
                a[count] = arena + step->a + (pair[0] * step->helicities_a + i) * step->entries_a;
                b[count] = arena + step->b + (pair[1] * step->helicities_b + j) * step->entries_b;
                const int helicity = tables[step->spread_a + i] + tables[step->spread_b + j];
                out[count] = arena + step->out + helicity * step->entries_out;
                ++count, --left;
                if (count == 1 && left == 0) {
                    multiply_entries<1, Single>(*step, tables, factors, pair + 2, a[0], b[0], out);
                } else if (count == 4 || (count == 2 && left < 2)) {
                    if (count == 2) a[2] = a[3] = a[0], b[2] = b[3] = b[0];
                    side_by_side(a, step->entries_a, copy_a);
                    side_by_side(b, step->entries_b, copy_b);
                    if (count == 4) multiply_entries<4, Tile<4>>(*step, tables, factors, pair + 2, copy_a, copy_b, out);
                    else multiply_entries<2, Tile<4>>(*step, tables, factors, pair + 2, copy_a, copy_b, out);
                    count = 0;
                }
            }
        }
    }
}

// Computes the weights in vectors along the helicities, and returns false if those are too few to fill them.
// Of a complex source only every other lane counts.
template <class Weigh>
bool weigh_point(const Weigh* step, real_number* arena, const int* tables, const real_number* factors) {
    constexpr int lanes = 16;
    const int stride = step->stride, size = step->helicities * stride;
    if (size % lanes) return false;
    const real_number scale = arena[step->normalisation] * factors[step->factor];
    for (int row = 0; row < step->rows; ++row) {
        const int *matrix = tables + step->matrix + row * step->columns, *place = tables + step->helicity_offsets;
        real_number* out = arena + step->out + tables[step->colour_offsets + row];
        for (int start = 0; start < size; start += lanes) {
            const real_number* source = arena + step->source + start;
            Tile<lanes> total;
            for (int column = 0; column < step->columns; ++column, source += size) {
                if (matrix[column]) total.add(matrix[column], source);
            }
            _Pragma("GCC unroll 16") for (int k = 0; k < lanes; ++k) {
                if (k % 2 == 0 || stride == 1) out[*place++] += total.lane(k) * scale;
            }
        }
    }
    return true;
}
