// One step of the open-loop recursion, at one loop (arXiv:1111.5206) or at two (arXiv:2201.11615):
//
//     out[row, n × m, rest] += Σ block[state, (row, column, n)] in[column, state, m, rest]
//
// The sum runs over the columns and over the block's states, which is the on-the-fly helicity summation of
// arXiv:1710.11452. n and m are monomials, and `rest` stands for the states of all later steps. The input is contiguous
// along (m, rest), so even a single point fills vector registers. Only the finished sum of a tile is spread
// over the monomials n × m, in runs of adjacent states.
#pragma once
#include <algorithm>

#include "tile.h"

constexpr int tile_unit = native_lanes > 4 ? native_lanes : 4;
#ifdef PRECISE
constexpr int longest_tile = 2 * tile_unit;
#else
constexpr int longest_tile = 12 * native_lanes;  // AVX2 has 16 registers
#endif
constexpr int cached_numbers = 3072;  // so much of the source stays in the fastest cache, with room for the rest

// Runs a step on `size` numbers of the source, from `start` on. The last vector may reach past them.
// `InPairs` sums two states side by side, so that a short tile need not wait for its own additions.
template <int N, int Run, bool InPairs, class Advance>
__attribute__((noinline)) void advance_tile(
    const Advance& step, real_number* arena, const int* tables, int start, int size
) {
    const std::ptrdiff_t stride = step.stride, column_stride = step.states * stride, row_stride = step.row_stride;
    const std::ptrdiff_t entries = step.entries, runs = step.length / Run;
    const int* line = tables + step.table;
    const int* places = tables + step.shifts + start / Run;
    const real_number *source = arena + step.source + start, *block = arena + step.block;
    real_number* out = arena + step.out;
    for (int monomials = *line++; monomials; --monomials, places += runs) {
        for (int rows = *line++; rows; --rows) {
            real_number* row = out + line[0] * row_stride;
            const int *added = line + 3 + 2 * line[1], *subtracted = added + 2 * line[2];
            Tile<N> total, second;
            for (line += 3; line != added; line += 2) {
                const real_number *column = source + line[0] * column_stride, *end = column + column_stride;
                const real_number* factor = block + line[1];
                do {
                    total.add(*factor, column);
                    if (InPairs) second.add(factor[entries], column + stride);
                    factor += entries << InPairs;
                } while ((column += stride << InPairs) != end);
            }
            for (; line != subtracted; line += 2) {
                const real_number *column = source + line[0] * column_stride, *end = column + column_stride;
                const real_number* factor = block + line[1];
                do {
                    total.subtract(*factor, column);
                    if (InPairs) second.subtract(factor[entries], column + stride);
                    factor += entries << InPairs;
                } while ((column += stride << InPairs) != end);
            }
            if (InPairs) total.add(second);
            total.template scatter<Run>(row, places, size);
        }
    }
}

template <int N, bool InPairs, class Advance>
ALWAYS_INLINE inline void advance_runs(
    const Advance& step, real_number* arena, const int* tables, int start, int size
) {
    if (step.run == 4) advance_tile<N, 4, InPairs>(step, arena, tables, start, size);
    else if (step.run == 2) advance_tile<N, 2, InPairs>(step, arena, tables, start, size);
    else advance_tile<N, 1, InPairs>(step, arena, tables, start, size);
}

// Chooses the shortest tile that holds `size` numbers.
template <int N = 4, class Advance>
ALWAYS_INLINE inline void advance_stretch(
    const Advance& step, real_number* arena, const int* tables, int start, int size
) {
    if constexpr (N < longest_tile) {
        if (size > N) return advance_stretch<N / tile_unit * tile_unit + tile_unit>(step, arena, tables, start, size);
    }
    if constexpr (2 * N <= longest_tile) {
        if (step.states % 2 == 0) return advance_runs<N, true>(step, arena, tables, start, size);
    }
    advance_runs<N, false>(step, arena, tables, start, size);
}

// The tiles are about equally long, as a short one could not keep the processor busy.
template <class Advance>
void advance(const Advance* step, real_number* arena, const int* tables) {
    const int longest = step->columns * step->states * longest_tile > cached_numbers ? longest_tile / 2 : longest_tile;
    for (int start = 0, size; start < step->length; start += size) {
        size = step->length - start;
        if (size > longest) {
            const int tiles = (size + longest - 1) / longest;
            size = (size + tiles * tile_unit - 1) / (tiles * tile_unit) * tile_unit;
        }
        advance_stretch(*step, arena, tables, start, size);
    }
}

template <class Transpose>
void transpose(const Transpose* step, real_number* arena) {
    const std::ptrdiff_t states = step->states, monomials = step->monomials;
    const real_number* source = arena + step->source;
    real_number* out = arena + step->out;
    for (int rows = step->rows; rows; --rows, source += states * monomials, out += states * monomials) {
        for (std::ptrdiff_t state = 0; state < states; state += 2) {
            for (std::ptrdiff_t k = 0; k < monomials; k += 4) {
                real_number* to = out + state * monomials + k;
                const real_number* from = source + k * states + state;
                split_pairs(from, from + states, from + 2 * states, from + 3 * states, to, to + monomials);
            }
        }
    }
}
