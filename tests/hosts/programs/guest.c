/* A host, built with -ffast-math, that opens the library named by its argument and checks what it leaves as it was. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fenv.h>
#include <locale.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <openloops.h>

#define CHECK(condition) \
    if (!(condition)) return fprintf(stderr, "not so: " #condition "\n"), 1
#define OL(name) ((typeof(ol_##name)*)dlsym(library, "ol_" #name))

typedef struct {
    void* handlers[32];
    int traps, rounding, flags, flushes, threads;
    char locale[100];
} state;

static state now(void) {
    state found = {.traps = fegetexcept(), .rounding = fegetround(), .flags = fetestexcept(FE_ALL_EXCEPT)};
    struct sigaction action;
    for (int number = 1; number < 32; number++)
        if (sigaction(number, NULL, &action) == 0) found.handlers[number] = action.sa_handler;
    found.flushes = __builtin_ia32_stmxcsr() >> 6;
    DIR* tasks = opendir("/proc/self/task");
    while (readdir(tasks)) found.threads++;
    closedir(tasks);
    strcpy(found.locale, setlocale(LC_ALL, NULL));
    return found;
}

static int is_nan(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits << 1 > 0x7ffull << 53;
}

int main(int, char** arguments) {
    double pp[4][5], tree, loop[3], again[3], acc;
    state before = now(), after;
    void* library = dlopen(arguments[1], RTLD_LAZY | RTLD_LOCAL);
    CHECK(library);
    int id = OL(register_process)("u u~ -> t t~", 11), status;
    OL(phase_space_point)(id, 500, *pp);
    OL(evaluate_loop)(id, *pp, &tree, loop, &acc);
    after = now();
    CHECK(OL(get_error)() == 0 && !memcmp(&before, &after, sizeof after) && !getenv("OPENBLAS_NUM_THREADS"));

    fesetround(FE_UPWARD);
    feraiseexcept(FE_UNDERFLOW);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    before = now();
    OL(evaluate_loop)(id, *pp, &tree, again, &acc);
    after = now();
    CHECK(!memcmp(loop, again, sizeof loop) && !memcmp(&before, &after, sizeof after));

    if (fork() == 0) { /* the child needs Python too */
        OL(evaluate_tree)(OL(register_process)("d d~ -> t t~", 1), *pp, again);
        _exit(memcmp(again, &tree, sizeof tree) != 0);
    }
    CHECK(wait(&status) > 0 && status == 0);

    memcpy(&pp[2][1], &(uint64_t){0x7ff8ull << 48}, sizeof(double));
    OL(evaluate_loop)(id, *pp, &tree, loop, &acc);
    CHECK(OL(get_error)() == 1 && is_nan(tree) && is_nan(loop[0]) && is_nan(loop[2]) && is_nan(acc));
    dlclose(library);
    return 0;
}
