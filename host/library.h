/* What the files of the library share. Only the names between the two pragmas are exported.
 *
 * The files are listed from the lowest to the highest, and each calls only files above it in the list. The exported
 * functions are in calls.c, settings.c, evaluate.c, correlators.c, colours.c and blha.c.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fenv.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(default)
#include "openloops.h"

/* These serve the Fortran modules. */
int ol2loop_legs(int id);                      /* 0 if there is no such process */
int ol2loop_blha_size(int id);                 /* the number of values that OLP_EvalSubProcess writes */
void ol2loop_refuse_next(const char* message); /* makes this thread's next call fail */
void ol2loop_set_quiet(int level);             /* while the level is 1, failures on this thread print nothing */
int ol2loop_twoloop_next(const int* room, int* propagators, int* routing, double* offsets, double* masses2, int* size,
                         int* powers, double* coefficients); /* `room` is how many propagators and coefficients fit */
int ol2loop_register_codes(const int* codes, int count, int incoming, int type);
void ol2loop_setparameter_complex(const char* key, double re, double im);
#pragma GCC visibility pop

#include "ol2loop_limits.h"
#include "tasks.h"

/* Copies `count` numbers from values[offset] on, or writes NaN if `values` is NULL. The target may be NULL. */
static inline void give(double* target, const double* values, int offset, int count) {
    for (int k = 0; k < count && target; k++) target[k] = values ? values[offset + k] : NAN;
}

/* errors.c keeps the error of each thread's current call. */
enum error { NO_ERROR, BAD_POINT, FATAL };
void clear_error(void);
void report_refusal(void); /* fails the call if ol2loop_refuse_next has asked for that */
enum error last_error(void);
bool has_failed(void);
void report(enum error error, const char* line); /* prints the line, unless it is empty */
void fail(const char* format, ...) __attribute__((format(printf, 1, 2)));

/* signals.c delays the host's signals from hold_signals to release_signals. Long work calls admit_signals at times. */
void hold_signals(void);
void release_signals(void);
void admit_signals(void);

/* python.c talks to Python. `ask` calls a method of _hosts/bridge.py with arguments as for Py_BuildValue, and copies at
 * most `size` bytes of its answer. Once the host's call has failed, `ask` does nothing. */
bool ask(void* answer, size_t size, const char* method, const char* format, ...);
int python_generation(void);         /* changes whenever Python drops its tasks */
const shared_data* python_data(void); /* NULL until Python runs */

/* scales.c sets and reads the couplings and scales. The first two return false where Python has to do the work. */
bool set_scale(const char* key, double value);
bool get_scale(const char* key, double* value);
void read_conventions(double* conventions);

/* processes.c keeps and runs the tasks. CHANGE is `ask` for a method that may drop tasks. */
void begin_change(void);
void end_change(void);
#define CHANGE(...) (begin_change(), ask(__VA_ARGS__), end_change())
void request_finish(void);    /* takes no lock and no memory, so a signal handler may call it */
void complete_finish(void);   /* drops the processes, if that was requested */
bool has_just_finished(void); /* whether this thread has requested it, and no call has followed */
int kept_legs(int id);        /* 0 unless the number of legs is known without Python */
int known_legs(int id);       /* 0, and the call has failed, if there is no such process */
int known_type(int id);
int known_content(int id);

typedef struct {
    const char *kind, *quantity; /* _hosts/quantities.py lists them */
    int variant;
} query;
/* Returns the values, with the accuracy at index -1, or NULL after a failure. They last until the thread's next
 * evaluation. Without `conventions`, the current ones apply. */
const double* evaluate(int id, const query* wanted, const double* pp, const double* conventions);
void task_shape(int id, const query* wanted, int* shape); /* leaves `shape` as it is if the call fails */
void start_terms(int id, int part, const double* pp);
bool next_term(const term_targets* targets, const int* room);

/* calls.c is the way in and out. An exported function starts with CALL, which clears the thread's error, and puts the
 * host's floating-point state aside until the function returns. */
typedef struct {
#ifdef __x86_64__
    unsigned sse;
    unsigned short x87_control, x87_flags;
#else
    fenv_t whole;
#endif
    void* python; /* the state of the Python thread, if the host called with the GIL held */
} host_state;
void enter(host_state* state);
void leave(host_state* state);
#define CALL                                          \
    __attribute__((cleanup(leave))) host_state saved; \
    enter(&saved)

/* settings.c sets parameters and registers processes. */
void set_number(const char* key, double re, double im);

/* correlators.c projects the values of "spin colours" on a vector. It gives NaN if they are NULL. */
void project_spins(const double* values, int legs, const double* k, double* result);
