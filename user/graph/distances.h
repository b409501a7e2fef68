/* The distance between every pair of routers with nothing failed: what a node segment follows. */
#pragma once

#include "graph/graph.h"

struct distances {
    const struct graph *graph;
    distance_t *rows; /* by target, then by source */
};

/* Takes eight bytes a pair. The graph must outlive it. */
struct distances *distances_new(const struct graph *graph);
void distances_free(struct distances *distances);

/* By source. */
static inline const distance_t *distances_to(const struct distances *distances, uint32_t target)
{
    return distances->rows + (size_t)target * distances->graph->router_count;
}

static inline distance_t distance_between(const struct distances *distances, uint32_t source,
                                          uint32_t target)
{
    return distances_to(distances, target)[source];
}

/* Whether some equal-cost path from SOURCE to a TARGET that it reaches visits ROUTER. */
static inline bool paths_visit(const struct distances *distances, uint32_t source, uint32_t target,
                               uint32_t router)
{
    const distance_t *to_target = distances_to(distances, target);

    return distance_between(distances, source, router) + to_target[router] == to_target[source];
}

/* The same for an arc that is in service. */
static inline bool paths_cross(const struct distances *distances, uint32_t source, uint32_t target,
                               uint32_t arc)
{
    return graph_arc_is_shortest(distances->graph, arc, distances_to(distances, target)) &&
           paths_visit(distances, source, target, distances->graph->arcs[arc].from);
}

/* Of the arcs that start a shortest path, the one of the lowest link id; NONE if there is none. */
uint32_t first_hop(const struct distances *distances, uint32_t source, uint32_t target);

/* How many such arcs there are. Sets *FIRST to first_hop. */
unsigned count_hops(const struct distances *distances, uint32_t source, uint32_t target,
                    uint32_t *first);
