/* Colour bases, and the amplitudes in them. */
#include "library.h"

#include <stdint.h>

enum { COLOURS, SIZE, HELICITIES };
/* By OpenLoops' convention a host gets only the helicities that do not vanish, at the start of its array, and their
 * number. This is a matter of layout, as no sum over helicities changes beyond its rounding. A helicity counts as zero
 * if its squared amplitudes are below this fraction of those of all helicities. */
static const double NOISE = 1e-26;

static void basis_dimensions(int id, const char* kind, int* found) {
    task_shape(id, &(query){kind, "amplitudes", 0}, found);
}

static void dimensions(int id, const char* kind, int* ncolb, int* size, int* nhel) {
    CALL;
    int found[3] = {0};
    basis_dimensions(id, kind, found);
    *ncolb = found[COLOURS], *size = found[SIZE], *nhel = found[HELICITIES];
}

static void basis(int id, const char* kind, int* members, int* needed) {
    CALL;
    int found[3] = {0};
    basis_dimensions(id, kind, found);
    ask(members, SIZE_MAX, "colour_basis", "(is)", id, kind);
    for (long k = 0; k < (long)found[COLOURS] * found[COLOURS]; k++) needed[k] = 1;
}

static void flows(int id, const char* kind, int* flow) {
    CALL;
    ask(flow, SIZE_MAX, "colour_flows", "(is)", id, kind);
}

static double square(const double* numbers, int count) {
    double total = 0;
    for (int k = 0; k < count; k++) total += numbers[k] * numbers[k];
    return total;
}

static void vectors(int id, const char* kind, const double* pp, double* amp, int* nhel, double* acc) {
    CALL;
    int found[3] = {0};
    basis_dimensions(id, kind, found);
    const double* values = evaluate(id, &(query){kind, "amplitudes", 0}, pp, NULL);
    int width = 2 * found[COLOURS], kept = 0;
    double floor = values ? NOISE * square(values, width * found[HELICITIES]) : 0;
    for (int row = 0; row < found[HELICITIES]; row++)
        if (!values || square(values + row * width, width) > floor)
            give(amp + width * kept++, values, row * width, width);
    for (int k = width * kept; k < width * found[HELICITIES]; k++) amp[k] = 0;
    *nhel = kept;
    give(acc, values, -1, 1);
}

static void squares(int id, const char* kind, const double* pp, double* m2, double* acc) {
    CALL;
    int found[3] = {0};
    basis_dimensions(id, kind, found);
    const double* values = evaluate(id, &(query){kind, "amplitudes", 0}, pp, NULL);
    for (int colour = 0; colour < found[COLOURS]; colour++) {
        give(m2 + colour, values ? &(double){0} : NULL, 0, 1);
        for (int row = 0; row < found[HELICITIES] && values; row++)
            m2[colour] += square(values + 2 * (row * found[COLOURS] + colour), 2);
    }
    give(acc, values, -1, 1);
}

void ol_tree_colbasis_dim(int id, int* ncolb, int* size, int* nhel) { dimensions(id, "tree", ncolb, size, nhel); }
void ol_loop_colbasis_dim(int id, int* ncolb, int* size, int* nhel) { dimensions(id, "squared", ncolb, size, nhel); }
void ol_tree_colbasis(int id, int* members, int* needed) { basis(id, "tree", members, needed); }
void ol_loop_colbasis(int id, int* members, int* needed) { basis(id, "squared", members, needed); }
void ol_tree_colourflow(int id, int* flow) { flows(id, "tree", flow); }
void ol_loop_colourflow(int id, int* flow) { flows(id, "squared", flow); }
void ol_evaluate_tree_colvect2(int id, const double* pp, double* m2) { squares(id, "tree", pp, m2, NULL); }

void ol_evaluate_loop_colvect2(int id, const double* pp, double* m2, double* acc) {
    squares(id, "squared", pp, m2, acc);
}

void ol_evaluate_tree_colvect(int id, const double* pp, double* amp, int* nhel) {
    vectors(id, "tree", pp, amp, nhel, NULL);
}

void ol_evaluate_loop_colvect(int id, const double* pp, double* amp, int* nhel, double* acc) {
    vectors(id, "squared", pp, amp, nhel, acc);
}
