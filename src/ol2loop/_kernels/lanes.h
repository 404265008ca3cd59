// N doubles that are computed together, in the widest vector registers that the build has.
#pragma once

#if defined(__AVX512F__)
constexpr int native_lanes = 8;
#elif defined(__AVX__)
constexpr int native_lanes = 4;
#else
constexpr int native_lanes = 2;
#endif

#define EACH_REGISTER _Pragma("GCC unroll 16") for (int i = 0; i < registers; ++i)

template <int Width>
struct Register {
    // The arena is an array of doubles, and a vector may start at any of them.
    typedef double type __attribute__((vector_size(8 * Width), aligned(8), may_alias));
};

template <int N>
struct Lanes {
    static constexpr int width = N % native_lanes == 0 ? native_lanes : 4;
    static constexpr int registers = N / width;
    using vector = typename Register<width>::type;
    vector values[registers];

    void clear() { EACH_REGISTER values[i] = vector{}; }
    void add_multiple(double factor, const double* from) { EACH_REGISTER values[i] += factor * ((const vector*)from)[i]; }
    void store(double* to) const { EACH_REGISTER((vector*)to)[i] = values[i]; }
    void add_to(double* to) const { EACH_REGISTER((vector*)to)[i] += values[i]; }

    Lanes operator+(const Lanes& other) const { Lanes r; EACH_REGISTER r.values[i] = values[i] + other.values[i]; return r; }
    Lanes operator-(const Lanes& other) const { Lanes r; EACH_REGISTER r.values[i] = values[i] - other.values[i]; return r; }
    Lanes operator*(const Lanes& other) const { Lanes r; EACH_REGISTER r.values[i] = values[i] * other.values[i]; return r; }
    Lanes operator*(double factor) const { Lanes r; EACH_REGISTER r.values[i] = values[i] * factor; return r; }
};

// 4 for AVX-512 (x86-64-v4), 3 for AVX2 with FMA (x86-64-v3), and 1 for all else.
inline int processor_level() {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 1;
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? 4 : 3;
#else
    return 1;
#endif
}
