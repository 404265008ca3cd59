/* The way into and out of the library. A call leaves the host's floating-point state and its GIL as they were. */
#include "library.h"

#include <dlfcn.h>

#ifdef __x86_64__
/* fenv.h would cost more than all the rest of a call, so a register is written only if it has to change. */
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

/* A host with a Python of its own may call with the GIL held. The call must not keep it while it waits for another
 * thread that needs it. */
static int (*holds_gil)(void), (*is_initialised)(void);
static void* (*save_thread)(void);
static void (*restore_thread)(void*);

__attribute__((constructor)) static void find_hosts_python(void) {
    holds_gil = dlsym(RTLD_DEFAULT, "PyGILState_Check");
    is_initialised = dlsym(RTLD_DEFAULT, "Py_IsInitialized");
    save_thread = dlsym(RTLD_DEFAULT, "PyEval_SaveThread");
    restore_thread = dlsym(RTLD_DEFAULT, "PyEval_RestoreThread");
}

static void* release_gil(void) { return holds_gil && is_initialised() && holds_gil() ? save_thread() : NULL; }

void enter(host_state* state) {
    save(state);
    state->python = release_gil();
    clear_error();
    complete_finish();
    report_refusal();
}

void leave(host_state* state) {
    if (state->python) restore_thread(state->python);
    restore(state);
}

/* Hosts call this from signal handlers, so it has no CALL, and leaves the work to the next call. */
void ol_finish(void) { request_finish(); }

int ol_get_error(void) { return has_just_finished() ? NO_ERROR : last_error(); }
