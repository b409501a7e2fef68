/* nftables, tc and tcpdump never see a frame that XDP redirects, so the receiving program itself
 * drops or copies it. That works whether or not its daemon runs. */
#include <bpf/bpf.h>
#include <errno.h>

#include "events.h"
#include "lab/netns.h"
#include "lab/parts.h"
#include "router/kernel/attach.h"

/* Tables without ports leave every frame to the kernel. */
static int install_tap(struct lab_tap *tap, struct error *err)
{
    size_t size = sizeof(struct fib) + FIB_SLACK;
    struct fib *empty = xcalloc(1, size);
    struct program *program = NULL;

    *empty = (struct fib){.layout = FIB_LAYOUT_VERSION, .size = size, .ingress = sizeof *empty};
    tap->dataplane = dataplane_new(dataplane_shape_for(empty, FEATURE_TAPS), NULL, err);
    if (tap->dataplane && !dataplane_stage(tap->dataplane, empty, size, err) &&
        !dataplane_switch(tap->dataplane, err))
        program = program_load(tap->dataplane, err);
    free(empty);
    if (!program)
        return -1;

    int result = attach_program(program, tap->ifindex, MODE_NATIVE, err);
    program_free(program);
    return result;
}

int lab_tap_open(const struct lab *lab, const struct lab_wire_end *end, bool install,
                 struct lab_tap *tap, struct error *err)
{
    struct interface interface = {0};

    *tap = (struct lab_tap){.netns = lab->nodes.at[end->node].netns};
    int home = lab_read_end(lab, end, &interface, err) ? -1 : netns_enter(tap->netns, err);
    int result = 0;

    if (home < 0)
        return -1;
    tap->ifindex = interface.ifindex;
    attach_init();
    if (attach_present(tap->ifindex, NULL))
        result = (tap->dataplane = attach_adopt(tap->ifindex, err)) ? 0 : -1;
    else if (install)
        result = install_tap(tap, err);
    netns_leave(home);
    return result;
}

uint32_t lab_tap_flags(const struct lab_tap *tap)
{
    uint32_t flags = 0;

    if (tap->dataplane)
        bpf_map_lookup_elem(tap->dataplane->maps[MAP_TAPS], &tap->ifindex, &flags);
    return flags;
}

int lab_tap_set(const struct lab_tap *tap, uint32_t mask, uint32_t bits, struct error *err)
{
    uint32_t flags = (lab_tap_flags(tap) & ~mask) | bits;

    if (!tap->dataplane)
        return 0;
    if (!flags)
        bpf_map_delete_elem(tap->dataplane->maps[MAP_TAPS], &tap->ifindex);
    else if (bpf_map_update_elem(tap->dataplane->maps[MAP_TAPS], &tap->ifindex, &flags, BPF_ANY))
        return fail_system(err, errno, "cannot set a tap in %s", tap->netns);
    return 0;
}

/* A program that only taps goes when it has nothing left to do. */
void lab_tap_close(struct lab_tap *tap)
{
    const struct fib *fib = tap->dataplane ? tap->dataplane->active : NULL;
    struct error ignored;
    int home =
        fib && !fib->port_count && !lab_tap_flags(tap) ? netns_enter(tap->netns, &ignored) : -1;

    if (home >= 0) {
        attach_remove(tap->ifindex, &ignored);
        netns_leave(home);
    }
    dataplane_free(tap->dataplane);
    tap->dataplane = NULL;
}
