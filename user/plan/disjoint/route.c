#include "plan/disjoint/route.h"

struct walk {
    const struct graph *graph;
    const bool *failed;
    distance_t *distance;
    double *slowest; /* delay to the segment's end, by router; negative until visited */
    u32_vec arcs;
};

static double visit(struct walk *walk, uint32_t router)
{
    const struct graph *graph = walk->graph;

    if (walk->slowest[router] >= 0)
        return walk->slowest[router];
    walk->slowest[router] = 0;
    graph_each_arc (arc, graph, router) {
        if ((walk->failed && walk->failed[arc_link(arc)]) ||
            !graph_arc_is_shortest(graph, arc, walk->distance))
            continue;
        vec_push(&walk->arcs, arc);

        double rest = visit(walk, graph->arcs[arc].to);
        double delay = fmax(0, arc_near(graph->topology, arc)->delay_us) + rest;

        walk->slowest[router] = fmax(walk->slowest[router], delay);
    }
    return walk->slowest[router];
}

/* Collects the path's arcs and returns its delay, or -1 if a segment has no route. */
static double follow(struct walk *walk, const struct sr_path *path)
{
    uint32_t routers = walk->graph->router_count;
    double delay = 0;

    walk->distance = xcalloc(routers, sizeof *walk->distance);
    walk->slowest = xcalloc(routers, sizeof *walk->slowest);
    walk->arcs.count = 0;
    for (uint32_t at = 1; at < path->count && delay >= 0; at++) {
        uint32_t start = path->routers[at - 1];

        graph_distances_to(walk->graph, path->routers[at], walk->failed, walk->distance);
        for (uint32_t router = 0; router < routers; router++)
            walk->slowest[router] = -1;
        delay = walk->distance[start] == UNREACHABLE ? -1 : delay + visit(walk, start);
    }
    free(walk->distance);
    free(walk->slowest);
    return delay;
}

double sr_path_delay_us(const struct graph *graph, const struct sr_path *path)
{
    struct walk walk = {.graph = graph};
    double delay = follow(&walk, path);

    vec_free(&walk.arcs);
    return delay;
}

uint32_t route_links_with_delay(const struct topology *topology)
{
    uint32_t count = 0;

    vec_each (link, &topology->links)
        count += link->ends[0].delay_us >= 0 || link->ends[1].delay_us >= 0;
    return count;
}

bool route_edges(const struct disjoint_problem *problem, const struct sr_path *path,
                 const struct failure *failure, word_t *edges)
{
    bool *failed = xcalloc(problem->graph->link_count, sizeof *failed);
    struct walk walk = {.graph = problem->graph, .failed = failed};
    struct sr_path direct = sr_path_direct(sr_path_flow(path));

    failure_mark(failure, failed, true);

    bool routed = follow(&walk, path) >= 0 || follow(&walk, &direct) >= 0;

    bits_clear(edges, edge_words(problem));
    vec_each (arc, &walk.arcs)
        bits_add(edges, edge_of_arc(problem, *arc));
    vec_free(&walk.arcs);
    free(failed);
    return routed;
}

/* The one of least id, or NONE. */
static uint32_t shared_link(const struct disjoint_problem *problem, const word_t *a,
                            const word_t *b)
{
    const struct link *links = problem->graph->topology->links.at;
    uint32_t shared = NONE;

    if (!bits_meet(a, b, edge_words(problem)))
        return NONE;
    for (uint32_t arc = 0; arc < 2 * problem->graph->link_count; arc++) {
        uint32_t edge = edge_of_arc(problem, arc), link = arc_link(arc);

        if (bits_have(a, edge) && bits_have(b, edge) &&
            (shared == NONE || links[link].id < links[shared].id))
            shared = link;
    }
    return shared;
}

void conflict_settle(struct conflict *conflict, const struct disjoint_problem *problem,
                     const word_t *a, const word_t *b)
{
    conflict->link = shared_link(problem, a, b);
    if (conflict->cut[0] || conflict->cut[1])
        conflict->kind = CONFLICT_CUT;
    else
        conflict->kind = conflict->link == NONE ? CONFLICT_NONE : CONFLICT_SHARED;
}
