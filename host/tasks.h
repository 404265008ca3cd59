/* What the library shares with _hosts/tasks.pyx.
 *
 * A task computes one quantity of one process. Python prepares it once, and the library then runs it for each point
 * without Python.
 */
#ifndef OL2LOOP_TASKS_H
#define OL2LOOP_TASKS_H

#include <stddef.h>

#define INTERFACE_VERSION "2.1.2" /* the release of OpenLoops whose interface this is */
enum { MAX_PROCESSES = 100000 };

/* The conventions are the settings that a task takes with each point, as an array of doubles. The array starts with the
 * two couplings and the two scales, all four called scales here, and with whether the host has set mureg by name. At
 * its end each scale has an epoch, which counts how often the scale was set for all threads. */
enum { ALPHA_S, ALPHA, MUREN, MUREG, SCALES, HAS_OWN_MUREG = SCALES, CONVENTIONS = 26, EPOCHS = CONVENTIONS - SCALES };

/* A name that sets the scales from `first` to `last`. */
typedef struct {
    char key[16];
    int first, last;
} scale_name;

typedef int (*projection)(const double* vector, int count, const double* tensors, double* out);

/* Python hands this over when it starts. */
typedef struct {
    double* conventions;
    const scale_name* scale_names; /* from _hosts/names.py */
    int n_scale_names;
    projection project_spin_tensors; /* from _kernels/physics/trees.pxi */
} shared_data;

/* The positive statuses are those of _kernels/status.py. */
enum { TASK_DONE = 0, TASK_NEEDS_RESCUE = -1, TASK_HAS_NO_MORE_TERMS = -2, TASK_NEEDS_PYTHON = -3 };

/* `run` takes momenta[leg][4] and work[workspace], and fills out[size] with an accuracy and then the values. */
typedef struct task {
    int (*run)(const struct task*, const double* conventions, const double* momenta, double* work, double* out);
    size_t workspace, size;
    int shape[3];  /* the dimensions that the host needs for its arrays */
    int allocates; /* whether `run` takes memory from the heap, as loop integrals do */
} task;

typedef struct {
    double accuracy, tree, counterterm[3], r2, iop[3], loop[3], bare[3];
    double poles[4][3]; /* of the bare loop, the counterterms, I and their sum: UV 1/eps, IR 1/eps, IR 1/eps^2 */
} loop_values;

/* A two-loop task starts a point when it is run with momenta. When it is run without, it builds the next term, and its
 * `out` points to one of these, which says where the term goes. */
typedef struct {
    int *propagators, *routing;
    double *offsets, *masses2;
    int *size, *powers;
    double* coefficients;
} term_targets;

#endif
