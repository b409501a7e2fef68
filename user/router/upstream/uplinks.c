#include "router/upstream/uplinks.h"

#include <string.h>
#include <sys/param.h>

#include "protect/stand_in.h"
#include "router/kernel/addresses.h"
#include "router/kernel/nexthops.h"
#include "router/kernel/routes.h"
#include "router/links/frames.h"
#include "router/ports/ports.h"
#include "router/upstream/gateways.h"
#include "router/upstream/steering.h"

/* Reading the routes takes at most one part in this many of the time. */
#define SEARCH_SHARE_WHILE_WELL 1000
#define SEARCH_SHARE 50

static struct uplink *find(struct uplinks *uplinks, const char *name)
{
    for (unsigned i = 0; i < uplinks->count; i++) {
        if (!strcmp(uplinks->at[i].name, name))
            return &uplinks->at[i];
    }
    return NULL;
}

/* It keeps what OLD had found out. The first mention of an interface names its group. */
static struct uplink *add(struct uplinks *uplinks, struct uplinks *old, const char *name,
                          const char *group)
{
    struct uplink *uplink = find(uplinks, name), *known = find(old, name);

    if (uplink || uplinks->count == UPSTREAM_MAX)
        return uplink;
    uplink = &uplinks->at[uplinks->count++];
    *uplink = known ? *known : (struct uplink){0};
    snprintf(uplink->name, sizeof uplink->name, "%s", name);
    snprintf(uplink->group_name, sizeof uplink->group_name, "%s", group);
    uplink->group = stand_in_group_id(group);
    uplink->is_given[0] = uplink->is_given[1] = false;
    return uplink;
}

static int add_edge(struct uplinks *uplinks, struct uplinks *old, const struct edge *edge,
                    const interface_vec *interfaces, struct error *err)
{
    const struct interface *parent = interface_named(interfaces, edge->interface);
    const struct interface *tagged =
        parent && edge->vlan ? interface_vlan(interfaces, parent->ifindex, edge->vlan) : NULL;
    const struct address given[] = {edge->gateway4, edge->gateway6};

    if (edge->vlan && !tagged)
        return fail_input(err, "upstream %s needs a device for VLAN %u", edge->interface,
                          edge->vlan);
    struct uplink *uplink = add(uplinks, old, tagged ? tagged->name : edge->interface, edge->group);

    if (!uplink)
        return fail_input(err, "upstream %s is left out, as a router has at most %u",
                          edge->interface, UPSTREAM_MAX);
    for (unsigned family = 0; family < 2; family++) {
        if ((uplink->is_given[family] = given[family].version))
            uplink->gateways[family] = given[family];
    }
    return 0;
}

static void read_addresses(struct uplink *uplink, const host_address_vec *addresses)
{
    uplink->subnet_count = 0;
    uplink->ipv4 = (struct address){0};
    uplink->link_local = frame_link_local(uplink->interface.mac);
    uplink->leads[0] = uplink->leads[1] = false;
    vec_each (held, addresses) {
        const struct address *own = &held->prefix.address;
        const struct prefix subnet = {held->peer.version ? held->peer : *own, held->prefix.length};

        if (held->ifindex != uplink->interface.ifindex)
            continue;
        if (address_is_link_local(own))
            uplink->link_local = *own;
        else if (uplink->subnet_count < UPLINK_SUBNETS)
            uplink->subnets[uplink->subnet_count++] = prefix_network(&subnet);
        if (own->version == 4 &&
            (!uplink->ipv4.version || prefix_contains(&subnet, &uplink->gateways[0])))
            uplink->ipv4 = *own;
        uplink->leads[own->version == 6] |=
            !uplink->interface.ethernet && !address_is_link_local(own);
    }
}

/* A gateway that is no longer found stays, since it vanishes from the kernel when it fails. */
static void search(struct uplink *uplink, struct netlink *netlink, bool is_well)
{
    uint64_t start = clock_ns();
    bool is_known = is_well && (uplink->leads[0] || uplink->leads[1] ||
                                uplink->gateways[0].version || uplink->gateways[1].version);

    if (start < uplink->searched_at +
                    uplink->search_ns * (is_known ? SEARCH_SHARE_WHILE_WELL : SEARCH_SHARE))
        return;
    struct gateways found =
        gateways_find(netlink, &uplink->interface, uplink->subnets, uplink->subnet_count);

    for (unsigned family = 0; uplink->interface.ethernet && family < 2; family++) {
        if (!uplink->is_given[family] && found.addresses[family].version &&
            (!found.is_guess[family] || !uplink->gateways[family].version))
            uplink->gateways[family] = found.addresses[family];
    }
    uplink->searched_at = clock_ns();
    uplink->search_ns = uplink->searched_at - start;
    if (found.has_routes)
        uplink->routed_at = uplink->searched_at;
}

/* A diversion may hide a default. It may also have gone with a carrier whose loss is yet to be
 * heard of. */
static void look_for_defaults(struct uplink *uplink, struct netlink *netlink)
{
    for (unsigned family = 0; family < 2; family++) {
        struct route route;
        bool exists =
            routes_look_up(netlink, &(struct prefix){{.version = family ? 6 : 4}, 0}, &route);

        if ((!exists || route.protocol != STEERING_PROTOCOL) &&
            interface_is_running(netlink, uplink->interface.ifindex))
            uplink->has_default[family] = exists && route.table == RT_TABLE_MAIN &&
                                          route.ifindex == uplink->interface.ifindex;
    }
}

static bool is_well(const port_vec *watched, const char *name)
{
    vec_each (port, watched) {
        if (!strcmp(port->interface, name))
            return port->health.state == PORT_UP;
    }
    return false;
}

static int look_at_host(struct uplinks *uplinks, struct netlink *netlink,
                        const interface_vec *interfaces, const port_vec *watched, struct error *err)
{
    static const struct interface absent;
    host_address_vec addresses = {0};
    uint32_t other_nexthops = nexthops_digest(netlink, 0, STEERING_PROTOCOL);
    int result = addresses_read(netlink, &addresses, err);

    uplinks->may_regroup = true;
    for (struct uplink *uplink = uplinks->at; uplink < uplinks->at + uplinks->count; uplink++) {
        const struct interface *interface = interface_named(interfaces, uplink->name);

        uplink->interface = interface ? *interface : absent;
        read_addresses(uplink, &addresses);
        if (!interface)
            continue;
        search(uplink, netlink, is_well(watched, uplink->name));
        if (is_well(watched, uplink->name))
            look_for_defaults(uplink, netlink);
        uplink->nexthops = nexthops_digest(netlink, interface->ifindex, STEERING_PROTOCOL);
        other_nexthops -= uplink->nexthops;
        for (unsigned family = 0; family < 2; family++)
            uplink->leads[family] |= uplink->gateways[family].version != 0;
        if (!interface->group || interface->group == STEERING_DEVICE_GROUP)
            continue;
        uplinks->may_regroup = false;
        result = fail_input(err,
                            "upstream %s is in device group %u, and failover needs that setting; "
                            "run: ip link set %s group default",
                            uplink->name, interface->group, uplink->name);
    }
    uplinks->others_have_nexthops = other_nexthops;
    vec_free(&addresses);
    return result;
}

static bool names_upstreams(const struct options *options, const struct config *config)
{
    for (uint32_t i = 0; config && i < config_router(config)->edges.count; i++) {
        if (config_router(config)->edges.at[i].group)
            return true;
    }
    return options->upstream_count;
}

int uplinks_survey(struct uplinks *uplinks, struct netlink *netlink, const struct options *options,
                   const struct config *config, const port_vec *watched, struct error *err)
{
    interface_vec interfaces = {0};
    int result = 0;

    if (!names_upstreams(options, config)) {
        uplinks->count = 0;
        return 0;
    }
    if (interfaces_read(netlink, &interfaces, err)) {
        vec_free(&interfaces);
        return -1;
    }
    struct uplinks old = *uplinks;

    uplinks->count = 0;
    for (unsigned i = 0; i < options->upstream_count; i++)
        add(uplinks, &old, options->upstreams[i].interface, options->upstreams[i].group);
    for (uint32_t i = 0; config && i < config_router(config)->edges.count; i++) {
        const struct edge *edge = &config_router(config)->edges.at[i];

        if (edge->group || (!edge->vlan && find(uplinks, edge->interface)))
            result |= add_edge(uplinks, &old, edge, &interfaces, err);
    }
    result |= look_at_host(uplinks, netlink, &interfaces, watched, err);
    vec_free(&interfaces);
    return result;
}

/* With a large table the kernel announces a lost carrier late, so it is polled. */
static struct port port_of(const struct uplink *uplink, const struct options *options,
                           const struct config *config)
{
    const struct address *gateways = uplink->gateways;
    struct edge edge = {uplink->name, .gateway6 = gateways[1]};

    if (gateways[0].version == 4)
        edge.gateway4 = gateways[0];
    else if (!gateways[1].version)
        edge.gateway6 = gateways[0];
    struct port port = ports_plan_edge(config ? &config->topology->liveness : &(struct liveness){0},
                                       &edge, true, options);

    port.device = (struct port_device){.ifindex = uplink->interface.ifindex,
                                       .address_ifindex = uplink->interface.ifindex,
                                       .failover_ms = uplink->interface.bond.failover_ms,
                                       .ipv4 = uplink->ipv4,
                                       .link_local = uplink->link_local,
                                       .watchers = 2};
    memcpy(port.device.mac, uplink->interface.mac, ETH_ALEN);
    port.health.carrier = uplink->interface.carrier;
    return port;
}

static bool is_same(const struct port *a, const struct port *b)
{
    return !strcmp(a->interface, b->interface) && a->device.ifindex == b->device.ifindex &&
           !memcmp(a->device.mac, b->device.mac, ETH_ALEN) &&
           address_equal(&a->device.ipv4, &b->device.ipv4) &&
           address_equal(&a->device.link_local, &b->device.link_local) &&
           address_equal(&a->neighbour.ipv4, &b->neighbour.ipv4) &&
           address_equal(&a->neighbour.ipv6, &b->neighbour.ipv6) &&
           a->neighbour.question_interval_us == b->neighbour.question_interval_us &&
           !memcmp(&a->liveness, &b->liveness, sizeof a->liveness);
}

void uplinks_watch(const struct uplinks *uplinks, struct links *watcher,
                   const struct options *options, const struct config *config)
{
    port_vec ports = {0};
    bool differs = uplinks->count != watcher->ports.count;

    for (unsigned i = 0; i < uplinks->count; i++)
        vec_push(&ports, port_of(&uplinks->at[i], options, config));
    pthread_mutex_lock(&watcher->lock);
    for (unsigned i = 0; !differs && i < ports.count; i++)
        differs = !is_same(&ports.at[i], &watcher->ports.at[i]);
    if (differs) {
        links_prepare(watcher, &ports, watcher->active);
        links_replace(watcher, &ports, watcher->active);
    }
    pthread_mutex_unlock(&watcher->lock);
    vec_free(&ports);
}
