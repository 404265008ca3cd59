/* Hosts set alpha_s and the scales for each point, so that needs no Python.
 *
 * A value that a thread sets inside an OpenMP region stays its own, whatever the other threads set, until the same
 * scale is set outside a region.
 */
#include "library.h"

#include <string.h>
#include <strings.h>

int omp_in_parallel(void) __attribute__((weak, visibility("default")));

static _Thread_local struct {
    double value, epoch;
} own[SCALES];

static void set_scale_at(int scale, double value) {
    double* shared = shared_conventions();
    if (!omp_in_parallel || !omp_in_parallel()) {
        shared[EPOCHS + scale]++;
    } else {
        own[scale].value = value;
        own[scale].epoch = shared[EPOCHS + scale];
    }
    __atomic_store(shared + scale, &value, __ATOMIC_RELAXED);
}

static const struct name {
    const char* key;
    int first, last;
} names[] = {
    {"alpha_s", ALPHA_S, ALPHA_S}, {"alphas", ALPHA_S, ALPHA_S}, {"alpha_qcd", ALPHA_S, ALPHA_S},
    {"mu", MUREN, MUREG},          {"renscale", MUREN, MUREG},   {"muren", MUREN, MUREN},
    {"mureg", MUREG, MUREG},       {"alpha", ALPHA, ALPHA},      {"alpha_qed", ALPHA, ALPHA},
};

static const struct name* name_of(const char* key) {
    for (size_t k = 0; k < sizeof names / sizeof *names && shared_conventions() && !has_failed(); k++)
        if (strcasecmp(key, names[k].key) == 0) return names + k;
    return NULL;
}

bool set_scale(const char* key, double value) {
    const struct name* name = name_of(key);
    if (!name || !(value >= 1e-12 && value <= 1e12)) return false;
    /* What a new alpha means depends on the scheme, but hosts mostly repeat the old one. */
    if (name->first == ALPHA) return value == shared_conventions()[ALPHA];
    if (name->first == MUREG) shared_conventions()[HAS_OWN_MUREG] = true;
    for (int scale = name->first; scale <= name->last; scale++) set_scale_at(scale, value);
    return true;
}

bool get_scale(const char* key, double* value) {
    const struct name* name = name_of(key);
    double conventions[CONVENTIONS];
    if (!name) return false;
    read_conventions(conventions);
    *value = conventions[name->first];
    return true;
}

void read_conventions(double* conventions) {
    memcpy(conventions, shared_conventions(), CONVENTIONS * sizeof(double));
    for (int scale = 0; scale < SCALES; scale++)
        if (own[scale].epoch == conventions[EPOCHS + scale]) conventions[scale] = own[scale].value;
}
