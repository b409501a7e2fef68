#include "router/igp/edges.h"

#include <sys/param.h>

#include "router/kernel/own_routes.h"

#define CHECKS_AT_ONCE 256

void edges_free(struct edges *edges)
{
    vec_free(&edges->ways);
}

/* A routing daemon removes the route over a dead edge well before it withdraws the prefix, and may
 * put the IGP's route to another exit in its place. The way then stays what it was. */
static void update_way(struct netlink *netlink, struct prefix_way *way)
{
    struct route route;

    if (netlink->socket && routes_look_up(netlink, &way->prefix, &route) && !route_is_own(&route) &&
        route.protocol != RTPROT_ISIS && route.protocol != RTPROT_OSPF && !route_is_spare(&route)) {
        way->ifindex = route.is_multipath ? 0 : route.ifindex;
        way->gateway = route.gateway;
    }
}

static struct prefix_way last_way(const struct edges *edges, const struct prefix *prefix)
{
    const struct prefix_way *known =
        edges->ways.count
            ? bsearch(prefix, edges->ways.at, edges->ways.count, sizeof *known, prefix_compare)
            : NULL;

    return known ? *known : (struct prefix_way){.prefix = *prefix};
}

static void update_ways(struct edges *edges, const struct dict *shared)
{
    typeof(edges->ways) ways = {0};
    struct netlink netlink = {0};
    struct error ignored;

    netlink_open(&netlink, 0, &ignored);
    for (uint32_t i = 0; i < dict_count(shared); i++) {
        vec_push(&ways, last_way(edges, dict_key(shared, i, NULL)));
        update_way(&netlink, vec_last(&ways));
    }
    netlink_close(&netlink);
    vec_sort(&ways, prefix_compare);
    vec_free(&edges->ways);
    edges->ways = ways;
}

/* A gateway's silence takes the whole edge down, so it is named only if it is the edge's one next
 * hop in that version of IP, and no shared prefix is connected to the edge itself. */
static void add_gateway(const struct edges *edges, unsigned ifindex, unsigned version,
                        struct document *document, struct node *edge)
{
    const struct address *gateway = NULL;

    vec_each (way, &edges->ways) {
        if (way->ifindex != ifindex)
            continue;
        if (!way->gateway.version)
            return;
        if (way->gateway.version != version)
            continue;
        if (gateway && !address_equal(gateway, &way->gateway))
            return;
        gateway = &way->gateway;
    }
    if (gateway)
        node_add_text(document, edge, version == 4 ? "gateway4" : "gateway6",
                      address_text(gateway).text);
}

/* ENTRY is a prefix, or a map with one. */
static void name_edge(const struct edges *edges, const struct interface *interface,
                      struct document *document, struct node *entry)
{
    const char *text = entry->kind == NODE_MAP ? node_text(entry, "prefix") : entry->text;
    struct prefix prefix;

    if (!prefix_parse(text, &prefix) || last_way(edges, &prefix).ifindex != interface->ifindex)
        return;
    if (entry->kind != NODE_MAP) {
        node_assign(entry, node_new(document, NODE_MAP));
        node_add_text(document, entry, "prefix", text);
    }
    if (!node_get(entry, "edge"))
        node_add_text(document, entry, "edge", interface->name);
}

void edges_complete(struct edges *edges, const struct matcher *matcher, const struct args *args,
                    struct document *document, struct node *router, const struct dict *shared)
{
    struct node *list = node_add(router, "edges", node_new(document, NODE_LIST));

    update_ways(edges, shared);
    for (unsigned i = 0; i < args_count(args, "edge"); i++) {
        const char *name = args_nth(args, "edge", i);
        const struct interface *interface = interface_named(&matcher->interfaces, name);
        struct node *edge = node_add(list, NULL, node_new(document, NODE_MAP));

        node_add_text(document, edge, "interface", name);
        if (!interface)
            continue;
        add_gateway(edges, interface->ifindex, 4, document, edge);
        add_gateway(edges, interface->ifindex, 6, document, edge);
        node_each (entry, node_get(router, "prefixes"))
            name_edge(edges, interface, document, entry);
    }
}

bool edges_are_outdated(struct edges *edges)
{
    struct netlink netlink = {0};
    struct error ignored;
    bool differs = false;

    if (!edges->ways.count || netlink_open(&netlink, 0, &ignored))
        return false;
    for (uint32_t i = 0; i < MIN(edges->ways.count, CHECKS_AT_ONCE); i++) {
        const struct prefix_way *known = &edges->ways.at[edges->next_check++ % edges->ways.count];
        struct prefix_way now = *known;

        update_way(&netlink, &now);
        differs |= now.ifindex != known->ifindex || !address_equal(&now.gateway, &known->gateway);
    }
    netlink_close(&netlink);
    return differs;
}
