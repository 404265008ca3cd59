/* Parameters and registration. */
#include "library.h"

#include <stdio.h>
#include <string.h>

void set_number(const char* key, double re, double im) {
    if (im != 0 || !set_scale(key, re)) CHANGE(NULL, 0, "set_number", "(ydd)", key, re, im);
}

void ol2loop_setparameter_complex(const char* key, double re, double im) {
    CALL;
    set_number(key, re, im);
}

void ol_setparameter_double(const char* key, double value) { ol2loop_setparameter_complex(key, value, 0); }
void ol_setparameter_int(const char* key, int value) { ol_setparameter_double(key, value); }
void ol_setparameter_bool(const char* key, int value) { ol_setparameter_double(key, value != 0); }

void ol_setparameter_string(const char* key, const char* value) {
    CALL;
    CHANGE(NULL, 0, "set_text", "(yy)", key, value);
}

void ol_getparameter_double(const char* key, double* value) {
    CALL;
    if (!get_scale(key, value) && !ask(value, sizeof *value, "get_double", "(y)", key)) *value = NAN;
}

void ol_getparameter_int(const char* key, int* value) {
    CALL;
    if (!ask(value, sizeof *value, "get_int", "(y)", key)) *value = -1;
}

void ol_set_init_error_fatal(int level) {
    CALL;
    ask(NULL, 0, "set_fatality", "(i)", level);
}

void ol_parameters_flush(void) {
    CALL;
    ask(NULL, 0, "flush", "()");
}

void ol_tree_parameters_flush(void) { ol_parameters_flush(); }
void ol_start(void) { ol_parameters_flush(); }

void ol_printparameter(const char* file) {
    CALL;
    fflush(stdout);
    ask(NULL, 0, "print_parameters", "(y)", file);
}

void ol_welcome(char* text) {
    strcpy(text, "Amplitudes from ol2loop " OL2LOOP_VERSION ", through the interface of OpenLoops " INTERFACE_VERSION);
}

void ol_version_string(char* version) { strcpy(version, INTERFACE_VERSION); }

int ol_register_process(const char* process, int type) {
    CALL;
    int id = -1;
    ask(&id, sizeof id, "register", "(yi)", process, type);
    return id;
}

int ol2loop_register_codes(const int* codes, int count, int incoming, int type) {
    char process[400] = "";
    for (int leg = 0; leg < count && strlen(process) < sizeof process - 20; leg++)
        sprintf(process + strlen(process), leg == incoming ? " -> %d" : " %d", codes[leg]);
    return ol_register_process(process, type);
}

int ol_n_external(int id) {
    CALL;
    return known_legs(id);
}

int ol2loop_legs(int id) {
    int legs = kept_legs(id);
    if (legs) return legs;
    ol2loop_set_quiet(1);
    legs = ol_n_external(id);
    ol2loop_set_quiet(0);
    return legs;
}

int ol_amplitudetype(int id) {
    CALL;
    return known_type(id);
}

int ol_library_content(int id) {
    CALL;
    return known_content(id);
}

void ol_phase_space_point(int id, double sqrt_s, double* pp) {
    CALL;
    int size = 5 * known_legs(id);
    if (!ask(pp, size * sizeof *pp, "phase_space_point", "(id)", id, sqrt_s)) give(pp, NULL, 0, size);
}
