#include "router/guard/guard.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if_link.h>
#include <sys/param.h>

#include "router/kernel/addresses.h"
#include "router/kernel/sysctl.h"
#include "router/kernel/tc.h"
#include "router/process/runtime.h"

#define VETH_MTU (GUARD_MAX_PAYLOAD + 512)
/* No notice tells of a change in tcx, or of a sweep. */
#define CHECK_INTERVAL_NS SECOND

struct guard *guard_start(unsigned domain, struct netlink *netlink, struct links *links,
                          struct installed_tables installed, struct error *err)
{
    struct guard *guard = xcalloc(1, sizeof *guard);

    *guard = (struct guard){netlink, links, .check_at = NEVER};
    snprintf(guard->veth_in, IF_NAMESIZE, GUARD_VETH_IN "%u", domain % 1000);
    snprintf(guard->veth_out, IF_NAMESIZE, GUARD_VETH_OUT "%u", domain % 1000);
    if (!guard_maps_open(&guard->maps, err)) {
        links->guard = guard->maps.state;
        links->messages = guard->maps.messages;
        links->crossed = guard->maps.crossed;
        if (!janitor_start(&guard->janitor, guard->maps.state, err) &&
            !spares_start(&guard->spares, err) &&
            !watch_start(&guard->watch, links, installed, &guard->spares, err))
            return guard;
    }
    guard_free(guard);
    return NULL;
}

unsigned guard_leave(struct guard *guard)
{
    guard->check_at = NEVER;
    watch_stop(&guard->watch);
    spares_stop(&guard->spares);
    return janitor_finish(&guard->janitor, guard->maps.state);
}

void guard_free(struct guard *guard)
{
    if (!guard)
        return;
    guard_leave(guard);
    guard->links->guard = NULL;
    guard->links->observer = NULL;
    guard_programs_free(guard->programs);
    guard_maps_close(&guard->maps);
    vec_free(&guard->hooked);
    free(guard);
}

bool guard_check_is_due(struct guard *guard)
{
    if (clock_ns() < guard->check_at)
        return false;
    guard->check_at = clock_ns() + CHECK_INTERVAL_NS;
    return true;
}

static bool is_up(const struct guard *guard, const char *name, unsigned ifindex)
{
    return ifindex && if_nametoindex(name) == ifindex && interface_is_up(guard->netlink, ifindex);
}

bool guard_is_intact(const struct guard *guard)
{
    const struct guard_state *state = guard->maps.state;

    return __atomic_load_n(&state->sweeps, __ATOMIC_RELAXED) == guard->sweeps &&
           is_up(guard, guard->veth_in, state->veth_in) &&
           is_up(guard, guard->veth_out, state->veth_out);
}

/* Without offloads, the veth cuts what the kernel has merged into frames, and finishes their sums.
 */
int guard_prepare(struct guard *guard, struct error *err)
{
    const char *const ends[] = {guard->veth_in, guard->veth_out};
    struct guard_state *state = guard->maps.state;
    uint32_t sweeps = __atomic_load_n(&state->sweeps, __ATOMIC_RELAXED);
    struct error without_ipv6;

    if (guard_is_intact(guard))
        return 0;
    if (sweeps & 1)
        return fail_system(err, 0, "the daemon has hung, and the janitor is still clearing up");
    int code = if_nametoindex(ends[0])
                   ? 0
                   : interface_add_veth(guard->netlink, (struct veth_end){.name = ends[0]},
                                        (struct veth_end){.name = ends[1]}, -1);

    if (code)
        return fail_system(err, code, "cannot create interface %s", ends[0]);
    for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
        sysctl_write(sysctl_of(6, ends[i], "disable_ipv6"), 1, &without_ipv6);
        if (interface_set_mtu(guard->netlink, ends[i], VETH_MTU, err) ||
            interface_set_up(guard->netlink, ends[i], true, err))
            return -1;
    }
    if (interface_finish_checksums(guard->netlink, ends[0], err))
        return -1;
    state->veth_in = if_nametoindex(ends[0]);
    state->veth_out = if_nametoindex(ends[1]);
    guard->sweeps = sweeps;
    guard->hooked.count = 0;
    spares_check(&guard->spares);
    return 0;
}

static struct fib_pattern pattern_of(const struct prefix *prefix)
{
    bool is_ipv4 = prefix->address.version == 4;
    uint8_t bytes[16] = {[10] = 0xff, 0xff};
    unsigned length = prefix->length + (is_ipv4 ? 96 : 0);
    struct fib_pattern pattern;

    memcpy(bytes + (is_ipv4 ? 12 : 0), prefix->address.bytes, is_ipv4 ? 4 : 16);
    memcpy(pattern.bits, bytes, sizeof bytes);
    for (unsigned half = 0; half < 2; half++) {
        unsigned bits = MIN(length - MIN(length, 64 * half), 64);

        pattern.bits[half] = be64toh(pattern.bits[half]);
        pattern.mask[half] = bits ? ~0ULL << (64 - bits) : 0;
    }
    return pattern;
}

/* Places that are left over hold the unspecified address, which no packet is sent to. */
static void describe_subnets(struct guard_port *record, unsigned ifindex,
                             const host_address_vec *addresses)
{
    struct fib_pattern subnets[GUARD_SUBNETS + 1];
    unsigned count = 0;

    vec_each (held, addresses) {
        if (held->ifindex != ifindex || address_is_link_local(&held->prefix.address) ||
            count >= GUARD_SUBNETS)
            continue;
        subnets[count++] = pattern_of(&held->prefix);
        if (held->peer.version)
            subnets[count++] = pattern_of(&(struct prefix){held->peer, held->prefix.length});
    }
    while (count < GUARD_SUBNETS)
        subnets[count++] = pattern_of(&(struct prefix){{.version = 6}, 128});
    memcpy(record->subnets, subnets, sizeof record->subnets);
}

void guard_describe_ports(struct guard *guard, const port_vec *ports)
{
    struct guard_state *state = guard->maps.state;
    host_address_vec addresses = {0};
    struct error ignored;

    addresses_read(guard->netlink, &addresses, &ignored);
    vec_each (port, ports) {
        struct guard_port *record = &state->ports[port->health.slot];

        if (port->role != FIB_PORT_CORE)
            continue;
        if (record->neighbour.index != port->neighbour.index)
            record->way = GUARD_STAY;
        record->neighbour =
            (union guard_target){{port->neighbour.index, port->attachment ?: port->link}};
        record->is_tunnel = port->kind == PORT_TUNNEL;
        record->mtu = port->device.mtu;
        memcpy(&record->ipv4, port->device.ipv4.bytes, sizeof record->ipv4);
        describe_subnets(record, port->device.ifindex, &addresses);
        state->slot_of_link[port->link] = port->health.slot + 1;
    }
    vec_free(&addresses);
}

const struct hooked *guard_find_hooked(const struct guard *guard, unsigned ifindex)
{
    vec_each (hooked, &guard->hooked) {
        if (hooked->ifindex == ifindex)
            return hooked;
    }
    return NULL;
}

static int attach_to_veth(struct guard *guard, struct error *err)
{
    const struct guard_programs *programs = guard->programs;
    int ifindex = (int)guard->maps.state->veth_out;
    __u32 present = 0;

    if (tc_attach(guard->netlink, ifindex, TC_INGRESS, programs->leave, err))
        return -1;
    if (!bpf_xdp_query_id(ifindex, XDP_FLAGS_DRV_MODE, &present) && present == programs->carry_id)
        return 0;
    int code = -bpf_xdp_attach(ifindex, programs->carry, XDP_FLAGS_DRV_MODE, NULL);

    if (code)
        return fail_system(err, code, "cannot attach the XDP program to %s", guard->veth_out);
    /* Older kernels turn it on with XDP, and it would merge what is to leave frame by frame. */
    interface_ethtool(guard->netlink, guard->veth_out, ETHTOOL_SGRO, &(uint32_t){false});
    return 0;
}

/* With its neighbours forgotten, the kernel would send nothing to a link that has lost its carrier.
 */
static void keep_neighbours(const char *interface)
{
    struct error ignored;

    sysctl_change(NOTE_GUARD_SYSCTLS, sysctl_of(4, interface, "arp_evict_nocarrier"), 0, &ignored);
    sysctl_change(NOTE_GUARD_SYSCTLS, sysctl_of(6, interface, "ndisc_evict_nocarrier"), 0,
                  &ignored);
}

/* A link gets both hooks or none. Without the one on ingress, no neighbour counts on it. */
static struct hooked attach_to_link(struct guard *guard, const struct port *port)
{
    struct hooked hooked = {.ifindex = port->device.ifindex};
    char name[IF_NAMESIZE];

    if (port->kind == PORT_TUNNEL && port->attachment)
        error_set_system(&hooked.trouble, 0,
                         "a tunnel without Ethernet cannot tell several neighbours apart");
    if (hooked.trouble.status != STATUS_OK ||
        tc_attach(guard->netlink, hooked.ifindex, TC_EGRESS, guard->programs->egress,
                  &hooked.trouble) ||
        tc_attach(guard->netlink, hooked.ifindex, TC_INGRESS, guard->programs->ingress,
                  &hooked.trouble)) {
        tc_detach(guard->netlink, hooked.ifindex);
        return hooked;
    }
    hooked.is_shadowed = tc_is_shadowed(guard->netlink, hooked.ifindex, TC_EGRESS);
    if (port->kind == PORT_KERNEL && !guard_find_hooked(guard, hooked.ifindex) &&
        if_indextoname(hooked.ifindex, name))
        keep_neighbours(name);
    return hooked;
}

static void attach_to_links(struct guard *guard)
{
    typeof(guard->hooked) hooked = {0}, old = guard->hooked;

    vec_each (port, &guard->links->ports) {
        if (port->role == FIB_PORT_CORE && port->device.ifindex && !port->repeats)
            vec_push(&hooked, attach_to_link(guard, port));
    }
    guard->hooked = hooked;
    vec_each (was, &old) {
        if (!guard_find_hooked(guard, was->ifindex))
            tc_detach(guard->netlink, was->ifindex);
    }
    vec_free(&old);
}

int guard_attach(struct guard *guard, struct guard_programs *programs, struct error *err)
{
    const port_vec *ports = &guard->links->ports;

    vec_each (port, ports)
        guard->maps.state->port_of_slot[port->health.slot] = port - ports->at;
    if (programs) {
        guard_programs_free(guard->programs);
        guard->programs = programs;
    }
    guard->check_at = clock_ns() + CHECK_INTERVAL_NS;
    if (attach_to_veth(guard, err))
        return -1;
    attach_to_links(guard);
    return 0;
}
