/* Hosts set alpha_s and the scales for each point, so the library stores these without calling Python.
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
    double* shared = python_data()->conventions;
    if (!omp_in_parallel || !omp_in_parallel()) {
        shared[EPOCHS + scale]++;
    } else {
        own[scale].value = value;
        own[scale].epoch = shared[EPOCHS + scale];
    }
    __atomic_store(shared + scale, &value, __ATOMIC_RELAXED);
}

static const scale_name* name_of(const char* key) {
    const shared_data* data = python_data();
    if (!data || has_failed()) return NULL;
    for (int k = 0; k < data->n_scale_names; k++)
        if (strcasecmp(key, data->scale_names[k].key) == 0) return data->scale_names + k;
    return NULL;
}

bool set_scale(const char* key, double value) {
    const scale_name* name = name_of(key);
    if (!name || !(value >= SMALLEST_INPUT && value <= LARGEST_INPUT)) return false;
    /* The effect of a new alpha depends on the scheme, and is left to Python. Hosts mostly repeat the old value. */
    if (name->first == ALPHA) return value == python_data()->conventions[ALPHA];
    if (name->first == MUREG) python_data()->conventions[HAS_OWN_MUREG] = true;
    for (int scale = name->first; scale <= name->last; scale++) set_scale_at(scale, value);
    return true;
}

bool get_scale(const char* key, double* value) {
    const scale_name* name = name_of(key);
    double conventions[CONVENTIONS];
    if (!name) return false;
    read_conventions(conventions);
    *value = conventions[name->first];
    return true;
}

void read_conventions(double* conventions) {
    memcpy(conventions, python_data()->conventions, CONVENTIONS * sizeof(double));
    for (int scale = 0; scale < SCALES; scale++)
        if (own[scale].epoch == conventions[EPOCHS + scale]) conventions[scale] = own[scale].value;
}
