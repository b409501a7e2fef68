/* A detour is no longer than the way over any loop-free alternate (RFC 5286), nor than the way
 * round the link to its far end and on from there. Both bounds read only the target's row of the
 * distances, which stays in the cache. */
#include "graph/bypass.h"

struct bypass {
    distance_t around; /* from the arc's near end to its far end, without its link */
    distance_t back;   /* from its far end to its near end */
};

struct bypasses {
    const struct distances *distances;
    struct bypass of_arc[];
};

static distance_t length_around(struct detour_search *search, const struct arc *ends, uint32_t link)
{
    struct detour detour;

    return detour_find(search, ends->from, ends->to, &(u32_vec){&link, 1, 1}, &detour)
               ? detour.length
               : UNREACHABLE;
}

struct bypasses *bypasses_new(const struct distances *distances, uint32_t only,
                              struct progress *progress)
{
    const struct graph *graph = distances->graph;
    struct detour_search *search = detour_search_new(distances);
    struct bypasses *bypasses =
        xcalloc(1, sizeof *bypasses + 2 * graph->link_count * sizeof *bypasses->of_arc);

    bypasses->distances = distances;
    for (uint32_t router = 0; router < graph->router_count; router++) {
        if (only != NONE && router != only)
            continue;
        if (!progress_report(progress, "finding ways round links", -1)) {
            bypasses_free(bypasses);
            bypasses = NULL;
            break;
        }
        graph_each_arc (arc, graph, router)
            bypasses->of_arc[arc] = (struct bypass){
                length_around(search, &graph->arcs[arc], arc_local(graph->topology, arc)),
                distance_between(distances, graph->arcs[arc].to, router)};
    }
    detour_search_free(search);
    return bypasses;
}

void bypasses_free(struct bypasses *bypasses)
{
    free(bypasses);
}

bool bypass_is_bridge(const struct bypasses *bypasses, uint32_t arc)
{
    return bypasses->of_arc[arc].around == UNREACHABLE;
}

bool detour_may_visit(const struct bypasses *bypasses, uint32_t source, uint32_t target,
                      uint32_t router)
{
    const struct graph *graph = bypasses->distances->graph;
    const struct row *to_target = distances_to(bypasses->distances, target);
    distance_t through =
        distance_between(bypasses->distances, source, router) + row_at(to_target, router);
    bool found_first = false;

    /* The bounds hold neither with areas, nor where segments are missing, nor when an attachment
     * takes several neighbours with it. */
    if (graph->lacks_sids || graph->areas || graph->topology->routers.at[source].attachments.count)
        return true;
    graph_each_arc (arc, graph, source) {
        const struct bypass *bypass = &bypasses->of_arc[arc];
        distance_t onward = row_at(to_target, graph->arcs[arc].to);

        if (!found_first && row_arc_is_shortest(graph, arc, to_target)) {
            found_first = true;
            if ((bypass_is_bridge(bypasses, arc) && graph_may_pass(graph, target)) ||
                bypass->around + onward < through)
                return false;
        } else if (graph_may_pass(graph, graph->arcs[arc].to) &&
                   onward < bypass->back + row_at(to_target, source) &&
                   graph->arcs[arc].metric + onward < through) {
            return false;
        }
    }
    return true;
}
