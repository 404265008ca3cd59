/* What the library needs to know of a task: one quantity of one process, which Python has bound to the kernels. */
#ifndef OL2LOOP_TASKS_H
#define OL2LOOP_TASKS_H

#include <stddef.h>

/* The settings that a task takes with each point are an array of doubles, which starts with the scales, and with
 * whether the host has set mureg by name. It ends with a count for each scale, of how often it was set for all
 * threads. */
enum { ALPHA_S, ALPHA, MUREN, MUREG, SCALES, HAS_OWN_MUREG = SCALES, CONVENTIONS = 26, EPOCHS = CONVENTIONS - SCALES };

/* The other statuses are those of _kernels/status.py. */
enum { TASK_DONE = 0, TASK_NEEDS_RESCUE = -1, TASK_HAS_NO_MORE_TERMS = -2 };

/* `run` needs no Python. It takes momenta[leg][4], and fills out[size] with an accuracy and then the values. */
typedef struct task {
    int (*run)(const struct task*, const double* conventions, const double* momenta, double* work, double* out);
    size_t workspace, size;
    int shape[3]; /* what the host must know of it beforehand */
    int allocates; /* as the integral libraries do */
} task;

typedef struct {
    double accuracy, tree, counterterm[3], r2, iop[3], loop[3], bare[3];
    double poles[4][3]; /* of the bare loop, the counterterms, I and their sum: UV 1/eps, IR 1/eps, IR 1/eps^2 */
} loop_values;

/* A two-loop task that is run with momenta starts that point. Run without, its `out` says where the next term goes. */
typedef struct {
    int *propagators, *routing;
    double *offsets, *masses2;
    int *size, *powers;
    double* coefficients;
} term_targets;

#endif
