#include <stdbool.h>

/* Whether the builds with wide vectors may run. */
bool ol2loop_has_wide_vectors(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}
