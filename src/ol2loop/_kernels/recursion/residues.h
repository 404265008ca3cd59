// Arithmetic modulo a prime 2^60 - c, with c below 2^12. Since 2^60 = c there, high bits fold onto low ones.
#pragma once
#include <cstdint>

using wide_residue = unsigned __int128;

// So many products of two residues can be added up before they must be reduced.
constexpr int products_in_a_sum = 255;

struct Modulus {
    uint64_t prime, gap;

    Modulus() = default;
    explicit Modulus(uint64_t prime) : prime(prime), gap((uint64_t{1} << 60) - prime) {}

    uint64_t reduced(wide_residue x) const {
        const wide_residue once = wide_residue(uint64_t(x >> 64)) * (gap << 4) + uint64_t(x);
        const uint64_t twice = uint64_t(once >> 60) * gap + (uint64_t(once) & ((uint64_t{1} << 60) - 1));
        return twice >= prime ? twice - prime : twice;
    }
    uint64_t product(uint64_t a, uint64_t b) const { return reduced(wide_residue(a) * b); }
    uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c) const { return reduced(wide_residue(a) * b + c); }
    uint64_t negative(uint64_t a) const { return a ? prime - a : 0; }
    uint64_t of_integer(int64_t n) const { return n < 0 ? prime - uint64_t(-n) : uint64_t(n); }

    // By Euclid's algorithm. The inverse of 0 comes out as 0.
    uint64_t inverse(uint64_t a) const {
        int64_t before = 0, now = 1;
        for (uint64_t b = prime; a;) {
            const uint64_t quotient = b / a, rest = b % a;
            const int64_t next = before - int64_t(quotient) * now;
            b = a, a = rest, before = now, now = next;
        }
        return of_integer(before);
    }
};
