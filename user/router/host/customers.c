/* Customers' traffic leaves by the edges, and never by a default route for managing the host.
 *
 * The main table has a route to each of the router's prefixes over its edge's gateway. That is
 * enough unless a management default exists, which beats Sidestep's default and catches whatever
 * has lost its route. Then two kinds of rule come before the main table's own. The first looks
 * there for anything but a default. The others send what came in on a port to a table that holds
 * the customers' default, and that makes the router's own prefixes and all else unreachable.
 *
 * A router without edges cannot tell a management default from the way to its customers. It gets
 * the rules only to prefer another default. */
#include <string.h>

#include "router/host/parts.h"

#define CUSTOMER_TABLE 8383
#define RULE_PRIORITY 32700
#define LAST_METRIC UINT32_MAX

/* Counts the edges with a gateway, among those on INTERFACE unless that is NULL. */
static unsigned find_gateways(const struct host *host, unsigned version, const char *interface,
                              const struct port **last)
{
    unsigned count = 0;

    vec_each (port, host->ports) {
        if (port->role == FIB_PORT_EDGE && host_edge_gateway(port, version)->version &&
            (!interface || !strcmp(interface, port->interface))) {
            *last = port;
            count++;
        }
    }
    return count;
}

static bool is_edge_subnet(const struct host *host, const struct prefix *prefix)
{
    vec_each (port, host->ports) {
        const struct prefix *subnet = prefix->address.version == 4 ? &port->ipv4 : &port->ipv6;

        if (port->role == FIB_PORT_EDGE && subnet->length <= prefix->length &&
            prefix_contains(subnet, &prefix->address))
            return true;
    }
    return false;
}

/* The edge whose gateway leads to the router's prefix of this number, if only one can be meant. */
static const struct port *edge_for(const struct host *host, uint32_t number)
{
    const struct router *router = config_router(host->config);
    const struct prefix *prefix = &router->prefixes.at[number];
    const struct port *edge = NULL;

    if (find_gateways(host, prefix->address.version, router->offers.at[number].edge, &edge) != 1 ||
        is_edge_subnet(host, prefix))
        return NULL;
    return edge;
}

/* A policy or an address of the host may have taken the prefix's place in the tables. */
static bool leaves_here(const struct host *host, const struct prefix *prefix)
{
    uint32_t number = contest_find_holder(host->image, prefix);
    struct prefix held;

    if (number == NONE || (prefix->address.version == 6 && !host_has_ipv6()))
        return false;
    const struct fib_route *route = image_prefix(host->image, number, &held);
    return route->action == FIB_LOCAL && route->flags & FIB_EXIT;
}

const struct port *host_edge_of_prefix(const struct host *host, uint32_t number)
{
    const struct prefix *prefix = &config_router(host->config)->prefixes.at[number];
    const struct port *edge = options_configure_host(host->options) ? edge_for(host, number) : NULL;

    return edge && edge->device.enabled && leaves_here(host, prefix) ? edge : NULL;
}

void host_want_edge_routes(const struct host *host, route_vec *wanted)
{
    const prefix_vec *prefixes = &config_router(host->config)->prefixes;

    for (uint32_t i = 0; i < prefixes->count; i++) {
        const struct prefix *prefix = &prefixes->at[i];
        const struct port *edge = host_edge_of_prefix(host, i);

        if (edge)
            vec_push(wanted,
                     (struct route){.prefix = prefix_network(prefix),
                                    .gateway = *host_edge_gateway(edge, prefix->address.version),
                                    .onlink = prefix->address.version == 4,
                                    .table = RT_TABLE_MAIN,
                                    .metric = host_metric(0),
                                    .ifindex = edge->device.address_ifindex});
    }
}

static bool is_for_management(const struct host *host, const struct route *route)
{
    if (!route->ifindex || route->ifindex == host->veth || route->protocol == RTPROT_BGP ||
        route->protocol == RTPROT_BIRD)
        return false;
    vec_each (port, host->ports) {
        if (port->device.address_ifindex == route->ifindex)
            return false;
    }
    return true;
}

/* Keeps in BEST the default route of ROUTES that customers would take, and in MANAGEMENT the one
 * that they must not. Each has LAST_METRIC until there is one. */
static void find_defaults(const struct host *host, const route_vec *routes, unsigned version,
                          struct route *best, struct route *management)
{
    vec_each (route, routes) {
        if (route->prefix.length || route->prefix.address.version != version ||
            route->table != RT_TABLE_MAIN)
            continue;
        struct route *kept = is_for_management(host, route) ? management : best;

        if (route->metric < kept->metric)
            *kept = *route;
    }
}

static struct route unreachable(struct prefix prefix)
{
    return (struct route){.prefix = prefix, .table = CUSTOMER_TABLE, .metric = LAST_METRIC};
}

static void want_unreachable(const struct host *host, uint8_t version, bool routed_by_others,
                             route_vec *wanted)
{
    const struct router *router = config_router(host->config);
    const struct port *any;

    if (router->edges.count)
        vec_push(wanted, unreachable((struct prefix){.address.version = version}));
    for (uint32_t i = 0; i < router->prefixes.count; i++) {
        const struct prefix *prefix = &router->prefixes.at[i];

        if (prefix->address.version == version && prefix->length &&
            find_gateways(host, version, NULL, &any) && (!routed_by_others || edge_for(host, i)))
            vec_push(wanted, unreachable(prefix_network(prefix)));
    }
}

/* Returns whether the table is needed. */
static bool want_table(const struct host *host, unsigned version, route_vec *wanted)
{
    struct route best = {.metric = LAST_METRIC}, management = best;
    uint32_t before = wanted->count;

    find_defaults(host, &host->others.defaults, version, &best, &management);
    bool routed_by_others = best.metric != LAST_METRIC;

    find_defaults(host, wanted, version, &best, &management);
    if (management.metric == LAST_METRIC || (routed_by_others && best.metric < management.metric))
        return false;
    if (best.metric != LAST_METRIC) {
        best.table = CUSTOMER_TABLE;
        best.source = (struct address){0};
        vec_push(wanted, best);
    }
    want_unreachable(host, version, routed_by_others, wanted);
    return wanted->count > before;
}

/* Beside an IGP, the host's defaults rank as they did without Sidestep. */
unsigned host_want_customer_table(const struct host *host, route_vec *wanted)
{
    if (!options_configure_host(host->options))
        return 0;
    return want_table(host, 4, wanted) << 4 | want_table(host, 6, wanted) << 6;
}

static void want_rules(const struct host *host, uint8_t version, rule_vec *wanted)
{
    struct rule rule = {version, .priority = RULE_PRIORITY + 1, .table = CUSTOMER_TABLE};

    vec_push(wanted, (struct rule){version, true, RULE_PRIORITY, .table = RT_TABLE_MAIN});
    vec_each (port, host->ports) {
        /* A reverse-path check looks the source up as though it had come from the veth. */
        unsigned ifindex = port->role == FIB_PORT_HOST ? host->veth : port->device.address_ifindex;

        if (!port->repeats && if_indextoname(ifindex, rule.interface))
            vec_push(wanted, rule);
    }
}

void host_want_customer_rules(const struct host *host, unsigned versions, rule_vec *wanted)
{
    if (versions & 1 << 4)
        want_rules(host, 4, wanted);
    if (versions & 1 << 6)
        want_rules(host, 6, wanted);
}
