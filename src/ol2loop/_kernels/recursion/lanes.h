// N reals that are computed together, in the widest vector registers that the build has. Each of the N is a lane.
#pragma once
#include "real.h"

#if defined(__AVX512F__)
constexpr int native_lanes = 8;
#elif defined(__AVX__) || defined(PRECISE)
constexpr int native_lanes = 4;
#else
constexpr int native_lanes = 2;
#endif

#define EACH_REGISTER _Pragma("GCC unroll 16") for (int i = 0; i < registers; ++i)
#define ALWAYS_INLINE __attribute__((always_inline))

typedef double Four __attribute__((vector_size(32)));

template <int Width>
struct Register {
#ifndef PRECISE
    // The arena is an array of doubles, and a vector may start at any of them.
    typedef double vector __attribute__((vector_size(8 * Width), aligned(8), may_alias));
    typedef double Value __attribute__((vector_size(8 * Width)));
    vector value;
    Value get() const { return value; }
    void set(const Value& to) { value = to; }
    static Value spread(double x) { return x - Value{}; }
    static double lane(const Value& of, int k) { return of[k]; }
#else
    // In memory the high and low parts alternate.
    static_assert(Width == 4);
    typedef double vector __attribute__((vector_size(32), aligned(8), may_alias));
    using Value = Pair<Four>;
    vector first, second;
    Value get() const {
        return {Four{first[0], second[0], first[2], second[2]}, Four{first[1], second[1], first[3], second[3]}};
    }
    void set(const Value& to) {
        first = Four{to.high[0], to.low[0], to.high[2], to.low[2]};
        second = Four{to.high[1], to.low[1], to.high[3], to.low[3]};
    }
    static Value spread(const DoubleDouble& x) { return {x.high - Four{}, x.low - Four{}}; }
    static DoubleDouble lane(const Value& of, int k) {
        const int place = k % 2 * 2 + k / 2;  // `get` exchanges the two lanes in the middle
        return {of.high[place], of.low[place]};
    }
#endif
} __attribute__((may_alias));

template <int N>
struct Lanes {
    static constexpr int width = N % native_lanes == 0 ? native_lanes : 4;
    static constexpr int registers = N / width;
    using Part = Register<width>;
    Part parts[registers];

    void clear() { EACH_REGISTER parts[i].set(Part::spread(0)); }
    void add_multiple(real_number factor, const real_number* from) {
        EACH_REGISTER parts[i].set(parts[i].get() + Part::spread(factor) * ((const Part*)from)[i].get());
    }
    void store(real_number* to) const { EACH_REGISTER((Part*)to)[i] = parts[i]; }
    // For lanes that hold real and imaginary parts in turn.
    Lanes times_i() const {
        real_number values[N], turned[N];
        store(values);
        for (int k = 0; k < N; k += 2) turned[k] = -values[k + 1], turned[k + 1] = values[k];
        Lanes result;
        EACH_REGISTER result.parts[i] = ((const Part*)turned)[i];
        return result;
    }

#define OPERATOR(sign, Other, other)                              \
    Lanes operator sign(const Other& right) const {               \
        Lanes result;                                             \
        EACH_REGISTER result.parts[i].set(parts[i].get() sign other); \
        return result;                                            \
    }
    OPERATOR(+, Lanes, right.parts[i].get())
    OPERATOR(-, Lanes, right.parts[i].get())
    OPERATOR(*, Lanes, right.parts[i].get())
    OPERATOR(*, real_number, Part::spread(right))
};

// Returns 4 for AVX-512 (x86-64-v4), 3 for AVX2 with FMA (x86-64-v3), and 1 for any other processor.
inline int processor_level() {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 1;
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? 4 : 3;
#else
    return 1;
#endif
}
