/* Hopcroft and Tarjan's depth-first search, without recursion: a ring is as deep as it is long. */
#include "graph/articulation.h"

#include <string.h>
#include <sys/param.h>

struct visit {
    uint32_t order;     /* from 1; 0 until the search gets here */
    uint32_t low;       /* the least order that its subtree reaches other than by `entry` */
    uint32_t entry;     /* the arc that the search came by, or NONE at a root */
    uint32_t next;      /* in graph->out */
    uint32_t split_off; /* routers in those of its splits that are counted so far */
};

/* A subtree that only its parent joins to the rest. */
struct split {
    uint32_t parent, size;
    uint32_t bridge; /* NONE if several links lead to the parent */
};

struct articulation_search {
    const struct graph *graph;
    const bool *down;
    struct visit *visits;
    uint32_t count;
    VEC(struct split) splits;
};

static uint32_t enter(struct articulation_search *search, uint32_t router, uint32_t entry)
{
    uint32_t order = ++search->count;

    search->visits[router] = (struct visit){order, order, entry, search->graph->first[router], 0};
    return router;
}

/* Returns the router to go back to, or NONE. */
static uint32_t leave(struct articulation_search *search, const struct visit *visit)
{
    if (visit->entry == NONE)
        return NONE;
    uint32_t router = search->graph->arcs[visit->entry].from;
    struct visit *parent = &search->visits[router];

    if (visit->low >= parent->order)
        vec_push(&search->splits,
                 (struct split){router, search->count - visit->order + 1,
                                visit->low > parent->order ? arc_link(visit->entry) : NONE});
    parent->low = MIN(parent->low, visit->low);
    return router;
}

/* Returns the router where the search goes on, or NONE. */
static uint32_t step(struct articulation_search *search, uint32_t router)
{
    const struct graph *graph = search->graph;
    struct visit *visit = &search->visits[router];
    uint32_t low = visit->low;

    for (uint32_t at = visit->next, end = graph->first[router + 1]; at < end;) {
        uint32_t arc = graph->out[at++], far = graph->arcs[arc].to;

        if (arc_reverse(arc) == visit->entry || (search->down && search->down[arc_link(arc)]))
            continue;
        if (!search->visits[far].order) {
            visit->next = at;
            visit->low = low;
            return enter(search, far, arc);
        }
        low = MIN(low, search->visits[far].order);
    }
    visit->low = low;
    return leave(search, visit);
}

/* SIZE is that of the component which holds the splits. */
static void weigh_splits(struct articulation_search *search, uint64_t size, uint64_t *by_link,
                         uint64_t *by_router)
{
    vec_each (split, &search->splits) {
        uint32_t apart = search->visits[split->parent].split_off += split->size;

        if (by_link && split->bridge != NONE)
            by_link[split->bridge] = 2 * (size - split->size) * split->size;
        if (by_router)
            by_router[split->parent] += 2 * (size - 1 - apart) * split->size;
    }
    search->splits.count = 0;
}

uint64_t articulation_count(const struct graph *graph, const bool *down, uint64_t *by_link,
                            uint64_t *by_router)
{
    struct articulation_search search = {
        graph, down, .visits = xcalloc(graph->router_count, sizeof *search.visits)};
    uint64_t connected = 0;

    vec_reserve(&search.splits, graph->router_count);
    if (by_link)
        memset(by_link, 0, graph->link_count * sizeof *by_link);
    if (by_router)
        memset(by_router, 0, graph->router_count * sizeof *by_router);
    for (uint32_t root = 0; root < graph->router_count; root++) {
        if (search.visits[root].order)
            continue;
        for (uint32_t at = enter(&search, root, NONE); at != NONE;)
            at = step(&search, at);
        uint64_t size = search.count - search.visits[root].order + 1;

        connected += size * (size - 1);
        weigh_splits(&search, size, by_link, by_router);
    }
    vec_free(&search.splits);
    free(search.visits);
    return connected;
}
