/* The Binoth Les Houches Accord (BLHA), arXiv:1001.1307 and arXiv:1308.3462. _hosts/blha.py reads the order files. */
#include "library.h"

#include <string.h>

void OLP_Start(const char* order_file, int* ierr) {
    CALL;
    CHANGE(NULL, 0, "answer_file", "(y)", order_file);
    *ierr = !has_failed();
}

void OLP_StartLine(const char* line, char* answer, int* ierr) {
    CALL;
    answer[0] = 0;
    CHANGE(answer, 255, "answer_line", "(y)", line);
    *ierr = !has_failed();
}

void OLP_SetParameter(const char* name, const double* re, const double* im, int* ierr) {
    CALL;
    int outcome = 0;
    (void)im;
    if (set_scale(name, *re)) outcome = 1;
    else CHANGE(&outcome, sizeof outcome, "set_blha_number", "(yd)", name, *re);
    *ierr = outcome;
}

enum { CC_TREE = 2, SC_TREE = 4, LOOP = 11, CC_SQUARED = 22, SC_SQUARED = 24 };

int ol2loop_blha_size(int id) {
    int legs = ol2loop_legs(id), type = legs ? known_type(id) : 0;
    if (type == CC_TREE || type == CC_SQUARED) return legs * (legs - 1) / 2;
    if (type == SC_TREE || type == SC_SQUARED) return legs;
    return type == LOOP ? 4 : 1;
}

static _Thread_local struct {
    bool is_set;
    int emitter;
    double k[4];
} spin;

void olp_scpolvec(const int* emitter, const double* k) {
    CALL;
    spin.is_set = true, spin.emitter = *emitter;
    memcpy(spin.k, k, sizeof spin.k);
}

static const double* spin_correlators(int id, const char* kind, const double* pp, const double* conventions,
                                      double* rval) {
    int legs = known_legs(id);
    if (!spin.is_set) fail("a spin correlator needs its emitter and vector: call olp_scpolvec first, on this thread");
    const double* values = evaluate(id, &(query){kind, "spin colours", spin.emitter}, pp, conventions);
    project_spins(values, legs, spin.k, rval);
    return has_failed() ? NULL : values;
}

/* The scales stay set after the call. The point runs on a copy of them, which other threads cannot change meanwhile.
 * Hosts subtract the poles at mu, unless they set mureg themselves. */
static void subprocess(int id, const double* pp, double mu, const double* alpha_s, double* rval, double* acc) {
    int size = ol2loop_blha_size(id);
    CALL;
    double conventions[CONVENTIONS];
    int type = known_type(id);
    bool has_scale = type >= LOOP; /* for trees, hosts may pass any number */
    bool sets_mureg = has_scale && !python_data()->conventions[HAS_OWN_MUREG];
    if (has_scale) set_number(sets_mureg ? "mu" : "muren", mu, 0);
    if (alpha_s) set_number("alpha_s", *alpha_s, 0);
    if (!has_failed()) read_conventions(conventions);
    if (has_scale) conventions[MUREN] = mu;
    if (sets_mureg) conventions[MUREG] = mu;
    if (alpha_s) conventions[ALPHA_S] = *alpha_s;
    const double* values;
    if (type == SC_TREE || type == SC_SQUARED) {
        values = spin_correlators(id, type == SC_TREE ? "tree" : "squared", pp, conventions, rval);
    } else {
        values = evaluate(id, &(query){"own", "blha", alpha_s ? 1 : 2}, pp, conventions);
        give(rval, values, 0, size);
    }
    give(acc, values, -1, 1);
    if (acc && *acc < 0) *acc = 0;
}

void OLP_EvalSubProcess(const int* id, const double* pp, const double* mu, const double* alpha_s, double* rval) {
    subprocess(*id, pp, *mu, alpha_s, rval, NULL);
}

void OLP_EvalSubProcess2(const int* id, const double* pp, const double* mu, double* rval, double* acc) {
    subprocess(*id, pp, *mu, NULL, rval, acc);
}

void OLP_Info(char* name, char* version, char* message) {
    strcpy(name, "OpenLoops");
    ol_version_string(version);
    ol_welcome(message);
}

void OLP_PrintParameter(const char* file) { ol_printparameter(file); }
