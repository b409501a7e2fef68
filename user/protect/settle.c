#include "protect/settle.h"

/* Whether the routers on the way have the segments for a detour. */
static bool can_follow(const struct compiler *compiler, const struct detour *detour,
                       uint32_t target)
{
    const struct graph *graph = compiler->graph;
    uint32_t at = graph->arcs[detour->via].to;

    for (uint32_t i = 0; graph->lacks_sids && i < detour->segment_count; i++) {
        struct segment segment = detour->segments[i];

        if (segment.arc == NONE ? !paths_have_segments(compiler->distances, at, segment.router)
                                : !graph_arc_has_sid(graph, segment.arc))
            return false;
        at = segment_end(graph->topology, segment);
    }
    return !graph->lacks_sids || paths_have_segments(compiler->distances, at, target);
}

/* The paths that start with one of the router's ports. */
static struct fan *fan_of_port(struct builder *builder, unsigned port)
{
    const struct compiler *compiler = builder->compiler;
    const struct router *router = &builder->topology->routers.at[builder->router];

    builder->fans = builder->fans ?: xcalloc(port_count(router), sizeof *builder->fans);
    if (!builder->fans[port]) {
        bool *barred = xcalloc(compiler->graph->link_count, sizeof *barred);

        vec_each (arc, &router->arcs)
            barred[arc_link(*arc)] = *arc != arc_of_port(router, port);
        builder->fans[port] =
            fan_new(compiler->graph, builder->router, barred, &compiler->changes, NULL);
        free(barred);
    }
    return builder->fans[port];
}

/* Leaves the hop as it is if the neighbour's own route is safe, or if no list would fit. */
static void pin_hop(struct builder *builder, uint32_t target, struct hop *hop)
{
    const struct topology *topology = builder->topology;
    struct detour way;
    struct hop pinned;

    if (!fan_read(fan_of_port(builder, hop->port), target, &way) || !way.segment_count ||
        !can_follow(builder->compiler, &way, target) ||
        !lower_tunnel(topology, way.via, way.segments, way.segment_count, &pinned))
        return;
    /* In SRv6 the packet under the tunnel still names the target. In MPLS this list replaces the
     * target's label, so it ends with that. */
    uint32_t last = segment_end(topology, way.segments[way.segment_count - 1]);
    if (topology->settings.encap == ENCAP_MPLS &&
        !lower_append_label(&pinned.push, node_label(topology, last, target)))
        return;
    if (pinned.push.length <= lower_push_limit(topology, builder->router))
        *hop = pinned;
}

void settle_pin_route(struct builder *builder, struct base_route *route)
{
    const struct compiler *compiler = builder->compiler;
    const unsigned repairs_afresh = FIB_REMEMBER | FIB_FLUSH;
    uint32_t target = route->segment.router;

    if (!compiler->changes.all.count ||
        !router_repairs(&builder->topology->routers.at[builder->router]) ||
        hazards_spare(&compiler->changes, builder->router, target,
                      distance_between(compiler->distances, builder->router, target)))
        return;
    for (unsigned i = 0; i < route->head.count; i++)
        pin_hop(builder, target, &route->hops[i]);
    if ((compiler->flags & repairs_afresh) == repairs_afresh)
        route->head.flags |= FIB_PINNED;
}

void settle_end(struct builder *builder)
{
    unsigned ports = port_count(&builder->topology->routers.at[builder->router]);

    for (unsigned port = 0; builder->fans && port < ports; port++)
        fan_free(builder->fans[port]);
    free(builder->fans);
}

void settle_detour(const struct compiler *compiler, uint32_t target, struct detour *detour,
                   segment_vec *segments)
{
    uint32_t at = compiler->graph->arcs[detour->via].to;

    if (!compiler->changes.all.count)
        return;
    segments->count = 0;
    for (uint32_t i = 0; i <= detour->segment_count; i++) {
        struct segment segment =
            i < detour->segment_count ? detour->segments[i] : node_segment(target);

        if (segment.arc == NONE)
            hazards_spell(&compiler->changes, compiler->distances, at, segment.router, segments);
        else
            vec_push(segments, segment);
        at = segment_end(compiler->topology, segment);
    }
    /* A detour leaves the target's own segment out. */
    segments->count -= segments->count && vec_last(segments)->arc == NONE;

    struct detour settled = {detour->length, detour->via, segments->at, segments->count};
    if (can_follow(compiler, &settled, target))
        *detour = settled;
}
