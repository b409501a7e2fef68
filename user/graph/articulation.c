/* Hopcroft and Tarjan's depth-first search, without recursion: a ring is as deep as it is long. */
#include "graph/articulation.h"

struct visit {
    uint32_t order; /* from 1; 0 until the search gets here */
    uint32_t low;   /* the least order that its subtree reaches other than by `entry` */
    uint32_t entry; /* the arc that the search came by, or NONE at a root */
    uint32_t next;  /* in graph->out */
    uint32_t children;
};

struct search {
    const struct graph *graph;
    struct visit *visits;
    uint32_t count;
    bool *bridge, *cut;
};

static uint32_t enter(struct search *search, uint32_t router, uint32_t entry)
{
    uint32_t order = ++search->count;

    search->visits[router] = (struct visit){order, order, entry, search->graph->first[router], 0};
    return router;
}

/* Returns the router to go back to, or NONE. */
static uint32_t leave(struct search *search, const struct visit *visit)
{
    if (visit->entry == NONE)
        return NONE;
    uint32_t router = search->graph->arcs[visit->entry].from;
    struct visit *parent = &search->visits[router];

    search->bridge[arc_link(visit->entry)] = visit->low > parent->order;
    if (parent->entry == NONE ? parent->children++ > 0 : visit->low >= parent->order)
        search->cut[router] = true;
    if (visit->low < parent->low)
        parent->low = visit->low;
    return router;
}

/* Returns the router where the search goes on, or NONE. */
static uint32_t step(struct search *search, uint32_t router)
{
    const struct graph *graph = search->graph;
    struct visit *visit = &search->visits[router];

    if (visit->next == graph->first[router + 1])
        return leave(search, visit);
    uint32_t arc = graph->out[visit->next++], far = graph->arcs[arc].to;
    uint32_t order = search->visits[far].order;

    if (!order)
        return enter(search, far, arc);
    if (arc_reverse(arc) != visit->entry && order < visit->low)
        visit->low = order;
    return router;
}

void graph_articulations(const struct graph *graph, bool *bridge, bool *cut)
{
    struct search search = {graph, xcalloc(graph->router_count, sizeof *search.visits), 0, bridge,
                            cut};

    for (uint32_t root = 0; root < graph->router_count; root++) {
        uint32_t at = search.visits[root].order ? NONE : enter(&search, root, NONE);

        while (at != NONE)
            at = step(&search, at);
    }
    free(search.visits);
}
