/* What a router does with each node and adjacency segment, and with its own SIDs. */
#include <string.h>

#include "protect/build.h"
#include "protect/settle.h"

/* BLOCK:ID::/48, and the same for the source addresses of a router's repairs. */
#define CSID_PREFIX_LENGTH 48
#define ID_OFFSET 4

static const struct router *self(const struct builder *builder)
{
    return &builder->topology->routers.at[builder->router];
}

/* Whether a route to END must take markers off; see may_mark in ti/repair.c. */
static bool unmarks(const struct builder *builder, const struct base_route *route, uint32_t end)
{
    const struct topology *topology = builder->topology;

    if ((builder->compiler->flags & (FIB_SRV6 | FIB_FLUSH)) != FIB_FLUSH ||
        router_pops_markers(&topology->routers.at[end]))
        return false;
    for (unsigned i = 0; i < route->head.count; i++) {
        if (!router_runs_sidestep(
                &topology->routers.at
                     [arc_far(topology, arc_of_port(self(builder), route->hops[i].port))->router]))
            return true;
    }
    return false;
}

static fib_ref add_base_route(struct builder *builder, struct base_route *route)
{
    const struct scheme_ops *scheme = builder->compiler->scheme;
    uint32_t end = segment_end(builder->topology, route->segment);

    if (scheme->keyed && router_repairs(self(builder))) {
        route->head.target = builder->topology->routers.at[end].index;
        route->head.flags |= unmarks(builder, route, end) ? FIB_UNMARKS : 0;
    }
    if (scheme->add_route)
        return scheme->add_route(builder, route);
    return tables_add_route(builder->tables, route->head, route->hops);
}

static fib_ref add_node_route(struct builder *builder, uint32_t target)
{
    const struct graph *graph = builder->compiler->graph;
    struct base_route route;

    route.segment = node_segment(target);
    route.head = (struct fib_route){.action = FIB_FORWARD};
    graph_each_arc (arc, graph, builder->router) {
        if (route.head.count < FIB_MAX_HOPS && graph->has_segments[graph->arcs[arc].to] &&
            distances_arc_leads_to(builder->compiler->distances, arc, target))
            route.hops[route.head.count++] = lower_next_hop(builder->topology, arc, target);
    }
    if (!route.head.count)
        return 0;
    settle_pin_route(builder, &route);
    return add_base_route(builder, &route);
}

/* What a packet for TARGET gets that others have sent here. They may take the next router to have
 * segments, when this one does not yet or no longer, and during a roll-out they are right. */
static fib_ref transit_route(struct builder *builder, uint32_t target, fib_ref drop)
{
    const struct graph *graph = builder->compiler->graph;
    struct fib_route head = {.action = FIB_FORWARD};
    struct hop hops[FIB_MAX_HOPS];

    if (builder->to_router[target] || !router_repairs(self(builder)))
        return builder->to_router[target] ?: drop;
    graph_each_arc (arc, graph, builder->router) {
        if (head.count < FIB_MAX_HOPS &&
            distances_arc_leads_to(builder->compiler->distances, arc, target))
            hops[head.count++] = lower_next_hop(builder->topology, arc, target);
    }
    return head.count ? tables_add_route(builder->tables, head, hops) : drop;
}

static fib_ref add_adjacency_route(struct builder *builder, uint32_t arc, enum fib_action action,
                                   unsigned flags)
{
    struct base_route route;

    route.segment = adjacency_segment(arc);
    route.head = (struct fib_route){.action = action, .flags = flags, .count = 1};
    route.hops[0] = (struct hop){.port = port_of_arc(builder->topology, arc)};
    return add_base_route(builder, &route);
}

/* During a roll-out, routers with an older file still send packets to an adjacency that this one
 * marks down. A keyed scheme can repair those. */
static bool has_adjacency(const struct builder *builder, uint32_t arc)
{
    return graph_arc_has_sid(builder->compiler->graph, arc) &&
           (!builder->topology->links.at[arc_link(arc)].down || builder->compiler->scheme->keyed);
}

static void bind_labels(struct builder *builder)
{
    const struct topology *topology = builder->topology;
    fib_ref drop = builder_add_plain_route(builder, FIB_DROP, 0);

    for (uint32_t i = 0; i < builder->targets.count; i++) {
        uint32_t target = builder->targets.at[i];
        fib_ref route = target == builder->router ? builder_add_plain_route(builder, FIB_POP, 0)
                                                  : transit_route(builder, target, drop);

        tables_bind_label(builder->tables, node_label(topology, builder->router, target), route);
    }
    vec_each (arc, &self(builder)->arcs) {
        if (arc_near(topology, *arc)->label)
            tables_bind_label(builder->tables, arc_near(topology, *arc)->label,
                              builder->over_port[port_of_arc(topology, *arc)] ?: drop);
    }
}

static struct prefix repair_sources_of(const struct topology *topology, const struct router *router)
{
    struct prefix prefix = {topology->srv6.repair_source.address, CSID_PREFIX_LENGTH};

    prefix.address.bytes[ID_OFFSET] = router->index >> 8;
    prefix.address.bytes[ID_OFFSET + 1] = router->index;
    return prefix;
}

/* The sources of repairs are routed too, so that ICMP errors about them find their way back. */
static void bind_locators(struct builder *builder)
{
    const struct topology *topology = builder->topology;
    fib_ref drop = builder_add_plain_route(builder, FIB_DROP, 0);

    tables_bind_prefix(builder->tables, &topology->srv6.block, drop);
    tables_bind_prefix(builder->tables, &topology->srv6.repair_source, drop);
    for (uint32_t i = 0; i < builder->targets.count; i++) {
        uint32_t target = builder->targets.at[i];
        const struct router *router = &topology->routers.at[target];
        struct prefix sources = repair_sources_of(topology, router);
        fib_ref route = transit_route(builder, target, drop);
        struct nearest_exit exit = {
            router->index, distance_between(builder->compiler->distances, builder->router, target)};

        tables_bind_remote_prefix(builder->tables, &router->locator, route, exit);
        tables_bind_prefix(
            builder->tables, &sources,
            target == builder->router ? builder_add_plain_route(builder, FIB_LOCAL, 0) : route);
    }
}

static bool compresses_functions(const struct builder *builder)
{
    return builder->topology->srv6.compressed && router_compresses_functions(self(builder));
}

/* A compressed function is what remains, as BLOCK:FUNCTION::/48, once the End SID has shifted the
 * router's id out. One that ends the list is also bound whole, which saves that second lookup. */
static void bind_function(struct builder *builder, const struct address *sid, fib_ref route,
                          bool ends_list)
{
    struct prefix whole = prefix_of_host(sid), local = {*sid, CSID_PREFIX_LENGTH};

    if (ends_list || !compresses_functions(builder))
        tables_bind_prefix(builder->tables, &whole, route);
    if (compresses_functions(builder)) {
        memcpy(local.address.bytes + ID_OFFSET, sid->bytes + CSID_PREFIX_LENGTH / 8, 2);
        tables_bind_prefix(builder->tables, &local, route);
    }
}

static unsigned flavor_flags(const struct router *router)
{
    unsigned flavors = router_is_exported(router) ? router->flavors & FLAVOR_PSP : router->flavors;

    return (flavors & FLAVOR_PSP ? FIB_PSP : 0) | (flavors & FLAVOR_USP ? FIB_USP : 0) |
           (flavors & FLAVOR_USD ? FIB_USD : 0);
}

static void bind_end_sids(struct builder *builder)
{
    const struct router *router = self(builder);
    bool compressed = builder->topology->srv6.compressed;
    struct prefix end = compressed ? router->locator : prefix_of_host(&router->end_sid);
    unsigned flags = flavor_flags(router);

    tables_bind_prefix(
        builder->tables, &end,
        builder_add_plain_route(builder, FIB_END, flags | (compressed ? FIB_NEXT_CSID : 0)));
    if (compresses_functions(builder))
        flags |= FIB_NEXT_CSID;
    vec_each (arc, &router->arcs) {
        if (has_adjacency(builder, *arc))
            bind_function(builder, &arc_near(builder->topology, *arc)->sid,
                          add_adjacency_route(builder, *arc, FIB_END, flags), false);
    }
}

/* End.DX toward PORT, or End.DT if that is FIB_NO_PORT. */
static void bind_decap_sid(struct builder *builder, const struct address *sid, unsigned families,
                           uint16_t port)
{
    struct fib_route head = {.action = FIB_DECAP, .flags = families, .count = port != FIB_NO_PORT};
    struct hop hop = {.port = port};

    if (sid->version)
        bind_function(builder, sid, tables_add_route(builder->tables, head, &hop), true);
}

static void bind_decap_sids(struct builder *builder)
{
    const struct router *router = self(builder);

    bind_decap_sid(builder, &router->dt4_sid, FIB_IPV4, FIB_NO_PORT);
    bind_decap_sid(builder, &router->dt6_sid, FIB_IPV6, FIB_NO_PORT);
    bind_decap_sid(builder, &router->dt46_sid, FIB_IPV4 | FIB_IPV6, FIB_NO_PORT);
    for (unsigned i = 0; i < router->edges.count; i++) {
        bind_decap_sid(builder, &router->edges.at[i].dx4_sid, FIB_IPV4, port_of_edge(router, i));
        bind_decap_sid(builder, &router->edges.at[i].dx6_sid, FIB_IPV6, port_of_edge(router, i));
    }
}

void builder_add_segments(struct builder *builder)
{
    const struct topology *topology = builder->topology;

    if (!builder->compiler->graph->has_segments[builder->router])
        return;
    vec_each (target, &builder->targets)
        builder->to_router[*target] = add_node_route(builder, *target);
    vec_each (arc, &self(builder)->arcs) {
        if (has_adjacency(builder, *arc))
            builder->over_port[port_of_arc(topology, *arc)] =
                add_adjacency_route(builder, *arc, FIB_FORWARD, 0);
    }

    if (topology->settings.encap == ENCAP_MPLS) {
        bind_labels(builder);
    } else {
        bind_locators(builder);
        bind_end_sids(builder);
        bind_decap_sids(builder);
    }
}
