#include "router/upstream/carriage.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>

#include "gateway.h"
#include "router/kernel/attach.h"
#include "router/kernel/neighbours.h"
#include "router/kernel/tc.h"
#include "router/links/records.h"
#include "upstream.skel.h"

#define LEAST_IPV6_MTU 1280

static int load(struct carriage *carriage, struct error *err)
{
    struct upstream_bpf *programs = upstream_bpf__open_and_load();
    void *state = programs ? mmap(NULL, sizeof *carriage->state, PROT_READ | PROT_WRITE, MAP_SHARED,
                                  bpf_map__fd(programs->maps.upstream_state), 0)
                           : MAP_FAILED;

    if (state == MAP_FAILED) {
        fail_system(err, errno, "cannot load the programs for upstreams");
        upstream_bpf__destroy(programs);
        return -1;
    }
    carriage->programs = programs;
    carriage->state = state;
    memcpy(carriage->state->secret, carriage->secret, sizeof carriage->secret);
    return 0;
}

static bool holds(const u32_vec *list, uint32_t value)
{
    vec_each (item, list) {
        if (*item == value)
            return true;
    }
    return false;
}

/* Takes over HOOKED. */
static void unhook_others(struct carriage *carriage, struct netlink *netlink, u32_vec hooked)
{
    vec_each (ifindex, &carriage->hooked) {
        if (!holds(&hooked, *ifindex))
            tc_detach(netlink, *ifindex);
    }
    vec_free(&carriage->hooked);
    carriage->hooked = hooked;
}

int carriage_check(struct carriage *carriage, struct netlink *netlink, const struct flood *flood,
                   bool is_border, struct error *err)
{
    interface_vec interfaces = {0};
    u32_vec hooked = {0};

    carriage->pin_count = 0;
    if (carriage->links->guard || !flood->port_count)
        return 0;
    if (!carriage->programs && load(carriage, err))
        return -1;
    int result = interfaces_read(netlink, &interfaces, err);
    const struct interface *veth = interface_named(&interfaces, HOST_INTERFACE);

    carriage->veth = veth ? *veth : (struct interface){0};
    if (veth) {
        memcpy(carriage->state->host_mac, veth->mac, ETH_ALEN);
        vec_push(&hooked, veth->ifindex);
        result |= tc_attach(netlink, veth->ifindex, TC_EGRESS,
                            bpf_program__fd(carriage->programs->progs.sidestep_wrap), err);
    }
    for (unsigned i = 0; is_border && i < flood->port_count; i++) {
        const struct interface *link = interface_numbered(&interfaces, flood->ports[i].ifindex);

        if (!link || !link->ethernet || holds(&hooked, link->ifindex))
            continue;
        vec_push(&hooked, link->ifindex);
        result |= tc_attach(netlink, link->ifindex, TC_INGRESS,
                            bpf_program__fd(carriage->programs->progs.sidestep_unwrap), err);
        result |= tc_attach(netlink, link->ifindex, TC_EGRESS,
                            bpf_program__fd(carriage->programs->progs.sidestep_wrap), err);
    }
    unhook_others(carriage, netlink, hooked);
    vec_free(&interfaces);
    return result;
}

struct crossing_state *carriage_crossings(const struct carriage *carriage, int *ring)
{
    if (carriage->links->guard) {
        *ring = carriage->links->crossed;
        return &carriage->links->guard->crossings;
    }
    if (!carriage->programs)
        return NULL;
    *ring = bpf_map__fd(carriage->programs->maps.crossed);
    return &carriage->state->crossings;
}

static const struct stand_in *stand_ins_of(const struct choices *choices, unsigned diversion)
{
    return diversion == UPSTREAM_UNROUTED ? choices->unrouted
                                          : choices->uplinks[diversion].stand_ins;
}

static void aim_guard(union guard_target *targets, const struct stand_in *stand_ins,
                      const struct router *self)
{
    for (unsigned family = 0; family < 2; family++) {
        const struct stand_in *to = &stand_ins[family];
        const union guard_target target = {{to->uplink ? self->index : to->index, to->group}};

        __atomic_store_n(&targets[family].word, target.word, __ATOMIC_RELAXED);
    }
}

/* A guard acts for a dead border router only if that is its neighbour, and knows when by itself. */
static void tell_guard(struct guard_state *state, const struct choices *choices,
                       const struct router *self, const struct flood *flood)
{
    static const struct stand_in none[2];

    for (unsigned i = 0; i < UPSTREAM_DIVERSIONS; i++)
        aim_guard(state->diversions[i], stand_ins_of(choices, i), self);
    for (const struct core_port *port = flood->ports; port < flood->ports + flood->port_count;
         port++) {
        const struct stand_in *stand_ins = none;

        for (unsigned i = 0; i < choices->border_count; i++) {
            if (choices->borders[i].index == port->neighbour)
                stand_ins = choices->borders[i].stand_ins;
        }
        aim_guard(state->ports[port->slot].stand_ins, stand_ins, self);
    }
}

static void aim_tunnels(struct upstream_tunnel *tunnels, const struct stand_in *stand_ins,
                        const struct router *self)
{
    for (unsigned family = 0; family < 2; family++) {
        const struct stand_in *to = &stand_ins[family];
        struct upstream_tunnel tunnel = {.index = to->index, .pass.group = htons(to->group)};

        memcpy(&tunnel.destination, (to->uplink ? self->ipv4 : to->ipv4).bytes,
               sizeof tunnel.destination);
        memcpy(tunnel.pass.secret, to->secret, sizeof to->secret);
        tunnels[family] = tunnel;
    }
}

/* XDP leaves to the kernel what is routed over a marked gateway, and so to the hook on the veth.
 * New tables come without marks, and wake the thread. */
static void mark_gateway(struct links *links, uint16_t index, bool is_marked)
{
    pthread_mutex_lock(&links->lock);
    if (index && links->active && index < links->active->gateway_count) {
        struct fib_gateway *gateway =
            (struct fib_gateway *)((char *)links->active + links->active->gateways) + index;

        gateway->ipv4 = (gateway->ipv4 & ~FIB_BY_KERNEL) | (is_marked ? FIB_BY_KERNEL : 0);
        gateway->ipv6 = (gateway->ipv6 & ~FIB_BY_KERNEL) | (is_marked ? FIB_BY_KERNEL : 0);
    }
    pthread_mutex_unlock(&links->lock);
}

static void tell_forwarder(struct carriage *carriage, const struct choices *choices,
                           const struct router *self)
{
    struct upstream_state *state = carriage->state;
    uint16_t dead[UPSTREAM_MAX_DEAD] = {0};
    unsigned count = 0;

    memcpy(&state->address, self->ipv4.bytes, sizeof state->address);
    for (unsigned i = 0; i < UPSTREAM_DIVERSIONS; i++)
        aim_tunnels(state->tunnels[i], stand_ins_of(choices, i), self);
    for (unsigned i = 0; i < choices->border_count && count < UPSTREAM_MAX_DEAD; i++) {
        const struct border_choice *border = &choices->borders[i];

        if (!border->is_dead || !(border->stand_ins[0].group || border->stand_ins[1].group))
            continue;
        aim_tunnels(state->tunnels[UPSTREAM_DIVERSIONS + count], border->stand_ins, self);
        dead[count++] = border->index;
    }
    for (unsigned i = 0; i < UPSTREAM_MAX_DEAD; i++) {
        if (state->dead[i] != dead[i])
            mark_gateway(carriage->links, state->dead[i], false);
    }
    memcpy(state->dead, dead, sizeof dead);
    for (unsigned i = 0; i < count; i++)
        mark_gateway(carriage->links, dead[i], true);
}

/* For IPv6, bpf_fib_lookup ignores a rule's suppressors, and would answer with the dead upstream.
 */
static void close_edges(struct links *links, const struct choices *choices,
                        const struct uplinks *uplinks)
{
    pthread_mutex_lock(&links->lock);
    vec_each (port, &links->ports) {
        bool is_diverted = false;

        for (unsigned i = 0; i < uplinks->count; i++)
            is_diverted |= choices->uplinks[i].is_diverted &&
                           uplinks->at[i].interface.ifindex == port->device.ifindex;
        if (port->health.is_diverted == is_diverted)
            continue;
        port->health.is_diverted = is_diverted;
        links_update(links, port, clock_ns());
    }
    pthread_mutex_unlock(&links->lock);
}

void carriage_follow(struct carriage *carriage, const struct choices *choices,
                     const struct upstream_groups *groups, const struct facts *facts,
                     const struct flood *flood)
{
    if (carriage->links->guard) {
        carriage->links->guard->groups = *groups;
        tell_guard(carriage->links->guard, choices, config_router(facts->config), flood);
        return;
    }
    close_edges(carriage->links, choices, facts->uplinks);
    if (!carriage->state)
        return;
    carriage->state->groups = *groups;
    tell_forwarder(carriage, choices, config_router(facts->config));
}

/* Beside those of a guard's spare routes; on the veth, above those of all routers. */
static struct neighbour_entry gateway_of(const struct carriage *carriage, struct pin pin,
                                         unsigned family)
{
    const uint32_t start =
        htonl(carriage->links->guard ? GUARD_SPARE_MAC_START : GATEWAY_MAC_START);
    const uint8_t high = UPSTREAM_GATEWAY >> 8;
    struct neighbour_entry entry = {
        family ? (struct address){6, {0xfe, 0x80, [12] = 0x53, 0x47, high, pin.diversion}}
               : (struct address){4, {169, 254, carriage->links->guard ? 164 : 240, pin.diversion}},
        {[4] = high, pin.diversion},
        .ifindex = pin.ifindex};

    memcpy(entry.mac, &start, sizeof start);
    return entry;
}

static void pin_gateways(struct carriage *carriage, struct netlink *netlink, struct pin pin)
{
    struct error without_that_family;

    for (unsigned i = 0; i < carriage->pin_count; i++) {
        if (carriage->pins[i].ifindex == pin.ifindex &&
            carriage->pins[i].diversion == pin.diversion)
            return;
    }
    if (carriage->pin_count < ARRAY_SIZE(carriage->pins))
        carriage->pins[carriage->pin_count++] = pin;
    for (unsigned family = 0; family < 2; family++) {
        const struct neighbour_entry gateway = gateway_of(carriage, pin, family);

        neighbour_entry_pin(netlink, &gateway, &without_that_family);
    }
}

struct way_out carriage_way(struct carriage *carriage, struct netlink *netlink, unsigned diversion,
                            unsigned family, const struct core_port *first)
{
    bool guards = carriage->links->guard;
    const struct pin pin = {guards ? first->ifindex : carriage->veth.ifindex, diversion};

    if (!pin.ifindex)
        return (struct way_out){0};
    pin_gateways(carriage, netlink, pin);
    return (struct way_out){
        pin.ifindex, gateway_of(carriage, pin, family).address,
        guards ? 0 : MAX(carriage->veth.mtu - UPSTREAM_TUNNEL_BYTES, LEAST_IPV6_MTU)};
}

void carriage_stop(struct carriage *carriage, struct netlink *netlink)
{
    if (!carriage->programs)
        return;
    for (unsigned i = 0; i < UPSTREAM_MAX_DEAD; i++)
        mark_gateway(carriage->links, carriage->state->dead[i], false);
    unhook_others(carriage, netlink, (u32_vec){0});
    munmap(carriage->state, sizeof *carriage->state);
    upstream_bpf__destroy(carriage->programs);
    carriage->programs = NULL;
    carriage->state = NULL;
}

/* Only a border router has hooks on its links, and it has rules too. */
void carriage_sweep(struct netlink *netlink)
{
    interface_vec interfaces = {0};
    struct error ignored;

    if (steering_sweep(netlink))
        interfaces_read(netlink, &interfaces, &ignored);
    vec_each (interface, &interfaces)
        tc_detach(netlink, interface->ifindex);
    vec_free(&interfaces);
}
