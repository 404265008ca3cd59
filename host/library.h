/* What the files of the library share. Only the names of the two headers below are exported. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fenv.h>
#include <stdbool.h>
#include <stddef.h>

#pragma GCC visibility push(default)
#include "openloops.h"

/* For the Fortran modules. */
int ol2loop_legs(int id);                      /* 0 if there is no such process */
int ol2loop_blha_size(int id);                 /* how many values a subprocess has */
void ol2loop_refuse_next(const char* message); /* makes this thread's next call fail */
void ol2loop_set_quiet(int level);              /* while it is 1, failures on this thread print nothing */
int ol2loop_twoloop_next(const int* room, int* propagators, int* routing, double* offsets, double* masses2, int* size,
                         int* powers, double* coefficients); /* with the room for propagators and coefficients */
int ol2loop_register_codes(const int* codes, int count, int incoming, int type);
void ol2loop_setparameter_complex(const char* key, double re, double im);
#pragma GCC visibility pop

#include "tasks.h"

#define INTERFACE_VERSION "2.1.2"
enum { MAX_LEGS = 8 };
enum error { NO_ERROR, BAD_POINT, FATAL };

/* calls.c. Each exported function but ol_finish starts with CALL, which clears the thread's error and keeps the
 * host's floating-point state aside until the function returns. */
typedef struct {
#ifdef __x86_64__
    unsigned sse;
    unsigned short x87_control, x87_flags;
#else
    fenv_t whole;
#endif
    void* python; /* the thread's state, if the host called with the GIL held */
} host_state;
void enter(host_state* state);
void leave(host_state* state);
#define CALL                                          \
    __attribute__((cleanup(leave))) host_state saved; \
    enter(&saved)
bool has_failed(void);
void report(enum error error, const char* line); /* prints the line, unless it is empty */
void fail(const char* format, ...) __attribute__((format(printf, 1, 2)));

/* python.c. Calls a method of _hosts/bridge.py with arguments as for Py_BuildValue, and copies at most `size` bytes of
 * its answer. Does nothing once the call has failed. */
bool ask(void* answer, size_t size, const char* method, const char* format, ...);
void* release_gil(void);
void take_gil(void* state);
int python_generation(void);     /* changes when the tasks are dropped */
double* shared_conventions(void); /* NULL until Python runs */

/* signals.c. Long work between the first two calls the third now and then. */
void hold_signals(void);
void release_signals(void);
void admit_signals(void);

/* scales.c. The first two give false if Python has to do it. */
bool set_scale(const char* key, double value);
bool get_scale(const char* key, double* value);
void read_conventions(double* conventions);

/* processes.c. CHANGE is `ask` for a method that may drop tasks. */
void begin_change(void);
void end_change(void);
#define CHANGE(...) (begin_change(), ask(__VA_ARGS__), end_change())
void complete_finish(void);   /* drops the processes if ol_finish was called */
bool has_just_finished(void); /* whether this thread has called it, and no call has followed */
int kept_legs(int id);  /* 0 unless they are known without Python */
int known_legs(int id); /* 0, and the call has failed, if there is no such process */
int known_type(int id);
int known_content(int id);

typedef struct {
    const char *kind, *quantity; /* as in _hosts/quantities.py */
    int variant;
} query;
/* The values after the accuracy, until the thread's next evaluation; or NULL. Conventions may be NULL. */
const double* evaluate(int id, query wanted, const double* pp, const double* conventions);
void task_shape(int id, query wanted, int* shape); /* leaves it as it is if the call fails */
void start_terms(int id, int part, const double* pp);
bool next_term(const term_targets* targets, const int* room);

/* settings.c */
void set_number(const char* key, double re, double im);

/* evaluate.c. Copies values[offset ...], or NaN if `values` is NULL. */
void give(double* target, const double* values, int offset, int count);
