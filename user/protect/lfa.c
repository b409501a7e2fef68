/* Loop-free alternates (RFC 5286): a route's backup is a neighbour whose own shortest paths do not
 * come back. That is what routers without segment routing have, so reports measure against it. */
#include "protect/lfa.h"

#include "protect/backup_hops.h"

struct alternate {
    uint32_t arc;
    bool needs_neighbor; /* it may pass the router behind the route's first hop */
    distance_t cost;
};

static bool is_loop_free(const struct compiler *compiler, uint32_t arc, uint32_t target)
{
    const struct arc *way = &compiler->graph->arcs[arc];

    return compiler->graph->has_segments[way->to] &&
           (way->to == target || graph_may_pass(compiler->graph, way->to)) &&
           distance_between(compiler->distances, way->to, target) != UNREACHABLE &&
           !paths_visit(compiler->distances, way->to, target, way->from);
}

/* As section 3.6 has it, one that also avoids the neighbour is preferred. */
static fib_ref add_route(struct builder *builder, struct base_route *route)
{
    const struct compiler *compiler = builder->compiler;
    const struct topology *topology = builder->topology;
    uint32_t target = route->segment.router;
    struct alternate best = {NONE, true, UNREACHABLE};

    if (target == NONE || !router_repairs(&topology->routers.at[builder->router]))
        return tables_add_route(builder->tables, route->head, route->hops);
    uint32_t first = hop_arc(builder, route->hops), neighbor = compiler->graph->arcs[first].to;

    graph_each_arc (arc, compiler->graph, builder->router) {
        const struct arc *way = &compiler->graph->arcs[arc];

        if (arc_local(topology, arc) == arc_local(topology, first) ||
            distances_arc_leads_to(compiler->distances, arc, target) ||
            !is_loop_free(compiler, arc, target))
            continue;
        struct alternate other = {arc, paths_visit(compiler->distances, way->to, target, neighbor),
                                  way->metric +
                                      distance_between(compiler->distances, way->to, target)};

        if ((COMPARE(other.needs_neighbor, best.needs_neighbor) ?: COMPARE(other.cost, best.cost)) <
            0)
            best = other;
    }
    if (best.arc != NONE)
        backup_hops_add(builder, route, lower_next_hop(topology, best.arc, target));
    return tables_add_route(builder->tables, route->head, route->hops);
}

const struct scheme_ops lfa_ops = {.has_slices = true, .add_route = add_route};
