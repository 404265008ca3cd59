/* The way into and out of the library: errors, and the host's floating-point state. */
#include "library.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local enum error last_error;
static _Thread_local char refusal[200];
static _Thread_local bool is_quiet;

#ifdef __x86_64__
/* fenv.h would cost more than all else in a call, so a register is written only if it differs. */
enum { DEFAULT_SSE = 0x1f80, DEFAULT_X87 = 0x37f, FLAGS = 0x3f };

static unsigned short x87_flags(void) {
    unsigned short status;
    __asm__ volatile("fnstsw %0" : "=a"(status) : : "memory");
    return status & FLAGS;
}

static void set_x87_control(unsigned short control) { __asm__ volatile("fldcw %0" : : "m"(control) : "memory"); }

static void save(host_state* state) {
    __asm__ volatile("fnstcw %0; stmxcsr %1" : "=m"(state->x87_control), "=m"(state->sse) : : "memory");
    state->x87_flags = x87_flags();
    if (state->x87_control != DEFAULT_X87) set_x87_control(DEFAULT_X87);
    if ((state->sse & ~FLAGS) != DEFAULT_SSE) __builtin_ia32_ldmxcsr(DEFAULT_SSE | (state->sse & FLAGS));
}

static void restore(host_state* state) {
    if (x87_flags() != state->x87_flags) {
        __asm__ volatile("fnclex" : : : "memory");
        if (state->x87_flags) {
            unsigned short environment[14]; /* the status word is the third */
            __asm__ volatile("fnstenv %0" : "=m"(environment));
            environment[2] |= state->x87_flags;
            __asm__ volatile("fldenv %0" : : "m"(environment));
        }
    }
    if (state->x87_control != DEFAULT_X87) set_x87_control(state->x87_control);
    if (__builtin_ia32_stmxcsr() != state->sse) __builtin_ia32_ldmxcsr(state->sse);
}
#else
static void save(host_state* state) {
    fegetenv(&state->whole);
    fesetenv(FE_DFL_ENV);
}

static void restore(host_state* state) { fesetenv(&state->whole); }
#endif

void enter(host_state* state) {
    save(state);
    state->python = release_gil();
    last_error = NO_ERROR;
    complete_finish();
    if (refusal[0] && !is_quiet) {
        report(FATAL, refusal);
        refusal[0] = 0;
    }
}

void leave(host_state* state) {
    if (state->python) take_gil(state->python);
    restore(state);
}

bool has_failed(void) { return last_error != NO_ERROR; }

void report(enum error error, const char* line) {
    last_error = error;
    if (line[0] && !is_quiet) fprintf(stderr, "ol2loop: %s\n", line);
}

void fail(const char* format, ...) {
    char line[2000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (!has_failed()) report(FATAL, line);
}

void ol2loop_set_quiet(int level) { is_quiet = level; }
void ol2loop_refuse_next(const char* message) { snprintf(refusal, sizeof refusal, "%s", message); }

int ol_get_error(void) { return has_just_finished() ? NO_ERROR : last_error; }
