// The sums of products of an unrolled tree. They work on quartets, which `_plan/program/unrolling.py` explains.
//
// A single point computes a whole quartet in the lanes of one vector. In a batch the lanes hold points, and only the
// members that differ are computed. Each number comes from the same operations in both, and so has the same bits.
#pragma once
#include <cstdint>
#include <cstring>
#include <functional>
#include <type_traits>

#include "lanewise.h"

#define EACH_MEMBER _Pragma("GCC unroll 4") for (int k = 0; k < Members; ++k)

inline void copy_quartet(const real_number* arena, const int* places, real_number* out) {
    lanes_of(arena[places[0]], arena[places[1]], arena[places[2]], arena[places[3]]).store(out);
}

inline void copy_quartet(const Lanes<4>* arena, const int* places, Lanes<4>* out) {
    for (int k = 0; k < 4; ++k) out[k] = arena[places[k]];
}

// For a single point a factor is a whole quartet.
inline Lanes<4> factor_at(const real_number* arena, size_t listed, size_t) {
    return lanes_at(arena + listed);
}

// For a batch it is one member, arena[listed & (~3 | member)]. Counting in bytes saves a shift for each member.
inline Lanes<4> factor_at(const Lanes<4>* arena, size_t listed, size_t member) {
    return *(const Lanes<4>*)((const char*)arena + (listed * sizeof *arena & ~((3 - member) * sizeof *arena)));
}

// Computes so many members of each quartet, which lie `apart` from each other. Returns the rest of the table.
template <int Members, typename Number>
ALWAYS_INLINE inline const int* sums_of_shape(const Number* arena, Number* out, const int* factors, int count,
                                              int added, int subtracted, int apart) {
    for (; count; --count, out += 4) {
        Lanes<4> totals[Members];
        EACH_MEMBER totals[k].clear();
        auto take_products = [&](int products, auto combine) ALWAYS_INLINE {
            for (int product = 0; product < products; ++product, factors += 2) {
                uint64_t both;  // loads limit the speed, so one fetches both factors
                std::memcpy(&both, factors, sizeof both);
                EACH_MEMBER totals[k] = combine(
                    totals[k], factor_at(arena, uint32_t(both), k * apart) * factor_at(arena, both >> 32, k * apart));
            }
        };
        take_products(added, std::plus());
        take_products(subtracted, std::minus());
        EACH_MEMBER totals[k].store((real_number*)(out + k * apart));
    }
    return factors;
}

// The common shapes get code without inner loops.
template <int Members, typename Number>
ALWAYS_INLINE inline const int* sums_of_group(const Number* arena, Number* out, const int* group) {
    const int count = group[0], added = group[1], subtracted = group[2], apart = Members == 2 ? group[3] : 1;
#ifndef PRECISE
#define SHAPE(plus, minus) \
    case 8 * plus + minus: \
        return sums_of_shape<Members>(arena, out, group + 4, count, plus, minus, apart);
    switch (subtracted < 8 ? 8 * added + subtracted : 0) {
        SHAPE(1, 0) SHAPE(1, 1) SHAPE(2, 0) SHAPE(2, 1) SHAPE(3, 0) SHAPE(2, 2) SHAPE(3, 1) SHAPE(4, 0)
        SHAPE(3, 2) SHAPE(4, 1) SHAPE(4, 4) SHAPE(5, 3) SHAPE(6, 2)
    }
#endif
    return sums_of_shape<Members>(arena, out, group + 4, count, added, subtracted, apart);
}

template <typename Number>
void sum_quartets(const Number* arena, Number* out, const int* table, int inputs, int groups) {
    for (; inputs; --inputs, table += 4, out += 4) copy_quartet(arena, table, out);
    for (; groups; --groups) {
        const int count = table[0], legs = std::is_same_v<Number, real_number> ? 0 : table[3];
        if (legs == 3) table = sums_of_group<4>(arena, out, table);
        else if (legs) table = sums_of_group<2>(arena, out, table);
        else table = sums_of_group<1>(arena, out, table);
        out += 4 * count;
    }
}
