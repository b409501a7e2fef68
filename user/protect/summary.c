#include "protect/summary.h"

#include "protect/policy.h"

struct summer {
    struct repair_visitor visitor, *next;
    const struct compiler *compiler;
    uint32_t first, count; /* the routers that are summed */
    struct summary summary;
    bool *route_repaired; /* by router from `first`, then by target */
    bool *arc_repaired;   /* a backup to the far end serves every route over the arc */
};

static bool *route_repaired(const struct summer *summer, uint32_t router, uint32_t target)
{
    size_t row = (size_t)(router - summer->first) * summer->compiler->graph->router_count;

    return &summer->route_repaired[row + target];
}

static void tally(struct repair_tally *tally, const struct planned_repair *repair)
{
    if (tally->count++ && tally->example.failure_count <= repair->failure_count)
        return;
    tally->example = *repair;
    tally->example.segments = NULL;
}

static void raise_to(unsigned *most, unsigned value)
{
    if (value > *most)
        *most = value;
}

static void note_cover(struct summer *summer, const struct planned_repair *repair)
{
    const struct compiler *compiler = summer->compiler;

    if (compiler->scheme->keyed) {
        uint32_t hop = distances_first_hop(compiler->distances, repair->router, repair->target);

        if (hop != NONE && arc_local(compiler->topology, hop) == repair->failed[0])
            *route_repaired(summer, repair->router, repair->target) = true;
        return;
    }
    uint32_t arc = topology_arc_from(compiler->topology, repair->failed[0], repair->router);

    if (arc != NONE && compiler->graph->arcs[arc].to == repair->target)
        summer->arc_repaired[arc] = true;
    else if (arc != NONE)
        *route_repaired(summer, repair->router, repair->target) = true;
}

static void visit(struct repair_visitor *visitor, const struct planned_repair *repair)
{
    struct summer *summer = (struct summer *)visitor;
    struct summary *summary = &summer->summary;

    if (summer->next)
        summer->next->visit(summer->next, repair);
    if (!repair_forwards(repair->kind)) {
        tally(repair->kind == FIB_REPAIR_TOO_DEEP ? &summary->too_deep : &summary->unreachable,
              repair);
        return;
    }

    summary->repairs++;
    summary->by_failures[repair->failure_count]++;
    if (repair->fallback != FALLBACK_NONE && repair->fallback != FALLBACK_IS_TARGET)
        tally(&summary->fallbacks, repair);
    raise_to(&summary->max_segments, repair->segment_count);
    raise_to(&summary->max_pushed, repair->pushed);
    raise_to(&summary->repair_overhead, repair->overhead);
    if (repair->failure_count == 1)
        note_cover(summer, repair);
}

struct repair_visitor *summary_begin(const struct compiler *compiler, uint32_t router,
                                     struct repair_visitor *next)
{
    const struct graph *graph = compiler->graph;
    struct summer *summer = xcalloc(1, sizeof *summer);

    *summer = (struct summer){
        .visitor = {visit},
        .next = next,
        .compiler = compiler,
        .first = router == NONE ? 0 : router,
        .count = router == NONE ? graph->router_count : 1,
        .arc_repaired = xcalloc(2 * graph->link_count, sizeof(bool)),
    };
    summer->route_repaired = xcalloc((size_t)summer->count * graph->router_count, sizeof(bool));
    return &summer->visitor;
}

static struct coverage count_coverage(const struct summer *summer)
{
    const struct compiler *compiler = summer->compiler;
    const struct graph *graph = compiler->graph;
    struct coverage coverage = {0};

    for (uint32_t target = 0; target < graph->router_count; target++) {
        for (uint32_t router = summer->first; router < summer->first + summer->count; router++) {
            uint32_t arc;
            unsigned hops = distances_count_hops(compiler->distances, router, target, &arc);

            if (!hops)
                continue;
            coverage.routes++;
            bool repaired =
                (summer->arc_repaired[arc] || *route_repaired(summer, router, target)) &&
                paths_have_segments(compiler->distances, router, target);

            if (hops > 1 || repaired)
                coverage.covered++;
            else if (bypass_is_bridge(compiler->bypasses, arc) && !graph->lacks_sids)
                coverage.cut_off++;
            else
                coverage.uncovered++;
        }
    }
    return coverage;
}

static unsigned exit_mark_overhead(const struct topology *topology)
{
    unsigned labels = 0;

    vec_each (set, &topology->exit_sets)
        raise_to(&labels, set->exits.count > 2 ? WIRE_EXIT_SWEEP : set->exits.count - 1);
    return topology->settings.encap == ENCAP_MPLS ? lower_pushed_bytes(topology, labels, true) : 0;
}

static unsigned steering_overhead(const struct compiler *compiler)
{
    unsigned most = lower_pushed_bytes(compiler->topology, 1, compiler->topology->srv6.reduced);

    vec_each (policy, &compiler->topology->policies)
        raise_to(&most, policy_overhead(compiler, policy));
    vec_each (router, &compiler->topology->routers) {
        vec_each (route, &router->label_routes)
            raise_to(&most, lower_pushed_bytes(compiler->topology, route->labels.count, true));
    }
    return most + exit_mark_overhead(compiler->topology);
}

void summary_end(struct repair_visitor *visitor, struct summary *summary)
{
    struct summer *summer = (struct summer *)visitor;

    *summary = summer->summary;
    summary->coverage = count_coverage(summer);
    summary->steering_overhead = steering_overhead(summer->compiler);
    free(summer->route_repaired);
    free(summer->arc_repaired);
    free(summer);
}

unsigned summary_headroom(const struct summary *summary, const struct topology *topology)
{
    const unsigned tag_bytes = 4;
    bool tagged = false;

    vec_each (link, &topology->links)
        tagged |= link->vlan != 0;
    return summary->steering_overhead + summary->repair_overhead + (tagged ? tag_bytes : 0);
}

int compile_summary(struct compiler *compiler, uint32_t router, struct summary *summary,
                    struct progress *progress, struct error *err)
{
    struct repair_visitor *visitor = summary_begin(compiler, router, NULL);
    int result = compile_visit(compiler, router, visitor, progress, err);

    summary_end(visitor, summary);
    return result;
}
