/* Keeps the tasks of the registered processes, and runs them. Python is asked for a task when it is first needed. */
#include "library.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef struct entry {
    query query;
    const task* _Atomic tasks[2]; /* without and with the rescue methods */
    struct entry* next;
} entry;

static struct {
    _Atomic int legs, content, type;
    entry* _Atomic entries;
} processes[MAX_PROCESSES + 1];
static int generation;
static _Atomic pthread_t finisher; /* the thread that has called ol_finish, until the processes are dropped */

/* Threads evaluate under the read lock; tasks are dropped under the write lock. */
static pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

typedef struct {
    double* memory;
    size_t size;
} buffer;

static _Thread_local struct thread {
    buffer values, terms;
    const task* started; /* the two-loop point that is under way */
    int id, generation;
    enum { NOT_STARTED, RUNNING, FAILED, ENDED } state;
    double momenta[4 * MAX_LEGS];
} thread;
static pthread_key_t at_thread_exit;

static void free_buffers(void* ending) {
    free(((struct thread*)ending)->values.memory);
    free(((struct thread*)ending)->terms.memory);
}

/* The child of a fork has lost the other threads, and one of them may have been in the middle of a change. */
static void after_fork(void) {
    lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    begin_change();
    end_change();
}

__attribute__((constructor)) static void set_up(void) {
    pthread_key_create(&at_thread_exit, free_buffers);
    pthread_atfork(NULL, NULL, after_fork);
}

static double* room(buffer* buffer, size_t size) {
    if (size > buffer->size) {
        free(buffer->memory);
        buffer->memory = aligned_alloc(64, (size / 8 + 1) * 64);
        buffer->size = buffer->memory ? size : 0;
        if (buffer->memory) memset(buffer->memory, 0, size * sizeof(double));
        else fail("out of memory");
        pthread_setspecific(at_thread_exit, &thread);
    }
    return buffer->memory;
}

void begin_change(void) { pthread_rwlock_wrlock(&lock); }

static void drop_outdated(void) {
    for (int id = 1; id <= MAX_PROCESSES && generation != python_generation(); id++) {
        if (!processes[id].legs) continue;
        for (entry *known = processes[id].entries, *next; known; known = next) {
            next = known->next;
            free(known);
        }
        processes[id].entries = NULL;
        processes[id].legs = 0;
    }
    generation = python_generation();
}

void end_change(void) {
    drop_outdated();
    pthread_rwlock_unlock(&lock);
}

void request_finish(void) {
    if (python_data()) finisher = pthread_self();
}

bool has_just_finished(void) { return finisher && pthread_equal(finisher, pthread_self()); }

void complete_finish(void) {
    if (!finisher) return;
    begin_change();
    if (finisher) ask(NULL, 0, "finish", "()");
    drop_outdated();
    finisher = 0;
    pthread_rwlock_unlock(&lock);
}

static int legs_in_table(int id) { return id > 0 && id <= MAX_PROCESSES ? processes[id].legs : 0; }
int kept_legs(int id) { return finisher ? 0 : legs_in_table(id); }

static int legs_of(int id) {
    int found[3] = {legs_in_table(id)};
    if (!found[0] && ask(found, sizeof found, "properties", "(i)", id)) {
        processes[id].type = found[2];
        processes[id].content = found[1];
        processes[id].legs = found[0];
    }
    return found[0];
}

int known_type(int id) { return known_legs(id) ? processes[id].type : 0; }
int known_content(int id) { return known_legs(id) ? processes[id].content : 0; }

int known_legs(int id) {
    int legs = kept_legs(id);
    if (legs) return legs;
    pthread_rwlock_rdlock(&lock);
    legs = legs_of(id);
    pthread_rwlock_unlock(&lock);
    return legs;
}

static const task* task_of(int id, const query* wanted, bool has_rescue) {
    if (has_failed() || !legs_of(id)) return NULL;
    entry* known = processes[id].entries;
    /* The names are literals, so their addresses are compared. A name with two addresses merely gets two entries. */
    while (known && (known->query.kind != wanted->kind || known->query.quantity != wanted->quantity ||
                     known->query.variant != wanted->variant))
        known = known->next;
    const task* found = known ? known->tasks[has_rescue] : NULL;
    if (found ||
        !ask(&found, sizeof found, "task", "(issii)", id, wanted->kind, wanted->quantity, wanted->variant, has_rescue))
        return found;
    if (!known && (known = calloc(1, sizeof *known))) {
        known->query = *wanted;
        known->next = processes[id].entries;
        while (!__atomic_compare_exchange_n(&processes[id].entries, &known->next, known, true, __ATOMIC_SEQ_CST,
                                            __ATOMIC_SEQ_CST)) {}
    }
    if (known) known->tasks[has_rescue] = found;
    return found;
}

static void take_momenta(int id, const double* pp, double* momenta) {
    for (int leg = 0; leg < processes[id].legs; leg++) memcpy(momenta + 4 * leg, pp + 5 * leg, 4 * sizeof(double));
}

static void explain(int id, int status, const double* momenta) {
    ask(NULL, 0, "explain", "(iiK)", id, status, (unsigned long long)momenta);
}

const double* evaluate(int id, const query* wanted, const double* pp, const double* given) {
    double momenta[4 * MAX_LEGS], conventions[CONVENTIONS], *out = NULL;
    int status = TASK_NEEDS_RESCUE;
    pthread_rwlock_rdlock(&lock);
    for (int has_rescue = 0; has_rescue < 2 && status == TASK_NEEDS_RESCUE; has_rescue++) {
        const task* task = task_of(id, wanted, has_rescue);
        double* work = task ? room(&thread.values, task->workspace + task->size) : NULL;
        if (!work) break;
        if (!given) read_conventions(conventions);
        take_momenta(id, pp, momenta);
        if (task->allocates) hold_signals();
        status = task->run(task, given ? given : conventions, momenta, work, out = work + task->workspace);
        if (task->allocates) release_signals();
        if (status == TASK_NEEDS_PYTHON &&
            ask(out, task->size * sizeof(double), "direct_values", "(iiKK)", id, wanted->variant,
                (unsigned long long)momenta, (unsigned long long)(given ? given : conventions)))
            status = TASK_DONE;
    }
    if (status > TASK_DONE) explain(id, status, momenta);
    pthread_rwlock_unlock(&lock);
    return status == TASK_DONE ? out + 1 : NULL;
}

void task_shape(int id, const query* wanted, int* shape) {
    pthread_rwlock_rdlock(&lock);
    const task* task = task_of(id, wanted, false);
    if (task) memcpy(shape, task->shape, sizeof task->shape);
    pthread_rwlock_unlock(&lock);
}

void start_terms(int id, int part, const double* pp) {
    double conventions[CONVENTIONS];
    pthread_rwlock_rdlock(&lock);
    const task* task = task_of(id, &(query){"tree", "terms", part}, false);
    if (task && room(&thread.terms, task->workspace)) {
        read_conventions(conventions);
        take_momenta(id, pp, thread.momenta);
        int status = task->run(task, conventions, thread.momenta, thread.terms.memory, NULL);
        if (status != TASK_DONE) explain(id, status, thread.momenta);
    }
    thread.started = task, thread.id = id, thread.generation = generation;
    thread.state = has_failed() ? FAILED : RUNNING;
    pthread_rwlock_unlock(&lock);
}

bool next_term(const term_targets* targets, const int* room) {
    int status = TASK_HAS_NO_MORE_TERMS;
    pthread_rwlock_rdlock(&lock);
    if (thread.state == NOT_STARTED) fail("ol_twoloop_next needs ol_twoloop_start first, on the same thread");
    else if (thread.state == FAILED) report(FATAL, ""); /* ol_twoloop_start has said why */
    else if (thread.state == RUNNING && thread.generation != generation)
        fail("the parameters or processes were changed during a two-loop point");
    else if (thread.state == RUNNING && (room[0] < thread.started->shape[1] || room[1] < thread.started->shape[2]))
        fail("the arrays for a term must have the shapes that follow from twoloop_dim");
    else if (thread.state == RUNNING && !has_failed())
        status = thread.started->run(thread.started, NULL, NULL, thread.terms.memory, (double*)targets);
    if (status > TASK_DONE) explain(thread.id, status, thread.momenta);
    pthread_rwlock_unlock(&lock);
    bool ends_badly = has_failed() && thread.state != ENDED;
    if (status != TASK_DONE) thread.state = ENDED;
    if (ends_badly) {
        *targets->propagators = 0, *targets->size = room[1] > 0;
        if (targets->powers) memset(targets->powers, 0, *targets->size * 8 * sizeof(int));
        give(targets->coefficients, NULL, 0, *targets->size * 2);
    }
    return status == TASK_DONE || ends_badly;
}
