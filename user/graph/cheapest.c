#include "graph/cheapest.h"

struct path_search path_search_new(const struct distances *distances)
{
    uint32_t routers = distances->graph->router_count;
    struct path_search search = {
        .distances = distances,
        .cost = xcalloc(routers, sizeof *search.cost),
        .way_in = xcalloc(routers, sizeof *search.way_in),
    };

    for (uint32_t router = 0; router < routers; router++)
        search.cost[router] = UNREACHABLE;
    return search;
}

void path_search_free(struct path_search *search)
{
    free(search->cost);
    free(search->way_in);
    vec_free(&search->reached);
    vec_free(&search->heap);
}

static void reach(struct path_search *search, uint32_t router, uint32_t way_in, distance_t cost,
                  const struct row *left)
{
    search->cost[router] = cost;
    search->way_in[router] = way_in;
    vec_push(&search->reached, router);
    heap_push(&search->heap, cost + row_at(left, router), router);
}

static void read_path(const struct path_search *search, uint32_t to, u32_vec *path)
{
    const struct arc *arcs = search->distances->graph->arcs;

    for (uint32_t arc = search->way_in[to]; arc != NONE; arc = search->way_in[arcs[arc].from])
        vec_push(path, NONE);
    for (uint32_t i = path->count; i--; to = arcs[path->at[i]].from)
        path->at[i] = search->way_in[to];
}

distance_t path_search_cheapest(struct path_search *search, uint32_t from, uint32_t to,
                                arc_penalty *penalty, const void *context, u32_vec *path)
{
    const struct graph *graph = search->distances->graph;
    const struct row *left = distances_to(search->distances, to);

    vec_each (router, &search->reached)
        search->cost[*router] = UNREACHABLE;
    search->reached.count = search->heap.count = path->count = 0;
    reach(search, from, NONE, 0, left);
    while (search->heap.count && search->heap.at[0].key < search->cost[to]) {
        struct heap_entry nearest = heap_pop(&search->heap);
        distance_t so_far = search->cost[nearest.item];

        if (nearest.key > so_far + row_at(left, nearest.item))
            continue;
        graph_each_arc (arc, graph, nearest.item) {
            uint32_t next = graph->arcs[arc].to;
            distance_t cost = so_far + graph->arcs[arc].metric;

            if (cost < search->cost[next] && (cost += penalty(context, arc)) < search->cost[next])
                reach(search, next, arc, cost, left);
        }
    }
    if (search->cost[to] != UNREACHABLE)
        read_path(search, to, path);
    return search->cost[to];
}

void path_append(u32_vec *path, const uint32_t *arcs, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        vec_push(path, arcs[i]);
}

void path_reverse(const u32_vec *path, u32_vec *back)
{
    back->count = 0;
    for (uint32_t i = path->count; i--;)
        vec_push(back, arc_reverse(path->at[i]));
}
