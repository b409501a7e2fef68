/* Which routes the kernel should have from Sidestep, and when. */
#include "protect/lower.h"
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/thread.h"

/* The router's own address, if the host has it; otherwise the kernel chooses a source. */
static struct address source_address(struct host *host, const struct address *own)
{
    host_address_vec addresses = {0};
    struct address source = {0};
    struct error ignored;

    addresses_read(&host->netlink, &addresses, &ignored);
    vec_each (held, &addresses) {
        if (address_equal(&held->prefix.address, own))
            source = *own;
    }
    vec_free(&addresses);
    return source;
}

static bool is_host_prefix(const struct prefix *prefix)
{
    return prefix->length == address_bits(&prefix->address);
}

/* A BGP next hop stays valid for as long as any route covers it, so a router that nothing leads to
 * loses the routes of its addresses and its locator. A file's other prefixes keep theirs, and the
 * data plane counts what it drops. Beside an IGP they are the kernel's again. */
static bool is_withdrawn(const struct host *host, const struct fib_prefix *record,
                         const struct prefix *prefix)
{
    const struct prefix *block = &host->config->topology->srv6.block;

    return host->options->beside_igp || is_host_prefix(prefix) ||
           (record->exit && prefix_contains(block, &prefix->address));
}

static bool is_unrouted(const struct host *host, const struct prefix *prefix)
{
    const prefix_vec *all = &host->config->topology->unrouted;

    return all->count && bsearch(prefix, all->at, all->count, sizeof *prefix, prefix_compare);
}

/* Whether the prefix is one address that only one router has. */
static bool is_router_address(const struct topology *topology, const struct prefix *prefix)
{
    const struct domain_prefix *listed = topology_match_prefix(topology, prefix);

    return is_host_prefix(prefix) && (!listed || !is_host_prefix(&listed->prefix) ||
                                      topology->exit_sets.at[listed->exits].exits.count == 1);
}

/* FRR uses a route of an MPLS VPN only if the route to its next hop has a label. But that label
 * spreads to plain BGP routes, which then cannot be steered in XDP, so only a router with VPNs gets
 * it. */
static uint32_t transport_label(const struct host *host, const struct prefix *prefix, uint16_t exit)
{
    const struct topology *topology = host->config->topology;

    if (!host->others.services || !exit || topology->settings.encap != ENCAP_MPLS)
        return 0;
    uint32_t target = topology_router_of_index(topology, exit);
    const struct router *router = &topology->routers.at[target];

    if (!is_router_address(topology, prefix) || !router_has_segments(topology, router))
        return 0;
    return node_label(topology, host->config->router, target);
}

static void want_inward_routes(struct host *host, unsigned version, route_vec *wanted)
{
    const struct router *self = config_router(host->config);
    struct route route = {.source = source_address(host, version == 4 ? &self->ipv4 : &self->ipv6),
                          .onlink = true,
                          .table = RT_TABLE_MAIN,
                          .ifindex = host->veth};

    for (uint32_t i = 0; i < host->image->prefix_count; i++) {
        const struct fib_prefix *record = image_prefix_record(host->image, i);
        uint8_t action = image_prefix(host->image, i, &route.prefix)->action;
        uint16_t exit = record->exit == self->index || action == FIB_DROP ? 0 : record->exit;

        if (record->version != version || action == FIB_LOCAL || is_unrouted(host, &route.prefix) ||
            (action == FIB_DROP && is_withdrawn(host, record, &route.prefix)))
            continue;
        route.gateway = host_gateway(version, exit);
        route.metric = host_metric(record->cost);
        route.label = transport_label(host, &route.prefix, exit);
        vec_push(wanted, route);
    }
}

/* A new cost makes BGP rewrite every route over that exit, and forwarding does not depend on it. So
 * it waits until the network has settled. */
static void keep_old_costs(struct host *host, route_vec *wanted)
{
    vec_each (route, wanted) {
        const struct route *old = routes_find(&host->routes, route);

        if (old && old->metric != route->metric &&
            old->metric >> ROUTE_COST_BITS == ROUTE_DISTANCE &&
            address_equal(&old->gateway, &route->gateway)) {
            route->metric = old->metric;
            host->due_at[HOST_ROUTES] = MIN(host->due_at[HOST_ROUTES], host->settled_at);
        }
    }
}

int host_sync_routes(struct host *host, struct error *err)
{
    route_vec wanted = {0};

    if (host->role->state != ROLE_FORWARDS)
        return 0;
    want_inward_routes(host, 4, &wanted);
    if (host_has_ipv6())
        want_inward_routes(host, 6, &wanted);
    host_want_edge_routes(host, &wanted);
    unsigned versions = host_want_customer_table(host, &wanted);

    if (wanted.count > FEW_ROUTES)
        routes_aggregate(&wanted, &host->others.covering);
    if (clock_ns() < host->settled_at)
        keep_old_costs(host, &wanted);
    int result = routes_sync(&host->netlink, &host->routes, &wanted, err);

    host->census.disturbed |= result != 0;
    return result | host_sync_customer_rules(host, versions, err);
}
