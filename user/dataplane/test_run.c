#include "dataplane/test_run.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <string.h>

#include "dataplane/kernel.h"
#include "tables/image.h"

/* A test run pretends that the frame came in on the loopback interface. A redirect needs some
 * interface in the devmap, and is never carried out. */
#define LOOPBACK_IFINDEX 1

struct test_run {
    struct dataplane *dataplane;
    struct bpf_object *object;
    int program;
    unsigned slots; /* of the devmap that are filled */
    /* The counters after the last run; the difference tells what became of a frame. */
    uint64_t counters[COUNTER_COUNT];
    struct port_counters sent[FIB_MAX_PORTS];
};

struct test_run *test_run_new(void)
{
    return xcalloc(1, sizeof(struct test_run));
}

static void unload(struct test_run *run)
{
    bpf_object__close(run->object);
    dataplane_free(run->dataplane);
    memset(run, 0, sizeof *run);
}

void test_run_free(struct test_run *run)
{
    if (run)
        unload(run);
    free(run);
}

const struct dataplane *test_run_dataplane(const struct test_run *run)
{
    return run->dataplane;
}

static int load(struct test_run *run, const struct fib *fib, struct error *err)
{
    run->dataplane = dataplane_new(dataplane_shape_for(fib, 0), NULL, err);
    if (!run->dataplane || dataplane_stage(run->dataplane, fib, fib->size, err) ||
        dataplane_switch(run->dataplane, err) ||
        !(run->object = dataplane_open_program(run->dataplane, err)))
        return -1;
    if (bpf_object__load(run->object))
        return fail_system(err, errno, "the kernel refused the XDP program");
    run->program =
        bpf_program__fd(bpf_object__find_program_by_name(run->object, DATAPLANE_PROGRAM));
    return 0;
}

/* No packet is in flight, so the active tables can simply be overwritten. */
static int install(struct test_run *run, const struct fib *fib, unsigned in_port, struct error *err)
{
    if (!run->dataplane || !dataplane_shape_fits(run->dataplane->shape, fib)) {
        unload(run);
        if (load(run, fib, err)) {
            unload(run);
            return -1;
        }
    }
    for (; run->slots < fib->port_count; run->slots++) {
        if (dataplane_set_interface(run->dataplane, run->slots, LOOPBACK_IFINDEX, err))
            return -1;
    }

    struct fib *active = memcpy(run->dataplane->active, fib, fib->size);
    for (unsigned port = 0; port < active->port_count; port++) {
        active->ports[port].ifindex = port == in_port ? LOOPBACK_IFINDEX : 0;
        active->ports[port].slot = port;
    }
    image_index_ports(active);
    return 0;
}

static int find_out_port(struct test_run *run, unsigned in_port, struct verdict *verdict,
                         struct error *err)
{
    for (unsigned port = 0; port < run->slots; port++) {
        struct port_counters before = run->sent[port];

        if (dataplane_read_port_counters(run->dataplane, port, &run->sent[port], err))
            return -1;
        if (run->sent[port].packets != before.packets) {
            *verdict = (struct verdict){FATE_SENT, .port = port,
                                        .repaired = run->sent[port].repaired != before.repaired};
            return 0;
        }
    }
    uint64_t echoes = run->counters[COUNT_ECHO_RETURNED];
    if (dataplane_read_counters(run->dataplane, run->counters, err))
        return -1;
    *verdict = (struct verdict){FATE_SENT, .port = in_port};
    if (run->counters[COUNT_ECHO_RETURNED] != echoes)
        return 0;
    return fail_system(err, 0, "the XDP program sent a frame without counting it");
}

static int find_drop_reason(struct test_run *run, struct verdict *verdict, struct error *err)
{
    uint64_t before[COUNTER_COUNT];

    memcpy(before, run->counters, sizeof before);
    if (dataplane_read_counters(run->dataplane, run->counters, err))
        return -1;
    for (enum counter reason = 0; reason < DROP_REASON_COUNT; reason++) {
        if (run->counters[reason] != before[reason]) {
            *verdict = (struct verdict){FATE_DROPPED, .reason = reason};
            return 0;
        }
    }
    return fail_system(err, 0, "the XDP program dropped a frame without counting it");
}

int test_run_forward(struct test_run *run, const struct fib *fib, unsigned in_port,
                     struct frame *frame, struct verdict *verdict, struct error *err)
{
    uint8_t *start = frame->data - FRAME_HEADROOM, *end = frame->data + frame->length;
    LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame->data, .data_size_in = frame->length,
                .data_out = start, .data_size_out = end - start);

    if (install(run, fib, in_port, err))
        return -1;
    if (bpf_prog_test_run_opts(run->program, &options))
        return fail_system(err, errno, "cannot run the XDP program");
    frame->length = options.data_size_out;
    frame->data = memmove(end - frame->length, start, frame->length);

    switch (options.retval) {
    case XDP_REDIRECT:
        return find_out_port(run, in_port, verdict, err);
    case XDP_PASS:
        *verdict = (struct verdict){.fate = FATE_KERNEL};
        return 0;
    default:
        return find_drop_reason(run, verdict, err);
    }
}
