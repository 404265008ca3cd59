/* Colour, charge and spin correlators, of the tree, of tree x loop and of the loop squared. */
#include "library.h"

/* Returns the values of a correlator, and writes the uncorrelated one to `value`. For tree x loop, the host gets the
 * tree in `value` and the whole series in `loop` instead. */
static const double* correlator(int id, const query* wanted, const double* pp, double* value, double* loop) {
    double first[4];
    const double* values = loop ? evaluate(id, &(query){"loop", "value", 0}, pp, NULL) : NULL;
    give(first, values, 0, 1);
    give(first + 1, values, offsetof(loop_values, loop) / sizeof(double) - 1, 3);
    values = evaluate(id, wanted, pp, NULL);
    give(value, loop && values ? first : values, 0, 1);
    give(loop, values ? first : NULL, 1, 3);
    return values ? values + 1 : NULL;
}

static void pairs(int id, const char* kind, const double* pp, double* value, double* loop, double* cc, double* ewcc) {
    CALL;
    int legs = known_legs(id);
    const double* values = correlator(id, &(query){kind, "colours", 0}, pp, value, loop);
    for (int j = 1; j < legs; j++) give(cc + j * (j - 1) / 2, values, j * legs, j);
    give(ewcc, values, legs * legs, 1);
}

static void matrix(int id, const query* wanted, const double* pp, double* value, double* loop, double* all,
                   double* ewcc) {
    CALL;
    int legs = known_legs(id);
    const double* values = correlator(id, wanted, pp, value, loop);
    give(all, values, 0, legs * legs);
    give(ewcc, values, legs * legs, 1);
}

static void tensor(int id, const char* kind, const double* pp, int emitter, double* value, double* loop, double* b) {
    CALL;
    give(b, correlator(id, &(query){kind, "spins", emitter}, pp, value, loop), 0, 16);
}

static void tensors(int id, const char* kind, const double* pp, int emitter, double* value, double* loop, double* b) {
    CALL;
    int legs = known_legs(id);
    const double* values = correlator(id, &(query){kind, "spin colours", emitter}, pp, value, loop);
    for (int k = 0; k < 16 * legs; k++) give(b + k, values, 16 * (k % legs) + k / legs, 1);
}

void project_spins(const double* values, int legs, const double* k, double* result) {
    if (values && !python_data()->project_spin_tensors(k, legs, values + 1, result))
        fail("the vector of a spin correlator must be finite, and not light-like or zero");
    if (has_failed()) give(result, NULL, 0, legs);
}

static void along(int id, const char* kind, const double* pp, int emitter, const double* k, double* result) {
    CALL;
    int legs = known_legs(id);
    project_spins(evaluate(id, &(query){kind, "spin colours", emitter}, pp, NULL), legs, k, result);
}

void ol_evaluate_schsf(int id, const double* pp, double* tree, int first, int second, double* result) {
    CALL;
    int legs = known_legs(id), pair = 0;
    if (first > 0 && second > 0 && first <= legs && second <= legs && first != second)
        pair = 1 << (first - 1) | 1 << (second - 1);
    else if (legs) fail("evaluate_schsf needs two different legs from 1 to %d, not %d and %d", legs, first, second);
    give(result, correlator(id, &(query){"tree", "flipped", pair}, pp, tree, NULL), 0, 1);
}

void ol_evaluate_cc(int id, const double* pp, double* tree, double* cc, double* ewcc) {
    pairs(id, "tree", pp, tree, NULL, cc, ewcc);
}

void ol_evaluate_cc2(int id, const double* pp, double* loop2, double* cc, double* ewcc) {
    pairs(id, "squared", pp, loop2, NULL, cc, ewcc);
}

void ol_evaluate_loopcc(int id, const double* pp, double* tree, double* loop, double* cc, double* ewcc) {
    pairs(id, "loop", pp, tree, loop, cc, ewcc);
}

void ol_evaluate_ccmatrix(int id, const double* pp, double* tree, double* all, double* ewcc) {
    matrix(id, &(query){"tree", "colours", 0}, pp, tree, NULL, all, ewcc);
}

void ol_evaluate_ccmatrix2(int id, const double* pp, double* loop2, double* all, double* ewcc) {
    matrix(id, &(query){"squared", "colours", 0}, pp, loop2, NULL, all, ewcc);
}

void ol_evaluate_loopccmatrix(int id, const double* pp, double* tree, double* loop, double* all, double* ewcc) {
    matrix(id, &(query){"loop", "colours", 0}, pp, tree, loop, all, ewcc);
}

void ol_evaluate_ccewmatrix(int id, const double* pp, double* tree, double* all) {
    matrix(id, &(query){"tree", "charges", 0}, pp, tree, NULL, all, NULL);
}

void ol_evaluate_ccewmatrix2(int id, const double* pp, double* loop2, double* all) {
    matrix(id, &(query){"squared", "charges", 0}, pp, loop2, NULL, all, NULL);
}

void ol_evaluate_scpowheg(int id, const double* pp, int emitter, double* tree, double* b) {
    tensor(id, "tree", pp, emitter, tree, NULL, b);
}

void ol_evaluate_stensor(int id, const double* pp, int emitter, double* tree, double* b) {
    tensor(id, "tree", pp, emitter, tree, NULL, b);
}

void ol_evaluate_scpowheg2(int id, const double* pp, int emitter, double* loop2, double* b) {
    tensor(id, "squared", pp, emitter, loop2, NULL, b);
}

void ol_evaluate_stensor2(int id, const double* pp, int emitter, double* loop2, double* b) {
    tensor(id, "squared", pp, emitter, loop2, NULL, b);
}

void ol_evaluate_loopscpowheg(int id, const double* pp, int emitter, double* tree, double* loop, double* b) {
    tensor(id, "loop", pp, emitter, tree, loop, b);
}

void ol_evaluate_loopstensor(int id, const double* pp, int emitter, double* tree, double* loop, double* b) {
    tensor(id, "loop", pp, emitter, tree, loop, b);
}

void ol_evaluate_sctensor(int id, const double* pp, int emitter, double* tree, double* b) {
    tensors(id, "tree", pp, emitter, tree, NULL, b);
}

void ol_evaluate_sctensor2(int id, const double* pp, int emitter, double* loop2, double* b) {
    tensors(id, "squared", pp, emitter, loop2, NULL, b);
}

void ol_evaluate_loopsctensor(int id, const double* pp, int emitter, double* tree, double* loop, double* b) {
    tensors(id, "loop", pp, emitter, tree, loop, b);
}

void ol_evaluate_sc(int id, const double* pp, int emitter, const double* k, double* result) {
    along(id, "tree", pp, emitter, k, result);
}

void ol_evaluate_sc2(int id, const double* pp, int emitter, const double* k, double* result) {
    along(id, "squared", pp, emitter, k, result);
}

void ol_evaluate_loopsc(int id, const double* pp, int emitter, const double* k, double* result) {
    along(id, "loop", pp, emitter, k, result);
}
