// What the kinematics of four legs at once need beyond sums and products: roots, quotients, choices and transposition.
#pragma once
#include <cstring>

#include "lanes.h"

// The piece of four lanes that one operation works on.
#if defined(PRECISE)
using Piece = real_number;
#elif defined(__AVX__)
using Piece = Four;
inline Piece sqrt(Piece x) { return __builtin_ia32_sqrtpd256(x); }
#else
typedef double Piece __attribute__((vector_size(16)));
inline Piece sqrt(Piece x) { return Piece{std::sqrt(x[0]), std::sqrt(x[1])}; }
#endif

inline Piece piece_of(const Lanes<4>& x, size_t start) {
    Piece piece;
    std::memcpy(&piece, (const char*)&x + start, sizeof piece);
    return piece;
}

template <typename Function, typename... Arguments>
inline Lanes<4> lanewise(Function function, const Arguments&... arguments) {
    Lanes<4> result;
    for (size_t start = 0; start < sizeof result; start += sizeof(Piece)) {
        const Piece piece = function(piece_of(arguments, start)...);
        std::memcpy((char*)&result + start, &piece, sizeof piece);
    }
    return result;
}

inline Lanes<4> roots(const Lanes<4>& x) {
    return lanewise([](Piece a) { return sqrt(a); }, x);
}

inline Lanes<4> moduli(const Lanes<4>& x) {
    return lanewise([](Piece a) { return a > -a ? a : -a; }, x);
}

inline Lanes<4> quotients(const Lanes<4>& above, const Lanes<4>& below) {
    return lanewise([](Piece a, Piece b) { return a / b; }, above, below);
}

inline Lanes<4> if_above(const Lanes<4>& x, double bound, const Lanes<4>& then, const Lanes<4>& otherwise) {
    return lanewise([bound](Piece a, Piece b, Piece c) { return a > bound ? b : c; }, x, then, otherwise);
}

inline Lanes<4> lanes_at(const real_number* four) {
    Lanes<4> result;
    std::memcpy(&result, four, sizeof result);
    return result;
}

// Builds the vector in registers, since a load of four separate stores would have to wait for them.
inline Lanes<4> lanes_of(real_number a, real_number b, real_number c, real_number d) {
#ifdef PRECISE
    const real_number values[] = {a, b, c, d};
#else
    const Four values{a, b, c, d};
#endif
    Lanes<4> result;
    std::memcpy(&result, &values, sizeof result);
    return result;
}

// Writes lane k of the four vectors to the four numbers from out[k × stride] on.
inline void transpose(const Lanes<4>& a, const Lanes<4>& b, const Lanes<4>& c, const Lanes<4>& d, real_number* out,
                      int stride) {
#if defined(__AVX__) && !defined(PRECISE)
    const Four w = piece_of(a, 0), x = piece_of(b, 0), y = piece_of(c, 0), z = piece_of(d, 0);
    const Four even{w[0], x[0], w[2], x[2]}, odd{w[1], x[1], w[3], x[3]};
    const Four later_even{y[0], z[0], y[2], z[2]}, later_odd{y[1], z[1], y[3], z[3]};
    for (int half = 0; half < 4; half += 2) {
        lanes_of(even[half], even[half + 1], later_even[half], later_even[half + 1]).store(out + half * stride);
        lanes_of(odd[half], odd[half + 1], later_odd[half], later_odd[half + 1]).store(out + (half + 1) * stride);
    }
#else
    real_number rows[4][4];
    a.store(rows[0]), b.store(rows[1]), c.store(rows[2]), d.store(rows[3]);
    for (int k = 0; k < 4; ++k) lanes_of(rows[0][k], rows[1][k], rows[2][k], rows[3][k]).store(out + k * stride);
#endif
}
