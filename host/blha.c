/* The Binoth Les Houches Accord. _hosts/blha.py reads the orders. */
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

/* The scales stay set, but this point has its own whatever other threads do meanwhile. */
static void subprocess(int id, const double* pp, double mu, const double* alpha_s, double* rval, double* acc) {
    double conventions[CONVENTIONS];
    int shape[3] = {1};
    query wanted = {"own", "blha", alpha_s ? 1 : 2};
    task_shape(id, wanted, shape);
    if (shape[1]) set_number("muren", mu, 0); /* trees need none, and hosts may pass any number */
    if (alpha_s) set_number("alpha_s", *alpha_s, 0);
    if (!has_failed()) read_conventions(conventions);
    if (shape[1]) conventions[MUREN] = mu;
    if (alpha_s) conventions[ALPHA_S] = *alpha_s;
    const double* values = evaluate(id, wanted, pp, conventions);
    give(rval, values, 0, shape[0]);
    give(acc, values, -1, 1);
    if (acc && *acc < 0) *acc = 0;
}

void OLP_EvalSubProcess(const int* id, const double* pp, const double* mu, const double* alpha_s, double* rval) {
    CALL;
    subprocess(*id, pp, *mu, alpha_s, rval, NULL);
}

void OLP_EvalSubProcess2(const int* id, const double* pp, const double* mu, double* rval, double* acc) {
    CALL;
    subprocess(*id, pp, *mu, NULL, rval, acc);
}

void OLP_Info(char* name, char* version, char* message) {
    strcpy(name, "OpenLoops");
    ol_version_string(version);
    ol_welcome(message);
}

void OLP_PrintParameter(const char* file) { ol_printparameter(file); }
