#include "router/ports/survey.h"

#include <string.h>
#include <sys/param.h>
#include <sys/utsname.h>

#include "router/kernel/addresses.h"
#include "router/kernel/driver.h"
#include "router/kernel/netfilter.h"
#include "router/links/frames.h"
#include "router/ports/ports.h"

/* Before Linux 6.3, a redirect silently drops a frame that spans several buffers. With an MTU that
 * fits one page, beside XDP's headroom and the kernel's tail, its sender is told instead. */
static unsigned largest_redirect(void)
{
    struct utsname system;

    uname(&system);
    return strverscmp(system.release, "6.3") < 0 ? 3498 : UINT16_MAX;
}

/* A veth drops redirects unless its peer has XDP or GRO, which Linux tells only from 6.3. */
static bool takes_redirects(struct netlink *netlink, const struct interface *interface)
{
    return !interface_is(interface, "veth") || driver_of(netlink, interface).takes_redirects;
}

struct host_policy survey_read_policy(struct netlink *netlink)
{
    return (struct host_policy){netfilter_sees_forwarding(), qdiscs_read(netlink)};
}

unsigned survey_qdiscs_of(const struct host_policy *policy, const struct port *port)
{
    return qdiscs_on(&policy->qdiscs, port->device.ifindex) |
           qdiscs_on(&policy->qdiscs, port->device.address_ifindex);
}

/* Without a routing daemon, the kernel has no routes over a link. */
bool survey_needs_kernel(const struct host_policy *policy, const struct port *port,
                         const struct options *options)
{
    unsigned jobs = survey_qdiscs_of(policy, port);

    if (port->role == FIB_PORT_EDGE)
        return port->device.ifindex && (jobs & QDISC_SHAPES || ((policy->has_netfilter || jobs) &&
                                                                !options->skips_netfilter));
    return port->role == FIB_PORT_CORE && options_share_routes(options) &&
           (jobs & QDISC_SHAPES || port->device.flags & FIB_PORT_TUNNEL);
}

/* Nothing can be sent on it or probed, so the port is up while the routing daemon has its
 * adjacency, and the kernel sees to the size. */
static void take_tunnel(struct port *port, const struct interface *interface)
{
    port->device = (struct port_device){interface->ifindex, interface->ifindex, .mtu = UINT16_MAX,
                                        .flags = FIB_PORT_TUNNEL, .enabled = interface->up};
    port->neighbour =
        (struct neighbour){.resolved = true, .alive = true, .redirects.concluded = true};
    port->liveness.detection = DETECT_CARRIER;
    port->health.carrier = interface->carrier;
}

static int find_device(struct port *port, struct netlink *netlink, const interface_vec *interfaces,
                       bool takes_tunnels, struct error *err)
{
    const struct interface *interface = interface_named(interfaces, port->interface);
    struct port_device *device = &port->device;

    if (!interface) {
        /* The data plane checks the size before it finds that there is no way out. */
        device->mtu = UINT16_MAX;
        return 0;
    }
    if (!interface->ethernet && takes_tunnels) {
        take_tunnel(port, interface);
        return 0;
    }
    if (!interface->ethernet)
        return fail_system(err, 0, "%s is not an Ethernet interface", interface->name);
    const struct interface *tagged = interface_vlan(interfaces, interface->ifindex, port->vlan);

    device->ifindex = device->queue_ifindex = interface->ifindex;
    device->address_ifindex = (tagged ?: interface)->ifindex;
    device->enabled = (tagged ?: interface)->up;
    device->mtu = MIN(MIN(device->mtu ?: UINT16_MAX, interface->mtu), largest_redirect());
    device->failover_ms = interface->bond.failover_ms;
    device->veth_peer = strcmp(interface->kind, "veth") ? 0 : interface->parent;
    device->watchers = port->role != FIB_PORT_HOST && interface_notifies_late(interface);
    memcpy(device->mac, interface->mac, ETH_ALEN);
    if (port->vlan && !tagged)
        device->flags = FIB_PORT_UNTAG;
    else if (port->role == FIB_PORT_EDGE && !port->vlan && takes_redirects(netlink, interface))
        device->flags = FIB_PORT_DIRECT;
    port->health.carrier = interface->carrier;
    return 0;
}

/* Probes come from the topology's addresses, or else from those that the host has there. */
static void find_sources(struct port *port, const host_address_vec *addresses)
{
    struct port_device *device = &port->device;
    struct neighbour *neighbour = &port->neighbour;
    struct address ipv6 = port->ipv6.address;
    bool ipv4_fits = port->ipv4.address.version;

    device->ipv4 = port->ipv4.address;
    device->link_local = frame_link_local(device->mac);
    vec_each (held, addresses) {
        const struct address *address = &held->prefix.address;

        if (held->ifindex != device->address_ifindex)
            continue;
        if (address_is_link_local(address)) {
            device->link_local = *address;
        } else if (address->version == 6) {
            ipv6 = ipv6.version ? ipv6 : *address;
        } else if (!ipv4_fits) {
            ipv4_fits = prefix_contains(&held->prefix, &neighbour->ipv4);
            device->ipv4 = ipv4_fits || !device->ipv4.version ? *address : device->ipv4;
        }
    }
    bool by_ipv4 = device->ipv4.version && neighbour->ipv4.version;
    neighbour->bfd.remote = by_ipv4 ? neighbour->ipv4 : neighbour->ipv6;
    neighbour->bfd.local = by_ipv4                                   ? device->ipv4
                           : address_is_link_local(&neighbour->ipv6) ? device->link_local
                                                                     : ipv6;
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

static int read_addresses(struct survey *survey, struct netlink *netlink,
                          const struct topology *topology, struct error *err)
{
    host_address_vec addresses = {0};
    int result = addresses_read(netlink, &addresses, err);

    vec_each (held, &addresses) {
        if (is_foreign(topology, held))
            vec_push(&survey->local, prefix_of_host(&held->prefix.address));
    }
    vec_sort(&survey->local, prefix_compare);
    vec_each (port, &survey->ports) {
        if (port->role != FIB_PORT_HOST)
            find_sources(port, &addresses);
    }
    vec_free(&addresses);
    return result;
}

static bool has_many_prefixes(const struct topology *topology)
{
    size_t count = 0;

    vec_each (router, &topology->routers)
        count += router->prefixes.count;
    return count > SURVEY_MANY_ROUTES;
}

void survey_expect_late_notices(struct survey *survey)
{
    vec_each (port, &survey->ports) {
        if (port->role != FIB_PORT_HOST)
            port->device.watchers = 2;
    }
}

static void apply_policy(struct survey *survey, struct netlink *netlink,
                         const struct options *options)
{
    struct host_policy policy = survey_read_policy(netlink);

    vec_each (port, &survey->ports) {
        if (survey_needs_kernel(&policy, port, options))
            port->device.flags = (port->device.flags & ~FIB_PORT_DIRECT) | FIB_PORT_KERNEL;
    }
    vec_free(&policy.qdiscs);
}

int survey_take(struct survey *survey, struct netlink *netlink, const struct config *config,
                const struct options *options, struct error *err)
{
    *survey = (struct survey){.ports = ports_of_config(config, options)};
    if (interfaces_read(netlink, &survey->interfaces, err))
        return -1;
    vec_each (port, &survey->ports) {
        if (find_device(port, netlink, &survey->interfaces, options_share_routes(options), err))
            return -1;
    }
    apply_policy(survey, netlink, options);
    if (has_many_prefixes(config->topology))
        survey_expect_late_notices(survey);
    return read_addresses(survey, netlink, config->topology, err);
}

/* A guard's hooks go where the kernel routes: on a VLAN's own device. It has no use for edges. */
static void find_guarded_device(struct port *port, const interface_vec *interfaces)
{
    const struct interface *interface = interface_named(interfaces, port->interface);
    struct port_device *device = &port->device;

    if (interface && port->vlan)
        interface = interface_vlan(interfaces, interface->ifindex, port->vlan);
    port->kind = interface && !interface->ethernet ? PORT_TUNNEL : PORT_KERNEL;
    /* A tunnel shares its path with others, so its delay varies by more than fast probes allow. */
    if (port->role == FIB_PORT_CORE && !port->liveness.interval_us)
        port->liveness.interval_us =
            port->kind == PORT_TUNNEL ? DEFAULT_BFD_INTERVAL_US : DEFAULT_ECHO_INTERVAL_US;
    if (!interface || port->role != FIB_PORT_CORE)
        return;
    device->ifindex = device->address_ifindex = interface->ifindex;
    device->queue_ifindex =
        interface->vlan && !interface->parent_is_elsewhere ? interface->parent : interface->ifindex;
    device->mtu = MIN(device->mtu ?: UINT16_MAX, interface->mtu);
    device->failover_ms = interface->bond.failover_ms;
    device->watchers = interface_notifies_late(interface) || interface->vlan;
    memcpy(device->mac, interface->mac, ETH_ALEN);
    port->health.carrier = interface->carrier;
    port->health.is_off = !interface->up;
}

int survey_take_for_guard(struct survey *survey, struct netlink *netlink,
                          const struct config *config, const struct options *options,
                          struct error *err)
{
    host_address_vec addresses = {0};

    *survey = (struct survey){.ports = ports_of_config(config, options)};
    int result = interfaces_read(netlink, &survey->interfaces, err)
                     ?: addresses_read(netlink, &addresses, err);

    vec_each (port, &survey->ports) {
        find_guarded_device(port, &survey->interfaces);
        if (port->kind != PORT_TUNNEL)
            continue;
        find_sources(port, &addresses);
        if (!port->device.ipv4.version)
            port->device.ipv4 = (struct address){4,
                                                 {GUARD_SOURCE4 >> 24, GUARD_SOURCE4 >> 16 & 0xff,
                                                  GUARD_SOURCE4 >> 8 & 0xff, GUARD_SOURCE4 & 0xff}};
    }
    vec_free(&addresses);
    return result;
}

void survey_free(struct survey *survey)
{
    vec_free(&survey->interfaces);
    vec_free(&survey->ports);
    vec_free(&survey->local);
}

static bool port_matches(const struct port *now, const struct port *installed)
{
    const struct port_device *a = &now->device, *b = &installed->device;
    /* The kernel drops the routes over an interface that goes down. */
    bool lost_routes = now->role == FIB_PORT_EDGE   ? a->enabled != b->enabled
                       : now->role == FIB_PORT_HOST ? now->kind == PORT_XDP && !now->health.carrier
                                                    : false;

    return a->ifindex == b->ifindex && a->address_ifindex == b->address_ifindex &&
           (a->mtu == b->mtu || now->role == FIB_PORT_HOST) && !memcmp(a->mac, b->mac, ETH_ALEN) &&
           address_equal(&a->ipv4, &b->ipv4) && address_equal(&a->link_local, &b->link_local) &&
           a->flags == b->flags && a->failover_ms == b->failover_ms && !lost_routes;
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
        if (!port_matches(&survey->ports.at[i], &ports->at[i]))
            return false;
    }
    return true;
}
