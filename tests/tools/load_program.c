/* load_program FEATURES...
 *
 * Loads the XDP program with each of these sets of enum dataplane_feature, and attaches nothing.
 * Prints a line for each set that the verifier accepts, with the stack of each function as the
 * verifier has measured it, and the verifier's words for the others. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/kernel.h"

#define BPF_LOG_STATS 4

static char words[1 << 16];

static int load(unsigned features, struct error *err)
{
    struct dataplane_shape shape = {.table_bytes = 1 << 20, .features = features};
    struct dataplane *dataplane = dataplane_new(shape, NULL, err);
    struct bpf_object *object = dataplane ? dataplane_open_program(dataplane, err) : NULL;
    struct bpf_prog_info info = {0};
    uint32_t size = sizeof info;
    int result = object ? 0 : -1;
    struct bpf_program *program =
        object ? bpf_object__find_program_by_name(object, DATAPLANE_PROGRAM) : NULL;

    if (program) {
        bpf_program__set_log_buf(program, words, sizeof words);
        bpf_program__set_log_level(program, BPF_LOG_STATS);
    }
    if (object && bpf_object__load(object)) {
        fputs(words, stderr);
        result = fail_system(err, 0, "the kernel refused features %u", features);
    } else if (object) {
        const char *stack = strstr(words, "stack depth") ?: "";

        bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
        printf("features %u: %u instructions verified, %.*s\n", features, info.verified_insns,
               (int)strcspn(stack, "\n"), stack);
    }
    bpf_object__close(object);
    dataplane_free(dataplane);
    return result;
}

int main(int argc, char **argv)
{
    int status = 0;

    for (int i = 1; i < argc; i++) {
        struct error err;

        if (load(strtoul(argv[i], NULL, 10), &err)) {
            fprintf(stderr, "%s\n", err.message);
            status = 1;
        }
    }
    return status;
}
