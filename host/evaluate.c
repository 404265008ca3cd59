/* Squared amplitudes, hard functions and two-loop terms. */
#include "library.h"

#include <limits.h>

static const double* values_of(int id, const char* kind, const char* quantity, const double* pp) {
    return evaluate(id, &(query){kind, quantity, 0}, pp, NULL);
}

/* The index of a member of loop_values in what `evaluate` returns. */
#define AT(member) ((int)(offsetof(loop_values, member) / sizeof(double)) - 1)

void ol_evaluate_tree(int id, const double* pp, double* tree) {
    CALL;
    give(tree, values_of(id, "tree", "value", pp), 0, 1);
}

static void one_loop(int id, const char* quantity, const double* pp, double* tree, double* target, int offset,
                     int count, double* acc) {
    CALL;
    const double* values = values_of(id, "loop", quantity, pp);
    give(tree, values, AT(tree), 1);
    give(target, values, offset, count);
    give(acc, values, AT(accuracy), 1);
}

void ol_evaluate_loop(int id, const double* pp, double* tree, double* loop, double* acc) {
    one_loop(id, "value", pp, tree, loop, AT(loop), 3, acc);
}

void ol_evaluate_loopbare(int id, const double* pp, double* tree, double* loop, double* acc) {
    one_loop(id, "value", pp, tree, loop, AT(bare), 3, acc);
}

void ol_evaluate_ct(int id, const double* pp, double* tree, double* finite) {
    one_loop(id, "counterterms", pp, tree, finite, AT(counterterm), 1, NULL);
}

void ol_evaluate_loopct(int id, const double* pp, double* tree, double* ct) {
    one_loop(id, "counterterms", pp, tree, ct, AT(counterterm), 3, NULL);
}

void ol_evaluate_r2(int id, const double* pp, double* tree, double* finite) {
    one_loop(id, "counterterms", pp, tree, finite, AT(r2), 1, NULL);
}

void ol_evaluate_iop(int id, const double* pp, double* tree, double* iop, ...) {
    CALL;
    const double* values = values_of(id, "tree", "iop", pp);
    give(tree, values, AT(tree), 1);
    give(iop, values, AT(iop), 3);
}

void ol_evaluate_poles(int id, const double* pp, double* tree, double* bare, double* ct, double* iop, double* sum) {
    CALL;
    const double* values = values_of(id, "loop", "value", pp);
    double* targets[] = {bare, ct, iop, sum};
    give(tree, values, AT(tree), 1);
    for (int k = 0; k < 4; k++) give(targets[k], values, AT(poles) + 3 * k, 3);
}

void ol_evaluate_loop2(int id, const double* pp, double* finite, double* acc) {
    ol_evaluate_iop2(id, pp, finite, NULL, acc);
}

void ol_evaluate_iop2(int id, const double* pp, double* loop2, double* iop, double* acc) {
    CALL;
    const double* values = values_of(id, "squared", "value", pp);
    give(loop2, values, 0, 1);
    give(iop, values, 5, 3);
    give(acc, values, -1, 1);
}

void ol_evaluate_full(int id, const double* pp, double* tree, double* loop, double* iop, double* loop2, double* iop2,
                      double* acc) {
    CALL;
    enum { HAS_LOOP = 2, HAS_SQUARE = 4 };
    int content = known_content(id);
    loop_values first = {0};
    double second[1 + 10] = {0}; /* what the process lacks is 0 */
    if (content != HAS_SQUARE) give((double*)&first, values_of(id, "loop", "value", pp), -1, AT(poles) + 1);
    if (content & HAS_SQUARE) give(second, values_of(id, "squared", "value", pp), -1, 1 + 8);
    const double *values = has_failed() ? NULL : (double*)&first + 1, *squares = has_failed() ? NULL : second + 1;
    give(tree, values, AT(tree), 1);
    give(loop, values, AT(loop), 3);
    give(iop, values, AT(iop), 3);
    give(loop2, squares, 0, 5);
    give(iop2, squares, 5, 5);
    give(acc, first.accuracy > second[0] ? values : squares, -1, 1);
}

void ol_evaluate_associated(int id, const double* pp, int level, double* result) {
    CALL;
    give(result, evaluate(id, &(query){"loop", "associated", level}, pp, NULL), 0, 1);
}

void ol_evaluate_pt(int id, const double* pp, double* tree, double* pt, double* loop) {
    CALL;
    (void)id, (void)pp;
    fail("evaluate_pt, the pseudo-tree self-test of OpenLoops, does not exist in ol2loop");
    *tree = *pt = *loop = NAN;
}

void ol_evaluate_hard_function(int id, int scheme, const double* pp, double* hard, double* acc) {
    CALL;
    const double* values = evaluate(id, &(query){"hard", "value", scheme}, pp, NULL);
    give(hard, values, 0, 6);
    give(acc, values, -1, 1);
}

void ol_hard_function_omits(int id, char* text) {
    CALL;
    text[0] = 0;
    ask(text, 255, "omits", "(i)", id);
}

void ol_twoloop_dim(int id, int part, int* terms, int* propagators, int* size) {
    CALL;
    int sizes[3] = {0, 0, 1}; /* room for the term that a failure gives */
    task_shape(id, &(query){"tree", "terms", part}, sizes);
    *terms = sizes[0], *propagators = sizes[1], *size = sizes[2];
}

void ol_twoloop_start(int id, int part, const double* pp) {
    CALL;
    start_terms(id, part, pp);
}

int ol2loop_twoloop_next(const int* room, int* propagators, int* routing, double* offsets, double* masses2, int* size,
                         int* powers, double* coefficients) {
    CALL;
    return next_term(&(term_targets){propagators, routing, offsets, masses2, size, powers, coefficients}, room);
}

int ol_twoloop_next(int* propagators, int* routing, double* offsets, double* masses2, int* size, int* powers,
                    double* coefficients) {
    int room[] = {INT_MAX, INT_MAX};
    return ol2loop_twoloop_next(room, propagators, routing, offsets, masses2, size, powers, coefficients);
}
