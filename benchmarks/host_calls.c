/* The loop over the bare kernel of a tree, for host_calls.py. */
#include <stddef.h>

typedef void tree_terms(const void*, const double*, ptrdiff_t, const double*, void*, double*, double*);

void run_kernel(tree_terms* kernel, const void* program, const double* momenta, double* arena, int calls) {
    double couplings[] = {0.118, 0.0078, 100}, tree;
    for (int k = 0; k < calls; k++) kernel(program, couplings, 1, momenta, NULL, arena, &tree);
}
