/* The error of each thread's current call, and the line that reports it. */
#include "library.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local enum error current;
static _Thread_local char refusal[200];
static _Thread_local bool is_quiet;

void clear_error(void) { current = NO_ERROR; }
enum error last_error(void) { return current; }
bool has_failed(void) { return current != NO_ERROR; }

void report(enum error error, const char* line) {
    current = error;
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

void report_refusal(void) {
    if (!refusal[0] || is_quiet) return;
    report(FATAL, refusal);
    refusal[0] = 0;
}

void ol2loop_set_quiet(int level) { is_quiet = level; }
void ol2loop_refuse_next(const char* message) { snprintf(refusal, sizeof refusal, "%s", message); }
