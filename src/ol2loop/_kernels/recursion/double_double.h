// Numbers of about 106 bits, as the unevaluated sum of two doubles, or of two vectors of them.
// The sum and the product follow Dekker, Numer. Math. 18 (1971) 224.
// The error terms are exact only if the compiler fuses no product with a sum: build with -ffp-contract=off.
#pragma once
#include <cmath>

inline double fused(double a, double b, double c) { return __builtin_fma(a, b, c); }

template <class Vector>
inline Vector fused(const Vector& a, const Vector& b, const Vector& c) {
    return Vector{fused(a[0], b[0], c[0]), fused(a[1], b[1], c[1]), fused(a[2], b[2], c[2]), fused(a[3], b[3], c[3])};
}

template <class T>
struct Pair {
    T high, low;

    // There is no conversion back to T, so code that would drop the low part does not compile.
    Pair() = default;
    constexpr Pair(T high, T low = T{}) : high(high), low(low) {}

    static Pair normalised(const T& large, const T& small) {
        T sum = large + small;
        return {sum, small - (sum - large)};
    }

    friend Pair operator-(const Pair& a) { return {-a.high, -a.low}; }
    // The error is small relative to the operands, not to the sum. That is enough, as the operands are rounded already.
    friend Pair operator+(const Pair& a, const Pair& b) {
        T sum = a.high + b.high, part = sum - a.high;
        return normalised(sum, ((a.high - (sum - part)) + (b.high - part)) + (a.low + b.low));
    }
    friend Pair operator-(const Pair& a, const Pair& b) { return a + -b; }
    friend Pair operator*(const Pair& a, const Pair& b) {
        T product = a.high * b.high;
        return normalised(product, fused(a.high, b.low, fused(a.low, b.high, fused(a.high, b.high, T(-product)))));
    }
    friend Pair operator/(const Pair& a, const Pair& b) {
        T quotient = a.high / b.high;
        return normalised(quotient, (a - b * quotient).high / b.high);
    }
    Pair& operator+=(const Pair& b) { return *this = *this + b; }
    Pair& operator-=(const Pair& b) { return *this = *this - b; }
    Pair& operator*=(const Pair& b) { return *this = *this * b; }
    Pair& operator/=(const Pair& b) { return *this = *this / b; }

    friend bool operator==(const Pair& a, const Pair& b) { return a.high == b.high && a.low == b.low; }
    friend bool operator!=(const Pair& a, const Pair& b) { return !(a == b); }
    friend bool operator<(const Pair& a, const Pair& b) {
        return a.high < b.high || (a.high == b.high && a.low < b.low);
    }
    friend bool operator>(const Pair& a, const Pair& b) { return b < a; }
    friend bool operator<=(const Pair& a, const Pair& b) { return a < b || a == b; }
    friend bool operator>=(const Pair& a, const Pair& b) { return b <= a; }
};

using DoubleDouble = Pair<double>;

inline double rounded(const DoubleDouble& x) { return x.high; }
inline DoubleDouble fabs(const DoubleDouble& x) { return x.high < 0 ? -x : x; }

inline DoubleDouble sqrt(const DoubleDouble& x) {
    DoubleDouble root = std::sqrt(x.high);
    return x.high > 0 ? root + (x - root * root).high / (2 * root.high) : root;
}

inline DoubleDouble hypot(const DoubleDouble& x, const DoubleDouble& y) { return sqrt(x * x + y * y); }

// ln(2^n m) = n ln 2 + 2 artanh((m - 1) / (m + 1)), with m within a factor √2 of 1.
inline DoubleDouble log(const DoubleDouble& x) {
    if (!(x.high > 0 && std::isfinite(x.high))) return std::log(x.high);
    int n = std::lround(std::log2(x.high));
    DoubleDouble m = x * std::ldexp(1.0, -n), y = (m - 1) / (m + 1), series = 0;
    for (int k = 43; k > 0; k -= 2) series = series * y * y + DoubleDouble(2) / k;
    return series * y + DoubleDouble(0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56) * n;
}

inline DoubleDouble log1p(const DoubleDouble& x) { return log(x + 1); }
