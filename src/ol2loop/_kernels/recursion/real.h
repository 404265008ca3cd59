// The type that a build of the kernels computes with: double, or with -DPRECISE double-double.
#pragma once
#include <cfloat>
#include <cmath>

inline double rounded(double x) { return x; }

#ifdef PRECISE
#include "double_double.h"
using real_number = DoubleDouble;
using wide_number = DoubleDouble;
constexpr wide_number wide_pi{0x1.921fb54442d18p+1, 0x1.1a62633145c07p-53};
constexpr real_number real_sqrt2{0x1.6a09e667f3bcdp+0, -0x1.bdd3413b26456p-54};
constexpr double real_epsilon = DBL_EPSILON * DBL_EPSILON;
#else
using real_number = double;
using wide_number = long double;
constexpr wide_number wide_pi = 3.141592653589793238463L;
constexpr real_number real_sqrt2 = M_SQRT2;
constexpr double real_epsilon = DBL_EPSILON;
#endif

constexpr real_number real_pi = wide_pi;

inline bool is_finite(const real_number& x) { return std::isfinite(rounded(x)); }

// e^e_power (g/√2)^g_power at α = α_s = 1, rounded once.
inline real_number unit_couplings(int e_power, int g_power) {
    using std::sqrt;
    wide_number squared = 1;
    for (int k = 0; k < e_power; ++k) squared *= wide_pi * 4.0;
    for (int k = 0; k < g_power; ++k) squared *= wide_pi * 2.0;
    return sqrt(squared);
}
