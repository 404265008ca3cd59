/* One-loop integrals mu^(2 eps) Int d^Dq/(i pi^(D/2)) N(q) / (D_0 ... D_(n-1)), normalised as in OneLOop.
 *
 * D_i = (q + p_i)^2 - m_i^2 in the metric (+,-,-,-), with 1 <= n <= 7 and 0 <= rank <= n + 1.
 *   offsets[n][4]     the p_i; none of them need be zero
 *   invariants[n][n]  (p_i - p_j)^2, exact on mass shells
 *   masses2[n]        complex, with imaginary parts <= 0
 * A complex number is a pair of doubles. A Laurent series is four of them: the finite part and the coefficients
 * of 1/eps_IR, 1/eps_IR^2 and 1/eps_UV. Monomials in the upper components q^0..q^3 are ordered by degree, then
 * lexically: 1, q0, q1, q2, q3, q0 q0, q0 q1, ...
 *
 * Any thread may call any function. A failure returns a status and leaves NaN in the result, if its size is known.
 */
#ifndef OL2LOOP_INTEGRALS_H
#define OL2LOOP_INTEGRALS_H

#ifdef __cplusplus
extern "C" {
#endif

/* OL2LOOP_PRECISE_FLOW is like OL2LOOP_PRECISE_ONELOOP, but takes each finite triangle and box from the mass flow. */
enum ol2loop_library { OL2LOOP_COLLIER = 0, OL2LOOP_ONELOOP = 1, OL2LOOP_PRECISE_ONELOOP = 2, OL2LOOP_PRECISE_FLOW = 3 };

enum ol2loop_status {
    OL2LOOP_SUCCESS = 0,
    OL2LOOP_BAD_INPUT = 1,       /* out of range, or not finite */
    OL2LOOP_NOT_LOADED = 2,      /* the library is missing */
    OL2LOOP_LIBRARY_FAILED = 3,  /* the library reported an error, tried to stop, or gave no finite number */
    OL2LOOP_INACCURATE = 4,      /* Collier trusts less than one digit */
    OL2LOOP_REDUCTION_FAILED = 5 /* the kinematics are degenerate */
};

/* Loads a library from a path, or by name from the loader's path. Does nothing once it has succeeded. */
int ol2loop_load_library(int library, const char* path);

/* Collier's integrals of all monomials up to the rank: values[monomial][Laurent], and the estimated absolute
 * errors[monomial] of the finite parts. */
int ol2loop_tensor_integrals(int n, int rank, const double* offsets, const double* invariants, const double* masses2,
                             double mu2, double* values, double* errors);

/* Makes a memo, which remembers the scalar integrals that were computed with it. Only one thread at a time may use it.
 * If memory is short the result is NULL, which the other functions refuse. */
void* ol2loop_new_scalars(int library, double mu2);
void ol2loop_free_scalars(void* scalars);

/* As ol2loop_tensor_integrals, by recursion from the scalar integrals. If the memo's library is Collier, Collier
 * also computes the tensors for which the recursion is unstable. */
int ol2loop_recursive_integrals(void* scalars, int n, int rank, const double* offsets, const double* invariants,
                                const double* masses2, double* values, double* errors);

/* The Laurent series for the complex numerator[monomial] times (q~^2)^qtilde2_power, by reduction to scalars.
 * The power is 0 or 1. `error` is what the errors of the scalar integrals add to the finite part. */
int ol2loop_integrate(void* scalars, int n, int rank, int qtilde2_power, const double* offsets,
                      const double* invariants, const double* masses2, const double* numerator, double* result,
                      double* error);

/* These three work in quadruple precision, with OL2LOOP_PRECISE_ONELOOP or OL2LOOP_PRECISE_FLOW. Each number in an
 * array is passed as a pair of doubles whose sum it is. */
void* ol2loop_precise_new_scalars(int library, double mu2);
void ol2loop_precise_free_scalars(void* scalars);
int ol2loop_precise_integrate(void* scalars, int n, int rank, int qtilde2_power, const double* offsets,
                              const double* invariants, const double* masses2, const double* numerator,
                              double* result, double* error);

/* The tensor integrals of many loops at one point, which share their subsets of denominators. No argument is checked.
 *
 * A layout holds what does not depend on the point, and threads may share it. A line is one denominator.
 * loops[n_loops][8] has for each loop its rank and then its lines, counted from 1 and padded with zeros. */
void* ol2loop_new_layout(int n_loops, const int* loops, int n_lines, const int* masks, int* n_columns);
void ol2loop_free_layout(void* layout);

/* A table holds the integrals of a layout at one point. offsets and masses2 are by line, and the invariant between the
 * lines i and j is squares[masks[i] ^ masks[j]]. The table works in room[12 * n_columns]. Triangles and boxes whose
 * tensors have a relative error above the tolerance are computed again in quadruple precision, if that is loaded. */
void* ol2loop_new_table(const void* layout, int library, double mu2, double tolerance, int n_lines,
                        const double* offsets, const double* masses2, int n_squares, const double* squares, double* room);
void ol2loop_free_table(void* table);

/* These write tensors[monomial][12] for a loop, counted from 0: the Laurent series, and then two complex numbers that
 * are random samples of the error of its finite part. Collier also steps in where the recursion is hopeless. */
int ol2loop_recursive_tensors(void* table, int loop, double* tensors);
int ol2loop_collier_tensors(void* table, int loop, double* tensors);

/* The recursion in quadruple precision, with a pair of doubles for each number in an array. */
void* ol2loop_precise_new_table(const void* layout, int library, double mu2, double tolerance, int n_lines,
                                const double* offsets, const double* masses2, int n_squares, const double* squares,
                                double* room);
int ol2loop_precise_recursive_tensors(void* table, int loop, double* tensors);

/* Rewrites the real rank-2 polynomials open_loop[rows][spectators][15] over four denominators as linear ones, and
 * adds these to the leading entries of targets[k][rows][spectators][widths[k]]:
 *   k = 0     the part that keeps all denominators
 *   k = 1..4  the part in which that denominator is cancelled
 *   k = 5     the constant coefficient of q~^2, dropped if targets[5] is NULL
 * With is_complex, rows 2j and 2j+1 are the real and imaginary parts of one polynomial; without, the masses must be
 * real. A failure leaves the targets as they were. */
int ol2loop_lower_rank(const double* offsets, const double* invariants, const double* masses2, int rows,
                       int spectators, int is_complex, const double* open_loop, double* const* targets,
                       const int* widths);

#ifdef __cplusplus
}
#endif

#endif
