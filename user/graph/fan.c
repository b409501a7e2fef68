#include "graph/fan.h"

/* How the list for one router ends. The segments before the last are those of `start`. */
struct ending {
    uint32_t via;   /* the first arc of the path */
    uint32_t count; /* of segments after that arc; NONE until a path is known */
    uint32_t start; /* of the last segment */
    uint32_t arc;   /* if that is an adjacency, and otherwise NONE */
};

struct fan {
    const struct graph *graph;
    const struct hazards *hazards[2];
    distance_t *cost;       /* by router */
    struct ending *endings; /* by router */
    segment_vec segments;
};

static bool is_spared(const struct fan *fan, uint32_t from, uint32_t to)
{
    distance_t cost = fan->cost[to] - fan->cost[from];

    return hazards_spare(fan->hazards[0], from, to, cost) &&
           hazards_spare(fan->hazards[1], from, to, cost);
}

/* The list for the far end of ARC: the last node segment goes further if it can. */
static struct ending extend(const struct fan *fan, uint32_t arc)
{
    const struct arc *ends = &fan->graph->arcs[arc];
    struct ending last = fan->endings[ends->from];

    if (!fan->cost[ends->from])
        return (struct ending){.via = arc, .arc = NONE};
    if (last.count && last.arc == NONE && is_spared(fan, last.start, ends->to))
        return last;
    return (struct ending){last.via, last.count + 1, ends->from,
                           is_spared(fan, ends->from, ends->to) ? NONE : arc};
}

/* A list that ends with a node segment may take the next router in at no cost. */
static bool is_better(struct ending a, struct ending b)
{
    return a.count < b.count || (a.count == b.count && a.arc == NONE && b.arc != NONE);
}

struct fan *fan_new(const struct graph *graph, uint32_t source, const bool *failed,
                    const struct hazards *some, const struct hazards *others)
{
    struct fan *fan = xcalloc(1, sizeof *fan);

    *fan = (struct fan){graph,
                        {some, others},
                        xcalloc(graph->router_count, sizeof *fan->cost),
                        .endings = xcalloc(graph->router_count, sizeof *fan->endings)};
    u32_vec order = graph_nearest_first(graph, source, failed, fan->cost);

    vec_each (router, &order) {
        struct ending *best = &fan->endings[*router];

        best->count = NONE;
        graph_each_arc (out, graph, *router) {
            if ((failed && failed[arc_link(out)]) ||
                !graph_arc_leads_on(graph, arc_reverse(out), fan->cost))
                continue;
            struct ending ending = extend(fan, arc_reverse(out));

            if (is_better(ending, *best))
                *best = ending;
        }
    }
    vec_free(&order);
    return fan;
}

void fan_free(struct fan *fan)
{
    if (!fan)
        return;
    free(fan->cost);
    free(fan->endings);
    vec_free(&fan->segments);
    free(fan);
}

bool fan_read(struct fan *fan, uint32_t target, struct detour *detour)
{
    struct ending last = fan->endings[target];

    if (fan->cost[target] == UNREACHABLE)
        return false;
    vec_reserve(&fan->segments, last.count);
    for (uint32_t i = last.count, router = target; i--; router = fan->endings[router].start) {
        uint32_t arc = fan->endings[router].arc;

        fan->segments.at[i] = arc == NONE ? node_segment(router) : adjacency_segment(arc);
    }
    *detour = (struct detour){fan->cost[target], last.via, fan->segments.at,
                              last.count - (last.count && last.arc == NONE)};
    return true;
}
