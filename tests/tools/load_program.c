/* load_program FEATURES...
 *
 * Loads the XDP program with each of these sets of enum dataplane_feature, and attaches nothing.
 * Prints a line for each set that the verifier accepts, with the stack of each function as the
 * verifier has measured it, and the verifier's words for the others. Sets after the word `guard`
 * are for a guard's programs, and have a line for each of those. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/guard_programs.h"
#include "upstream.skel.h"

#define BPF_LOG_STATS 4

#define MOST_PROGRAMS 4

static char words[MOST_PROGRAMS][1 << 16];

static int load_object(struct bpf_object *object, unsigned features, struct error *err)
{
    struct bpf_program *program;
    unsigned count = 0;

    bpf_object__for_each_program(program, object)
    {
        *words[count] = '\0';
        bpf_program__set_log_buf(program, words[count++], sizeof *words);
        bpf_program__set_log_level(program, BPF_LOG_STATS);
    }
    if (bpf_object__load(object)) {
        while (count)
            fputs(words[--count], stderr);
        return fail_system(err, 0, "the kernel refused features %u", features);
    }
    count = 0;
    bpf_object__for_each_program(program, object)
    {
        const char *stack = strstr(words[count++], "stack depth") ?: "";
        struct bpf_prog_info info = {0};

        bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &(uint32_t){sizeof info});
        printf("features %u: %u instructions verified, %.*s\n", features, info.verified_insns,
               (int)strcspn(stack, "\n"), stack);
    }
    return 0;
}

static int load_upstream_hooks(struct error *err)
{
    struct upstream_bpf *programs = upstream_bpf__open();
    int result = programs ? load_object(programs->obj, 0, err)
                          : fail_system(err, 0, "cannot open the hooks for upstreams");

    upstream_bpf__destroy(programs);
    return result;
}

static int load(unsigned features, bool guards, struct error *err)
{
    struct dataplane_shape shape = {.table_bytes = 1 << 20, .features = features};
    struct dataplane *dataplane = dataplane_new(shape, NULL, err);
    struct guard_maps maps;
    struct bpf_object *object = guard_maps_open(&maps, err) || !dataplane ? NULL
                                : guards ? guard_programs_open(dataplane, &maps, err)
                                         : dataplane_open_program(dataplane, err);
    int result = object ? load_object(object, features, err) : -1;

    bpf_object__close(object);
    guard_maps_close(&maps);
    dataplane_free(dataplane);
    return result;
}

int main(int argc, char **argv)
{
    bool guards = false;
    int status = 0;

    for (int i = 1; i < argc; i++) {
        struct error err;

        if (!strcmp(argv[i], "guard")) {
            guards = true;
        } else if (!strcmp(argv[i], "upstream") ? load_upstream_hooks(&err)
                                                : load(strtoul(argv[i], NULL, 10), guards, &err)) {
            fprintf(stderr, "%s\n", err.message);
            status = 1;
        }
    }
    return status;
}
