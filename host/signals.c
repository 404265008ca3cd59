/* A host's signal handler may call exit, which frees memory. That hangs if the handler has interrupted malloc with its
 * lock held, and malloc takes that lock once a program has threads. So in such a program a thread takes no signal while
 * it runs Python or a loop, which both allocate. The signal goes to another thread, or waits.
 */
#include "library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>

static const char* is_single_threaded; /* glibc tells that from 2.32 on */
static sigset_t held;
static _Thread_local sigset_t hosts_mask;
static _Thread_local bool is_holding;

__attribute__((constructor)) static void set_up(void) {
    static const int urgent[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGPROF, SIGTSTP};
    is_single_threaded = dlsym(RTLD_DEFAULT, "__libc_single_threaded");
    sigfillset(&held);
    for (size_t k = 0; k < sizeof urgent / sizeof *urgent; k++) sigdelset(&held, urgent[k]);
}

void hold_signals(void) {
    is_holding = !is_single_threaded || !*is_single_threaded;
    if (is_holding) pthread_sigmask(SIG_BLOCK, &held, &hosts_mask);
}

void release_signals(void) {
    if (is_holding) pthread_sigmask(SIG_SETMASK, &hosts_mask, NULL);
    is_holding = false;
}

void admit_signals(void) {
    if (!is_holding) return;
    release_signals();
    hold_signals();
}
