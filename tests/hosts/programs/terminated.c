/* A host that ends as Sherpa does: its handler of SIGTERM calls ol_finish and exit.
 * Arguments: what it is doing meanwhile, how many more threads do the same, and the delay in microseconds. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <openloops.h>

static const char* job;
static int id;

static void terminate(int) {
    ol_finish();
    exit(ol_get_error() ? 1 : 7);
}

static void* work(void*) {
    double pp[5][5], tree, loop[3], acc;
    if (id) ol_phase_space_point(id, 1000, *pp);
    for (int k = 0;; k++) {
        if (strcmp(job, "planning") == 0) ol_register_process("g g -> t t~ g g", 11);
        if (strcmp(job, "settings") == 0) ol_setparameter_double("mass(25)", 100 + k % 2);
        if (id) ol_evaluate_loop(id, *pp, &tree, loop, &acc);
    }
}

int main(int, char** arguments) {
    long delay = atol(arguments[3]);
    struct itimerspec once = {.it_value = {delay / 1000000, delay % 1000000 * 1000}};
    timer_t timer;
    pthread_t thread;
    job = arguments[1];
    signal(SIGTERM, terminate);
    atexit(ol_finish);
    if (strcmp(job, "planning") != 0) id = ol_register_process("u u~ -> t t~", 11);
    for (int k = 0; k < atoi(arguments[2]); k++) pthread_create(&thread, NULL, work, NULL);
    timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGTERM}, &timer);
    timer_settime(timer, 0, &once, NULL);
    work(NULL);
}
