#include "router/survey.h"

#include <string.h>
#include <sys/param.h>
#include <sys/utsname.h>

#include "router/kernel/addresses.h"

/* Before Linux 6.3, a redirect silently drops a frame that spans several buffers. With an MTU that
 * fits one page, beside XDP's headroom and the kernel's tail, its sender is told instead. */
static unsigned largest_redirect(void)
{
    struct utsname system;

    uname(&system);
    return strverscmp(system.release, "6.3") < 0 ? 3498 : UINT16_MAX;
}

static struct liveness settle_liveness(struct liveness set, const struct liveness *defaults,
                                       bool stock_peer)
{
    if (set.detection == DETECT_AUTO)
        set.detection = stock_peer ? DETECT_BFD : DETECT_ECHO;
    uint32_t interval =
        set.detection == DETECT_BFD ? DEFAULT_BFD_INTERVAL_US : DEFAULT_ECHO_INTERVAL_US;

    set.interval_us = set.interval_us ?: defaults->interval_us ?: interval;
    set.multiplier = set.multiplier ?: defaults->multiplier ?: DEFAULT_MULTIPLIER;
    set.hold_down_us = set.hold_down_us ?: defaults->hold_down_us ?: DEFAULT_HOLD_DOWN_US;
    return set;
}

static struct port plain_port(enum fib_port_role role, const char *interface, uint16_t vlan)
{
    struct port port = {.role = role,
                        .vlan = vlan,
                        .liveness.detection = DETECT_CARRIER,
                        .health = {.resolved = true, .alive = true}};

    snprintf(port.interface, sizeof port.interface, "%s", interface);
    return port;
}

static struct port core_port(const struct topology *topology, uint32_t arc,
                             const struct liveness *defaults)
{
    const struct link *link = &topology->links.at[arc_link(arc)];
    const struct link_end *near = arc_near(topology, arc), *far = arc_far(topology, arc);
    struct port port = plain_port(FIB_PORT_CORE, near->interface, link->vlan);
    bool stock_peer = topology->routers.at[far->router].stock;

    port.link = link->id;
    port.marked_down = link->down;
    port.device.mtu = link->mtu;
    port.ipv4 = near->ipv4;
    port.ipv6 = near->ipv6;
    port.peer4 = far->ipv4.address;
    port.peer6 = far->ipv6.address;
    port.health.resolved = port.fixed_peer_mac = far->has_mac;
    memcpy(port.health.peer_mac, far->mac, ETH_ALEN);

    port.liveness = settle_liveness(link->liveness, defaults, stock_peer);
    /* A stock router that nobody configured for BFD must still be usable. */
    port.health.alive = port.liveness.detection == DETECT_CARRIER ||
                        (stock_peer && link->liveness.detection == DETECT_AUTO);
    bfd_init(&port.health.bfd, (uint64_t)arc4random() << 32 | arc4random(),
             port.liveness.interval_us, port.liveness.multiplier);
    return port;
}

static struct port edge_port(const struct edge *edge)
{
    struct port port = plain_port(FIB_PORT_EDGE, edge->interface, edge->vlan);

    port.ipv4 = edge->ipv4;
    port.ipv6 = edge->ipv6;
    port.peer4 = edge->gateway4;
    port.peer6 = edge->gateway6;
    port.health.resolved = !port_has_peer(&port);
    return port;
}

/* A veth drops redirects unless its peer has XDP or GRO, and nothing on this side shows which. */
static bool takes_redirects(const struct interface *interface)
{
    return strcmp(interface->kind, "veth") != 0;
}

static int find_device(struct port *port, const interface_vec *interfaces, struct error *err)
{
    const struct interface *interface = interface_named(interfaces, port->interface);
    struct port_device *device = &port->device;

    if (!interface) {
        /* The data plane checks the size before it finds that there is no way out. */
        device->mtu = UINT16_MAX;
        return 0;
    }
    if (!interface->ethernet)
        return fail_system(err, 0, "%s is not an Ethernet interface", interface->name);
    const struct interface *tagged = interface_vlan(interfaces, interface->ifindex, port->vlan);

    device->ifindex = interface->ifindex;
    device->address_ifindex = (tagged ?: interface)->ifindex;
    device->enabled = (tagged ?: interface)->up;
    device->mtu = MIN(MIN(device->mtu ?: UINT16_MAX, interface->mtu), largest_redirect());
    device->watchers = port->role == FIB_PORT_CORE && interface_notifies_late(interface);
    memcpy(device->mac, interface->mac, ETH_ALEN);
    if (port->vlan && !tagged)
        device->flags = FIB_PORT_UNTAG;
    else if (port->role == FIB_PORT_EDGE && !port->vlan && takes_redirects(interface))
        device->flags = FIB_PORT_DIRECT;
    port->health.carrier = interface->carrier;
    return 0;
}

/* The data plane leaves link-local addresses alone anyway, and they come and go with each link. */
static bool is_foreign(const struct topology *topology, const struct host_address *held)
{
    static const struct prefix link_local = {{6, {0xfe, 0x80}}, 10}, loopback4 = {{4, {127}}, 8},
                               loopback6 = {{6, {[15] = 1}}, 128};
    const struct address *address = &held->prefix.address;

    return !held->ours && !prefix_contains(&link_local, address) &&
           !prefix_contains(&loopback4, address) && !prefix_contains(&loopback6, address) &&
           !prefix_contains(&topology->srv6.block, address);
}

static int find_local(prefix_vec *local, struct netlink *netlink, const struct topology *topology,
                      struct error *err)
{
    host_address_vec addresses = {0};
    int result = addresses_read(netlink, &addresses, err);

    vec_each (held, &addresses) {
        if (is_foreign(topology, held))
            vec_push(local, prefix_of_host(&held->prefix.address));
    }
    vec_sort(local, prefix_compare);
    vec_free(&addresses);
    return result;
}

/* The kernel goes through all its routes before it announces a lost carrier, on any device. */
static bool has_many_prefixes(const struct topology *topology)
{
    const size_t many = 5000;
    size_t count = 0;

    vec_each (router, &topology->routers)
        count += router->prefixes.count;
    return count > many;
}

int survey_take(struct survey *survey, struct netlink *netlink, const struct config *config,
                const struct liveness *defaults, struct error *err)
{
    const struct router *router = config_router(config);
    bool slow = has_many_prefixes(config->topology);

    *survey = (struct survey){0};
    vec_push(&survey->ports, plain_port(FIB_PORT_HOST, HOST_PEER_INTERFACE, 0));
    vec_each (arc, &router->arcs)
        vec_push(&survey->ports, core_port(config->topology, *arc, defaults));
    vec_each (edge, &router->edges)
        vec_push(&survey->ports, edge_port(edge));

    if (interfaces_read(netlink, &survey->interfaces, err))
        return -1;
    vec_each (port, &survey->ports) {
        if (find_device(port, &survey->interfaces, err))
            return -1;
        if (slow && port->role == FIB_PORT_CORE)
            port->device.watchers = 2;
    }
    return find_local(&survey->local, netlink, config->topology, err);
}

void survey_free(struct survey *survey)
{
    vec_free(&survey->interfaces);
    vec_free(&survey->ports);
    vec_free(&survey->local);
}

static bool port_matches(const struct survey *survey, const struct port *now,
                         const struct port *installed)
{
    const struct port_device *a = &now->device, *b = &installed->device;
    const struct interface *interface = interface_named(&survey->interfaces, now->interface);
    /* The kernel drops the routes over an interface that goes down. */
    bool lost_routes = now->role == FIB_PORT_EDGE   ? a->enabled != b->enabled
                       : now->role == FIB_PORT_HOST ? !now->health.carrier
                                                    : false;

    return a->ifindex == b->ifindex && a->address_ifindex == b->address_ifindex &&
           (a->mtu == b->mtu || now->role == FIB_PORT_HOST) && !memcmp(a->mac, b->mac, ETH_ALEN) &&
           !lost_routes && (!interface || interface->has_xdp);
}

bool survey_matches(const struct survey *survey, const port_vec *ports, const prefix_vec *local)
{
    if (survey->local.count != local->count)
        return false;
    for (uint32_t i = 0; i < local->count; i++) {
        if (prefix_compare(&survey->local.at[i], &local->at[i]))
            return false;
    }
    for (uint32_t i = 0; i < ports->count; i++) {
        if (!port_matches(survey, &survey->ports.at[i], &ports->at[i]))
            return false;
    }
    return true;
}

port_vec ports_of_image(const struct fib *image)
{
    static const uint8_t unknown[ETH_ALEN];
    port_vec ports = {0};

    for (const struct fib_port *record = image->ports; record < image->ports + image->port_count;
         record++) {
        struct port port = plain_port(record->role, "", record->vlan);
        struct port_health *health = &port.health;

        port.link = record->link;
        port.device.ifindex = record->ifindex;
        port.device.flags = record->flags & ~(FIB_PORT_MUTE | FIB_PORT_EXPECTS_BFD);
        port.device.watchers = record->role == FIB_PORT_CORE;
        health->slot = record->slot;
        health->drained = record->flags & FIB_PORT_MUTE;
        health->expects_bfd = record->flags & FIB_PORT_EXPECTS_BFD;
        health->carrier = record->ifindex;
        health->alive = health->well = health->was_well = record->up;
        health->state = record->up ? PORT_UP : PORT_SILENT;
        health->resolved = record->up || memcmp(record->peer_mac, unknown, ETH_ALEN) != 0;
        memcpy(health->peer_mac, record->peer_mac, ETH_ALEN);
        vec_push(&ports, port);
    }
    return ports;
}
