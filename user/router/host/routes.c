/* Which routes the kernel should have from Sidestep, and when. */
#include "protect/lower.h"
#include "router/host/parts.h"
#include "router/kernel/addresses.h"
#include "router/process/thread.h"

struct sources {
    host_address_vec held;
    struct address own;        /* the router's, if the host has it */
    struct address advertised; /* else any that the network can reach */
};

static struct sources find_sources(struct host *host, unsigned version)
{
    const struct router *self = config_router(host->config);
    struct sources sources = {0};
    struct error ignored;

    addresses_read(&host->netlink, &sources.held, &ignored);
    vec_each (held, &sources.held) {
        const struct address *address = &held->prefix.address;

        if (address_equal(address, version == 4 ? &self->ipv4 : &self->ipv6))
            sources.own = *address;
        vec_each (prefix, &self->prefixes) {
            if (address->version == version && prefix->length && prefix_contains(prefix, address))
                sources.advertised = *address;
        }
    }
    return sources;
}

/* The veth has no address, so the kernel would take any, such as that of a management port. A
 * router without an address of its own uses that of the link, as under the IGP's route. */
static struct address choose_source(const struct host *host, const struct sources *sources,
                                    uint32_t number)
{
    if (sources->own.version || options_configure_host(host->options))
        return sources->own;
    const struct port *port = &host->ports->at[way_first_port(host->image, number)];

    vec_each (held, &sources->held) {
        if (held->ifindex == port->device.address_ifindex &&
            !address_is_link_local(&held->prefix.address) &&
            held->prefix.address.version == image_prefix_record(host->image, number)->version)
            return held->prefix.address;
    }
    return sources->advertised;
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

    return options_share_routes(host->options) || is_host_prefix(prefix) ||
           (record->exit && prefix_contains(block, &prefix->address));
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
    struct sources sources = find_sources(host, version);
    struct route route = {.onlink = true, .table = RT_TABLE_MAIN, .ifindex = host->veth};

    for (uint32_t i = 0; i < host->image->prefix_count; i++) {
        const struct fib_prefix *record = image_prefix_record(host->image, i);
        uint8_t action = image_prefix(host->image, i, &route.prefix)->action;
        uint16_t exit = record->exit == self->index || action == FIB_DROP ? 0 : record->exit;

        if (record->version != version || action == FIB_LOCAL ||
            claim_bars_route(host_find_claim(&host->claims.all, &route.prefix)) ||
            (action == FIB_DROP && is_withdrawn(host, record, &route.prefix)))
            continue;
        route.source = choose_source(host, &sources, i);
        route.gateway = host_gateway(version, exit);
        route.metric = host_hides(host, &route.prefix) ? HIDDEN_METRIC : host_metric(record->cost);
        route.label = transport_label(host, &route.prefix, exit);
        vec_push(wanted, route);
    }
    vec_free(&sources.held);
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

/* Whether the routing daemon has a route to take the place of this one. */
static bool is_handed_back(const struct host *host, const struct route *route)
{
    const struct claim *claim = host_find_claim(&host->claims.all, &route->prefix);

    return route->table == RT_TABLE_MAIN &&
           (role_stands_by(host->role) ||
            (claim && claim_is_left(claim) && claim->verdict != WAY_UNKNOWN));
}

static void keep_as_last_resort(struct host *host, route_vec *wanted)
{
    vec_each (route, &host->routes) {
        if (!host_is_demoted(route) && is_handed_back(host, route))
            host->demoted_until = clock_ns() + HAND_BACK_NS;
    }
    if (clock_ns() >= host->demoted_until)
        return;
    host->due_at[HOST_ROUTES] = MIN(host->due_at[HOST_ROUTES], host->demoted_until);
    vec_each (route, &host->routes) {
        if (is_handed_back(host, route))
            vec_push(wanted, host_demote(*route));
    }
}

static void want_routes(struct host *host, route_vec *wanted, rule_vec *rules)
{
    want_inward_routes(host, 4, wanted);
    if (host_has_ipv6())
        want_inward_routes(host, 6, wanted);
    host_want_edge_routes(host, wanted);
    host_want_customer_rules(host, host_want_customer_table(host, wanted), rules);
    host_want_fence(host, wanted, rules);
    if (wanted->count > FEW_ROUTES)
        routes_aggregate(wanted, &host->others.covering);
    if (clock_ns() < host->settled_at)
        keep_old_costs(host, wanted);
}

int host_sync_routes(struct host *host, struct error *err)
{
    route_vec wanted = {0};
    rule_vec rules = {0};

    if (host->role->state == ROLE_FORWARDS)
        want_routes(host, &wanted, &rules);
    keep_as_last_resort(host, &wanted);
    int result = routes_sync(&host->netlink, &host->routes, &wanted, err);

    host->census.disturbed |= result != 0;
    result |= rules_sync(&host->netlink, &rules, err);
    vec_free(&rules);
    return result;
}
