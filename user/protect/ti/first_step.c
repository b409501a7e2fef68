#include "protect/ti/first_step.h"

/* Whether a packet for TARGET can be repaired at ROUTER for the failure of LINK. */
static bool may_meet(const struct compiler *compiler, uint32_t router, uint32_t link,
                     uint32_t target, const uint32_t *first_hops)
{
    const struct topology *topology = compiler->topology;

    if (first_hops[target] != NONE && arc_needs(topology, first_hops[target], link))
        return true;
    /* An adjacency segment has the far end as its target. */
    vec_each (arc, &topology->routers.at[router].arcs) {
        if (compiler->graph->arcs[*arc].to == target && arc_needs(topology, *arc, link))
            return true;
    }
    return false;
}

static struct fan *fan_around(const struct compiler *compiler, uint32_t router, uint32_t link)
{
    const struct graph *graph = compiler->graph;
    bool *failed = xcalloc(graph->link_count, sizeof *failed);
    struct hazards hazards = {0};

    graph_mark_failed(graph, link, failed);
    /* An arc into ROUTER is no hazard of its own. The fan's paths lead away from ROUTER, so a way
     * back through it can be the shorter one only if it goes on over another failed arc. */
    for (uint32_t i = 0; i < graph->first[graph->router_count]; i++) {
        if (failed[arc_link(graph->out[i])] && graph->arcs[graph->out[i]].to != router)
            hazards_add(&hazards, graph, graph->out[i]);
    }
    struct fan *fan = fan_new(graph, router, failed, &hazards, &compiler->changes);

    hazards_free(&hazards);
    free(failed);
    return fan;
}

static int repair_link(struct planner *planner, uint32_t router, uint32_t link,
                       const uint32_t *first_hops, struct repair_sink *sink, struct error *err)
{
    const struct compiler *compiler = planner->compiler;
    const struct topology *topology = compiler->topology;
    int result = 0;

    /* With areas, or where some segments do not exist, each repair takes a search of its own. */
    planner->fan = compiler->graph->lacks_sids || compiler->graph->areas
                       ? NULL
                       : fan_around(compiler, router, link);
    for (uint32_t i = 0; !result && i < topology->routers.count; i++) {
        uint32_t target = compiler->by_index[i];
        struct fib_repair_key key = {{topology->links.at[link].id},
                                     topology->routers.at[target].index};
        struct planned_repair plan;
        struct repair repair;

        if (!compiler->graph->has_segments[target] ||
            !may_meet(compiler, router, link, target, first_hops))
            continue;
        planner_plan_repair(planner, router, &key, &plan, &repair);
        result = sink->take(sink, &plan, &repair, err);
    }
    fan_free(planner->fan);
    return result;
}

int first_step_make_repairs(const struct compiler *compiler, uint32_t router,
                            struct repair_sink *sink, struct error *err)
{
    const struct topology *topology = compiler->topology;
    uint32_t *first_hops = xcalloc(topology->routers.count, sizeof *first_hops);
    bool *done = xcalloc(topology->links.count, sizeof *done);
    struct planner planner;
    int result = 0;

    planner_init(&planner, compiler);
    for (uint32_t target = 0; target < topology->routers.count; target++)
        first_hops[target] = distances_first_hop(compiler->distances, router, target);
    /* On a LAN the failure may be either end's attachment. */
    vec_each (arc, &topology->routers.at[router].arcs) {
        for (unsigned side = 0; side < 2 && !result && compiler->depth; side++) {
            uint32_t link = arc_local(topology, *arc ^ side);

            if (!done[link])
                result = repair_link(&planner, router, link, first_hops, sink, err);
            done[link] = true;
        }
    }
    planner_free(&planner);
    free(first_hops);
    free(done);
    return result;
}
