/* The C interface of OpenLoops 2, served by ol2loop, with two-loop hard functions and terms on top.
 *
 * pp is double[n][5] = (E, px, py, pz, m) for n legs: incoming legs first, all energies positive, m not read.
 * Index k of a pole array multiplies 1/eps^k. Emitters are counted from 1.
 * A call that fails writes one line to standard error, fills its results with NaN, and sets ol_get_error().
 */
#ifndef OPENLOOPS_H
#define OPENLOOPS_H

#ifdef __cplusplus
extern "C" {
#endif

/* Settings. Any setter reaches any numeric parameter. */
void ol_setparameter_int(const char* key, int value);
void ol_setparameter_bool(const char* key, int value);
void ol_setparameter_double(const char* key, double value);
void ol_setparameter_string(const char* key, const char* value);
void ol_getparameter_int(const char* key, int* value);
void ol_getparameter_double(const char* key, double* value);
void ol_parameters_flush(void);
void ol_tree_parameters_flush(void);
void ol_printparameter(const char* file);

/* Of this thread's last call: 0 for success, 1 for a bad point, 2 for what is fatal in OpenLoops. */
int ol_get_error(void);
/* What an unknown parameter gives: the error 2 (the default), or else the error 1. With 0, a process that the model
 * does not have is not reported, and any other reason for a failed registration only once. */
void ol_set_init_error_fatal(int level);
void ol_welcome(char* text);           /* [700] */
void ol_version_string(char* version); /* [17]: the release of OpenLoops whose interface this is */

/* Processes. The types: 1 tree, 2 colour-correlated, 3 and 4 spin-correlated, 11 tree x loop, 12 loop squared, and
 * 22 and 24 for the colour- and spin-correlated loop squared. */
int ol_register_process(const char* process, int type); /* an id from 1 on, or -1 */
void ol_start(void);
void ol_finish(void); /* may be called from a signal handler */
int ol_n_external(int id);
int ol_amplitudetype(int id);
int ol_library_content(int id); /* the sum of 1 for trees, 2 for tree x loop, and 4 for the loop squared */
void ol_phase_space_point(int id, double sqrt_s, double* pp);

/* Squared amplitudes. loop, ct and iop have three entries; loop2 and iop2 of ol_evaluate_full have five. */
void ol_evaluate_tree(int id, const double* pp, double* tree);
void ol_evaluate_loop(int id, const double* pp, double* tree, double* loop, double* acc);
void ol_evaluate_loopbare(int id, const double* pp, double* tree, double* loop, double* acc);
void ol_evaluate_loop2(int id, const double* pp, double* finite, double* acc);
void ol_evaluate_full(int id, const double* pp, double* tree, double* loop, double* iop, double* loop2, double* iop2,
                      double* acc);
void ol_evaluate_ct(int id, const double* pp, double* tree, double* finite);
void ol_evaluate_r2(int id, const double* pp, double* tree, double* finite);
void ol_evaluate_loopct(int id, const double* pp, double* tree, double* ct);
void ol_evaluate_iop(int id, const double* pp, double* tree, double* iop, ...); /* a further acc is not written */
void ol_evaluate_iop2(int id, const double* pp, double* loop2, double* iop, double* acc);
/* Here the three entries are the UV pole, the single IR pole and the double pole. */
void ol_evaluate_poles(int id, const double* pp, double* tree, double* bare, double* ct, double* iop, double* sum);
void ol_evaluate_associated(int id, const double* pp, int level, double* result);
void ol_evaluate_pt(int id, const double* pp, double* tree, double* pt, double* loop); /* always fails */

/* Correlators of the tree. cc has the legs i < j, counted from 0, at i + j (j - 1) / 2; a matrix is [n][n]. */
void ol_evaluate_cc(int id, const double* pp, double* tree, double* cc, double* ewcc);
void ol_evaluate_ccmatrix(int id, const double* pp, double* tree, double* matrix, double* ewcc);
void ol_evaluate_ccewmatrix(int id, const double* pp, double* tree, double* matrix);
void ol_evaluate_sc(int id, const double* pp, int emitter, const double* k, double* result);    /* [4], [n] */
void ol_evaluate_scpowheg(int id, const double* pp, int emitter, double* tree, double* tensor); /* [4][4] */
void ol_evaluate_stensor(int id, const double* pp, int emitter, double* tree, double* tensor);
void ol_evaluate_sctensor(int id, const double* pp, int emitter, double* tree, double* tensors); /* [4][4][n] */
/* 2 Re M(+ +) M*(- -) in the helicities of two gluons or photons: the spin-correlated hard-scattering factor. */
void ol_evaluate_schsf(int id, const double* pp, double* tree, int first, int second, double* result);

/* The same for the loop squared. */
void ol_evaluate_cc2(int id, const double* pp, double* loop2, double* cc, double* ewcc);
void ol_evaluate_ccmatrix2(int id, const double* pp, double* loop2, double* matrix, double* ewcc);
void ol_evaluate_ccewmatrix2(int id, const double* pp, double* loop2, double* matrix);
void ol_evaluate_sc2(int id, const double* pp, int emitter, const double* k, double* result);
void ol_evaluate_scpowheg2(int id, const double* pp, int emitter, double* loop2, double* tensor);
void ol_evaluate_stensor2(int id, const double* pp, int emitter, double* loop2, double* tensor);
void ol_evaluate_sctensor2(int id, const double* pp, int emitter, double* loop2, double* tensors);

/* The same for the finite part of tree x loop. */
void ol_evaluate_loopcc(int id, const double* pp, double* tree, double* loop, double* cc, double* ewcc);
void ol_evaluate_loopccmatrix(int id, const double* pp, double* tree, double* loop, double* matrix, double* ewcc);
void ol_evaluate_loopsc(int id, const double* pp, int emitter, const double* k, double* result);
void ol_evaluate_loopscpowheg(int id, const double* pp, int emitter, double* tree, double* loop, double* tensor);
void ol_evaluate_loopstensor(int id, const double* pp, int emitter, double* tree, double* loop, double* tensor);
void ol_evaluate_loopsctensor(int id, const double* pp, int emitter, double* tree, double* loop, double* tensors);

/* Colour bases: basis[ncolb][size], needed[ncolb][ncolb], flow[ncolb][n][2], amp[nhel][ncolb][2], m2[ncolb]. */
void ol_tree_colbasis_dim(int id, int* ncolb, int* size, int* nhel);
void ol_tree_colbasis(int id, int* basis, int* needed);
void ol_tree_colourflow(int id, int* flow);
void ol_evaluate_tree_colvect(int id, const double* pp, double* amp, int* nhel); /* nhel: the rows that are not 0 */
void ol_evaluate_tree_colvect2(int id, const double* pp, double* m2);
void ol_loop_colbasis_dim(int id, int* ncolb, int* size, int* nhel);
void ol_loop_colbasis(int id, int* basis, int* needed);
void ol_loop_colourflow(int id, int* flow);
void ol_evaluate_loop_colvect(int id, const double* pp, double* amp, int* nhel, double* acc); /* acc may be NULL */
void ol_evaluate_loop_colvect2(int id, const double* pp, double* m2, double* acc);

/* The finished two-loop result, with alpha_s and all scales at muren, for a process of any type. `scheme` is 1 for
 * MS-bar, 2 for Catani's and 3 for qT. hard[6] is tree, one_loop, two_loop, one_loop_squared, nnlo and
 * loop_induced_nlo, which is 0 if there is a tree. The first call may take minutes, to build a table that is cached. */
void ol_evaluate_hard_function(int id, int scheme, const double* pp, double* hard, double* acc);
void ol_hard_function_omits(int id, char* text); /* [255]: what the Standard Model has at this order, and it lacks */

/* Two-loop terms, for any process with a tree. `part` is 1 for irreducible diagrams, 2 for reducible, 3 for all:
 *
 *   2 Re(M0* M2) = Re sum_terms Int d^Dq1/(2 pi)^D d^Dq2/(2 pi)^D  U(q) / prod_e D_e
 *   U = sum_k coefficients[k] prod_c q_c^powers[k][c]      q = (q1^0 .. q1^3, q2^0 .. q2^3)
 *   D_e = (routing[e][0] q1 + routing[e][1] q2 + offsets[e])^2 - masses2[e]
 *
 * ol_twoloop_dim gives the number of terms and the sizes of the largest. After ol_twoloop_start, each ol_twoloop_next
 * on that thread builds one term and returns 1, or returns 0 at the end. A failure ends the point with a term of NaN.
 * routing is [][2], offsets [][4], and powers [][8] or NULL; masses2 and coefficients are complex, [][2]. */
void ol_twoloop_dim(int id, int part, int* terms, int* propagators, int* size);
void ol_twoloop_start(int id, int part, const double* pp);
int ol_twoloop_next(int* propagators, int* routing, double* offsets, double* masses2, int* size, int* powers,
                    double* coefficients);

/* The Binoth Les Houches Accord, versions 1 and 2. ierr is 1 for success and 0 for failure. */
void OLP_Start(const char* order_file, int* ierr);
void OLP_StartLine(const char* line, char* answer, int* ierr); /* answer: [255] */
void OLP_SetParameter(const char* name, const double* re, const double* im, int* ierr); /* 2: passed over */
void OLP_EvalSubProcess(const int* id, const double* pp, const double* mu, const double* alpha_s, double* rval);
void OLP_EvalSubProcess2(const int* id, const double* pp, const double* mu, double* rval, double* acc);
/* Sets the emitter and the vector k[4] of this thread's later points of the types 4 and 24. Those give rval[n]. */
void olp_scpolvec(const int* emitter, const double* k);
void OLP_Info(char* name, char* version, char* message); /* [15], [15], [255] */
void OLP_PrintParameter(const char* file);

#ifdef __cplusplus
}
#endif

#endif
