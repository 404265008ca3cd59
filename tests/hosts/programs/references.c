/* The commands of references.f90 for trees and loops. */
#include <openloops.h>
#include <stdio.h>
#include <string.h>

int main(void) {
    char command[20], key[50], text[200];
    double pp[8][5], tree, loop[3], acc;
    int id = 0, type;
    while (scanf("%19s", command) == 1) {
        if (!strcmp(command, "set") && scanf(" '%49[^']' '%199[^']'", key, text) == 2) {
            ol_setparameter_string(key, text);
        } else if (!strcmp(command, "register") && scanf("%d '%199[^']'", &type, text) == 2) {
            id = ol_register_process(text, type);
            for (int k = 0; k < 4 * ol_n_external(id); k++)
                if (scanf("%lf", &pp[k / 4][k % 4]) != 1) return 1;
        } else if (!strcmp(command, "tree")) {
            ol_evaluate_tree(id, *pp, &tree);
            printf("%.17g\n", tree);
        } else if (!strcmp(command, "loop")) {
            ol_evaluate_loop(id, *pp, &tree, loop, &acc);
            printf("%.17g %.17g %.17g\n", loop[0], loop[1], loop[2]);
        } else if (!strcmp(command, "loop2")) {
            ol_evaluate_loop2(id, *pp, loop, &acc);
            printf("%.17g\n", loop[0]);
        } else {
            return 1;
        }
        if (ol_get_error()) return 1;
    }
    return 0;
}
