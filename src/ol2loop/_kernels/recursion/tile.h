// A *tile* is a stretch of sums that is held in vector registers while it is computed.
#pragma once
#include <cstddef>
#if defined(__AVX__)
#include <immintrin.h>
#endif

#include "lanes.h"

#define EACH_LANE(count) _Pragma("GCC unroll 4") for (int k = 0; k < count; ++k)

constexpr int tile_unit = native_lanes > 4 ? native_lanes : 4;
#ifdef PRECISE
constexpr int longest_tile = 2 * tile_unit;
#else
constexpr int longest_tile = 12 * native_lanes;  // AVX2 has 16 registers
#endif

// Unlike `Lanes`, a tile aliases nothing, so the compiler keeps it out of memory.
template <int N>
struct Tile {
    static constexpr int width = Lanes<N>::width, registers = Lanes<N>::registers;
    using Part = Register<width>;
    typename Part::Value parts[registers];

    ALWAYS_INLINE void clear() { EACH_REGISTER parts[i] = Part::spread(0); }
    ALWAYS_INLINE void add(real_number factor, const real_number* from) {
        EACH_REGISTER parts[i] = parts[i] + Part::spread(factor) * ((const Part*)from)[i].get();
    }
    ALWAYS_INLINE void subtract(real_number factor, const real_number* from) {
        EACH_REGISTER parts[i] = parts[i] - Part::spread(factor) * ((const Part*)from)[i].get();
    }

    ALWAYS_INLINE void add_product(const Lanes<N>& a, const Lanes<N>& b) {
        EACH_REGISTER parts[i] = parts[i] + a.parts[i].get() * b.parts[i].get();
    }
    ALWAYS_INLINE void subtract_product(const Lanes<N>& a, const Lanes<N>& b) {
        EACH_REGISTER parts[i] = parts[i] - a.parts[i].get() * b.parts[i].get();
    }
    ALWAYS_INLINE void add_tile(const Tile& other) { EACH_REGISTER parts[i] = parts[i] + other.parts[i]; }
    ALWAYS_INLINE real_number lane(int k) const {
        const auto part = parts[k / width];
        return Part::lane(part, k % width);
    }

    // Adds the first `size` lanes to a row, or stores them there. Each run of sizeof(Count) lanes has the next place.
    template <class Count>
    ALWAYS_INLINE void scatter(real_number* row, const int* places, int size, bool overwrites, const Count*) const {
        if (sizeof(Count) > 1 && overwrites) put_runs<sizeof(Count), false>(row, places, size);
        else put_runs<sizeof(Count), true>(row, places, size);
    }

    template <int Run, bool Adds>
    ALWAYS_INLINE void put_runs(real_number* row, const int* places, int size) const {
        asm("" : "+r"(places) : "r"(row));  // or else the compiler would copy all places to the stack beforehand
        constexpr int certain = N - (width > 4 ? width : 4);  // fewer lanes would have been given a shorter tile
        _Pragma("GCC unroll 96") for (int k = 0; k < N; k += Run) {
            if (k > certain && k >= size) return;
            put_lanes<Run, Adds>(row + places[k / Run], k);
        }
    }

    template <int Count, bool Adds>
    ALWAYS_INLINE void put_lanes(real_number* to, int first) const {
        const auto part = parts[first / width];
        if constexpr (Count == width) {
            ((Part*)to)->set(Adds ? ((Part*)to)->get() + part : part);
        } else if constexpr (Count == 1) {
            *to = Adds ? *to + lane(first) : lane(first);
#ifndef PRECISE
        } else if constexpr (Count < width) {
            using Short = Register<Count>;
            const int k = first % width;
            typename Short::Value lanes;
            if constexpr (Count == 2) lanes = typename Short::Value{part[k], part[k + 1]};
            else lanes = typename Short::Value{part[k], part[k + 1], part[k + 2], part[k + 3]};
            ((Short*)to)->set(Adds ? ((Short*)to)->get() + lanes : lanes);
#endif
        } else {
            put_lanes<Count / 2, Adds>(to, first);
            put_lanes<Count / 2, Adds>(to + Count / 2, first + Count / 2);
        }
    }
};

// The tile of so many units, or else the longest that this build has.
template <int Units>
using TileOf = Tile<(Units * tile_unit < longest_tile ? Units * tile_unit : longest_tile)>;

// Of four pairs of adjacent reals, this writes the first members to `firsts` and the others to `seconds`.
ALWAYS_INLINE inline void split_pairs(
    const real_number* a, const real_number* b, const real_number* c, const real_number* d, void* firsts, void* seconds
) {
#if defined(__AVX__) && !defined(PRECISE)
    const __m256d even = _mm256_loadu2_m128d(c, a), odd = _mm256_loadu2_m128d(d, b);
    _mm256_storeu_pd((double*)firsts, _mm256_unpacklo_pd(even, odd));
    _mm256_storeu_pd((double*)seconds, _mm256_unpackhi_pd(even, odd));
#else
    const real_number* pairs[] = {a, b, c, d};
    EACH_LANE(4) ((real_number*)firsts)[k] = pairs[k][0], ((real_number*)seconds)[k] = pairs[k][1];
#endif
}
